"""Choosing a centre and a neighbour in each direction, by distance and by how much they really report."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.data.downloads.airports.service import Airports, now
from windlab.data.downloads.order import Point
from windlab.data.grid import CLOCKWISE, COMPASS, METRES_PER_DEGREE
from windlab.data.places import Place, Station
from windlab.errors import InputError
from windlab.settings import unknown
from windlab.text import in_prose

HISTORY = pd.Timedelta("730D")
#: In km. Nearer neighbours repeat the centre's news, and further ones feel other weather.
_NEAREST, _BEST, _FURTHEST = 5, (50, 150), 300
_PROBED, _TRIED_FOR_A_CELL, _LEAST_COVERAGE = pd.Timedelta("7D"), 5, 0.2


@dataclass(frozen=True)
class Candidate:
    station: Station
    #: The share of the last week's hours in which it reported the wind.
    coverage: float

    @property
    def worth(self) -> float:
        """Its coverage, less for an archive that is younger than the history that is wanted."""
        age = (now() - self.station.since) / HISTORY if self.station.since else 1
        return self.coverage * min(1, 0.3 + 0.7 * age)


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

    def in_words(self, own: Candidate) -> str:
        """Such as 'Lelystad (62 km E, 98%)'."""
        km, bearing = way(_point(self.centre.station), own.station)
        where = f"{km:.0f} km {_sector(bearing)}, " if own != self.centre else ""
        return f"{own.station.name} ({where}{own.coverage:.0%})"

    def swapped(self, changes: Mapping[str, str]) -> "Proposal":
        """With other stations, by identifier, in some cells. An empty identifier empties the cell."""
        cells, known = list(self.cells), {own.station.id: own for own in self.candidates}
        for cell, name in changes.items():
            if cell.upper() not in COMPASS:
                raise InputError(unknown("cell", cell, list(COMPASS)))
            if name and name.upper() not in known:
                raise InputError(unknown("station that reports near here", name, list(known)))
            at, new = COMPASS.index(cell.upper()), known.get(name.upper())
            cells = [cells[at] if new and own == new else own for own in cells]
            cells[at] = new
        if cells[COMPASS.index("C")] is None:
            raise InputError("The centre cannot be empty: it is the station that is forecast.")
        return replace(self, cells=tuple(cells))

    @property
    def remarks(self) -> list[str]:
        found, km = [], way(self.asked, self.centre.station)[0]
        if km > 2 * _NEAREST:
            found.append(f"The centre, {self.centre.station.name}, is {km:.0f} km from the place that you asked for.")
        if empty := [cell for cell, own in zip(COMPASS, self.cells, strict=True) if own is None]:
            found.append(
                f"{in_prose(empty)} {'is' if len(empty) == 1 else 'are'} empty, as on a coast or where no airport "
                f"within {_FURTHEST} km reports. The others still serve."
            )
        return found

    def place(self) -> Place:
        """Two stations of one name are told apart by their identifiers."""
        stations = [own and own.station for own in self.cells]
        names = [station.name for station in stations if station]
        cells = tuple(
            own.model_copy(update={"name": f"{own.name} {own.id}"}) if own and names.count(own.name) > 1 else own
            for own in stations
        )
        mark = hashlib.sha256(repr([own and own.id for own in stations]).encode()).hexdigest()[:4]
        return Place(name=f"place-{self.centre.station.id.lower()}-{mark}", asked=self.asked, cells=cells)


def _point(station: Station) -> Point:
    return station.latitude, station.longitude


def way(start: Point, station: Station) -> tuple[float, float]:
    """The distance in km along the great circle, and the bearing in degrees."""
    first, second, east = np.radians([start[0], station.latitude, station.longitude - start[1]])
    across = np.cos(second) * np.sin(east)
    north = np.cos(first) * np.sin(second) - np.sin(first) * np.cos(second) * np.cos(east)
    along = np.sin(first) * np.sin(second) + np.cos(first) * np.cos(second) * np.cos(east)
    degrees = np.degrees(np.arctan2(np.hypot(across, north), along))
    return float(degrees * METRES_PER_DEGREE / 1000), float(np.degrees(np.arctan2(across, north)) % 360)


def _sector(bearing: float) -> str:
    return CLOCKWISE[round(bearing / 45) % 8]


def _misplaced(km: float, bearing: float) -> float:
    """0 for a neighbour at a good distance, straight along its direction."""
    return max(1 - km / _BEST[0], (km - _BEST[1]) / 100, 0) + km / 1000 + abs((bearing + 22.5) % 45 - 22.5) / 150


def _by_sector(centre: Point, stations: Sequence[Station]) -> dict[str, dict[Station, float]]:
    sectors: dict[str, dict[Station, float]] = {sector: {} for sector in CLOCKWISE}
    for station in stations:
        km, bearing = way(centre, station)
        if _NEAREST <= km <= _FURTHEST:
            sectors[_sector(bearing)][station] = _misplaced(km, bearing)
    return sectors


def propose(service: Airports, asked: Point) -> Proposal:
    """One small request shows how the likely stations have reported in the last week."""
    near = [own for own in service.stations() if abs(own.latitude - asked[0]) < 3 and way(asked, own)[0] <= _FURTHEST]
    if not near:
        raise InputError(f"There is no airport within {_FURTHEST} km of {asked[0]:g}, {asked[1]:g}. Check the signs.")
    near.sort(key=lambda station: way(asked, station)[0])
    tried = set(near[:_TRIED_FOR_A_CELL])
    for own in _by_sector(_point(near[0]), near).values():
        tried.update(sorted(own, key=own.__getitem__)[:_TRIED_FOR_A_CELL])
    reports = service.reports([own.id for own in near if own in tried], now() - _PROBED).dropna(subset="sknt")
    hours = reports["valid"].dt.ceil("h").groupby(reports["station"]).nunique() / (_PROBED / pd.Timedelta("1h"))
    found = {
        own: Candidate(own, min(1, share)) for own in near if (share := float(hours.get(own.id, 0))) >= _LEAST_COVERAGE
    }
    if not found:
        raise InputError(f"None of the {len(tried)} airports near there has reported much in the last week.")
    centre = min(found, key=lambda own: way(asked, own)[0] / 25 + 4 * (1 - found[own].worth))
    cells = {"C": found[centre]}
    for sector, own in _by_sector(_point(centre), list(found)).items():
        if costs := {station: cost + 3 * (1 - found[station].worth) for station, cost in own.items()}:
            cells[sector] = found[min(costs, key=costs.__getitem__)]
    return Proposal(asked, tuple(map(cells.get, COMPASS)), tuple(found.values()))
