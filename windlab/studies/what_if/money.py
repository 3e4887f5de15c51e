"""The yearly cost of delivering more or less than was bid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.evaluation.significance import margin
from windlab.models.common.problem import Problem
from windlab.studies.vendors.matches import Matches
from windlab.studies.what_if.market import HOURS_A_YEAR, Market, plant_output
from windlab.text import duration, when

_LEVELS = (np.arange(25) + 0.5) / 25
#: A bid's quantile follows the mean prices of so long before it is made.
_PRICE_MEMORY = "28D"


@dataclass(frozen=True, eq=False, repr=False)
class Costs(Answer):
    baseline: Result
    market: Market
    #: A row for each way to bid: its yearly `cost`, and the `change` from the baseline's, from `low` to `high`.
    table: pd.DataFrame
    #: MWh a year.
    energy: float
    assumptions: str
    #: For each delivered step: the cheapest bid and its quantile, beside the forecast, the output and the prices.
    bids: pd.DataFrame
    rivals: Sequence[Matches] = ()

    def __repr__(self) -> str:
        return f"Costs({self.sentence()})\n{self.table.round().to_string(index=False)}\n{self.assumptions}"

    @property
    def warnings(self) -> list[str]:
        return [*self.baseline.warnings, *(warning for rival in self.rivals for warning in rival.warnings)]

    @property
    def cheapest_quantile(self) -> float:
        """With a series of prices, its mean over the bids."""
        return round(float(self.bids["quantile"].mean()), 12)

    def sentence(self) -> str:
        persistence, baseline, *quantile = self.table.to_dict("records")[
            : 2 + self.table["bid"].str.startswith("Baseline, bidding").any()
        ]
        text = (
            f"Imbalance costs {baseline['cost']:,.0f} a year with the baseline, and {persistence['cost']:,.0f} with "
            "persistence."
        )
        text += f" The cheapest bid is the {self.cheapest_quantile:.0%} quantile"
        return text + (f", which would have cost {quantile[0]['cost']:,.0f}." if quantile else ".")

    def summary(self) -> dict[str, Any]:
        return {
            "yearly_costs": self.table.to_dict("records"),
            "cheapest_quantile": self.cheapest_quantile,
            "yearly_energy_mwh": self.energy,
            "assumptions": self.assumptions,
            "warnings": self.warnings,
        }


def imbalance_costs(
    baseline: Result,
    scenarios: Sequence[tuple[str, Result]],
    market: Market,
    prices: pd.DataFrame | None = None,
    rivals: Sequence[Matches] = (),
) -> Costs:
    """Each time step is settled alone. All are costed on the steps that have a price and every rival's forecast."""
    problem, (megawatts, plant) = baseline.problem, plant_output(baseline.problem, market)
    data, (rows, columns) = problem.data, baseline.latest_cells()
    valid = rows + np.array(problem.leads)[columns]
    theirs = {own.file.name: _latest_by(own, data.times[rows], data.times[valid]) for own in rivals}
    over, under, levels = _prices(market, prices, data.times[rows], data.times[valid], data.step)
    kept = ~np.isnan(np.sum([over, *theirs.values()], axis=0))
    if not kept.any():
        raise InputError(
            "No bid has both a price and every rival's forecast from before it was due. Check their periods, their "
            "zones and the lead."
        )
    rows, columns, valid, over, under, levels = (own[kept] for own in (rows, columns, valid, over, under, levels))
    delivered = megawatts(problem.observed[valid])

    def yearly(bids: Floats) -> Floats:
        cost = np.where(delivered > bids, over * (delivered - bids), under * (bids - delivered))
        return np.asarray(cost * HOURS_A_YEAR / len(rows))

    runs = [("Persistence", baseline.persistence), ("Baseline", baseline), *scenarios]
    bids = [(name, megawatts(run.prediction.values[rows, columns])) for name, run in runs]
    bids += [(name, megawatts(values[kept])) for name, values in theirs.items()]
    bands = np.zeros((len(rows), len(_LEVELS)))
    for column in np.unique(columns):
        bands[columns == column] = baseline.at(problem.leads[column]).quantiles(_LEVELS.tolist())[
            rows[columns == column], 0
        ]
    # The quantile of the output, not the output at the speed's quantile: a storm stops the turbines.
    best = np.array(
        [np.interp(level, _LEVELS, own) for level, own in zip(levels, np.sort(megawatts(bands)), strict=True)]
    )
    if not np.isnan(bands).any():
        if prices is None and not (market.price_over and market.price_under):  # one way to miss is free
            possible = megawatts(_possible_values(problem))
            best = np.full(len(rows), np.nanmax(possible) if market.price_over else np.nanmin(possible, initial=0))
        bids.insert(2, (f"Baseline, bidding its {levels.mean():.0%} quantile", best))
    table, usual = [], yearly(bids[1][1])
    for name, own in bids:
        change, half = float((terms := yearly(own) - usual).sum()), margin(terms, problem.leads[-1] - 1)
        table.append((name, float(usual.sum()) + change, change, change - half, change + half))
    each = {"issue_time": data.times[rows], "valid_time": data.times[valid], "quantile": levels, "bid_mw": best}
    each |= {"forecast_mw": bids[1][1], "delivered_mw": delivered, "price_over": over, "price_under": under}
    energy = float(delivered.mean() * HOURS_A_YEAR)
    assumptions = (
        f"{plant} That makes {energy:,.0f} MWh a year. {_in_words(baseline, market, prices, len(rows), len(kept))}"
    )
    scores = pd.DataFrame(table, columns=["bid", "cost", "change", "low", "high"])
    return Costs(baseline, market, scores, energy, assumptions, pd.DataFrame(each), rivals)


def _possible_values(problem: Problem) -> Floats:
    """Values that span what the target can be, as far as was known before testing began."""
    if problem.variable != "power":
        return np.arange(0, 60, 0.1)
    return np.append(problem.observed[: problem.training_rows], problem.data.full_power(problem.target) or np.nan)


def _latest_by(rival: Matches, issued: pd.DatetimeIndex, valid: pd.DatetimeIndex) -> Floats:
    """For each bid, the rival's newest forecast of that time that had been issued when the bid was due."""
    bids = pd.DataFrame({"issue_time": issued.as_unit("us"), "valid_time": valid.as_unit("us")}).reset_index()
    given = (
        rival.file.rows[["issue_time", "valid_time", "forecast"]]
        .dropna()
        .astype(dict.fromkeys(("issue_time", "valid_time"), "datetime64[us]"))
    )
    found = pd.merge_asof(bids.sort_values("issue_time"), given, on="issue_time", by="valid_time")
    return np.asarray(found.sort_values("index")["forecast"])


def _prices(
    market: Market, prices: pd.DataFrame | None, issued: pd.DatetimeIndex, valid: pd.DatetimeIndex, step: pd.Timedelta
) -> tuple[Floats, Floats, Floats]:
    """Each bid's two prices, and the quantile that the prices known by then made cheapest."""
    fixed = (np.full(len(valid), value) for value in (market.price_over, market.price_under, market.cheapest_quantile))
    if prices is None:
        return next(fixed), next(fixed), next(fixed)
    settled = _mean_prices(prices, valid - step, valid)
    lately = prices.set_index("end")[["over", "under"]].rolling(_PRICE_MEMORY).mean().clip(lower=1e-9)
    lately = lately.reindex(issued, method="ffill")  # a price is known once its interval is over
    levels = (lately["over"] / lately.sum(axis=1)).fillna(market.cheapest_quantile)
    return settled[0], settled[1], levels.to_numpy()


def _mean_prices(prices: pd.DataFrame, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex) -> list[Floats]:
    """Each interval's two prices, weighted by how long each of the market's holds in it. NaN if a part has none."""

    def hours(times: Any) -> Floats:
        return np.asarray((times - prices["start"].iloc[0]) / pd.Timedelta("1h"))

    edges = np.column_stack([hours(prices["start"]), hours(prices["end"])])

    def mean(values: Any) -> Floats:
        amounts = values * (edges[:, 1] - edges[:, 0])
        so_far = np.column_stack([amounts.cumsum() - amounts, amounts.cumsum()]).ravel()
        first, last = (np.interp(hours(times), edges.ravel(), so_far) for times in (starts, ends))
        return np.asarray((last - first) / (hours(ends) - hours(starts))).round(6)

    return [np.where(mean(1.0) == 1, mean(prices[name].to_numpy()), np.nan) for name in ("over", "under")]


def _in_words(baseline: Result, market: Market, prices: pd.DataFrame | None, costed: int, bid: int) -> str:
    problem, task, step = baseline.problem, baseline.task, baseline.problem.data.step
    ahead = f"{duration(problem.leads[-1] * step)} ahead"
    if task.issue_at:
        ahead = f"at {task.issue_at} " + ("on the day before" if task.tomorrow else f"each day, up to {ahead},")
    cost = f"fixed costs of {market.price_over:g} for each MWh too many and {market.price_under:g} for each too few"
    if prices is not None:
        cost = "the mean prices of its own interval. The cheapest bid goes by the mean prices of the four weeks before"
    guesses = problem.data.guesses_about(problem.variable, *(["power"] if market.curve == "fitted" else []))
    return (
        f"Every {duration(step)} is bid {ahead} and settled alone, at {cost}. The {(costed * step).days:,} days that "
        "are "
        "scored stand for a year."
        + when(
            costed < bid,
            f" {bid - costed:,} of the {bid:,} bids lack a price or a rival's forecast, and are left out for all.",
        )
        + when(
            market.price_over != market.price_under or prices is not None,
            " With unequal prices, a worse forecast can cost less by leaning the cheap way.",
        )
        + "".join(f" {guess}" for guess in (*guesses, *(() if prices is None else prices.attrs.get("notes", ()))))
    )
