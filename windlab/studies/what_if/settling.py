"""Settling a backtest's bids, interval by interval: the table that every cost is a sum of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.data.prices import Prices
from windlab.evaluation.result import Result
from windlab.market.cheapest_bid import cheapest_levels, output_at
from windlab.market.market import Market
from windlab.market.output import plant_output
from windlab.market.settlement import HOUR, Settlement, past_intervals
from windlab.studies.vendors.matches import Matches

PERSISTENCE, BASELINE = "Persistence", "Baseline"
MARKET_PRICES = ("day_ahead", "long", "short")


@dataclass(frozen=True, eq=False)
class Bidders:
    """Who bids, and on what terms."""

    baseline: Result
    #: By their names.
    scenarios: Mapping[str, Result]
    rivals: Mapping[str, Matches]
    market: Market
    prices: Prices | None

    @cached_property
    def output(self) -> tuple[Callable[[Floats], Floats], str]:
        return plant_output(self.baseline.problem, self.market)


class Ledger:
    """One forecast for each time step, settled. It keeps the intervals that have a price and every bidder's bid."""

    def __init__(self, bidders: Bidders, rows: Ints, columns: Ints) -> None:
        """`rows` and `columns` are the forecasts' issue rows and leads, in the order of their valid times."""
        self._bidders, self._rows, self._columns = bidders, rows, columns
        baseline, megawatts = bidders.baseline, bidders.output[0]
        data, valid = baseline.problem.data, rows + np.array(baseline.problem.leads)[columns]
        step, step_ends, self._issued = data.step.total_seconds(), data.seconds(valid) * 1.0, data.seconds(rows) * 1.0
        starts, ends = past_intervals(bidders.market, bidders.prices, step_ends, step)
        results = {PERSISTENCE: baseline.persistence, BASELINE: baseline, **bidders.scenarios}
        by_step = {
            name: megawatts(result.prediction.values[rows, columns].astype(float)) for name, result in results.items()
        }
        for name, rival in bidders.rivals.items():
            by_step[name] = megawatts(_latest_by(rival, data.times[rows], data.times[valid]))

        covered = Settlement.of(starts, ends, step_ends, step, self._issued)
        kept = ~np.isnan(np.sum([self._prices(covered)[0], *map(covered.bid, by_step.values())], axis=0))
        self.settlement = Settlement.of(covered.starts[kept], covered.ends[kept], step_ends, step, self._issued)
        #: For each interval: its issue time in seconds, its two prices, and the mean MW delivered and bid by each.
        self.issued = self.settlement.latest(self._issued)
        self.over, self.under = self._prices(self.settlement)
        self.delivered = self.settlement.delivered(megawatts(baseline.problem.observed[valid]))
        self.bids = {name: self.settlement.bid(forecasts) for name, forecasts in by_step.items()}
        #: The hours that are settled, and those that were forecast.
        self.hours, self.forecast_hours = float(self.settlement.hours.sum()), len(rows) * step / HOUR

    def _prices(self, settlement: Settlement) -> list[Floats]:
        market, prices = self._bidders.market, self._bidders.prices
        if prices is None:
            return [np.full(len(settlement.starts), price) for price in (market.price_over, market.price_under)]
        return [prices.mean(name, settlement.starts, settlement.ends) for name in ("over", "under")]

    def market_prices(self) -> dict[str, Floats]:
        """The prices that `over` and `under` follow from, if the files have them."""
        prices, settlement = self._bidders.prices, self.settlement
        if prices is None or prices.table["day_ahead"].isna().all():
            return {}
        return {name: prices.mean(name, settlement.starts, settlement.ends) for name in MARKET_PRICES}

    def costs(self, bid: Floats) -> Floats:
        """Each interval's cost: the MWh above the bid times the price `over`, or those short of it times `under`."""
        surplus = (self.delivered - bid) * self.settlement.hours
        return np.asarray(np.where(surplus >= 0, self.over * surplus, -self.under * surplus))

    def cheapest_bid(self) -> tuple[Floats, Floats | None]:
        """Each interval's quantile, and the baseline's bid at it. None if there were too few errors for quantiles."""
        bidders, baseline = self._bidders, self._bidders.baseline
        levels = cheapest_levels(bidders.market, bidders.prices, self._issued)
        bid = self.settlement.bid(output_at(levels, self._quantiles, bidders.output[0], baseline.problem))
        known = None if np.isnan(bid).all() else np.where(np.isnan(bid), self.bids[BASELINE], bid)
        return self.settlement.latest(levels), known

    def _quantiles(self, levels: Sequence[float]) -> Floats:
        baseline = self._bidders.baseline
        if baseline.task.issue_at:
            return baseline.distribution.of_days(self._rows, self._columns, levels)
        return np.asarray(baseline.at(baseline.problem.leads[self._columns[0]]).quantiles(levels)[self._rows, 0])


def _latest_by(rival: Matches, issued: pd.DatetimeIndex, valid: pd.DatetimeIndex) -> Floats:
    """For each bid, the rival's newest forecast of that time that had been issued when the bid was due."""
    bids = pd.DataFrame({"issue_time": issued.as_unit("us"), "valid_time": valid.as_unit("us")}).reset_index()
    given = (
        rival.file.rows[["issue_time", "valid_time", "forecast"]]
        .dropna()
        .astype(dict.fromkeys(("issue_time", "valid_time"), "datetime64[us]"))
    )
    matched = pd.merge_asof(bids.sort_values("issue_time"), given, on="issue_time", by="valid_time")
    return np.asarray(matched.sort_values("index")["forecast"])
