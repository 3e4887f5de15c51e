"""Deciding which columns hold which variables, for which sites."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.columns.layouts import Layout
from windlab.data.reading.columns.legends import legend_of, unit_elsewhere
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.table import Log, Table
from windlab.data.reading.tables.header import kind
from windlab.data.reading.units import UNITS, fold, unit_named
from windlab.data.reading.vocabulary import CALM, COMPASS_POINT
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.text import listing

#: Leftover words that tell sensors on one site apart, rather than sites.
_SENSOR = re.compile(
    r"sensor|anem|\bch ?\d|channel|adjust|correct|estimat|calibrat|nacelle|"
    r"^(?:[qj]|est|raw|filtered|backup|primary|secondary|redundant|cup|(?:ultra)?sonic)$"
)
_SEA_LEVEL = re.compile(r"sea|msl|slp|qff|qnh|\bmar\b|\bmer\b|reduc")
_OUTDOORS = re.compile(r"air|amb|ext|out|luft|lucht|aussen|\bar\b|dry")
#: Speed and direction, in German and in Spanish.
_INITIALS = (("wg", "wr"), ("vv", "dv"))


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

    @property
    def variable(self) -> str:
        """The variable whose units it has."""
        quantity = self.role.removeprefix(FORECAST)
        return "speed" if quantity in ("east", "north") else quantity


def find_candidates(table: Table, layout: Layout | None, taken: set[int], corrections: Corrections) -> list[Candidate]:
    """Every column, other than those `taken`, that names a variable. The user's corrections take precedence."""
    if layout:
        found = [
            Candidate(at, table.header[at], known.role, known.unit, height, pattern=known.pattern)
            for at, known, height in layout.matches(table)
        ]
    else:
        named = (
            _from_name(table, at) for at in range(len(table.header)) if at not in taken and holds_values(table, at)
        )
        found = _with_initials(table, [candidate for candidate in named if candidate])
        found = _without_lone_components(_signed_as_components(table, _numbers_as_heights(found)))
        found = _without_spare_energy(found, corrections)

    roles = {name.lower(): role for name, role in corrections.columns}
    for at, name in enumerate(table.header):
        if role := roles.get(name.lower()):
            parsed = parse_name(name)
            before = next(
                (column for column in found if column.at == at), Candidate(at, name, role, parsed.unit, parsed.height)
            )
            after = replace(before, role=role, given=True, rest=before.rest or ("" if parsed.quantity else name))
            fits = after.unit in UNITS and UNITS[after.unit].variable == after.variable
            found = [column for column in found if column.at != at]
            found += [] if role == "ignore" else [after if fits else replace(after, unit=None)]
    return found


def holds_values(table: Table, at: int) -> bool:
    cells = [cell for cell in table.sample[at][:60] if kind(cell) != "blank"]
    values = sum(kind(cell) == "number" or _is_compass_point(cell) or cell.lower() in CALM for cell in cells)
    return 3 * values >= len(cells)


def _is_compass_point(cell: str) -> bool:
    return bool(re.fullmatch(COMPASS_POINT, cell.lower()))


def _from_name(table: Table, at: int) -> Candidate | None:
    text, under = table.header[at], list(filter(None, table.subheader[at]))
    units = [unit for cell in under if (unit := unit_named(cell))]
    name = parse_name(text)
    details = [parse_name(cell) for cell in under if not unit_named(cell)]
    if not name.meanings - {"filler"}:  # 'i10fg (m/s)' says no more than its unit
        details += [parse_name(legend)] if (legend := legend_of(table, text)) else []
        described = next((detail for detail in details if detail.quantity), None)
        if described and name.quantity is None:
            name = replace(described, rest="" if legend else text, unit=name.unit or described.unit)
    if name.quantity is None or any("veto" in detail.meanings for detail in details):
        return None

    pointing = name.quantity == "speed" and 2 * sum(map(_is_compass_point, table.sample[at])) > len(table.sample[at])
    prefix = FORECAST if "forecast" in name.meanings else ""
    role = prefix + ("direction" if pointing else name.quantity)
    height = next((parsed.height for parsed in (name, *details) if parsed.height is not None), None)
    candidate = Candidate(
        at, text, role, None, height, re.sub(r" ?#?\d+$", "", name.rest) if " #" in text else name.rest
    )
    unit = name.unit or next(iter(units), None) or unit_elsewhere(table, at, candidate.variable)
    if unit == "degrees" and candidate.variable == "temperature":
        unit = None
    if unit and (unit not in UNITS or UNITS[unit].variable != candidate.variable):
        return None
    return replace(candidate, unit=unit)


def _without_spare_energy(found: list[Candidate], corrections: Corrections) -> list[Candidate]:
    """Energy stands in for power only if there is none, and only if its unit is known."""
    given = {name.lower() for name, _ in corrections.units}
    energy = [column for column in found if column.variable == "power" and is_energy(column.name, column.unit)]
    powered = {column.role for column in found if column.variable == "power" and column not in energy}
    usable = [
        column
        for column in energy
        if column.role not in powered and (column.unit or given & {column.name.lower(), "power"})
    ]
    return [column for column in found if column not in energy or column in usable]


def is_energy(name: str, unit: str | None) -> bool:
    meanings = parse_name(name).meanings
    return UNITS[unit].energy if unit in UNITS else "energy" in meanings and "power" not in meanings


def _with_initials(table: Table, found: list[Candidate]) -> list[Candidate]:
    """Add speed and direction named by initials: only as a pair, as WG alone may be a gust and VV visibility."""
    places = {name.lower().split(" ")[0]: at for at, name in enumerate(table.header)}
    for pair in _INITIALS:
        if set(pair) <= places.keys():
            speed, direction = (places[name] for name in pair)
            others = [column for column in found if column.at not in (speed, direction)]
            if not any(column.role == "speed" for column in others):
                unit = next((column.unit for column in found if column.at == speed), None)
                unit = unit or next(filter(None, map(unit_named, table.subheader[speed])), None)
                return [
                    Candidate(speed, table.header[speed], "speed", unit),
                    Candidate(direction, table.header[direction], "direction"),
                    *others,
                ]
    return found


def _numbers_as_heights(found: list[Candidate]) -> list[Candidate]:
    """In ws_80 and ws_100 the numbers are heights; in ws_1 and ws_2 they are sites."""
    numbered = [column for column in found if column.rest.isascii() and column.rest.isdigit() and column.height is None]
    numbers = {int(column.rest) for column in numbered if column.variable in ("speed", "power")}
    if not numbers or any(column.variable == "power" for column in numbered) or min(numbers) < 10:
        return found
    if any(number + 1 in numbers or (number > 300 and number % 50) for number in numbers):
        return found
    return [replace(column, height=float(column.rest), rest="") if column in numbered else column for column in found]


def _signed_as_components(table: Table, found: list[Candidate]) -> list[Candidate]:
    """wind_east and wind_north are components if they go below zero, and otherwise sites."""
    pair = [column for column in found if column.role.endswith("speed") and column.rest.lower() in ("east", "north")]
    if not any(
        re.match(r"-[0-8]([.,]\d+)?$", cell) and cell != "-1" for column in pair for cell in table.sample[column.at]
    ):
        return found
    return [
        replace(column, role=column.role.replace("speed", column.rest.lower()), rest="") if column in pair else column
        for column in found
    ]


def _without_lone_components(found: list[Candidate]) -> list[Candidate]:
    """U and V count only as a pair. A lone V with a speed's unit is a velocity, and W or Z is vertical."""
    have = {(column.role, column.height, column.rest) for column in found}
    kept = []
    any_east = any(column.role.endswith("east") for column in found)
    any_plain = any(column.role == "speed" and not column.rest for column in found)
    for column in found:
        letter = column.rest.lower()
        vertical = (letter == "w" and any_east) or (letter == "z" and any_plain)
        if column.role.endswith("speed") and vertical:
            continue
        other = column.role.replace("east", "north") if "east" in column.role else column.role.replace("north", "east")
        if (other, column.height, column.rest) in have:
            kept.append(column)
        elif column.unit or column.name.lower() == "v":
            kept.append(replace(column, role=re.sub("east|north", "speed", column.role)))
    return kept


def unnamed_sites(table: Table, taken: set[int], corrections: Corrections, log: Log) -> list[Candidate]:
    """For a table that names no variable: its columns as sites, if its title or its values say what they hold."""
    ignored = {name.lower() for name, role in corrections.columns if role == "ignore"}
    numeric = {
        at: [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(r"-?\d+([.,]\d+)?", cell)]
        for at, cells in enumerate(table.sample)
        if at not in taken and table.header[at].lower() not in ignored and holds_values(table, at)
    }
    others = {"veto", "latitude", "longitude", "capacity", "temperature", "pressure", "direction", "time"}
    names = {at: parse_name(table.header[at]) for at in numeric}
    free = [at for at, name in names.items() if not (name.meanings & others or name.unit or _counts_rows(numeric[at]))]
    under = {at: next(filter(None, map(unit_named, table.subheader[at])), None) for at in free}
    stated = {at: unit for at, unit in under.items() if unit in UNITS and UNITS[unit].variable in ("speed", "power")}
    if stated:
        return [
            Candidate(at, table.header[at], UNITS[stated_unit].variable, stated_unit, rest=table.header[at])
            for at, stated_unit in stated.items()
        ]
    free = [at for at in free if not under[at]]
    titles = [parse_name(line) for line in (*table.preamble[:5], re.sub(r"\.\w+$", "", table.name.split("/")[-1]))]
    title = next(
        (parsed for parsed in titles if parsed.quantity and parsed.meanings & {"speed", "power", "direction"}), None
    )
    values = sorted(value for at in free for value in numeric[at] if value > -90)
    like_wind = len(free) > 1 and values and values[0] >= 0 and 0 < values[len(values) * 9 // 10] < 40
    named = not any(table.header[at].startswith("column ") for at in free)
    if not free or not (title or (like_wind and named)):
        return []
    role = title.quantity if title and title.quantity else "speed"
    unit = title.unit if title and title.unit in UNITS and UNITS[title.unit].variable == role else None
    log.note(
        f"No column names a variable; {listing(table.header[at] for at in free)} taken as {role}, going by "
        f"{'the title' if title else 'the size of the values'}. If not, set {fix('columns')}."
    )
    return [Candidate(at, table.header[at], role, unit, rest=table.header[at]) for at in free]


def _counts_rows(numbers: list[float]) -> bool:
    return len(numbers) > 3 and all(later - earlier == 1 for earlier, later in pairwise(numbers))


def by_site(found: list[Candidate], has_site_column: bool) -> dict[str, list[Candidate]]:
    """The candidates of each site that has columns of its own; under "" those of a table's only site."""
    leading = next(
        (same for role in ("speed", "east", "power") if (same := [column for column in found if column.role == role])),
        found,
    )
    leading = [column for column in leading if column.given] or leading
    names = list(dict.fromkeys(column.rest for column in leading if not _SENSOR.search(fold(column.rest))))
    # WS1_100m and WS2_80m number the sensors of one mast.
    heights = {column.height for column in leading}
    one_mast = all(map(str.isdigit, names)) and len(names) == len(leading) and len(heights) > 1 and None not in heights
    powers = list(dict.fromkeys(column.rest for column in found if column.role == "power"))
    if len(names) < 2 or "" in names or one_mast:  # one mast may stand beside the numbered turbines of a farm
        numbered = len(powers) > 1 and len({re.sub(r"\d+", "#", name) for name in powers}) == 1
        phases = re.fullmatch(r"(?i)(l|ph|phase) ?\d", powers[0]) if numbered else None
        names = powers if numbered and not phases else []
        found = [column if column.rest in names else replace(column, rest="") for column in found] if names else found
    if has_site_column or not names:
        return {"": found}
    sites = defaultdict[str, list[Candidate]](list)
    for name in names:  # a column that names no site, such as one temperature for a farm, serves them all
        sites[name] = [replace(column, rest="") for column in found if column.rest.lower() == name.lower()]
        sites[name] += [
            replace(column, rest="shared") for column in found if not column.rest and column.role != "power"
        ]
    # Power that belongs to none of them is a site of its own: the farm's total, or a turbine without an anemometer.
    for name in (power for power in powers if power.lower() not in map(str.lower, names)):
        sites[name or "Farm"] += [
            replace(column, rest="") for column in found if column.rest == name and column.role == "power"
        ]
    return sites


def in_order(candidates: list[Candidate], height: float) -> list[Candidate]:
    """Sort candidates, the best first: the user's choice, then the plainest name, then the nearest height."""
    return sorted(
        candidates,
        key=lambda column: (
            not column.given,
            bool(_SENSOR.search(fold(column.rest))) and column.height is None,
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
        if unit and UNITS[unit].variable != column.variable:
            raise InputError(
                f"'{column.name}' holds {column.variable}, which cannot be in {unit}. Change {fix('units')}."
            )
        checked.append(replace(column, unit=unit))
    return checked
