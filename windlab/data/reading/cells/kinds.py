"""Telling what kind of thing a cell holds, by its text alone."""

import re
from functools import lru_cache

from windlab.data.reading.cells.timestamps import is_clock, is_date
from windlab.data.reading.vocabulary import BLANKS

_NUMBER = re.compile(r"[-+−(]?[\d.,]*\d[\d.,'’\s]*(?:e[-+]?\d+)?[-)]?(?: ?(?:m/s|km/h|kts?|kn|mph|[km]w|hpa|°c?|%))?")
#: A latitude or longitude with its hemisphere, in degrees and perhaps minutes and seconds.
BEARING = re.compile(r"(\d{1,3}(?:[.,]\d+)?) ?(?:[°º] ?(?:([\d.,]+) ?['′’] ?(?:([\d.,]+) ?[\"″”'′]* ?)?)?)?([nsew])")
_LONGEST_VALUE = 70


@lru_cache(maxsize=2**14)
def kind(cell: str) -> str:
    """'time', 'number', 'blank' or 'text'."""
    if cell.lower() in BLANKS:
        return "blank"
    if len(cell) > _LONGEST_VALUE:
        return "text"
    if not re.fullmatch(r"-?\d+\.?\d*", cell) and (is_date(cell) or is_clock(cell)):
        return "time"
    return "number" if _NUMBER.fullmatch(cell.lower()) or BEARING.fullmatch(cell.lower()) else "text"
