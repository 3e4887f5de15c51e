"""Putting a table's rows on a regular time grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.reading.cells.timestamps import DAY
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.table import Log
from windlab.errors import InputError
from windlab.text import counted, duration

MOST_STAMPS = 20_000_000
MOST_VALUES = 250_000_000
_USUAL_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600, 7200, 10800, 21600, DAY])
#: A stamp may miss its slot by this share of a step.
_JITTER = 0.25


def moment(seconds: float) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(round(seconds * 1000), "ms")).as_unit("us")


def span(seconds: float) -> pd.Timedelta:
    return pd.Timedelta(milliseconds=round(seconds * 1000)).as_unit("us")


def check_grid(stamps: int, series: int, cause: str) -> None:
    if stamps > MOST_STAMPS or stamps * series > MOST_VALUES:
        raise InputError(
            f"The time grid would need {stamps:,} steps for {series:,} series; the limits are {MOST_STAMPS:,} steps "
            f"and {MOST_VALUES:,} values. {cause} "
            f"Narrow the period with {fix('first_time')} and {fix('last_time')}."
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

    def spread(self, values: Floats, sites: int) -> Floats:
        """One column as (site, slot). A repeated row fills what the first one left empty."""
        table = np.full(sites * self.length + 1, np.nan)  # the last takes the rows without a place
        values = values.copy() if len(self.repeats) else values
        empty = np.isnan(values[self.originals]) & ~np.isnan(values[self.repeats])
        if empty.any():
            values[self.originals[empty]] = values[self.repeats[empty]]
        table[self.places] = values
        return table[:-1].reshape(sites, self.length)


def make_grid(seconds: Floats, sites: Ints, lines: Ints, series: int, corrections: Corrections, log: Log) -> Grid:
    """Find the step, and give each row its slot. `series` is how many the grid will hold."""
    order = np.argsort(sites.astype(np.int16), kind="stable")
    same_site = np.diff(sites[order]) == 0
    gaps = np.diff(seconds[order])[same_site]
    if (gaps < 0).any():
        if np.count_nonzero(gaps < 0) > np.count_nonzero(gaps > 0):
            log.note("The rows are newest first.")
            order = order[::-1]
        order = order[np.lexsort((seconds[order], sites[order]))]
        gaps = np.diff(seconds[order])[same_site]
    step = pd.Timedelta(corrections.interval).total_seconds() if corrections.interval else _step(gaps)
    stamps = int(np.count_nonzero(gaps > step / 2)) // (int(sites.max()) + 1)  # distinct ones, at the average site
    del gaps
    _check_extent(seconds, lines, step, stamps, series)

    phase = _phase(seconds, step)
    miss = seconds - phase  # in place from here on: a large file's columns take hundreds of megabytes
    miss /= step
    slots = np.round(miss)
    miss -= slots
    np.abs(miss, out=miss)
    miss *= step
    fits = miss <= (0.5 if corrections.interval else _JITTER) * step + 1e-3
    _report_jitter(miss, fits, seconds, lines, step, log)
    del miss

    order = order if fits.all() else order[fits[order]]
    first = int(slots.min(where=fits, initial=np.inf))
    length = int(slots.max(where=fits, initial=-np.inf)) - first + 1
    slots -= first
    places = np.multiply(sites, length, dtype=np.intp)
    np.add(places, slots, out=places, casting="unsafe")
    del slots
    in_order = places[order]
    again = np.flatnonzero(in_order[1:] == in_order[:-1]) + 1
    repeats, originals = order[again], order[np.searchsorted(in_order, in_order[again])]
    places[repeats], places[~fits] = -1, -1
    return Grid(moment(phase + first * step), span(step), length, places, repeats, originals)


def _step(gaps: Floats) -> float:
    gaps = gaps if gaps.min(initial=1) > 2e-3 else gaps[gaps > 2e-3]
    gaps = np.round(gaps[:: len(gaps) // 200_000 + 1], 3)
    if not len(gaps):
        raise InputError("It has only one time stamp for each site, which is no time series.")
    values, counts = np.unique(gaps, return_counts=True)
    commonest = float(values[counts.argmax()])
    if counts.max() > 0.8 * len(gaps):
        return commonest
    near = np.array([np.count_nonzero(np.abs(gaps - usual) <= 0.15 * usual) for usual in _USUAL_STEPS])
    return float(_USUAL_STEPS[near.argmax()]) if near.max() >= counts.max() else commonest


def _phase(seconds: Floats, step: float) -> float:
    """Where in each step the stamps fall: at minute 30, say. Stamps that wander settle on the nearest round time."""
    offsets = np.round(seconds[:: max(1, len(seconds) // 50_000)] % step, 3)
    values, counts = np.unique(offsets, return_counts=True)
    if counts.max() > 0.5 * len(offsets):
        return float(values[counts.argmax()])
    centre = np.angle(np.exp(2j * np.pi * offsets / step).mean()) / (2 * np.pi) * step
    return float(0 if abs(centre) < 0.15 * step else values[counts.argmax()])


def _check_extent(seconds: Floats, lines: Ints, step: float, stamps: int, series: int) -> None:
    """Name a mistyped year before it costs any memory."""
    extent = float(np.ptp(seconds))
    if extent < 1.5 * step * stamps:  # too dense to have a stray stamp
        check_grid(int(extent / step) + 1, series, f"The step is {duration(span(step))}.")
        return
    times = np.sort(seconds, kind="stable")
    hole = int(np.diff(times).argmax())
    few_before = hole + 1 <= len(times) / 2
    stray = times[hole] if few_before else times[hole + 1]
    size = times[hole + 1] - times[hole]
    line = lines[np.argmax(seconds == stray)]
    cause = f"The time {moment(stray)} on line {line} lies {size / DAY:,.0f} days from the rest."
    if size > max(300 * DAY, extent / 2) and min(hole + 1, len(times) - hole - 1) <= max(3, len(times) // 1000):
        raise InputError(
            f"{cause} Is its year mistyped? Correct it, or leave it out with "
            f"{fix('first_time' if few_before else 'last_time')}."
        )
    check_grid(int(extent / step) + 1, series, cause if size > extent / 10 else f"The step is {duration(span(step))}.")


def _report_jitter(miss: Floats, fits: Mask, seconds: Floats, lines: Ints, step: float, log: Log) -> None:
    every = duration(span(step))
    if fits.mean() < 0.6:
        raise InputError(f"The times are not evenly spaced; the commonest step is {every}. Set {fix('interval')}.")
    if (moved := fits & (miss > 0.05)).any():
        log.note(
            f"Moved {counted(int(moved.sum()), 'stamp')} by up to {miss[moved].max():.3g} s onto the {every} grid."
        )
    if not fits.all():
        example = f"{moment(seconds[fits.argmin()])} on line {lines[fits.argmin()]}"
        log.note(f"Set aside {counted(int((~fits).sum()), 'row')} between the {every} steps, such as {example}.")


def report_repeats(grid: Grid, columns: list[Floats], seconds: Floats, lines: Ints, log: Log) -> None:
    """Of rows with one stamp the first is used. If many disagree, something else is wrong."""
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
    hint = f" That looks like the end of daylight saving: to keep both, set {fix('timezone')}." * clocks_go_back
    log.note(
        f"Set aside {counted(len(rows), 'duplicate row')} whose stamp came before with other values, "
        f"such as {example}; the first was kept.{hint}"
    )
