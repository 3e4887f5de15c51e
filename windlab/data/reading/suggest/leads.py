"""A column of leads: recognising it, its unit, and whether the one time beside it is the issue or the valid time."""

import re
from dataclasses import replace

import numpy as np

from windlab.data.layout import UNDECIDED, Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.leads import LEAD_UNITS, read_leads, unit_of_time
from windlab.data.reading.rows.written_times import written_times
from windlab.data.reading.suggest.samples import mostly
from windlab.data.reading.suggest.services import service_of
from windlab.data.reading.suggest.whole_times import spaced
from windlab.data.reading.table import Table

_NAME = re.compile(
    r"(?<![a-z])lead|horizon(?!tal)|(?<!day)(?<!day.)ahead|^steps?\b|^f(?:h|hr|hour)$|fxx|^hors$|^tau$|vorlauf|echeance"
    r"|(?:forecast|fcst|fc).?(?:hour|hr|step|period)|prediction.?timedelta|^valid.*\((?:hours|minutes)\)$"
)
_A_LEAD = re.compile(r"(?i)(?:pt?|[thfd])? ?\+? ?-?\d[\d.,: ]*[a-z]{0,8}[\d: ]*[ms]?")
#: No single run has more leads than this, so a 'step' that never repeats in more rows counts the rows.
_MOST_LEADS = 400
#: Leads count up evenly if their three commonest differences make up this share of all. Runs coarsen as they go on.
_SHARE_EVEN = 0.6
#: Leads recur if each comes so many times on average.
_FEWEST_RECURRENCES = 3


def holds_leads(table: Table, name: str) -> bool:
    """Leads are few and come round again, or count up evenly. Forecasts under a name like 'hour_ahead' do neither."""
    if not _NAME.search(spaced(name)) or parse_name(name).quantity or re.search(r"\d", name):
        return False
    cells, distinct = table.head(name), len(table.labels(name)[1])
    is_a_speed = any(column.name == name for column in service_of(table).columns_in(table))  # KNMI's FH
    is_a_loggers_step = name.lower().startswith(("step", "tau")) and (
        distinct == 1 or distinct == len(table) > _MOST_LEADS
    )
    if is_a_speed or is_a_loggers_step or not mostly(cells, _A_LEAD.fullmatch):
        return False
    leads = read_leads(table.columns[name].drop_null()[: len(cells)], 1)
    counts = np.sort(np.unique(np.diff(leads).round(3), return_counts=True)[1])
    return bool(counts[-3:].sum() >= _SHARE_EVEN * counts.sum() or _FEWEST_RECURRENCES * len(set(cells)) <= len(cells))


def lead_column(table: Table, name: str, of_forecasts: bool) -> Column:
    """Bare numbers count hours in a weather run, and the readings' steps in a vendor's file."""
    size = unit_of_time(" ".join([name, *table.under.get(name, ())]))
    unit = next((unit for unit, seconds in LEAD_UNITS.items() if seconds == size), None)
    if unit or not mostly(table.head(name), re.compile(r"[-+]?[\d.,]+").fullmatch):
        return Column(name, "lead", unit=unit or "hours")
    counts = "the data's steps" if of_forecasts else "hours"
    doubt = f"'{name}' is taken to count {counts}. If it does not, put its unit in its name, as in lead_minutes."
    return Column(name, "lead", unit="steps" if of_forecasts else "hours", why=doubt)


def issue_or_valid(table: Table, time: list[Column], lead: Column, of_forecasts: bool) -> list[Column]:
    """Settle whether a plainly named time beside a lead is the issue time or the valid time.

    Each run has all its leads, so the right choice is the one that gives fewer distinct runs.
    """
    times = written_times(table, time).seconds
    leads = read_leads(table.columns[lead.name], LEAD_UNITS.get(str(lead.unit), 3600))
    as_issue, as_valid = len(np.unique(times)), len(np.unique(times - leads))
    if as_issue == as_valid and not of_forecasts:
        return [replace(column, role=UNDECIDED, could_be=("issue_time", "time")) for column in time]
    role, said = ("issue_time", "issue") if as_issue < as_valid else ("time", "valid")
    first = replace(time[0], why=f"'{time[0].name}' is taken as the {said} time.")
    return [replace(column, role=role) for column in (first, *time[1:])]
