"""Deciding which columns hold which variables, by a known layout or by their names."""

import re
from dataclasses import replace

from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.columns.candidates import (
    Candidate,
    first_numbers,
    holds_values,
    is_compass_point,
    like_shares,
)
from windlab.data.reading.columns.layouts import Layout, layout_key
from windlab.data.reading.columns.legends import StatedUnits, legend_of
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.table import Log, Table
from windlab.data.reading.units import UNITS, fold, states_another_unit, unit_named
from windlab.data.reading.vocabulary import WEATHER_MODELS
from windlab.data.variables import EXTRAS, FORECAST, OWN_ROLES, describe
from windlab.errors import InputError

#: Speed and direction, in German and in Spanish.
_INITIALS = (("wg", "wr"), ("vv", "dv"))
#: The meanings in a name that says no more than "wind".
_BARE = {"wind", "filler", "forecast"}
#: No record of wind spends a tenth of its time above this, even in km/h.
_NO_SPEED = 120


def find_candidates(
    table: Table, layout: Layout | None, taken: set[int], corrections: Corrections, log: Log
) -> list[Candidate]:
    """Every column, other than those `taken`, that names a variable. The user's corrections take precedence."""
    found = _from_layout(table, layout) if layout else []
    saved = (pair for label in log.labels[-1:] for pair in label.roles)
    roles = {name.lower(): role for name, role in (*saved, *corrections.columns)}
    if layout is None or layout.open:
        taken = taken | {column.at for column in found}
        unused, units = layout.unused if layout else {}, StatedUnits(table)
        free = (at for at, name in enumerate(table.header) if at not in taken and layout_key(name) not in unused)
        named = [column for at in free if holds_values(table, at) and (column := _from_name(table, at, units))]
        named = _without_lone_components(
            _signed_as_components(table, _numbers_as_heights(_with_initials(table, named)))
        )
        named = _without_spare_energy(_bare_wind(table, named, set(roles), log), corrections)
        found += [replace(column, ask_unit=_in_doubt(table, layout, column)) for column in named]
        found = _weather_models_as_forecasts(found, set(roles), log)

    for at, name in enumerate(table.header):
        if role := roles.get(name.lower()):
            parsed = parse_name(name)
            before = next(
                (column for column in found if column.at == at), Candidate(at, name, role, parsed.unit, parsed.height)
            )
            if role in (*OWN_ROLES, *EXTRAS):
                found = [*(column for column in found if column.at != at), _own_column(table, at, role)]
                continue
            after = replace(before, role=role, given=True, rest=before.rest or ("" if parsed.quantity else name))
            fits = after.unit in UNITS and UNITS[after.unit].variable == after.variable
            found = [column for column in found if column.at != at]
            found += [] if role == "ignore" else [after if fits else replace(after, unit=None)]
    return found


def _own_column(table: Table, at: int, role: str) -> Candidate:
    """Only a limit has a unit, which must be one of power."""
    name = table.header[at]
    unit = parse_name(name).unit or next(filter(None, map(unit_named, table.subheader[at])), None)
    if role != "limit":
        return Candidate(at, name, role, describe(role).unit if describe(role).unit in UNITS else None, given=True)
    unit = "% of capacity" if re.search(r"%|percent|pct", name.lower()) else unit
    if unit and (unit not in UNITS or UNITS[unit].variable != "power" or UNITS[unit].energy):
        raise InputError(f"'{name}' is a limit on power, and is in another unit. Give it in the power's unit.")
    return Candidate(at, name, role, unit, given=True)


def _from_layout(table: Table, layout: Layout) -> list[Candidate]:
    """A unit under a column's name overrules the one that its service usually has."""
    found = []
    for at, known, height in layout.matches(table):
        column = Candidate(at, table.header[at], known.role, known.unit, height, pattern=known.pattern, known=True)
        under = (unit for unit in map(unit_named, table.subheader[at]) if unit in UNITS)
        found.append(
            replace(column, unit=next((unit for unit in under if UNITS[unit].variable == column.variable), known.unit))
        )
    return found


def _in_doubt(table: Table, layout: Layout | None, column: Candidate) -> bool:
    if layout is None or layout.ask != column.role:
        return False
    return not layout.ask_if_whole or all(number.is_integer() for number in first_numbers(table, column.at))


def _bare_wind(table: Table, found: list[Candidate], given: set[str], log: Log) -> list[Candidate]:
    """A column that says only 'wind' is a speed. If its values cannot be one, it is power, unless another is."""
    has_power, kept = any(column.role == "power" for column in found), []
    for column in found:
        bare = column.role.endswith("speed") and not (column.unit or parse_name(column.name).meanings - _BARE)
        numbers = sorted(first_numbers(table, column.at)) if bare and column.name.lower() not in given else []
        fleet = re.search("(?i)o(n|ff)shore", column.name) and not column.height  # a grid operator's name for power
        if not numbers or not (fleet or like_shares(numbers) or numbers[len(numbers) * 9 // 10] > _NO_SPEED):
            kept.append(column)
        elif not has_power:
            log.guess(
                f"'{column.name}' is taken as power, and not as a speed. If not, set {fix('columns')}.",
                "power",
            )
            kept.append(replace(column, role=column.role.replace("speed", "power")))
    return kept


def _weather_models_as_forecasts(found: list[Candidate], given: set[str], log: Log) -> list[Candidate]:
    """Beside a measured column of the same variable, one that is named after a weather model holds its forecast."""
    measured, kept = {column.role for column in found if not column.modelled}, []
    for column in found:
        if column.modelled and not column.role.startswith(FORECAST) and column.name.lower() not in given:
            if column.role in measured and re.search(WEATHER_MODELS, fold(column.name)):
                rest = re.sub(WEATHER_MODELS, "", column.rest, flags=re.IGNORECASE).strip()
                kept.append(replace(column, role=FORECAST + column.role, rest=rest))
                continue
            if column.role not in measured and column.variable in ("speed", "power"):
                log.guess(
                    f"'{column.name}' is named after a model, but is used as if it were measured. If it is a forecast, "
                    f"set {fix('columns', 'NAME=forecast_' + column.variable)}.",
                    column.variable,
                )
        kept.append(column)
    return kept


def _from_name(table: Table, at: int, stated: StatedUnits) -> Candidate | None:
    text, under = table.header[at], list(filter(None, table.subheader[at]))
    units = [unit for cell in under if (unit := unit_named(cell))]
    name = parse_name(text)
    details = [parse_name(cell) for cell in under if not unit_named(cell)]
    if not name.meanings - {"filler"}:  # 'i10fg (m/s)' says no more than its unit
        details += [parse_name(legend)] if (legend := legend_of(table, text)) else []
        described = next((detail for detail in details if detail.quantity), None)
        if described and name.quantity is None:
            name = replace(described, rest="" if legend else text, unit=name.unit or described.unit)
    if any(detail.quantity == "gust" for detail in details) and name.quantity != "gust":
        if name.quantity != "speed":
            return None
        name = replace(name, quantity="gust", rest=name.rest if name.meanings - {"filler"} else "")
    if name.quantity is None or any("veto" in detail.meanings for detail in details):
        return None

    pointing = name.quantity == "speed" and 2 * sum(map(is_compass_point, table.sample[at])) > len(table.sample[at])
    prefix = FORECAST if "forecast" in name.meanings else ""
    role = prefix + ("direction" if pointing else name.quantity)
    height = next((parsed.height for parsed in (name, *details) if parsed.height is not None), None)
    candidate = Candidate(
        at, text, role, None, height, re.sub(r" ?#?\d+$", "", name.rest) if " #" in text else name.rest
    )
    unit = name.unit or next(iter(units), None) or stated.of(at, candidate.variable)
    if unit == "degrees" and candidate.variable == "temperature":
        unit = None
    if unit and (unit not in UNITS or UNITS[unit].variable != candidate.variable):
        return None
    if not unit and not name.meanings - _BARE and states_another_unit(text):  # 'wind sea (m)'
        return None
    return replace(candidate, unit=unit)


def _without_spare_energy(found: list[Candidate], corrections: Corrections) -> list[Candidate]:
    """Energy stands in for power only if there is none, and only if its unit is known."""
    given = {name.lower() for name, _ in corrections.units}
    energy = {column for column in found if column.variable == "power" and is_energy(column.name, column.unit)}
    powered = {column.role for column in found if column.variable == "power" and column not in energy}
    usable = {
        column
        for column in energy
        if column.role not in powered and (column.unit or given & {column.name.lower(), "power"})
    }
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
    """In ws_80 and ws_z100 the numbers are heights; in ws_1 and ws_2 they are sites."""
    numbered = {
        column: int(number[1])
        for column in found
        if column.height is None and (number := re.fullmatch(r"(?ai)[hz]? ?(\d+)", column.rest))
    }
    numbers = {number for column, number in numbered.items() if column.variable in ("speed", "power")}
    if not numbers or any(column.variable == "power" for column in numbered) or min(numbers) < 10:
        return found
    if any(number + 1 in numbers or (number > 300 and number % 50) for number in numbers):
        return found
    return [
        replace(column, height=float(numbered[column]), rest="") if column in numbered else column for column in found
    ]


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
