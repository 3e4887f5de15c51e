"""What a table says about a column elsewhere than in its header: in the lines above, or in a column of units."""

import re

from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.table import Table
from windlab.data.reading.units import UNITS, find_unit, fold, unit_named
from windlab.errors import InputError
from windlab.text import listing

UNIT_WORDS = ("unit", "units", "uom", "einheit", "unité", "unite", "unidad", "unità", "eenheid")


def legend_of(table: Table, column: str) -> str:
    """What the lines above the header say about a column, as in 'wdsp: mean wind speed (knot)'."""
    if not table.preamble:
        return ""
    pattern = re.compile(rf"(?:^[#\s]*|^long_name,){re.escape(column)}\s*[:=,;\t-]+(.+)", re.IGNORECASE)
    spaced = re.compile(rf"^{re.escape(column)}\s\s+(\D.+)")
    return next((found[1] for line in table.preamble if (found := pattern.search(line) or spaced.search(line))), "")


class StatedUnits:
    """The units that a table gives in a column of units, or else in the lines above its header."""

    def __init__(self, table: Table) -> None:
        self.table = table
        #: The columns such as 'unit' or 'speed_unit' that may give a column's unit row by row.
        self.columns = [
            at for at, name in enumerate(table.header) if name.lower().rstrip(")] #0123456789").endswith(UNIT_WORDS)
        ]

    def of(self, column: int, variable: str) -> str | None:
        return self._in_a_column(column, variable) or _unit_in_preamble(self.table, self.table.header[column], variable)

    def _in_a_column(self, column: int, variable: str) -> str | None:
        def fitting(cells: list[str]) -> list[str]:
            units = {unit_named(cell) or "" for cell in set(cells)}
            return sorted(unit for unit in units if unit in UNITS and UNITS[unit].variable == variable)

        table = self.table
        for at in sorted(self.columns, key=lambda at: (at < column, abs(at - column))):
            if first := fitting(table.sample[at]):
                if len(every := fitting(table.read([at])[0][0].unique().to_pylist())) > 1:
                    name = table.header[column]
                    raise InputError(f"'{name}' mixes {listing(every)}. Split the file by '{table.header[at]}'.")
                return first[0]
        return None


def _unit_in_preamble(table: Table, column: str, variable: str) -> str | None:
    """A unit from the column's legend, or from a line such as 'Wind speed in knots' or 'Units: km/h'."""
    if not table.preamble:
        return None
    about = [line for line in table.preamble if parse_name(line).quantity == variable or "unit" in line.lower()]
    named = re.findall(rf"(?i)\b{re.escape(column)} in ([^,;\n]+)", "\n".join(table.preamble))
    for line in [*named, legend_of(table, column), *about]:
        if (found := find_unit(fold(line))) and found[0] in UNITS and UNITS[found[0]].variable == variable:
            return found[0]
    return None
