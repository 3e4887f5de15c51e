"""Completing a layout with the columns that are not used, each with the reason."""

from collections.abc import Sequence
from dataclasses import replace

from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import parse_name, what_else
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.corrections import fix
from windlab.data.reading.suggest.generation import has_a_column_for_each_type, is_other_generation, is_wind
from windlab.data.reading.suggest.samples import holds_values
from windlab.data.reading.suggest.services import service_key, service_of
from windlab.data.reading.suggest.units import legend_of
from windlab.data.reading.table import Table

#: What an unused column of numbers could be.
SPARE = ("input",)
#: A column's first so many cells are enough to say whether it holds times, text or nothing.
_CELLS_DESCRIBED = 20


def with_the_rest(table: Table, known: Sequence[Column], parts: Sequence[Column] = ()) -> tuple[Column, ...]:
    """Every column in the file's order: those already `known`, and the rest ignored, each with the reason.

    `parts` are the series of a long table, which has several in one column.
    """
    by_type = has_a_column_for_each_type(list(table.columns)) or any(
        column.role == "power" and is_wind(column.title) for column in known
    )
    service_reasons = service_of(table).unused
    complete = []
    for column in _every_column(table, known, parts):
        if column.role == "ignore" and not column.why:
            why = service_reasons.get(service_key(column.name)) or _reason(table, column, by_type)
            is_spare = table.head(column.name) and holds_values(table, column.name) and not why.startswith("the time")
            column = replace(column, why=why, could_be=SPARE if is_spare else ())
        complete.append(replace(column, under=table.under.get(column.name, ())))
    return tuple(complete)


def _every_column(table: Table, known: Sequence[Column], parts: Sequence[Column]) -> list[Column]:
    """The known columns, with the series and the columns that they leave out, in the file's order."""
    present = {(column.name, column.label) for column in known}
    columns = [*known, *(part for part in parts if part.label and (part.name, part.label) not in present)]
    splitters = {name for column in columns for name, _ in column.rows}
    named = {column.name for column in columns}
    for name in table.columns:
        if name not in named:
            columns.append(Column(name, why="it tells the series apart" if name in splitters else ""))
    place = {name: at for at, name in enumerate(table.columns)}
    return sorted(columns, key=lambda column: place[column.name])


def _reason(table: Table, column: Column, by_type: bool) -> str:
    """Why a column is not used. `by_type` says that the table lists generation by type, such as wind and solar."""
    title, kinds = column.title, set(map(kind, table.head(column.name)[:_CELLS_DESCRIBED]))
    parsed = parse_name(title)
    if "time" in kinds or (parsed.meanings & {"time", "year", "month", "day", "hour"} and not parsed.quantity):
        return "the time comes from another column"
    if by_type and not is_wind(title) and (is_other_generation(title) or parsed.quantity == "power"):
        return "not wind generation"
    if other := what_else(" ".join([title, *table.under.get(column.name, ()), legend_of(table, column.name)])):
        return other
    if kinds <= {"blank"}:
        return "it is empty"
    if not holds_values(table, column.name):
        return "text, not numbers"
    if parsed.quantity and not service_of(table).columns:
        return f"not read as this site's {parsed.quantity}; if it is, set {fix('columns')}"
    return "not a variable that windlab knows"
