"""A table in which no column names a variable: its columns as sites, if the file shows what they hold."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windlab.arrays import Floats
from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import Name, parse_name
from windlab.data.reading.corrections import fix
from windlab.data.reading.suggest.samples import numbers_of
from windlab.data.reading.suggest.units import are_shares, fits, legend_of, stated_unit
from windlab.data.reading.table import Table
from windlab.data.reading.units import UNITS, states_another_unit, unit_named
from windlab.text import listing

_NO_SITE = {"veto", "gust", "latitude", "longitude", "capacity", "temperature", "pressure", "direction", "time"}
#: The speed that wind passes a tenth of the time lies between these, in m/s, knots, mph and most often in km/h.
_STRONG_WIND = (1.5, 40)


def as_sites(table: Table, columns: Sequence[Column], has_site_column: bool) -> list[Column]:
    """By the units under their names, by the file's title, or if every one looks like wind or like shares."""
    numbers = {column: numbers_of(table, column) for column in columns if not _says_otherwise(table, column)}
    units = {own: stated_unit(table, replace(own, role="speed")) for own in numbers if not _counts_rows(numbers[own])}
    stated = [_as_site(own, UNITS[unit].variable, unit) for own, unit in units.items() if unit in UNITS]
    if stated := [column for column in stated if column.role in ("speed", "power")]:
        return stated
    sites, title = [column for column, unit in units.items() if not unit], _title(table)
    if title:
        role = title.quantity
    elif has_site_column or any(column.title.startswith("column ") for column in sites):
        return []
    else:
        role = _role_by_size([numbers[column] for column in sites if len(numbers[column])])
    if role is None:
        return []
    unit = title.unit if title and fits(title.unit, Column("", role)) else None
    why = (
        f"No column names a variable; {listing(column.title for column in sites)} taken as {role}, going by "
        f"{'the title' if title else 'the size of the values'}. If that is wrong, set {fix('columns')}."
    )
    return [replace(_as_site(column, role, unit), why=why) for column in sites]


def _title(table: Table) -> Name | None:
    """A line above the header that names a variable; or the file's name, if it says little else."""
    file = parse_name(re.sub(r"\.\w+$|\d", " ", table.name))
    titles = [*map(parse_name, table.preamble[:5]), *([file] if len(file.rest.split()) < 2 else [])]
    return next((own for own in titles if own.quantity and own.meanings & {"speed", "power", "direction"}), None)


def _role_by_size(columns: Sequence[Floats]) -> str | None:
    if len(columns) < 2:
        return None
    if are_shares(np.concatenate(columns)):
        return "power"
    low, high = _STRONG_WIND
    return "speed" if all(own.min() >= 0 and low < np.quantile(own, 0.9) < high for own in columns) else None


def _counts_rows(numbers: Floats) -> bool:
    return len(numbers) > 3 and bool((np.diff(numbers) >= 1).all())


def _says_otherwise(table: Table, column: Column) -> bool:
    """Whether the file describes a column as something else, or gives it a unit that is not the wind's."""
    described = [*table.under.get(column.name, ()), legend_of(table, column.name)]
    in_brackets = [spelling for text in described if not unit_named(text) for spelling in (text, f"({text})")]
    return bool(
        parse_name(column.title).unit
        or any(map(states_another_unit, (column.title, *in_brackets)))
        or any(parse_name(text).meanings & _NO_SITE for text in (column.title, *described))
    )


def _as_site(column: Column, role: str, unit: str | None) -> Column:
    """A column that is named by a height alone, such as '80 m', is that height and no site."""
    name = parse_name(column.title)
    if name.height is not None and not name.rest:
        return replace(column, role=role, unit=unit, height=name.height)
    return replace(column, role=role, unit=unit, site=column.title)
