"""Which columns hold the time, and the time of each row."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from windlab.arrays import Floats, Ints, carry_forward
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.cells.timestamps import (
    DAY,
    Stamps,
    from_day_of_year,
    from_parts,
    is_clock,
    is_clock_range,
    is_date,
    note_century,
    read_clock,
    read_stamps,
)
from windlab.data.reading.columns.zones import ABBREVIATIONS, from_named_zone, to_utc, zone_of_stamps
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.table import Cells, Log, NotWindDataError, Table
from windlab.errors import InputError
from windlab.settings import unknown

_PARTS = ("year", "month", "day", "hour", "minute", "second")
_EXCEL_EPOCH = -25569 * DAY
#: Where days are only numbered, day 1 is put here.
_DAY_ONE = "2000-01-01"

#: Columns by what they give: "date" (perhaps with its time), "number", "clock", a day's "fraction", or one of `_PARTS`.
TimeColumns = Mapping[str, int]


@dataclass(frozen=True)
class _Look:
    """What one column's name and first cells suggest."""

    at: int
    name: str
    cells: list[str]

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.cells) > len(self.cells)

    @property
    def named_time(self) -> bool:
        spells_a_format = re.search("(yyyy|aaaa|jjjj)mm", self.name.lower())
        return bool(spells_a_format) or self.name.lower() in ABBREVIATIONS or "time" in parse_name(self.name).meanings

    @property
    def part(self) -> str | None:
        name = parse_name(self.name)
        if self.name.lower() in ("mm #2", "min") or self.name == "mm":
            return "minute"
        if self.name == "HE":  # hour ending
            return "hour"
        if self.name.lower() in ("jul", "dayofyear", "yday"):
            return "day"
        plain = name.meanings <= {*_PARTS, "time", "filler", "label", "direction"}
        return next((part for part in _PARTS if part in name.meanings and plain), None)


def find_time_columns(table: Table, corrections: Corrections) -> TimeColumns:
    """The columns that make up the time, by their part in it. Empty if there are none."""
    looks = [
        _Look(at, name, [cell.lower() for cell in cells[:60] if cell])
        for at, (name, cells) in enumerate(zip(table.header, table.sample, strict=True))
    ]
    given = corrections.time_columns
    if given and set(given) <= set(table.header):
        looks = [looks[table.header.index(name)] for name in given]
    elif given and len(looks) > 1 and not any(look.named_time or look.part for look in looks):
        raise InputError(unknown("column", next(name for name in given if name not in table.header), table.header))
    chosen = len(looks) == len(given)

    whole = [look for look in looks if look.mostly(re.compile(r"\d{1,4}(\.0*)?").fullmatch)]
    day_of_year = [look for look in looks if re.search("doy|jday|julian|day.?of.?year", look.name.lower())]
    parts: dict[str, int] = {}
    for look in whole:
        part = look.part
        if look.name == "mm" and "month" not in parts and "hour" not in parts:
            part = "month"
        if part and (part == "minute" or parse_name(look.name).quantity in (None, "direction")):
            parts.setdefault(part, look.at)
    if "day" not in parts and "year" in parts and day_of_year:  # with the time of day as its fraction
        return {"year": parts["year"], "day": day_of_year[0].at}
    if day_of_year and parts.get("day") == day_of_year[0].at:
        parts.pop("month", None)
    elif "month" not in parts and parts.get("day", 0) - parts.get("year", 9) == 2:
        parts["month"] = parts["day"] - 1
    if chosen and len(whole) == len(looks) >= 3:
        parts = dict(zip(_PARTS, (look.at for look in looks), strict=False))

    clock: dict[str, int] = {
        part: parts[part] for part in ("hour", "minute", "second") if part in parts and "hour" in parts
    }
    for look in looks:
        dotted = (look.named_time or look.part == "hour") and look.mostly(re.compile(r"[012]?\d\.[0-5]\d").fullmatch)
        clocked = look.mostly(is_clock) and (look.named_time or look.part or not look.mostly(is_clock_range))
        if clocked or dotted or look.mostly(re.compile(r"(1899|1900)-\S+ .*").fullmatch):
            clock = {"clock": look.at}
            break
        if not clock and look.named_time and look in whole and look.at not in parts.values():
            clock = {"hour": look.at}
        elif not clock and (look.named_time or look.part == "hour"):
            if look.mostly(re.compile(r"0([.,]\d{3,})?|0[.,]\d+").fullmatch):
                clock = {"fraction": look.at}
            elif look.at and look.mostly(re.compile(r"([01]\d|2[0-4])[0-5]\d00").fullmatch):
                clock = {"clock": look.at}

    def stamped(look: _Look) -> bool:
        compact = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}(\.0)?").fullmatch
        return look.mostly(is_date) or ((look.named_time or look.at == 0 or chosen) and look.mostly(compact))

    dates = [look for look in looks if stamped(look) and look.at != clock.get("clock")]
    if dates:

        def merit(look: _Look) -> tuple[int, ...]:
            """Prefer a column that varies, then one with a time of day, with fewer blanks, and in UTC."""
            filled = sum(map(bool, table.sample[look.at]))
            return len(set(look.cells)) > 1, _has_times(look), filled, "utc" in look.name.lower(), -look.at

        best = max(dates, key=merit)
        return {"date": best.at} | ({} if _has_times(best) else clock)
    if "day" in parts and ("year" in parts or ("month" not in parts and clock)):
        return {part: at for part, at in parts.items() if part in _PARTS[:3]} | clock
    for look in looks:
        if (look.named_time or chosen) and look.mostly(re.compile(r"\d{5}([.,]\d+)?|\d{9,}([.,]\d+)?").fullmatch):
            whole_days = all(re.fullmatch(r"\d{5}([.,]0*)?", cell) for cell in look.cells)
            return {"number": look.at} | (clock if whole_days else {})
    return {}


def _has_times(look: _Look) -> bool:
    """Whether the dates come with times of day other than midnight."""
    cells = pa.array(look.cells, pa.string())
    seconds = read_stamps(cells, "day-first", Log()).seconds
    seconds = np.where(np.isnan(seconds), read_stamps(cells, "month-first", Log()).seconds, seconds)
    return bool((seconds % DAY > 0).any())


def read_times(
    cells: Mapping[str, Cells], sites: Ints, corrections: Corrections, log: Log, zone: str | None = None
) -> Floats:
    """Seconds since 1970 for each row, as the file's clock shows them or, if it says how, in UTC; NaN if unreadable.

    `zone` is the one that the table names.
    """
    rows = len(sites)
    if not cells:
        if not (corrections.first_time and corrections.interval):
            raise NotWindDataError(
                f"No column holds dates or times. Name it with {fix('time_columns')}, or, if there is none, give "
                f"{fix('first_time')} and {fix('interval')}."
            )
        step = pd.Timedelta(corrections.interval).total_seconds()
        return pd.Timestamp(corrections.first_time).timestamp() + step * np.arange(rows, dtype=np.float64)

    numbers = {part: read_numbers(cells[part]).values for part in (*_PARTS, "number", "fraction") if part in cells}
    clock = _time_of_day(cells, numbers, log)
    if "date" in cells:
        dates = cells["date"]
        dates = dates.cast(pa.int64(), safe=False).cast(pa.string()) if pa.types.is_floating(dates.type) else dates
        stamps = read_stamps(dates, corrections.date_order, log, clock.seconds if clock else None)
    else:
        seconds = _dates(numbers, corrections, log) + (clock.seconds if clock else 0)
        stamps = Stamps(seconds, np.full(rows, np.nan))
    offsets = clock.offsets if clock and np.isnan(stamps.offsets).all() else stamps.offsets
    seconds = stamps.seconds
    seconds[(seconds > 2.5e11) | (seconds < -2.5e11)] = np.nan  # beyond the year 9999
    if np.isnan(offsets).all():
        if corrections.timezone:
            return to_utc(seconds, sites, ZoneInfo(corrections.timezone), log)
        unix = "number" in numbers and np.nanmax(numbers["number"], initial=0) > 1e8
        return from_named_zone(seconds, sites, zone, log) if zone and not unix else seconds
    log.zone = zone_of_stamps(cells.get("date"), offsets)
    log.note("The times carry offsets, and are shown in UTC.")
    return np.asarray(seconds - np.nan_to_num(carry_forward(offsets)))


def _time_of_day(cells: Mapping[str, Cells], numbers: Mapping[str, Floats], log: Log) -> Stamps | None:
    if "clock" in cells:
        return read_clock(cells["clock"].cast(pa.string()))
    if "fraction" in numbers:
        return Stamps(np.round(numbers["fraction"] * DAY), np.full(len(numbers["fraction"]), np.nan))
    if "hour" not in numbers:
        return None
    hour, minute = numbers["hour"], numbers.get("minute", 0.0)
    if "minute" not in numbers and (np.mean(hour > 24) > 0.5 or np.mean(hour >= 100) > 0.1):  # 1330 is half past one
        hour, minute = np.divmod(hour, 100)
    elif (hour == 24).any():
        log.note("Hours run from 1 to 24; hour 24 is the next day's midnight.")
    seconds = hour * 3600 + minute * 60 + numbers.get("second", 0.0)
    return Stamps(np.where((seconds >= 0) & (seconds <= DAY), seconds, np.nan), np.full(len(hour), np.nan))


def _dates(numbers: Mapping[str, Floats], corrections: Corrections, log: Log) -> Floats:
    if "month" in numbers:
        note_century(numbers["year"], days := from_parts(numbers["year"], numbers["month"], numbers["day"]), log)
        return days
    if "year" in numbers:
        return from_day_of_year(numbers["year"], numbers["day"])
    if "day" in numbers:
        day_one = pd.Timestamp(corrections.first_time or _DAY_ONE).normalize()
        log.note(f"Days are only numbered; day 1 is taken as {day_one:%Y-%m-%d}. To move it, set {fix('first_time')}.")
        return day_one.timestamp() + (numbers["day"] - 1) * DAY
    values = numbers["number"]
    typical = np.median(values[~np.isnan(values)]) if not np.isnan(values).all() else 0
    if typical < 1e5:
        log.note("Times are read as Excel serial days.")
        return np.round(values * DAY + _EXCEL_EPOCH)
    thousands = int(np.log10(typical / 1e8) // 3) if typical > 1e8 else 0
    log.note("Times are read as counts since 1970 (Unix time), in UTC.")
    return values / 1000.0**thousands


def refuse_months(table: Table) -> None:
    """For a table without dates: say so if its rows or its columns are months."""
    names = [parse_name(name).meanings for name in table.header]
    month = re.compile(r"(19|20)\d\d[-/m]?(0\d|1[0-2])|\d\d?[-/.](19|20)\d\d|[a-z]{3,9}[- ](19|20)?\d\d").fullmatch
    if (
        (any("year" in meanings for meanings in names) and any("month" in meanings for meanings in names))
        or sum(name.lower()[:3] in ("jan", "feb", "nov") for name in table.header) == 3
        or any(cells and all(month(cell.lower()) for cell in cells[:24]) for cells in table.sample[:2])
    ):
        raise NotWindDataError(no_fixed_step("monthly"))


def no_fixed_step(period: str) -> str:
    return (
        f"The data is {period}, and so has no fixed step. windlab forecasts records with an even step, from a second "
        "to a day or a week, such as every 10 minutes or every hour. Export it at such a step."
    )
