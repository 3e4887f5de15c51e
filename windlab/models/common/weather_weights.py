"""The small regression that weighs a forecast from measurements against one from the weather, for one lead.

It also hears the latest errors of the forecast from the weather, since a run that is too windy now tends to stay so.
It departs from the forecast from measurements only as far as the earlier errors justify, as the validated ridge does.
"""

import numpy as np

from windlab.arrays import Floats, carry_forward, window_mean
from windlab.models.common.problem import Problem
from windlab.reservoir.fast.validated_readout import trust_from

#: The mean error of the forecast from the weather is taken over this many rows.
ERROR_ROWS = 24
#: The regression starts from the mean of the two forecasts, which counts for this many examples.
_PRIOR_EXAMPLES = 2.0
#: The weights that give the forecast from measurements unchanged.
_MEASURED_ALONE = np.array([-0.5, 0, 0, 0, 0, 0])
#: To be half trusted, the regression must have saved this many mean squared errors, and this many more for each step of
#: the lead, since a long lead's errors overlap. Six weights that only fit noise save about six.
_DOUBT, _DOUBT_A_STEP = 40.0, 2.0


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
    forecasts, weights = middle.copy(), []
    for split in problem.splits:
        past = known[known < split.start - lead]
        weights.append(_trusted_weights(problem, table[past], misses[past], lead))
        rows = slice(0 if split is problem.splits[0] else split.start, split.stop)
        forecasts[rows] += (table[rows] * weights[-1]).sum(axis=1)
    return forecasts, weights


def _trusted_weights(problem: Problem, table: Floats, misses: Floats, lead: int) -> Floats:
    penalty = _PRIOR_EXAMPLES * problem.scale[1] ** 2 * np.eye(table.shape[1])
    best = np.linalg.solve(table.T @ table + penalty, table.T @ misses)
    if not problem.inputs.validate_weather:
        return np.asarray(best)
    alone, weighed = (np.square(misses - table @ weights).sum() for weights in (_MEASURED_ALONE, best))
    saved_errors = len(misses) * max(alone - weighed, 0) / (weighed + 1e-300)
    trust = trust_from(saved_errors / (_DOUBT + _DOUBT_A_STEP * lead))
    # An early model on the weather is timid, and the regression would learn to magnify it. A later one is not timid.
    weight_of_the_weather = 0.5 + best[0] + 0.5 * best[1]
    trust = trust / max(1, weight_of_the_weather)
    return np.asarray(_MEASURED_ALONE + trust * (best - _MEASURED_ALONE))
