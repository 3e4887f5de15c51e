"""How forecasts flatten the peaks and valleys, as Aguiar and Valença saw, and what it costs to stretch them back.

A forecast that minimises the squared error is the mean of all that could happen next, and a mean varies less than the
outcomes do. Stretching it restores the heights, but cannot tell which of the possible peaks will come.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.data.variables import describe
from windlab.errors import InputError
from windlab.evaluation.metrics import score
from windlab.models.common.problem import Problem
from windlab.text import FILE_UNIT

#: The peaks are this share of the values at the top, and the valleys at the bottom: too many for one storm to decide.
EXTREME_SHARE = 0.1


@dataclass(frozen=True)
class Flattening:
    """Forecasts beside the readings that they were for, pooled over folds and leads, in the series' own unit."""

    #: How many times as far from the training mean each forecast was moved. 1 leaves them as they are.
    stretch: float
    #: The forecasts' standard deviation over the readings'. Below 1, they are flatter than what happened.
    swing: float
    #: The mean of the highest tenth of the forecasts, and of the highest tenth of the readings, whenever each came.
    peaks: float
    observed_peaks: float
    #: The same for the lowest tenth.
    valleys: float
    observed_valleys: float
    #: A mean over the folds, like `Result.rmse`, which it equals at a stretch of 1.
    rmse: float

    @classmethod
    def of(cls, problem: Problem, values: Floats, rows: Ints, columns: Ints, stretch: float) -> "Flattening":
        """`values` is (rows, leads), and already stretched. Those at `rows` and `columns` are measured."""
        forecasts = np.sort(values[rows, columns].astype(np.float64))
        observed = np.sort(problem.observed[rows + np.array(problem.leads)[columns]])
        extreme = max(1, int(EXTREME_SHARE * len(observed)))
        return cls(
            stretch=float(stretch),
            swing=float(forecasts.std() / observed.std()),
            peaks=float(forecasts[-extreme:].mean()),
            observed_peaks=float(observed[-extreme:].mean()),
            valleys=float(forecasts[:extreme].mean()),
            observed_valleys=float(observed[:extreme].mean()),
            rmse=float(np.nanmean(score(problem, values).rmse, axis=0).mean()),
        )


def stretched_values(problem: Problem, values: Floats, stretch: float) -> Floats:
    """(rows, leads) forecasts, each so many times as far from the mean of the rows that its model was trained on."""
    variable = describe(problem.variable)
    if variable.averaging == "vector":
        raise InputError("A direction goes round a circle, so it has no peaks or valleys to flatten.")
    if not isinstance(stretch, Real) or not 0 <= stretch < np.inf:
        raise InputError(f"The stretch must be a number of 0 or more; got {stretch!r}.")
    if stretch == 1:
        return values
    stretched = np.full(values.shape, np.nan)
    for split in problem.splits:
        centre = np.nanmean(problem.observed[: split.start])
        stretched[split.rows] = centre + stretch * (values[split.rows] - centre)
    if problem.data.unit(problem.variable) != FILE_UNIT:
        np.minimum(stretched, variable.high, out=stretched)
    return problem.bounded(stretched)
