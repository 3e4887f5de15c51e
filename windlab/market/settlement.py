"""Settlement: the market's intervals, and how a forecast's time steps make them up."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.data.overlaps import WHOLE, overlaps
from windlab.data.prices import Prices
from windlab.errors import InputError
from windlab.hints import hint
from windlab.market.market import Market
from windlab.text import duration

HOUR = 3600
#: In seconds. No market settles more often than this, and finer intervals would only fill the memory.
_SHORTEST = 60


@dataclass(frozen=True, eq=False)
class Settlement:
    """The intervals that some time steps cover wholly. All its times are seconds since 1970."""

    starts: Floats
    ends: Floats
    #: For each overlap of an interval with a step: the interval, the step, and the share of the interval that it is.
    interval: Ints
    step: Ints
    share: Floats
    #: For each overlap, the step whose forecast is bid. That is its own, unless it was issued after the interval began.
    bid_step: Ints

    @classmethod
    def of(cls, starts: Floats, ends: Floats, step_ends: Floats, step_length: float, issued: Floats) -> "Settlement":
        """Of these intervals, those that the steps cover. `issued` has the issue time of each step's forecast.

        A bid is closed when its interval begins. For the rest of the interval, the last forecast before that holds.
        """
        interval, step, seconds = overlaps(starts, ends, step_ends - step_length, step_ends)
        share = seconds / (ends - starts)[interval]
        is_covered = np.bincount(interval, share, len(starts)) > WHOLE
        kept = is_covered[interval]
        last_known = np.searchsorted(issued, starts[interval[kept]], side="right") - 1
        renumbered = (np.cumsum(is_covered) - 1)[interval[kept]]
        return cls(
            starts[is_covered],
            ends[is_covered],
            renumbered,
            step[kept],
            share[kept],
            np.minimum(step[kept], last_known),
        )

    @property
    def hours(self) -> Floats:
        return (self.ends - self.starts) / HOUR

    def delivered(self, by_step: Floats) -> Floats:
        """Each interval's mean power. A step that lies in two intervals gives each its share of the energy."""
        return np.asarray(np.bincount(self.interval, self.share * by_step[self.step], len(self.starts)), float)

    def bid(self, by_step: Floats) -> Floats:
        """Each interval's mean forecast power, from only the forecasts that were issued by the interval's start."""
        return np.asarray(np.bincount(self.interval, self.share * by_step[self.bid_step], len(self.starts)), float)

    def latest(self, by_step: Floats) -> Floats:
        """For each interval, the value of the last step whose forecast is in its bid."""
        return by_step[self.bid_step[np.searchsorted(self.interval, np.arange(len(self.starts)), side="right") - 1]]

    def in_words(self) -> str:
        """Such as '15 min', or '1 h or 15 min' where the period changes."""
        lengths = pd.Series(self.ends - self.starts).value_counts().index[:2]
        return " or ".join(duration(pd.Timedelta(seconds=length)) for length in lengths)


def past_intervals(market: Market, prices: Prices | None, step_ends: Floats, step: float) -> tuple[Floats, Floats]:
    """The starts and ends of the intervals in which these steps are settled."""
    if market.settle or prices is None:
        return coming_intervals(market, None, step_ends, step)
    starts, ends = (prices.table[name].to_numpy() for name in ("start", "end"))
    starts, ends = (edges[(ends > step_ends[0] - step) & (starts < step_ends[-1])] for edges in (starts, ends))
    # A price may hold for a day or a month, but errors are not netted over so long.
    longest = max(HOUR, step)
    parts = np.ceil((ends - starts) / longest).astype(int)
    cut_starts = np.repeat(starts, parts) + longest * (
        np.arange(parts.sum()) - np.repeat(parts.cumsum() - parts, parts)
    )
    return cut_starts, np.minimum(cut_starts + longest, np.repeat(ends, parts))


def coming_intervals(market: Market, prices: Prices | None, step_ends: Floats, step: float) -> tuple[Floats, Floats]:
    """Even intervals, for steps that have no prices yet. Unless their length is stated, the latest price's holds."""
    if market.settle:
        length = pd.Timedelta(market.settle).total_seconds()
    elif prices is not None:
        length = min((prices.table["end"] - prices.table["start"]).iloc[-1], max(HOUR, step))
    else:
        return step_ends - step, step_ends
    if length < _SHORTEST:
        raise InputError(f"Energy is settled in intervals of a minute or more {hint('settle', '15min')}.")
    origin = 0 if prices is None else prices.table["end"].iloc[-1]
    edges = origin + length * np.arange(
        (step_ends[0] - step - origin) // length, (step_ends[-1] - origin) // length + 1
    )
    return edges[:-1], edges[1:]


def as_times(seconds: Floats) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(1000 * np.asarray(seconds)).astype(np.int64), unit="ms").as_unit("us")


def interval_columns(settlement: Settlement, zone: dt.tzinfo | None) -> dict[str, pd.DatetimeIndex]:
    """For a table: each interval's start and end; and if there is a zone, the same on its clock, with the offset."""
    times = {"start": as_times(settlement.starts), "end": as_times(settlement.ends)}
    return times | {f"{name}_local": utc.tz_localize("UTC").tz_convert(zone) for name, utc in times.items() if zone}
