"""Whether a column holds times or a part of them, in which format, and in which zone."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
import pyarrow as pa

from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.cells.timestamps import (
    DATE_ORDERS,
    DAY,
    SPAN,
    half_of_span,
    is_clock,
    is_date,
    read_stamps,
)
from windlab.data.reading.rows.times import written_times
from windlab.data.reading.suggest.samples import mostly, spread
from windlab.data.reading.table import Table
from windlab.data.time_zone import zone_name

#: A date whose order is still to be found.
DATE = "date"
CALENDAR = ("year", "month", "day", "hour", "minute", "second")
#: The formats that give a date on their own.
DATES = (DATE, *DATE_ORDERS, "excel days", "unix seconds", "unix milliseconds", "unix microseconds", "unix nanoseconds")
#: The format of a market's periods, by how many a day has. A change of the clocks adds or takes an hour's worth.
_PERIODS_A_DAY = {"hourly period": 25, "half-hour period": 50, "quarter-hour period": 100, "five-minute period": 300}
#: Abbreviations that mean one thing the world over: the zone with summer time, and the one without.
_EUROPEAN = {"cet": ("Europe/Berlin", "UTC+01:00"), "eet": ("Europe/Helsinki", "UTC+02:00")}
_FIXED = {"utc": "UTC", "gmt": "UTC", "mez": "UTC+01:00", "cest": "UTC+02:00", "mesz": "UTC+02:00", "eest": "UTC+03:00"}
#: These mean several things: CST is Chicago's and China's.
_AMBIGUOUS = ("est", "edt", "cst", "cdt", "mst", "mdt", "pst", "pdt", "akst", "hst", "ist", "aest", "lst")
_STATED_ZONE = re.compile(r"(?i)^[#\s\"]*(?:time ?zone|zeitzone)\"?\s*[:=,;\t]\s*(.+)")


def is_named_as_time(name: str) -> bool:
    lower = name.lower()
    is_a_zone = lower in (*_EUROPEAN, *_FIXED, *_AMBIGUOUS)
    return bool(re.search("(yyyy|aaaa|jjjj)mm", lower)) or is_a_zone or "time" in parse_name(name).meanings


def format_of(table: Table, name: str, expected: bool) -> str | None:
    """The column's time format, or None. Bare numbers count only if its name, or the user, makes times `expected`."""
    cells, part = [cell.lower() for cell in table.head(name)[:60]], _calendar_part(name, list(table.columns))

    def look_like(pattern: str) -> bool:
        return mostly(cells, re.compile(pattern).fullmatch)

    if look_like(r"(1899|1900)-\S+ .*"):  # a spreadsheet's time of day
        return "clock"
    if pa.types.is_timestamp(table.columns[name].type) or mostly(table.head(name)[:60], is_date):
        return DATE
    if (expected or name == next(iter(table.columns))) and look_like(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}(\.0)?"):
        return "year-first"
    expected = expected or part == "hour"
    if mostly(cells, is_clock) and (expected or not look_like(r"\d+ ?- ?\d+")):
        return "clock"
    if re.search(r"doy|jday|julian|day.?of.?year|^jul$|^yday$", name.lower()) and look_like(r"\d{1,3}(\.\d*)?"):
        return "day of year"
    if look_like(r"\d{1,4}(\.0*)?") and (expected or part or _is_a_period(name)):
        return part if part and part != "hour" else _whole_numbers(table, name)
    if not expected:
        return None
    if look_like(r"0([.,]\d{3,})?|0[.,]\d+"):
        return "fraction of a day"
    if look_like(r"[012]?\d\.[0-5]\d|([01]\d|2[0-4])[0-5]\d00"):
        return "clock"
    if look_like(r"[1-7]\d{4}([.,]\d+)?"):
        return "excel days"
    digits = len(re.split("[.,]", cells[0])[0]) if look_like(r"\d{9,19}([.,]\d+)?") else 0
    return f"unix {('', 'milli', 'micro', 'nano')[min(max(digits - 9, 0) // 3, 3)]}seconds" if digits else None


def _calendar_part(name: str, header: list[str]) -> str | None:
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
        fitting = [own for own, most in _PERIODS_A_DAY.items() if highest <= most and lowest >= 1 and highest > lowest]
        is_british = "settlement" in name.lower() and highest <= 50 and highest not in (23, 24, 25)
        return "half-hour period" if is_british else next(iter(fitting), None)
    if np.mean(values > 25) > 0.5 or np.mean(values >= 100) > 0.1:
        return "hhmm"
    return "hourly period" if highest == 25 and lowest == 1 else "hour"


def holds_spans(table: Table, name: str) -> bool:
    """Whether each cell is an interval. In 13:00-05:00 the second part is an offset, and stays the same."""
    spans = [found for cell in table.head(name)[:60] if (found := re.match(SPAN, cell))]
    ends = {found["end"] for found in spans}
    return 2 * len(spans) > len(table.head(name)[:60]) and (len(ends) > 2 or len(max(ends, key=len)) > 8)


def with_date_orders(table: Table, columns: Sequence[Column]) -> list[Column]:
    """Settle the order of each date: the one in which they all exist, or else the one in which they follow on.

    A table writes all its dates alike. If nothing decides, the format is None and `could_be` has the orders.
    """
    sub_daily = any(
        column.format in ("clock", "hour", "hhmm", "fraction of a day", *_PERIODS_A_DAY) for column in columns
    )
    orders = {column: _possible_orders(table, column, sub_daily) for column in columns if column.format == DATE}
    settled = [own[0] for own in orders.values() if len(own) == 1 and own != ["year-first"]]
    found = []
    for column in columns:
        possible = orders.get(column, [])
        possible = [order for order in possible if order in settled][:1] or possible
        if len(possible) > 1:
            column = replace(column, format=None, could_be=tuple(possible), why=table.head(column.name)[0])
        found.append(replace(column, format=possible[0]) if len(possible) == 1 else column)
    return found


def _possible_orders(table: Table, column: Column, sub_daily: bool) -> list[str]:
    if mostly(table.head(column.name), re.compile(r"\W*\d{4}").match):
        return ["year-first"]
    cells = spread(table.columns[column.name].drop_null())
    cells = half_of_span(cells, "start") if holds_spans(table, column.name) else cells
    stamps = {order: read_stamps(cells, order) for order in DATE_ORDERS}
    counts = {order: np.count_nonzero(~np.isnan(own.days)) for order, own in stamps.items()}
    days = {order: stamps[order].days for order, count in counts.items() if count >= 0.98 * max(counts.values())}
    first = next(iter(days))
    if not counts[first] or all(np.array_equal(own, days[first], equal_nan=True) for own in days.values()):
        return [first]
    if first == "day-first" and not mostly(table.head(column.name), re.compile(r"\d+\W+\d+\W").match):
        days.pop("month-first", None)  # the month has a name
    spans = {order: np.ptp(np.nanquantile(own, [0.005, 0.995], method="nearest")) for order, own in days.items()}
    ranked = sorted(days, key=spans.__getitem__)
    is_dense = sub_daily or (stamps[first].clocks > 0).any() or len(np.unique(days[first])) > 12
    return (
        ranked[:1] if len(ranked) > 1 and is_dense and spans[ranked[1]] > 1.5 * spans[ranked[0]] + DAY / 2 else ranked
    )


def stated_zone(table: Table, columns: Sequence[Column]) -> str | None:
    """The zone that a table states for one time: in its columns' names or cells, or above the header."""
    if any(str(column.format).startswith("unix") for column in columns):
        return "UTC"
    if "/" in (of_type := getattr(table.columns[columns[0].name].type, "tz", None) or ""):
        return of_type
    names = [re.sub(r"(?<=[a-z\d])(?=UTC|GMT|CET)", " ", column.name) for column in columns]
    texts = [*names, *(text for column in columns for text in table.under.get(column.name, ()))]
    texts += re.findall(r"\((\w+/\w+|UTC|GMT)\)$", "".join(table.head(columns[0].name)[:1]))
    texts += [found[1] for line in table.preamble if (found := _STATED_ZONE.match(line))]
    for text in (spelling.lower().replace("−", "-") for spelling in texts):
        words = re.findall("[a-z]+", text)
        if place := re.search(r"(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us)/[a-z_/]+", text):
            return _zones_by_spelling().get(place[0])
        if offset := re.search(r"(?:utc|gmt) ?[-+] ?(?:1[0-4]|0?\d)(?::?[0-5]\d)?(?![\d.])", text):
            return zone_name(offset[0])
        if european := next((word for word in words if word in _EUROPEAN or "mez/mesz" in text), None):
            local, all_year = _EUROPEAN.get(european, _EUROPEAN["cet"])
            return local if "/" in text or _skips_an_hour_in_spring(table, columns, local) else all_year
        if fixed := next((word for word in words if word in _FIXED), None):
            return _FIXED[fixed]
    return None


def is_same_statement(first: str | None, second: str) -> bool:
    """Whether two stated zones may come from the same words: "CET" shows its summer time only in spring."""
    return first == second or any({first, second} == set(pair) for pair in _EUROPEAN.values())


def ambiguous_zone(columns: Sequence[Column]) -> str | None:
    words = (word for column in columns for word in re.findall("[a-z]+", column.name.lower()))
    return next((word.upper() for word in words if word in _AMBIGUOUS), None)


@cache
def _zones_by_spelling() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def _skips_an_hour_in_spring(table: Table, columns: Sequence[Column], zone: str) -> bool:
    """'CET' may mean the local clock, unless there are rows in the hour that this skips."""
    spans = {own.name for own in columns if holds_spans(table, own.name)}
    seconds = written_times(table, [replace(own, format=own.format or "day-first") for own in columns], spans).seconds
    local = pd.to_datetime(np.unique(seconds[(seconds > -2e9) & (seconds < 9e9)]), unit="s")
    return not local.tz_localize(zone, ambiguous=np.ones(len(local), bool), nonexistent="NaT").hasnans
