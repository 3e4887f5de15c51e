"""Power in another unit: W for kW is impossible, and MW for kW looks like a stop that never quite reaches zero."""

from collections.abc import Iterator

import numpy as np

from windlab.arrays import Floats, Mask, carry_forward, runs
from windlab.forecaster.wind_doubts import Doubt

#: No output is this many times the capacity; or, if none is stated, the record, which may be a calm month's.
_BEYOND_CAPACITY, _BEYOND_RECORD = 3, 20
#: No turbine draws this share of its highest output.
_MOST_DRAWN = 0.5
#: Under this share of the highest output, a reading may be one in MW.
_TINY = 0.002
#: A fall by a factor between these, from at least this share of the highest output, may be a change to MW.
_NEAR_A_THOUSAND, _RUNNING = (250, 4000), 0.03
#: So may this many tiny readings in a row that keep changing. A standing turbine reports 0, or a little less.
_LINGERING_ROWS = 12
#: A turbine that stops or starts may truly make next to nothing for so many rows.
_SLOWING_ROWS = 2


def impossible_power(power: Floats, capacity: float | None, record: float) -> Mask:
    """In W, a calm looks possible. So where most readings are impossible, those between them go too."""
    most = max(_BEYOND_CAPACITY * (capacity or 0), (_BEYOND_CAPACITY if capacity else _BEYOND_RECORD) * record)
    wrong = (power > most) | (power < -_MOST_DRAWN * max(capacity or 0, record))
    if len(rows := np.flatnonzero(wrong)) and wrong[rows[0] : rows[-1] + 1].mean() > 0.3:
        wrong[rows[0] : rows[-1]] = True
    return wrong


def power_doubts(power: Floats, record: float, first_new: int) -> Iterator[Doubt]:
    """The stretches from this row on that may be in MW. A stop would look much the same, so none is proved."""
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
