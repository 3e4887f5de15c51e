"""Picking the wind out of a grid operator's table of generation by type."""

import re
from collections.abc import Sequence
from dataclasses import replace

from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.name_words import words_in
from windlab.data.reading.table import Table
from windlab.data.reading.units import UNITS, fold
from windlab.data.reading.vocabulary import OTHER_GENERATION

_TOTAL = re.compile(r"\b(?:total|totale|all|gesamt|system|net|gross|conventional|renewables?|other)\b")


def is_wind(name: str) -> bool:
    """Whether a generation type is wind, such as 'Wind Onshore' or a bare 'Offshore'."""
    return "wind" in parse_name(name).meanings or bool(re.search("o(n|ff)shore", fold(name)))


def is_other_generation(name: str) -> bool:
    words = words_in(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return bool(OTHER_GENERATION & set(words)) and not is_wind(name)


def has_a_column_for_each_type(names: Sequence[str]) -> bool:
    others = [parse_name(name) for name in names if is_other_generation(name)]
    powers = sum(
        (parsed.unit in UNITS and UNITS[parsed.unit].variable == "power") or "power" in parsed.meanings
        for parsed in others
    )
    bare = sum(other.unit is None and not other.meanings - {"veto", "filler"} for other in others)
    return (powers > 0 or bare > 1) and any(map(_is_wind_generation, names))


def _is_wind_generation(name: str) -> bool:
    parsed = parse_name(name)
    return is_wind(name) and (
        parsed.quantity == "power" or not (parsed.unit or parsed.meanings & {"speed", "direction"})
    )


def only_wind(table: Table, columns: Sequence[Column]) -> list[Column]:
    """Drop the power that is not the wind's. In a table by type, each wind column is a site, named after the column."""
    if not has_a_column_for_each_type(list(table.columns)):
        return _without_totals(columns)
    return [
        replace(
            column,
            role=column.role.replace("speed", "power"),
            site=re.split(r" - |[(\[]", column.title)[0].strip(),
            why="",
        )
        if _is_wind_generation(column.title)
        else column
        for column in columns
        if column.variable != "power" or _is_wind_generation(column.title)
    ]


def _without_totals(columns: Sequence[Column]) -> list[Column]:
    """Beside 'North wind generation', neither 'North generation' nor 'Total generation' is the wind's."""
    regions = {
        column.site.lower()
        for column in columns
        if column.role == "power" and is_wind(column.title) and "site" not in parse_name(column.title).meanings
    }

    def is_other(column: Column) -> bool:
        region, words = " ".join(_TOTAL.sub(" ", column.site.lower()).split()), set(words_in(column.site))
        is_a_type = bool(words) and words <= OTHER_GENERATION and not re.search(r"\d", column.site)
        return is_a_type or (bool(regions) and (not region or region in regions) and not is_wind(column.title))

    return [column for column in columns if column.role != "power" or not is_other(column)]


def type_column(table: Table, names: Sequence[str]) -> str | None:
    """The column that names the generation type, in a table with a row for each type."""
    for name in names:
        texts = {cell for cell in table.head(name) if not cell[0].isdigit()}
        others, any_wind = sum(map(is_other_generation, texts)), any(map(is_wind, texts))
        if re.search(r"(?i)fuel|(production|generation|psr).?type|technolog", name):
            if others or any_wind:
                return name
        elif others > 1 and any_wind and 2 * others >= len(texts) - 2:
            return name
    return None
