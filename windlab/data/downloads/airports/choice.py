"""Choosing a centre and a neighbour in each direction, by distance and by how much they really report."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from windlab.data.downloads.airports.service import Airports, now
from windlab.data.downloads.order import Point
from windlab.data.grid import CLOCKWISE, COMPASS, METRES_PER_DEGREE
from windlab.data.places import Grid, Place, Station
from windlab.errors import InputError
from windlab.settings import unknown
from windlab.text import in_prose

HISTORY = pd.Timedelta("730D")
#: An airport is silent after this long without a report of the wind. Many close for the night, but few for longer.
SILENT_FOR = pd.Timedelta("1D")
#: A neighbour within this many km only repeats the centre's readings.
_NEAREST_KM = 5
#: Weather takes a few hours to come from between these distances, which suits the leads that are forecast.
_IDEAL_KM = (50, 150)
#: Beyond this, a station has other weather.
FURTHEST_KM = 300
WITHOUT_AIRPORTS = "Try another place, or the download from Open-Meteo, whose modelled wind covers the world."
#: A station's coverage is measured over this long, which includes a weekend.
_PROBED = pd.Timedelta("7D")
#: The most stations that are probed for each cell, to keep the request small.
_TRIED_FOR_A_CELL = 5
#: A station that reported in a smaller share of the probed hours is not offered.
_LEAST_COVERAGE = 0.2
#: For the centre, a station that always reports is worth going this many km further than one that never does.
_KM_FOR_FULL_WORTH = 100
#: The same for a neighbour, in the units of `_misplaced`, where 1 is a hundred km beyond the ideal distance.
_COST_OF_NO_WORTH = 3
#: What a station with no history yet is worth, as a share of one that has all of `HISTORY`.
_WORTH_WHEN_NEW = 0.3
_SECTOR_DEGREES = 45


class NoAirportError(InputError):
    """No airport near a point reports the wind."""


@dataclass(frozen=True)
class Candidate:
    station: Station
    #: The share of the last week's hours in which it reported the wind.
    coverage: float
    #: Whether it has stopped since, while others went on.
    is_silent: bool = False

    @property
    def worth(self) -> float:
        """From 0 to 1: its coverage, less for an archive that is younger than the history that is wanted."""
        if self.is_silent:
            return 0
        age = (now() - self.station.since) / HISTORY if self.station.since else 1
        return self.coverage * min(1, _WORTH_WHEN_NEW + (1 - _WORTH_WHEN_NEW) * age)


@dataclass(frozen=True)
class Proposal:
    asked: Point
    #: For each of `COMPASS`.
    cells: tuple[Candidate | None, ...]
    #: Those that could take a cell, nearest first.
    candidates: tuple[Candidate, ...]

    @property
    def centre(self) -> Candidate:
        centre = self.cells[COMPASS.index("C")]
        assert centre is not None
        return centre

    def in_words(self, candidate: Candidate) -> str:
        """Such as 'Lelystad (62 km E, 98%)'."""
        where = f"{whereabouts(self.centre.station, candidate.station)}, " if candidate != self.centre else ""
        return f"{candidate.station.name} ({where}{candidate.coverage:.0%})"

    def swapped(self, changes: Mapping[str, str]) -> "Proposal":
        """With other stations, by identifier, in some cells. An empty identifier empties the cell."""
        cells, known = list(self.cells), {candidate.station.id: candidate for candidate in self.candidates}
        for cell, name in changes.items():
            if cell.upper() not in COMPASS:
                raise InputError(unknown("cell", cell, list(COMPASS)))
            if name and name.upper() not in known:
                raise InputError(unknown("station that reports near here", name, list(known)))
            at, new = COMPASS.index(cell.upper()), known.get(name.upper())
            if new and new in cells:  # the two change places
                cells[cells.index(new)] = cells[at]
            cells[at] = new
        if cells[COMPASS.index("C")] is None:
            raise InputError("The centre cannot be empty: it is the station that is forecast.")
        return replace(self, cells=tuple(cells))

    @property
    def remarks(self) -> list[str]:
        remarks, km = [], way(self.asked, self.centre.station)[0]
        if km > 2 * _NEAREST_KM:
            remarks.append(f"The centre, {self.centre.station.name}, is {km:.0f} km from the place that you asked for.")
        if empty := [cell for cell, candidate in zip(COMPASS, self.cells, strict=True) if candidate is None]:
            remarks.append(
                f"{in_prose(empty)} {'is' if len(empty) == 1 else 'are'} empty, as on a coast or where no airport "
                f"within {FURTHEST_KM} km reports. The others still serve."
            )
        return remarks

    def place(self) -> Place:
        return place_with(self.asked, tuple(candidate.station if candidate else None for candidate in self.cells))


def place_with(asked: Point, stations: Grid) -> Place:
    """It is named after its stations, so one grid is one folder. Two stations of one name get their identifiers too."""
    names = [station.name for station in stations if station]
    cells = tuple(
        station.model_copy(update={"name": f"{station.name} {station.id}"})
        if station and names.count(station.name) > 1
        else station
        for station in stations
    )
    identifiers = [station.id if station else None for station in stations]
    mark = hashlib.sha256(repr(identifiers).encode()).hexdigest()[:4]
    return Place(name=f"place-{identifiers[COMPASS.index('C')]}-{mark}".lower(), asked=asked, cells=cells)


def way(start: Point, station: Station) -> tuple[float, float]:
    """The distance in km along the great circle, and the bearing in degrees."""
    first, second, east = np.radians([start[0], station.latitude, station.longitude - start[1]])
    across = np.cos(second) * np.sin(east)
    north = np.cos(first) * np.sin(second) - np.sin(first) * np.cos(second) * np.cos(east)
    along = np.sin(first) * np.sin(second) + np.cos(first) * np.cos(second) * np.cos(east)
    degrees = np.degrees(np.arctan2(np.hypot(across, north), along))
    return float(degrees * METRES_PER_DEGREE / 1000), float(np.degrees(np.arctan2(across, north)) % 360)


def within_reach(point: Point, stations: Iterable[Station]) -> Iterator[Station]:
    """Those within `FURTHEST_KM`. Latitude alone rules most out, at a fraction of the cost."""
    degrees = 1000 * FURTHEST_KM / METRES_PER_DEGREE
    return (
        station
        for station in stations
        if abs(station.latitude - point[0]) <= degrees and way(point, station)[0] <= FURTHEST_KM
    )


def whereabouts(centre: Station, station: Station) -> str:
    """Such as '62 km E'."""
    km, bearing = way(centre.point, station)
    return f"{km:.0f} km {_sector(bearing)}"


def _sector(bearing: float) -> str:
    return CLOCKWISE[round(bearing / _SECTOR_DEGREES) % len(CLOCKWISE)]


def _misplaced(centre: Point, sector: str, station: Station) -> float:
    """Near 0 for a neighbour at an ideal distance, straight along the sector's direction; 1 at the centre itself."""
    km, bearing = way(centre, station)
    too_near, too_far = 1 - km / _IDEAL_KM[0], (km - _IDEAL_KM[1]) / 100
    degrees_off = abs((bearing - _SECTOR_DEGREES * CLOCKWISE.index(sector) + 180) % 360 - 180)
    # The last two terms are small, and decide between stations at an ideal distance: the nearer and straighter wins.
    return max(too_near, too_far, 0) + km / 1000 + degrees_off / 150


def _in_sector(centre: Point, sector: str, station: Station) -> bool:
    km, bearing = way(centre, station)
    return _NEAREST_KM <= km <= FURTHEST_KM and _sector(bearing) == sector


def _cost(centre: Point, sector: str, candidate: Candidate) -> float:
    return _misplaced(centre, sector, candidate.station) + _COST_OF_NO_WORTH * (1 - candidate.worth)


def _best_in_sector(centre: Point, sector: str, candidates: Sequence[Candidate]) -> Candidate | None:
    there = [candidate for candidate in candidates if _in_sector(centre, sector, candidate.station)]
    return min(there, key=partial(_cost, centre, sector), default=None)


def replacement(centre: Station, sector: str, spare: Sequence[Candidate]) -> Candidate | None:
    """The best station in that direction that still reports, or failing that the best in any."""
    reporting = [candidate for candidate in spare if not candidate.is_silent]
    anywhere = min(reporting, key=partial(_cost, centre.point, sector), default=None)
    return _best_in_sector(centre.point, sector, reporting) or anywhere


def _likely(near: Sequence[Station]) -> list[Station]:
    """Of stations in order of distance: the nearest few, and the best placed few in each direction from the first."""
    centre, likely = near[0].point, set(near[:_TRIED_FOR_A_CELL])
    for sector in CLOCKWISE:
        there = [station for station in near if _in_sector(centre, sector, station)]
        likely.update(sorted(there, key=partial(_misplaced, centre, sector))[:_TRIED_FOR_A_CELL])
    return [station for station in near if station in likely]


def _probed(service: Airports, stations: Sequence[Station]) -> list[Candidate]:
    """Those that reported enough in the last week, which one small request shows."""
    reports = service.reports([station.id for station in stations], now() - _PROBED).dropna(subset="sknt")
    hours = reports["valid"].dt.ceil("h").groupby(reports["station"])
    coverage = (hours.nunique() / (_PROBED / pd.Timedelta("1h"))).clip(upper=1)
    is_silent = hours.max() < reports["valid"].max() - SILENT_FOR
    return [
        Candidate(station, float(coverage[station.id]), bool(is_silent[station.id]))
        for station in stations
        if coverage.get(station.id, 0) >= _LEAST_COVERAGE
    ]


def propose(service: Airports, asked: Point, without: Collection[str] = ()) -> Proposal:
    """A grid round the point, from the airports that report. `without` holds the identifiers of any to pass over."""
    near = [station for station in within_reach(asked, service.stations()) if station.id not in without]
    if not near:
        raise NoAirportError(
            f"There is no airport within {FURTHEST_KM} km of {asked[0]:g}, {asked[1]:g} (south and west are negative). "
            + WITHOUT_AIRPORTS
        )
    likely = _likely(sorted(near, key=lambda station: way(asked, station)[0]))
    candidates = _probed(service, likely)
    if not candidates:
        raise NoAirportError(f"None of the {len(likely)} airports near there has reported much in the last week.")
    centre = min(
        candidates, key=lambda candidate: way(asked, candidate.station)[0] + _KM_FOR_FULL_WORTH * (1 - candidate.worth)
    )
    cells = (centre if cell == "C" else _best_in_sector(centre.station.point, cell, candidates) for cell in COMPASS)
    return Proposal(asked, tuple(cells), tuple(candidates))
