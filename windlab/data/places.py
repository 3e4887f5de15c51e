"""Places: the grids of airports that this computer has fetched. Each is a sample, in a folder of the cache."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Final, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, NaiveDatetime, ValidationError

from windlab.data.dataset import Dataset, Origin
from windlab.data.grid import COMPASS, Cells
from windlab.data.reading.reader import read_files
from windlab.data.reading.table import File
from windlab.data.runs import Runs
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.paths import cache_folder

PLACE, READINGS, WEATHER, LOG = "place.json", "readings.parquet", "weather.parquet", "issued.csv"
_HOW = "with 'Your town' on the dashboard or the command 'windlab download airports'"
#: That of place.json. Format 2 added renamings, absences and offers; a file of format 1 simply has none.
FORMAT: Final = 2
#: A value of `previous_dayN` is from a run that began N days before, and was out within half a day.
_KNOWN_AHEAD = {1: 12 * 3600, 2: 36 * 3600}
_RUN_EVERY = 3 * 3600
_IDENTIFIER = r"^[A-Z0-9_]{3,4}$"


class Station(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: str = Field(pattern=_IDENTIFIER)
    name: str
    country: str
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    zone: str
    #: When its archive begins, if the service knows.
    since: NaiveDatetime | None = None
    #: The service's identifier for it, if that has changed. `id` still names its file, and is its site's alias.
    renamed_to: str | None = Field(default=None, pattern=_IDENTIFIER)

    @property
    def current_id(self) -> str:
        return self.renamed_to or self.id

    @property
    def point(self) -> tuple[float, float]:
        return self.latitude, self.longitude


#: A station, or none, for each of `COMPASS`.
Grid = Annotated[tuple[Station | None, ...], Field(min_length=len(COMPASS), max_length=len(COMPASS))]


class Absence(BaseModel):
    """A station that has stopped reporting. It stays in its place, in case it comes back."""

    id: str
    #: Its last report of the wind, in UTC.
    last_report: NaiveDatetime | None
    #: Whether the service still counts it as online.
    is_listed: bool


class Place(BaseModel):
    format: Literal[1, 2] = FORMAT
    name: str
    #: The latitude and longitude that were asked for.
    asked: tuple[float, float]
    cells: Grid
    #: In UTC: when the service was last asked, and the centre's newest report.
    checked_at: NaiveDatetime | None = None
    latest_report: NaiveDatetime | None = None
    #: When the weather forecast was last fetched, if it is in use.
    weather_at: NaiveDatetime | None = None
    #: When its older gaps were last asked for again.
    weather_gaps_at: NaiveDatetime | None = None
    absent: tuple[Absence, ...] = ()
    #: The grid with other airports for the absent ones, if there are any, and when they were last looked for.
    offer: Grid | None = None
    reviewed_at: NaiveDatetime | None = None

    @property
    def centre(self) -> Station:
        station = self.cells[COMPASS.index("C")]
        assert station is not None
        return station

    @property
    def stations(self) -> list[Station]:
        return [station for station in self.cells if station]

    @property
    def folder(self) -> Path:
        return places_folder() / self.name

    def station(self, identifier: str) -> Station:
        return next(station for station in self.stations if station.id == identifier)

    def grid(self, data: Dataset) -> Cells:
        return tuple(station.name if station and station.name in data.site_names else None for station in self.cells)


def places_folder() -> Path:
    return cache_folder() / "places"


def is_place(name: object) -> bool:
    return isinstance(name, str) and bool(re.fullmatch(r"place-[a-z0-9_]{3,4}-[0-9a-f]{4}", name))


def place_named(name: str) -> Place:
    try:
        return Place.model_validate_json((places_folder() / name / PLACE).read_bytes())
    except OSError:
        raise InputError(f"The place {name} is not on this computer. Fetch it, {_HOW}.") from None
    except ValidationError:
        raise InputError(f"The place {name} is damaged, or from a newer windlab. Fetch it again, {_HOW}.") from None


def place_of(data: Dataset) -> Place | None:
    return place_named(str(data.origin.sample)) if is_place(data.origin.sample) else None


def remembered() -> list[Place]:
    """The places that are whole, with the one that was last asked about first."""
    kept = []
    for path in places_folder().glob(f"place-*/{PLACE}"):
        with suppress(InputError):
            kept.append(place_named(path.parent.name))
    return sorted(kept, key=lambda place: str(place.checked_at), reverse=True)


def load(name: str) -> Dataset:
    place = place_named(name)
    return _read(place.folder, place.model_dump_json())


@lru_cache(maxsize=4)
def _read(folder: Path, described: str) -> Dataset:
    place = Place.model_validate_json(described)
    try:
        data = read_files([File(READINGS, (folder / READINGS).read_bytes())])
        data = _with_weather(data, place, pd.read_parquet(folder / WEATHER)) if place.weather_at else data
    except (OSError, ValueError, KeyError):
        raise InputError(f"The place {place.name} is damaged. Fetch it again, {_HOW}.") from None
    ids = {station.name: station.id for station in place.stations}
    sites = tuple(replace(site, alias=ids.get(site.name)) for site in data.sites)
    return replace(data, name=f"Round {place.centre.name}", sites=sites, origin=Origin(sample=place.name))


def _with_weather(data: Dataset, place: Place, weather: pd.DataFrame) -> Dataset:
    """The forecasts from one and two days before, as runs: each holds the newest values that were out by its time."""
    times = pd.date_range(data.start, max(data.end, weather.index[-1]), freq=data.step)
    fetched, weather = pd.Timestamp(str(place.weather_at)).timestamp(), weather.reindex(times)
    first, hours = int(data.start.timestamp()), np.arange(0, _KNOWN_AHEAD[2] + 1, 3600)
    issued, ahead = (part.ravel() for part in np.meshgrid(np.arange(first, fetched, _RUN_EVERY), hours, indexing="ij"))
    rows = ((issued + ahead - first) // 3600).astype(int)
    readings = {
        key: np.pad(series, (0, len(times) - len(series)), constant_values=np.nan)
        for key, series in data.readings.items()
    }
    runs = {}
    for variable in ("speed", "direction"):
        newer, older = (np.append(weather[f"{variable} {day}"], np.nan).take(rows, mode="clip") for day in _KNOWN_AHEAD)
        key = place.centre.name, FORECAST + variable
        runs[*key, ""] = Runs.of(issued, issued + ahead, np.where(ahead <= _KNOWN_AHEAD[1], newer, older))
        readings[key] = weather[f"{variable} 1"].to_numpy()
    flags = {key: np.pad(series, (0, len(times) - len(series))) for key, series in data.flags.items()}
    notes = (*data.notes, str(weather.attrs.get("note", "")))
    return replace(data, readings=readings, flags=flags, runs=runs, runs_are_published=True, notes=notes)
