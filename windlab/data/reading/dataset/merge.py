"""Joining the tables of several files into one Dataset."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Key, Site
from windlab.data.reading.corrections import fix
from windlab.data.reading.dataset.not_readings import without_calm_directions
from windlab.data.reading.dataset.site_names import Part, name_sites, one_spelling
from windlab.data.reading.notes import Notes
from windlab.data.reading.rows.repeats import ROUNDING
from windlab.data.reading.series.far_stretches import near_the_rest
from windlab.data.reading.series.time_grid import check_grid
from windlab.data.resample import resample
from windlab.data.runs import joined
from windlab.data.variables import FORECAST, from_components, to_components
from windlab.errors import InputError
from windlab.text import counted, duration


def merge(parts: list[Part], name: str, notes: Notes, separate: bool = False) -> Dataset:
    """One dataset, on the step of the table that has the most sites and then the most rows."""
    tables = _without_far_files(one_spelling(name_sites(parts, notes, separate)), notes)
    main = max(tables, key=lambda data: (bool(data.variables()), len(data.sites), len(data)))
    tables = [_to_step(data, main, notes) for data in tables]
    grid = _common_grid(tables, main, notes)
    readings = dict(tables[0].readings) if len(tables) == 1 else _joined_readings(tables, grid, notes)
    return Dataset(
        name,
        grid.start,
        grid.step,
        _joined_sites(tables),
        readings,
        zone=_zone(tables, notes),
        own_columns=tuple(dict(pair for data in tables for pair in data.own_columns).items()),
        runs=joined(data.runs for data in tables),
        runs_are_published={data.runs_are_published for data in tables if data.runs} == {True},
    )


@dataclass(frozen=True)
class _Grid:
    """The evenly spaced times that all the tables are put on."""

    start: pd.Timestamp
    step: pd.Timedelta
    length: int
    #: For each table, the row at which it begins.
    first_rows: list[int]


def _common_grid(tables: list[Dataset], main: Dataset, notes: Notes) -> _Grid:
    """The main table's times, extended to span every table. Stamps between them are moved later, never earlier."""

    def steps_to(time: pd.Timestamp) -> int:
        """From the main table's start, rounded up."""
        return -((main.start - time) // main.step)

    firsts = [steps_to(data.start) for data in tables]
    for data, first in zip(tables, firsts, strict=True):
        if late := main.start + first * main.step - data.start:
            notes.note(f"The stamps of {data.name} are moved {duration(late)} later, onto those of {main.name}.")
    origin = min(firsts)
    length = max(steps_to(data.end) for data in tables) + 1 - origin
    earliest, latest = min(tables, key=lambda data: data.start), max(tables, key=lambda data: data.end)
    cause = f"{earliest.name} starts in {earliest.start.year} and {latest.name} ends in {latest.end.year}."
    check_grid(length, len({key for data in tables for key in data.readings}), cause)
    return _Grid(main.start + origin * main.step, main.step, length, [first - origin for first in firsts])


def _joined_readings(tables: list[Dataset], grid: _Grid, notes: Notes) -> dict[Key, Floats]:
    """Every series on the grid. Where tables disagree, the first holds and the user is told."""
    readings: dict[Key, Floats] = {}
    conflicts = Counter[str]()
    for data, first in zip(tables, grid.first_rows, strict=True):
        plans = data.columns_of("known", "limit", "exclude")
        for key, values in data.readings.items():
            variable = key[1]
            values = _stretched(values, data.step // grid.step, variable, held=variable in plans)
            if key not in readings:
                readings[key] = np.full(grid.length, np.nan)
            place = readings[key][first:][: len(values)]
            is_from_runs = data.runs and variable.startswith(FORECAST)  # runs are expected to differ
            conflicts[data.name] += 0 if is_from_runs else int((np.abs(place - values) > ROUNDING).sum())
            np.copyto(place, values, where=np.isnan(place))
    for source, count in (+conflicts).items():
        notes.loss(
            f"{source} disagrees with an earlier file on {counted(count, 'duplicate value')}; the first was kept."
        )
    return readings


def _joined_sites(tables: list[Dataset]) -> tuple[Site, ...]:
    """Each site once, with all that the tables say of it. Numbered sites are sorted, with T2 before T10."""
    sites: dict[str, Site] = {}
    for data in tables:
        for site in data.sites:
            facts = {fact: value for fact, value in vars(site).items() if value is not None}
            sites[site.name] = replace(sites.get(site.name, site), **facts)
    ordered = list(sites.values())
    if len({re.sub(r"\d+", "", name) for name in sites}) == 1:
        ordered.sort(key=lambda site: [int(number) for number in re.findall(r"\d{1,15}", site.name)])
    return tuple(ordered)


def _zone(tables: list[Dataset], notes: Notes) -> str | None:
    """The zone that the measurements came in."""
    zoned, unzoned = ([data for data in tables if bool(data.zone) == has] for has in (True, False))
    if zoned and unzoned:
        notes.doubt(
            f"{unzoned[0].name} has times with no zone, which are taken as UTC to go with those of {zoned[0].name}. "
            f"If they are local, set {fix('timezone')}."
        )
    zones = [data.zone for data in tables if data.variables()] or [data.zone for data in tables]
    return next((zone for zone in zones if zone not in (None, "UTC")), zones[0])


def _without_far_files(tables: list[Dataset], notes: Notes) -> list[Dataset]:
    """Leave out tables whose times are far from the others', as a logger's are after its clock was reset."""
    if len(tables) < 2:
        return tables
    starts, ends = (np.array([getattr(data, edge).timestamp() for data in tables]) for edge in ("start", "end"))
    step, series = max(tables, key=len).step.total_seconds(), len({key for data in tables for key in data.readings})
    rows = np.array([len(data) for data in tables])
    keep = near_the_rest(starts, ends, rows, step, series, lambda at: f"in {tables[at].name}", notes)
    return list(compress(tables, keep))


def _to_step(data: Dataset, main: Dataset, notes: Notes) -> Dataset:
    """Average a finer table to the main one's step. A coarser one is only noted here, and is stretched later."""
    step = main.step
    if max(data.step, step) % min(data.step, step):
        raise InputError(
            f"{data.name} has a step of {duration(data.step)}, which does not fit the others' {duration(step)}."
        )
    if data.step < step:
        notes.note(f"{data.name} is averaged from {duration(data.step)} to the other data's {duration(step)}.")
        return resample(without_calm_directions(data, notes), step)
    if data.step > step and all(variable.startswith(FORECAST) for _, variable in data.readings):
        notes.note(f"The forecasts in {data.name} are interpolated from a step of {duration(data.step)}.")
    elif data.step > step and not all(data.is_known_ahead(variable) for _, variable in data.readings):
        notes.note(
            f"{data.name} has a step of {duration(data.step)}, so it has gaps at the other data's {duration(step)}."
        )
    return data


def _stretched(values: Floats, factor: int, variable: str, held: bool = False) -> Floats:
    """The series on a grid `factor` times finer.

    Only forecasts are interpolated; a plan is `held` until its next row.
    """
    if factor == 1:
        return values
    fine = np.arange((len(values) - 1) * factor + 1) / factor
    if held:
        return np.asarray(values[fine.astype(int)])
    if not variable.startswith(FORECAST):
        return np.where(fine % 1 == 0, values[fine.astype(int)], np.nan)
    if variable.endswith("direction"):
        east, north = (_stretched(part, factor, FORECAST) for part in to_components(1.0, values))
        return from_components(east, north)[1]
    return np.interp(fine, np.arange(len(values)), values)
