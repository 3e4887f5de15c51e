"""One time of each row as the file wrote it, added up from its columns: a date, a clock, or a year, month and day."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats
from windlab.data.layout import Column
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.cells.timestamps import (
    COUNTS,
    DATE_ORDERS,
    DAY,
    PERIODS,
    half_of_span,
    midnight,
    read_clocks,
    read_stamps,
)
from windlab.data.reading.table import Cells, Table, combinations

#: In seconds since 1970: near the end of the year 9999. A number further from 1970 is no time.
_LATEST = 2.5e11


@dataclass(frozen=True)
class Written:
    """One time of each row, as the file has it."""

    #: By the clock that was written; NaN where it cannot be read.
    seconds: Floats
    #: Seconds ahead of UTC, or NaN where the cell does not say.
    offsets: Floats
    #: A market's periods, which are counted on from `seconds` whatever the clocks do.
    counted: Floats | float = 0.0


def written_times(table: Table, columns: Sequence[Column], spans: Collection[str] = ()) -> Written:
    """The time that some columns add up to. Those named in `spans` hold a start and an end in each cell."""
    by_format = {column.format: _cells_of(table, column, spans) for column in columns}
    rows = len(table.columns[columns[0].name])
    seconds, offsets = np.zeros(rows), np.broadcast_to(np.nan, rows)
    counted: Floats | float = 0.0
    for form, cells in by_format.items():
        if form in DATE_ORDERS or form == "clock":
            stamps = read_clocks(cells) if form == "clock" else read_stamps(cells, str(form))
            seconds += stamps.days
            if form == "clock" or len(by_format) == 1:  # another column's time of day overrules a date's own
                seconds += stamps.clocks
            offsets = stamps.offsets if np.isnan(offsets[:1]).all() else offsets
        elif form in PERIODS:
            counted = read_numbers(cells).values * PERIODS[form]
        elif form == "hhmm":
            seconds += _hhmm_in_seconds(cells)
        elif form in COUNTS:
            seconds += _count_in_seconds(cells, form)
    if "year" in by_format:
        seconds += _midnights(by_format, rows)
    seconds[(seconds <= -_LATEST) | (seconds >= _LATEST)] = np.nan
    return Written(seconds, offsets, counted)


def _cells_of(table: Table, column: Column, spans: Collection[str]) -> Cells:
    cells = table.columns[column.name]
    return half_of_span(cells, column.role or "start") if column.name in spans else cells


def _hhmm_in_seconds(cells: Cells) -> Floats:
    """Times of day that are written as 1330."""
    hours, minutes = np.divmod(read_numbers(cells).values, 100)
    return np.where((hours <= 24) & (minutes < 60), 3600 * hours + 60 * minutes, np.nan)


def _count_in_seconds(cells: Cells, form: str) -> Floats:
    """Numbers that count hours, days or another unit. Fractions of a day are rounded to whole seconds."""
    unit_seconds, at_zero = COUNTS[form]
    counts = read_numbers(cells).values
    if form == "hour":
        counts = np.where((counts < 0) | (counts > 24), np.nan, counts)
    return np.round(counts * unit_seconds + at_zero, 0 if unit_seconds == DAY else 3)


def _midnights(by_format: dict[str | None, Cells], rows: int) -> Floats:
    """The start of each row's day, from columns for the year, month and day. One that is lacking counts as 1."""
    parts = [
        read_numbers(by_format[part]).values if part in by_format else np.ones(rows)
        for part in ("year", "month", "day")
    ]
    dates = combinations(parts)
    first_rows = np.unique(dates, return_index=True)[1]
    return np.array([midnight(*(part[row] for part in parts)) for row in first_rows])[dates]
