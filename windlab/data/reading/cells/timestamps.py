"""Reading a column of times in a stated format, as seconds since 1970 by the clock that was written."""

import datetime as dt
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats
from windlab.data.reading.table import PADDING, Cells, cast, distinct_texts
from windlab.data.reading.units import fold
from windlab.data.reading.vocabulary import MONTHS

DAY = 86400.0
#: The formats of a date, which may have a time of day after it.
DATE_ORDERS = ("day-first", "month-first", "year-first")
#: Formats that count something: the seconds in each, and the time at a count of 0.
COUNTS = {
    "excel days": (DAY, -25569 * DAY),
    "unix seconds": (1, 0),
    "unix milliseconds": (1e-3, 0),
    "unix microseconds": (1e-6, 0),
    "unix nanoseconds": (1e-9, 0),
    "day of year": (DAY, -DAY),
    "day number": (DAY, -DAY),
    "fraction of a day": (DAY, 0),
    "hour": (3600, 0),
    "minute": (60, 0),
    "second": (1, 0),
}
#: A market's periods count from 1 at local midnight, and go on evenly through a change of the clocks.
PERIODS = {"hourly period": 3600, "half-hour period": 1800, "quarter-hour period": 900, "five-minute period": 300}
TIME_FORMATS = (*DATE_ORDERS, "year", "month", "day", "clock", "hhmm", *COUNTS, *PERIODS)

#: Hours ahead of UTC. Other abbreviations are ambiguous, and are read as if there were none.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "bst": 1, "eet": 2, "eest": 3}
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?|h)?\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?P<zone>(?:z|utc|gmt)?\s*[-+]\d\d?(?::?\d\d)?|\(?[a-z]{1,4}\)?)?(?: ?[a-z]{3,4}| ?\(\w+/\w+\))?(?: uhr)?"
)
_DAY_OR_MONTH = r"(?:\d\d?(?:st|nd|rd|th)?|[a-zà-ÿ]{3,10})"
#: A date, and the time of day after it. The date has eight digits, or is a year and its day, or has three parts.
_STAMP = (
    r"^(?P<date>\d{8}|\d{4}[-/ ]\d{3}|\d\d?[a-zà-ÿ]{3}\d\d(?:\d\d)?|(?:[a-zà-ÿ]{3,10}\.?,? +)?"
    rf"(?:\d{{4}}|{_DAY_OR_MONTH})[-/.\s年]+(?:de )?{_DAY_OR_MONTH}[-/.,\s月]+(?:de )?(?:\d{{4}}|\d\d?))"
    r"[.日]?[t\s,_:-]*(?P<clock>\d.*)?$"
)
#: The two ways of writing the time of day before the end of the date, and how each is put in order.
_CLOCK_FIRST = (
    (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (\d+[-/.]\w+[-/.]\d+)$", r"\2 \1"),
    (r"^[a-z]{3} ([a-z]{3} +\d\d?) (\d\d:\d\d:\d\d(?: [a-z]+)?) (\d{4})$", r"\1 \3 \2"),
)
#: An interval in one cell: two stamps, a stamp and a clock time, or two hours.
SPAN = (
    r"^\s*(?P<start>\d\d?|.*?\d:\d\d(?::\d\d)?(?:Z|[-+]\d\d:\d\d| ?\(?[A-Z]{3,4}\)?)?)"
    r"(?: ?[-–/] ?| to | bis )(?P<end>\d\d?|\d\d?:\d\d.*|\d\S{7,10}[ T]\d\d?:\d\d.*)$"
)
#: A year with two digits is the latest such year that is at most so many ahead.
_YEARS_AHEAD = 5


@dataclass(frozen=True)
class Stamps:
    #: The date's midnight, in seconds since 1970; NaN where it cannot be read.
    days: Floats
    #: Seconds after midnight. A date with no time of day has 0.
    clocks: Floats
    #: Seconds ahead of UTC, or NaN where the cell does not say.
    offsets: Floats


def read_stamps(cells: Cells, order: str) -> Stamps:
    """Dates in one of `DATE_ORDERS`, with their times. One that starts with a whole year needs no order."""
    with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return _read_iso(cells)
    if not pa.types.is_string(cells.type):
        cells = cells.cast(pa.int64(), safe=False).cast(pa.string())
    texts = pc.utf8_lower(pc.utf8_trim(cells, PADDING + "'"))
    for pattern, in_order in _CLOCK_FIRST:
        if any(re.match(pattern, text or "") for text in texts[:20].to_pylist()):
            texts = pc.replace_substring_regex(texts, pattern, in_order)
    parts = pc.extract_regex(texts, _STAMP)
    (days,) = _of_each(pc.struct_field(parts, "date"), lambda text: (_midnight(text, order),))
    clocks, offsets = _of_each(pc.struct_field(parts, "clock"), lambda text: _clock(text.removesuffix(".0") or "0"))
    return Stamps(days, clocks, offsets)


def read_clocks(cells: Cells) -> Stamps:
    """Times of day. A spreadsheet may have put a date of its own before each, which is passed over."""
    clocks, offsets = _of_each(cells, lambda text: _clock(re.sub(r"^\S{8,10} (?=\d+:)", "", text.lower())))
    return Stamps(np.zeros(len(cells)), clocks, offsets)


def _read_iso(cells: Cells) -> Stamps:
    """Typed timestamps, and text in ISO form: the usual case, which pyarrow reads at once."""
    if not pa.types.is_timestamp(cells.type):
        first = next(iter(cells[:20].drop_null().to_pylist()), "")
        zoned = re.search(r"\d:\d\d.*(Z|[-+]\d\d:?\d\d)$", str(first))
        cells = cast(cells, pa.timestamp("us", "UTC" if zoned else None))
    per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[cells.type.unit]
    seconds = cells.cast(pa.int64()).to_numpy(zero_copy_only=False) / per_second
    days = seconds / DAY
    np.floor(days, out=days)  # in place, since a new array of this size costs more than its arithmetic
    days *= DAY
    seconds -= days
    return Stamps(days, seconds, np.broadcast_to(0.0 if cells.type.tz else np.nan, len(cells)))


def _of_each(cells: Cells, read: Callable[[str], tuple[float, ...]]) -> list[Floats]:
    """A record has few distinct dates and few distinct times of day, so each is parsed once."""
    rows, texts = distinct_texts(cells)
    return [np.array(values)[rows] for values in zip(*map(read, texts), strict=True)]


def _midnight(text: str, order: str) -> float:
    words = re.findall(r"\d+|[^\W\d]{3,}", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text))[-3:]
    if len(words) == 2 and all(map(str.isdigit, words)) and 0 < int(words[1]) <= 366:
        return midnight(int(words[0]), 1, 1) + (int(words[1]) - 1) * DAY
    if len(words) != 3:
        return np.nan
    order = "year-first" if re.fullmatch(r"\d{4}", words[0]) else order if words[0].isdigit() else "month-first"
    first, second, third = (int(word) if word.isdecimal() else _month(word) for word in words)
    if order == "year-first":
        return midnight(first, second, third)
    if order == "day-first" or not words[1].isdigit():
        return midnight(third, second, first)
    return midnight(third, first, second)


def _month(name: str) -> int:
    return next((month for month, stems in enumerate(MONTHS, 1) if fold(name).startswith(tuple(stems.split()))), 0)


def midnight(year: float, month: float, day: float) -> float:
    """Seconds since 1970; NaN if there is no such date."""
    if year < 100:
        latest = dt.date.today().year + _YEARS_AHEAD
        year = latest - (latest - year) % 100
    try:
        return (dt.date(int(year), int(month), int(day)) - dt.date(1970, 1, 1)).days * DAY
    except (ValueError, OverflowError):
        return np.nan


def _clock(text: str) -> tuple[float, float]:
    """Seconds after midnight, which 24:00 may reach, and seconds ahead of UTC."""
    if not (clock := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"].startswith("p") else 0)
    seconds = 3600 * hour + 60 * minute + float((clock["second"] or "0").replace(",", "."))
    return seconds if seconds <= DAY and minute < 60 else np.nan, zone_offset((clock["zone"] or "").strip("()"))


def zone_offset(zone: str) -> float:
    """Seconds ahead of UTC, from lower-case text such as 'cet' or 'utc+01:00'; NaN if it does not say."""
    if offset := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        return (1 if offset[1] == "+" else -1) * (int(offset[2]) * 3600.0 + int(offset[3] or 0) * 60)
    return _ZONES.get(zone, np.nan) * 3600


def half_of_span(cells: Cells, half: str) -> Cells:
    """The "start" or the "end" of each interval that is written in one cell."""
    return pc.struct_field(pc.extract_regex(cells.cast(pa.string()), SPAN), half)


@lru_cache(maxsize=2**14)
def is_date(cell: str) -> bool:
    """Whether text is a date, with or without a time. A bare number is not."""
    span = re.match(SPAN, cell)
    text = (span["start"] if span else cell).lower().strip("'")
    for pattern, in_order in _CLOCK_FIRST:
        text = re.sub(pattern, in_order, text)
    stamp = None if re.fullmatch(r"\d+([., ]\d+)?", text) else re.match(_STAMP, text)
    return bool(stamp and any(not np.isnan(_midnight(stamp["date"], order)) for order in DATE_ORDERS))


def is_clock(cell: str) -> bool:
    """Whether text is a time of day, or a span of two, as a bare number is not."""
    span = re.match(SPAN, cell)
    if span and span["start"].isdigit():
        return len(span["start"]) == len(span["end"]) == 2 and max(span["start"], span["end"]) <= "24"
    text = (span["start"] if span else cell).lower()
    marked = re.fullmatch(r"\d\d?:\d\d.*|\d\d?h(\d\d)?|\d\d? ?[ap]m|\d\d(\d\d)? ?(utc|gmt|z|[a-z]{1,2}[esd]t)", text)
    return bool(marked and _CLOCK.fullmatch(text))
