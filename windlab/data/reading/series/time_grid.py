"""Putting a table's rows on a regular time grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.reading.corrections import fix
from windlab.data.reading.limits import MOST_STAMPS, MOST_VALUES
from windlab.data.reading.notes import Notes
from windlab.data.reading.series.far_stretches import near_the_rest
from windlab.data.reading.series.own_minutes import on_shared_stamps
from windlab.data.reading.series.step import TIME_TOLERANCE, Spacing, commonest_step, find_spacing, moment, span
from windlab.data.variables import from_components, to_components
from windlab.errors import InputError
from windlab.text import counted, duration

#: A stamp may miss its slot by this share of a step.
_JITTER = 0.25
#: A share of the step. Finer rows give a mean only if they cover half of it; this is a half, less rounding.
_LEAST_COVER = 0.499
#: In seconds. A stamp that moves less than this is not worth a note.
_SMALLEST_MOVE_NOTED = 0.05
#: A record is dense if it spans at most so many times the period that its rows would fill without holes.
_DENSE_SPAN = 1.5


def check_grid(stamps: int, series: int, cause: str) -> None:
    if stamps > MOST_STAMPS or stamps * series > MOST_VALUES:
        raise InputError(
            f"The time grid would need {stamps:,} steps for {series:,} series; the limits are {MOST_STAMPS:,} steps "
            f"and {MOST_VALUES:,} values. {cause} Narrow the period with {fix('first_time')} and {fix('last_time')}."
        )


@dataclass(frozen=True)
class Grid:
    start: pd.Timestamp
    step: pd.Timedelta
    length: int
    #: Each row's place, as site × length + slot; -1 for a row that has none.
    places: Ints
    #: Rows that were logged at a finer step, the places where they are averaged, and the share of a step that each is.
    finer: tuple[Ints, Ints, Floats] | None = None

    def spread(self, values: Floats, sites: int, averaging: str = "mean") -> Floats:
        """One column as (site, slot)."""
        table = np.full(sites * self.length + 1, np.nan)  # the last takes the rows without a place
        table[self.places] = values
        if self.finer:
            rows, places, shares = self.finer
            present = ~np.isnan(values[rows])
            slots, slot_of = np.unique(places[present], return_inverse=True)
            some, weights = values[rows][present], shares[present]
            cover = np.bincount(slot_of, weights)
            circular = averaging == "vector"
            means = [
                np.bincount(slot_of, weights * component) / cover
                for component in (to_components(1.0, some) if circular else [some])
            ]
            if averaging == "maximum":
                np.maximum.at(means[0], slot_of, some)
            enough = (cover > _LEAST_COVER) & np.isnan(table[slots])
            table[slots[enough]] = (from_components(*means)[1] if circular else means[0])[enough]
        return table[:-1].reshape(sites, self.length)


def make_grid(seconds: Floats, sites: Ints, lines: Ints, series: int, interval: float | None, notes: Notes) -> Grid:
    """Find the step, and give each row its slot.

    Args:
        seconds: The rows' times. They are in order of site and then of time, and no site has a time twice.
        sites: A number for each row's site.
        lines: Each row's line in the file.
        series: How many the grid will hold.
        interval: The step in seconds, if the user gave it.
        notes: Told of the rows that are moved or set aside.
    """
    gaps = np.diff(seconds)[sites[1:] == sites[:-1]]
    step = interval or commonest_step(gaps)
    if _lie_on_one_grid(seconds, sites, gaps, step):
        return _exact_grid(seconds, sites, series, step)
    kept, spacing = _spacing(seconds, sites, lines, series, step, interval is not None, notes)
    places, step = np.full(len(seconds), -1), spacing.step
    seconds, sites, lines = seconds[kept], sites[kept], lines[kept]
    finer = np.zeros(len(seconds), bool) if spacing.logged_at is None else spacing.logged_at < step
    later = finer if spacing.shifted is None else spacing.shifted
    exact = (seconds - spacing.phase) / step
    exact[later] = np.ceil(exact[later] - 1e-6)
    slots = np.round(exact)
    miss = np.abs(exact - slots) * step
    fits = miss <= (0.5 if interval else _JITTER) * step + TIME_TOLERANCE
    if miss.any() or later.any():
        fits &= finer | _is_nearest(sites, slots, miss)
        _report_jitter(miss, fits, seconds, lines, step, notes)
    if fits.mean() < spacing.least_share:
        raise InputError(
            f"The times are not evenly spaced; the commonest step is {duration(span(step))}. Set {fix('interval')}."
        )
    first = int(slots.min(where=fits, initial=np.inf))
    length = int(slots.max(where=fits, initial=-np.inf)) - first + 1
    check_grid(length, series, f"The step is {duration(span(step))}.")
    row_places = np.multiply(sites, length, dtype=np.intp) + (slots - first).astype(np.intp)
    places[kept] = np.where(fits & ~finer, row_places, -1)
    averaged = None
    if spacing.logged_at is not None and (rows := np.flatnonzero(fits & finer)).size:
        averaged = np.arange(len(places))[kept][rows], row_places[rows], spacing.logged_at[rows] / step
    return Grid(moment(spacing.phase + first * step), span(step), length, places, averaged)


def _is_dense(seconds: Floats, sites: Ints, step: float) -> bool:
    """Whether the rows fill so much of their period that no stretch of them can lie far from the rest."""
    return bool(np.ptp(seconds) <= _DENSE_SPAN * step * len(seconds) / (int(sites.max()) + 1))


def _lie_on_one_grid(seconds: Floats, sites: Ints, gaps: Floats, step: float) -> bool:
    """The usual case, in which no row has to be moved or set aside. `gaps` are those within each site."""
    firsts = seconds[np.append(True, sites[1:] != sites[:-1])]
    return bool((gaps == step).all()) and not np.ptp(firsts % step) and _is_dense(seconds, sites, step)


def _exact_grid(seconds: Floats, sites: Ints, series: int, step: float) -> Grid:
    first = seconds.min()
    length = round((seconds.max() - first) / step) + 1
    check_grid(length, series, f"The step is {duration(span(step))}.")
    places = np.multiply(sites, length, dtype=np.intp)
    places += np.rint((seconds - first) / step).astype(np.int32)
    return Grid(moment(first), span(step), length, places)


def _spacing(
    seconds: Floats, sites: Ints, lines: Ints, series: int, step: float, is_given: bool, notes: Notes
) -> tuple[Mask | slice, Spacing]:
    """The rows to keep, which leaves out a reset clock's and an airport's special reports; and their spacing."""
    kept = np.ones(len(seconds), bool)
    if not _is_dense(seconds, sites, step):
        each = np.broadcast_to(1, len(seconds))
        kept = near_the_rest(seconds, seconds, each, step, series, lambda row: f"on line {lines[row]}", notes)
    rows = slice(None) if kept.all() else kept
    new_site = np.diff(sites[rows]) != 0
    if new_site.any() and (shared := on_shared_stamps(seconds[rows], sites[rows], step, notes)):
        kept[kept] = shared[1]
        return kept, shared[0]
    return rows, find_spacing(seconds[rows], new_site, step, is_given, notes)


def _is_nearest(sites: Ints, slots: Floats, miss: Floats) -> Mask:
    """Of a site's rows that come to one slot, the one that is nearest to it, as a routine report is."""
    order = np.lexsort((miss, slots, sites))
    nearest = np.ones(len(slots), bool)
    nearest[order[1:]] = (np.diff(slots[order]) != 0) | (np.diff(sites[order]) != 0)
    return nearest


def _report_jitter(miss: Floats, fits: Mask, seconds: Floats, lines: Ints, step: float, notes: Notes) -> None:
    every = duration(span(step))
    if (moved := fits & (miss > _SMALLEST_MOVE_NOTED)).any():
        count = counted(int(moved.sum()), "stamp")
        notes.note(f"Moved {count} by up to {miss[moved].max():.3g} s onto the {every} grid.")
    if not fits.all():
        example = f"{moment(seconds[fits.argmin()])} on line {lines[fits.argmin()]}"
        notes.note(f"Set aside {counted(int((~fits).sum()), 'row')} between the {every} steps, such as {example}.")
