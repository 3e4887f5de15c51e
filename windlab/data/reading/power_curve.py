"""Reading a turbine's power curve from a table: which columns are its speeds and its power, and in which units."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from windlab.arrays import Floats
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.numbers import read_numbers, uses_decimal_commas
from windlab.data.reading.columns.legends import StatedUnits
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.limits import LARGEST_CURVE
from windlab.data.reading.table import Cells, File, Log, NotWindDataError, Table
from windlab.data.reading.tables.header import kind
from windlab.data.reading.tables.opening import read_tables
from windlab.data.reading.tables.typed import table_of
from windlab.data.reading.units import UNITS, fold, states_another_unit, unit_named
from windlab.errors import InputError
from windlab.text import listing

#: Speeds in m/s, ascending, each with its kW. There is no output outside them.
Curve = tuple[tuple[float, float], ...]
_NEITHER = re.compile(
    r"(?<![a-z])c[ _]?[pt](?![a-z])|coef|beiwert|thrust|rotor|rpm|pitch|tip|sound|noise|std|count|index|unnamed"
)
#: A standing turbine draws up to this share of its highest output.
_OWN_USE = 0.05
#: Power with no unit that reaches this is likelier in W than in kW.
_WATTS = 1e6


def read_power_curve(file: File) -> Curve:
    name = PurePath(file.name).name
    if len(file.content) > LARGEST_CURVE:
        raise InputError(
            f"{name} has {len(file.content) / 1e6:,.1f} MB; the limit for a power curve is {LARGEST_CURVE / 1e6:g} MB."
        )
    if not file.content[:].strip(b"\xef\xbb\xbf \t\r\n"):
        raise InputError(f"{name} is empty. A power curve has a speed and its power on each line.")
    curves = {table.content: table.sheet or table.file for table in read_tables(file, _curve, Corrections(), Log())}
    if len(curves) > 1:
        raise InputError(f"{name} holds several power curves: {listing(curves.values())}. Keep one.")
    return next(iter(curves))


def checked(points: list[tuple[float, float]]) -> Curve:
    """Points as a Curve. The little that a standing turbine draws counts as no output."""
    if all(after < before for (before, _), (after, _) in pairwise(points)):
        points = points[::-1]
    if len(points) > 2 and points[-1] == (points[-2][0], 0):  # the cut-out, written as a vertical drop
        points = [*points[:-1], (points[-1][0] + 1e-6, 0.0)]
    for (before, _), (after, _) in pairwise(points):
        if not after > before:
            raise InputError(f"is out of order: {after:g} m/s comes after {before:g} m/s, and the speeds must rise")
    least = -_OWN_USE * max((power for _, power in points), default=0)
    if len(points) < 2 or not all(0 <= speed <= 100 and least <= power < 1e9 for speed, power in points):
        raise InputError("needs at least two points, with speeds from 0 to 100 m/s first, and no power far below 0")
    return tuple((speed, max(power, 0.0)) for speed, power in points)


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    cells: Cells
    unit: str | None
    #: "speed" or "power", if its name or its unit says.
    holds: str | None
    values: Floats

    @property
    def like_speeds(self) -> bool:
        steps = np.diff(values := self.values[~np.isnan(self.values)])
        return bool(((steps[:-1] > 0).all() or (steps < 0).all()) and 5 <= values.max() <= 100)


def _curve(table: Table) -> Curve:
    table = _upright(table)
    cells, lines = table.read(range(len(table.header)))
    columns = [column for at, own in enumerate(cells) if (column := _column(table, at, own))]
    speed, power = _speed_and_power(columns, table)
    unit = power.unit or "kW"
    if "capacity" in unit or "%" in power.name:
        raise InputError(f"'{power.name}' is a share of the rated power. Give it in kW or MW.")
    for column, variable in ((speed, "speed"), (power, "power")):
        if column.unit is None and states_another_unit(column.name):
            known = listing(name for name, unit in UNITS.items() if unit.variable == variable and not unit.energy)
            raise InputError(f"The unit of '{column.name}' is not one that windlab knows. Use one of: {known}.")
    large = unit not in ("MW", "GW")
    numbers = read_numbers(power.cells, large=large, commas=uses_decimal_commas(table.sample))
    if large and _collapses(numbers.values):  # 990, then 1.373
        numbers = read_numbers(power.cells, "comma", large=True)
    if (wrong := np.flatnonzero(numbers.unreadable & ~np.isnan(speed.values))).size:
        raise InputError(f"'{power.cells[wrong[0]].as_py()[:30]}' on line {lines[wrong[0]]} is no power.")
    for row in np.flatnonzero(np.isnan(speed.values) & ~np.isnan(numbers.values)):
        _refuse_speed(str(speed.cells[row].as_py()), numbers.values[row], f"on line {lines[row]}")
    for text, beside in zip(*(table.subheader[table.header.index(own.name)] for own in (speed, power)), strict=False):
        if kind(text) == "text" and kind(beside) == "number" and not unit_named(text):
            _refuse_speed(text, read_numbers(pa.array([beside])).values[0], "under the header")
    if power.unit is None and (numbers.values >= _WATTS).any():
        raise InputError(
            f"'{power.name}' reaches {np.nanmax(numbers.values):,.0f} and has no unit. Write (W) or (kW) in its header."
        )
    if _collapses(numbers.values):
        raise InputError(
            f"'{power.name}' falls to almost nothing as the wind rises. Remove any marks between thousands."
        )
    points = np.column_stack([UNITS[speed.unit or "m/s"].convert(speed.values), UNITS[unit].convert(numbers.values)])
    points = points[~np.isnan(points).any(axis=1)].round(9)
    if len(points) and not points[:, 1].max() > 0:
        raise InputError(f"'{power.name}' is never above 0.")
    try:
        curve = checked([(float(speed), float(power)) for speed, power in points])
    except InputError as error:
        raise InputError(f"The power curve {error}.") from None
    _refuse_spikes(curve)
    return curve


def _refuse_speed(text: str, power: float, where: str) -> None:
    """An unreadable speed would lose its point. Words, and bounds such as '>25' with no output, lose nothing."""
    if re.search(r"\d", text) and not (re.match("[<>≤≥]", text) and power == 0):
        raise InputError(f"'{text[:30]}' {where} is no speed. Write it as one plain number.")


def _refuse_spikes(curve: Curve) -> None:
    """A mistyped power stands far above or below both of its neighbours."""
    highest = max(power for _, power in curve)
    for (_, before), (speed, power), (_, after) in zip(curve, curve[1:], curve[2:], strict=False):
        low, high = sorted((before, after))
        if low > 0 and (power > max(3 * high, highest / 5) or (power < low / 5 and low > highest / 5)):
            raise InputError(
                f"The power at {speed:g} m/s is {power:,g} kW, between {before:,g} and {after:,g} kW. Correct it, or "
                "remove its line."
            )


def _upright(table: Table) -> Table:
    """A data sheet may have a row of speeds over a row of power."""
    names = table.sample[0]
    if not (len(names) < len(table.header) and all(kind(name) == "text" for name in names)):
        return table
    rows = {name: [cells[row] for cells in table.sample[1:]] for row, name in enumerate(names)}
    rows |= {table.header[0]: table.header[1:]} if kind(table.header[-1]) == "number" else {}
    return table_of(table.name, {name: lambda _, cells=cells: pa.array(cells) for name, cells in rows.items()})


def _column(table: Table, at: int, cells: Cells) -> _Column | None:
    text = table.header[at]
    if _NEITHER.search(fold(text)) or pa.types.is_timestamp(cells.type):
        return None
    name = parse_name(text)
    numbers = min((read_numbers(cells, large=large) for large in (False, True)), key=lambda own: own.unreadable.sum())
    if 2 * np.count_nonzero(~np.isnan(numbers.values)) <= np.count_nonzero(numbers.unreadable):
        return None
    unit = next(
        filter(
            None,
            [name.unit or (len(text) > 1 and unit_named(text)), *map(unit_named, table.subheader[at]), numbers.unit],
        ),
        None,
    )
    if unit is None and name.quantity == "power" and re.search(r"(?i)[ _/]w$", text):
        unit = "W"
    holds = UNITS[unit].variable if unit in UNITS else "power" if "power" in name.meanings else name.quantity
    holds = "speed" if holds in ("east", "north") else holds  # V and U
    if (unit and unit not in UNITS) or holds not in (None, "speed", "power"):
        return None
    return _Column(text, cells, unit or (holds and StatedUnits(table).of(at, holds)), holds, numbers.values)


def _speed_and_power(columns: list[_Column], table: Table) -> tuple[_Column, _Column]:
    """By their names; failing that, the speeds are the first column that rises like them."""
    unnamed = [column for column in columns if column.holds is None]
    speeds = [column for column in columns if column.holds == "speed"]
    speeds = [column for column in speeds if column.unit == "m/s"] or speeds
    speeds = speeds or [column for column in unnamed if column.like_speeds][:1] or unnamed[:1]
    others = [column for column in unnamed if column not in speeds]
    powers = [column for column in columns if column.holds == "power"]
    powers = powers or [column for column in others if np.nanmax(column.values) > 1.2] or others
    powers = [column for column in powers if re.search("1[.,]225", column.name)] or powers  # standard air
    if not (speeds and powers):
        raise NotWindDataError(
            f"A power curve needs a column of speeds and one of power, as numbers. It has: {listing(table.header)}."
        )
    for found, what in ((speeds, "speeds"), (powers, "power")):
        if len(found) > 1:
            names = listing(f"'{column.name}'" for column in found)
            raise InputError(f"It is not clear which column holds the curve's {what}: {names}. Keep one of them.")
    return speeds[0], powers[0]


def _collapses(power: Floats) -> bool:
    """Whether the power stays under a hundredth of its highest so far, without stopping."""
    power = power[~np.isnan(power)]
    fallen = (power > 0) & (power < 0.01 * np.maximum.accumulate(power))
    return bool(np.count_nonzero(fallen) > 1 or fallen[-1:].any())
