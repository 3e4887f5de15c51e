"""Reading dates and clock times from text, a whole column at a time."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats
from windlab.data.reading.corrections import fix
from windlab.data.reading.table import Cells, Log, without_blanks
from windlab.data.reading.units import fold
from windlab.data.reading.vocabulary import MONTHS
from windlab.errors import InputError

DAY = 86400.0
_YEARS_AHEAD = 5
_WORD = r"[a-zà-ÿ]{3,10}"
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?P<zone>(?:z|utc|gmt)?\s*[-+]\d\d?(?::?\d\d)?|[a-z]{1,4})?"
)
_DATE = (
    rf"(?:{_WORD}\.?,?\s+)?(?P<a>\d{{1,4}}|{_WORD})(?:st|nd|rd|th)?[-/.\s年]+(?P<b>\d\d?|{_WORD})(?:st|nd|rd|th)?"
    r"[-/.,\s月]+(?P<c>\d{4}|\d\d?)[.日]?"
)
_STAMP = rf"^{_DATE}(?:[t\s,_:-]+{_CLOCK})?$"
_COMPACT = rf"^(?P<a>\d{{4}})(?P<b>\d\d)(?P<c>\d\d)(?:[t\s_:-]*{_CLOCK})?(?:\.0)?$"
#: Other ways to write a stamp, and how each is put into the form above.
_REWRITES = (
    (r"^(\d\d?)([a-z]{3})(\d{4}|\d\d)\b", r"\1 \2 \3"),
    (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (\d+[-/.]\w+[-/.]\d+)$", r"\2 \1"),
    (r"^[a-z]{3} ([a-z]{3} +\d\d?) (\d\d:\d\d:\d\d(?: [a-z]+)?) (\d{4})$", r"\1 \3 \2"),
    (r"^'(.*)'$", r"\1"),
    (r"^(\d\d?) de (\S+) de ", r"\1 \2 "),
    (r"(\d ?[-+]\d{4}) [a-z]{3,4}$", r"\1"),
    (r" ?\((?:[a-z]{3,4}/[a-z]{3,4})\)", ""),  # (CET/CEST) is a zone, not an offset: zones.py reads it
    (r" ?\(([a-z]{3,4})\)", r" \1"),
    # An interval is stamped with its end, when its value is known.
    (r"^\S{8,10}[ t]\d\d?:\d\d\S*(?: [a-z]{3,4})?(?: - | – | to | bis |/)(\S{8,10}[ t]\d\d?:\d\d.*)$", r"\1"),
    (r"^(\S{8,10} )2\d:\d\d ?[-–] ?00:00$", r"\g<1>24:00"),
    (r"^(\S{8,10} )\d\d?:\d\d(?: - | ?– ?)(\d\d?:\d\d)$", r"\1\2"),
)
#: An hour such as '13:00 - 14:00' or '13-14', in a column of its own.
_CLOCK_RANGE = r"^(\d\d?(?::\d\d)?) ?[-–] ?(\d\d?(?::\d\d)?)$"
#: A year and its day, such as 2023-032, perhaps before a time.
_ORDINAL = r"^(?P<year>(?:19|20)\d\d)[-/ ](?P<day>[0-3]\d\d)(?:[t\s:_]+(?P<clock>\d.*))?$"
#: Hours ahead of UTC. Other abbreviations are ambiguous, and are read as if there were none.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "bst": 1, "eet": 2, "eest": 3}
#: Which of a date's three parts are the year, the month and the day.
_ORDERS = {"day-first": "cba", "month-first": "cab", "year-first": "abc"}


@dataclass(frozen=True)
class Stamps:
    #: Since 1970, by the clock that was written; NaN where no time could be read.
    seconds: Floats
    #: Seconds ahead of UTC; NaN where none was given.
    offsets: Floats


def is_date(cell: str) -> bool:
    """Whether lower-case text is a date, with or without a time. A bare number is not."""
    if len(cell) < 8 and cell.replace(".", "", 1).isdigit():
        return False
    if re.match(_COMPACT, cell):
        return not cell.removesuffix(".0").isdigit()
    if re.match(_ORDINAL, cell):
        return " " not in cell[:5]
    found = re.match(_STAMP, cell) or re.match(_STAMP, _rewritten(cell))
    return bool(found and all(_number(found[part]) >= 0 for part in "ab"))


def _rewritten(cell: str) -> str:
    for pattern, replacement in _REWRITES:
        cell = re.sub(pattern, replacement, cell)
    return cell


def is_clock(cell: str) -> bool:
    plain = re.fullmatch(r"\d\d?:\d\d.*|\d\d?h(\d\d)?|\d\d? ?[ap]m|\d\d(\d\d)? ?(utc|gmt|z|[a-z]{1,2}[esd]t)", cell)
    return bool((plain and re.fullmatch(_CLOCK, cell)) or is_clock_range(cell))


def is_clock_range(cell: str) -> bool:
    return bool(re.match(_CLOCK_RANGE, cell)) and (cell.count(":") == 2 or bool(re.fullmatch(r"\d\d ?- ?\d\d", cell)))


def from_parts(year: Floats, month: Floats, day: Floats) -> Floats:
    """Seconds since 1970; NaN where there is no such date."""
    if (year < 100).any():  # two digits: the latest such year that is not far in the future
        latest = dt.date.today().year + _YEARS_AHEAD
        year = np.where(year < 100, latest - (latest - year) % 100, year)
    valid = (year >= 100) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = (
        (months + np.timedelta64(later, "M")).astype("datetime64[D]").astype(np.float64) for later in (0, 1)
    )
    return np.where(valid & (day <= following - first), (first + np.where(valid, day, 1) - 1) * DAY, np.nan)


def read_clock(cells: Cells) -> Stamps:
    """Times of day, as seconds after midnight."""
    first = [cell or "" for cell in cells[:50].to_pylist()]
    # In 13:00-05:00 the second part is an offset, and stays the same.
    if len({found[2] for cell in first if (found := re.match(_CLOCK_RANGE, cell))}) > 2:
        ends = read_clock(pc.replace_substring_regex(cells, _CLOCK_RANGE, r"\2"))
        return Stamps(np.where(ends.seconds == 0, DAY, ends.seconds), ends.offsets)
    return _clock(pc.extract_regex(pc.utf8_lower(cells), rf"^(?:{_DATE}[t\s]+)?{_CLOCK}$"), required=True)


def read_stamps(cells: Cells, order: str | None, log: Log, clock: Floats | None = None) -> Stamps:
    """Dates, with their times if they have any. `clock` is a separate column's time of day, and replaces their own."""
    if clock is None and (quick := _read_iso(cells)) is not None:
        return quick
    if pa.types.is_timestamp(cells.type):
        cells = pc.strftime(cells, "%Y-%m-%d")
    text = pc.utf8_lower(cells).dictionary_encode()
    rows = text.indices.fill_null(0).to_numpy()
    sample = [cell or "" for cell in text.dictionary[:50].to_pylist()]
    compact = 2 * sum(bool(re.match(_COMPACT, cell)) for cell in sample) > len(sample)
    texts = text.dictionary
    if 2 * sum(bool(re.match(_ORDINAL, cell)) for cell in sample) > len(sample):
        return _read_ordinal(texts.take(rows), clock)
    if are_ranges(sample):
        texts = pc.replace_substring_regex(texts, r"( \d\d:\d\d)-(\d\d:\d\d)$", r"\1 - \2")
    sample = [cell or "" for cell in texts[:50].to_pylist()]
    for pattern, replacement in _REWRITES:
        if any(re.search(pattern, cell) or ("24:00" in replacement and re.search(":.*:", cell)) for cell in sample):
            texts = pc.replace_substring_regex(texts, pattern, replacement.replace("g<1>", "1"))
    parts = pc.extract_regex(texts, _COMPACT if compact else _STAMP)
    own = _clock(parts, required=False)
    time_of_day = own.seconds[rows] if clock is None else clock

    numbers = {part: _numbers(parts, part) for part in "abc"}
    readings = {
        name: from_parts(*(numbers[part] for part in _ORDERS[name]))[rows] + time_of_day
        for name in _possible_orders(parts, numbers, order)
    }
    chosen = _decide(readings, cells, log)
    log.date_order = log.date_order if chosen == "year-first" else chosen
    note_century(numbers[_ORDERS[chosen][0]], readings[chosen], log)
    return Stamps(readings[chosen], own.offsets[rows])


def note_century(years: Floats, seconds: Floats, log: Log) -> None:
    """Say how two-digit years were read."""
    if 2 * np.count_nonzero(years < 100) > len(years) and not np.isnan(seconds).all():
        ends = np.array([np.nanmin(seconds), np.nanmax(seconds)]).astype("datetime64[s]").astype("datetime64[Y]")
        log.note(f"The years have two digits, and are read as {' to '.join(dict.fromkeys(map(str, ends)))}.")


def are_ranges(cells: list[str]) -> bool:
    """Whether what follows the dash in '2023-02-01 13:00-14:00' changes from row to row, as no offset does."""
    return len({found[1] for cell in cells if (found := re.search(r" \d\d:\d\d-(\d\d:\d\d)$", cell))}) > 2


def _read_ordinal(cells: Cells, clock: Floats | None) -> Stamps:
    parts = pc.extract_regex(cells, _ORDINAL)
    own = read_clock(pc.struct_field(parts, "clock").fill_null(""))
    midnights = from_day_of_year(_numbers(parts, "year"), _numbers(parts, "day"))
    return Stamps(midnights + (np.nan_to_num(own.seconds) if clock is None else clock), own.offsets)


def from_day_of_year(year: Floats, day: Floats) -> Floats:
    """Seconds since 1970. Day 1.5 is noon on 1 January."""
    ones = np.ones_like(year)
    return np.where((day >= 0) & (day <= 367), from_parts(year, ones, ones) + np.round((day - 1) * DAY), np.nan)


def _read_iso(cells: Cells) -> Stamps | None:
    """Typed timestamps, and text in ISO form: the usual case, which pyarrow reads much faster."""
    if not pa.types.is_timestamp(cells.type):
        if are_ranges([cell or "" for cell in cells[:50].to_pylist()]):
            return None
        zoned = re.search(r"\d:\d\d.*(Z|[-+]\d\d:?\d\d)$", cells[0].as_py() or "")
        try:
            cells = without_blanks(cells).cast(pa.timestamp("us", "UTC" if zoned else None))
        except pa.ArrowInvalid:
            return None
    per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[cells.type.unit]
    seconds = cells.cast(pa.int64()).to_numpy(zero_copy_only=False) / per_second
    return Stamps(seconds, np.broadcast_to(0.0 if cells.type.tz else np.nan, len(cells)))


def _possible_orders(parts: Cells, numbers: dict[str, Floats], given: str | None) -> list[str]:
    def mostly(part: str, pattern: str) -> bool:
        return bool((pc.mean(pc.match_substring_regex(pc.struct_field(parts, part), pattern)).as_py() or 0) > 0.5)

    if mostly("a", r"\d{4}"):
        return ["year-first"]
    if mostly("a", "[a-z]"):
        return ["month-first"]
    if given:
        return [given]
    orders = ["day-first"]
    if not mostly("b", "[a-z]"):
        orders.append("month-first")
    if (numbers["c"] <= 31).any():
        orders.append("year-first")
    return orders


def _decide(readings: dict[str, Floats], cells: Cells, log: Log) -> str:
    """Choose the date order that gives the most valid dates; in a tie, the one that leaves no holes between them."""
    if len(readings) == 1:
        return next(iter(readings))
    valid = {name: np.count_nonzero(~np.isnan(seconds)) for name, seconds in readings.items()}
    best = max(valid.values())
    names = [name for name in readings if valid[name] >= 0.98 * best]
    if best == 0 or all(np.array_equal(readings[names[0]], readings[name], equal_nan=True) for name in names[1:]):
        chosen, reason = names[0], "no other order fits them all"
    else:
        times = {name: np.unique(readings[name][~np.isnan(readings[name])]) for name in names}
        spans = {name: np.ptp(np.quantile(times[name], [0.005, 0.995], method="nearest")) for name in names}
        chosen, second = sorted(names, key=spans.__getitem__)[:2]
        reason = "only then do they follow on at an even step"
        if spans[second] < 1.5 * spans[chosen] + 1 or np.median(np.diff(times[chosen]) if best > 1 else DAY) >= DAY:
            example = cells[int(np.nanargmax(np.abs(readings[chosen] - readings[second])))].as_py()
            raise InputError(
                f"A date like '{example}' could be {chosen} or {second}, and nothing in the column decides it. "
                f"Set {fix('date_order', chosen)}."
            )
    log.note(f"Dates are read {chosen.replace('-', ' ')}: {reason}.")
    return chosen


def _clock(parts: Cells, *, required: bool) -> Stamps:
    hour, minute, second = (_numbers(parts, part) for part in ("hour", "minute", "second"))
    half = _each_distinct(parts, "half", lambda text: {"a": 0, "p": 12}.get(text[:1], np.nan))
    hour = np.where(np.isnan(half) | (hour > 12), hour, hour % 12 + half)
    minute, second = np.nan_to_num(minute), np.nan_to_num(second)
    seconds = (hour if required else np.nan_to_num(hour)) * 3600 + minute * 60 + second
    possible = (seconds <= DAY) & (minute < 60) & (second <= 60)
    return Stamps(np.where(possible, seconds, np.nan), _each_distinct(parts, "zone", zone_offset))


def _numbers(parts: Cells, name: str) -> Floats:
    return _each_distinct(parts, name, _number)


def _each_distinct(parts: Cells, name: str, read: Callable[[str], float]) -> Floats:
    texts = pc.struct_field(parts, name).fill_null("").dictionary_encode()
    values: Floats = np.array([read(text) for text in texts.dictionary.to_pylist()], dtype=np.float64)
    return np.asarray(values[texts.indices.to_numpy()])


def _number(text: str) -> float:
    """Parse digits, or a month's name, as a number."""
    if text[:1].isdigit():
        return float(text.replace(",", "."))
    name = fold(text)
    return next((month for month, stems in enumerate(MONTHS, 1) if name.startswith(tuple(stems.split()))), np.nan)


def zone_offset(zone: str) -> float:
    if found := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        return (1 if found[1] == "+" else -1) * (int(found[2]) * 3600.0 + int(found[3] or 0) * 60)
    return _ZONES.get(zone, np.nan) * 3600
