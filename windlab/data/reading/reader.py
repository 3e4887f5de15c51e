"""Running the stages of reading: files in, one Dataset out."""

import calendar
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset, Habits, Origin
from windlab.data.reading.columns.layouts import KNMI
from windlab.data.reading.columns.long_form import from_long_form
from windlab.data.reading.columns.sam import from_sam
from windlab.data.reading.columns.sites import Register, locate
from windlab.data.reading.columns.wide_runs import from_wide_runs
from windlab.data.reading.corrections import ROLES, Corrections, fix
from windlab.data.reading.dataset import knmi
from windlab.data.reading.dataset.merge import merge
from windlab.data.reading.dataset.not_readings import (
    with_limits_in_power_unit,
    without_calm_directions,
    without_impossible_power,
)
from windlab.data.reading.dataset.quality import flag, flag_frozen_power
from windlab.data.reading.dataset.site_names import Part
from windlab.data.reading.limits import MOST_VALUES
from windlab.data.reading.series.from_table import read_table
from windlab.data.reading.table import File, Log, Table
from windlab.data.reading.tables.containers import Unpacker
from windlab.data.reading.tables.opening import read_tables
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.settings import unknown


class OnlySitesError(InputError):
    """The files say where sites are, and nothing else."""


def read_files(files: Sequence[File], corrections: Corrections, log: Log) -> Dataset:
    """Read the files together. `log` is filled in on the way, even if the reading then fails."""
    try:
        return _read_files(files, corrections, log)
    except MemoryError:
        pass  # leaving the handler lets go of what was read so far
    raise InputError(
        f"There is not enough free memory to read {log.source or files[0].name}, though it is within windlab's limits. "
        f"Split it, or load a shorter period with {fix('first_time')} and {fix('last_time')}."
    )


def _read_files(files: Sequence[File], corrections: Corrections, log: Log) -> Dataset:
    unpacker, values = Unpacker(), 0
    parts, registers = list[Part](), list[Register]()
    for file in files:
        for found in _read_upload(file, unpacker, corrections, log):
            if isinstance(found, Part):
                parts.append(found)
                if (values := values + len(found.data) * len(found.data.readings)) > MOST_VALUES:
                    raise InputError(f"The files pass the limit of {MOST_VALUES:,} values in all. Load fewer at once.")
            else:
                registers.append(found)
    log.source = ""
    _check_names(corrections, log)
    if not parts:
        raise OnlySitesError(
            f"{registers[0].source} lists sites but has no readings. Load it together with the data files."
        )

    name = PurePath(files[0].name).name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    data, numbers = merge(parts, name, log, corrections.separate_files), log.sites_by_layout.get(KNMI, set())
    aliases = {site.name: number for number, site in knmi.stations().items() if number in numbers} if numbers else {}
    sites = locate(data.sites, registers, corrections, log, aliases)
    data = flag(replace(data, sites=sites), corrections.keep_flagged, log)
    if not log.labels:  # windlab's own files open as they were saved
        data = without_impossible_power(without_calm_directions(data, log), log)
        data = flag_frozen_power(data, corrections.keep_flagged, log)
    data = with_limits_in_power_unit(data, log)
    if not any(variable.endswith(("speed", "power")) for _, variable in data.readings):
        log.note(f"No wind speed or power was found. If a column holds one, set {fix('columns', 'NAME=speed')}.")
    _note_leap_day(data, log)
    data = replace(
        data,
        notes=tuple(dict.fromkeys([*(note for label in log.labels for note in label.notes), *log.lines()])),
        main_site=next((label.main_site for label in log.labels if label.main_site in data.site_names), None),
        derived=tuple(sorted({variable for label in log.labels for variable in label.derived})),
        origin=Origin(None, _short_names(files), corrections.model_dump_json(exclude_defaults=True)),
        unused=tuple((finding.column, finding.reason) for finding in log.columns.values() if finding.reason),
        forecast_reach=_forecast_reach(log),
        habits=Habits(
            tuple({own.role: own.unit for own in log.columns.values() if own.unit and own.role != "limit"}.items()),
            log.date_order,
            next((label.zone for label in log.labels if label.zone), log.zone),
        ),
        spare_columns=tuple(finding.column for finding in log.columns.values() if finding.spare and finding.reason),
        guesses=tuple((variable, text) for text, variable in log.guesses.items() if text in log.notes),
    )
    return knmi.with_station_facts(data, numbers) if numbers else data


def _forecast_reach(log: Log) -> pd.Timedelta | None:
    """Open-Meteo's `previous_dayN` is from a run that began N days before, and was out within half a day."""
    names = (own.column for own in log.columns.values() if own.role.startswith(FORECAST))
    days = [int(found[1]) for name in names if (found := re.search(r"(?i)previous[ _-]?day[ _-]?(\d)", name))]
    days += [2 for label in log.labels for note in label.notes if "real forecasts from two days before" in note]
    return pd.Timedelta(hours=max(24 * min(days) - 12, 0)) if days else None


def _short_names(files: Sequence[File]) -> tuple[str, ...]:
    """The files' names, with only as many folders as it takes to tell them apart: jan/wind.csv and feb/wind.csv."""
    paths = [PurePath(file.name) for file in files]
    for depth in itertools.count(1):
        names = tuple(PurePath(*path.parts[-depth:]).as_posix() for path in paths)
        if len(set(names)) == len(set(paths)):
            break
    return names


def _read_upload(upload: File, unpacker: Unpacker, corrections: Corrections, log: Log) -> Iterator[Part | Register]:
    def read(table: Table) -> Dataset | Register:
        return read_table(
            from_long_form(from_wide_runs(from_sam(table, log), corrections, log), corrections, log), corrections, log
        )

    for table in read_tables(upload, read, corrections, log, unpacker):
        yield Part(table.content, table.file, table.sheet) if isinstance(table.content, Dataset) else table.content


def _check_names(corrections: Corrections, log: Log) -> None:
    """Refuse a correction that names an unknown column, which would otherwise seem to have worked."""
    columns = {name.lower() for name in log.columns}
    named = [name for name, _ in (*corrections.columns, *corrections.reject)] + [
        name for name, _ in corrections.units if name not in ROLES
    ]
    for name in (*named, *corrections.time_columns, *filter(None, [corrections.site_column])):
        if name.lower() not in columns:
            raise InputError(unknown("column", name, list(log.columns)))


def _note_leap_day(data: Dataset, log: Log) -> None:
    for year in range(data.start.year, data.end.year + 1):
        if calendar.isleap(year):
            day = pd.Timestamp(year, 2, 29)
            first, stop = data.row_at(day), data.row_at(day + pd.Timedelta(days=1))
            around = [values[first - 1 : stop + 1] for values in data.readings.values() if 0 < first < stop < len(data)]
            if around and np.isnan(around).all(axis=0).tolist() == [False, *[True] * (stop - first), False]:
                log.note(f"29 February {year} is missing, and stays a gap.")
