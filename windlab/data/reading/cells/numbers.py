"""Reading numbers as people and spreadsheets write them."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats, Mask
from windlab.data.reading.table import Cells, without_blanks
from windlab.data.reading.units import UNITS, unit_named
from windlab.data.reading.vocabulary import BLANKS, CALM, COMPASS_POINT
from windlab.data.variables import COMPASS_POINTS

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_DRESSED = re.compile(r"([-+(]?)([\d.,' ]*\d(?:e[-+]?\d+)?)([-)]?) ?(.*)")


@dataclass(frozen=True)
class Numbers:
    values: Floats
    #: Cells that hold something, but no number.
    unreadable: Mask
    decimal_comma: bool = False
    #: Written after the numbers.
    unit: str | None = None


def read_numbers(
    cells: Cells, decimal: str | None = None, *, large: bool = False, commas: bool = False, compass: bool = False
) -> Numbers:
    """A column's numbers.

    Args:
        cells: The column.
        decimal: "point" or "comma", if the user said.
        large: Values reach the thousands, so a mark before three digits may only group them.
        commas: The rest of the table has decimal commas, which settles a case like 1,234.
        compass: Points such as NNW count as degrees.
    """
    nothing = np.zeros(len(cells), bool)
    if not pa.types.is_string(cells.type):
        cells = cells if pa.types.is_floating(cells.type) else cells.cast(pa.int64())
        return Numbers(_finite(cells.cast(pa.float64(), safe=False)), nothing)
    if decimal != "comma" and not (large and commas):
        try:
            return Numbers(_finite(without_blanks(cells).cast(pa.float64())), nothing)
        except pa.ArrowInvalid:
            pass

    coded = cells.dictionary_encode()
    texts, rows = coded.dictionary, coded.indices.to_numpy()
    comma = decimal == "comma" if decimal else _has_decimal_comma(texts, large, commas)
    grouping = "." if comma else ","
    tidy = pc.replace_substring_regex(texts, rf"(\d)[{grouping}](\d\d\d)\b", r"\1\2")
    tidy = pc.replace_substring(tidy, ",", ".") if comma else tidy
    if comma and not large and not decimal:  # small numbers are never grouped, so a point is a decimal one too
        tidy = pc.replace_substring(texts, ",", ".")
    values = _finite(pc.if_else(pc.match_substring_regex(tidy, _PLAIN), tidy, None).cast(pa.float64())).copy()

    unreadable, units = np.zeros(len(values), bool), dict[int, str]()
    odd = np.flatnonzero(np.isnan(values))
    odd_texts = tidy.take(odd).to_pylist()
    points = _compass_points(odd_texts) if compass else {}
    for at, text in zip(odd.tolist(), odd_texts, strict=True):
        text = unicodedata.normalize("NFKC", text[:60]).lower().replace("−", "-").replace("’", "'").strip()
        if text in points:
            values[at] = points[text]
        elif text in CALM and not (compass or large):
            values[at] = 0
        elif text not in BLANKS:
            values[at], unit = _undress(text)
            units |= {at: unit} if unit else {}
        unreadable[at] = np.isnan(values[at]) and text not in BLANKS
    usual = max(set(units.values()), key=list(units.values()).count, default=None)
    for at in (at for at, unit in units.items() if unit != usual):
        values[at], unreadable[at] = np.nan, True
    return Numbers(values[rows], unreadable[rows], comma, usual)


def _compass_points(texts: list[str]) -> dict[str, float]:
    """Degrees for the texts that are compass points. O (east or west) counts only if the rest show the language."""
    points = {text for text in map(str.lower, texts) if re.fullmatch(COMPASS_POINT, text)}
    letters = set("".join(points))
    o_means = {(True, False): "e", (False, True): "w"}.get((bool(letters & {"w", "z"}), "e" in letters), "o")
    english = {point: point.replace("z", "s").replace("o", o_means) for point in points}
    return {point: 22.5 * COMPASS_POINTS.index(name) for point, name in english.items() if name in COMPASS_POINTS}


def _finite(numbers: Cells) -> Floats:
    values: Floats = numbers.to_numpy(zero_copy_only=False)
    huge = (values > 1e300) | (values < -1e300)
    return np.where(huge, np.nan, values) if huge.any() else values


def _has_decimal_comma(texts: Cells, large: bool, otherwise: bool) -> bool:
    def share(pattern: str) -> float:
        return float(pc.mean(pc.match_substring_regex(texts, pattern)).as_py() or 0)

    if not large:
        return share(r"\d,\d") > share(r"\d\.\d")
    # Only a mark that is not followed by exactly three digits is certainly the decimal one.
    comma, point = (share(rf"{mark}(\d\d?|\d{{4,}})(\D|$)|(^-?0|\d{{4}}){mark}\d") for mark in (",", r"\."))
    return comma > point if comma or point else otherwise


def uses_decimal_commas(sample: list[list[str]]) -> bool:
    """Whether a table's first cells, column by column, mostly have decimal commas."""
    cells = [cell for column in sample[:100] for cell in column[:30] if re.fullmatch(r"-?[\d.,]+", cell)]
    grouped = any(map(_points_group_thousands, sample[:100]))
    return _has_decimal_comma(pa.array(cells, pa.string()), large=True, otherwise=grouped)


def _points_group_thousands(cells: list[str]) -> bool:
    """Whether points separate thousands, as in 1.023 among 980 and 995."""
    pointed = [cell for cell in cells if "." in cell]
    whole = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,3}", cell)]
    grouped = len(pointed) > 2 and all(re.fullmatch(r"[1-9]\d?\.\d{3}", cell) for cell in pointed)
    return grouped and len(whole) > 2 and max(whole) > 500


def _undress(text: str) -> tuple[float, str | None]:
    """Parse a number that has spaces between its thousands, an accountant's minus, or a unit."""
    found = _DRESSED.fullmatch(text)
    unit = unit_named(found[4]) if found and found[4] else None
    if found is None or (found[4] and unit not in UNITS):
        return np.nan, None
    try:
        number = float(re.sub(r"(?<=\d)[ '](?=\d{3})", "", found[2]))
    except ValueError:
        return np.nan, None
    return (-number if found[1] in ("-", "(") or found[3] == "-" else number) if number < 1e300 else np.nan, unit
