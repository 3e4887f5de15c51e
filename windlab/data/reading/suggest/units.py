"""A column's unit: the one that the file states, or for some variables the only one that its values can have.

The size of a speed or a power never shows its unit, so those are never given one here.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from windlab.arrays import Floats
from windlab.data.layout import IGNORE, Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.corrections import fix
from windlab.data.reading.suggest.samples import numbers_of
from windlab.data.reading.table import Table
from windlab.data.reading.units import SHARE, UNITS, find_unit, fold, unit_named
from windlab.data.reading.vocabulary import UNIT_WORDS

#: The unit of a pressure, by the least that its median can be in it.
_PRESSURES = {"Pa": 20_000, "0.1 hPa": 2000, "hPa": 200, "kPa": 40, "inHg": 20}
#: A column's first so many cells show whether a unit is written after its numbers.
_CELLS_WITH_UNITS = 30
#: In distinct texts. A column of units has few, so no more of them are parsed.
_MOST_UNIT_TEXTS = 20
#: A share of the directions. If more are negative, they run from -180 to 180, and are not a few faulty readings.
_SHARE_NEGATIVE = 0.05
#: A record whose cold spells stay above this is in kelvin: 200 K is -73 °C.
_COLDEST_IN_KELVIN = 200
#: A record whose warm spells pass this is in tenths of °C, since no air is hotter than 135 °F.
_WARMEST_IN_FAHRENHEIT = 135
#: A record whose warm spells pass this is not in °C, since hardly any air is hotter.
_WARMEST_IN_CELSIUS = 55
#: The same bound in a file that has other American units, where °F is likelier from the start.
_WARMEST_BESIDE_AMERICAN_UNITS = 40
#: In readings. Fewer directions may all be small just because the wind stayed in the north.
_FEWEST_DIRECTIONS = 24
#: Whole directions up to this may number the sectors of a compass rose, and do not say which is north.
_MOST_SECTORS = 16
#: A full circle in radians, rounded up.
_FULL_CIRCLE = 6.3
#: Energy that has risen fewer times than this may only be a freshening wind, and not a meter's total.
_FEWEST_RISES = 20
#: A meter's total falls only when it starts again: at most so often for each rise.
_FALLS_PER_RISE = 0.05
#: A meter's usual rise is less than this share of its mean reading.
_LARGEST_RISE_SHARE = 0.2
#: As a share of capacity: a turbine draws a little at rest.
_LOWEST_SHARE = -0.05
#: As a share of capacity: a turbine can run a little above its rating.
HIGHEST_SHARE = 1.05
#: A record of shares passes this at some time. Smaller numbers may be the MW of a small turbine.
_NEARLY_FULL_SHARE = 0.9
#: In distinct values. Fewer between 0 and 1 may be a switch or a code.
_FEWEST_SHARES = 6


def legend_of(table: Table, name: str) -> str:
    """What the lines above the header say about a column, as in 'wdsp: mean wind speed (knot)'."""
    if not table.preamble:
        return ""
    pattern = re.compile(rf"(?i)(?:^[#\s]*|^long_name,){re.escape(name)}(?:\s*[:=,;\t-]+|\s\s+(?=\D))(.+)")
    return next((legend[1] for line in table.preamble if (legend := pattern.search(line))), "")


def stated_unit(table: Table, column: Column) -> str | None:
    """The unit in a column's name, under it, in its cells or above the header. It may be of another variable."""
    in_rows = (unit_named(text) for name, text in column.rows if is_unit_column(name))
    named = [parse_name(column.title).unit, parse_name(column.name).unit, *in_rows]
    if unit := next(filter(None, (*named, *map(unit_named, table.under.get(column.name, ())))), None):
        return unit
    if table.label and column.title.split()[-1] == column.role:  # a frame that windlab made
        return unit_named(dict(table.label.units).get(column.role, ""))
    in_cells = read_numbers(pa.array(table.head(column.name)[:_CELLS_WITH_UNITS], pa.string())).unit
    if in_cells or not table.preamble:
        return in_cells
    about = [line for line in table.preamble if parse_name(line).quantity == column.variable or "unit" in line.lower()]
    in_words = re.findall(rf"(?i)\b{re.escape(column.name)} in ([^,;\n]+)", "\n".join(table.preamble))
    units = (
        match[0] for line in (*in_words, legend_of(table, column.name), *about) if (match := find_unit(fold(line)))
    )
    return next((unit for unit in units if fits(unit, column)), None)


def fits(unit: str | None, column: Column) -> bool:
    return unit in UNITS and UNITS[unit].variable == column.variable


def is_unit_column(name: str) -> bool:
    return name.lower().rstrip(")] #0123456789").endswith(UNIT_WORDS)


def with_units_by_row(table: Table, column: Column) -> list[Column]:
    """If a column such as 'speed_unit' gives the unit row by row: a part of the column for each unit that it has."""
    if column.unit or any(is_unit_column(name) for name, _ in column.rows):
        return [column]
    order, rows = list(table.columns), table.rows_of(column)
    here = order.index(column.name)
    for at in sorted(
        (at for at, name in enumerate(order) if is_unit_column(name)), key=lambda at: (at < here, abs(at - here))
    ):
        codes, texts = table.labels(order[at])
        texts = texts if rows is None else [texts[code] for code in np.unique(codes[rows])]
        units = {text: unit for text in texts[:_MOST_UNIT_TEXTS] if fits(unit := unit_named(text), column)}
        if len(set(units.values())) == 1 and "" in texts:  # the unit is not written on every row
            return [replace(column, unit=next(iter(units.values())))]
        if units:
            return [replace(column, unit=unit, rows=(*column.rows, (order[at], text))) for text, unit in units.items()]
    return [column]


def with_units_by_size(table: Table, columns: Sequence[Column]) -> list[Column]:
    """Give units to the temperatures, pressures, directions and densities that state none."""
    stated, sized = {column.unit for column in columns}, []
    for column in columns:
        if column.variable in ("temperature", "pressure", "direction", "density") and not column.pattern:
            values = numbers_of(table, column)
            if column.variable == "direction" and _are_signed(values):
                column = replace(column, format="signed")
            if not column.unit and len(values):
                column = _sized(column, values, stated)
        elif column.unit in UNITS and UNITS[column.unit].energy and _only_rises(numbers_of(table, column)):
            why = f"'{column.title}' only rises, so it is read as a meter's running total."
            column = replace(column, format="running total", why=why)
        sized.append(column)
    return sized


def _sized(column: Column, values: Floats, stated: set[str | None]) -> Column:
    """The column in the unit that the size of its values shows. `stated` are the units of the table's other columns."""
    unit: str | None = "kg/m³"
    if column.variable == "pressure":
        unit = next((unit for unit, least in _PRESSURES.items() if np.median(values) > least), None)
    elif column.variable == "temperature":
        unit = _unit_of_temperature(values, stated)
    elif column.variable == "direction":
        unit = _unit_of_direction(values)
    if unit is None:
        why = "sector numbers that do not say which is north" if column.variable == "direction" else "no known unit"
        return replace(column, role=IGNORE, could_be=(column.role,), why=f"{why}; set {fix('units')}")
    doubt = f"No unit is stated for {column.variable}; assumed {unit}. If that is wrong, set {fix('units')}."
    return replace(column, unit=unit, why=doubt if unit in ("°C", "°F", "0.1 °C", "radians", "tens of degrees") else "")


def _unit_of_temperature(values: Floats, stated: set[str | None]) -> str:
    cold, warm = np.quantile(values, [0.05, 0.95])
    if cold > _COLDEST_IN_KELVIN:
        return "K"
    if warm > _WARMEST_IN_FAHRENHEIT:
        return "0.1 °C"
    is_american = "inHg" in stated and "knots" not in stated  # airports give °C with knots and inches
    warmest = _WARMEST_BESIDE_AMERICAN_UNITS if {"mph", "inHg"} & stated else _WARMEST_IN_CELSIUS
    return "°F" if warm > (-np.inf if is_american else warmest) else "°C"


def _are_signed(directions: Floats) -> bool:
    """Whether directions run from -180 to 180. A -1 is no evidence, since it often stands for a gap."""
    return bool(len(directions) and np.mean((directions < -1) & (directions >= -180)) > _SHARE_NEGATIVE)


def _unit_of_direction(values: Floats) -> str | None:
    """Degrees, unless many varied directions all stay within 36. None for sector numbers."""
    if len(values) < _FEWEST_DIRECTIONS or np.abs(values).max() > 36 or len(np.unique(values)) < 3:
        return "degrees"
    if (values % 1 == 0).all():
        return "tens of degrees" if values.max() > _MOST_SECTORS else None
    return "radians" if values.max() < _FULL_CIRCLE else "degrees"


def _only_rises(energy: Floats) -> bool:
    changes = np.diff(energy)
    rises, falls = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
    if rises < _FEWEST_RISES or falls > _FALLS_PER_RISE * rises:
        return False
    return bool(np.median(changes[changes > 0]) < _LARGEST_RISE_SHARE * energy.mean())


def are_shares(values: Floats) -> bool:
    """Whether numbers fill the range from 0 to 1 and never leave it, as only a share of capacity does."""
    is_varied = len(np.unique(values)) >= _FEWEST_SHARES
    return is_varied and values.min() >= _LOWEST_SHARE and _NEARLY_FULL_SHARE < values.max() <= HIGHEST_SHARE


def with_shares(table: Table, columns: Sequence[Column]) -> list[Column]:
    powers = [column for column in columns if column.role.endswith("power") and not column.unit]
    if not powers or not are_shares(np.concatenate([numbers_of(table, column) for column in powers])):
        return list(columns)
    doubt = f"The power runs from 0 to 1, and is taken as a share of capacity. If it is not, set {fix('units')}."
    return [replace(column, unit=SHARE, why=column.why or doubt) if column in powers else column for column in columns]
