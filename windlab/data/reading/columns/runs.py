"""Recognising a table of forecasts by its issue times or leads, and telling when each row was issued and holds."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from windlab.arrays import Floats
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.columns.times import TimeColumns, find_time_columns, read_times
from windlab.data.reading.columns.zones import named_zone
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.table import Cells, Log, Table
from windlab.data.reading.units import fold

_ISSUE = re.compile(
    r"issu|(?<![a-z])init|(?<![a-z])run|(?<![a-z])base|(?<![a-z])ref(erence)?(?![a-z])|reftime|origin|cutoff|cycle"
    r"|analysis|as.?of|(?:model|forecast)run|lauf(?!zeit)|emis"
)
#: These say when a run came out. Any other issue time is taken to be the run's start, which is hours earlier.
_PUBLISHED = re.compile(r"publi|available.?(?:at|from|time)|arriv|released|release.?time|dissemin|veroffentl")
#: Measurements are published too, so a table with no other sign of runs needs a name like this.
_OF_A_FORECAST = re.compile(r"forecast|fcst|valid")
#: In a vendor's file these mean the issue time. Among measurements they may only say when a row was stored.
_WRITTEN = re.compile(r"creat|made|publi|erstell|generated|sent|submi|received|updated|reference")
_VALID = re.compile(r"valid|target|deliver|period|interval|gultig|liefer|verif|(?<![a-z])(?:for|ds)(?![a-z])")
_END = re.compile(r"(?<![a-z])(?:ende?|ending|to|until|bis|fin|stop)(?![a-z])|end(?:time|date)|(?:period|time)end")
_START = re.compile(r"start|begin|(?<![a-z])(?:from|von|debut)(?![a-z])")
_LEAD = re.compile(
    r"(?<![a-z])lead|horizon(?!tal)|ahead|^steps?\b|^f(?:h|hr|hour)$|fxx|^hors$|^tau$|(?:forecast|fcst|fc).?(?:hour|hr|step|period)"
    r"|vorlauf|echeance|prediction.?timedelta"
)
_A_LEAD = re.compile(r"(?i)(?:pt?|[thfd])? ?\+? ?-?\d[\d.,: ]*[a-z]{0,8}[\d: ]*[ms]?")


@dataclass(frozen=True)
class RunColumns:
    """The columns that say when a forecast was issued and when it holds. Any of them may be missing."""

    issue: TimeColumns
    #: The valid time, or the end of the interval. Beside a lead alone, it may turn out to be the issue time.
    time: TimeColumns
    #: The start of the interval, if its end is `time`.
    start: TimeColumns
    lead: int | None
    #: Whether the name of `time` says that it is the valid time.
    named_valid: bool
    #: The time at which a run came out. If the table does not give its start too, this is `issue`.
    publication: TimeColumns = field(default_factory=dict)

    @property
    def taken(self) -> set[int]:
        leads = [] if self.lead is None else [self.lead]
        return {*self.issue.values(), *self.time.values(), *self.start.values(), *self.publication.values(), *leads}


def run_columns(table: Table, corrections: Corrections, *, of_forecasts: bool) -> RunColumns:
    """`of_forecasts` says that the table is known to hold forecasts, so that vaguer names count too."""
    names = [fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)) for name in table.header]
    lead = next((at for at, name in enumerate(names) if _LEAD.search(name) and _holds_leads(table, at)), None)
    left = [at for at in range(len(names)) if at != lead]

    def take(*patterns: re.Pattern[str]) -> TimeColumns:
        named = [at for at in left if not patterns or any(pattern.search(names[at]) for pattern in patterns)]
        found = times_among(table, named, corrections)
        left[:] = [at for at in left if at not in found.values()]
        return found

    issue = take(_ISSUE) or (take(_WRITTEN) if of_forecasts else {})
    publication: TimeColumns = {}
    if not of_forecasts and (issue or lead is not None or any(map(_OF_A_FORECAST.search, names))):
        publication = take(_PUBLISHED) or (issue if any(_PUBLISHED.search(names[at]) for at in issue.values()) else {})
        issue = issue or publication
    if not (issue or of_forecasts or lead is not None):
        return RunColumns({}, {}, {}, None, False)
    end, start = take(_END), take(_START)
    time = end or take(_VALID) or start or take()
    named_valid = bool(end or start) or any(_VALID.search(names[at]) for at in time.values())
    if not issue and named_valid and of_forecasts:
        issue = take()
    return RunColumns(issue, time, start if end else {}, lead, named_valid, publication)


def times_among(table: Table, columns: Iterable[int], corrections: Corrections) -> TimeColumns:
    """The columns that make up a time, out of some."""
    among = list(columns)
    part = replace(table, header=[table.header[at] for at in among], sample=[table.sample[at] for at in among])
    return {role: among[at] for role, at in find_time_columns(part, corrections).items()}


def read_run_times(
    table: Table, columns: TimeColumns, cells: Mapping[int, Cells], corrections: Corrections, log: Log
) -> Floats:
    """The time that some columns make up, in seconds."""
    parts = {part: cells[at] for part, at in columns.items()}
    # A time comes once for each lead, so a repeat says nothing about the clocks going back.
    apart = np.arange(len(next(iter(parts.values()))))
    return read_times(parts, apart, corrections, log, named_zone(table, columns.values()))


def note_other_time(table: Table, used: TimeColumns, corrections: Corrections, log: Log) -> None:
    """Say which time was used, if another column gives other times that are no interval's bound or another zone's."""
    if corrections.time_columns or "date" not in used:
        return
    other = times_among(table, (at for at in range(len(table.header)) if at not in used.values()), corrections)
    if set(other) != {"date"} or len(set(table.sample[other["date"]])) < len(set(table.sample[used["date"]])):
        return
    ours, theirs = (table.header[columns["date"]] for columns in (used, other))
    explained = re.search(f"{_START.pattern}|{_END.pattern}|utc|gmt|local|lst", fold(f"{ours} {theirs}"))
    if not explained and table.sample[other["date"]] != table.sample[used["date"]]:
        log.guess(f"The time is taken from '{ours}', not '{theirs}'. To change, set {fix('time_columns')}.")


def _holds_leads(table: Table, at: int) -> bool:
    """Whether a column holds leads, as 'hours_ahead' does, and not forecasts, as 'day_ahead' and 'lead_3' do."""
    cells, name = [cell for cell in table.sample[at] if cell], table.header[at]
    fractions = {
        cell for cell in cells if re.search(r"[.,](?!(?:0*|50*|250*|750*|167?\d*|33\d*|6[67]\d*|83\d*)$)\d", cell)
    }
    unlike = parse_name(name).quantity or re.search(r"\d", name) or len(fractions) > len(cells) // 10
    return bool(cells) and not unlike and 2 * sum(bool(_A_LEAD.fullmatch(cell)) for cell in cells) > len(cells)


def is_issue_time(times: Floats, leads: Floats) -> bool:
    """Whether a time beside a lead is the run's. A run has all its leads, so the reading with fewer runs wins."""
    return len(np.unique(times)) < len(np.unique(times - leads))
