"""Wording shared by messages, commands and pages: warnings, durations, lists and p-values."""

from collections.abc import Iterable, Sequence

import pandas as pd

SIMULATED = "Simulated data: scores on it say nothing about accuracy on real wind."
REANALYSIS = "Reanalysis stands in for the weather forecast. It was made with hindsight, so these scores flatter."
NO_ISSUE_TIMES = (
    "The weather forecasts have no issue times, so it is assumed that each was available when it is used. If some came "
    "later, these scores flatter."
)
DERIVED = "This power is derived from the wind speed by a power curve. A real turbine's is harder to forecast."
LOOKS_AHEAD = "As published: the wavelet bands contain later wind, so no real forecast could reach these scores."
NO_CAPACITY = "No capacity is given, so the highest output stands in for it in NMAE and MAPE."
VECTOR_MEAN = "Directions are averaged as unit vectors, so the mean of 350° and 10° is 0°, not 180°."
BLEND_ADVICE = "If you want one model for every lead, use the blend: none clearly beats it here."
#: The unit of a speed or a power whose file states none.
FILE_UNIT = "file's unit"


def duration(span: pd.Timedelta) -> str:
    """A span as people say it: '10 min', '1 h 30 min', '2 days'."""
    seconds = span.total_seconds()
    if seconds >= 2 * 86400 and seconds % 86400 == 0:
        return f"{seconds / 86400:g} days"
    hours, rest = divmod(seconds, 3600)
    minutes, rest = divmod(rest, 60)
    return " ".join(f"{count:g} {unit}" for count, unit in ((hours, "h"), (minutes, "min"), (rest, "s")) if count)


def rough_duration(span: pd.Timedelta) -> str:
    """In whole days, or for less than two in whole hours."""
    return (
        f"{span.round('1D').days:,} days"
        if span >= pd.Timedelta("2D")
        else duration(max(span.round("1h"), min(span, pd.Timedelta("1h"))))
    )


def lead_span(leads: Sequence[int], step: pd.Timedelta) -> str:
    """'1 h', or for several leads '1 h to 6 h'."""
    return " to ".join(dict.fromkeys(duration(lead * step) for lead in (leads[0], leads[-1])))


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined by commas, cut short after `most`."""
    words = [str(name) for name in names]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def in_prose(names: Iterable[object], conjunction: str = "and", most: int = 12) -> str:
    """'A', 'A and B', 'A, B and C'; after `most` names, 'A, B and 3 others'."""
    words = [str(name) for name in names]
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most} others"]
    return f" {conjunction} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def p_value(p: float) -> str:
    """'p = 0.031', 'p < 0.001', with spaces that do not break."""
    return "p\u00a0<\u00a00.001" if p < 0.00095 else f"p\u00a0=\u00a0{p:.3f}"


def when(condition: object, text: str) -> str:
    """The text if the condition holds, and otherwise nothing."""
    return text if condition else ""


def counted(count: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def amount(value: float, unit: str) -> str:
    """To three figures, with its unit: '0.862 m/s', '1,240 kW', '12.1% of capacity'."""
    if unit.startswith("share"):
        return f"{value:.1%} of capacity"
    rounded = float(f"{value:.3g}")
    return (f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{value:#.3g}") + after_number(unit)


def after_number(unit: str) -> str:
    """The unit as it follows a number in a sentence. A number in the file's unit stands bare."""
    return "" if unit == FILE_UNIT else f" {unit}"
