"""Keeping a 90% band honest in every regime, by adaptive conformal inference.

Each day, the band is widened a little in the regimes where it has just missed more than a tenth of the outcomes, and
narrowed where it has missed fewer. Only outcomes that are known by then count.
"""

import numpy as np

from windlab.arrays import Floats, Ints

_MISSED = 0.1
#: How far a day of nothing but misses moves the logarithm of the width.
_RATE = 0.4


def adaptive_stretch(needed: Floats, regimes: Ints, lead: int, day: int) -> Floats:
    """What to multiply each forecast's band by.

    Args:
        needed: For each issue row, the stretch with which its band would just have held the outcome; NaN if none came.
        regimes: (rows, kinds): each row's regimes, such as its quarter of the day, numbered through all the kinds.
        lead: An outcome is known so many rows after its forecast.
        day: Rows between updates.
    """
    log_widths, stretch = np.zeros(regimes.max() + 1), np.ones(len(needed))
    for first in range(0, len(needed), day):
        known = slice(max(first - day - lead + 1, 0), max(first - lead + 1, 0))
        excess = np.where(np.isnan(needed[known]), 0, (needed[known] > stretch[known]) - _MISSED)
        moves = np.bincount(regimes[known].ravel(), np.repeat(excess, regimes.shape[1]), len(log_widths))
        log_widths = np.clip(log_widths + _RATE / max(day, lead) * moves, -0.5, 1)
        stretch[first : first + day] = np.exp(log_widths[regimes[first : first + day]].sum(axis=1))
    return stretch
