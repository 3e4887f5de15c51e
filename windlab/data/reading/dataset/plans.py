"""Plans that come as a list, of changes or of outages. Each entry holds at every step until its end."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Site
from windlab.data.layout import VALUE_ROLES, Column, Layout
from windlab.data.reading.notes import Notes
from windlab.data.reading.rows.rows import Rows, read_rows
from windlab.data.reading.rows.times import read_times
from windlab.data.reading.rows.values import Series
from windlab.data.reading.table import Table
from windlab.data.variables import own_name

_PLAN_ROLES = ("limit", "exclude", "known")
#: A table has a step if this share of the gaps between its times are equal.
_EVEN = 0.8
#: An entry with no end is carried this far past the readings, which covers a forecast for the day ahead.
_CARRIED_ON = pd.Timedelta("2D")
#: No entry is carried further past the readings than this, which is as far as weather forecasts reach.
_FURTHEST = pd.Timedelta("16D")


@dataclass(frozen=True, eq=False)
class Plan:
    name: str
    rows: Rows
    #: When each row begins to hold, in seconds.
    starts: Floats
    #: When it stops, which is infinity if its end is left empty. None if each holds until the next.
    stops: Floats | None

    @classmethod
    def of(cls, table: Table, layout: Layout, notes: Notes) -> "Plan | None":
        """None unless the table holds only plans, and either gives their intervals or has uneven times."""
        roles = {column.role for column in layout.having(*VALUE_ROLES)}
        if layout.holds_runs or not roles <= set(_PLAN_ROLES) or not layout.having("time", "start"):
            return None
        start_columns = {column.name for column in layout.having("start")}
        if start_columns and start_columns.isdisjoint(column.name for column in layout.having("end")):
            return cls._with_open_ends(table, layout, notes)
        as_written = replace(layout, stamps=None)
        if not layout.having("start") and not _is_even(read_rows(table, as_written, Notes())):
            notes.note("Its times are uneven, so it is read as a list of changes: each holds until the next.")
            return cls(table.name, rows := read_rows(table, as_written, notes), rows.ends, None)
        if not (layout.having("start") or layout.stamps == "start"):
            return None
        rows = read_rows(table, layout, notes)
        assert rows.lengths is not None
        return cls(table.name, rows, rows.ends - rows.lengths, rows.ends)

    @classmethod
    def _with_open_ends(cls, table: Table, layout: Layout, notes: Notes) -> "Plan":
        """The starts are read alone, so that an outage which has no end yet is kept."""
        columns = (
            replace(column, role="time") if column.role == "start" else column
            for column in layout.columns
            if column.role != "end"
        )
        rows = read_rows(table, replace(layout, columns=tuple(columns), stamps=None), notes)
        stops = read_times(table, layout, rows.sites, None, Notes()).ends
        assert stops is not None
        return cls(table.name, rows, rows.ends, np.where(np.isnan(stops), np.inf, stops))

    def on_the_steps_of(self, readings: list[Dataset]) -> Dataset:
        main = max(readings, key=lambda data: (bool(data.variables()), len(data.sites), len(data)))
        first, last = min(data.start for data in readings), max(data.end for data in readings)
        stops = np.array([np.inf]) if self.stops is None else self.stops[self.rows.usable]
        times = np.append(
            self.starts[self.rows.usable], np.where(np.isinf(stops), (last + _CARRIED_ON).timestamp(), stops)
        )
        until = min(max(pd.Timestamp(times.max(), unit="s"), last), last + _FURTHEST)
        start = main.start - (main.start - first) // main.step * main.step
        ends = start.timestamp() + np.arange((until - start) // main.step + 1) * main.step.total_seconds()
        planned = {
            (f"{site} {series.column.site}".strip(), own_name(series.column.title)): self._values(
                series, number, ends, main.step.total_seconds()
            )
            for series in self.rows.series
            for number, site in enumerate(self.rows.site_names)
        }
        sites = tuple(Site(name) for name in dict.fromkeys(site for site, _ in planned))
        roles = {own_name(series.column.title): series.column.role for series in self.rows.series}
        zone = self.rows.zone
        return Dataset(self.name, start, main.step, sites, planned, zone=zone, own_columns=tuple(roles.items()))

    def _values(self, series: Series, site: int, ends: Floats, step: float) -> Floats:
        """A limit counts in a step if it holds throughout; a mark to exclude, if it holds at any time."""
        rows = self.rows
        covered = np.arange(len(rows.ends)) if series.rows is None else series.rows
        site_rows = np.flatnonzero(rows.usable[covered] & (rows.sites[covered] == site))
        site_rows = site_rows[np.argsort(self.starts[covered[site_rows]], kind="stable")]
        firsts = self.starts[covered[site_rows]]
        stops = np.append(firsts[1:], np.inf) if self.stops is None else self.stops[covered[site_rows]]
        edges = np.append(ends[0] - step, ends)
        at_start, at_end, at_all = np.full((3, len(ends)), np.nan)
        combine = np.fmin if series.column.role == "limit" else np.fmax
        for first, stop, value in zip(firsts, stops, series.values[site_rows], strict=False):
            starting = slice(*np.searchsorted(edges[:-1], [first, stop]))
            ending = slice(*np.searchsorted(edges[1:], [first, stop], side="right"))
            touched = slice(ending.start, starting.stop)
            for values, part in ((at_start, starting), (at_end, ending), (at_all, touched)):
                values[part] = combine(values[part], value)
        return _by_role(series.column, at_start, at_end, at_all)


def _is_even(rows: Rows) -> bool:
    counts = np.unique(np.diff(np.unique(rows.ends[rows.usable])), return_counts=True)[1]
    return bool(counts.sum() > 1 and counts.max() >= _EVEN * counts.sum())


def _by_role(column: Column, at_start: Floats, at_end: Floats, at_all: Floats) -> Floats:
    if column.role == "limit":
        return np.asarray(np.maximum(at_start, at_end))
    return at_all if column.role == "exclude" else at_end
