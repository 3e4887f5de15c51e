"""Taking the measures out of a column's name: its unit, its height, its averaging time and a forecast's age."""

import re
from dataclasses import dataclass

from windlab.data.reading.cells.name_words import known_words, meanings_of
from windlab.data.reading.units import UNITS, find_unit, fold, unit_named

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_METRES = re.compile(
    r"(?<![\d.])(\d{1,3}(?:\.\d+)?)[ _]?(?:met(?:er|re)s?|m(?:[nsew]{1,2}|[ab])?)"
    r"(?! ?/| s-1)(?=$|[^a-z]|std|max|min|avg)"
)
_FEET = re.compile(r"(?<![\d.])(\d{1,4})[ _]?(?:ft|feet)(?![a-z/])")
_METRES_IN_A_FOOT = 0.3048
#: A forecast named after its age, as Open-Meteo's previous_day1 is.
_FORECAST_AGE = re.compile(r"previous[ _-]?day[ _-]?\d+|(?:day|hour)[ _-]ahead")
_AVERAGING_TIME = re.compile(r"\d+[ _-]?min(?:utes?|uten)?(?![a-z])")
#: A word with a unit run on to its end, as in windspeedmph.
_RUN_ON_UNIT = re.compile(r"([a-z]{2,}?)(km?ph|kmh|mph|knots|kts?|mp?s|[kmg]w|deg(?:rees?)?|[cf])(?![a-z])")
#: In characters. A name as short as 'W' or 'kn' is more likely to be initials than a unit.
_LONGEST_INITIALS = 2


@dataclass(frozen=True)
class Measures:
    """The measures that a name states, and the name without them."""

    unit: str | None
    #: In metres.
    height: float | None
    has_forecast_age: bool
    has_percent_sign: bool
    #: The name in lower case and without accents, with spaces where the measures stood.
    folded: str
    #: The name as it was spelt. Each character is at the same place as in `folded`.
    spelt: str


def measures_in(name: str) -> Measures:
    """'Speed 80m 10min (m/s)' has a height of 80 and the unit m/s, and leaves the word 'speed'."""
    unit, unbracketed = _take_bracketed_unit(name)
    spelt = "".join(char for char in unbracketed if len(fold(char)) == 1)
    folded = _AVERAGING_TIME.sub(lambda minutes: " " * len(minutes[0]), "".join(map(fold, spelt)))
    if age := _FORECAST_AGE.search(folded):
        folded = _blanked(folded, slice(*age.span()))
    height, folded = _take_height(folded)
    if unit is None and len(folded) > _LONGEST_INITIALS and (bare := find_unit(folded) or _run_on_unit(folded)):
        unit, span = bare
        folded = _blanked(folded, span)
    return Measures(
        unit=unit,
        height=height,
        has_forecast_age=bool(age),
        has_percent_sign=bool(re.search(r"[(\[]%[)\]]", name)),
        folded=folded,
        spelt=spelt,
    )


def _blanked(text: str, span: slice) -> str:
    return text[: span.start] + " " * len(text[span]) + text[span.stop :]


def _take_bracketed_unit(name: str) -> tuple[str | None, str]:
    """The last unit that stands in brackets, and the name without any such unit."""
    unit = None
    for bracket in _BRACKETS.finditer(name):
        if named := unit_named(bracket[1]):
            unit, name = named, name.replace(bracket[0], " ")
    return unit, name


def _take_height(folded: str) -> tuple[float | None, str]:
    """The height in metres, and the name without it."""
    if metres := _METRES.search(folded):
        return float(metres[1]), _blanked(folded, slice(*metres.span()))
    if feet := _FEET.search(folded):
        return round(_METRES_IN_A_FOOT * int(feet[1]), 1), _blanked(folded, slice(*feet.span()))
    return None, folded


def _run_on_unit(folded: str) -> tuple[str, slice] | None:
    """A unit that is joined to the name of its own variable, and where it stands."""
    for match in _RUN_ON_UNIT.finditer(folded):
        unit = unit_named(match[2])
        if unit in UNITS and UNITS[unit].variable in meanings_of(match[1]) and not known_words(match[0]):
            return unit, slice(*match.span(2))
    return None
