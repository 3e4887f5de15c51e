"""Which clock a dataset's times are on."""

import datetime as dt
import re
from collections.abc import Iterable
from zoneinfo import ZoneInfo

import pandas as pd

from windlab.data.dataset import Dataset

#: How the readers' and the samples' notes say so.
_IN_UTC = re.compile(r"Times are UTC|(shown in|\(Unix time\), in|converted from \S+ to) UTC")


def time_zone(data: Dataset) -> str:
    """'UTC' if the source says so. Otherwise the times are as the file wrote them, in a zone that is not known."""
    return "UTC" if data.simulated or any(map(_IN_UTC.search, data.notes)) else "as in the file"


def local_zone(data: Dataset) -> dt.tzinfo | None:
    """The zone that the times were given in, before they became UTC."""
    name = data.habits.zone
    if name and (offset := re.fullmatch(r"UTC([-+][\d:]+)", name)):
        return dt.datetime.strptime(offset[1], "%z").tzinfo
    return ZoneInfo(name) if name else None


def named_zone(data: Dataset) -> str | None:
    """The zone of the place's own clocks, such as Europe/Paris, if that is known."""
    return data.habits.zone if "/" in (data.habits.zone or "") else None


def on_local_clock(data: Dataset, times: Iterable[pd.Timestamp]) -> pd.DatetimeIndex:
    """The data's times as the place's own clocks show them, or as they are if its zone is not known."""
    index, zone = pd.DatetimeIndex(list(times)), named_zone(data)
    return index.tz_localize("UTC").tz_convert(zone).tz_localize(None) if zone else index
