"""Sites' coordinates and capacity: from their own table, from a table of sites, and from the user."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from windlab.arrays import Ints
from windlab.data.dataset import Site
from windlab.data.layout import PLACE_ROLES, Layout, Layouts
from windlab.data.reading.cells.column_names import name_key
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.dataset.preamble import LIMITS, Facts, bearing, from_preamble
from windlab.data.reading.notes import Notes
from windlab.data.reading.rows.values import LARGE
from windlab.data.reading.table import Table
from windlab.data.reading.units import UNITS
from windlab.errors import InputError
from windlab.settings import unknown
from windlab.text import counted, listing


def sites_of(table: Table, layout: Layout, first_rows: Mapping[str, int]) -> dict[str, Site]:
    """The sites of a table of readings, given the first row of each. A lone one may be described above the header."""
    stated_name, above = from_preamble(list(table.preamble))
    labelled = {site.name: site for site in table.label.sites} if table.label else {}
    in_rows = len(first_rows) == 1 or not any(column.site for column in layout.in_use)
    facts = _facts(table, layout, np.array(list(first_rows.values()), int)) if in_rows else [{}] * len(first_rows)
    return {
        name: replace(
            labelled.get(name) or Site(name or stated_name or ""),
            **((above if len(first_rows) == 1 else {}) | row_facts),  # type: ignore[arg-type]
        )
        for name, row_facts in zip(first_rows, facts, strict=True)
    }


def _facts(table: Table, layout: Layout, rows: Ints) -> list[Facts]:
    """The coordinates and capacity in each of some rows."""
    facts: list[Facts] = [{} for _ in rows]
    for column in layout.having(*PLACE_ROLES):
        cells, fact = table.columns[column.name].take(rows), column.role
        values = read_numbers(cells, layout.dialect.decimal if column.variable in LARGE else None).values
        if fact in ("latitude", "longitude") and pa.types.is_string(cells.type):
            bearings = np.array([bearing((text or "").strip()) for text in cells.to_pylist()])
            values = np.where(np.isnan(bearings), values, bearings)
        for row_facts, value in zip(facts, UNITS[column.unit].convert(values) if column.unit else values, strict=True):
            if abs(value) <= LIMITS[fact] and (fact != "capacity" or value > 0):
                row_facts[fact] = float(value)
    return facts


@dataclass(frozen=True)
class Register:
    """A table of sites. It may call them by several names, and any of those can match."""

    source: str
    names: list[list[str]]
    facts: list[Facts]

    @classmethod
    def of(cls, table: Table, layout: Layout) -> "Register":
        labels = (table.labels(column.name) for column in layout.having("site"))
        names = [[name_key(texts[code]) for code in codes] for codes, texts in labels]
        return cls(table.name, names, _facts(table, layout, np.arange(len(table))))

    def lookup(self, sites: Sequence[str]) -> dict[str, Facts]:
        names = max(self.names, key=lambda names: len(set(names) & {name_key(site) for site in sites}), default=[])
        rows = dict(zip(names, self.facts, strict=False))
        return {site: rows[name_key(site)] for site in sites if name_key(site) in rows}


def located(
    sites: Sequence[Site], registers: Sequence[Register], saved: Layouts, corrections: Corrections, notes: Notes
) -> tuple[Site, ...]:
    """Add what the tables of sites say, then what a saved layout says, and last the user's corrections."""
    by_name = {site.name: site for site in sites}
    spellings = {name_key(name): site.name for site in sites for name in (site.alias, site.name) if name}

    def update(name: str, facts: Facts) -> None:
        name = name if name in by_name else spellings[name_key(name)]
        by_name[name] = replace(by_name[name], **facts)  # type: ignore[arg-type]

    for register in registers:
        matched = register.lookup([*by_name, *(site.alias for site in sites if site.alias)])
        for name, facts in matched.items():
            update(name, facts)
        left = [site.name for site in sites if site.name not in matched and site.alias not in matched]
        unmatched = f" It does not list {listing(left, 5)}." if left else ""
        notes.note(f"{register.source} gives the place or capacity of {counted(len(matched), 'site')}.{unmatched}")
    for source in (saved, corrections):
        given = [(name, {"latitude": point[0], "longitude": point[1]}) for name, point in source.coordinates]
        for name, facts in (*given, *((name, {"capacity": capacity}) for name, capacity in source.capacity)):
            if name_key(name) in spellings:
                update(name, facts)
            elif source is corrections:  # a layout may also serve files that have other sites
                raise InputError(unknown("site", name, list(by_name)))
    return tuple(by_name.values())
