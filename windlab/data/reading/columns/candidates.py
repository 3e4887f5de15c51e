"""A column that may supply a variable, and the order of preference among several."""

import re
from dataclasses import dataclass, replace

from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.table import Table
from windlab.data.reading.tables.header import kind
from windlab.data.reading.units import UNITS, fold
from windlab.data.reading.vocabulary import CALM, COMPASS_POINT, REANALYSES, WEATHER_MODELS
from windlab.data.variables import FORECAST, OWN_ROLES, own_name
from windlab.errors import InputError

#: Leftover words that tell sensors on one site apart, rather than sites.
_SENSOR = re.compile(
    r"sensor|anem|\bch ?\d|channel|adjust|correct|estimat|calibrat|nacelle|"
    r"^(?:[qj]|est|raw|filtered|backup|primary|secondary|redundant|cup|(?:ultra)?sonic|median|sum|first|last)$"
)
_UNITS_OF = dict.fromkeys(("east", "north", "gust", "closing speed"), "speed") | {
    "dew point": "temperature",
    "limit": "power",
}
_SEA_LEVEL = re.compile(r"sea|msl|slp|alti|qff|qnh|\bmar\b|\bmer\b|reduc")
_OUTDOORS = re.compile(r"air|amb|ext|out|luft|lucht|aussen|\bar\b|dry")


@dataclass(frozen=True)
class Candidate:
    """A column that may supply a variable."""

    at: int
    name: str
    #: One of `ROLES`.
    role: str
    unit: str | None = None
    height: float | None = None
    #: Whatever else its name says. In a table with a column for each site, the site.
    rest: str = ""
    #: Whether the user gave the role.
    given: bool = False
    pattern: str | None = None
    #: Whether a known layout describes it, so that choosing it is no guess.
    known: bool = False
    #: Whether its service comes in several units, so that none may be assumed.
    ask_unit: bool = False

    @property
    def variable(self) -> str:
        """The variable whose units it has."""
        quantity = self.role.removeprefix(FORECAST)
        return _UNITS_OF.get(quantity, quantity)

    @property
    def series(self) -> str:
        """The name of the variable that it becomes."""
        return own_name(self.name) if self.role in OWN_ROLES else self.role

    @property
    def names_a_sensor(self) -> bool:
        return bool(_SENSOR.search(fold(self.rest)))

    @property
    def modelled(self) -> bool:
        """Whether it is named after a weather model or a reanalysis."""
        return bool(re.search(f"{WEATHER_MODELS}|{REANALYSES}", fold(self.name)))


def holds_values(table: Table, at: int) -> bool:
    cells = [cell for cell in table.sample[at][:60] if kind(cell) != "blank"]
    values = sum(kind(cell) == "number" or is_compass_point(cell) or cell.lower() in CALM for cell in cells)
    return 3 * values >= len(cells)


def is_compass_point(cell: str) -> bool:
    return bool(re.fullmatch(COMPASS_POINT, cell.lower()))


def first_numbers(table: Table, at: int) -> list[float]:
    """The plain numbers among a column's first cells, without the usual codes for a gap."""
    numbers = (float(cell.replace(",", ".")) for cell in table.sample[at] if re.fullmatch(r"-?\d+([.,]\d+)?", cell))
    return [number for number in numbers if number > -90 and number not in (999, 9999, 999.9)]


def like_shares(numbers: list[float]) -> bool:
    """Whether numbers all lie from 0 to 1, which wind speeds do not for long."""
    return len(set(numbers)) > 5 and min(numbers) >= -0.05 and max(numbers) <= 1.05


def in_order(candidates: list[Candidate], height: float) -> list[Candidate]:
    """Sort candidates, the best first: the user's choice, then the plainest name, then the nearest height."""
    return sorted(
        candidates,
        key=lambda column: (
            not column.given,
            column.modelled,
            column.names_a_sensor and column.height is None,
            abs(column.height - height) if column.height is not None else 1000,
            column.variable == "pressure" and bool(_SEA_LEVEL.search(fold(column.name))),
            bool(column.rest),
            -(column.variable == "temperature" and bool(_OUTDOORS.search(fold(column.name)))),
            column.name.lower() if column.height is not None else "",
        ),
    )


def with_given_units(found: list[Candidate], corrections: Corrections) -> list[Candidate]:
    """Apply the units that the user gave."""
    units = {name.lower(): unit for name, unit in corrections.units}
    checked = []
    for column in found:
        unit = units.get(column.name.lower()) or units.get(column.role) or units.get(column.variable) or column.unit
        if unit and column.role in OWN_ROLES and column.role != "limit":
            raise InputError(
                f"'{column.name}' is your own column, and is used as it stands. Remove its {fix('units')}."
            )
        if unit and UNITS[unit].variable != column.variable:
            raise InputError(
                f"'{column.name}' holds {column.variable}, which cannot be in {unit}. Change {fix('units')}."
            )
        checked.append(replace(column, unit=unit))
    # A gust is in its speed's unit, and a limit in its power's, unless it says otherwise.
    stated = {column.role: column.unit for column in reversed(checked)}
    return [
        replace(column, unit=column.unit or stated.get(column.variable)) if column.role in ("gust", "limit") else column
        for column in checked
    ]
