"""Fetching a place's reports: two years at first, and then only what is new. A failure leaves the place as it was."""

import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import pandas as pd

from windlab.data import places
from windlab.data.downloads.airports.absences import absences, last_wind_report, new_identifier, offer, silent_ids
from windlab.data.downloads.airports.choice import place_with
from windlab.data.downloads.airports.hourly import as_dataset
from windlab.data.downloads.airports.reports import StoredReports, read_table, reports_file, write_table
from windlab.data.downloads.airports.service import Airports, now
from windlab.data.downloads.airports.weather import updated_weather
from windlab.data.downloads.order import Progress
from windlab.data.parquet import parquet_bytes
from windlab.data.places import Place, Station
from windlab.errors import InputError
from windlab.paths import locked, write_whole
from windlab.text import counted

_AT_ONCE = pd.Timedelta(0)
#: A first download that has not gone on for this many seconds was given up, and may be deleted.
_ABANDONED_SECONDS = 86400
#: While an airport is absent, the list and the offer are renewed this often. The service renews its list daily.
_REVIEWED_EVERY = pd.Timedelta("1D")
#: Where the progress bar stands while the weather forecast is fetched, which is the last step.
_WEATHER_SHARE = 0.95


@dataclass(frozen=True)
class Fetched:
    place: Place
    #: None if the service was not asked, since someone just had.
    new_reports: int | None
    #: What went wrong with the weather forecast. The reports are kept all the same.
    warnings: tuple[str, ...] = ()
    #: The stations that this update found under a new identifier.
    renamed: tuple[Station, ...] = ()

    def sentence(self) -> str:
        if self.new_reports is None:
            return "The reports were fetched only a moment ago. Try again in five minutes."
        count = counted(self.new_reports, "new report") if self.new_reports else "No new reports"
        renamings = (
            f"{station.name} ({station.id}) now reports as {station.current_id}, and keeps its name here."
            for station in self.renamed
        )
        return " ".join([f"{count}.", *renamings])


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


def offered_place(place: Place) -> Place:
    """The grid on offer, as a place of its own. The old one stays, for the models and links that use it."""
    assert place.offer is not None
    return place_with(place.asked, place.offer)


def fetch(
    place: Place,
    base_url: str | None,
    progress: Progress,
    *,
    weather: bool = False,
    fresh_for: pd.Timedelta = _AT_ONCE,
    follows: Place | None = None,
) -> Fetched:
    """A place that was checked within `fresh_for` is left alone, so that a class shares one download.

    A new place takes over the reports and the log of the one that it `follows`, and its use of a weather forecast.
    """
    with locked(place.folder / places.PLACE, make_folder=True):
        with suppress(InputError):
            place = places.place_named(place.name)
        if follows:
            _inherit(place, follows)
            weather = weather or bool(follows.weather_at)
        before, count, warnings = place, None, []
        if not place.checked_at or now() - place.checked_at >= fresh_for or not _opens(place):
            place, count = _with_new_reports(place, base_url, progress)
        wants_weather = now() - place.weather_at >= fresh_for if place.weather_at else weather
        if wants_weather:
            try:
                place = _with_weather(place, base_url, progress)
            except InputError as error:
                warnings.append(f"The weather forecast was not fetched. {error}")
    renamed = tuple(station for station in place.stations if station not in before.stations)
    return Fetched(place, count, tuple(warnings), renamed)


def _inherit(place: Place, earlier: Place) -> None:
    """Copy the files that both have a use for. Nothing that the place already has is overwritten."""
    earlier_files = {station.current_id: reports_file(earlier.folder, station) for station in earlier.stations}
    sources = {
        reports_file(place.folder, station): earlier_files[station.current_id]
        for station in place.stations
        if station.current_id in earlier_files
    }
    sources[place.folder / places.LOG] = earlier.folder / places.LOG
    for target, source in sources.items():
        if source.is_file() and not target.exists():
            write_whole(target, source.read_bytes())


def _opens(place: Place) -> bool:
    with suppress(InputError):
        return bool(len(places.load(place.name)))
    return False


def _saved(place: Place, **changes: object) -> Place:
    place = place.model_copy(update={"format": places.FORMAT, **changes})
    write_whole(place.folder / places.PLACE, place.model_dump_json(indent=2).encode())
    return place


def _with_new_reports(place: Place, base_url: str | None, progress: Progress) -> tuple[Place, int]:
    began, stored = now(), StoredReports(place.folder, base_url, progress)
    stored.load(place.stations)
    unanswered = stored.update(place.stations)
    # The reports are in hand, so the questions about absent airports are not worth a wait.
    service = Airports(base_url, stored.tell_of_a_wait, retries=False)
    listed = _fresh_list(service) if _needs_review(place, stored, unanswered, began) else None
    if listed:
        place = _following_renamings(place, stored, service, listed, unanswered)
    if set(place.stations) <= set(unanswered) and _all_listed(place, listed):
        stored.update(place.stations, expected=True)  # with no airport gone, an empty reply was the service's fault
    place = _with_absences(place, stored, service, listed, began)
    write_whole(place.folder / places.READINGS, parquet_bytes(as_dataset(place, stored.tables)))
    latest = last_wind_report(stored.tables[place.centre.id])
    assert latest is not None  # `as_dataset` refuses a centre with none
    return _saved(place, checked_at=began.to_pydatetime(), latest_report=latest.to_pydatetime()), stored.new_reports


def _needs_review(place: Place, stored: StoredReports, unanswered: Sequence[Station], began: pd.Timestamp) -> bool:
    """Whether an airport has just gone missing or come back, or the last look at the absent ones is old."""
    missing = {station.id for station in unanswered} | silent_ids(stored.tables)
    if missing != {absence.id for absence in place.absent}:
        return True
    return bool(missing) and (place.reviewed_at is None or began - place.reviewed_at >= _REVIEWED_EVERY)


def _fresh_list(service: Airports) -> Sequence[Station] | None:
    with suppress(InputError):
        return service.stations(fresh=True)
    return None


def _all_listed(place: Place, listed: Sequence[Station] | None) -> bool:
    """As far as is known, if the list could not be had."""
    if listed is None:
        return all(absence.is_listed for absence in place.absent)
    return {station.current_id for station in place.stations} <= {station.id for station in listed}


def _following_renamings(
    place: Place, stored: StoredReports, service: Airports, listed: Sequence[Station], unanswered: Sequence[Station]
) -> Place:
    """A renamed airport keeps its name and its file, so models, links and the log go on as before."""
    identifiers = {station.id for station in listed}
    cells = list(place.cells)
    for index, station in enumerate(place.cells):
        if station and (station in unanswered or station.current_id not in identifiers):
            with suppress(InputError):
                if identifier := new_identifier(service, listed, station, stored.tables[station.id]):
                    cells[index] = renamed = station.model_copy(update={"renamed_to": identifier})
                    stored.update([renamed])
    return place.model_copy(update={"cells": tuple(cells)})


def _with_absences(
    place: Place, stored: StoredReports, service: Airports, listed: Sequence[Station] | None, began: pd.Timestamp
) -> Place:
    absent = absences(place, stored.tables, listed)
    has_changed = {absence.id for absence in absent} != {absence.id for absence in place.absent}
    place = place.model_copy(update={"absent": absent})
    if absent and listed:
        with suppress(InputError):  # the next update asks again
            return place.model_copy(update={"offer": offer(service, place), "reviewed_at": began.to_pydatetime()})
    return place.model_copy(update={"offer": None, "reviewed_at": None}) if has_changed else place


def _with_weather(place: Place, base_url: str | None, progress: Progress) -> Place:
    tell = partial(progress, _WEATHER_SHARE)
    tell("The weather forecast")
    stored = read_table(place.folder / places.WEATHER) if place.weather_at else None
    place, table = updated_weather(place, stored, now(), base_url, tell)
    write_table(place.folder / places.WEATHER, table)
    return _saved(place)
