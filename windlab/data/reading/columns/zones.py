"""The time zone that a table names, in a time column's name or above the header; and turning its times into UTC."""

import re
from collections.abc import Iterable
from datetime import timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.data.reading.cells.timestamps import zone_offset
from windlab.data.reading.corrections import fix
from windlab.data.reading.table import Cells, Log, Table

#: Abbreviations that mean one thing the world over: a zone with summer time, and hours ahead of UTC without it.
_EUROPEAN = {"cet": ("Europe/Berlin", 1), "mez": ("Europe/Berlin", 1), "eet": ("Europe/Helsinki", 2)}
_SUMMER = {"cest": "cet", "mesz": "mez", "eest": "eet"}
#: These mean several things: CST is Chicago's and China's.
AMBIGUOUS = ("est", "edt", "cst", "cdt", "mst", "mdt", "pst", "pdt", "akst", "hst", "ist", "aest", "lst")
ABBREVIATIONS = frozenset((*_EUROPEAN, *_SUMMER, *AMBIGUOUS))
_OFFSET = r"(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d)?(?![\d.])"
_STATED = re.compile(r"(?i)^[#\s\"]*(?:time ?zone|zeitzone)\"?\s*[:=,;\t]\s*(.+)")


def named_zone(table: Table, columns: Iterable[int]) -> str | None:
    """The time zone that the table names, in lower case: 'utc+1', 'europe/paris', 'cet/cest' or 'mst'."""
    texts = [cell for at in columns for cell in (table.header[at], *table.subheader[at])]
    texts += [found[1] for at in columns if (found := re.search(r"\((\w+/\w+)\)$", "".join(table.sample[at][:1])))]
    texts += [found[1] for line in table.preamble if (found := _STATED.match(line))]
    for text in (spelling.lower().replace("−", "-") for spelling in texts):
        places = [zone for zone in re.findall(r"[a-z]+/[a-z_]+(?:/[a-z_]+)?", text) if zone in _places(zone)]
        words = [word for word in re.findall("[a-z]+", text) if word in ABBREVIATIONS or word in ("utc", "gmt")]
        if found_here := places or re.findall(_OFFSET, text) or words:
            return "/".join(words) if found_here is words and words[1:] and words[1] in _SUMMER else str(found_here[0])
    return None


def _places(spelling: str) -> dict[str, str]:
    """Time zones by lower-case name. Listing them is slow, so text such as 'date/time' gets an empty dict."""
    continents = ("africa", "america", "asia", "atlantic", "australia", "europe", "indian", "pacific", "us/")
    return _zones_by_spelling() if spelling.startswith(continents) else {}


@cache
def _zones_by_spelling() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def from_named_zone(seconds: Floats, sites: Ints, name: str, log: Log) -> Floats:
    """Convert times from the named zone to UTC. If the name is ambiguous, they stay as written."""
    first, _, summer = name.partition("/")
    if name in AMBIGUOUS:
        log.note(f"The times stay as written: {name.upper()} can mean several zones. For UTC, set {fix('timezone')}.")
        return seconds
    zone: tzinfo
    if name in _places(name):
        zone = ZoneInfo(_places(name)[name])
    elif first in _EUROPEAN and (summer or _keeps_summer_time(seconds, first)):
        zone = ZoneInfo(_EUROPEAN[first][0])
    elif ahead := zone_offset(name.replace(" ", "")):
        zone = timezone(timedelta(seconds=ahead))
    else:
        return seconds
    log.note(
        f"The file names its time zone, {name.upper()}. To keep the times as written, set {fix('timezone', 'UTC')}."
    )
    return to_utc(seconds, sites, zone, log)


def _keeps_summer_time(seconds: Floats, name: str) -> bool:
    """Whether 'CET' or the like means the local clock: not if there are rows in the hour skipped in spring."""
    local = pd.to_datetime(np.unique(seconds[(seconds > -2e9) & (seconds < 9e9)]), unit="s")
    placed = local.tz_localize(_EUROPEAN[name][0], ambiguous=np.ones(len(local), bool), nonexistent="NaT")
    return name != "mez" and not placed.hasnans  # German has its own word for summer time, and uses it


def to_utc(seconds: Floats, sites: Ints, zone: tzinfo, log: Log) -> Floats:
    """Convert local times to UTC. Of an hour that repeats when the clocks go back, the first is summer time."""
    usable = (seconds > -2e9) & (seconds < 9e9)
    local = pd.to_datetime(np.where(usable, seconds, 0), unit="s")
    newest_first = np.count_nonzero(np.diff(seconds) < 0) > np.count_nonzero(np.diff(seconds) > 0)
    summer = ~pd.DataFrame({"site": sites, "time": seconds}).duplicated(keep="last" if newest_first else "first")
    utc = local.tz_localize(zone, ambiguous=summer.to_numpy(), nonexistent="NaT").tz_convert(None)
    log.zone = str(zone)
    log.note(f"Times are converted from {zone} to UTC.")
    return np.where(usable, seconds + (utc - local).total_seconds().to_numpy(), seconds)


def zone_of_stamps(cells: Cells | None, offsets: Floats) -> str:
    """The zone of times that carry offsets: their type's own, or else their last offset."""
    if cells is not None and (named := getattr(cells.type, "tz", None)):
        return f"UTC{named}" if named[0] in "+-" else str(named)
    written = cells is not None and re.search(r"\d:\d\d[\d:. ]*([-+]\d\d:?\d\d)$", str(cells[-1].as_py()))
    return str(timezone(timedelta(seconds=zone_offset(written[1]) if written else offsets[~np.isnan(offsets)][-1])))
