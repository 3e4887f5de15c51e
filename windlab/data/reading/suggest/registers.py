"""Columns that place a site, and tables that only list sites."""

from collections.abc import Sequence
from dataclasses import replace

from windlab.data.layout import PLACE_ROLES, Column, Dialect, Layout
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.suggest.decimals import with_decimal
from windlab.data.reading.suggest.units import fits
from windlab.data.reading.table import Table

#: A table of readings has more than so many rows for each place. A list of sites has about one.
_ROWS_A_PLACE = 4
#: A table of places with no wind and up to so many rows is too short to be a record, and is a list of sites.
_FEWEST_ROWS = 20
#: A column of coordinates has a number among its first so many cells.
_CELLS_SEARCHED = 20


def place_columns(table: Table, names: Sequence[str]) -> list[Column]:
    """The columns that give coordinates or capacity."""
    by_role: dict[str, Column] = {}
    for name in names:
        parsed = parse_name(name)
        roles = parsed.meanings & set(PLACE_ROLES) - ({"capacity"} if "speed" in parsed.meanings else set())
        if "veto" not in parsed.meanings and any(kind(cell) == "number" for cell in table.head(name)[:_CELLS_SEARCHED]):
            for column in (Column(name, role) for role in roles):
                by_role.setdefault(
                    column.role, replace(column, unit=parsed.unit if fits(parsed.unit, column) else None)
                )
    return [column for role, column in by_role.items() if role not in ("x", "y") or {"x", "y"} <= by_role.keys()]


def only_lists_sites(table: Table, places: Sequence[Column], values: Sequence[Column], is_timed: bool) -> bool:
    """A list of sites may have dates and a rated power, but it has no wind and does not keep returning to a place."""
    where = [column.name for column in places if column.role != "capacity"]
    if not is_timed:
        return bool(places)
    if not where or any(column.role != "power" for column in values):
        return False
    count = len(table.groups(where))
    return count == len(table) if values else _ROWS_A_PLACE * count >= len(table) or len(table) <= _FEWEST_ROWS


def register_layout(table: Table, dialect: Dialect, places: Sequence[Column], values: Sequence[Column]) -> Layout:
    """A plain power is the sites' capacity. Any other column may be the one that has their names."""
    ratings = [power for power in values if power.unit in ("kW", "MW") and not parse_name(power.name).rest]
    if ratings and all(column.role != "capacity" for column in places):
        places = [*places, replace(ratings[0], role="capacity", site="")]
    names = [name for name in table.columns if name not in {column.name for column in places}]
    names.sort(key=lambda name: not parse_name(name).meanings & {"site", "label"})
    columns = (*places, *(Column(name, "site") for name in names))
    return Layout(table.name, "sites", columns, with_decimal(dialect, table, places))
