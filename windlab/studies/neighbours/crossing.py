"""A stretch of weather as it crosses the sites, such as the record's largest ramp."""

import numpy as np

from windlab.arrays import ahead
from windlab.evaluation.metrics import scorable
from windlab.models.common.problem import Problem

#: The rows in a stretch.
LENGTH = 36
_RAMP_STEPS = 3


def largest_ramp(problem: Problem) -> int:
    """The row in the test period at which the target's largest change over a few steps is under way."""
    size = np.abs(ahead(problem.observed, [_RAMP_STEPS])[:, 0] - problem.observed)
    return (
        int(np.nan_to_num(np.where(scorable(problem, problem.leads[0]), size, -1), nan=-1).argmax()) + _RAMP_STEPS // 2
    )


def stretch_around(problem: Problem, row: int) -> range:
    """`LENGTH` rows around the given row, all with a forecast."""
    tested = range(problem.training_rows + problem.leads[0], len(problem.data))
    return tested[max(min(row - LENGTH // 2, tested.stop - LENGTH) - tested.start, 0) :][:LENGTH]
