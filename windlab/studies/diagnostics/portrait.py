"""A reservoir's phase portrait: its states over the whole period, along the directions in which they vary most."""

from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.models.common.problem import Problem
from windlab.models.esn import ESN

#: A portrait draws this many moments from the whole period, and plays this many of the last.
DOTS, _PLAYED = 2400, 1000
_COMPONENTS = 6


@dataclass(frozen=True, eq=False)
class StatesPortrait:
    #: Ascending: the `dots`, and the rows that can be `played`.
    rows: Ints
    #: Their principal components, as (rows, components).
    points: Floats
    #: Each component's share of the variance among the dots.
    shares: Floats
    dots: Ints
    played: range


def sample(rows: Ints, most: int) -> Ints:
    """A random sample of the rows. Every nth row could always land on the same hour of the day."""
    return np.sort(np.random.default_rng(0).choice(rows, min(len(rows), most), replace=False))


def states_portrait(model: ESN, problem: Problem) -> StatesPortrait:
    """Each component's sign makes it rise with the target."""
    stop = len(problem.data)
    settled = min(model.washout, stop // 10)
    dots, played = sample(np.arange(settled, stop), DOTS), range(max(settled, stop - _PLAYED), stop)
    rows, kept, first = np.union1d(dots, played), [], 0
    for chunk in model.network(problem).drive(problem):
        kept.append(chunk[rows[(rows >= first) & (rows < first + len(chunk))] - first, -model.size :])
        first += len(chunk)
    states, drawn = np.vstack(kept, dtype=np.float64), np.searchsorted(rows, dots)
    states -= states[drawn].mean(axis=0)
    variances, axes = np.linalg.eigh(states[drawn].T @ states[drawn])
    points = states @ axes[:, ::-1][:, :_COMPONENTS]
    points *= np.where(points[drawn].T @ np.nan_to_num(problem.observed[dots] - problem.scale[0]) < 0, -1, 1)
    shares = np.maximum(variances[::-1][:_COMPONENTS], 0) / max(variances.sum(), 1e-300)
    return StatesPortrait(rows, points, shares, dots, played)
