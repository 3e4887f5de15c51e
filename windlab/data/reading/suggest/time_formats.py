"""Whether a column holds times or a part of them, and in which format."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from windlab.arrays import Floats
from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.cells.timestamps import (
    DATE_ORDERS,
    DAY,
    half_of_span,
    is_clock,
    is_date,
    read_stamps,
)
from windlab.data.reading.suggest.samples import CELLS_JUDGED, holds_spans, mostly, spread
from windlab.data.reading.suggest.zones import ZONE_ABBREVIATIONS
from windlab.data.reading.table import Table

#: A date whose order is still to be found.
DATE = "date"
CALENDAR = ("year", "month", "day", "hour", "minute", "second")
#: The formats that give a date on their own.
DATES = (DATE, *DATE_ORDERS, "excel days", "unix seconds", "unix milliseconds", "unix microseconds", "unix nanoseconds")
#: The format of a market's periods, by how many a day has. A change of the clocks adds or takes an hour's worth.
_PERIODS_A_DAY = {"hourly period": 25, "half-hour period": 50, "quarter-hour period": 100, "five-minute period": 300}
#: What bare numbers mean in a column that is expected to hold times. The first pattern that most cells match holds.
_NUMBER_FORMATS = {
    r"0([.,]\d{3,})?|0[.,]\d+": "fraction of a day",
    r"[012]?\d\.[0-5]\d|([01]\d|2[0-4])[0-5]\d00": "clock",  # 13.30 or 133000
    r"[1-7]\d{4}([.,]\d+)?": "excel days",
}
#: The most digits that a time since 1970 has in each unit. With more, it is in nanoseconds.
_UNIX_DIGITS = {"unix seconds": 11, "unix milliseconds": 14, "unix microseconds": 17}
#: A share of the cells. A column is hhmm if more than this are above 25, which no hour is.
_SHARE_BEYOND_HOURS = 0.5
#: A share of the cells. It is also hhmm if more than this have three digits: too many to be missing-value codes.
_SHARE_IN_HUNDREDS = 0.1
#: A date order is possible if it reads this share of what the best order reads, which allows for a few faulty cells.
_SHARE_READABLE = 0.98
#: The quantiles between which the dates' span is measured, so that a stray date does not stretch it.
_SPAN_QUANTILES = (0.005, 0.995)
#: Swapping day and month scatters a record over the year. An order is ruled out if its span is so many times longer.
_SCATTER_FACTOR = 1.5


def is_named_as_time(name: str) -> bool:
    lower = name.lower()
    is_a_zone = lower in ZONE_ABBREVIATIONS
    return bool(re.search("(yyyy|aaaa|jjjj)mm", lower)) or is_a_zone or "time" in parse_name(name).meanings


def format_of(table: Table, name: str, expected: bool) -> str | None:
    """The column's time format, or None. Bare numbers count only if its name, or the user, makes times `expected`."""
    cells = [cell.lower() for cell in table.head(name)[:CELLS_JUDGED]]
    if _look_like(cells, r"(1899|1900)-\S+ .*"):  # a spreadsheet's time of day
        return "clock"
    if date_format := _date_format(table, name, expected):
        return date_format
    part = _calendar_part(name, list(table.columns))
    expected = expected or part == "hour"
    if mostly(cells, is_clock) and (expected or not _look_like(cells, r"\d+ ?- ?\d+")):
        return "clock"
    if _is_day_of_year(name, cells):
        return "day of year"
    if _look_like(cells, r"\d{1,4}(\.0*)?") and (expected or part or _is_a_period(name)):
        return part if part and part != "hour" else _whole_numbers(table, name)
    return _number_format(cells) if expected else None


def _look_like(cells: Sequence[str], pattern: str) -> bool:
    return mostly(cells, re.compile(pattern).fullmatch)


def _date_format(table: Table, name: str, expected: bool) -> str | None:
    """Digits such as 2024013106 count as a date only in the first column, or where times are `expected`."""
    cells = table.head(name)[:CELLS_JUDGED]
    if pa.types.is_timestamp(table.columns[name].type) or mostly(cells, is_date):
        return DATE
    may_be_digits = expected or name == next(iter(table.columns))
    return "year-first" if may_be_digits and _look_like(cells, r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}(\.0)?") else None


def _is_day_of_year(name: str, cells: Sequence[str]) -> bool:
    is_named_so = re.search(r"doy|jday|julian|day.?of.?year|^jul$|^yday$", name.lower())
    return bool(is_named_so) and _look_like(cells, r"\d{1,3}(\.\d*)?")


def _number_format(cells: Sequence[str]) -> str | None:
    """The format of times that are written as one number, going by its size."""
    for pattern, time_format in _NUMBER_FORMATS.items():
        if _look_like(cells, pattern):
            return time_format
    if not _look_like(cells, r"\d{9,19}([.,]\d+)?") or not (digits := len(re.split("[.,]", cells[0])[0])):
        return None
    return next((unit for unit, most in _UNIX_DIGITS.items() if digits <= most), "unix nanoseconds")


def _calendar_part(name: str, header: list[str]) -> str | None:
    """The part of a date or time that a column is named after, such as "month" or "hour"."""
    lower, parsed = name.lower(), parse_name(name)
    if lower in ("mm", "mm #2"):  # the month, unless it follows the hour
        return "minute" if "hour" in parse_name(header[header.index(name) - 1]).meanings else "month"
    if lower == "min" or name == "HE":  # hour ending
        return "minute" if lower == "min" else "hour"
    plain = parsed.meanings <= {*CALENDAR, "time", "filler", "label", "direction"}
    return next((part for part in CALENDAR if part in parsed.meanings and plain), None)


def _is_a_period(name: str) -> bool:
    return bool(
        re.fullmatch(r"(?i)(settlement|trading|delivery)?[ _]?(period|interval)[ _]?(no|id|number)?|i?sp|ptu", name)
    )


def _whole_numbers(table: Table, name: str) -> str | None:
    """Hours, hours with their minutes as in 1330, or a market's periods."""
    values = read_numbers(table.columns[name]).values
    lowest, highest = np.nanmin(values), np.nanmax(values)
    if _is_a_period(name):
        fitting = [
            period for period, most in _PERIODS_A_DAY.items() if highest <= most and lowest >= 1 and highest > lowest
        ]
        is_british = "settlement" in name.lower() and highest <= 50 and highest not in (23, 24, 25)
        return "half-hour period" if is_british else next(iter(fitting), None)
    if np.mean(values > 25) > _SHARE_BEYOND_HOURS or np.mean(values >= 100) > _SHARE_IN_HUNDREDS:
        return "hhmm"
    return "hourly period" if highest == 25 and lowest == 1 else "hour"


def with_date_orders(table: Table, columns: Sequence[Column]) -> list[Column]:
    """Settle the order of each date: the one in which they all exist, or else the one in which they follow on.

    A table writes all its dates alike. If nothing decides, the format is None and `could_be` has the orders.
    """
    sub_daily = any(
        column.format in ("clock", "hour", "hhmm", "fraction of a day", *_PERIODS_A_DAY) for column in columns
    )
    orders = {column: _possible_orders(table, column, sub_daily) for column in columns if column.format == DATE}
    settled = [choices[0] for choices in orders.values() if len(choices) == 1 and choices != ["year-first"]]
    ordered = []
    for column in columns:
        possible = orders.get(column, [])
        possible = [order for order in possible if order in settled][:1] or possible
        if len(possible) > 1:
            column = replace(column, format=None, could_be=tuple(possible), why=table.head(column.name)[0])
        ordered.append(replace(column, format=possible[0]) if len(possible) == 1 else column)
    return ordered


def _possible_orders(table: Table, column: Column, sub_daily: bool) -> list[str]:
    """The orders in which a column's dates can be read. `sub_daily` says that another column has the time of day."""
    if mostly(table.head(column.name), re.compile(r"\W*\d{4}").match):
        return ["year-first"]
    cells = spread(table.columns[column.name].drop_null())
    cells = half_of_span(cells, "start") if holds_spans(table, column.name) else cells
    stamps = {order: read_stamps(cells, order) for order in DATE_ORDERS}
    counts = {order: np.count_nonzero(~np.isnan(stamps[order].days)) for order in DATE_ORDERS}
    enough = _SHARE_READABLE * max(counts.values())
    days = {order: stamps[order].days for order, count in counts.items() if count >= enough}
    first = next(iter(days))
    if not counts[first] or all(np.array_equal(other, days[first], equal_nan=True) for other in days.values()):
        return [first]
    if first == "day-first" and not mostly(table.head(column.name), re.compile(r"\d+\W+\d+\W").match):
        days.pop("month-first", None)  # the month has a name
    # Twelve dates or fewer, with no time of day, may really be a month apart.
    is_dense = sub_daily or (stamps[first].clocks > 0).any() or len(np.unique(days[first])) > 12
    return _most_compact(days, bool(is_dense))


def _most_compact(days: dict[str, Floats], is_dense: bool) -> list[str]:
    """The date orders, by how short a span they give. For a dense record, only the first, if it is clearly shortest."""
    spans = {order: np.ptp(np.nanquantile(days[order], _SPAN_QUANTILES, method="nearest")) for order in days}
    ranked = sorted(days, key=spans.__getitem__)
    is_clear = len(ranked) > 1 and is_dense and spans[ranked[1]] > _SCATTER_FACTOR * spans[ranked[0]] + DAY / 2
    return ranked[:1] if is_clear else ranked
