"""What a column's name says: its variable, unit and height, and whatever is left over, which may be a site."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

from windlab.data.reading.cells.name_measures import Measures, measures_in
from windlab.data.reading.cells.name_words import known_words, meanings_of, words_in
from windlab.data.reading.units import FOREIGN, UNITS, fold, unit_named
from windlab.data.reading.vocabulary import LETTERS, MEANINGS, WHAT_ELSE

#: In order of precedence: "wind speed direction" is a direction, "density adjusted speed" a speed.
QUANTITIES = ("gust", "direction", "east", "north", "speed", "power", "temperature", "pressure", "density")
#: A logger's model, as in 'CR1000 Temp'.
_LOGGER = re.compile(r"(?<![a-z])cr\d{1,4}x?(?![a-z])")
#: Beside a temperature, these say that it is the water's, the ground's or a turbine's.
_NOT_THE_AIR = re.compile(
    r"\b(?:sea|ocean|lake|river|meer|mer|mar|zee|eau|agua|grass|road|earth|sol)\b|wasser|boden|seawater"
    r"|\bhub\b(?! *height)|\bnac|gondel|\bnabe\b"
)
#: A percentile, as pandas' `describe` names it.
_PERCENTILE = re.compile(r"(?<![\d.])(?:25|75|5|95|10|90) ?%$")
#: A letter that may stand for a variable, as in 'U100' or 'T'.
_SYMBOL = re.compile(r"[uv]\d*|[ptxy]|dd")
#: These begin place names, such as De Bilt, and are also fillers, as in 'Vitesse De Vent'.
_ARTICLES = ("De", "Del", "La")
_MAXIMUM = {"max", "maximum", "maximale", "maxima", "massima", "peak"}
#: In characters. Lines of prose are tried as names too, and reading all of one would only take time.
_LONGEST_NAME = 200
#: In cells. So many show whether a row is a header, however wide it is.
_HEADER_CELLS_READ = 400


@dataclass(frozen=True)
class Name:
    #: The meanings of its known words. "veto" says that a word such as 'std' or 'rotor' rules the column out.
    meanings: frozenset[str]
    #: One of `QUANTITIES`, if it names one that we can use.
    quantity: str | None
    unit: str | None
    #: In metres.
    height: float | None
    #: The parts that say nothing of the variable, as they were spelt.
    rest: str


@dataclass
class _Draft:
    """A `Name` while it is being worked out."""

    unit: str | None
    quantity: str | None = None
    meanings: set[str] = field(default_factory=set)
    rest: list[str] = field(default_factory=list)
    #: The words in `rest` that may stand for a variable, such as 'U100' or 'T'.
    symbols: list[str] = field(default_factory=list)

    @property
    def variable_of_unit(self) -> str | None:
        return UNITS[self.unit].variable if self.unit in UNITS else None

    @property
    def is_about_wind(self) -> bool:
        """Whether it says 'wind', other than as in 'wind farm' or 'wind turbine'."""
        return "wind" in self.meanings and "site" not in self.meanings


@lru_cache(maxsize=2**15)
def parse_name(text: str) -> Name:
    """Take a name such as 'T01_WindSpeed80mAvg (m/s)' apart. Letter case does not matter.

    The unit and height come out first. The variable is then given by a word, or else by a symbol, or else by the unit.
    """
    measures = measures_in(_tidied(text))
    draft = _sort_words(measures)
    _take_quantity_from_words(draft, measures.folded)
    _take_quantity_from_symbol(draft, measures.height)
    if draft.quantity == "temperature" and draft.unit is None:
        _take_last_word_as_unit(draft)
    draft.quantity = draft.quantity or _quantity_by_unit(draft)
    if measures.has_percent_sign and draft.quantity == "power" and not draft.rest:
        draft.unit = "% of capacity"
    is_a_vane = draft.unit == "degrees" and measures.height is not None and "vane" in measures.folded
    if draft.quantity is None and is_a_vane:
        draft.quantity = "direction"
    return Name(frozenset(draft.meanings), _usable_quantity(draft), draft.unit, measures.height, " ".join(draft.rest))


def _tidied(text: str) -> str:
    """With plain brackets, single spaces, and spaces between the words of CamelCase."""
    text = unicodedata.normalize("NFC", text[:_LONGEST_NAME]).replace("（", "(").replace("）", ")")
    return re.sub(r"[^\W\d_]+", _split_camel_case, " ".join(text.split()))


def _split_camel_case(letters: re.Match[str]) -> str:
    """'OnshoreWindPower' as three words. A name that has no variable in it, such as 'McAdam', stays whole."""
    parts = re.split(r"(?<=[a-z]{2})(?=[A-Z][a-z])", letters[0])
    names_a_variable = any(meanings_of(fold(part)) & {*QUANTITIES, "wind"} for part in parts)
    return " ".join(parts) if names_a_variable and not known_words(fold(letters[0])) else letters[0]


def _sort_words(measures: Measures) -> _Draft:
    """Gather what the name's words mean, and set aside those that say nothing of the variable."""
    draft = _Draft(measures.unit)
    if measures.has_forecast_age:
        draft.meanings.add("forecast")
    if _PERCENTILE.search(measures.folded):
        draft.meanings.add("veto")
    for word in re.finditer(r"[^\W_]+", measures.folded):
        spelt = measures.spelt[word.start() : word.end()]
        meanings = {meaning for letters in re.findall(r"\D+", word[0]) for meaning in meanings_of(letters)}
        draft.meanings |= meanings
        if _SYMBOL.fullmatch(word[0]):
            draft.symbols.append(spelt)
            draft.rest.append(spelt)
        elif spelt in _ARTICLES and _starts_with_unknown_word(measures.folded[word.end() :]):
            draft.rest.append(spelt)
        elif leftover := _leftover(word[0], spelt, meanings):
            draft.rest.append(leftover)
    return draft


def _starts_with_unknown_word(text: str) -> bool:
    return any(word not in MEANINGS for word in words_in(text)[:1])


def _leftover(folded: str, spelt: str, meanings: set[str]) -> str:
    """The part of a word that may belong to a site's name: '2' of 'WS2', all of 'Mast2', and none of 'mean'."""
    runs = list(re.finditer(r"\d+|\D+", folded))
    if meanings & {*QUANTITIES, "energy", "wind", "forecast"}:
        return "".join(spelt[run.start() : run.end()] for run in runs if not known_words(run[0]))
    is_filler = meanings == {"filler"} and len(runs) == 1 and len(spelt) > 1
    return "" if is_filler else spelt


def _take_quantity_from_words(draft: _Draft, folded: str) -> None:
    draft.quantity = next((quantity for quantity in QUANTITIES if quantity in draft.meanings), None)
    if draft.quantity is None and "energy" in draft.meanings:
        draft.quantity = "power"
    elif draft.quantity == "gust":
        _judge_gust(draft, folded)
    elif draft.quantity == "temperature" and (_LOGGER.search(folded) or _is_not_the_air(folded)):
        draft.meanings.add("veto")


def _judge_gust(draft: _Draft, folded: str) -> None:
    """Rule out a gust's direction or time. 'Max' rules out other variables, but not a gust, which is a maximum."""
    if draft.meanings & {"direction", "time", "hour", "minute", "east", "north"}:
        draft.meanings.add("veto")
        return
    if not any(word in WHAT_ELSE and word not in _MAXIMUM for word in words_in(folded)):
        draft.meanings.discard("veto")
    draft.rest = [word for word in draft.rest if fold(word) not in _MAXIMUM]


def _is_not_the_air(name: str) -> bool:
    words = re.sub(r"[\W_]+|(?=temp|surf)", " ", name)
    return bool(_NOT_THE_AIR.search(words)) and not re.search(r"\bair\b|luft|amb|out|ext|aussen", words)


def _symbol_names_the_variable(draft: _Draft) -> bool:
    """It does where no word does, and in 'wind speed u'. The t of 'cover_t' is an index, unlike that of 'De Bilt T'."""
    says_wind = "wind" in draft.meanings
    has_other_subject = any(re.fullmatch("[a-z]{4,}", word) for word in draft.rest) and not says_wind
    if not draft.symbols or has_other_subject:
        return False
    return draft.quantity is None or (draft.quantity == "speed" and draft.symbols[-1] in "uvUV" and says_wind)


def _take_quantity_from_symbol(draft: _Draft, height: float | None) -> None:
    """X and Y are components beside 'wind'. P is power, unless it has a height or a unit of pressure."""
    if not _symbol_names_the_variable(draft):
        return
    symbol = draft.symbols[-1]
    draft.rest.remove(symbol)
    draft.rest += re.findall(r"\d+", symbol)
    quantity = LETTERS[fold(symbol).rstrip("0123456789")]
    if quantity in ("x", "y") and draft.is_about_wind:
        quantity = "east" if quantity == "x" else "north"
    if quantity == "power" and (height is not None or draft.variable_of_unit == "pressure"):
        quantity = "pressure"
    draft.quantity = quantity
    draft.meanings.add(quantity)


def _take_last_word_as_unit(draft: _Draft) -> None:
    """As in 'temp_K', where the letter would be too little to go by without the variable beside it."""
    if draft.rest and (unit := unit_named(draft.rest[-1])):
        draft.unit = unit
        draft.rest.pop()


def _quantity_by_unit(draft: _Draft) -> str | None:
    """'Wind' is whatever its unit measures, or else a speed. Otherwise only a unit of speed or power tells."""
    if draft.meanings & {"latitude", "longitude", "time", "hour"}:
        return None
    if draft.is_about_wind:
        return draft.variable_of_unit or "speed"
    return draft.variable_of_unit if draft.variable_of_unit in ("speed", "power") else None


def _usable_quantity(draft: _Draft) -> str | None:
    if draft.quantity not in QUANTITIES or draft.unit == FOREIGN or draft.meanings & {"veto", "capacity"}:
        return None
    is_of_the_nacelle = re.search(r"nac|gondel", fold(" ".join(draft.rest))) and "wind" not in draft.meanings
    return None if draft.quantity == "direction" and is_of_the_nacelle else draft.quantity


def what_else(text: str) -> str | None:
    """A description of a column whose name rules it out, such as 'a quality code'."""
    descriptions = {WHAT_ELSE[word] for word in words_in(text) if word in WHAT_ELSE}
    if _LOGGER.search(fold(text)) or re.search("nac|gondel", fold(text)):
        descriptions.add(WHAT_ELSE["logger"])
    if "gust" in parse_name(text).meanings and not parse_name(text).quantity:
        return "about a gust, but not its speed"
    if "temperature" in parse_name(text).meanings and _is_not_the_air(fold(text)):
        return "the temperature of the water, the ground or a machine, not the air"
    return next((what for what in WHAT_ELSE.values() if what in descriptions), None)


def name_key(name: str) -> str:
    """A key that is equal for names that differ only in case, or in how an accent is encoded."""
    return unicodedata.normalize("NFC", name).casefold()


def recognised(cells: list[str]) -> int:
    """How much a row looks like a header: the number of different things that it names."""
    names = [parse_name(cell) for cell in cells[:_HEADER_CELLS_READ] if cell]
    return len({meaning for name in names for meaning in name.meanings} - {"filler", "veto", "wind"})
