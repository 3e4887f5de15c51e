"""Which columns give each row's interval, and for a forecast, when it was issued."""

import re
from dataclasses import replace

import numpy as np

from windlab.arrays import Floats
from windlab.data.layout import TIME_ROLES, UNDECIDED, Column, Layout
from windlab.data.reading.cells.timestamps import DAY, PERIODS
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.suggest import time_formats, zones
from windlab.data.reading.suggest.leads import holds_leads, issue_or_valid, lead_column
from windlab.data.reading.suggest.services import service_of
from windlab.data.reading.suggest.whole_times import Time, whole_times
from windlab.data.reading.table import Table

_STAMPS_IN_WORDS = re.compile(r"(?i)time ?stamps? (?:indicate|mark|are|is)s? (?:at )?the (begin|start|end)")
#: In seconds. A time that comes further than this before another is no issue time of it.
_LONGEST_LEAD = 60 * DAY
#: In seconds. A column that is further than this after a run's start says something else, such as when it was filed.
_LONGEST_DELAY = 2 * DAY
#: In seconds. The gap between one time in two zones varies by no more than this.
_CLOCK_CHANGE = 2 * 3600
#: A share of the rows. One time precedes another if it does so in more than this, which allows for a few faulty rows.
_SHARE_IN_ORDER = 0.9
#: The values' own time changes from row to row. One with over so many times fewer distinct values is something else.
_FEWER_VALUES_FACTOR = 3
#: The kinds of time that a value can be for, the likeliest first.
_VALID = ("end", "valid", "start", "time")
#: The kinds of time that can be a forecast's issue time, the likeliest first.
_ISSUE = ("issue_time", "published", "written", "start", "time")


def time_columns(table: Table, corrections: Corrections, of_forecasts: bool = False) -> tuple[list[Column], str | None]:
    """The columns with one of the `TIME_ROLES`, and a lead; and which end of its interval the time is, if that is said.

    `of_forecasts` says that the table is known to hold forecasts, so that any second time may be the issue time.
    """
    candidates = _candidates(table, corrections)
    leads = [name for name, role in candidates.items() if role == "lead" or (not role and holds_leads(table, name))]
    times = whole_times(table, {name: role for name, role in candidates.items() if name not in leads}, bool(leads))
    stated = {kind for kind, options in times.items() if candidates[options[0].name]}
    by_role, stamps = _Roles(times, stated, of_forecasts, bool(leads)).settled()
    columns = [column for role, time in by_role.items() for column in _in_role(time, role)]
    names_say_nothing = list(times) == ["time"]
    if names_say_nothing and not leads:
        columns = _of_plain_times(times["time"], of_forecasts, is_known=bool(service_of(table).name))
    elif leads and columns:
        columns = _with_lead(table, columns, leads[0], of_forecasts, names_say_nothing)
    return _with_zones(table, columns), _stamps(table, columns, stamps)


def _candidates(table: Table, corrections: Corrections) -> dict[str, str | None]:
    """The columns that may hold a time or a lead, each with the role that the user gave it, if any.

    If the user named this table's time columns, no others are searched.
    """
    roles = {name: corrections.role_of(name) for name in table.columns}
    only_given = any(name.lower() in map(str.lower, table.columns) for name in corrections.time_columns)
    return {name: role for name, role in roles.items() if role in (*TIME_ROLES, "lead") or not (role or only_given)}


def _with_lead(table: Table, times: list[Column], name: str, of_forecasts: bool, is_unnamed: bool) -> list[Column]:
    """Add the column of leads. Beside it, a time that `is_unnamed` may be either the issue time or the valid time."""
    roles = {column.role for column in times}
    if roles & {"issue_time", "published"} and roles & {"time", "end"}:
        return [*times, Column(name, why="the lead follows from the two times")]
    lead = lead_column(table, name, of_forecasts)
    if is_unnamed and all(column.format for column in times):
        times = issue_or_valid(table, times, lead, of_forecasts)
    return [*times, lead]


def _in_role(time: Time, role: str) -> list[Column]:
    return [replace(column, role=role) for column in time.columns]


def _merit(time: Time) -> tuple[int, ...]:
    """Prefer a time that varies, has a time of day and few blanks; then one in UTC, and then one named as a time."""
    known, name = time.seconds[~np.isnan(time.seconds)], time.name.lower()
    tenths_filled = round(10 * len(known) / len(time.seconds))
    is_named = time_formats.is_named_as_time(name) or name == "column 1"
    return len(set(known)) > 1, time.has_clock, tenths_filled, "utc" in name, "local" not in name, is_named


def _ahead(early: Time, late: Time) -> Floats:
    """The seconds from one time to the other, in the rows that have both; or a single zero if none has."""
    ahead = late.seconds - early.seconds
    return ahead[~np.isnan(ahead)] if not np.isnan(ahead).all() else np.zeros(1)


def _precedes(early: Time, late: Time) -> bool:
    ahead = _ahead(early, late)
    return bool(np.mean(ahead >= 0) > _SHARE_IN_ORDER and 0 < np.median(ahead) <= _LONGEST_LEAD)


class _Roles:
    """Giving the times their roles: by their names, and by which comes before which."""

    def __init__(self, times: dict[str, list[Time]], stated: set[str], of_forecasts: bool, has_lead: bool) -> None:
        """`stated` are the kinds of time that the user named."""
        self.left = {kind: max(options, key=_merit) for kind, options in times.items()}
        self.stated, self.of_forecasts, self.has_lead = stated, of_forecasts, has_lead

    def settled(self) -> tuple[dict[str, Time], str | None]:
        """The times by role, and which end of its interval a lone time is."""
        left, main = self.left, self._main()
        if main is None:  # a time such as 'reference_time' is an issue time only beside a lead
            kind = next((kind for kind in _ISSUE if kind in left), None)
            is_issue = self.has_lead or self.of_forecasts or kind in self.stated
            return ({} if kind is None else self._issued(kind) if is_issue else {"time": left[kind]}), None
        is_an_interval = "start" in left and main in ("end", "valid")
        if is_an_interval and main == "valid":  # or else the start is a run's
            is_an_interval = np.ptp(_ahead(left["start"], left[main])) == 0
        roles = {"start": left.pop("start"), "end": left.pop(main)} if is_an_interval else {"time": left.pop(main)}
        issue = next(
            (kind for kind in _ISSUE if kind in left and self._is_issue(kind, next(iter(roles.values())))), None
        )
        stamps = main if main in ("start", "end") and not is_an_interval else None
        return roles | (self._issued(issue) if issue else {}), stamps

    def _main(self) -> str | None:
        """The kind of the time that the values are for. One that seldom changes, such as an alarm's end, is not."""
        counts = {kind: len(np.unique(self.left[kind].seconds)) for kind in _VALID if kind in self.left}
        if "start" in counts and "end" in counts and self.left["end"].is_only_a_clock:
            counts["end"] = counts["start"]
        stated = [kind for kind in counts if kind in self.stated]
        return next(
            iter(stated or (kind for kind in counts if _FEWER_VALUES_FACTOR * counts[kind] >= max(counts.values()))),
            None,
        )

    def _is_issue(self, kind: str, valid: Time) -> bool:
        """Whether a second time is when forecasts were issued. Readings are published too, but afterwards."""
        time = self.left[kind]
        if kind in ("start", "time"):
            differs = self.of_forecasts or self.has_lead or np.ptp(_ahead(time, valid)) > _CLOCK_CHANGE
            return bool(differs) and _precedes(time, valid)
        is_plain = kind in self.stated or self.of_forecasts or re.search("issu|init", time.name.lower())
        return bool(is_plain) or _precedes(time, valid)

    def _issued(self, kind: str) -> dict[str, Time]:
        """The issue time of this kind, and the time at which each run came out, if a column can be that."""
        time, published = self.left[kind], self.left.get("published")
        if kind == "published":
            return {"published" if time.has_clock else "issue_time": time}
        if published is None:
            return {"issue_time": time}
        delays = _ahead(time, published)
        fits = "published" in self.stated or 0 < np.median(delays) <= _LONGEST_DELAY
        return {"issue_time": time} | ({"published": published} if fits else {})


def _of_plain_times(options: list[Time], of_forecasts: bool, is_known: bool) -> list[Column]:
    """Of two times whose names say nothing, a forecast's earlier one is its issue time. Readings have to ask."""
    first, *others = sorted(options, key=_merit, reverse=True)
    for second in others[:1]:
        early, late = (first, second) if _precedes(first, second) else (second, first)
        if of_forecasts and _precedes(early, late) and "local" not in f"{early.name} {late.name}".lower():
            why = f"Of its two times, the earlier, '{early.name}', is taken as the issue time."
            return [*_in_role(late, "time"), *(replace(column, why=why) for column in _in_role(early, "issue_time"))]
        if _merit(first) == _merit(second) and _ahead(first, second).any() and not is_known:
            return [Column(time.name, UNDECIDED, could_be=("time",)) for time in (first, second)]
    return _in_role(first, "time")


def _stamps(table: Table, columns: list[Column], by_name: str | None) -> str | None:
    if any(column.format in PERIODS for column in columns):
        return "end"  # the first period is counted as one length after midnight
    return by_name or _stamps_in_words(table) or service_of(table).stamps


def _stamps_in_words(table: Table) -> str | None:
    statement = next(filter(None, map(_STAMPS_IN_WORDS.search, table.preamble)), None)
    return statement and ("end" if statement[1].lower() == "end" else "start")


def stated_about_times(table: Table, layout: Layout) -> dict[str, str]:
    """What a file says that may differ between two with the same columns: its "zone" and its "stamps"."""
    time = layout.having("time") or layout.having("start")
    stated = {"zone": zones.stated_zone(table, time) if time else None, "stamps": _stamps_in_words(table)}
    return {name: value for name, value in stated.items() if value}


def _with_zones(table: Table, columns: list[Column]) -> list[Column]:
    """The first column of each time gets that time's zone."""
    zoned = []
    for column in columns:
        time = [part for part in columns if part.role == column.role]
        if column.role in TIME_ROLES and column is time[0]:
            column = replace(column, zone=zones.stated_zone(table, time) or service_of(table).zone)
            if not (column.zone or column.why) and (word := zones.ambiguous_zone(time)):
                why = f"The times stay as written: {word} can mean several zones. For UTC, set {fix('timezone')}."
                column = replace(column, why=why)
        zoned.append(column)
    return zoned
