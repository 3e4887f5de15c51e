"""Rank every series by what it adds to a linear forecast, to catch inputs that the stepwise search skips."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np
import scipy

from windlab.arrays import Floats, Ints, change, lagged
from windlab.data.dataset import Key
from windlab.data.variables import VARIABLES
from windlab.features.blocks import channels
from windlab.features.gaps import gap_free
from windlab.models.common.problem import Problem

_LAGS = 6
#: Standard errors. Among thousands of unrelated series and lags, hardly one would pass.
_CLEAR = 4.5
LONGEST_DELAY = 24
#: The chance that noise passes for a delayed signal, over all the series and delays that are tried.
_FALSE_FINDS = 0.01


def most_promising(problem: Problem, in_use: Collection[Key]) -> Key | None:
    """The other site's series whose recent changes best explain what a linear model of those in use gets wrong."""
    keys, rows, series = _keys(problem), _rows(problem), partial(_series, problem)

    known = [lagged(values, _LAGS)[rows] for key in keys if key in in_use for values in series(key)]
    table, wanted = np.column_stack([np.ones(len(rows)), *known]), problem.observed[rows + 1]
    misses = wanted - table @ np.linalg.lstsq(table, wanted)[0]

    def clearness(key: Key) -> float:
        changes = np.hstack([lagged(np.diff(values, prepend=values[0]), _LAGS)[rows] for values in series(key)])
        return float(np.max(np.abs(misses @ changes) / np.sqrt(misses**2 @ changes**2 + 1e-300)))

    by_clearness = {key: clearness(key) for key in keys if key not in in_use and key[0] != problem.target}
    return max((key for key in by_clearness if by_clearness[key] > _CLEAR), key=by_clearness.__getitem__, default=None)


def clearest_delayed(problem: Problem, in_use: Collection[Key], delays: Mapping[Key, int]) -> tuple[Key, int] | None:
    """The series, and the steps ago, that best explains what a linear model of the inputs in use gets wrong.

    It sees further back than the thesis's networks remember. It also finds weaker signals than a backtest can, since
    it tests one number on all the rows, with what is known already taken out of both sides.
    """
    keys, rows = _keys(problem), _rows(problem)
    known = [
        lagged(series, _LAGS if key == (problem.target, problem.variable) else 2)
        for key in in_use
        if key in keys
        for series in _series(problem, key)
    ]
    known += [lagged(series, steps + 2)[:, :2] for key, steps in delays.items() for series in _series(problem, key)]
    basis = scipy.linalg.orth(
        np.column_stack([np.ones(len(rows)), *(columns[rows] - columns[rows].mean(axis=0) for columns in known)])
    )

    def unexplained(values: Floats) -> Floats:
        return np.asarray(values - basis @ (basis.T @ values))

    misses, by_clearness = unexplained(problem.observed[rows + 1]), dict[tuple[Key, int], float]()
    for key in keys:
        if key in delays or key == (problem.target, problem.variable):
            continue
        for values in _series(problem, key):
            for form in (values, change(values, 1)):
                news = unexplained(lagged(form, LONGEST_DELAY + 1)[rows, ::-1])
                clearness = np.abs(misses @ news) / np.sqrt(misses**2 @ news**2 + 1e-300)
                clearness[news.var(axis=0) <= 1e-9 * form.var()] = 0  # this series and delay is an input already
                best = key, int(clearness.argmax())
                by_clearness[best] = max(by_clearness.get(best, 0), float(clearness.max()))
    least = scipy.stats.norm.isf(_FALSE_FINDS / 2 / max(2 * len(keys) * (LONGEST_DELAY + 1), 1))
    return max(
        (candidate for candidate in by_clearness if by_clearness[candidate] > least),
        key=by_clearness.__getitem__,
        default=None,
    )


def _keys(problem: Problem) -> list[Key]:
    keys = [key for key in problem.data.readings if key[1] in VARIABLES and key[1] != "gust"]
    return [key for key in keys if not np.isnan(problem.data.series(*key)[: problem.training_rows]).all()]


def _rows(problem: Problem) -> Ints:
    return np.flatnonzero(~np.isnan(problem.observed[:-1] + problem.observed[1:]))


def _series(problem: Problem, key: Key) -> list[Floats]:
    return channels(np.asarray(gap_free(problem.data, *key, problem.target, problem.training_rows), float), key[1])
