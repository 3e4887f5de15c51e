"""The regression that weighs a forecast from measurements against one from the weather forecast, for source=both."""

import numpy as np

from windlab.arrays import Floats, carry_forward, window_mean
from windlab.models.common.problem import Problem

#: The weather forecast's mean error is taken over this many rows.
ERROR_ROWS = 24
#: The regression starts from the mean of the two forecasts, which counts for this many examples.
_PRIOR_EXAMPLES = 2.0


def regressors(problem: Problem, measured: Floats, weather: Floats, lead: int) -> tuple[Floats, Floats]:
    """For each issue row but the last `lead`: the two forecasts' mean, and the terms that correct it.

    `measured` is by issue time and `weather` by valid time. The mean is NaN where either is missing.
    """
    error, present = problem.observed - weather, ~np.isnan(weather)
    latest = np.nan_to_num(carry_forward(error)) * present
    errors = [latest, np.pad(latest, (1, 0))[:-1], window_mean(error, ERROR_ROWS) * present]
    ours, theirs = measured[:-lead], weather[lead:]
    middle, (mean, spread) = (ours + theirs) / 2, problem.scale
    return middle, np.column_stack([theirs - ours, middle - mean, *(it[:-lead] for it in errors), 0 * ours + spread])


def fit_weights(problem: Problem, table: Floats, misses: Floats) -> Floats:
    penalty = _PRIOR_EXAMPLES * problem.scale[1] ** 2 * np.eye(table.shape[1])
    return np.linalg.solve(table.T @ table + penalty, table.T @ misses)
