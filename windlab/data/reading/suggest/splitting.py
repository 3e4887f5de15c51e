"""Tables that keep several series in one column: a row for each variable, height or type of generation."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.limits import MOST_COLUMNS
from windlab.data.reading.suggest.generation import is_wind, type_column
from windlab.data.reading.suggest.samples import Repeats
from windlab.data.reading.suggest.units import is_unit_column
from windlab.data.reading.table import Table
from windlab.data.reading.units import fold
from windlab.errors import InputError

_PARAMETER = re.compile(
    r"_?(param(eter|etre|etro)?|var(iable|iabile|iavel)?|element[oi]?|signal|tag|metric|measure(ment)?|quantity|"
    r"channel|sensor|field|messgross?e|grandeur|magnitud)[ _.-]?(name|id|code)?"
)
_VALUE = re.compile(r"_?(value|val|reading|result|(mess)?wert|valeur|valore?|waarde|verdi|varde)")
_HEIGHT = re.compile(
    r"(?i)(?:(?:measur(?:ement|ing)|sensor|anemometer|instrument|obs)[ _]?)?"
    r"(?:height|(?:mess)?höhe|hauteur|altura|hoogte|level|lev|z|niveau)"
    r"(?:[._]value|[ _]?(?:agl|above[ _]?ground))?[ _(\[]*m?[)\]]?"
)
#: '10', '10 m', or MET Norway's {'levelType': 'height_above_ground', 'unit': 'm', 'value': 10}.
_METRES = re.compile(r"(?:.*height.*value\W+)?(\d+(?:[.,]\d+)?) ?(?:m|[,}].*)?")
#: No mast or lidar measures at more heights. A column with more distinct values holds something else.
_MOST_HEIGHTS = 50
#: In metres. A column with higher values holds something else, such as levels of pressure in hPa.
_HIGHEST = 500


@dataclass(frozen=True)
class Splitters:
    """The columns that say which series a row belongs to."""

    parameter: str | None = None
    #: The one column of values beside the `parameter`.
    value: str | None = None
    generation: str | None = None
    height: str | None = None

    @property
    def names(self) -> list[str]:
        return [name for name in (self.parameter, self.generation, self.height) if name]


def find_splitters(table: Table, free: Sequence[str], repeats: Repeats) -> Splitters:
    def named(pattern: re.Pattern[str], *kinds: str) -> list[str]:
        return [
            title for title in free if pattern.fullmatch(fold(title)) and set(map(kind, table.head(title))) & set(kinds)
        ]

    parameters, values = named(_PARAMETER, "text"), named(_VALUE, "number")
    is_long = parameters and values and not any(parse_name(name).quantity in ("speed", "power") for name in free)
    height = next((name for name in free if _HEIGHT.fullmatch(name) and _holds_heights(table, name, repeats)), None)
    splitters = Splitters(generation=type_column(table, free), height=height)
    return replace(splitters, parameter=parameters[-1], value=values[0]) if is_long else splitters


def _metres(text: str) -> float | None:
    return float(height[1].replace(",", ".")) if (height := _METRES.fullmatch(text)) else None


def _holds_heights(table: Table, name: str, repeats: Repeats) -> bool:
    """Heights of sensors come back at most times. A height that is itself measured, such as the waves', does not."""
    heights = [metres for text in table.labels(name)[1][: _MOST_HEIGHTS + 2] if (metres := _metres(text)) is not None]
    rows_per_time = len(repeats.rows) / max(1, len(repeats.rows) - repeats.left_by())
    return 0 < len(heights) <= _MOST_HEIGHTS and 2 <= max(heights) <= _HIGHEST and 2 * rows_per_time > len(heights)


def parts_of(table: Table, names: Sequence[str], splitters: Splitters, sites: Sequence[str]) -> list[Column]:
    """A Column for each series in the columns of these names. `sites` are the columns that name each row's site."""
    keys = splitters.names
    if not keys:
        return list(map(Column, names))
    if splitters.value:
        names, keys = [splitters.value], keys + [name for name in table.columns if is_unit_column(name)][:1]
    if splitters.height and sites and not _all_have_every_height(table, splitters.height, sites):
        keys += sites  # each site then gets its own nearest height
    groups = [dict(zip(keys, texts, strict=True)) for texts in table.groups(keys)]
    groups = [texts for texts in groups if not splitters.generation or is_wind(texts[splitters.generation])]
    if len(groups) * len(names) > MOST_COLUMNS:
        raise InputError(f"It holds {len(groups) * len(names):,} series; the limit is {MOST_COLUMNS:,}. Export fewer.")
    return [
        replace(
            Column(name, rows=tuple(texts.items()), label=texts[splitters.parameter] if splitters.parameter else ""),
            height=_metres(texts[splitters.height]) if splitters.height else None,
        )
        for name in names
        for texts in groups
    ]


def _all_have_every_height(table: Table, height: str, sites: Sequence[str]) -> bool:
    return len(table.groups([height, *sites])) == len(table.groups([height])) * len(table.groups(sites))
