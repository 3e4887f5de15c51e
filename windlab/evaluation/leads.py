"""Leads as people write them: in time steps, like 6 or 1-24, or as times, like 3h or 1h-6h."""

import datetime as dt
import re
from collections.abc import Iterable
from itertools import islice
from numbers import Integral
from typing import Any

import pandas as pd

from windlab.errors import InputError
from windlab.hints import hint
from windlab.text import duration

LONGEST_LEAD = 1000
_SECONDS = {
    **dict.fromkeys(("s", "sec"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86400),
}
_AMOUNT = rf"(\d{{1,7}}(?:\.\d+)?) *({'|'.join(_SECONDS)})?"
_PART = re.compile(rf"\s*{_AMOUNT}(?: *- *{_AMOUNT})?\s*", re.IGNORECASE)
_EXPECTED = "must be a number of steps from 1 up, like 6, 1-24 or 1,6,12, or a time, like 3h or 1h-6h"
#: One end of a range of leads: a number of steps, or a time.
_End = int | pd.Timedelta


def lead_times(value: object) -> str | None:
    """The leads as text, if any of them is a time. Such leads become steps only once the data's step is known."""
    items = value if isinstance(value, list | tuple) else [value]
    text = ",".join(f"{item.total_seconds():.0f}s" if isinstance(item, dt.timedelta) else str(item) for item in items)
    parts = [_PART.fullmatch(part) for part in text.split(",")]
    return text if any(part and (part[2] or part[4]) for part in parts) else None


def checked_lead_times(text: str | None) -> str | None:
    """Raise ValueError for whatever is wrong with it at any step."""
    if text is not None:
        _spelt_out([(first, last) for first, last in _ranges(text) if isinstance(first, int) and isinstance(last, int)])
    return text


def lead_steps(value: object) -> tuple[int, ...]:
    """Ascending and without repeats, from a number, several, or text. Raises ValueError for anything else."""
    if isinstance(value, str):
        return _spelt_out([(int(str(first)), int(str(last))) for first, last in _ranges(value)])
    # Only the first leads of a huge range are listed, which is enough to refuse it.
    leads: list[Any] = list(islice(value, 100 * LONGEST_LEAD)) if isinstance(value, Iterable) else [value]
    if not leads or not all(isinstance(lead, Integral) for lead in leads):
        raise ValueError(f"must be one or more whole numbers of steps, or a time like '3h'; got {value!r}")
    return _spelt_out([(int(lead), int(lead)) for lead in leads])


def in_steps(times: str, step: pd.Timedelta) -> tuple[int, ...]:
    """The leads for data with this step. A range of times holds every step from its first to its last."""

    def steps(end: _End) -> int:
        if isinstance(end, int):
            return end
        if end % step:
            raise InputError(
                f"A lead of {duration(end)} is no whole number of the data's steps of {duration(step)}. Choose another "
                f"lead {hint('lead')}."
            )
        if end > LONGEST_LEAD * step:
            raise InputError(
                f"A lead of {duration(end)} is over {LONGEST_LEAD:,} steps of {duration(step)}. Choose a shorter one, "
                f"or average the data to a longer step {hint('step', '1h')}."
            )
        return end // step

    return _spelt_out([(steps(first), steps(last)) for first, last in _ranges(times)])


def _ranges(text: str) -> list[tuple[_End, _End]]:
    """The first and the last lead of each part. In '1-6h', the unit is that of both."""
    ranges: list[tuple[_End, _End]] = []
    for part in map(_PART.fullmatch, text.split(",")):
        if not part:
            raise ValueError(f"{_EXPECTED}; got '{text}'")
        first, last = (part[1], part[2] or part[4]), (part[3] or part[1], part[4] or part[2])
        is_whole = first[1] or (first[0].isdecimal() and last[0].isdecimal())
        if not is_whole or not 0 < _size(*first) <= _size(*last):
            raise ValueError(f"{_EXPECTED}; got '{text}'")
        ranges.append((_end(*first), _end(*last)))
    return ranges


def _size(number: str, unit: str | None) -> float:
    return float(number) * (_SECONDS[unit.lower()] if unit else 1)


def _end(number: str, unit: str | None) -> _End:
    return pd.Timedelta(seconds=min(_size(number, unit), 1e9)) if unit else int(number)


def _spelt_out(ranges: list[tuple[int, int]]) -> tuple[int, ...]:
    for first, last in ranges:
        if not 1 <= first <= last <= LONGEST_LEAD:
            raise ValueError(f"must be between 1 and {LONGEST_LEAD}; got {first if first < 1 else last}")
    return tuple(sorted({lead for first, last in set(ranges) for lead in range(first, last + 1)}))
