"""A table of forecasts among the data: it is stamped with its valid times, and its columns are not measurements."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.reading.cells.leads import read_leads
from windlab.data.reading.columns.candidates import Candidate
from windlab.data.reading.columns.runs import RunColumns, is_issue_time, read_run_times, run_columns
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.series.step import moment, span
from windlab.data.reading.table import Cells, Log, Table
from windlab.data.reading.units import fold
from windlab.data.reading.vocabulary import OBSERVED
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.text import duration, listing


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
    """Mark the columns that hold forecasts. If some are named so, the others were measured at the valid time."""
    if any(column.role.startswith(FORECAST) for column in candidates):
        return candidates
    has_wind = any(column.variable == "speed" for column in candidates)
    measured = [
        column
        for column in candidates
        if column.given or re.search(OBSERVED, fold(column.name)) or (has_wind and column.variable == "power")
    ]
    if guessed := [column.name for column in measured if not column.given and column.variable == "power"]:
        log.guess(
            f"Beside the forecast wind, {listing(guessed, 4)} is taken as measured. If not, set {fix('columns')}.",
            "power",
        )
    return [column if column in measured else replace(column, role=FORECAST + column.role) for column in candidates]


def valid_times(table: Table, runs: RunColumns, cells: dict[int, Cells], corrections: Corrections, log: Log) -> Floats:
    """Each row's valid time, in seconds."""
    times = read_run_times(table, runs.time or runs.issue, cells, corrections, log)
    if runs.issue and runs.time:
        leads: Floats = times - read_run_times(table, runs.issue, cells, corrections, log)
    else:
        assert runs.lead is not None
        name = table.header[runs.lead]
        leads, stated = read_leads(cells[runs.lead], " ".join([name, *table.subheader[runs.lead]]), 3600)
        if runs.issue or (not runs.named_valid and is_issue_time(times, leads)):
            times = np.asarray(times + leads)
            if not stated:
                log.guess(f"'{name}' is taken to count hours. For minutes, call it lead_minutes.")
    if len(ahead := leads[leads > 0]):
        least = duration(span(ahead.min()))
        log.guess(
            f"The rows are stamped with their valid time. Their forecasts were issued as little as {least} before it, "
            "so at a longer lead they would not have been known."
        )
    return times


def refuse_overlapping_runs(valid: Floats, sites: Ints, kept: Mask, lines: Ints) -> None:
    """A Dataset holds one forecast for each time."""
    again = pd.DataFrame({"site": sites[kept], "valid": valid[kept]}).duplicated().to_numpy()
    if np.count_nonzero(again) > max(3, len(again) // 5):
        first = again.argmax()
        raise InputError(
            f"It holds several forecast runs, and they overlap: line {lines[kept][first]} is not the first for "
            f"{moment(valid[kept][first])}. As data, keep one forecast for each time, such as those a day ahead. To "
            "score the forecasts, give the file to Compare, or to `windlab score` (--against FILE)."
        )
