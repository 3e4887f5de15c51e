"""Rank every series by what it adds to a linear forecast, to catch inputs that the stepwise search skips."""

from collections.abc import Collection

import numpy as np

from windlab.arrays import Floats, lagged
from windlab.data.dataset import Key
from windlab.data.variables import VARIABLES
from windlab.features.gaps import gap_free
from windlab.features.inputs import channels
from windlab.models.common.problem import Problem

_LAGS = 6
#: Standard errors. Among thousands of unrelated series and lags, hardly one would pass.
_CLEAR = 4.5


def most_promising(problem: Problem, in_use: Collection[Key]) -> Key | None:
    """The other site's series whose recent changes best explain what a linear model of those in use gets wrong."""
    data = problem.data
    keys = [key for key in data.readings if key[1] in VARIABLES]
    keys = [key for key in keys if not np.isnan(data.series(*key)[: problem.training_rows]).all()]
    rows = np.flatnonzero(~np.isnan(problem.observed[:-1] + problem.observed[1:]))

    def series(key: Key) -> list[Floats]:
        return channels(np.asarray(gap_free(data, *key, problem.target, problem.training_rows), float), key[1])

    known = [lagged(values, _LAGS)[rows] for key in keys if key in in_use for values in series(key)]
    table, wanted = np.column_stack([np.ones(len(rows)), *known]), problem.observed[rows + 1]
    misses = wanted - table @ np.linalg.lstsq(table, wanted)[0]

    def clearness(key: Key) -> float:
        changes = np.hstack([lagged(np.diff(values, prepend=values[0]), _LAGS)[rows] for values in series(key)])
        return float(np.max(np.abs(misses @ changes) / np.sqrt(misses**2 @ changes**2 + 1e-300)))

    found = {key: clearness(key) for key in keys if key not in in_use and key[0] != problem.target}
    return max((key for key in found if found[key] > _CLEAR), key=found.__getitem__, default=None)
