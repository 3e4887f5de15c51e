"""Each row's interval and issue time, in seconds since 1970. They are in UTC if the layout or the cells give a zone."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, carry_forward
from windlab.data.layout import Column, Layout
from windlab.data.reading.cells.leads import LEAD_UNITS, read_leads
from windlab.data.reading.cells.timestamps import (
    COUNTS,
    DATE_ORDERS,
    DAY,
    PERIODS,
    zone_offset,
)
from windlab.data.reading.notes import Notes
from windlab.data.reading.rows.local_time import from_local
from windlab.data.reading.rows.written_times import Written, written_times
from windlab.data.reading.series.step import interval_lengths
from windlab.data.reading.table import Table, combinations
from windlab.data.time_zone import zone_name, zone_with_offsets

AT_THE_END = "Each value is stamped with the end of its interval, when it is known."
#: Where days are only numbered, day 1 is put here.
_DAY_ONE = "2000-01-01"
#: In rows, from all over the table. So many offsets from UTC show both summer and winter time.
_OFFSETS_LOOKED_AT = 200
#: In rows. The median of so many lengths is the usual one, even where a change of the clocks distorts two.
_NEIGHBOURING_INTERVALS = 5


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
        ends, issued = _both_times(ends, issued, _leads_in_seconds(table, lead, step))
    if lengths is None and ends is not None and _stamps_start_intervals(layout):
        lengths = interval_lengths(
            ends, series if issued is None else np.zeros_like(series), True, stated_interval(layout)
        )
        ends = ends + lengths
    if lengths is not None:
        notes.note(AT_THE_END)
    if layout.lead:
        ends, issued = _both_times(ends, issued, pd.Timedelta(layout.lead).total_seconds())
    leads_from = issued if ends is None else None
    issued = published if published is not None else issued
    return _shifted(Times(ends, lengths, issued, clock.zone, leads_from), layout.shift, notes)


def stated_interval(layout: Layout) -> float | None:
    """The seconds between rows, if the layout says."""
    return pd.Timedelta(layout.interval).total_seconds() if layout.interval else None


def _leads_in_seconds(table: Table, lead: Column, step: float | None) -> Floats:
    unit_seconds = (step or 0) if lead.unit == "steps" else LEAD_UNITS[str(lead.unit)]
    return read_leads(table.columns[lead.name], unit_seconds)


def _stamps_start_intervals(layout: Layout) -> bool:
    """A weather run gives the wind at an instant, so its times start no interval, whatever the layout says."""
    are_instants = layout.kind == "readings" and layout.holds_runs
    return layout.stamps == "start" and not are_instants


def _shifted(times: Times, shift: str | None, notes: Notes) -> Times:
    """With a duration such as "-1h" added to every time."""
    if not shift:
        return times
    notes.note(f"Its times are shifted by {shift}.")
    seconds = pd.Timedelta(shift).total_seconds()

    def moved(time: Floats | None) -> Floats | None:
        return None if time is None else time + seconds

    return replace(times, ends=moved(times.ends), issued=moved(times.issued), leads_from=moved(times.leads_from))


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
    spare = rows // 300 + pd.Timedelta("1D") // step  # more than enough to make up for every 29 February
    times = pd.date_range(first, periods=rows + spare, freq=step, unit="s")
    times = times[(times.month != 2) | (times.day != 29)] if layout.no_leap_days else times
    return np.asarray(times[:rows].astype(np.int64), float)


class _Clock:
    """Reads a layout's times into UTC, and remembers the zone that they came in."""

    def __init__(self, table: Table, layout: Layout, notes: Notes) -> None:
        self.table, self.layout, self.notes = table, layout, notes
        self.spans = {column.name for column in layout.having("start")} & {
            column.name for column in layout.having("end")
        }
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
        usual = pd.Series(lengths).rolling(_NEIGHBOURING_INTERVALS, center=True, min_periods=1).median().to_numpy()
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
        return np.asarray(from_local(written.seconds, str(zone), series) + written.counted)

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
            [zone_offset(match[1]) if match else written.offsets[row] for row, match in zip(rows, in_text, strict=True)]
        )
        if zone := zone_with_offsets((written.seconds - written.offsets)[rows], offsets, column.zone):
            return zone
        ahead = round(offsets[-1] / 60)
        return zone_name(f"UTC{'-' if ahead < 0 else '+'}{abs(ahead) // 60 % 24:02}:{abs(ahead) % 60:02}")
