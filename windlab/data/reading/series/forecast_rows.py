"""A table of forecasts among the data: its runs are kept, and its columns are not measurements."""

import re
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.data.reading.cells.leads import read_leads
from windlab.data.reading.columns.candidates import Candidate
from windlab.data.reading.columns.runs import RunColumns, is_issue_time, read_run_times, run_columns
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.table import Cells, Log, Table
from windlab.data.reading.units import fold
from windlab.data.reading.vocabulary import OBSERVED, WEATHER_MODELS
from windlab.data.runs import RunKey, Runs
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.text import listing

_MODEL = re.compile(
    r"(?:(?:weather|nwp|forecast).?)?(?:model|provider|source|system)(?:.?(?:name|id))?|nwp|member|number"
)
_SECONDS_A_DAY = 86400
#: In seconds. A column that is further than this after the run's start says something else, such as when it was filed.
_LONGEST_DELAY = 2 * _SECONDS_A_DAY
#: By site and variable, a value for each row.
Series = dict[str, dict[str, Floats]]


def forecast_times(table: Table, corrections: Corrections) -> RunColumns | None:
    """The table's issue time or lead, if it has one beside another time and the user has not named the time."""
    if corrections.time_columns:
        return None
    found = run_columns(table, corrections, of_forecasts=False)
    ignored = {name.lower() for name, role in corrections.columns if role == "ignore"}
    if any(table.header[at].lower() in ignored for at in found.taken):
        return None
    if found.lead is not None and not found.issue:
        name, leads = fold(table.header[found.lead]), table.sample[found.lead]
        counts_rows = name.startswith("step") and not 1 < len(set(leads)) < len(leads) / 2  # or is a logger's interval
        if counts_rows or name in ("fh", "tau"):  # KNMI's wind speed, and a stress
            return None
    return found if bool(found.issue) + bool(found.time) + (found.lead is not None) > 1 else None


def as_forecasts(candidates: list[Candidate], log: Log) -> list[Candidate]:
    """Mark the columns that hold forecasts.

    If a variable comes both as forecast and not, the plain ones were measured.
    """
    named = {
        column.role.removeprefix(FORECAST)
        for column in candidates
        if column.role.startswith(FORECAST) and not column.modelled
    }
    if any(column.role in named for column in candidates):
        return candidates
    has_wind = any(column.variable == "speed" for column in candidates)
    measured = [
        column
        for column in candidates
        if column.given
        or column.role.startswith(FORECAST)
        or re.search(OBSERVED, fold(column.name))
        or (has_wind and column.variable == "power")
    ]
    if guessed := [column.name for column in measured if not column.given and column.role == "power"]:
        log.guess(
            f"Beside the forecast wind, {listing(guessed, 4)} is taken as measured. If not, set {fix('columns')}.",
            "power",
        )
    return [column if column in measured else replace(column, role=FORECAST + column.role) for column in candidates]


def issue_and_valid_times(
    table: Table, runs: RunColumns, cells: dict[int, Cells], corrections: Corrections, log: Log
) -> tuple[Floats, Floats]:
    """Each row's two times, in seconds."""
    times = read_run_times(table, runs.time or runs.issue, cells, corrections, log)
    if runs.issue and runs.time:
        return read_run_times(table, runs.issue, cells, corrections, log), times
    assert runs.lead is not None
    name = table.header[runs.lead]
    leads, stated = read_leads(cells[runs.lead], " ".join([name, *table.subheader[runs.lead]]), 3600)
    if not stated:
        log.guess(f"'{name}' is taken to count hours. For minutes, call it lead_minutes.")
    is_issue = bool(runs.issue) or (not runs.named_valid and is_issue_time(times, leads))
    if not (runs.issue or runs.named_valid):
        log.note(f"'{table.header[next(iter(runs.time.values()))]}' is the {'run' if is_issue else 'valid time'}.")
    return (times, np.asarray(times + leads)) if is_issue else (np.asarray(times - leads), times)


def publication_times(
    table: Table, runs: RunColumns, issued: Floats, cells: dict[int, Cells], corrections: Corrections, log: Log
) -> Floats | None:
    """When each row's run came out, in seconds. None if the table does not say, or says what cannot be."""
    if not runs.publication:
        return None
    if runs.publication == runs.issue:
        is_a_bare_date = not (np.nan_to_num(issued) % _SECONDS_A_DAY).any()
        return None if is_a_bare_date else issued
    published = read_run_times(table, runs.publication, cells, corrections, log)
    delays = (published - issued)[~np.isnan(issued)]
    return published if ((delays > 0) & (delays <= _LONGEST_DELAY)).all() else None


def model_column(table: Table) -> int | None:
    """In a table of runs, the column that names each row's weather model, or its ensemble's member."""
    return next((at for at, name in enumerate(table.header) if _MODEL.fullmatch(fold(name))), None)


def by_weather_model(candidates: list[Candidate]) -> dict[str, list[Candidate]]:
    """Columns such as ws_ecmwf and ws_gfs by their model, which is then no site. The first also gets the others."""
    named = {column: found[0] for column in candidates if (found := re.search(WEATHER_MODELS, fold(column.name)))}
    groups: dict[str, list[Candidate]] = {model: [] for model in named.values()} or {"": []}
    for column in candidates:
        rest = re.sub(WEATHER_MODELS, "", column.rest, flags=re.IGNORECASE).strip()
        groups[named.get(column, next(iter(groups)))].append(replace(column, rest=rest))
    return groups


@dataclass(frozen=True, eq=False)
class RunRows:
    """What tells the kept rows of a table of runs apart."""

    sites: Ints
    models: "pd.Series[str]"
    issued: Floats
    valid: Floats

    def runs(self, by_model: dict[str, Series], names: list[str]) -> dict[RunKey, Runs]:
        found: dict[RunKey, Runs] = {}
        groups = pd.DataFrame({"site": self.sites, "model": self.models}).groupby(["site", "model"], sort=False)
        for (number, of_rows), rows in cast(dict[tuple[int, str], Ints], groups.indices).items():
            for of_columns, series in by_model.items():
                for site, variable in (
                    (site, name) for site, own in series.items() for name in own if name.startswith(FORECAST)
                ):
                    runs = Runs.of(self.issued[rows], self.valid[rows], series[site][variable][rows])
                    found |= (
                        {(site or names[number], variable, of_rows or of_columns): runs} if len(runs.values) else {}
                    )
        if not found:
            raise InputError("None of its forecasts is for a time at or after its issue time. Check those two columns.")
        return found

    def newest(self, series: Series) -> tuple[Ints, Series]:
        """A row for each site and valid time; and there, each series' value from the newest run that has one."""
        order = np.argsort(self.issued, kind="stable")
        columns = {(site, name): values[order] for site, own in series.items() for name, values in own.items()}
        table = (
            pd.DataFrame(dict(enumerate([order, *columns.values()])))
            .groupby([self.sites[order], self.valid[order]])
            .last()
        )
        places = {key: at for at, key in enumerate(columns, 1)}
        return table[0].to_numpy(), {
            site: {name: table[places[site, name]].to_numpy() for name in own} for site, own in series.items()
        }
