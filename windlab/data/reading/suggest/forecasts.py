"""Suggesting the Layout of someone else's forecasts."""

import re
from collections.abc import Sequence
from dataclasses import replace

from windlab.data.layout import IGNORE, Column, Dialect, Layout
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.limits import MOST_SITES
from windlab.data.reading.suggest.decimals import with_decimal
from windlab.data.reading.suggest.forecast_choice import Choice, Wanted
from windlab.data.reading.suggest.forecast_names import OF_QUANTILES, Named, named
from windlab.data.reading.suggest.samples import Repeats, holds_values, is_empty
from windlab.data.reading.suggest.services import service_of
from windlab.data.reading.suggest.times import time_columns
from windlab.data.reading.suggest.units import is_unit_column
from windlab.data.reading.suggest.unused import with_the_rest
from windlab.data.reading.table import Table
from windlab.data.reading.units import fold

#: The names of columns that label rows with numbers.
_OF_MEMBERS = re.compile(
    r"(?:ens(?:emble)?|(?:ens(?:emble)?.?)?member|mem|number|reali[sz]ation|scenario|path|sample)(?:.?(?:id|no|nr|number))?"
)
_OF_VERSIONS = re.compile(
    r"(?:(?:model|forecast).?)?(?:version|revision|rev|model|height|unique.?id)(?:.?(?:id|no|nr|m|\(m\)))?"
)
#: A label that would split a column into more series than this is a row's own identifier, and names no series.
_MOST_SERIES_IN_A_COLUMN = 200
#: In windlab's own log: what validation promised at each forecast's lead, and the reading that it started from.
_LOGGED = ("promised_rmse", "promised_gain", "persistence")

#: A table with only these times may have its leads in its columns' names.
_ONE_TIME = ({"time"}, {"end"}, {"issue_time"}, {"published"}, {"issue_time", "published"})


def suggest_forecasts(wanted: Wanted, table: Table, dialect: Dialect, corrections: Corrections) -> Layout:
    """Find the times, then the columns that label the rows, and then the wanted forecast among the rest."""
    times, stamps = time_columns(table, corrections, of_forecasts=True)
    free = [name for name in table.columns if name not in {column.name for column in times}]
    labels = [name for name in free if _is_a_label(table, name) and not corrections.role_of(name)]
    site_and_member = _site_and_member_columns(table, labels, wanted)
    keys = [column.name for column in (*times, *site_and_member) if column.role != IGNORE]
    parts = _parts(table, [name for name in free if name not in labels], labels, keys)

    options = _named(parts, wanted.data.step.total_seconds() if _has_one_time(times) else None)
    if _has_several_leads(options) and not (stamps or _is_valid_time(times[0], corrections)):
        times = _as_issue_times(times)
    layout = Layout(table.name, "forecasts", tuple(times), dialect, service_of(table).name, stamps)
    values = Choice(table, layout, wanted, corrections).among(options)
    columns = with_the_rest(table, [*times, *site_and_member, *values, *_logged_columns(table)])
    return replace(layout, columns=columns, dialect=with_decimal(dialect, table, columns))


def _site_and_member_columns(table: Table, labels: Sequence[str], wanted: Wanted) -> list[Column]:
    """The first label that names each row's site, and the first that names its ensemble member."""
    sites = [Column(name, "site") for name in labels if _names_sites(table, name, wanted)]
    members = [Column(name, "model") for name in labels if _OF_MEMBERS.fullmatch(fold(name))]
    return [*sites[:1], *members[:1]]


def _has_one_time(times: Sequence[Column]) -> bool:
    return {column.role for column in times} - {"start", IGNORE} in _ONE_TIME


def _has_several_leads(options: Sequence[Named]) -> bool:
    return len({option.column.lead for option in options} - {None}) > 1


def _as_issue_times(times: Sequence[Column]) -> list[Column]:
    """A table with a column for each lead has a row for each run, so its plain time is when the run was issued."""
    return [replace(column, role="issue_time") if column.role == "time" else column for column in times]


def _logged_columns(table: Table) -> list[Column]:
    """The further columns of a log that windlab wrote, which is known by the first of them."""
    return [Column(name, "input") for name in _LOGGED if {_LOGGED[0], name} <= table.columns.keys()]


def _is_a_label(table: Table, name: str) -> bool:
    """Whether a column tells rows apart, as text does, or numbers under a name such as 'member' or 'Station'."""
    folded, parsed, cells = fold(name), parse_name(name), table.head(name)
    if not holds_values(table, name) or _OF_MEMBERS.fullmatch(folded) or _OF_VERSIONS.fullmatch(folded):
        return True
    if OF_QUANTILES.fullmatch(folded):
        return 2 * len(set(cells)) <= len(cells)
    is_one_site = parsed.quantity or "forecast" in parsed.meanings or re.search(r"\d| [a-z]$", folded)
    return "site" in parsed.meanings and not is_one_site


def _names_sites(table: Table, name: str, wanted: Wanted) -> bool:
    texts = table.labels(name)[1][:MOST_SITES]
    return "site" in parse_name(name).meanings or any(wanted.is_target(text) and not text.isdigit() for text in texts)


def _parts(table: Table, numbers: Sequence[str], labels: Sequence[str], keys: Sequence[str]) -> list[Column]:
    """The columns of numbers, split by each label that tells apart rows which have the same `keys`."""
    repeats, splitters = Repeats(table, list(dict.fromkeys(keys))), list[str]()
    for name in (label for label in labels if label not in keys and not is_unit_column(label)):
        is_telling = repeats.told_apart_by(name, beside=splitters)
        if is_telling and len(table.groups([*splitters, name])) <= _MOST_SERIES_IN_A_COLUMN:
            splitters.append(name)
    selections = [tuple(zip(splitters, texts, strict=True)) for texts in table.groups(splitters)] if splitters else [()]
    parts = (Column(name, rows=rows) for name in numbers for rows in selections)
    return [part for part in parts if not is_empty(table, part)]


def _named(parts: Sequence[Column], step: float | None) -> list[Named]:
    """A bare number in a name is a lead only if other columns have others: 'speed_100' alone has none."""
    options = [named(part, step) for part in parts]
    if _has_several_leads(options):
        return options
    return [named(part, None) if option.column.why else option for part, option in zip(parts, options, strict=True)]


def _is_valid_time(column: Column, corrections: Corrections) -> bool:
    return bool(re.search("valid|target|deliver", fold(column.name)) or corrections.role_of(column.name))
