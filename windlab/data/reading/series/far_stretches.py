"""Finding stretches of a record that lie far from the rest, before memory is spent on the gap between."""

from collections.abc import Callable

import numpy as np

from windlab.arrays import Floats, Ints, Mask
from windlab.data.reading.cells.timestamps import DAY
from windlab.data.reading.corrections import fix
from windlab.data.reading.limits import MOST_EMPTY_STAMPS, MOST_EMPTY_VALUES
from windlab.data.reading.notes import Notes
from windlab.data.reading.series.step import moment
from windlab.errors import InputError
from windlab.text import counted

#: A clock that loses its power starts again in January of one of these years.
_RESET_YEARS = (1900, 1904, 1970, 1980, 1990, 2000)
#: In seconds. A reset clock is further than this behind the latest readings; a nearer start may be the record's own.
_LEAST_RESET = 5 * 365 * DAY
#: In steps. Shorter holes are a record's ordinary gaps, and count as part of the time that it fills.
_LONGEST_ORDINARY_GAP = 30
#: In seconds. A longer hole, if it is also longer than the time that the record fills, parts it into stretches.
_FAR_APART = 30 * DAY
#: Holes are refused for their size only if they are also over so many times the time that the record fills.
_EMPTY_FACTOR = 10
#: In seconds. A mistyped year puts a row nearly a year or more from the rest.
_MISTYPED_DISTANCE = 300 * DAY
#: In rows. A far stretch of no more than so many is a typing error, and no campaign of measurements.
_MISTYPED_ROWS = 3
#: In a long record, so is one with no more than one row in so many.
_MISTYPED_ONE_IN = 1000
#: In stretches, the furthest first. Notes about more would bury the other notes.
_MOST_NOTED = 3


def near_the_rest(
    starts: Floats, ends: Floats, rows: Ints, step: float, series: int, where: Callable[[int], str], notes: Notes
) -> Mask:
    """Which pieces of a record to keep: all but those of a reset clock. A piece is a row, or a whole file.

    Args:
        starts: Each piece's first time, in seconds.
        ends: Its last.
        rows: How many rows it has.
        step: The record's, in seconds.
        series: How many the time grid will hold.
        where: Says where a piece is, such as 'on line 7'.
        notes: Gets a note for each far stretch that is set aside or kept.

    Raises:
        InputError: If the holes would take too much memory, or a year seems mistyped.
    """
    order = np.argsort(starts, kind="stable")
    reach = np.maximum.accumulate(ends[order])
    holes = starts[order][1:] - reach[:-1]
    filled = float(reach[-1] - starts.min() - holes[holes > _LONGEST_ORDINARY_GAP * step].sum()) + step
    is_far = (holes > _FAR_APART) | (holes > MOST_EMPTY_STAMPS * step)
    cuts = np.flatnonzero(is_far & (holes > max(filled, _LONGEST_ORDINARY_GAP * step))) + 1
    keep = np.ones(len(starts), bool)
    if not len(cuts):
        return keep
    stretches = np.split(order, cuts)
    first, last = starts[order][np.append(0, cuts)], reach[np.append(cuts, len(order)) - 1]
    sizes = np.array([rows[stretch].sum() for stretch in stretches])
    reset = np.array([_was_reset(time, last[-1], size / sizes.sum()) for time, size in zip(first, sizes, strict=True)])
    main = int(np.where(reset, -1, sizes).argmax())
    empty = (last[~reset].max() - first[~reset].min() - (last - first)[~reset].sum()) / step
    is_beyond_limits = empty > MOST_EMPTY_STAMPS or empty * series > MOST_EMPTY_VALUES
    too_empty = is_beyond_limits and empty > _EMPTY_FACTOR * filled / step

    distances = np.maximum(first - last[main], first[main] - last)
    for place, at in enumerate(index for index in np.argsort(-distances) if index != main):
        size, many = int(sizes[at]), sizes[at] > 1
        which = f"{counted(size, 'row')}, from {moment(first[at])}" if many else f"The time {moment(first[at])}"
        cause = f"{which} {where(int(stretches[at][0]))}{', lie' if many else ' lies'} {distances[at] / DAY:,.0f} days"
        cause, leave_out = f"{cause} from the rest.", fix("first_time" if at < main else "last_time")
        if reset[at]:
            keep[stretches[at]] = False
            notes.note(f"{cause} That is where a reset clock starts, so {'they were' if many else 'it was'} set aside.")
        elif distances[at] > _MISTYPED_DISTANCE and size <= max(_MISTYPED_ROWS, sizes.sum() // _MISTYPED_ONE_IN):
            raise InputError(f"{cause} Is its year mistyped? Correct it, or leave it out with {leave_out}.")
        elif too_empty:
            raise InputError(
                f"{cause} The time grid would need {empty:,.0f} empty steps for {series:,} series; the limits for "
                f"holes are {MOST_EMPTY_STAMPS:,} steps and {MOST_EMPTY_VALUES:,} values. Load one stretch, with "
                f"{leave_out}."
            )
        elif place < _MOST_NOTED:
            notes.note(f"{cause} The time between is a gap. If the dates are wrong, leave them out with {leave_out}.")
    return keep


def _was_reset(start: float, latest: float, share: float) -> bool:
    """Whether a stretch comes from a reset clock. One from 2000 may be real, so it must also be the smaller part."""
    began = moment(start + DAY)  # a zone west of Greenwich shows the evening before
    likely = began.year in _RESET_YEARS and began.month == 1 and (began.year == 1970 or (began.day < 8 and share < 0.5))
    return likely and latest - start > _LEAST_RESET
