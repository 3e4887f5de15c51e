"""The small regression that weighs a forecast from measurements against one from the weather, for one lead.

It also hears the latest errors of the forecast from the weather, since a run that is too windy now tends to stay so.
"""

import numpy as np

from windlab.arrays import Floats, carry_forward, window_mean
from windlab.models.common.problem import Problem

#: The mean error of the forecast from the weather is taken over this many rows.
ERROR_ROWS = 24
#: The regression starts from the mean of the two forecasts, which counts for this many examples.
_PRIOR_EXAMPLES = 2.0


def regressors(problem: Problem, measured: Floats, weather: Floats, lead: int) -> tuple[Floats, Floats]:
    """For each issue row but the last `lead`: the two forecasts' mean, and the terms that correct it.

    `measured` is by issue time and `weather` by valid time. The mean is NaN where either is missing.
    """
    error, present = problem.observed - weather, ~np.isnan(weather)
    latest = np.nan_to_num(carry_forward(error)) * present
    errors = np.column_stack([latest, np.pad(latest, (1, 0))[:-1], window_mean(error, ERROR_ROWS) * present])
    measured, weather = measured[:-lead], weather[lead:]
    middle, (mean, spread) = (measured + weather) / 2, problem.scale
    return middle, np.column_stack([weather - measured, middle - mean, errors[:-lead], np.full(len(middle), spread)])


def weighed_by_split(problem: Problem, measured: Floats, weather: Floats, lead: int) -> tuple[Floats, list[Floats]]:
    """The weighed forecast at each issue row but the last `lead`, and each split's weights, from the rows before it."""
    middle, table = regressors(problem, measured, weather, lead)
    misses = problem.observed[lead:] - middle
    known = np.flatnonzero(~np.isnan(misses + problem.observed[:-lead]))
    penalty = _PRIOR_EXAMPLES * problem.scale[1] ** 2 * np.eye(table.shape[1])
    forecasts, weights = middle.copy(), []
    for split in problem.splits:
        past = known[known < split.start - lead]
        weights.append(np.linalg.solve(table[past].T @ table[past] + penalty, table[past].T @ misses[past]))
        rows = slice(0 if split is problem.splits[0] else split.start, split.stop)
        forecasts[rows] += (table[rows] * weights[-1]).sum(axis=1)
    return forecasts, weights
