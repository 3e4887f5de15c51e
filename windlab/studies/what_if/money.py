"""Costs: what it costs in a year to deliver more or less than was bid, for each way of bidding."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats, last_reading
from windlab.data.prices import Prices
from windlab.data.reading.table import distinct
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.evaluation.schedule import clock_zone
from windlab.evaluation.scored_cells import latest_cells
from windlab.evaluation.significance import margin
from windlab.market.cheapest_bid import ONE_PRICE, has_one_price
from windlab.market.market import HOURS_A_YEAR, Market
from windlab.market.settlement import HOUR, as_times, interval_columns
from windlab.market.worked_row import WorkedRow, typical
from windlab.studies.vendors.matches import Matches
from windlab.studies.what_if.settling import BASELINE, PERSISTENCE, Bidders, Ledger
from windlab.text import duration, in_prose, rough_duration, when


@dataclass(frozen=True, eq=False, repr=False)
class Costs(Answer):
    bidders: Bidders
    ledger: Ledger
    #: For each interval, the quantile that the prices made cheapest, and the baseline's bid at it if there is one.
    levels: Floats
    cheapest_bid: Floats | None

    def __repr__(self) -> str:
        table = self.table.round().to_string(index=False)
        return f"Costs({self.sentence()})\n{table}\n{self.worked_row()}\n{self.assumptions}"

    @property
    def baseline(self) -> Result:
        return self.bidders.baseline

    @property
    def currency(self) -> str:
        """The currency of the costs. Empty if neither the prices nor the market state one."""
        return self.bidders.prices.currency if self.bidders.prices else (self.bidders.market.currency or "").upper()

    @property
    def warnings(self) -> list[str]:
        return [*self.baseline.warnings, *self.rival_warnings]

    @property
    def rival_warnings(self) -> list[str]:
        return [warning for rival in self.bidders.rivals.values() for warning in rival.warnings]

    @property
    def cheapest_quantile(self) -> float:
        """The quantile level that was cheapest to bid. With a series of prices, it is the mean over the bids."""
        return round(float(self.levels.mean()), 12)

    @property
    def energy(self) -> float:
        """MWh a year."""
        return self._yearly(self.ledger.delivered * self.ledger.settlement.hours)

    def _yearly(self, amounts: Floats) -> float:
        return float(amounts.sum() * HOURS_A_YEAR / self.ledger.hours)

    @cached_property
    def _costs(self) -> dict[str, Floats]:
        """Each interval's cost, for each way to bid."""
        bids = list(self.ledger.bids.items())
        if self.cheapest_bid is not None:
            bids.insert(2, (f"Baseline, bidding its {self.cheapest_quantile:.0%} quantile", self.cheapest_bid))
        return {name: self.ledger.costs(bid) for name, bid in bids}

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each way to bid: its yearly `cost`, and the `change` from the baseline's, from `low` to `high`."""
        problem, rows = self.baseline.problem, []
        # Errors go together for as many intervals as a forecast reaches ahead.
        reach = problem.leads[-1] * problem.data.step.total_seconds() / HOUR / self.ledger.settlement.hours.mean()
        for name, costs in self._costs.items():
            changes = (costs - self._costs[BASELINE]) * HOURS_A_YEAR / self.ledger.hours
            change, half = float(changes.sum()), margin(changes, max(round(reach) - 1, 0))
            rows.append((name, self._yearly(costs), change, change - half, change + half))
        return pd.DataFrame(rows, columns=["bid", "cost", "change", "low", "high"])

    @cached_property
    def bids(self) -> pd.DataFrame:
        """A row for each interval: the bids and the output in MW, the prices, and what each bid cost."""
        ledger, ours = self.ledger, (PERSISTENCE, BASELINE)
        cheapest = np.full(len(self.levels), np.nan) if self.cheapest_bid is None else self.cheapest_bid
        columns: dict[str, Any] = {
            "issue_time": as_times(ledger.issued),
            "valid_time": as_times(ledger.settlement.ends),
            "quantile": self.levels,
            "bid_mw": cheapest,
            "forecast_mw": ledger.bids[BASELINE],
            "delivered_mw": ledger.delivered,
            "price_over": ledger.over,
            "price_under": ledger.under,
            **interval_columns(ledger.settlement, clock_zone(self.baseline.task.issue_at, self.baseline.problem.data)),
            **ledger.market_prices(),
            "persistence_mw": ledger.bids[PERSISTENCE],
            "bid_cost": ledger.costs(cheapest),
            "forecast_cost": self._costs[BASELINE],
            "persistence_cost": self._costs[PERSISTENCE],
        }
        for name in (name for name in ledger.bids if name not in ours):
            columns |= {f"mw: {name}": ledger.bids[name], f"cost: {name}": self._costs[name]}
        return pd.DataFrame(columns)

    @cached_property
    def by_lead(self) -> pd.DataFrame:
        """The yearly cost of each way to bid, in a row for each lead in `hours`. `lead_meaning` says how to read it."""
        problem, ledger = self.baseline.problem, self.ledger
        if self.baseline.task.issue_at:
            hours = pd.Index(np.ceil((ledger.settlement.ends - ledger.issued) / HOUR), name="hours")
            parts = pd.DataFrame(self._costs, hours).groupby("hours").sum()
            return (parts * HOURS_A_YEAR / ledger.hours).reset_index()
        rows = []
        for column, lead in enumerate(problem.leads):
            issued = np.flatnonzero(problem.counted[:, column])
            at_lead = Ledger(self.bidders, issued, np.full(len(issued), column))
            if at_lead.hours:
                costs = {
                    name: at_lead.costs(bid).sum() * HOURS_A_YEAR / at_lead.hours for name, bid in at_lead.bids.items()
                }
                rows.append({"hours": lead * problem.data.step.total_seconds() / HOUR, **costs})
        return pd.DataFrame(rows)

    @property
    def lead_meaning(self) -> str:
        if self.baseline.task.issue_at:
            return "Each lead has its part of the yearly cost, so the leads add up to it."
        return "Each lead has the yearly cost if every interval were bid so far ahead."

    def sentence(self) -> str:
        costs, money = self.table["cost"], when(self.currency, f" {self.currency}")
        text = (
            f"Imbalance costs {costs[1]:z,.0f}{money} a year with the baseline, and {costs[0]:z,.0f} with persistence."
        )
        cost = when(
            self.cheapest_bid is not None, f", which would have cost {costs.iloc[min(2, len(costs) - 1)]:z,.0f}"
        )
        if has_one_price(self.bidders.prices):
            return f"{text} The cheapest bid is taken to be the median{cost}. {ONE_PRICE}"
        return f"{text} The cheapest bid is the {self.cheapest_quantile:.0%} quantile{cost}."

    def worked_row(self) -> str:
        """One of the baseline's intervals in words, to check against the files."""
        row = self.bids.iloc[typical(self._costs[BASELINE])]
        prices = {name: row[name] for name in ("price_over", "price_under", *self.ledger.market_prices())}
        worked = WorkedRow(row["start"], row["end"], row["forecast_mw"], row["delivered_mw"], **prices)
        return worked.in_words(
            "the baseline", self.currency, when("start_local" in row or self.baseline.source.zone, "UTC")
        )

    @property
    def assumptions(self) -> str:
        market, prices, ledger = self.bidders.market, self.bidders.prices, self.ledger
        problem, task, step = self.baseline.problem, self.baseline.task, self.baseline.problem.data.step
        ahead = f"{duration(problem.leads[-1] * step)} ahead"
        if task.issue_at:
            ahead = f"at {task.issue_at} " + ("on the day before" if task.tomorrow else f"each day, up to {ahead},")
        at = f"fixed costs of {market.price_over:g} for each MWh too many and {market.price_under:g} for each too few"
        at = "its own prices" if prices else at
        unbid = self._days_without_a_bid()
        left_out = pd.Timedelta(hours=ledger.forecast_hours - ledger.hours).round("1min")
        sentences = [
            self.bidders.output[1],
            f"That makes {self.energy:,.0f} MWh a year.",
            f"Every {ledger.settlement.in_words()} is bid {ahead} and settled alone, at {at}.",
            when(
                (ledger.settlement.share < 1).any(), f"It is made of the steps of {duration(step)}, by their overlap."
            ),
            when(
                (ledger.settlement.bid_step != ledger.settlement.step).any(),
                "A bid closes when its interval begins, so the last forecast before that holds for the rest of it.",
            ),
            when(prices and not has_one_price(prices), "The cheapest bid goes by the prices of the four weeks before."),
            f"The {rough_duration(pd.Timedelta(hours=ledger.hours))} that are settled stand for a year.",
            when(
                left_out > pd.Timedelta(0),
                f"Another {rough_duration(left_out)} of forecasts lack a price, a rival's forecast or a part of their "
                "interval, and are left out for all.",
            ),
            when(unbid, f"No bid was made on {in_prose(unbid, most=5)} for the day after, for want of a reading."),
            self._caveat(),
            *problem.data.guesses_about(problem.variable, *(["power"] if market.curve == "fitted" else [])),
            *(prices.notes if prices else ()),
        ]
        return " ".join(filter(None, sentences))

    def _days_without_a_bid(self) -> list[str]:
        """The days in the test period that had no reading at the time when their bid was due."""
        baseline = self.bidders.baseline
        problem = baseline.problem
        if not baseline.task.issue_at or problem.scored is None:
            return []
        is_due = problem.scored.reshape(len(problem.data), -1).any(axis=1)
        rows = np.flatnonzero(is_due & np.isnan(problem.observed))
        rows = rows[(rows >= problem.training_rows) & (rows + problem.leads[0] <= last_reading(problem.observed))]
        return [f"{time:%Y-%m-%d}" for time in problem.data.times[rows]]

    def _caveat(self) -> str:
        market, prices = self.bidders.market, self.bidders.prices
        if has_one_price(prices):
            return "Under one price, much of each cost is the luck of that price: go by the 95% intervals."
        is_unequal = prices or market.price_over != market.price_under
        return when(is_unequal, "With unequal prices, a worse forecast can cost less by leaning the cheap way.")

    def summary(self) -> dict[str, Any]:
        return {
            "yearly_costs": self.table.to_dict("records"),
            "by_lead": self.by_lead.to_dict("records"),
            "cheapest_quantile": self.cheapest_quantile,
            "yearly_energy_mwh": self.energy,
            "hours_settled": self.ledger.hours,
            "currency": self.currency or None,
            "worked_row": self.worked_row(),
            "assumptions": self.assumptions,
            "warnings": self.warnings,
        }


def imbalance_costs(
    baseline: Result,
    scenarios: Sequence[tuple[str, Result]],
    market: Market,
    prices: Prices | None = None,
    rivals: Sequence[Matches] = (),
) -> Costs:
    """Cost every bidder on the same intervals: those that have a price, and a forecast from each of them."""
    given = [*(name for name, _ in scenarios), *(rival.file.name for rival in rivals)]
    names = distinct([PERSISTENCE, BASELINE, "hours", *given])[3:]
    results = {name: result for name, (_, result) in zip(names, scenarios, strict=False)}
    bidders = Bidders(baseline, results, dict(zip(names[len(results) :], rivals, strict=True)), market, prices)
    ledger = Ledger(bidders, *latest_cells(baseline.problem, baseline.task))
    if not ledger.hours:
        raise InputError(_nothing_to_settle(bidders))
    return Costs(bidders, ledger, *ledger.cheapest_bid())


def _nothing_to_settle(bidders: Bidders) -> str:
    problem, prices = bidders.baseline.problem, bidders.prices
    tested = (
        f"The forecasts run from {problem.data.times[problem.training_rows]:%Y-%m-%d} to {problem.data.end:%Y-%m-%d}"
    )
    if prices:
        first, last = as_times(prices.table[["start", "end"]].to_numpy()[[0, -1], [0, 1]])
        tested += f", and the prices from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    needs = "a price and a forecast for all of it" + when(bidders.rivals, ", also each rival's from before it was due")
    return f"No interval has {needs}. {tested}. Check the periods, the zones and the lead."
