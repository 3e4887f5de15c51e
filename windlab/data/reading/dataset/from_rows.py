"""One table's rows as a Dataset: its readings on a time grid, and its weather runs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.dataset import Dataset, Key
from windlab.data.layout import Layout
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.dataset.places import sites_of
from windlab.data.reading.notes import Notes, NotWindDataError, TooFewRowsError
from windlab.data.reading.rows.repeats import Slots, settle_repeats
from windlab.data.reading.rows.rows import Rows, read_rows
from windlab.data.reading.rows.times import stated_interval
from windlab.data.reading.rows.values import Series
from windlab.data.reading.series.time_grid import Grid, make_grid
from windlab.data.reading.table import Table
from windlab.data.runs import RunKey, Runs
from windlab.data.variables import FORECAST, OWN_ROLES, describe, from_components, own_name
from windlab.errors import InputError
from windlab.settings import just_after
from windlab.text import counted, listing

#: A series within a table: the site and the weather model that its column names, if any, and its variable.
_Name = tuple[str, str, str]


def dataset_of(table: Table, layout: Layout, corrections: Corrections, notes: Notes) -> Dataset:
    """A site that the table does not name is called ""."""
    rows = read_rows(table, layout, notes)
    slots = _slots(rows, layout, corrections)
    series = _series(rows.series, slots, notes)
    settle_repeats(slots, rows, table, layout, notes)
    if not any(len(part.values) for part in rows.series):
        wanted = listing((f"'{text}' under '{name}'" for part in rows.series for name, text in part.column.rows), 4)
        raise NotWindDataError(f"It has none of the rows that its layout reads: {wanted}. Save a new layout.")
    if all(np.isnan(values).all() for values in series.values()):
        names = listing((f"'{part.column.title}'" for part in rows.series), 5)
        raise NotWindDataError(f"There is no usable number in {names}: every value is missing or impossible.")
    firsts, runs = slots.rows, {}
    if rows.issued is not None:
        runs = _runs(rows, firsts, series, notes)
        firsts, series = _newest(rows, firsts, series)

    is_new_site = np.append(True, np.diff(rows.sites[firsts]) != 0)
    in_rows = {rows.site_names[rows.sites[row]]: rows.origins[row] for row in firsts[is_new_site]}
    sites, lines = (np.cumsum(is_new_site) - 1).astype(np.int16), table.lines[rows.origins[firsts]]
    grid = make_grid(rows.ends[firsts], sites, lines, len(series) * len(in_rows), stated_interval(layout), notes)
    own_columns = {own_name(column.title): column.role for column in layout.having(*OWN_ROLES)}
    readings = {
        key: values
        for key, values in _on_the_grid(series, grid, list(in_rows), layout)
        if key[1] in own_columns or not np.isnan(values).all()
    }
    if not readings:
        raise NotWindDataError("None of its readings falls on its time grid.")

    made = sites_of(table, layout, _first_rows(in_rows, list(series), {site for site, _ in readings}, notes))
    data = Dataset(table.name, grid.start, grid.step, tuple(made.values()), readings, runs=runs, zone=rows.zone)
    return replace(
        data,
        own_columns=tuple(own_columns.items()),
        runs_are_published=bool(layout.having("published")),
        **data.series_renamed({name: [site.name] for name, site in made.items()}),
    )


def _slots(rows: Rows, layout: Layout, corrections: Corrections) -> Slots:
    """A slot for each site and time in the period; in a table of runs, for each run too."""
    usable = rows.usable & _in_period(rows.ends, corrections)
    if np.count_nonzero(usable) < (1 if layout.interval else 2):
        raise TooFewRowsError("It has fewer than two rows with a time in the period, which is no time series.")
    if rows.issued is not None:
        return Slots([rows.sites, rows.issued, rows.models, rows.ends], usable, layout.repeats)
    is_newest_first = rows.ends[usable.argmax()] > rows.ends[::-1][usable[::-1].argmax()]
    return Slots([rows.sites, rows.ends], usable, layout.repeats or ("last" if is_newest_first else "first"))


def _on_the_grid(
    series: Mapping[_Name, Floats], grid: Grid, in_rows: Sequence[str], layout: Layout
) -> Iterator[tuple[Key, Floats]]:
    """Each series of each of the sites that the rows name."""
    totals = {(column.site, column.role) for column in layout.in_use if column.format == "running total"}
    for (in_column, _, variable), values in series.items():
        table = grid.spread(values, len(in_rows), describe(variable).averaging)
        if (in_column, variable) in totals:  # where the meter starts again, there is a gap
            energy = np.diff(table, prepend=np.nan)
            table = np.where(energy >= 0, energy, np.nan) / (grid.step / pd.Timedelta("1h"))
        for site, site_values in zip(in_rows, table, strict=True):
            yield (_site_name(site, in_column), variable), site_values


def _first_rows(in_rows: Mapping[str, int], names: Sequence[_Name], heard: set[str], notes: Notes) -> dict[str, int]:
    """Each site with its first row, those that have a speed first. A column that is empty makes no site."""
    in_columns = dict.fromkeys(site for site, _, _ in sorted(names, key=lambda name: name[2] != "speed"))
    sites = {_site_name(site, in_column): row for site, row in in_rows.items() for in_column in in_columns}
    if silent := [name for name in sites if name not in heard]:
        notes.note(f"There are no readings at all for {listing(silent, 5)}.")
    return {name: row for name, row in sites.items() if name in heard or not any(in_columns)}


def _site_name(in_row: str, in_column: str) -> str:
    return f"{in_row} {in_column}".strip()


def _in_period(seconds: Floats, corrections: Corrections) -> Mask:
    first = pd.Timestamp(corrections.first_time).timestamp() if corrections.first_time else -np.inf
    stop = just_after(corrections.last_time).timestamp() if corrections.last_time else np.inf
    return (seconds >= first) & (seconds < stop)


def _series(columns: Sequence[Series], slots: Slots, notes: Notes) -> dict[_Name, Floats]:
    """Each series with a value for each slot. U and V become speed and direction."""
    parts = defaultdict[_Name, list[Series]](list)
    for part in columns:
        variable = own_name(part.column.title) if part.column.role in OWN_ROLES else part.column.role
        parts[part.column.site, part.column.model, variable].append(part)
    series = {name: slots.values(parts[name]) for name in parts}
    for site, model, variable in [name for name in series if name[2].removeprefix(FORECAST) == "east"]:
        prefix = variable.removesuffix("east")
        east, north = series.pop((site, model, variable)), series.pop((site, model, prefix + "north"), None)
        if north is None:
            raise InputError(f"It has a column for {variable}, and none for {prefix}north.")
        speed, direction = from_components(east, north)
        direction = direction if prefix else np.where(speed == 0, np.nan, direction)  # a calm has none
        for name, values in (("speed", speed), ("direction", direction)):
            if series.setdefault((site, model, prefix + name), values) is values:
                notes.note(f"The {prefix.replace('_', ' ')}{name} comes from the U and V components.")
    return _shared_out({name: values for name, values in series.items() if name[2].removeprefix(FORECAST) != "north"})


def _shared_out(series: dict[_Name, Floats]) -> dict[_Name, Floats]:
    """Among columns that name their sites, one that names none, such as a farm's temperature, serves them all."""
    sites = [site for site in dict.fromkeys(site for site, _, _ in series) if site]
    if not sites:
        return series
    with_wind = {site for site, _, variable in series if variable != "power"} - {""}
    sited = {name: values for name, values in series.items() if name[0]}
    shared = {
        (site, *name[1:]): values
        for name, values in series.items()
        if not name[0]
        for site in sites
        if site in with_wind or not with_wind
    }
    return sited | {name: values for name, values in shared.items() if name not in sited}


def _runs(rows: Rows, firsts: Ints, series: Mapping[_Name, Floats], notes: Notes) -> dict[RunKey, Runs]:
    assert rows.issued is not None
    issued, valid, all_runs = rows.issued[firsts], rows.ends[firsts], dict[RunKey, Runs]()
    groups: Any = pd.Series(issued).groupby([rows.sites[firsts], rows.models[firsts]]).indices
    for (site, model), group in groups.items():
        for (in_column, of_column, variable), values in series.items():
            if not variable.startswith(FORECAST):
                continue
            runs = Runs.of(issued[group], valid[group], values[group])
            if len(runs.values):
                site_name = _site_name(rows.site_names[site], in_column)
                all_runs[site_name, variable, rows.model_names[model] or of_column] = runs
    if not all_runs:
        raise InputError("None of its forecasts is for a time at or after its issue time. Check those two columns.")
    count = counted(len(np.unique(issued)), "weather run")
    notes.note(f"It holds {count}. A forecast sees only those issued by its own time.")
    return all_runs


def _newest(rows: Rows, firsts: Ints, series: Mapping[_Name, Floats]) -> tuple[Ints, dict[_Name, Floats]]:
    """A row for each site and valid time, with the newest run's values. The runs are in the order of their issue."""
    slots = Slots([rows.sites[firsts], rows.ends[firsts]], np.ones(len(firsts), bool), "last")
    column = rows.series[0].column
    return firsts[slots.rows], {name: slots.values([Series(column, None, values)]) for name, values in series.items()}
