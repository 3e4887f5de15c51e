"""Power in another unit: W for kW is impossible, and MW for kW looks like a stop that never quite reaches zero."""

from collections.abc import Iterator

import numpy as np

from windlab.arrays import Floats, Mask, carry_forward, runs
from windlab.forecaster.wind_doubts import Doubt

#: No output is this many times the capacity, nor this many times the highest on record where that is larger.
_BEYOND_CAPACITY = 3
#: With no stated capacity, the bound is this many times the highest output on record, which may be a calm month's.
_BEYOND_RECORD = 20
#: No idle turbine draws this share of its highest output.
_MOST_DRAWN = 0.5
#: If over this share of a stretch is impossible, all of it is taken to be in W, in which a calm would look possible.
_IMPOSSIBLE_SHARE = 0.3
#: Under this share of the highest output, a reading may be one in MW, where full power would be 0.001.
_TINY = 0.002
#: A fall by a factor between these may be a change to MW: a thousand, give or take what the wind did meanwhile.
_NEAR_A_THOUSAND = (250, 4000)
#: Such a fall counts only from above this share of the highest output, when the turbine was really running.
_RUNNING = 0.03
#: This many tiny readings that keep changing may be in MW too. A standing turbine reports 0, or a little less.
_LINGERING_ROWS = 12
#: A turbine that stops or starts may truly make next to nothing for this many rows.
_SLOWING_ROWS = 2


def impossible_power(power: Floats, capacity: float | None, record: float) -> Mask:
    """The readings that the site cannot have made, given its capacity and its `record`: its highest output so far.

    Where many are impossible, those between them are marked too.
    """
    most = max(_BEYOND_CAPACITY * (capacity or 0), (_BEYOND_CAPACITY if capacity else _BEYOND_RECORD) * record)
    wrong = (power > most) | (power < -_MOST_DRAWN * max(capacity or 0, record))
    if len(rows := np.flatnonzero(wrong)) and wrong[rows[0] : rows[-1] + 1].mean() > _IMPOSSIBLE_SHARE:
        wrong[rows[0] : rows[-1]] = True
    return wrong


def power_doubts(power: Floats, record: float, first_new: int) -> Iterator[Doubt]:
    """The stretches from row `first_new` on that may be in MW. A stop would look much the same, so none is proved."""
    before = np.append(np.nan, carry_forward(power)[:-1])
    is_tiny = (power > 0) & (power < _TINY * record)
    fell = is_tiny & (before > _RUNNING * record)
    fell &= (before > _NEAR_A_THOUSAND[0] * power) & (before < _NEAR_A_THOUSAND[1] * power)
    for first, stop in zip(*runs(~(np.abs(power) > _TINY * record)), strict=True):
        first, changing = max(int(first), first_new), is_tiny & (power != before)
        lingers = np.cumsum(changing[first:stop]) >= _LINGERING_ROWS
        signs = np.flatnonzero(fell[first:stop] | lingers)
        if len(signs) and 2 * changing[first:stop].sum() >= np.count_nonzero(~np.isnan(power[first:stop])):
            if stop == len(power):
                yield Doubt(first, first + int(signs[0]), None, first)
            elif changing[first:stop].sum() > _SLOWING_ROWS:
                yield Doubt(first, first + int(signs[0]), int(stop), int(stop))
