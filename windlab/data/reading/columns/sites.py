"""Each row's site, and each site's coordinates and capacity."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats, Ints
from windlab.data.dataset import Site
from windlab.data.reading.cells.column_names import name_key, parse_name, words_in
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.columns.layouts import Layout, layout_key
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.table import Cells, Log, Table
from windlab.data.reading.tables.header import BEARING, kind
from windlab.data.reading.units import UNITS
from windlab.data.reading.vocabulary import MEANINGS
from windlab.errors import InputError
from windlab.settings import unknown
from windlab.text import counted, listing

LIMITS = {"latitude": 90, "longitude": 360, "x": 1e8, "y": 1e8, "capacity": 1e9}
_HEIGHT_COLUMN = re.compile(
    r"(?i)(?:(?:measur(?:ement|ing)|sensor|anemometer|instrument|obs)[ _]?)?"
    r"(?:height|(?:mess)?höhe|hauteur|altura|hoogte)"
    r"(?:[ _]?(?:agl|above[ _]?ground))?[ _(\[]*m?[)\]]?"
)
#: Columns that hold heights only if their cells look like them. Levels of pressure do not.
_LEVEL_COLUMN = re.compile(r"(?i)(?:sensor[ _]?)?(?:level|lev|z|niveau)(?:[._]value)?[ _(\[]*m?[)\]]?")
#: '10 m', or MET Norway's {'levelType': 'height_above_ground', 'unit': 'm', 'value': 10}.
_A_HEIGHT = r"^(?:.*height.*value\W+)?(?P<metres>\d+(?:\.\d+)?) ?(?:m|[,}].*)?$"

#: Some of a Site's fields, by name.
Facts = dict[str, float]


def site_column_options(table: Table, layout: Layout | None, taken: set[int], corrections: Corrections) -> list[int]:
    """The columns that may say which site a row belongs to, the likeliest first."""
    given = corrections.site_column or (layout.site if layout else None)
    if given and (named := [at for at, name in enumerate(table.header) if layout_key(name) == layout_key(given)]):
        return named[:1]
    ranks, taken = {}, taken | set(height_columns(table))
    for at, name in enumerate(table.header):
        meanings = parse_name(name).meanings
        kinds = {kind(cell) for cell in table.sample[at]} - {"blank"}
        if at in taken or not kinds or "time" in kinds or meanings - {"site", "label", "wind", "filler", "veto"}:
            continue
        if meanings & {"site", "label"} and not re.search(r"type|status|quality|elev|height|alt\b", name.lower()):
            ranks[at] = 0 if "site" in meanings else 1
        elif name.lower() == "unit" or (kinds == {"text"} and "veto" not in meanings):
            ranks[at] = 2
    return sorted(ranks, key=ranks.__getitem__)[:6]


def site_codes(cells: Cells) -> tuple[Ints, list[str]]:
    """A number for each row's site, and the names. Case, spaces and an accent's encoding make no difference."""
    coded = cells.cast(pa.string()).fill_null("").dictionary_encode()
    first: dict[str, tuple[int, str]] = {}
    names = [" ".join(name.split()) for name in coded.dictionary.to_pylist()]
    numbers = [first.setdefault(name_key(name), (len(first), name))[0] for name in names]
    return np.array(numbers, dtype=np.int16 if len(first) < 2**15 else np.int32)[coded.indices.to_numpy()], [
        name for _, name in first.values()
    ]


def fact_columns(table: Table) -> dict[str, int]:
    """The columns that give coordinates or capacity."""
    found: dict[str, int] = {}
    for at, text in enumerate(table.header):
        name = parse_name(text)
        if any(kind(cell) == "number" for cell in table.sample[at]) and "veto" not in name.meanings:
            for fact in name.meanings & LIMITS.keys():
                if fact != "capacity" or "speed" not in name.meanings:
                    found.setdefault(fact, at)
    return found if {"x", "y"} <= found.keys() else {fact: at for fact, at in found.items() if fact not in ("x", "y")}


def height_columns(table: Table) -> list[int]:
    """The columns that give each row's measuring height."""

    def says_heights(at: int) -> bool:
        cells = [found for cell in table.sample[at] if cell and (found := re.match(_A_HEIGHT, cell))]
        heights = {float(cell["metres"]) for cell in cells}
        return (
            bool(heights)
            and max(heights) <= 300
            and ((len(heights) < 20 and max(heights) >= 10) or kind(cells[0][0]) != "number")
        )

    return [
        at
        for at, name in enumerate(table.header)
        if _HEIGHT_COLUMN.fullmatch(name) or (_LEVEL_COLUMN.fullmatch(name) and says_heights(at))
    ]


def read_heights(cells: Cells) -> Floats:
    """A column of heights, in metres."""
    plain = read_numbers(cells).values
    if not pa.types.is_string(cells.type) or not np.isnan(plain).any():
        return plain
    within = pc.struct_field(pc.extract_regex(cells, _A_HEIGHT), "metres").fill_null("")
    return np.where(np.isnan(plain), read_numbers(within).values, plain)


def read_facts(table: Table, columns: Mapping[str, int], cells: Mapping[int, Cells], rows: Ints) -> list[Facts]:
    """The coordinates and capacity in each of some rows."""
    facts: list[Facts] = [{} for _ in rows]
    for fact, at in columns.items():
        some = cells[at].take(rows)
        values = read_numbers(some, large=fact in ("capacity", "x", "y")).values
        if fact in ("latitude", "longitude") and pa.types.is_string(some.type):
            bearings = np.array([bearing(text) for text in some.to_pylist()])
            values = np.where(np.isnan(bearings), values, bearings)
        if fact == "capacity" and (unit := parse_name(table.header[at]).unit) in UNITS:
            values = UNITS[unit].convert(values)
        for row, value in zip(facts, values, strict=True):
            row |= {fact: float(value)} if abs(value) <= LIMITS[fact] and (fact != "capacity" or value > 0) else {}
    return facts


def bearing(text: str) -> float:
    """Degrees north or east, from 5.1W or 48°06'30"N."""
    found = BEARING.fullmatch(text.lower())
    if found is None:
        return np.nan
    parts = read_numbers(pa.array([part or "0" for part in found.groups()[:3]])).values
    return float(parts @ [1, 1 / 60, 1 / 3600]) * (-1 if found[4] in "sw" else 1)


def is_register(table: Table, facts: Mapping[str, int], variables: set[str]) -> bool:
    """Whether a table with dates and a power column still only lists sites: it has no wind, and no place twice."""
    where = list(zip(*(table.sample[at] for fact, at in facts.items() if fact != "capacity"), strict=True))
    return variables == {"power"} and bool(where) and len(set(where)) == len(where)


def stays_in_place(table: Table, facts: Mapping[str, int]) -> bool:
    """Whether the first rows keep coming back to the same places, as readings do and a list of sites does not."""
    where = list(zip(*(table.sample[at] for fact, at in facts.items() if fact != "capacity"), strict=True))
    return len(where) > 20 and 4 * len(set(where)) < len(where)


@dataclass(frozen=True)
class Register:
    """A table of sites. It may call them by several names, and any of those can match."""

    source: str
    names: list[list[str]]
    facts: list[Facts]

    @classmethod
    def of(cls, table: Table) -> "Register":
        columns = fact_columns(table)
        for at, name in enumerate(map(parse_name, table.header)):
            if name.quantity == "power" and name.unit in ("kW", "MW") and not name.rest:
                columns.setdefault("capacity", at)
        cells, lines = table.read(range(len(table.header)))
        labels = [at for at in range(len(cells)) if at not in columns.values()]
        labels.sort(key=lambda at: not parse_name(table.header[at]).meanings & {"site", "label"})
        names = [[name_key((name or "").strip()) for name in cells[at].cast(pa.string()).to_pylist()] for at in labels]
        return cls(table.name, names, read_facts(table, columns, dict(enumerate(cells)), np.arange(len(lines))))

    def lookup(self, sites: list[str]) -> dict[str, Facts]:
        names = max(self.names, key=lambda names: len(set(names) & {name_key(site) for site in sites}), default=[])
        rows = dict(zip(names, self.facts, strict=False))
        return {site: rows[name_key(site)] for site in sites if name_key(site) in rows}


def locate(
    sites: tuple[Site, ...], registers: list[Register], corrections: Corrections, log: Log, aliases: Mapping[str, str]
) -> tuple[Site, ...]:
    """Add coordinates and capacity from the tables of sites, then from the user. `aliases` are other site names."""
    by_name, spellings = {site.name: site for site in sites}, {name_key(site.name): site.name for site in sites}

    def update(name: str, facts: Facts) -> None:
        name = name if name in by_name else aliases.get(name) or spellings.get(name_key(name), name)
        if name not in by_name:
            raise InputError(unknown("site", name, list(by_name)))
        by_name[name] = replace(by_name[name], name=name, alias=None, **facts)

    for register in registers:
        matched = register.lookup(list(by_name))
        for name, facts in matched.items():
            update(name, facts)
        left = [name for name in by_name if name not in matched]
        unmatched = f" It does not list {listing(left, 5)}." if left else ""
        log.note(f"{register.source} gives the place or capacity of {counted(len(matched), 'site')}.{unmatched}")
    for name, (latitude, longitude) in corrections.coordinates:
        update(name, {"latitude": latitude, "longitude": longitude})
    for name, capacity in corrections.capacity:
        update(name, {"capacity": capacity})
    return tuple(by_name.values())


def is_plainly_a_site(name: str) -> bool:
    """Whether a column's name alone shows that it holds sites, as 'Turbine ID' does and 'Turbine state' does not."""
    meanings = {MEANINGS.get(word) for word in words_in(name) if word not in ("code", "unit")}
    plain = "site" in meanings and meanings <= {"site", "label", "wind", "filler"}
    return plain or name.lower() in ("name", "nom_usuel", "title", "alternative title")
