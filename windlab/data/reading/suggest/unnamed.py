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
#: A title is within a file's first so many lines. Later ones describe single columns.
_TITLE_LINES = 5
#: In rows. Fewer values may all rise by chance.
_SHORTEST_ROW_COUNT = 4


def as_sites(table: Table, columns: Sequence[Column], has_site_column: bool) -> list[Column]:
    """Each column as one site's series. The variable is told by their units, the file's title, or their values."""
    numbers = {column: numbers_of(table, column) for column in columns if not _says_otherwise(table, column)}
    series = [column for column in numbers if not _counts_rows(numbers[column])]
    units = {column: stated_unit(table, replace(column, role="speed")) for column in series}
    if by_unit := _sites_by_unit(units):
        return by_unit
    sites = [column for column in series if not units[column]]
    if title := _title(table):
        role = str(title.quantity)
        return _guessed_sites(sites, role, title.unit if fits(title.unit, Column("", role)) else None, "the title")
    if has_site_column or any(column.title.startswith("column ") for column in sites):
        return []
    role_by_size = _role_by_size([numbers[column] for column in sites if len(numbers[column])])
    return _guessed_sites(sites, role_by_size, None, "the size of the values") if role_by_size else []


def _sites_by_unit(units: dict[Column, str | None]) -> list[Column]:
    """The columns that have a unit of speed or power under their names."""
    stated = [_as_site(column, UNITS[unit].variable, unit) for column, unit in units.items() if unit in UNITS]
    return [column for column in stated if column.role in ("speed", "power")]


def _guessed_sites(columns: Sequence[Column], role: str, unit: str | None, evidence: str) -> list[Column]:
    """The columns as sites, each with a doubt that tells the user what the guess went by."""
    why = (
        f"No column names a variable; {listing(column.title for column in columns)} taken as {role}, going by "
        f"{evidence}. If that is wrong, set {fix('columns')}."
    )
    return [replace(_as_site(column, role, unit), why=why) for column in columns]


def _title(table: Table) -> Name | None:
    """A line above the header that names a variable; or the file's name, if it says little else."""
    file = parse_name(re.sub(r"\.\w+$|\d", " ", table.name))
    titles = [*map(parse_name, table.preamble[:_TITLE_LINES]), *([file] if len(file.rest.split()) < 2 else [])]
    return next(
        (title for title in titles if title.quantity and title.meanings & {"speed", "power", "direction"}), None
    )


def _role_by_size(columns: Sequence[Floats]) -> str | None:
    if len(columns) < 2:
        return None
    if are_shares(np.concatenate(columns)):
        return "power"
    low, high = _STRONG_WIND
    return "speed" if all(values.min() >= 0 and low < np.quantile(values, 0.9) < high for values in columns) else None


def _counts_rows(numbers: Floats) -> bool:
    return len(numbers) >= _SHORTEST_ROW_COUNT and bool((np.diff(numbers) >= 1).all())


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
