"""Which clock a dataset's times are on."""

import datetime as dt
import re
from collections.abc import Iterable
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset

#: One zone for each of the common rules for summer time.
_WITH_SUMMER_TIME = (
    *("Europe/London", "Europe/Brussels", "Europe/Helsinki", "Australia/Sydney", "Australia/Adelaide"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "Pacific/Auckland"),
)


def zone_with_offsets(seconds: Floats, offsets: Floats, stated: str | None) -> str | None:
    """A zone that has these offsets at these times in UTC: the one stated, or if they change, any with that rule."""
    times = pd.to_datetime(seconds, unit="s")
    for name in (*filter(None, [stated]), *(_WITH_SUMMER_TIME if np.ptp(offsets) else ())):
        local = times.tz_localize("UTC").tz_convert(zone_of(name)).tz_localize(None)
        if np.array_equal((local - times).total_seconds(), offsets):
            return name
    return None


def zone_name(text: str | None) -> str | None:
    """A zone in its one spelling: UTC, UTC+01:00 or Europe/Paris. Raises ValueError if there is no such zone."""
    if not text:
        return None
    if offset := re.fullmatch(r"(?i)(?:utc|gmt)(?: ?([-+]) ?(1\d|2[0-3]|0?\d)(?::?([0-5]\d))?)?", text):
        hours, minutes = int(offset[2] or 0), int(offset[3] or 0)
        return f"UTC{offset[1]}{hours:02}:{minutes:02}" if hours or minutes else "UTC"
    try:
        return ZoneInfo(text).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f"must be a name like Europe/Paris, UTC or UTC+1; got '{text}'") from None


def zone_of(name: str) -> dt.tzinfo:
    """The zone of a `zone_name`."""
    offset = re.fullmatch(r"UTC([-+][\d:]+)", name)
    return (offset and dt.datetime.strptime(offset[1], "%z").tzinfo) or ZoneInfo(name)


def time_zone(data: Dataset) -> str:
    """'UTC' if the source says so. Otherwise the times are as the file wrote them, in a zone that is not known."""
    return "UTC" if data.simulated or data.zone else "as in the file"


def local_zone(data: Dataset) -> dt.tzinfo | None:
    """The zone that the times were given in, if they were converted to UTC."""
    return zone_of(data.zone) if data.zone and data.zone != "UTC" else None


def named_zone(data: Dataset) -> str | None:
    """The zone of the place's own clocks, such as Europe/Paris, if that is known."""
    return data.zone if "/" in (data.zone or "") else None


def on_local_clock(data: Dataset, times: Iterable[pd.Timestamp]) -> pd.DatetimeIndex:
    """The data's times as the place's own clocks show them, or as they are if its zone is not known."""
    index, zone = pd.DatetimeIndex(list(times)), named_zone(data)
    return index.tz_localize("UTC").tz_convert(zone).tz_localize(None) if zone else index
