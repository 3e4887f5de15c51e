"""Turning a zone's local times into UTC, through the changes of its clocks."""

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.time_zone import zone_of

#: In seconds since 1970: the year 1906. No wind record is older, so an earlier time is a faulty cell.
_EARLIEST = -2e9
#: In seconds since 1970: the year 2255, just within what pandas can hold in nanoseconds.
_LATEST = 9e9


def is_convertible(seconds: Floats) -> Mask:
    """Which times can be given to pandas to convert between zones."""
    return (seconds > _EARLIEST) & (seconds < _LATEST)


def from_local(seconds: Floats, zone: str, series: Ints | None) -> Floats:
    """Local times in UTC. Of an hour that a series has twice as the clocks go back, the first is summer time.

    With no series, such a time is an issue time. It is taken as the later one, so that nothing is known too early.
    """
    usable = is_convertible(seconds)
    local = pd.to_datetime(np.where(usable, seconds, 0), unit="s")
    summer = np.zeros(len(seconds), bool)
    if series is not None:
        twice = local.tz_localize(zone_of(zone), ambiguous="NaT", nonexistent="NaT").isna()
        newest_first = np.count_nonzero(np.diff(seconds) < 0) > np.count_nonzero(np.diff(seconds) > 0)
        rows = pd.DataFrame({"series": series[twice], "time": seconds[twice]})
        summer[twice] = ~rows.duplicated(keep="last" if newest_first else "first")
    utc = local.tz_localize(zone_of(zone), ambiguous=summer, nonexistent="NaT").tz_convert(None)
    return np.where(usable, seconds + (utc - local).total_seconds().to_numpy(), seconds)
