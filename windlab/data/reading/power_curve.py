"""Reading a turbine's power curve from a table, and refusing one that has a typing error."""

import re
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from windlab.arrays import Floats
from windlab.data.layout import Layout
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.limits import LARGEST_CURVE
from windlab.data.reading.sources import Purpose, Reading, read_tables
from windlab.data.reading.suggest.curves import suggest_curve
from windlab.data.reading.table import File, Table, cell_text
from windlab.data.reading.tables.typed import table_of
from windlab.data.reading.units import UNITS, unit_named
from windlab.errors import InputError
from windlab.text import listing

#: Speeds in m/s, ascending, each with its kW. There is no output outside them.
Curve = tuple[tuple[float, float], ...]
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
    if not file.content.strip(b"\xef\xbb\xbf \t\r\n"):
        raise InputError(f"{name} is empty. A power curve has a speed and its power on each line.")
    tables = read_tables([file], Purpose(("curve",), suggest_curve, _curve, turn=_upright), Reading())
    curves = {curve: source.name for source, curve in tables}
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


def _curve(table: Table, layout: Layout) -> Curve:
    """A column with no unit is in m/s or kW, as a data sheet's is."""
    (speed,), (power,) = layout.having("speed"), layout.having("power")
    unit, cells = power.unit or "kW", table.columns[power.name]
    speeds = read_numbers(table.columns[speed.name]).values
    numbers = read_numbers(cells, None if unit in ("MW", "GW") else layout.dialect.decimal)
    if (wrong := np.flatnonzero(numbers.unreadable & ~np.isnan(speeds))).size:
        raise InputError(f"'{cells[wrong[0]].as_py()[:30]}' on line {table.lines[wrong[0]]} is no power.")
    for row in np.flatnonzero(np.isnan(speeds) & ~np.isnan(numbers.values)):
        text = cell_text(table.columns[speed.name][row].as_py())
        _refuse_speed(text, numbers.values[row], f"on line {table.lines[row]}")
    for text, beside in zip(table.under.get(speed.name, ()), table.under.get(power.name, ()), strict=False):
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
    points = np.column_stack([UNITS[speed.unit or "m/s"].convert(speeds), UNITS[unit].convert(numbers.values)])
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
    first, *others = table.columns
    names = table.head(first)
    if not (len(names) == len(table) <= len(others) and all(kind(name) == "text" for name in names)):
        return table
    rows = {
        name: [cell_text(table.columns[column][row].as_py()) for column in others] for row, name in enumerate(names)
    }
    rows |= {first: others} if kind(others[-1]) == "number" else {}
    return table_of(table.name, {name: pa.array(cells) for name, cells in rows.items()})


def _collapses(power: Floats) -> bool:
    """Whether the power stays under a hundredth of its highest so far, without stopping."""
    power = power[~np.isnan(power)]
    fallen = (power > 0) & (power < 0.01 * np.maximum.accumulate(power))
    return bool(np.count_nonzero(fallen) > 1 or fallen[-1:].any())
