"""The time zone that a table states, in its columns' names, in its cells or above its header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from windlab.data.layout import Column
from windlab.data.reading.rows.local_time import is_convertible
from windlab.data.reading.rows.written_times import written_times
from windlab.data.reading.suggest.samples import holds_spans
from windlab.data.reading.table import Table
from windlab.data.time_zone import zone_name

#: Abbreviations that mean one thing the world over: the zone with summer time, and the one without.
_EUROPEAN = {"cet": ("Europe/Berlin", "UTC+01:00"), "eet": ("Europe/Helsinki", "UTC+02:00")}
_FIXED = {"utc": "UTC", "gmt": "UTC", "mez": "UTC+01:00", "cest": "UTC+02:00", "mesz": "UTC+02:00", "eest": "UTC+03:00"}
#: These mean several things: CST is Chicago's and China's.
_AMBIGUOUS = ("est", "edt", "cst", "cdt", "mst", "mdt", "pst", "pdt", "akst", "hst", "ist", "aest", "lst")
ZONE_ABBREVIATIONS = (*_EUROPEAN, *_FIXED, *_AMBIGUOUS)
_STATED_ZONE = re.compile(r"(?i)^[#\s\"]*(?:time ?zone|zeitzone)\"?\s*[:=,;\t]\s*(.+)")
_PLACE = re.compile(r"(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us)/[a-z_/]+")
_OFFSET = re.compile(r"(?:utc|gmt) ?[-+] ?(?:1[0-4]|0?\d)(?::?[0-5]\d)?(?![\d.])")


def stated_zone(table: Table, columns: Sequence[Column]) -> str | None:
    """The zone that a table states for one time, whose parts are in these columns. The first statement holds."""
    if any(str(column.format).startswith("unix") for column in columns):
        return "UTC"
    if "/" in (of_type := getattr(table.columns[columns[0].name].type, "tz", None) or ""):
        return of_type
    for text in _texts_about_the_time(table, columns):
        words = re.findall("[a-z]+", text)
        if place := _PLACE.search(text):
            return _zones_by_spelling().get(place[0])
        if offset := _OFFSET.search(text):
            return zone_name(offset[0])
        if european := next((word for word in words if word in _EUROPEAN or "mez/mesz" in text), None):
            local, all_year = _EUROPEAN.get(european, _EUROPEAN["cet"])
            return local if "/" in text or _skips_an_hour_in_spring(table, columns, local) else all_year
        if fixed := next((word for word in words if word in _FIXED), None):
            return _FIXED[fixed]
    return None


def _texts_about_the_time(table: Table, columns: Sequence[Column]) -> list[str]:
    """In lower case: the columns' names, what is under them, the end of the first cell, and any 'Time zone:' line."""
    texts = [re.sub(r"(?<=[a-z\d])(?=UTC|GMT|CET)", " ", column.name) for column in columns]
    texts += [text for column in columns for text in table.under.get(column.name, ())]
    texts += re.findall(r"\((\w+/\w+|UTC|GMT)\)$", "".join(table.head(columns[0].name)[:1]))
    texts += [statement[1] for line in table.preamble if (statement := _STATED_ZONE.match(line))]
    return [text.lower().replace("−", "-") for text in texts]


def is_same_statement(first: str | None, second: str) -> bool:
    """Whether two stated zones may come from the same words: "CET" shows its summer time only in spring."""
    return first == second or any({first, second} == set(pair) for pair in _EUROPEAN.values())


def ambiguous_zone(columns: Sequence[Column]) -> str | None:
    """An abbreviation in the columns' names that could mean several zones."""
    words = (word for column in columns for word in re.findall("[a-z]+", column.name.lower()))
    return next((word.upper() for word in words if word in _AMBIGUOUS), None)


@cache
def _zones_by_spelling() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def _skips_an_hour_in_spring(table: Table, columns: Sequence[Column], zone: str) -> bool:
    """'CET' may mean the local clock, unless there are rows in the hour that this skips."""
    spans = {column.name for column in columns if holds_spans(table, column.name)}
    readable = [replace(column, format=column.format or "day-first") for column in columns]
    seconds = written_times(table, readable, spans).seconds
    local = pd.to_datetime(np.unique(seconds[is_convertible(seconds)]), unit="s")
    return not local.tz_localize(zone, ambiguous=np.ones(len(local), bool), nonexistent="NaT").hasnans
