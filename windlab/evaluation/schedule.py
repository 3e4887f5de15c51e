"""A daily schedule: the rows at which forecasts are issued, and the leads that make up tomorrow."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from windlab.arrays import Ints, Mask
from windlab.data.dataset import Dataset
from windlab.data.time_zone import local_zone, zone_of
from windlab.errors import InputError
from windlab.text import duration

_DAY, _HOUR = pd.Timedelta("1D"), pd.Timedelta("1h")


def clock_time(value: object) -> str | None:
    """'11:00' or '11:00 Europe/Paris', from that or a `datetime.time`."""
    if value is None or value == "":
        return None
    text = f"{value:%H:%M} {value.tzinfo or ''}" if isinstance(value, dt.time) else str(value)
    match = re.fullmatch(r"\s*([01]?\d|2[0-3]):([0-5]\d)\s*(\S*)\s*", text)
    try:
        if match and (not match[3] or ZoneInfo(match[3])):
            return f"{int(match[1]):02}:{match[2]} {match[3]}".strip()
    except (KeyError, ValueError, OSError):
        pass
    raise ValueError(f"must be a time like 11:00, or '11:00 Europe/Paris'; got {value!r}")


def clock_zone(issue_at: str | None, data: Dataset) -> dt.tzinfo | None:
    """The zone to show times in: that of the schedule, or else the one that the data's times were given in."""
    scheduled = (issue_at or "").partition(" ")[2]
    return ZoneInfo(scheduled) if scheduled else local_zone(data)


def time_now(issue_at: str | None, data: Dataset) -> pd.Timestamp:
    """By this computer's clock, as the data would stamp it. Times with no zone are taken to be local ones."""
    is_utc = data.zone or clock_zone(issue_at, data)
    return pd.Timestamp.now("UTC").tz_localize(None) if is_utc else pd.Timestamp.now()


@dataclass(frozen=True)
class Schedule:
    after_midnight: pd.Timedelta
    #: With a zone, the data's times are taken to be UTC. Without, they are on the schedule's own clock.
    zone: str | None

    @classmethod
    def of(cls, issue_at: str, data: Dataset) -> "Schedule":
        """With no zone stated, the one that the data was loaded in holds."""
        clock, _, zone = issue_at.partition(" ")
        return cls(pd.Timedelta(f"{clock}:00"), zone or (data.zone if local_zone(data) else None))

    def local(self, data: Dataset, rows: Ints) -> pd.DatetimeIndex:
        times = pd.to_datetime(data.seconds(rows), unit="s")
        return times.tz_localize("UTC").tz_convert(zone_of(self.zone)).tz_localize(None) if self.zone else times

    def issue_rows(self, data: Dataset) -> Mask:
        """Each day's last row that is known at the scheduled time."""
        if data.step > _DAY:
            raise InputError(
                f"A daily forecast needs a time step of a day or less; this data's is {duration(data.step)}."
            )
        due = (self.local(data, np.arange(len(data) + 1)) - self.after_midnight - pd.Timedelta("1us")).normalize()
        return np.asarray(np.diff(np.maximum.accumulate(due.to_numpy())) > np.timedelta64(0, "s"))

    def tomorrow(self, data: Dataset, rows: Ints, leads: Sequence[int]) -> Mask:
        """(rows, leads): whether the interval lies in the day after the issue, which may have 23 or 25 hours."""
        due = (self.local(data, rows + 1) - pd.Timedelta("1us")).normalize().to_numpy()
        starts = self.local(data, np.add.outer(rows, leads).ravel() - 1)
        days = starts.normalize().to_numpy().reshape(len(rows), len(leads))
        return np.asarray(days - due[:, None] == _DAY.to_timedelta64())

    def leads_for_tomorrow(self, step: pd.Timedelta) -> range:
        """The leads, in steps, that cover all of the day after the issue, also when the clocks change."""
        spare = _HOUR if self.zone and not self.zone.startswith("UTC") else pd.Timedelta(0)
        first, stop = (
            _DAY - self.after_midnight - spare * int(self.after_midnight < 3 * _HOUR),
            2 * _DAY - self.after_midnight + spare,
        )
        return range(1 - (-first // step), 1 - (-stop // step) + bool(self.after_midnight % step))
