"""Reading numbers as people and spreadsheets write them."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats, Mask
from windlab.data.reading.table import PADDING, Cells, cast, encoded
from windlab.data.reading.units import UNITS, unit_named
from windlab.data.reading.vocabulary import BLANKS, CALM, COMPASS_POINT
from windlab.data.variables import COMPASS_POINTS

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_DRESSED = re.compile(r"([-+(]?)([\d.,' ]*\d(?:e[-+]?\d+)?)([-)]?) ?(.*)")
#: A number whose marks may only group its thousands, such as 1,450.
GROUPED = r"^[-+(]?[1-9]\d?\d?({mark}\d\d\d)+($|[^\d])"


@dataclass(frozen=True)
class Numbers:
    values: Floats
    #: Cells that hold something, but no number.
    unreadable: Mask
    #: Written after the numbers.
    unit: str | None = None


def read_numbers(cells: Cells, decimal: str | None = None, *, compass: bool = False) -> Numbers:
    """A column's numbers. A point or a comma is the decimal mark, except where it groups thousands.

    Args:
        cells: The column.
        decimal: "point" or "comma", for values that reach the thousands. The other mark then groups them wherever it
            can, as in 1,450. Smaller values, such as speeds, are never grouped, and need none.
        compass: Points such as NNW count as degrees.
    """
    if decimal != "comma" or not pa.types.is_string(cells.type):
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return Numbers(_finite(cast(cells, pa.float64())), np.zeros(len(cells), bool))
    rows, texts = encoded(cells)
    texts = pc.utf8_trim(texts.cast(pa.string()).fill_null(""), PADDING)
    if decimal:
        mark = "." if decimal == "comma" else ","
        grouped = pc.match_substring_regex(texts, GROUPED.format(mark=re.escape(mark)))
        texts = pc.if_else(grouped, pc.replace_substring(texts, mark, ""), texts)
    texts = pc.replace_substring(texts, ",", ".")
    values = _finite(pc.if_else(pc.match_substring_regex(texts, _PLAIN), texts, None).cast(pa.float64())).copy()
    places = np.flatnonzero(np.isnan(values))
    words = [_normal(text) for text in texts.take(places).to_pylist()]
    known = _compass_points(words) if compass else {} if decimal else dict.fromkeys(CALM, 0.0)
    dressed = [(known[word], None) if word in known else _undressed(word) for word in words]
    units = [unit for _, unit in dressed if unit]
    usual = max(set(units), key=units.count, default=None)
    values[places] = [number if unit in (None, usual) else np.nan for number, unit in dressed]
    unreadable = np.isnan(values)
    unreadable[places[[word in BLANKS for word in words]]] = False
    return Numbers(values[rows], unreadable[rows], usual)


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:60]).lower().replace("−", "-").replace("’", "'").strip()


def _finite(numbers: Cells) -> Floats:
    values: Floats = numbers.to_numpy(zero_copy_only=False)
    huge = (values > 1e300) | (values < -1e300)
    return np.where(huge, np.nan, values) if huge.any() else values


def _compass_points(words: list[str]) -> dict[str, float]:
    """Degrees for the words that are compass points. O (east or west) counts only if the rest show the language."""
    points = {word for word in words if re.fullmatch(COMPASS_POINT, word)}
    letters = set("".join(points))
    o_means = {(True, False): "e", (False, True): "w"}.get((bool(letters & {"w", "z"}), "e" in letters), "o")
    english = {point: point.replace("z", "s").replace("o", o_means) for point in points}
    return {point: 22.5 * COMPASS_POINTS.index(name) for point, name in english.items() if name in COMPASS_POINTS}


def _undressed(text: str) -> tuple[float, str | None]:
    """A number that has spaces between its thousands, an accountant's minus, or a unit; and that unit."""
    parts = _DRESSED.fullmatch(text)
    unit = unit_named(parts[4]) if parts and parts[4] else None
    if parts is None or (parts[4] and unit not in UNITS):
        return np.nan, None
    try:
        number = float(re.sub(r"(?<=\d)[ '](?=\d{3})", "", parts[2]))
    except ValueError:
        return np.nan, None
    return (-number if parts[1] in ("-", "(") or parts[3] == "-" else number) if number < 1e300 else np.nan, unit
