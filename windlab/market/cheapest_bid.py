"""The quantile of the output that is cheapest to bid, going by the prices that were known at the time."""

from collections.abc import Callable, Sequence

import numpy as np

from windlab.arrays import Floats
from windlab.data.prices import Prices
from windlab.market.market import Market
from windlab.models.common.problem import Problem

MEDIAN = 0.5
ONE_PRICE = (
    "There is one imbalance price, so a surplus earns what a shortfall costs. Leaning either way would be a bet on "
    "that price, and not a forecast."
)
#: In seconds. A bid's quantile follows the prices of the last four weeks.
PRICE_MEMORY = 28 * 86400
#: In seconds. Until the known prices cover a day, they are too few to lean on, and the bid is the median.
_LEAST_PRICED = 86400
#: In money for each MWh. Two prices that differ by less, as by a cent after rounding, count as one.
_SAME_PRICE = 0.011
#: The output's distribution is sampled at these levels, and a bid stays within them.
_LEVELS = (np.arange(25) + 0.5) / 25


def has_one_price(prices: Prices | None) -> bool:
    return prices is not None and bool(((prices.table["over"] + prices.table["under"]).abs() < _SAME_PRICE).all())


def cheapest_levels(market: Market, prices: Prices | None, issued: Floats) -> Floats:
    """The cheapest quantile level for a bid at each of the times `issued`, in seconds. Levels are whole percents.

    It is the cost of a surplus, as a share of the costs of a surplus and a shortfall together, over the prices known by
    then. A price is known once its interval is over.

    Only what a miss is charged counts. Where one direction earns what the other costs, that part is a bet on the price,
    and is left out. With no charge to go by, the level is the median.
    """
    if prices is None:
        return np.full(len(issued), market.cheapest_quantile)
    starts, ends, over, under = (prices.table[name].to_numpy() for name in ("start", "end", "over", "under"))
    both = np.where(over + under < _SAME_PRICE, 0, over + under)
    known = np.searchsorted(ends, issued, side="right")
    # If the prices stop before the bid, their last four weeks serve.
    oldest = np.minimum(np.searchsorted(ends, ends[np.maximum(known - 1, 0)] - PRICE_MEMORY, side="right"), known)

    def summed(values: Floats | float) -> Floats:
        so_far = np.append(0, np.cumsum(values * (ends - starts)))
        return np.asarray(so_far[known] - so_far[oldest])

    charged = summed(both)
    is_telling = (summed(1.0) >= _LEAST_PRICED) & (summed((both > 0) * 1.0) > 0)
    levels = np.divide(summed(np.clip(over, 0, both)), charged, out=np.full(len(issued), MEDIAN), where=is_telling)
    return np.asarray(levels.clip(_LEVELS[0], _LEVELS[-1]).round(2))


def output_at(
    levels: Floats,
    quantiles_at: Callable[[Sequence[float]], Floats],
    megawatts: Callable[[Floats], Floats],
    problem: Problem,
) -> Floats:
    """For each forecast, the quantile of the output in MW at its level. NaN where it has no quantiles.

    `quantiles_at` gives the (forecasts, levels) quantiles of the variable that is forecast.
    """
    if (levels == 0).all() or (levels == 1).all():  # one way to miss is free, so the bid is the least or the most
        possible = megawatts(_possible_values(problem))
        return np.full(len(levels), np.nanmax(possible) if levels[0] else np.nanmin(possible, initial=0))
    if problem.variable == "power":
        distinct, column = np.unique(levels.clip(0.001, 0.999), return_inverse=True)
        return np.asarray(megawatts(quantiles_at(distinct.tolist()))[np.arange(len(levels)), column])
    # The quantile of the output, not the output at the speed's quantile: a storm stops the turbines.
    outputs = np.sort(megawatts(quantiles_at(_LEVELS.tolist())))
    place = np.interp(levels, _LEVELS, np.arange(len(_LEVELS)))
    lower, rows = np.minimum(place.astype(int), len(_LEVELS) - 2), np.arange(len(levels))
    return np.asarray(outputs[rows, lower] + (place - lower) * (outputs[rows, lower + 1] - outputs[rows, lower]))


def _possible_values(problem: Problem) -> Floats:
    """Values that span what the target can be, as far as was known before testing began."""
    if problem.variable != "power":
        return np.arange(0, 60, 0.1)
    highest = problem.scaling.highest if problem.scaling else np.nanmax(problem.observed[: problem.training_rows])
    return np.array([0, highest, problem.data.full_power(problem.target) or np.nan], float)
