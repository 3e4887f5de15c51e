"""Fetching a place's reports: two years at first, and then only what is new. A failure leaves the place as it was."""

import io
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import pandas as pd

from windlab.data import places
from windlab.data.downloads.airports.choice import HISTORY
from windlab.data.downloads.airports.hourly import as_dataset
from windlab.data.downloads.airports.service import Airports, now
from windlab.data.downloads.open_meteo import TERMS, OpenMeteo
from windlab.data.downloads.order import Progress
from windlab.data.parquet import parquet_bytes
from windlab.data.places import Place, Station
from windlab.errors import InputError
from windlab.paths import locked, write_whole
from windlab.text import counted

#: Reports come late or are corrected, so this much is asked for again. A station this far behind is asked alone.
_OVERLAP, _FAR_BEHIND = pd.Timedelta("6h"), pd.Timedelta("3D")
_AT_ONCE, _ABANDONED_SECONDS = pd.Timedelta(0), 86400
_WEATHER_NOTE = (
    "The weather forecast is ECMWF's for the centre: up to 12 hours ahead from the run of a day before, and up to 36 "
    f"from that of two days before, in training as in forecasting. {TERMS}"
)


@dataclass(frozen=True)
class Fetched:
    place: Place
    #: None if the service was not asked, since someone just had.
    new_reports: int | None
    #: What went wrong with the weather forecast. The reports are kept all the same.
    warnings: tuple[str, ...] = ()

    def sentence(self) -> str:
        if self.new_reports is None:
            return "The reports were fetched only a moment ago. Try again in five minutes."
        return f"{counted(self.new_reports, 'new report') if self.new_reports else 'No new reports'}."


def make_room(place: Place, most: int) -> None:
    """Refuse a new place if so many are stored or under way. Downloads that were given up a day ago are deleted."""
    with locked(places.places_folder() / "all", make_folder=True):
        for folder in places.places_folder().glob("place-*"):
            if not (folder / places.PLACE).exists() and time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
        if not place.folder.is_dir() and len(list(places.places_folder().glob("place-*"))) >= most:
            raise InputError(
                f"This server already holds {most} places, which is its limit. Use one of those, or ask whoever runs "
                "it to delete some."
            )
        place.folder.mkdir(exist_ok=True)


def fetch(
    place: Place, base_url: str | None, progress: Progress, *, weather: bool = False, fresh_for: pd.Timedelta = _AT_ONCE
) -> Fetched:
    """A place that was checked within `fresh_for` is left alone, so that a class shares one download."""
    with locked(place.folder / places.PLACE, make_folder=True):
        with suppress(InputError):
            place = places.place_named(place.name)
        count, warnings = None, []
        if not place.checked_at or now() - place.checked_at >= fresh_for or not _opens(place):
            place, count = _with_new_reports(place, base_url, progress)
        if now() - place.weather_at >= fresh_for if place.weather_at else weather:
            try:
                place = _with_weather(place, base_url, progress)
            except InputError as error:
                warnings.append(f"The weather forecast was not fetched. {error}")
    return Fetched(place, count, tuple(warnings))


def _opens(place: Place) -> bool:
    with suppress(InputError):
        return bool(len(places.load(place.name)))
    return False


def _saved(place: Place, **changes: object) -> Place:
    place = place.model_copy(update=changes)
    write_whole(place.folder / places.PLACE, place.model_dump_json(indent=2).encode())
    return place


def _write(place: Place, name: str, table: pd.DataFrame) -> None:
    table.to_parquet(content := io.BytesIO())
    write_whole(place.folder / name, content.getvalue())


def _kept(place: Place, name: str) -> pd.DataFrame | None:
    with suppress(OSError, ValueError):
        return pd.read_parquet(place.folder / name)
    return None


def _with_new_reports(place: Place, base_url: str | None, progress: Progress) -> tuple[Place, int]:
    reports, stations, began = dict[str, pd.DataFrame](), place.stations, now()
    count, share, in_hand = 0, 0.0, ""
    service = Airports(base_url, lambda why: progress(share, f"{in_hand}. {why}"))

    def ask(some: Sequence[Station], since: pd.Timestamp) -> None:
        nonlocal count
        progress(share, in_hand)
        expected = any(len(reports.get(own.id, ())) for own in some)
        table = service.reports([own.id for own in some], since, expected)
        for own in some:
            old = reports.get(own.id, table[:0])
            new = pd.concat([old, table[table["station"] == own.id]]).drop_duplicates("valid", keep="last")
            reports[own.id], count = new.sort_values("valid", ignore_index=True), count + len(new) - len(old)
            _write(place, f"{own.id}.parquet", reports[own.id])

    for done, station in enumerate(stations):
        share, in_hand = done / (len(stations) + 1), f"Station {done + 1} of {len(stations)}, {station.name}"
        if (kept := _kept(place, f"{station.id}.parquet")) is None:
            ask([station], began - HISTORY)
        else:
            reports[station.id] = kept
    # Going on from each one's last report also mends a long reply that stopped short without a sign.
    lasts = {own: reports[own.id]["valid"].max() if len(reports[own.id]) else began - HISTORY for own in stations}
    share, in_hand, newest = len(stations) / (len(stations) + 1), "The latest reports", max(lasts.values())
    behind = [own for own in stations if newest - lasts[own] > _FAR_BEHIND]
    for some in (*([own] for own in behind), [own for own in stations if own not in behind]):
        ask(some, min(lasts[own] for own in some) - _OVERLAP)
    write_whole(place.folder / places.READINGS, parquet_bytes(as_dataset(place, reports)))
    latest = reports[place.centre.id].dropna(subset="sknt")["valid"].max()
    return _saved(place, checked_at=began.to_pydatetime(), latest_report=latest.to_pydatetime()), count


def _with_weather(place: Place, base_url: str | None, progress: Progress) -> Place:
    """The last days are fetched again, since each new run rewrites the hours that are still to come."""
    tell, began = partial(progress, 0.95), now()
    tell("The weather forecast")
    old = _kept(place, places.WEATHER) if place.weather_at else None
    first = began - HISTORY if old is None else pd.Timestamp(str(place.weather_at)) - pd.Timedelta("1D")
    point = place.centre.latitude, place.centre.longitude
    new = OpenMeteo(base_url, tell).earlier_runs(point, first.date(), (began + pd.Timedelta("2D")).date())
    table = new if old is None else new.combine_first(old)
    table.attrs["note"] = _WEATHER_NOTE
    _write(place, places.WEATHER, table)
    return _saved(place, weather_at=began.to_pydatetime())
