"""Each row's interval and issue time, in seconds since 1970. They are in UTC if the layout or the cells give a zone."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, carry_forward
from windlab.data.layout import Column, Layout
from windlab.data.reading.cells.leads import LEAD_UNITS, read_leads
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.cells.timestamps import (
    COUNTS,
    DATE_ORDERS,
    DAY,
    PERIODS,
    half_of_span,
    midnight,
    read_clocks,
    read_stamps,
    zone_offset,
)
from windlab.data.reading.notes import Notes
from windlab.data.reading.series.step import interval_lengths
from windlab.data.reading.table import Table, combinations
from windlab.data.time_zone import zone_name, zone_of, zone_with_offsets

#: Where days are only numbered, day 1 is put here.
AT_THE_END = "Each value is stamped with the end of its interval, when it is known."
_DAY_ONE = "2000-01-01"
#: The end of the year 9999, in seconds.
_LATEST = 2.5e11
_OFFSETS_LOOKED_AT = 200


@dataclass(frozen=True)
class Written:
    """One time of each row, as the file has it."""

    #: By the clock that was written; NaN where it cannot be read.
    seconds: Floats
    #: Seconds ahead of UTC, or NaN where the cell does not say.
    offsets: Floats
    #: A market's periods, which are counted on from `seconds` whatever the clocks do.
    counted: Floats | float = 0.0


@dataclass(frozen=True)
class Times:
    #: The end of each row's interval. None if that is the issue time plus a lead that each column has for itself.
    ends: Floats | None
    #: The length of each interval, if the file bounds it.
    lengths: Floats | None = None
    issued: Floats | None = None
    #: The zone that the times were given in.
    zone: str | None = None
    #: For a table with a column for each lead and no valid time: each run's start, which may precede its publication.
    leads_from: Floats | None = None


def written_times(table: Table, columns: Sequence[Column], spans: Collection[str] = ()) -> Written:
    """The time that some columns add up to. Those named in `spans` hold a start and an end in each cell."""
    cells = {
        column.format: half_of_span(table.columns[column.name], column.role or "start")
        if column.name in spans
        else table.columns[column.name]
        for column in columns
    }
    rows = len(table.columns[columns[0].name])
    seconds, offsets = np.zeros(rows), np.broadcast_to(np.nan, rows)
    counted: Floats | float = 0.0
    for form, own in cells.items():
        if form in DATE_ORDERS or form == "clock":
            stamps = read_clocks(own) if form == "clock" else read_stamps(own, str(form))
            seconds += stamps.days
            if form == "clock" or len(cells) == 1:
                seconds += stamps.clocks
            offsets = stamps.offsets if np.isnan(offsets[:1]).all() else offsets
        elif form in PERIODS:
            counted = read_numbers(own).values * PERIODS[form]
        elif form == "hhmm":
            hours, minutes = np.divmod(read_numbers(own).values, 100)
            seconds += np.where((hours <= 24) & (minutes < 60), 3600 * hours + 60 * minutes, np.nan)
        elif form in COUNTS:
            size, at_zero = COUNTS[form]
            values = read_numbers(own).values
            values = np.where((values < 0) | (values > 24), np.nan, values) if form == "hour" else values
            seconds += np.round(values * size + at_zero, 0 if size == DAY else 3)
    if "year" in cells:
        parts = [
            read_numbers(cells[part]).values if part in cells else np.ones(rows) for part in ("year", "month", "day")
        ]
        dates = combinations(parts)
        firsts = np.unique(dates, return_index=True)[1]
        seconds += np.array([midnight(*(own[row] for own in parts)) for row in firsts])[dates]
    seconds[(seconds <= -_LATEST) | (seconds >= _LATEST)] = np.nan
    return Written(seconds, offsets, counted)


def read_times(table: Table, layout: Layout, series: Ints, step: float | None, notes: Notes) -> Times:
    """Follow the layout's time columns.

    Args:
        table: The rows.
        layout: What they mean.
        series: A number that is the same for the rows of one series, in which no time should come twice.
        step: For a vendor's file, the step of the readings in seconds, which a lead may count in.
        notes: Told how the times were converted.
    """
    clock = _Clock(table, layout, notes)
    started, published = (clock.read(role, None) for role in ("issue_time", "published"))
    issued = started if started is not None else published
    series = series if issued is None else combinations([series, issued])
    ends, lengths = clock.intervals(series) if layout.having("start", "end") else (clock.read("time", series), None)
    if ends is None and issued is None:
        ends = _counted_times(layout, len(table))
    for lead in layout.having("lead"):
        ahead = read_leads(table.columns[lead.name], step or 0 if lead.unit == "steps" else LEAD_UNITS[str(lead.unit)])
        ends, issued = _both_times(ends, issued, ahead)
    # A weather run gives the wind at an instant, so only its valid time counts.
    are_instants = layout.kind == "readings" and layout.holds_runs
    if layout.stamps == "start" and lengths is None and ends is not None and not are_instants:
        interval = pd.Timedelta(layout.interval).total_seconds() if layout.interval else None
        lengths = interval_lengths(ends, series if issued is None else np.zeros_like(series), True, interval)
        ends = ends + lengths
    if lengths is not None:
        notes.note(AT_THE_END)
    if layout.lead:
        ends, issued = _both_times(ends, issued, pd.Timedelta(layout.lead).total_seconds())
    leads_from = issued if ends is None else None
    issued = published if published is not None else issued
    if layout.shift:
        notes.note(f"Its times are shifted by {layout.shift}.")
        shift = pd.Timedelta(layout.shift).total_seconds()
        ends, issued, leads_from = (None if own is None else own + shift for own in (ends, issued, leads_from))
    return Times(ends, lengths, issued, clock.zone, leads_from)


def _both_times(
    ends: Floats | None, issued: Floats | None, ahead: Floats | float
) -> tuple[Floats | None, Floats | None]:
    """The valid time and the issue time, from one of them and the lead."""
    if ends is None:
        return None if issued is None else issued + ahead, issued
    return ends, ends - ahead if issued is None else issued


def _counted_times(layout: Layout, rows: int) -> Floats:
    """The times of a table that has none."""
    first, step = pd.Timestamp(layout.first_time or _DAY_ONE), pd.Timedelta(layout.interval or "1h")
    times = pd.date_range(first, periods=rows + rows // 300 + pd.Timedelta("1D") // step, freq=step, unit="s")
    times = times[(times.month != 2) | (times.day != 29)] if layout.no_leap_days else times
    return np.asarray(times[:rows].astype(np.int64), float)


class _Clock:
    """Reads a layout's times into UTC, and remembers the zone that they came in."""

    def __init__(self, table: Table, layout: Layout, notes: Notes) -> None:
        self.table, self.layout, self.notes = table, layout, notes
        self.spans = {own.name for own in layout.having("start")} & {own.name for own in layout.having("end")}
        self.zone: str | None = None

    def read(self, role: str, series: Ints | None) -> Floats | None:
        return self._in_utc(self._written(role), role, series) if self.layout.having(role) else None

    def intervals(self, series: Ints) -> tuple[Floats, Floats | None]:
        """Each row's end and length. The end is counted from the start, as the clocks may skip its hour."""
        start, end = self._written("start"), self._written("end")
        lengths = end.seconds - start.seconds - np.nan_to_num(end.offsets - start.offsets)
        if not any(column.format in DATE_ORDERS or column.format in COUNTS for column in self.layout.having("end")):
            lengths = DAY - (-lengths) % DAY  # the end is only a time of day
        starts = self._in_utc(start, "start", series)
        if self.zone in (None, "UTC") or not np.isnan(start.offsets).all():
            return starts + lengths, lengths
        # Some write the end on the new clock, so that one interval seems an hour longer or shorter than those round it.
        usual = pd.Series(lengths).rolling(5, center=True, min_periods=1).median().to_numpy()
        lengths = np.where(np.isin(np.abs(lengths - usual), (3600, DAY - 3600)), usual, lengths)
        return starts + lengths, lengths

    def _written(self, role: str) -> Written:
        columns = self.layout.having(role)
        written = written_times(self.table, columns, self.spans)
        formats = [str(column.format) for column in columns]
        if "day number" in formats:
            first = pd.Timestamp(self.layout.first_time or _DAY_ONE).normalize()
            self.notes.note(f"Days are only numbered; day 1 is taken as {first:%Y-%m-%d}.")
            written = replace(written, seconds=written.seconds + first.timestamp())
        for form in {"day-first", "month-first", "excel days", *PERIODS}.intersection(formats):
            self.notes.note(f"The times are read as {form.replace('-first', ' first')}{'s' * (form in PERIODS)}.")
        return written

    def _in_utc(self, written: Written, role: str, series: Ints | None) -> Floats:
        columns = self.layout.having(role)
        if not np.isnan(written.offsets).all():
            self.zone = self._zone_of_offsets(columns[0], written)
            self.notes.note("The times carry offsets, and are shown in UTC.")
            return np.asarray(written.seconds - np.nan_to_num(carry_forward(written.offsets)) + written.counted)
        zone = next((column.zone for column in columns if column.zone), None)
        self.zone = zone or self.zone
        if zone in (None, "UTC"):
            return np.asarray(written.seconds + written.counted)
        self.notes.note(f"Times are converted from {zone} to UTC.")
        return np.asarray(_from_local(written.seconds, str(zone), series) + written.counted)

    def _zone_of_offsets(self, column: Column, written: Written) -> str | None:
        """The zone of the column's type; one whose clocks give its offsets; or else its last offset."""
        cells = self.table.columns[column.name]
        if named := getattr(cells.type, "tz", None):
            return zone_name(f"UTC{named}") if named[0] in "+-" else str(named)
        known = np.flatnonzero(~np.isnan(written.seconds + written.offsets))
        rows = known[np.linspace(0, len(known) - 1, _OFFSETS_LOOKED_AT).astype(int)]
        # Times that the table's own reader turned into UTC have their offsets only in their text.
        in_text = (re.search(r"\d:\d\d[\d:. ]*([-+]\d\d:?\d\d)$", str(cell)) for cell in cells.take(rows).to_pylist())
        offsets = np.array(
            [zone_offset(own[1]) if own else written.offsets[row] for row, own in zip(rows, in_text, strict=True)]
        )
        if zone := zone_with_offsets((written.seconds - written.offsets)[rows], offsets, column.zone):
            return zone
        ahead = round(offsets[-1] / 60)
        return zone_name(f"UTC{'-' if ahead < 0 else '+'}{abs(ahead) // 60 % 24:02}:{abs(ahead) % 60:02}")


def _from_local(seconds: Floats, zone: str, series: Ints | None) -> Floats:
    """Of an hour that a series has twice as the clocks go back, the first is summer time.

    With no series, such a time is an issue time. It is taken as the later one, so that nothing is known too early.
    """
    usable = (seconds > -2e9) & (seconds < 9e9)
    local = pd.to_datetime(np.where(usable, seconds, 0), unit="s")
    summer = np.zeros(len(seconds), bool)
    if series is not None:
        twice = local.tz_localize(zone_of(zone), ambiguous="NaT", nonexistent="NaT").isna()
        newest_first = np.count_nonzero(np.diff(seconds) < 0) > np.count_nonzero(np.diff(seconds) > 0)
        rows = pd.DataFrame({"series": series[twice], "time": seconds[twice]})
        summer[twice] = ~rows.duplicated(keep="last" if newest_first else "first")
    utc = local.tz_localize(zone_of(zone), ambiguous=summer, nonexistent="NaT").tz_convert(None)
    return np.where(usable, seconds + (utc - local).total_seconds().to_numpy(), seconds)
