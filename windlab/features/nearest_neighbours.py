"""The nearest past points on an attractor, each from a different pass: the analogs.

A pass is a point that is closer than every other within `separation` steps of it. Each block of `separation` + 1
candidates holds at most one, so it is enough to take every block's minimum, and look closely at the best blocks only.
"""

import numpy as np

from windlab.arrays import Floats, Ints, Mask
from windlab.execution.threads import thread_map

_QUERIES = 96
_FAR = np.float32(1e30)


def nearest_passes(
    points: Floats, candidates: Mask, queries: range, *, count: int, separation: int, orbit: int = 1
) -> tuple[Ints, Floats]:
    """For each query row, the rows and distances of its `count` nearest passes, nearest first.

    Args:
        points: (rows, dimensions).
        candidates: Which of the first rows may be neighbours.
        queries: Rows of `points`, from `orbit` - 1 on.
        count: Where there are fewer passes, the rest have row -1 and an infinite distance.
        separation: Neighbours lie more than this many rows apart.
        orbit: The distance is the mean over this many points, ending at the query and at the neighbour.
    """
    size = separation + 1
    blocks = -(-len(candidates) // size) + 2  # with an empty block at each end
    rows = slice(size, size + len(candidates))
    allowed = np.zeros(blocks * size, bool)
    allowed[rows] = candidates
    # |a - b|² = [-2a, |a|², 1] · [b, 1, |b|²], so one matrix product gives every squared distance.
    squares, ones = (points**2).sum(axis=1), np.ones(len(points))
    library = np.zeros((blocks * size, points.shape[1] + 2), np.float32)
    library[rows] = np.column_stack([-2 * points, squares, ones])[: len(candidates)]
    asked = np.column_stack([points, ones, squares]).astype(np.float32)
    if orbit == 1:
        library[~allowed, -2] = _FAR

    def search(first: int) -> tuple[Ints, Floats]:
        distances = library @ asked[first - orbit + 1 : min(first + _QUERIES, queries.stop)].T
        if orbit > 1:
            distances = _along_orbit(distances, orbit)
            distances[~allowed] = _FAR
        return _best_passes(distances, count, separation)

    nearest, distances = map(np.vstack, zip(*thread_map(search, queries[::_QUERIES]), strict=True))
    missing = distances >= _FAR / 2
    distances = np.sqrt(np.maximum(distances, 0)) if orbit == 1 else distances / orbit
    return np.where(missing, -1, nearest - size), np.where(missing, np.inf, distances)


def _along_orbit(squares: Floats, orbit: int) -> Floats:
    """Summed distances of sections, from squared distances of points. The first `orbit` - 1 queries are dropped."""
    single = np.sqrt(np.maximum(squares, 0, out=squares), out=squares)
    total = single[:, orbit - 1 :].copy()
    for back in range(1, orbit):
        total[back:] += single[:-back, orbit - 1 - back : -back]
    return total


def _best_passes(distances: Floats, count: int, separation: int) -> tuple[Ints, Floats]:
    """From (candidates, queries) distances, each query's best passes and their distances."""
    size, queries = separation + 1, distances.shape[1]
    minima = np.ascontiguousarray(distances.reshape(-1, size, queries)[1:-1].min(axis=1).T)
    flat, column = distances.ravel(), np.arange(queries)[:, None, None]
    looked_at = 2 * count + 8
    while True:
        looked_at = min(looked_at, minima.shape[1])
        blocks = np.argpartition(minima, looked_at - 1, axis=1)[:, :looked_at]
        best = np.take_along_axis(minima, blocks, axis=1)
        firsts = (blocks + 1) * size
        rows = firsts + flat.take(firsts[..., None] * queries + (np.arange(size) * queries + column)).argmin(axis=2)
        around = flat.take(rows[..., None] * queries + (np.arange(-separation, size) * queries + column))
        best[around.argmin(axis=2) != separation] = _FAR
        if looked_at == minima.shape[1] or (best < _FAR / 2).sum(axis=1).min() >= count:
            break
        looked_at *= 2
    order = np.lexsort((rows, best))[:, :count]
    short = ((0, 0), (0, count - order.shape[1]))
    rows, best = np.take_along_axis(rows, order, axis=1), np.take_along_axis(best, order, axis=1)
    return np.pad(rows, short), np.pad(best, short, constant_values=_FAR)
