"""A forecast past the end of the record for several sites, with their total."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

import pandas as pd

from windlab.answer import Answer
from windlab.data.dataset import Dataset
from windlab.data.total.members import is_total
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.forecast_table import forecast_records
from windlab.forecaster.bid import Bid
from windlab.forecaster.forecast import Forecast, forecast
from windlab.forecaster.issuing import Issue
from windlab.forecaster.portfolio_plan import Plan, better_of
from windlab.forecaster.portfolio_table import ADDING_UP, adding_up, portfolio_table
from windlab.market.market import Market
from windlab.market.terms import PriceOptions
from windlab.text import amount, counted


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioForecast(Answer):
    #: Each site's own, and last their total's.
    forecasts: tuple[Forecast, ...]
    #: Which sites have no forecast, or that the total has none, and why.
    left_out: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return "\n".join([f"PortfolioForecast({self.sentence()})", *self.warnings])

    @property
    def total(self) -> Forecast | None:
        return self.forecasts[-1] if is_total(self.forecasts[-1].experiment.target) else None

    def bid(self, market: Market | None = None, **options: Unpack[PriceOptions]) -> Bid:
        """The total's bid, as in `Forecast.bid`."""
        if not self.total:
            raise InputError(
                " ".join(["A portfolio's bid is for its total power, and this one has none.", *self.left_out])
            )
        return self.total.bid(market, **options)

    @cached_property
    def _issues(self) -> list[Issue]:
        return adding_up([made.issued for made in self.forecasts])

    @cached_property
    def table(self) -> pd.DataFrame:
        """A Forecast's columns, with `site` and `unit`. The total comes last."""
        return portfolio_table(self._issues, None)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.left_out, *(text for made in self.forecasts for text in made.warnings)]))

    @property
    def notes(self) -> list[str]:
        scaled = [ADDING_UP] if self._issues[0] is not self.forecasts[0].issued else []
        return list(dict.fromkeys([*scaled, *(note for made in self.forecasts for note in made.notes)]))

    def sentence(self) -> str:
        last = self.table.iloc[-1]
        if not self.total:
            return f"{counted(len(self.forecasts), 'site')} are forecast until {last['valid_time']}."
        return f"The forecast total for {last['valid_time']} is {amount(last['forecast'], last['unit'])}."

    def summary(self) -> dict[str, Any]:
        """What `windlab forecast --targets` prints with `--json`."""
        past = {
            made.experiment.target: {
                "model": made.experiment.model.name,
                "past_nrmse": made.past.nrmse,
                "past_persistence_nrmse": made.past.persistence_nrmse,
            }
            for made in self.forecasts
        }
        simulated = self.forecasts[0].experiment.data.simulated
        return {
            "forecasts": forecast_records(self.table),
            "targets": past,
            "simulated": simulated,
            "warnings": self.warnings,
            "notes": self.notes,
        }


def forecast_portfolio(data: Dataset, recipe: Recipe, targets: str | Sequence[str]) -> PortfolioForecast:
    def one(experiment: Experiment, may_pool: bool) -> Forecast:
        made = forecast(better_of(experiment)[0] if may_pool else experiment)
        return replace(made, known_past=made.past)  # a site that cannot be scored is then named with the others

    made, left_out = Plan.of(data, recipe, targets).carried_out(one)
    return PortfolioForecast(tuple(made), tuple(left_out))
