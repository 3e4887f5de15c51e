"""A site's name, place and capacity, from the lines above a header."""

import re
from functools import partial
from itertools import pairwise, takewhile

import numpy as np
import pyarrow as pa

from windlab.data.reading.cells.column_names import recognised
from windlab.data.reading.cells.kinds import BEARING, kind
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.units import UNITS, unit_named

#: Some of a Site's fields, by name.
Facts = dict[str, float]
#: The highest that each can be.
LIMITS = {"latitude": 90, "longitude": 360, "x": 1e8, "y": 1e8, "capacity": 1e9}
_NUMBER = r"(-?\d+(?:\.\d+|,\d+(?=\s*(?:$|;|\t|°|[nsew]\b)))?)"
#: Degrees, perhaps with minutes and seconds, before a hemisphere.
_ANGLE = r"(?<![\w.])\d{1,3}(?:\.\d+)? ?(?:[°º] ?(?:[\d.]+ ?['′’] ?(?:[\d.]+ ?[″”'′]* ?)?)?)?"
_PLACE = r"(?:coord\w*|koord\w*|position|location|localisation|gps|lat\w*\W+lon\w*|lon\w*\W+lat\w*|renewables\.ninja)"
_CAPACITY = r"(?:capacity|(?:rated|nominal|installed) power|nennleistung|puissance nominale)"
_NAME = r"(?:turbine|site ?id|site(?: name)?|station(?: name)?|stationsnamn|observation_station,G)"


def from_preamble(lines: list[str]) -> tuple[str | None, Facts]:
    """Site facts from lines such as 'Latitude = N 52.1' or 'Coordinates: 54.6 N, 2.4 W', or names over values."""
    if not lines:
        return None, {}
    text = (
        "\n".join([*_first_line_of_sam(lines), *_names_over_values(lines), *lines]).replace('"', "").replace("−", "-")
    )
    places = (_labelled(text), _as_a_pair(text))
    facts = next((place for place in places if len(place) == 2), places[0])
    if not any(facts.values()) or any(abs(value) > LIMITS[fact] for fact, value in facts.items()):
        facts = {}
    name = re.search(rf"(?im)^[#\s]*{_NAME}[ \t]*[:=,;\t][ \t]*([^,;\t\n]*\w)", text)
    return (name[1].removesuffix(".0") if name else None), facts | _capacity(text)


def bearing(text: str) -> float:
    """Degrees north or east, from 5.1W or 48°06'30"N."""
    angle = BEARING.fullmatch(text.lower())
    if angle is None:
        return np.nan
    parts = read_numbers(pa.array([part or "0" for part in angle.groups()[:3]])).values
    return float(parts @ [1, 1 / 60, 1 / 3600]) * (-1 if angle[4] in "sw" else 1)


def _first_line_of_sam(lines: list[str]) -> list[str]:
    """A SAM file begins with its site, three names, its year, and its latitude and longitude."""
    about = [cell.strip() for cell in re.split("[,;\t]", next(filter(str.strip, lines), ""))]
    is_sam = (
        len(about) >= 8 and re.fullmatch(r"(19|20)\d\d|year\?\?", about[4]) and len(list(filter(str.strip, lines))) == 2
    )
    return [f"Site: {about[0]}", f"Latitude: {about[5]}", f"Longitude: {about[6]}"] if is_sam else []


def _names_over_values(lines: list[str]) -> list[str]:
    """Small tables as 'name: value' lines. Of several rows, the last counts: a station that has moved is there now."""
    rows = [re.split(_separator(line), line.strip(",;\t ")) for line in lines if line.strip()]
    pairs = []
    for at, (over, _) in enumerate(pairwise(rows)):
        if len(over) > 1 and all(kind(cell) == "text" for cell in over):
            below = list(takewhile(partial(_are_values, len(over)), rows[at + 1 :]))
            pairs += [f"{key}: {value}" for key, value in zip(over, below[-1] if below else [], strict=False)]
    return pairs


def _separator(line: str) -> str:
    return ";" if ";" in line else "[,\t]"


def _are_values(width: int, row: list[str]) -> bool:
    return len(row) == width and (recognised(row) == 0 or any(kind(cell) == "time" for cell in row))


def _labelled(text: str) -> Facts:
    if match := re.search(r"(?im)^location,G,(-?\d+\.?\d*),(-?\d+\.?\d*)", text):  # BADC-CSV
        return {"latitude": float(match[1]), "longitude": float(match[2])}
    facts: Facts = {}
    for fact, words, letters in (
        ("latitude", "lat(?:itud(?:e|ine)?)?|breite(?:ngrad)?", "ns"),
        ("longitude", "lo?ng?(?:itud(?:e|ine)?)?|l(?:ä|ae)nge(?:ngrad)?", "ew"),
    ):
        label = rf"(?im)\b(?:{words})\.?(?: ?[(\[][^)\]]*[)\]])?[ \t]*[:=,;\t ][ \t;,]*"
        if match := re.search(rf"{label}({_ANGLE}[{letters}])\b", text):
            facts[fact] = bearing(match[1])
        elif match := re.search(rf"{label}([nsew])?[ \t]*{_NUMBER}°? ?([nsew]\b)?", text):
            sign = -1 if (match[1] or match[3] or "").lower() == letters[1] else 1
            facts[fact] = sign * float(match[2].replace(",", "."))
    return {fact: value for fact, value in facts.items() if not np.isnan(value)}


def _as_a_pair(text: str) -> Facts:
    if pair := re.search(rf"(?i)({_ANGLE}[ns])[,;/ \t]+({_ANGLE}[ew])\b", text):
        return {"latitude": bearing(pair[1]), "longitude": bearing(pair[2])}
    if pair := re.search(rf"(?i)({_PLACE}[^\d\n]*?)(-?\d{{1,3}}\.\d+)°?[,;/ \t]+(-?\d{{1,3}}\.\d+)", text):
        order = -1 if re.search(r"(?i)lon\w*\W+lat", pair[1]) else 1
        return dict(zip(("latitude", "longitude")[::order], map(float, pair.groups()[1:]), strict=True))
    return {}


def _capacity(text: str) -> Facts:
    """The capacity in kW, if the text states one with its unit, before or after the number."""
    pattern = rf"(?im)^[#\s]*[\w ]*{_CAPACITY} ?(?:[(\[](\w+)[)\]])?[ \t]*[:=,;\t][ \t]*(\d[\d.,]*) ?([kmg]w\b)?"
    rating = re.search(pattern, text)
    unit = unit_named(rating[1] or rating[3] or "") if rating else None
    if rating is None or unit not in ("kW", "MW", "GW"):
        return {}
    number = re.sub(r"[.,](?=\d{3}$)", "", rating[2].strip(",.")) if unit == "kW" else rating[2].strip(",.")
    number = number.replace(",", ".")
    value = float(number) * UNITS[unit].factor if number.count(".") < 2 else 0
    return {"capacity": value} if value > 0 else {}
