"""Bid: what to offer for each of the market's coming intervals, at the quantile that the prices make cheapest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats
from windlab.data.prices import Prices
from windlab.errors import InputError
from windlab.evaluation.forecast_table import NO_QUANTILES, forecast_records, quantile_name
from windlab.forecaster.issuing import Issue
from windlab.hints import hint
from windlab.market.cheapest_bid import MEDIAN, ONE_PRICE, PRICE_MEMORY, cheapest_levels, has_one_price, output_at
from windlab.market.market import Market
from windlab.market.output import plant_output
from windlab.market.settlement import HOUR, Settlement, as_times, coming_intervals, interval_columns
from windlab.text import when

#: The quantile levels of the 90% band that stands beside the bid.
_BAND_LEVELS = (0.05, 0.95)


@dataclass(frozen=True, eq=False, repr=False)
class Bid(Answer):
    #: A row for each interval: start, end, bid_mw, bid_mwh, quantile, forecast_mw, q05_mw, q95_mw and issue_time.
    table: pd.DataFrame
    #: Why that quantile, in words.
    reason: str
    warnings: list[str]
    notes: list[str]
    simulated: bool

    def __repr__(self) -> str:
        table = self.table[["start", "end", "bid_mw", "forecast_mw"]].to_string(index=False, max_rows=12)
        return "\n".join([f"Bid({self.sentence()})", table, *self.warnings])

    @property
    def quantile(self) -> float:
        return float(self.table["quantile"].iloc[0])

    @property
    def shown_times(self) -> tuple["pd.Series[Any]", "pd.Series[Any]"]:
        """The starts and the ends, on the local clock if there is one."""
        ending = when("start_local" in self.table, "_local")
        return self.table["start" + ending], self.table["end" + ending]

    def sentence(self) -> str:
        (starts, ends), table = self.shown_times, self.table
        expected = (table["forecast_mw"] * (table["end"] - table["start"]).dt.total_seconds() / HOUR).sum()
        return (
            f"From {starts.iloc[0]:%Y-%m-%d %H:%M} to {ends.iloc[-1]:%Y-%m-%d %H:%M}, bid "
            f"{table['bid_mwh'].sum():,.1f} MWh in {len(table)} intervals, where {expected:,.1f} MWh are expected. "
            f"{self.reason}"
        )

    def summary(self) -> dict[str, Any]:
        """What `windlab forecast --json` prints as its "bid"."""
        return {
            "intervals": forecast_records(self.table),
            "quantile": self.quantile,
            "sentence": self.sentence(),
            "simulated": self.simulated,
            "warnings": self.warnings,
            "notes": self.notes,
        }


def bid_for(issued: Issue, market: Market, prices: Prices | None, warnings: Sequence[str]) -> Bid:
    """The bid for each market interval that the forecast covers wholly. `warnings` are those of the forecast."""
    problem, table = issued.problem, issued.table()
    (megawatts, plant), step = plant_output(problem, market), problem.data.step.total_seconds()
    step_ends, now = problem.data.seconds(issued.row + table["lead"].to_numpy()) * 1.0, issued.time.timestamp()
    starts, ends = coming_intervals(market, prices, step_ends, step)
    settlement = Settlement.of(starts, ends, step_ends, step, np.full(len(table), now))
    if not len(settlement.starts):
        raise InputError(
            f"The forecast covers none of the market's intervals wholly. Give every lead {hint('lead', '1h-6h')}."
        )

    def quantiles(levels: Sequence[float]) -> Floats:
        return issued.table(levels)[list(map(quantile_name, levels))].to_numpy()

    def at(level: float) -> Floats:
        return settlement.bid(output_at(np.full(len(table), level), quantiles, megawatts, problem))

    level = float(cheapest_levels(market, prices, np.array([now]))[0])
    if np.isnan(bid := at(level)).any():
        raise InputError(f"There is no bid. {NO_QUANTILES} Load a longer record.")
    times = interval_columns(settlement, issued.zone)
    columns = {"bid_mw": bid, "bid_mwh": bid * settlement.hours, "quantile": level}
    columns |= {"forecast_mw": settlement.bid(megawatts(table["forecast"].to_numpy()))}
    columns |= {f"{quantile_name(edge)}_mw": at(edge) for edge in _BAND_LEVELS}
    notes = [plant, *(prices.notes if prices else ())]
    return Bid(
        pd.DataFrame(times | columns).assign(issue_time=issued.time),
        _reason(level, market, prices),
        [*warnings, *_price_warnings(prices, now)],
        notes,
        problem.data.simulated,
    )


def _reason(level: float, market: Market, prices: Prices | None) -> str:
    if has_one_price(prices):
        return f"That is each interval's median. {ONE_PRICE}"
    what = "median" if level == MEDIAN else f"{level:.0%} quantile"
    if prices:
        return f"That is each interval's {what}, which the prices of the last four weeks make cheapest."
    return (
        f"That is each interval's {what}, which is cheapest if a MWh too many costs {market.price_over:g} and one too "
        f"few {market.price_under:g}."
    )


def _price_warnings(prices: Prices | None, now: float) -> list[str]:
    if prices is None or has_one_price(prices):
        return []
    known = prices.table["end"][prices.table["end"] <= now].to_numpy()
    if not len(known):
        return ["All the prices are from after the bid is due, so they cannot guide it, and it is the median."]
    if now - known[-1] > PRICE_MEMORY:
        return [f"The prices end on {as_times(known[-1:])[0]:%Y-%m-%d}, so the bid goes by their last four weeks."]
    return []
