"""Applying the user's corrections of units to a layout's columns."""

from collections.abc import Sequence
from dataclasses import replace

from windlab.data.layout import IGNORE, PRICE_ROLES, UNDECIDED, VALUE_ROLES, Column
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.suggest.samples import numbers_of
from windlab.data.reading.suggest.services import service_of
from windlab.data.reading.suggest.units import HIGHEST_SHARE, fits, stated_unit
from windlab.data.reading.suggest.unused import SPARE
from windlab.data.reading.table import Table
from windlab.data.reading.units import SHARE, UNITS
from windlab.errors import InputError


def with_given_unit(column: Column, table: Table, corrections: Corrections, is_alone: bool) -> Column:
    """The column with the unit that the user gave for its name, or else for its variable, or else asked to assume.

    A column that is set aside or undecided gets the unit of the role that it could have.
    """
    meant = replace(column, role=column.could_be[0]) if column.could_be and column.could_be != SPARE else column
    if meant.role not in (*VALUE_ROLES, *PRICE_ROLES, "capacity"):
        return column
    given = {name.lower(): unit for name, unit in corrections.units}
    unit = _unit_for_name(meant, given) or _unit_for_variable(meant, given, table, is_alone)
    if not (unit or column.unit) and corrections.usual_units:
        unit = _usual_unit(meant, column, table)
    return column if unit is None else _in_unit(column, meant, unit)


def _unit_for_name(column: Column, given: dict[str, str]) -> str | None:
    """A column that is simply called 'speed' has none: that key stands for the whole variable."""
    names = {column.title.lower(), column.name.lower()} - {column.role, column.variable}
    return next((given[name] for name in names if name in given), None)


def _unit_for_variable(column: Column, given: dict[str, str], table: Table, is_alone: bool) -> str | None:
    """It overrules a unit that the file states only if it names this very role, and can be meant for no other file."""
    unit = given.get(column.role) or (given.get(column.variable) if column.role != "capacity" else None)
    if unit and column.unit and _file_states_unit(column, table):
        return unit if is_alone and column.role in given else None
    return unit


def _file_states_unit(column: Column, table: Table) -> bool:
    """In its own text, or by coming from a service whose units are known."""
    if stated_unit(table, column):
        return True
    return any(known.name == column.name for known in service_of(table).columns_in(table))


def _usual_unit(meant: Column, column: Column, table: Table) -> str | None:
    """m/s for a speed. For power, kW, unless the values are all small enough to be shares of capacity."""
    if meant.variable not in ("speed", "power") or meant.role in ("limit", "capacity"):
        return None
    if meant.variable == "speed":
        return "m/s"
    return "kW" if (numbers_of(table, column) > HIGHEST_SHARE).any() else SHARE


def _in_unit(column: Column, meant: Column, unit: str) -> Column:
    """`meant` is the column in the role that it has or could have. A unit that does not suit that role is refused."""
    if not fits(unit, meant) or (meant.role == "limit" and UNITS[unit].energy):
        raise InputError(f"'{column.title}' holds {meant.variable}, which cannot be in {unit}. Change {fix('units')}.")
    only_lacked_a_unit = column.role == IGNORE and not column.unit and meant.variable in ("direction", "pressure")
    if only_lacked_a_unit:
        return replace(meant, unit=unit, could_be=(), why="")
    return replace(column, unit=unit, why=column.why if column.role in (IGNORE, UNDECIDED) else "")


def with_shared_units(columns: Sequence[Column]) -> list[Column]:
    """A gust is in its speed's unit, and a limit in its power's, unless it says otherwise."""
    stated = [column for column in reversed(columns) if column.role in ("speed", "power") and column.unit]
    units = {column.role: column.unit for column in stated if not UNITS[str(column.unit)].energy}
    return [
        replace(column, unit=column.unit or units.get(column.variable)) if column.role in ("gust", "limit") else column
        for column in columns
    ]
