"""A forecast past the end of the record for several sites, with their total."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from windlab.answer import Answer
from windlab.data.dataset import Dataset
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.forecast_table import forecast_records
from windlab.forecaster.forecast import Forecast, forecast
from windlab.forecaster.portfolio import TOTAL, better_of, experiments_for, may_pool, portfolio_table
from windlab.text import amount, counted


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioForecast(Answer):
    #: Each site's own.
    forecasts: tuple[Forecast, ...]

    def __repr__(self) -> str:
        return "\n".join([f"PortfolioForecast({self.sentence()})", *self.warnings])

    @cached_property
    def _table_and_warnings(self) -> tuple[pd.DataFrame, list[str]]:
        return portfolio_table([own.issued for own in self.forecasts], None)

    @property
    def table(self) -> pd.DataFrame:
        """A Forecast's columns, with `site` and `unit`. The total comes last."""
        return self._table_and_warnings[0]

    @property
    def warnings(self) -> list[str]:
        return list(
            dict.fromkeys([*(text for own in self.forecasts for text in own.warnings), *self._table_and_warnings[1]])
        )

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for own in self.forecasts for note in own.notes))

    def sentence(self) -> str:
        last, sites = self.table.iloc[-1], counted(len(self.forecasts), "site")
        if last["site"] != TOTAL:
            return f"{sites} are forecast until {last['valid_time']}."
        return f"The forecast total of {sites} for {last['valid_time']} is {amount(last['forecast'], last['unit'])}."

    def summary(self) -> dict[str, Any]:
        """What `windlab forecast --targets` prints with `--json`."""
        past = {
            own.experiment.target: {
                "model": own.experiment.model.name,
                "past_nrmse": own.past.nrmse,
                "past_persistence_nrmse": own.past.persistence_nrmse,
            }
            for own in self.forecasts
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
    experiments = experiments_for(data, recipe, targets)
    chosen = (better_of(own)[0] if may_pool(own, len(experiments)) else own for own in experiments)
    return PortfolioForecast(tuple(map(forecast, chosen)))
