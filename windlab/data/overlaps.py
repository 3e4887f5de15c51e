"""How two series of intervals overlap, such as ten-minute readings and quarter-hourly prices."""

import numpy as np

from windlab.arrays import Floats, Ints

#: Shares that add up to more than this cover their interval. The rest is rounding.
WHOLE = 1 - 1e-9


def overlaps(starts: Floats, ends: Floats, other_starts: Floats, other_ends: Floats) -> tuple[Ints, Ints, Floats]:
    """For each pair that overlaps: the interval's number, the other's, and the length that they share.

    The others are in order, and do not overlap each other. The pairs come in the order of the first intervals.
    """
    firsts, stops = np.searchsorted(other_ends, starts, side="right"), np.searchsorted(other_starts, ends)
    counts = np.maximum(stops - firsts, 0)
    interval = np.repeat(np.arange(len(starts)), counts)
    other = firsts[interval] + np.arange(len(interval)) - (np.cumsum(counts) - counts)[interval]
    shared = np.minimum(ends[interval], other_ends[other]) - np.maximum(starts[interval], other_starts[other])
    return interval, other, shared
