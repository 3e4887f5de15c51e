"""What a column's name says: its variable, unit and height, and whatever is left over, which may be a site."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from windlab.data.reading.units import FOREIGN, UNITS, find_unit, fold, unit_named
from windlab.data.reading.vocabulary import LETTERS, MEANINGS, WHAT_ELSE

#: In order of precedence: "wind speed direction" is a direction, "density adjusted speed" a speed.
QUANTITIES = ("gust", "direction", "east", "north", "speed", "power", "temperature", "pressure", "density")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_HEIGHT = re.compile(
    r"(?<![\d.])(\d{1,3}(?:\.\d+)?)[ _]?(?:met(?:er|re)s?|m(?:[nsew]{1,2}|[ab])?)"
    r"(?! ?/| s-1)(?=$|[^a-z]|std|max|min|avg)"
)
_FEET = re.compile(r"(?<![\d.])(\d{1,4})[ _]?(?:ft|feet)(?![a-z/])")
#: A logger's model, as in 'CR1000 Temp'.
_LOGGER = re.compile(r"(?<![a-z])cr\d{1,4}x?(?![a-z])")
#: A forecast named after its age, as Open-Meteo's previous_day1 is.
_FORECAST_AGE = re.compile(r"previous[ _-]?day[ _-]?\d+|(?:day|hour)[ _-]ahead")
#: Beside a temperature, these say that it is the water's, the ground's or a turbine's.
_NOT_THE_AIR = re.compile(
    r"\b(?:sea|ocean|lake|river|meer|mer|mar|zee|eau|agua|grass|road|earth|sol)\b|wasser|boden|seawater"
    r"|\bhub\b(?! *height)|\bnac|gondel|\bnabe\b"
)
_DURATION = re.compile(r"\d+[ _-]?min(?:utes?|uten)?(?![a-z])")
#: A word with a unit run on to its end, as in windspeedmph.
_RUN_ON_UNIT = re.compile(r"([a-z]{2,}?)(km?ph|kmh|mph|knots|kts?|mp?s|[kmg]w|deg(?:rees?)?|[cf])(?![a-z])")
_HIGHEST = {"max", "maximum", "maximale", "maxima", "massima", "peak"}
_LONGEST_WORD = max(map(len, MEANINGS))


@dataclass(frozen=True)
class Name:
    #: The meanings of its known words.
    meanings: frozenset[str]
    #: One of `QUANTITIES`, if it names one that we can use.
    quantity: str | None
    unit: str | None
    height: float | None
    #: The parts that say nothing of the variable, as they were spelt.
    rest: str


@lru_cache(maxsize=2**15)
def parse_name(text: str) -> Name:
    """Take a name such as 'T01_WindSpeed80mAvg (m/s)' apart. Letter case does not matter."""
    text = " ".join(unicodedata.normalize("NFC", text[:200]).replace("（", "(").replace("）", ")").split())
    text = re.sub(r"[^\W\d_]+", _apart, text)
    percent = re.search(r"[(\[]%[)\]]", text)
    unit = None
    for bracket in _BRACKETS.finditer(text):
        if named := unit_named(bracket[1]):
            unit, text = named, text.replace(bracket[0], " ")
    original = "".join(char for char in text if len(fold(char)) == 1)
    folded = "".join(map(fold, original))

    def blank(span: slice) -> None:
        nonlocal folded
        folded = folded[: span.start] + " " * (span.stop - span.start) + folded[span.stop :]

    for minutes in _DURATION.finditer(folded):
        blank(slice(*minutes.span()))
    if age := _FORECAST_AGE.search(folded):
        blank(slice(*age.span()))
    height = None
    if metres := _HEIGHT.search(folded):
        height = float(metres[1])
        blank(slice(*metres.span()))
    elif feet := _FEET.search(folded):
        height = round(0.3048 * int(feet[1]), 1)
        blank(slice(*feet.span()))
    if unit is None and len(folded) > 2 and (found := find_unit(folded) or _run_on_unit(folded)):
        unit = found[0]
        blank(found[1])

    meanings, rest, letters = {"forecast"} if age else set[str](), list[str](), list[str]()
    if re.search(r"(?<![\d.])(?:25|75|5|95|10|90) ?%$", folded):  # a percentile, as pandas' describe names it
        meanings.add("veto")
    for chunk in re.finditer(r"[^\W_]+", folded):
        parts = [(part, _words(part[0])) for part in re.finditer(r"\d+|\D+", chunk[0])]
        found_here = {MEANINGS[word] for _, words in parts for word in words}
        spelt = original[chunk.start() : chunk.end()]
        meanings |= found_here
        if re.fullmatch(r"[uv]\d*|[ptxy]|dd", chunk[0]):
            letters.append(spelt)
            rest.append(spelt)
        elif spelt in ("De", "Del", "La") and not set(words_in(folded[chunk.end() :])[:1]) <= MEANINGS.keys():
            rest.append(spelt)  # De Bilt
        elif not found_here & {*QUANTITIES, "energy", "wind", "forecast"}:
            rest += [] if found_here == {"filler"} and len(parts) == 1 and len(spelt) > 1 else [spelt]
        elif left := "".join(spelt[part.start() : part.end()] for part, words in parts if not words):
            rest.append(left)

    quantity = next((name for name in QUANTITIES if name in meanings), None)
    if quantity == "gust" and not meanings & {"direction", "time", "hour", "minute", "east", "north"}:
        others = {word for word in words_in(folded) if word in WHAT_ELSE} - _HIGHEST
        meanings -= set() if others else {"veto"}  # a gust is a maximum
        rest = [word for word in rest if fold(word) not in _HIGHEST]
    elif quantity == "gust":
        meanings.add("veto")
    if quantity is None and "energy" in meanings:
        quantity = "power"
    if quantity == "temperature" and (_LOGGER.search(folded) or _is_not_the_air(folded)):
        meanings.add("veto")
    if any(re.fullmatch("[a-z]{4,}", word) for word in rest) and "wind" not in meanings:
        letters = []  # the t of 'cover_t' is an index, as that of 'De Bilt T' is not
    if letters and (quantity is None or (quantity == "speed" and letters[-1] in "uvUV" and "wind" in meanings)):
        rest.remove(letter := letters[-1])
        quantity = LETTERS[fold(letter).rstrip("0123456789")]
        if quantity in ("x", "y") and "wind" in meanings and "site" not in meanings:
            quantity = "east" if quantity == "x" else "north"
        rest += re.findall(r"\d+", letter)
        if quantity == "power" and (height is not None or (unit in UNITS and UNITS[unit].variable == "pressure")):
            quantity = "pressure"
        meanings.add(quantity)
    if quantity == "temperature" and unit is None and rest and (unit := unit_named(rest[-1])):
        rest.pop()
    if quantity is None and not meanings & {"latitude", "longitude", "time", "hour"}:
        by_unit = UNITS[unit].variable if unit in UNITS else None
        quantity = (by_unit or "speed") if "wind" in meanings and "site" not in meanings else None
        quantity = quantity or (by_unit if by_unit in ("speed", "power") else None)
    if percent and quantity == "power" and not rest:
        unit = "% of capacity"
    if quantity is None and unit == "degrees" and height is not None and "vane" in folded:
        quantity = "direction"
    leftover = " ".join(rest)
    return Name(frozenset(meanings), _usable(quantity, meanings, unit, leftover), unit, height, leftover)


def _apart(letters: re.Match[str]) -> str:
    """'OnshoreWindPower' as three words. A name that has no variable in it, such as 'McAdam', stays whole."""
    parts = re.split(r"(?<=[a-z]{2})(?=[A-Z][a-z])", letters[0])
    meanings = {MEANINGS[word] for part in parts for word in _words(fold(part))}
    return " ".join(parts) if meanings & {*QUANTITIES, "wind"} and not _words(fold(letters[0])) else letters[0]


def _is_not_the_air(name: str) -> bool:
    words = re.sub(r"[\W_]+|(?=temp|surf)", " ", name)
    return bool(_NOT_THE_AIR.search(words)) and not re.search(r"\bair\b|luft|amb|out|ext|aussen", words)


def _run_on_unit(folded: str) -> tuple[str, slice] | None:
    for found in _RUN_ON_UNIT.finditer(folded):
        unit, meanings = unit_named(found[2]), {MEANINGS[word] for word in _words(found[1])}
        if unit in UNITS and UNITS[unit].variable in meanings and not _words(found[0]):
            return unit, slice(*found.span(2))
    return None


def _usable(quantity: str | None, meanings: set[str], unit: str | None, rest: str) -> str | None:
    if quantity not in QUANTITIES or unit == FOREIGN or meanings & {"veto", "capacity"}:
        return None
    if quantity == "direction" and re.search(r"nac|gondel", fold(rest)) and "wind" not in meanings:
        return None  # where the nacelle points
    return quantity


def what_else(text: str) -> str | None:
    """A description of a column whose name rules it out, such as 'a quality code'."""
    found = {WHAT_ELSE[word] for word in words_in(text) if word in WHAT_ELSE}
    if _LOGGER.search(fold(text)) or re.search("nac|gondel", fold(text)):
        found.add(WHAT_ELSE["logger"])
    if "gust" in parse_name(text).meanings and not parse_name(text).quantity:
        return "about a gust, but not its speed"
    if "temperature" in parse_name(text).meanings and _is_not_the_air(fold(text)):
        return "the temperature of the water, the ground or a machine, not the air"
    return next((what for what in WHAT_ELSE.values() if what in found), None)


def name_key(name: str) -> str:
    """A key that is equal for names that differ only in case, or in how an accent is encoded."""
    return unicodedata.normalize("NFC", name).casefold()


def words_in(text: str) -> list[str]:
    """A name's words. Letters that are not made of known words stay whole."""
    return [word for run in re.findall(r"[^\W\d_]+", fold(text)) for word in _words(run) or (run,)]


def _words(letters: str) -> tuple[str, ...]:
    """The known words that a run of letters is made of, or none. 'windspeedmean' has three."""
    if letters in MEANINGS:
        return (letters,)
    splits: dict[int, tuple[str, ...]] = {0: ()}
    for stop in range(2, len(letters) + 1):
        for start in range(max(0, stop - _LONGEST_WORD), stop - 1):
            if start in splits and letters[start:stop] in MEANINGS:
                splits[stop] = (*splits[start], letters[start:stop])
                break
    words = splits.get(len(letters), ())
    # Short words fit together by chance: 'Dover' is not 'do' and 'ver'.
    telling = any(MEANINGS[word] != "filler" and (len(word) > 2 or word in ("ws", "wd", "id")) for word in words)
    return words if telling else ()


def recognised(cells: list[str]) -> int:
    """How much a row looks like a header: the number of different things that it names."""
    names = [parse_name(cell) for cell in cells[:400] if cell]
    return len({meaning for name in names for meaning in name.meanings} - {"filler", "veto", "wind"})
