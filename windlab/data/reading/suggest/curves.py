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


def suggest_curve(table: Table, dialect: Dialect, corrections: Corrections) -> Layout:
    """By the columns' names; failing that, the speeds are the first column that rises like them."""
    columns = [column for name in table.columns if (column := _column(table, name))]
    unnamed = [column for column in columns if column.role == "ignore"]
    speeds = [column for column in columns if column.role == "speed"]
    speeds = [column for column in speeds if column.unit == "m/s"] or speeds
    speeds = speeds or [column for column in unnamed if _rises_like_speeds(table, column)][:1] or unnamed[:1]
    others = [column for column in unnamed if column not in speeds]
    powers = [column for column in columns if column.role == "power"]
    powers = powers or [column for column in others if numbers_of(table, column).max(initial=0) > 1.2] or others
    powers = [column for column in powers if re.search("1[.,]225", column.name)] or powers  # standard air
    if not (speeds and powers):
        raise NotWindDataError(
            f"A power curve needs a column of speeds and one of power, as numbers. It has: {listing(table.columns)}."
        )
    for role, found in (("speed", speeds), ("power", powers)):
        if len(found) > 1:
            names = listing(f"'{column.name}'" for column in found)
            raise InputError(f"It is not clear which column holds the curve's {role}: {names}. Keep one of them.")
        if "capacity" in (found[0].unit or "") or "%" in found[0].name:
            raise InputError(f"'{found[0].name}' is a share of the rated power. Give it in kW or MW.")
        if found[0].unit is None and states_another_unit(found[0].name):
            known = listing(name for name, unit in UNITS.items() if unit.variable == role and not unit.energy)
            raise InputError(f"The unit of '{found[0].name}' is not one that windlab knows. Use one of: {known}.")
    pair = replace(speeds[0], role="speed"), replace(powers[0], role="power")
    # The power's own marks come first, since a data sheet may have 3.0 m/s beside 1.373 kW.
    decimal = with_decimal(replace(dialect, separator="semicolon"), table, pair[1:]).decimal
    decimal = decimal or with_decimal(dialect, table, pair).decimal or "point"
    return Layout(table.name, "curve", pair, replace(dialect, decimal=decimal))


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
    return bool(((steps[:-1] > 0).all() or (steps < 0).all()) and 5 <= values.max() <= 100)
