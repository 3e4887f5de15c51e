"""Picking the wind out of a grid operator's table of generation by type."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from windlab.arrays import Ints, Mask
from windlab.data.reading.cells.column_names import parse_name, words_in
from windlab.data.reading.columns.candidates import Candidate
from windlab.data.reading.columns.sites import site_codes
from windlab.data.reading.table import Cells, Table
from windlab.data.reading.units import UNITS, fold
from windlab.data.reading.vocabulary import OTHER_GENERATION

_TOTAL = re.compile(r"\b(?:total|totale|all|gesamt|system|net|gross|conventional|renewables?|other)\b")


def is_wind(name: str) -> bool:
    """Whether a generation type is wind, such as 'Wind Onshore' or a bare 'Offshore'."""
    return "wind" in parse_name(name).meanings or bool(re.search("o(n|ff)shore", fold(name)))


def is_other_generation(name: str) -> bool:
    return bool(OTHER_GENERATION & set(words_in(name))) and not is_wind(name)


def has_a_column_for_each_type(table: Table) -> bool:
    others = [parse_name(name) for name in table.header if is_other_generation(name)]
    powers = sum(
        (other.unit in UNITS and UNITS[other.unit].variable == "power") or "power" in other.meanings for other in others
    )
    bare = sum(other.unit is None and not other.meanings - {"veto", "filler"} for other in others)
    return (powers > 0 or bare > 1) and any(map(_is_wind_generation, table.header))


def _is_wind_generation(name: str) -> bool:
    parsed = parse_name(name)
    return is_wind(name) and (
        parsed.quantity == "power" or not (parsed.unit or parsed.meanings & {"speed", "direction"})
    )


def only_wind(table: Table, found: list[Candidate]) -> list[Candidate]:
    """Drop the columns of other generation types. Each wind column becomes a site, named after the column."""
    if not has_a_column_for_each_type(table):
        return _without_totals(found)
    kept = []
    for candidate in found:
        if not candidate.given and _is_wind_generation(candidate.name):
            site = re.split(r" - |[(\[]", candidate.name)[0].strip()
            kept.append(replace(candidate, role=candidate.role.replace("speed", "power"), rest=site))
        elif candidate.given or candidate.variable != "power":
            kept.append(candidate)
    return kept


def _without_totals(found: list[Candidate]) -> list[Candidate]:
    """Beside 'North wind generation', neither 'North generation' nor 'Total generation' is the wind's."""
    regions = {
        column.rest.lower()
        for column in found
        if column.role == "power" and is_wind(column.name) and "site" not in parse_name(column.name).meanings
    }

    def is_other(column: Candidate) -> bool:
        region = " ".join(_TOTAL.sub(" ", column.rest.lower()).split())
        return _only_a_type(column.rest) or (
            bool(regions) and (not region or region in regions) and not is_wind(column.name)
        )

    return [column for column in found if column.given or column.role != "power" or not is_other(column)]


def _only_a_type(name: str) -> bool:
    return (
        bool(name) and set(words_in(name)) <= OTHER_GENERATION and not re.search(r"\d", name) and bool(words_in(name))
    )


def type_column(table: Table) -> int | None:
    """The column that names the generation type, in a table with a row for each type."""
    for at, cells in enumerate(table.sample):
        names = set(cells) if cells and not cells[0][:1].isdigit() else set()
        others = sum(map(is_other_generation, names))
        if re.search(r"(?i)fuel|(production|generation|psr).?type|technolog", table.header[at]):
            if others or any(map(is_wind, names)):
                return at
        elif others > 1 and any(map(is_wind, names)) and 2 * others >= len(names) - 2:
            return at
    return None


def wind_rows(types: Cells) -> Mask:
    coded = types.cast(pa.string()).fill_null("").dictionary_encode()
    return np.asarray(np.array([is_wind(name) for name in coded.dictionary.to_pylist()])[coded.indices.to_numpy()])


def by_type(sites: Ints, names: list[str], types: Cells) -> tuple[Ints, list[str]]:
    """Site codes and names in which each generation type at each site is a site of its own."""
    codes, kinds = site_codes(types)
    labels = [f"{name} {kind}" if len(names) > 1 else kind for name in names for kind in kinds]
    return sites.astype(np.int32) * len(kinds) + codes, labels
