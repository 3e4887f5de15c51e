"""The pressure gradient, which drives the wind: the slopes of a plane fitted through the sites' pressures."""

import numpy as np

from windlab.arrays import Floats

#: Sites narrower than this share of their length count as a line, across which no slope can be told.
_THINNEST = 0.05
#: Over a shorter distance, in metres, the difference is smaller than a barometer's error.
SHORTEST_SPAN = 1000.0


def spans_a_plane(places: Floats) -> bool:
    """Whether the sites, (sites, 2) in metres east and north, are three or more, apart, and not in one line."""
    if len(places) < 3 or np.ptp(places, axis=0).max() < SHORTEST_SPAN:
        return False
    long, short = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    return bool(short > _THINNEST * long)


def plane_slopes(places: Floats, pressures: Floats) -> Floats:
    """(2, rows): the rise towards east and north, in hPa per 100 km, from (sites, rows) pressures without gaps.

    Each site's own mean must have been taken off first, or a difference in height would pass for a gradient.
    """
    design = np.column_stack([np.ones(len(places)), (places - places.mean(axis=0)) / 1e5])
    return np.asarray(np.einsum("ks,st->kt", np.linalg.pinv(design)[1:], pressures))
