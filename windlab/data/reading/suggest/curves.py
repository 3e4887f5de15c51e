"""Suggesting the Layout of a power curve: which columns are its speeds and its power, and in which units."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from windlab.data.layout import Column, Dialect, Layout
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.notes import NotWindDataError
from windlab.data.reading.suggest.decimals import with_decimal
from windlab.data.reading.suggest.samples import holds_values, numbers_of
from windlab.data.reading.suggest.units import stated_unit
from windlab.data.reading.table import Table
from windlab.data.reading.units import UNITS, fold, states_another_unit, unit_named
from windlab.errors import InputError
from windlab.text import listing

_NEITHER = re.compile(
    r"(?<![a-z])c[ _]?[pt](?![a-z])|coef|beiwert|thrust|rotor|rpm|pitch|tip|sound|noise|std|count|index|unnamed"
)
#: An unnamed column that stays at or below this is a coefficient of power or thrust, and not the power itself.
_HIGHEST_COEFFICIENT = 1.2
#: The density of standard air in kg/m³, as it stands in the name of one of several curves.
_STANDARD_AIR = re.compile("1[.,]225")
#: In m/s. A curve's speeds reach at least this, since a turbine makes next to nothing below it.
_LOWEST_TOP_SPEED = 5
#: A curve's speeds end by this, which is about a turbine's cut-out speed in km/h.
_HIGHEST_TOP_SPEED = 100


def suggest_curve(table: Table, dialect: Dialect, corrections: Corrections) -> Layout:
    """By the columns' names; failing that, the speeds are the first column that rises like them."""
    columns = [column for name in table.columns if (column := _column(table, name))]
    speeds = _speed_columns(table, columns)
    powers = _power_columns(table, [column for column in columns if column not in speeds])
    if not (speeds and powers):
        raise NotWindDataError(
            f"A power curve needs a column of speeds and one of power, as numbers. It has: {listing(table.columns)}."
        )
    pair = _only_column(speeds, "speed"), _only_column(powers, "power")
    # The power's own marks come first, since a data sheet may have 3.0 m/s beside 1.373 kW.
    decimal = with_decimal(replace(dialect, separator="semicolon"), table, pair[1:]).decimal
    decimal = decimal or with_decimal(dialect, table, pair).decimal or "point"
    return Layout(table.name, "curve", pair, replace(dialect, decimal=decimal))


def _speed_columns(table: Table, columns: list[Column]) -> list[Column]:
    """Those named as speeds, in m/s if any is. Or else one unnamed column: the first that rises like speeds."""
    if named := [column for column in columns if column.role == "speed"]:
        return [column for column in named if column.unit == "m/s"] or named
    unnamed = [column for column in columns if column.role == "ignore"]
    return [column for column in unnamed if _rises_like_speeds(table, column)][:1] or unnamed[:1]


def _power_columns(table: Table, columns: list[Column]) -> list[Column]:
    """Those named as power, or else the unnamed that are too large for coefficients. Standard air is preferred."""
    powers = [column for column in columns if column.role == "power"]
    if not powers:
        unnamed = [column for column in columns if column.role == "ignore"]
        large = [column for column in unnamed if numbers_of(table, column).max(initial=0) > _HIGHEST_COEFFICIENT]
        powers = large or unnamed
    return [column for column in powers if _STANDARD_AIR.search(column.name)] or powers


def _only_column(candidates: list[Column], role: str) -> Column:
    """The one candidate, in this role. Several are refused, and so is a unit that cannot be converted."""
    if len(candidates) > 1:
        names = listing(f"'{column.name}'" for column in candidates)
        raise InputError(f"It is not clear which column holds the curve's {role}: {names}. Keep one of them.")
    (column,) = candidates
    if "capacity" in (column.unit or "") or "%" in column.name:
        raise InputError(f"'{column.name}' is a share of the rated power. Give it in kW or MW.")
    if column.unit is None and states_another_unit(column.name):
        known = listing(name for name, unit in UNITS.items() if unit.variable == role and not unit.energy)
        raise InputError(f"The unit of '{column.name}' is not one that windlab knows. Use one of: {known}.")
    return replace(column, role=role)


def _column(table: Table, text: str) -> Column | None:
    """A column that may be part of the curve. Its role is "ignore" if neither its name nor its unit says which."""
    if _NEITHER.search(fold(text)) or pa.types.is_timestamp(table.columns[text].type):
        return None
    if not (holds_values(table, text) and len(numbers_of(table, Column(text)))):
        return None
    name = parse_name(text)
    named = "power" if "power" in name.meanings else "speed" if name.quantity in ("east", "north") else name.quantity
    unit = (len(text) > 1 and unit_named(text)) or stated_unit(table, Column(text, named or "ignore"))
    unit = unit or ("W" if named == "power" and re.search(r"(?i)[ _/]w$", text) else None)
    role = UNITS[unit].variable if unit in UNITS else named
    return (
        Column(text, role or "ignore", unit=unit)
        if role in (None, "speed", "power") and unit in (None, *UNITS)
        else None
    )


def _rises_like_speeds(table: Table, column: Column) -> bool:
    steps = np.diff(values := numbers_of(table, column))
    return bool(
        ((steps[:-1] > 0).all() or (steps < 0).all()) and _LOWEST_TOP_SPEED <= values.max() <= _HIGHEST_TOP_SPEED
    )
