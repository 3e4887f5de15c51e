"""Files of readings in, one Dataset out."""

import calendar
import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset, Origin
from windlab.data.layout import IGNORE, ROLES, Layout, Layouts
from windlab.data.parquet import Label
from windlab.data.reading.companions import require_shared_stamps, stamps_of
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.dataset import file_units, knmi
from windlab.data.reading.dataset.from_rows import dataset_of
from windlab.data.reading.dataset.merge import merge
from windlab.data.reading.dataset.not_readings import (
    with_limits_in_power_unit,
    without_calm_directions,
    without_impossible_power,
)
from windlab.data.reading.dataset.places import Register, located
from windlab.data.reading.dataset.plans import Plan
from windlab.data.reading.dataset.quality import flag, flag_frozen_power
from windlab.data.reading.dataset.site_names import Part
from windlab.data.reading.limits import MOST_VALUES
from windlab.data.reading.notes import Notes
from windlab.data.reading.sources import Purpose, Reading, read_tables
from windlab.data.reading.suggest.readings import suggest_readings
from windlab.data.reading.suggest.services import KNMI
from windlab.data.reading.table import File, Table
from windlab.data.variables import FORECAST, VARIABLES
from windlab.errors import InputError
from windlab.settings import unknown
from windlab.text import listing

#: A weather model's run is published within so many hours of its start.
_RUN_DELAY_HOURS = 12


class OnlySitesError(InputError):
    """The files say where sites are, and nothing else."""


def read_files(files: Sequence[File], reading: Reading | None = None) -> Dataset:
    """Read the files together. `reading` has the corrections, and keeps the layouts even if the reading fails."""
    reading = reading or Reading()
    try:
        return _read_files(files, reading)
    except MemoryError:
        pass  # leaving the handler lets go of what was read so far
    raise InputError(
        f"There is not enough free memory to read {reading.notes.source or files[0].name}, though it is within "
        "windlab's limits. Split it."
    )


def _read_files(files: Sequence[File], reading: Reading) -> Dataset:
    corrections, notes, settings = reading.corrections, reading.notes, reading.settings()
    parts, registers, labels = _read_each(files, reading)
    _check_names(corrections, reading.layouts)
    if not parts:
        raise OnlySitesError(f"{registers[0].source} lists sites but has no readings. Load it together with the data.")
    require_shared_stamps(reading.layouts)
    name = PurePath(files[0].name).name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    data = merge(parts, name, notes, settings.separate_files)
    data = replace(data, sites=located(data.sites, registers, reading.saved, corrections, notes))
    data = file_units.with_units(data, reading.layouts)
    data, reading.layouts = file_units.with_power_by_capacity(data, reading.layouts, notes)
    data = flag(data, settings.keep_flagged, notes)
    is_a_download = any(label.is_a_download for label in labels)
    if not is_a_download:  # windlab's own downloads open as they were saved
        data = without_impossible_power(without_calm_directions(data, notes), notes)
        data = flag_frozen_power(data, settings.keep_flagged, notes)
    data = with_limits_in_power_unit(data, reading.layouts)
    _note_what_is_used(data, reading, is_a_download)
    data = _with_unused_columns(data, reading.layouts)
    data = _with_recorded_facts(data, labels)
    data = _with_notes(data, labels, notes)
    return replace(
        data,
        forecast_reach=_forecast_reach(reading.layouts, labels),
        origin=Origin(None, _short_names(files), corrections.model_dump_json(exclude_defaults=True)),
        layouts=replace(settings, layouts=tuple(reading.layouts)),
    )


def _with_unused_columns(data: Dataset, layouts: Sequence[Layout]) -> Dataset:
    """List the columns that no file uses, each with the reason, and those of them that could be given a role."""
    absent = set(VARIABLES) - {variable for _, variable in data.readings}
    empty = [replace(column, why="it has no readings") for layout in layouts for column in layout.having(*absent)]
    ignored = [column for layout in layouts for column in layout.having(IGNORE)]
    used = {column.title for layout in layouts for column in layout.in_use} - {column.title for column in empty}
    unused = [column for column in (*ignored, *empty) if column.title not in used]
    return replace(
        data,
        unused=tuple({column.title: column.why for column in unused if column.why}.items()),
        spare_columns=tuple(dict.fromkeys(column.title for column in unused if column.could_be)),
    )


def _with_recorded_facts(data: Dataset, labels: Sequence[Label]) -> Dataset:
    """Restore what windlab recorded in the files or frames that it wrote itself."""
    return replace(
        data,
        main_site=next((label.main_site for label in labels if label.main_site in data.site_names), None),
        derived=tuple(sorted({variable for label in labels for variable in label.derived})),
        simulated=any(label.simulated for label in labels),
        reanalysis=any(label.reanalysis for label in labels),
        zone=next((label.zone for label in labels if label.zone and data.zone in (None, "UTC")), data.zone),
    )


def _with_notes(data: Dataset, labels: Sequence[Label], notes: Notes) -> Dataset:
    """The notes that were saved in the files come before those of this reading."""
    saved_notes = [note for label in labels for note in label.notes]
    return replace(
        data,
        notes=tuple(dict.fromkeys([*saved_notes, *notes.lines()])),
        guesses=tuple((variable, text) for text, variable in notes.doubts.items()),
        losses=tuple(text for text in notes.sources if text in notes.losses),
    )


def _read_each(files: Sequence[File], reading: Reading) -> tuple[list[Part], list[Register], list[Label]]:
    """Every table's data, the tables that only list sites, and what windlab recorded in the files that it wrote."""
    parts, registers, labels, value_count = list[Part](), list[Register](), list[Label](), 0

    plans = list[tuple[Plan, str, str | None]]()

    def read(table: Table, layout: Layout) -> Dataset | Register | Plan:
        if layout.kind == "sites":
            return Register.of(table, layout)
        if plan := Plan.of(table, layout, reading.notes):
            return plan
        labels.extend([table.label] if table.label else [])
        data = dataset_of(table, layout, reading.corrections, reading.notes)
        return knmi.with_station_facts(data, reading.notes) if layout.service == KNMI else data

    for source, content in read_tables(files, Purpose(("readings", "sites"), suggest_readings, read), reading):
        if isinstance(content, Register):
            registers.append(content)
            continue
        sheet = source.sheet if source.is_one_of_several_sheets else None
        if isinstance(content, Plan):
            plans.append((content, source.file.name, sheet))
            continue
        parts.append(Part(content, source.file.name, sheet))
        if (value_count := value_count + len(content) * len(content.readings)) > MOST_VALUES:
            raise InputError(f"The files pass the limit of {MOST_VALUES:,} values in all. Load fewer at once.")
    if plans and not parts:
        raise InputError(f"{plans[0][1]} is a plan, with no readings. Load it together with the data.")
    readings = [part.data for part in parts]
    return parts + [Part(plan.on_the_steps_of(readings), file, sheet) for plan, file, sheet in plans], registers, labels


def _check_names(corrections: Corrections, layouts: Sequence[Layout]) -> None:
    """Refuse a correction that names an unknown column, which would otherwise seem to have worked."""
    columns = list(
        dict.fromkeys(name for layout in layouts for column in layout.columns for name in (column.title, column.name))
    )
    known = {name.lower() for name in columns}
    pairs = (*corrections.columns, *corrections.reject, *corrections.rows)
    named = [name for name, _ in pairs] + [name for name, _ in corrections.units if name not in ROLES]
    for name in (*named, *corrections.time_columns, *filter(None, [corrections.site_column])):
        if name.lower() not in known:
            raise InputError(unknown("column", name, columns))


def _note_what_is_used(data: Dataset, reading: Reading, is_a_download: bool) -> None:
    notes, columns = reading.notes, [column for layout in reading.layouts for column in layout.columns]
    if not any(variable.endswith(("speed", "power")) for _, variable in data.readings):
        notes.note(f"No wind speed or power was found. If a column holds one, set {fix('columns', 'NAME=speed')}.")
    for column in columns:
        if column.role.startswith(FORECAST) and not data.runs:
            notes.note(f"'{column.title}' is a weather forecast, known ahead of its time.")
    file_units.note_file_units(data, notes)
    stamps_are_known = is_a_download or stamps_of(replace(data, layouts=Layouts(tuple(reading.layouts))))
    if not stamps_are_known and data.variables():
        notes.note(f"Each time is taken as the end of its interval. If it is the start, set {fix('stamps')}.")
    _note_heights(reading.layouts, reading.corrections.height, notes)
    _note_missing_leap_days(data, notes)


def _note_missing_leap_days(data: Dataset, notes: Notes) -> None:
    """Some services leave out 29 February. That shows as a gap of exactly that day, with readings on both sides."""
    for year in (year for year in range(data.start.year, data.end.year + 1) if calendar.isleap(year)):
        day = pd.Timestamp(year, 2, 29)
        first, stop = data.row_at(day), data.row_at(day + pd.Timedelta(days=1))
        around = [values[first - 1 : stop + 1] for values in data.readings.values() if 0 < first < stop < len(data)]
        if around and np.isnan(around).all(axis=0).tolist() == [False, *[True] * (stop - first), False]:
            notes.note(f"29 February {year} is missing, and stays a gap.")


def speed_heights(layouts: Sequence[Layout]) -> tuple[list[float], list[float]]:
    """The heights of the wind that is used, and of all that is on offer. Forecasts count if nothing is measured."""
    for roles in ({"speed", "east"}, {FORECAST + "speed", FORECAST + "east"}):
        if winds := [wind for layout in layouts for wind in layout.columns if roles & {wind.role, *wind.could_be}]:
            used = {wind.height for wind in winds if wind.role in roles and wind.height is not None}
            return sorted(used), sorted({wind.height for wind in winds if wind.height is not None})
    return [], []


def _note_heights(layouts: Sequence[Layout], wanted: float | None, notes: Notes) -> None:
    used, offered = (listing(f"{height:g}" for height in heights) for heights in speed_heights(layouts))
    if used != offered:
        notes.note(f"Using the wind at {used} m, of {offered} m. To change, set {fix('height')}.")
    gusts = {gust.height for layout in layouts for gust in layout.having("gust") if gust.height is not None}
    if gusts and used and gusts != set(speed_heights(layouts)[0]):
        notes.doubt(
            f"The gusts are measured at {listing(f'{height:g}' for height in sorted(gusts))} m, "
            f"and the mean wind at {used} m.",
            "gust",
        )
    if wanted is not None and used != f"{wanted:g}":
        has = f"is at {used} m" if used else "has no stated height"
        notes.doubt(
            f"The height {wanted:g} m was asked for, but the wind {has}. It is used as it is, and is not scaled."
        )


def _forecast_reach(layouts: Sequence[Layout], labels: Sequence[Label]) -> pd.Timedelta | None:
    """How long before their time all the weather forecasts were known, if the files say.

    Open-Meteo's `previous_dayN` is from a run that began N days before.
    """
    names = (column.title for layout in layouts for column in layout.columns if column.role.startswith(FORECAST))
    ages = [int(match[1]) for name in names if (match := re.search(r"(?i)previous[ _-]?day[ _-]?(\d)", name))]
    reaches = [pd.Timedelta(hours=max(24 * days - _RUN_DELAY_HOURS, 0)) for days in ages]
    reaches += [label.forecast_reach for label in labels if label.forecast_reach is not None]
    return min(reaches, default=None)


def _short_names(files: Sequence[File]) -> tuple[str, ...]:
    """The files' names, with only as many folders as it takes to tell them apart: jan/wind.csv and feb/wind.csv."""
    paths = [PurePath(file.name) for file in files]
    for depth in itertools.count(1):
        names = tuple(PurePath(*path.parts[-depth:]).as_posix() for path in paths)
        if len(set(names)) == len(set(paths)):
            break
    return names
