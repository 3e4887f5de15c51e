"""Lead times as files write them: 3, 3h, PT3H, 03:00, or in a column's name such as lead_3."""

import re

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.reading.table import Cells, distinct_texts

#: The units that a column of leads may have, in seconds.
LEAD_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
_SECONDS = {
    r"h|hours?|hrs?|hors|fhr?|fxx|stunden?|std|heures?|horas?": 3600,
    r"m|min|mins|minutes?|minuten": 60,
    r"d|days?|tage?|jours?": 86400,
    r"s|secs?|seconds?": 1,
}
#: A number with what follows it, as in '+3 h' or 'PT90M'.
_LEAD = r"^\s*(?:pt?|[thfd])?\s*\+?\s*(-?\d+(?:[.,]\d+)?)\s*(.*)"
_TIME_UNIT = r"(h|hrs?|hours?|min|mins|minutes?|d|days?)"
_IN_A_NAME = (
    re.compile(
        r"(lead[ _]?(?:time)?|horizon|step|(?<![a-z])(?:[thdf]|fh|hour|day)|(?=\+))[ _]?\+?[ _]?(\d+)"
        rf"[ _]?{_TIME_UNIT}?(?![a-z\d])"
    ),
    re.compile(rf"()(?<![\d.])(\d+)[ _]?{_TIME_UNIT}(?:[ _-]?ahead)?(?![a-z/])"),
    re.compile(r"()(?:^|(?<=[ _]))(\d+)()$"),
)


def unit_of_time(text: str) -> int | None:
    """The seconds in the unit of time that some text names, such as 'lead_hours' or 'LeadMin'."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    return next((size for spelt, size in _SECONDS.items() if re.search(rf"(?<![a-z])({spelt})(?![a-z])", words)), None)


def lead_in_name(name: str) -> tuple[str, int, int | None] | None:
    """For a lower-case name such as 'speed +3h': the rest of it, its number, and the seconds that counts if it says."""
    lead = next(filter(None, (pattern.search(name.strip()) for pattern in _IN_A_NAME)), None)
    return lead and (name.replace(lead[0], " ", 1), int(lead[2]), unit_of_time(lead[3] or lead[1]))


def read_leads(cells: Cells, unit: float) -> Floats:
    """A column of leads in seconds. A number with no unit after it counts `unit` seconds."""
    rows, distinct = distinct_texts(cells)
    texts = pd.Series(distinct, dtype="str").str.lower()
    parts = texts.str.extract(_LEAD)
    numbers, after = parts[0].str.replace(",", ".").astype(float).to_numpy(), parts[1].fillna("")
    if after.str.contains(r":|\d").any():  # 03:00, '1 days 03:00:00' or PT1H30M
        clocks = texts.where(texts.str.count(":") != 1, texts + ":00")
        clocks = clocks.where(~clocks.str.startswith("p"), clocks.str.upper())
        seconds = pd.to_timedelta(clocks, errors="coerce").dt.total_seconds().to_numpy()
    else:
        seconds = numbers * after.map({text: unit_of_time(text) or unit for text in after.unique()}).to_numpy(float)
    return np.asarray(seconds[rows])
