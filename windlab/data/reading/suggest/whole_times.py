"""Putting columns together into whole times, such as a date with its hour, and sorting those by their names."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windlab.arrays import Floats
from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.timestamps import DAY, PERIODS
from windlab.data.reading.rows.written_times import written_times
from windlab.data.reading.suggest import time_formats
from windlab.data.reading.suggest.samples import holds_spans, spread
from windlab.data.reading.suggest.time_formats import CALENDAR, DATE, DATES
from windlab.data.reading.table import Table
from windlab.data.reading.units import fold

#: What a time's name says that it is. The first that matches holds, and a name that matches none is a plain "time".
_KINDS = {
    "published": r"publi|available.?(?:at|from|time)|arriv|released|release.?time|dissemin|veroffentl",
    "issue_time": r"issu|(?<![a-z])(?:init|run|base|ref(?:erence)?(?![a-z]))|reftime|origin|cutoff|cycle|analysis"
    r"|as.?of|model.?(?:run|start|time|date)|forecastrun|lauf(?!zeit)|emis",
    "written": r"creat|made|erstell|generated|sent|submi|received|updated|stored|inserted|modified",
    "end": r"(?<![a-z])(?:ende?|ending|to|until|bis|fin|stop|he)(?![a-z])|end(?:time|date)|(?:period|time)end",
    "start": r"start|begin|(?<![a-z])(?:from|von|debut)(?![a-z])",
    "valid": r"valid|target|deliver|period|interval|gultig|liefer|verif|(?<![a-z])(?:for|ds)(?![a-z])",
}
_TWO_DATES = re.compile(r"\d[-/.]\w+[-/.]\d.*\d:\d\d.*\d[-/.]\w+[-/.]\d")


@dataclass(frozen=True, eq=False)
class Time:
    """The columns that add up to one time."""

    columns: tuple[Column, ...]
    #: Rows from all over the table, on which times are compared.
    sample: Table

    @property
    def name(self) -> str:
        return self.columns[0].name

    @cached_property
    def seconds(self) -> Floats:
        """The time of each sampled row, since 1970. A date whose order is open is read in the first possible order."""
        columns = [replace(column, format=column.format or column.could_be[0]) for column in self.columns]
        written = written_times(self.sample, columns, spans={column.name for column in columns if column.role})
        return np.asarray(written.seconds + written.counted - np.nan_to_num(written.offsets))

    @cached_property
    def has_clock(self) -> bool:
        """Whether it has a time of day. Local midnight with an offset counts as one."""
        if len(self.columns) > 1:
            return any(column.format not in (*DATES, None, *CALENDAR[:3], "day of year") for column in self.columns)
        return bool((self.seconds % DAY > 0).any())

    @property
    def is_only_a_clock(self) -> bool:
        return not np.any(np.abs(self.seconds) > DAY)

    def joined(self, clock: "Time") -> "Time":
        return Time(self.columns + clock.columns, self.sample)


def spaced(name: str) -> str:
    """In lower case, with the words of 'issueTime' apart."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def whole_times(table: Table, given: Mapping[str, str | None], has_lead: bool) -> dict[str, list[Time]]:
    """The times among some columns, by their kind. `given` has each of those columns, with the user's role or None."""
    kinds = _kinds_of_columns(table, given)
    ordered = time_formats.with_date_orders(table, list(kinds))
    sample = replace(table, columns={part.name: spread(table.columns[part.name]) for part in kinds})
    parts = defaultdict[str, list[Column]](list)
    for column, kind in zip(ordered, kinds.values(), strict=True):
        parts[kind].append(column)
    if len(numbers := [part for part in parts["valid"] if part.format in CALENDAR]) == len(given) > 2:
        # The user has named them, which is done from the year to the minute.
        in_order = tuple(replace(number, format=unit) for number, unit in zip(numbers, CALENDAR, strict=False))
        return {"valid": [Time(in_order, sample)]}
    times = {kind: whole for kind, columns in parts.items() if (whole := _assembled(columns, sample))}
    clocks = {kind: clock for kind in parts if kind not in times and (clock := _clock(parts[kind], sample))}
    return _with_borrowed_dates(times, clocks, has_lead)


def _kinds_of_columns(table: Table, given: Mapping[str, str | None]) -> dict[Column, str]:
    """The columns that hold times or parts of them. One that holds spans comes twice, with a role for each half."""
    kinds = {}
    for name, role in given.items():
        named = next((kind for kind, words in _KINDS.items() if re.search(words, spaced(name))), "time")
        if not role and named in ("start", "end", "valid") and "time" in given.values():
            continue  # the user has named another
        kind = (named if named in ("start", "end") else "valid") if role == "time" else role or named
        expected = bool(role) or time_formats.is_named_as_time(name) or _may_be_a_time(table, name, kind)
        form = time_formats.format_of(table, name, expected)
        if form in (DATE, "clock") and holds_spans(table, name):
            kinds[Column(name, "start", format=form)] = "start"
            kinds[Column(name, "end", format=DATE if _TWO_DATES.search(table.head(name)[0]) else "clock")] = "end"
        elif form:
            kinds[Column(name, "", format=form)] = kind
    return kinds


def _may_be_a_time(table: Table, name: str, kind: str) -> bool:
    """Whether bare numbers under a name such as 'published' or 'cycle' may be times."""
    if kind == "time" or parse_name(name).meanings & {"veto", "power", "speed"}:
        return False
    cells = set(table.head(name))
    if any(len(cell) > 4 for cell in cells) or re.search("cycle|hour|hr", name.lower()):
        return True
    # Weather models start at hours such as 0, 6 and 12, whereas a run's serial number takes any value.
    return kind == "issue_time" and all(cell.isdecimal() and int(cell) % 3 == 0 for cell in cells)


def _clock(columns: list[Column], sample: Table) -> Time | None:
    """The columns that give the time of day."""
    first = {column.format: column for column in reversed(columns)}
    whole = [first[form] for form in ("clock", *PERIODS, "hhmm", "fraction of a day") if form in first][:1]
    parts = whole or [first[part] for part in CALENDAR[3:] if part in first and "hour" in first]
    return Time(tuple(parts), sample) if parts else None


def _assembled(columns: list[Column], sample: Table) -> list[Time]:
    """Each date, with the time of day if it has none of its own; or else the one time that the parts make."""
    clock, first = _clock(columns, sample), {column.format: column for column in reversed(columns)}
    if dates := [Time((column,), sample) for column in columns if column.format in (*DATES, None)]:
        return [date.joined(clock) if clock and not date.has_clock else date for date in dates]
    if "day" in first and "month" not in first and (clock or "year" in first):
        form = "day of year" if "year" in first else "day number"
        first.setdefault(form, replace(first["day"], format=form))
    for parts in (("year", "month", "day"), ("year", "day of year"), ("day number",)):
        if first.keys() >= set(parts):
            date = Time(tuple(first[part] for part in parts), sample)
            return [date.joined(clock) if clock else date]
    return []


def _with_borrowed_dates(
    times: dict[str, list[Time]], clocks: dict[str, Time], has_lead: bool
) -> dict[str, list[Time]]:
    """Join a time of day that has no date of its own, such as 'cycle' or 'hour ending', to a date that has none."""
    for kind in ("issue_time", "start", "end", "valid", "time"):
        if kind not in clocks:
            continue
        lenders = ("time",) if kind == "issue_time" else ("time", "valid", "start", "end", "issue_time")
        lender = next((other for other in lenders if other in times and not times[other][0].has_clock), None)
        if kind == "end" and "start" in times:
            times[kind] = [clocks[kind]]  # it is on the start's day, or the next
        elif lender and (kind != "issue_time" or has_lead or len(times) > 1):
            time = times.pop(lender)[0].joined(clocks[kind])
            times[lender if kind == "time" or lender == "issue_time" else kind] = [time]
    return times
