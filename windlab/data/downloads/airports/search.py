"""From what a user types to a point: a town's name, an airport's name or code, or coordinates."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from windlab.data.downloads.airports.choice import FURTHEST_KM, WITHOUT_AIRPORTS, way, within_reach
from windlab.data.downloads.airports.towns import (
    FEWEST_PEOPLE,
    Town,
    names_like,
    plain,
    region_in_words,
    region_names,
    towns_named,
)
from windlab.data.downloads.order import Order, Point
from windlab.data.places import Station
from windlab.errors import InputError
from windlab.text import in_prose, when

#: An airport that bears a town's name is that town's if it is within this many km, as Paris Beauvais is.
_TOWN_AIRPORT_KM = 80
#: A town is taken without asking if it has this many times the people of any namesake, as Rotterdam and Paris have.
_CLEARLY_LARGER = 20
#: A town with fewer people gives way to the only airport of its name, as Heathrow in Florida does.
_SMALL_TOWN = 10_000
#: No town's name and region are longer than this many characters; the rest is not searched for.
_LONGEST_TEXT = 80
_AIRPORT_WORD = re.compile(r"\b(?:(?:international|intl)\s+)?(?:airport|airfield)\b", re.IGNORECASE)
_DEGREES = r"([-+]?\d+(?:[.,]\d+)?)\s*°?\s*"
_COORDINATES = re.compile(rf"{_DEGREES}([NS]?)\s*[,; ]\s*{_DEGREES}([EW]?)", re.IGNORECASE)


@dataclass(frozen=True)
class Match:
    """A place that the user may mean."""

    #: Such as 'Mumbai, India'.
    label: str
    point: Point
    #: None for an airport that is not at a town of its name.
    town: Town | None
    #: The airports there that have the name too.
    airports: tuple[Station, ...]

    @property
    def points(self) -> list[Point]:
        """A place that was fetched round any of these is this match's."""
        return [self.point, *(airport.point for airport in self.airports)]


@dataclass(frozen=True)
class Matches:
    #: Towns by size, and then airports.
    every: tuple[Match, ...]
    #: The one that is clearly meant. If there is none, the user must choose.
    meant: Match | None
    #: False if the text ends in a region that none of them is known to lie in.
    fit_the_text: bool = True


def coordinates(text: str) -> Point | None:
    """Such as '52.5, 5.5', '52,5 5,5' or '33.9°S 18.4°E'. None for other text, or the unclear '52,5,5'."""
    text = text.strip().replace("−", "-")
    parsed = _COORDINATES.fullmatch(text)
    if not parsed or re.fullmatch(r"[^,.\s]+,\d+,\d+", text):
        return None
    latitude, longitude = (float(number.replace(",", ".")) for number in parsed.group(1, 3))
    return Order(
        latitude=-abs(latitude) if parsed[2].upper() == "S" else latitude,
        longitude=-abs(longitude) if parsed[4].upper() == "W" else longitude,
    ).point


def search(stations: Sequence[Station], text: str) -> Matches:
    """The towns and airports that the text names. It may end in a country or a US state."""
    text = " ".join(text[:_LONGEST_TEXT].split())
    if not re.search(r"[^\W\d_]", text) and not _with_code(stations, text):
        raise InputError(f"'{text}' is no name, nor a latitude and a longitude such as 52.5, 5.5.")
    for find in (_by_code, _as_an_airport, _by_name, _by_start_of_name, _in_any_region):
        if (matches := find(stations, text)).every:
            return matches
    if far := towns_named(text.partition(",")[0]):
        raise _out_of_reach(far)
    alike = names_like(text.partition(",")[0], (station.name for station in stations))
    suggestion = when(alike, f" Did you mean {in_prose(alike, 'or')}?")
    raise InputError(
        f"No town or airport is called '{text}'.{suggestion} Try a town of over {FEWEST_PEOPLE:,} people nearby, or "
        "give a latitude and a longitude, such as 52.5, 5.5."
    )


def _out_of_reach(towns: Sequence[Town]) -> InputError:
    where = _town_match(towns[0], ()).label + when(len(towns) > 1, ", nor of any other town of that name")
    return InputError(f"There is no airport within {FURTHEST_KM} km of {where}. {WITHOUT_AIRPORTS}")


def _with_code(stations: Sequence[Station], text: str) -> list[Station]:
    """A US identifier may keep its K."""
    return [station for station in stations if text.upper() in (station.id, f"K{station.id}")]


def _by_code(stations: Sequence[Station], text: str) -> Matches:
    """'EDE' is an airport's code, but 'Ede' is a town."""
    airports = _with_code(stations, text)
    if airports and not text.isupper():
        towns = [town for town in _served(stations, towns_named(text)) if town.plain_name == plain(text)]
        if towns:
            return Matches(_merged(towns, airports), None)
    return _of_airports(airports, text)


def _as_an_airport(stations: Sequence[Station], text: str) -> Matches:
    """'Schiphol airport' means the airports of that name, if there are any, and no town."""
    if not _AIRPORT_WORD.search(text):
        return Matches((), None)
    for spelling in (text, _AIRPORT_WORD.sub("", text)):
        for name, region in _splits(spelling):
            if airports := _airports_named(stations, name, region) or _with_code(stations, name):
                return _of_airports(airports, name)
    return Matches((), None)


def _by_name(stations: Sequence[Station], text: str) -> Matches:
    for name, region in _splits(_AIRPORT_WORD.sub("", text)):
        towns, airports = _towns_named(name, region), _airports_named(stations, name, region)
        if served := _served(stations, towns):
            # A larger town may well be the one that is meant, even with no airport in reach.
            matches = _merged([town for town in towns if town in served or town.people > served[0].people], airports)
            return Matches(matches, _clearly_meant(matches, name))
        if airports:
            return _of_airports(airports, name)
        if towns and region:
            raise _out_of_reach(towns)
    return Matches((), None)


def _by_start_of_name(stations: Sequence[Station], text: str) -> Matches:
    """Airports whose name, region and code have a word that begins with each word of the text."""
    starts = [f" {word}" for word in plain(text).split()]

    def has_them(station: Station) -> bool:
        about = f" {plain(f'{station.name} {station.country} {station.id} k{station.id}')}"
        return all(start in about for start in starts)

    return _of_airports(list(filter(has_them, stations)), text)


def _in_any_region(stations: Sequence[Station], text: str) -> Matches:
    """For a region that the list lacks, as in 'London, Ontario'. The user must then say which is meant."""
    name, *regions = text.split(",")
    in_the_country = _by_name(stations, f"{name}, {regions[-1]}") if len(regions) > 1 else Matches((), None)
    if len(in_the_country.every) == 1:
        return in_the_country
    return Matches(in_the_country.every or _by_name(stations, name).every, None, fit_the_text=False)


def _splits(text: str) -> Iterator[tuple[str, str]]:
    """Each way to read the text as a name and then a region, beginning with all of it as the name."""
    words = text.replace(",", " ").split()
    for count in range(len(words), 0, -1):
        yield " ".join(words[:count]), plain(" ".join(words[count:]))


def _towns_named(name: str, region: str) -> list[Town]:
    """Many towns have a famous one's name as a nickname, so another name counts only for a larger town."""
    towns = [town for town in towns_named(name) if not region or region in region_names(town.country, town.state)]
    plain_name = plain(name)
    largest = max((town.people for town in towns if town.plain_name == plain_name), default=0)
    return [town for town in towns if town.plain_name == plain_name or town.people >= largest]


def _served(stations: Sequence[Station], towns: Sequence[Town]) -> list[Town]:
    """Those that have an airport within reach."""
    return [town for town in towns if any(within_reach(town.point, stations))]


def _airports_named(stations: Sequence[Station], name: str, region: str) -> list[Station]:
    words = set(plain(name).split())
    named = [station for station in stations if words and words <= set(plain(station.name).split())]
    return [station for station in named if not region or region in region_names(*_country_and_state(station))]


def _country_and_state(station: Station) -> tuple[str, str]:
    state, _, country = station.country.rpartition(" ")
    return country, state


def _of_airports(airports: Sequence[Station], name: str) -> Matches:
    """One is meant if it is the only one, or the only one that has just that name."""
    matches = _merged([], airports)
    exact = [match for match in matches if plain(match.airports[0].name) == plain(name)]
    likely = exact or matches
    return Matches(matches, likely[0] if len(likely) == 1 else None)


def _merged(towns: Sequence[Town], airports: Sequence[Station]) -> tuple[Match, ...]:
    """Each town with its own airports, and then the airports that are left."""
    matches, left = [], list(airports)
    for town in towns:
        nearby = [airport for airport in left if way(town.point, airport)[0] <= _TOWN_AIRPORT_KM]
        left = [airport for airport in left if airport not in nearby]
        matches.append(_town_match(town, nearby))
    for airport in sorted(left, key=lambda airport: len(airport.name)):
        label = f"{airport.name}, {region_in_words(*_country_and_state(airport))} (airport {airport.id})"
        matches.append(Match(label, airport.point, None, (airport,)))
    return tuple(matches)


def _town_match(town: Town, airports: Sequence[Station]) -> Match:
    people = when(town.people, f" ({town.people:,} people)")
    label = f"{town.name}, {region_in_words(town.country, town.state)}{people}"
    return Match(label, town.point, town, tuple(airports))


def _clearly_meant(matches: Sequence[Match], name: str) -> Match | None:
    """The first of `matches` is the largest town. An airport on its own is taken to serve a town too small to list."""
    first, *others = matches
    if not others:
        return first
    largest, *rivals = (match.town.people if match.town else FEWEST_PEOPLE for match in matches)
    with_airports = [match for match in matches if match.airports]
    # Size alone would give 'Salisbury' to Harare, which once had that name.
    so_named = with_airports or [match for match in matches if match.town and match.town.plain_name == plain(name)]
    if largest >= _CLEARLY_LARGER * max(rivals) and (first in so_named or not so_named):
        return first
    if largest < _SMALL_TOWN and len(with_airports) == 1 and not with_airports[0].town:
        return with_airports[0]
    return None
