"""Putting a table's rows on a regular time grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.reading.cells.timestamps import DAY
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.limits import MOST_STAMPS, MOST_VALUES
from windlab.data.reading.series.far_stretches import near_the_rest
from windlab.data.reading.series.own_minutes import on_shared_stamps
from windlab.data.reading.series.step import Spacing, commonest_step, find_spacing, moment, span
from windlab.data.reading.table import Log
from windlab.data.variables import from_components, to_components
from windlab.errors import InputError
from windlab.text import counted, duration

#: A stamp may miss its slot by this share of a step.
_JITTER = 0.25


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
    #: Rows whose place was taken, and the rows that took it.
    repeats: Ints
    originals: Ints
    #: The hours that each row stands for.
    hours: Floats | float
    #: Rows that were logged at a finer step, the places where they are averaged, and the share of a step that each is.
    finer: tuple[Ints, Ints, Floats] | None = None

    def spread(self, values: Floats, sites: int, averaging: str = "mean") -> Floats:
        """One column as (site, slot). A repeated row fills what the first one left empty."""
        table = np.full(sites * self.length + 1, np.nan)  # the last takes the rows without a place
        values = values.copy() if len(self.repeats) else values
        empty = np.isnan(values[self.originals]) & ~np.isnan(values[self.repeats])
        if empty.any():
            values[self.originals[empty]] = values[self.repeats[empty]]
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
            enough = (cover > 0.499) & np.isnan(table[slots])
            table[slots[enough]] = (from_components(*means)[1] if circular else means[0])[enough]
        return table[:-1].reshape(sites, self.length)


def make_grid(seconds: Floats, sites: Ints, lines: Ints, series: int, corrections: Corrections, log: Log) -> Grid:
    """Find the step, and give each row its slot. `series` is how many the grid will hold."""
    order, spacing, fits = _order_and_spacing(seconds, sites, lines, series, corrections, log)
    step, phase = spacing.step, spacing.phase

    def by_row(in_order: Any, otherwise: float) -> Any:
        values = np.full(len(seconds), otherwise, in_order.dtype)
        values[order] = in_order
        return values

    logged_at = None if spacing.logged_at is None else by_row(spacing.logged_at, step)
    later = None if spacing.shifted is None else by_row(spacing.shifted, False)
    later = later if logged_at is None else logged_at < step
    miss = seconds - phase  # in place from here on: a large file's columns take hundreds of megabytes
    miss /= step
    slots = np.round(miss)
    if later is not None:
        slots[later] = miss[later] = np.ceil(miss[later] - 1e-6)
    miss -= slots
    np.abs(miss, out=miss)
    miss *= step
    near = np.count_nonzero(fits)
    between = fits & (miss > (0.5 if corrections.interval else _JITTER) * step + 1e-3)
    fits &= ~between
    if (moved := fits & (miss > 1e-3)).any():  # a routine report is preferred to a special one
        exact = fits & ~moved
        taken = np.isin(slots[moved] * 2**13 + sites[moved], slots[exact] * 2**13 + sites[exact])
        between[moved], fits[moved] = taken, ~taken
    if np.count_nonzero(fits) < spacing.least_share * near:
        raise InputError(
            f"The times are not evenly spaced; the commonest step is {duration(span(step))}. Set {fix('interval')}."
        )
    _report_jitter(miss, fits, between, seconds, lines, step, log)
    del miss, between, moved

    first = int(slots.min(where=fits, initial=np.inf))
    length = int(slots.max(where=fits, initial=-np.inf)) - first + 1
    check_grid(length, series, f"The step is {duration(span(step))}.")
    slots -= first
    slots[~fits] = 0
    places = np.multiply(sites, length, dtype=np.intp)
    np.add(places, slots, out=places, casting="unsafe")
    del slots
    finer = None
    if logged_at is not None and (rows := np.flatnonzero(fits & (logged_at < step))).size:
        finer, fits[rows] = (rows, places[rows], logged_at[rows] / step), False
    order = order if fits.all() else order[fits[order]]
    in_order = places[order]
    again = np.flatnonzero(in_order[1:] == in_order[:-1]) + 1
    repeats, originals = order[again], order[np.searchsorted(in_order, in_order[again])]
    places[repeats], places[~fits] = -1, -1
    hours = (step if logged_at is None else logged_at) / 3600
    return Grid(moment(phase + first * step), span(step), length, places, repeats, originals, hours, finer)


def _order_and_spacing(
    seconds: Floats, sites: Ints, lines: Ints, series: int, corrections: Corrections, log: Log
) -> tuple[Ints, Spacing, Mask]:
    """The rows by site and time, without those of a reset clock; their spacing; and which rows those are."""
    order = np.argsort(sites.astype(np.int16), kind="stable")
    new_site = np.diff(sites[order]) != 0
    gaps = np.diff(seconds[order])[~new_site]
    if (gaps < 0).any():
        if np.count_nonzero(gaps < 0) > np.count_nonzero(gaps > 0):
            log.note("The rows are newest first.")
            order = order[::-1]
        order = order[np.lexsort((seconds[order], sites[order]))]
        gaps = np.diff(seconds[order])[~new_site]
    given = pd.Timedelta(corrections.interval).total_seconds() if corrections.interval else None
    step = given or commonest_step(gaps)
    stamps = int(np.count_nonzero(gaps > step / 2)) // (int(sites.max()) + 1)  # distinct ones, at the average site
    del gaps
    near = np.ones(len(seconds), bool)
    if np.ptp(seconds) > 1.5 * step * stamps:  # a denser record has no far stretch
        rows = np.broadcast_to(1, len(seconds))
        near = near_the_rest(seconds, seconds, rows, step, series, lambda row: f"on line {lines[row]}", log)
        order = order[near[order]]
        new_site = np.diff(sites[order]) != 0
    if new_site.any() and (shared := on_shared_stamps(seconds[order], sites[order], step, log)):
        spacing, kept = shared
        near[order[~kept]] = False
        return order[kept], spacing, near
    return order, find_spacing(seconds[order], new_site, step, given is not None, log), near


def _report_jitter(
    miss: Floats, fits: Mask, between: Mask, seconds: Floats, lines: Ints, step: float, log: Log
) -> None:
    every = duration(span(step))
    if (moved := fits & (miss > 0.05)).any():
        log.note(
            f"Moved {counted(int(moved.sum()), 'stamp')} by up to {miss[moved].max():.3g} s onto the {every} grid."
        )
    if between.any():
        example = f"{moment(seconds[between.argmax()])} on line {lines[between.argmax()]}"
        log.note(f"Set aside {counted(int(between.sum()), 'row')} between the {every} steps, such as {example}.")


def report_repeats(grid: Grid, columns: list[Floats], seconds: Floats, lines: Ints, log: Log) -> None:
    """Note the rows that repeat a time stamp, of which the first is used. Raise if many of them disagree."""
    differ = np.zeros(len(grid.repeats), bool)
    for values in columns:
        differ |= np.abs(values[grid.repeats] - values[grid.originals]) > 1e-9
    if same := int((~differ).sum()):
        log.note(f"Dropped {counted(same, 'row')} that only repeated another.")
    if not differ.any():
        return
    rows = grid.repeats[differ]
    when = moment(seconds[rows[0]])
    example = f"{when} on lines {lines[grid.originals[differ][0]]} and {lines[rows[0]]}"
    if len(rows) > max(0.2 * len(seconds), 3):
        hours = seconds % DAY // 3600
        cause = (
            "The hours never pass 12, so AM/PM was lost, and morning cannot be told from afternoon. Export the file "
            "again with 24-hour times."
            if hours.max() <= 12 and np.ptp(hours) >= 11
            else f"If the rows are of several sites, set {fix('site_column')}; if the time is split over several "
            f"columns, set {fix('time_columns')}."
        )
        share = f"{len(rows):,} of its {len(seconds):,} rows"
        raise InputError(f"{share} repeat a time stamp with other values, such as {example}. {cause}")
    clocks_go_back = when.month in (4, 9, 10, 11) and when.day_of_week == 6 and when.hour <= 3
    hint = ""
    if clocks_go_back:
        hint = f" That looks like the end of daylight saving: to keep both, set {fix('timezone')}."
    log.note(
        f"Set aside {counted(len(rows), 'duplicate row')} whose stamp came before with other values, "
        f"such as {example}; the first was kept.{hint}"
    )
