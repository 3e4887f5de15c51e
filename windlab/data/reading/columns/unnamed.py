"""A table in which no column names a variable: its columns as sites, if its title or its values say what they hold."""

import re
from itertools import pairwise

from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.columns.candidates import Candidate, first_numbers, holds_values, like_shares
from windlab.data.reading.columns.legends import legend_of
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.table import Log, Table
from windlab.data.reading.units import UNITS, states_another_unit, unit_named
from windlab.text import listing

_OTHER_MEANINGS = {"veto", "gust", "latitude", "longitude", "capacity", "temperature", "pressure", "direction", "time"}


def unnamed_sites(table: Table, taken: set[int], corrections: Corrections, log: Log) -> list[Candidate]:
    ignored = {name.lower() for name, role in corrections.columns if role == "ignore"}
    numbers = {
        at: first_numbers(table, at)
        for at, name in enumerate(table.header)
        if at not in taken and name.lower() not in ignored and holds_values(table, at)
    }
    free = [at for at in numbers if not (_says_otherwise(table, at) or _counts_rows(numbers[at]))]
    under = {at: next(filter(None, map(unit_named, table.subheader[at])), None) for at in free}
    stated = {at: unit for at, unit in under.items() if unit in UNITS and UNITS[unit].variable in ("speed", "power")}
    if stated:
        return [_as_site(table, at, UNITS[unit].variable, unit) for at, unit in stated.items()]
    free = [at for at in free if not under[at]]
    titles = [parse_name(line) for line in (*table.preamble[:5], re.sub(r"\.\w+$", "", table.name.split("/")[-1]))]
    title = next(
        (parsed for parsed in titles if parsed.quantity and parsed.meanings & {"speed", "power", "direction"}), None
    )
    values = sorted(value for at in free for value in numbers[at])
    shares = len(free) > 1 and like_shares(values)
    like_wind = len(free) > 1 and values and values[0] >= 0 and 0 < values[len(values) * 9 // 10] < 40
    named = not any(table.header[at].startswith("column ") for at in free)
    if not free or not (title or ((shares or like_wind) and named)):
        return []
    role = title.quantity if title and title.quantity else "power" if shares else "speed"
    unit = title.unit if title and title.unit in UNITS and UNITS[title.unit].variable == role else None
    log.guess(
        f"No column names a variable; {listing(table.header[at] for at in free)} taken as {role}, going by "
        f"{'the title' if title else 'the size of the values'}. If not, set {fix('columns')}.",
        role,
    )
    return [_as_site(table, at, role, unit) for at in free]


def _says_otherwise(table: Table, at: int) -> bool:
    """Whether the file describes a column as something else, or gives it a unit that is not the wind's."""
    name = parse_name(table.header[at])
    described = [*filter(None, table.subheader[at]), legend_of(table, table.header[at])]
    return bool(
        name.meanings & _OTHER_MEANINGS
        or name.unit
        or states_another_unit(table.header[at])
        or any(parse_name(text).meanings & _OTHER_MEANINGS for text in described)
        or any(
            not unit_named(text) and (states_another_unit(text) or states_another_unit(f"({text})"))
            for text in described
        )
    )


def _as_site(table: Table, at: int, role: str, unit: str | None) -> Candidate:
    """A column that is named by a height alone, such as '80 m', is that height and no site."""
    name = parse_name(table.header[at])
    if name.height is not None and not name.rest:
        return Candidate(at, table.header[at], role, unit, name.height)
    return Candidate(at, table.header[at], role, unit, rest=table.header[at])


def _counts_rows(numbers: list[float]) -> bool:
    return len(numbers) > 3 and all(later - earlier == 1 for earlier, later in pairwise(numbers))
