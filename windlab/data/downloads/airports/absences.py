"""Airports that have stopped reporting: following one to its new identifier, or finding another to offer."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import pandas as pd

from windlab.data.downloads.airports.choice import SILENT_FOR, NoAirportError, propose, replacement, way
from windlab.data.downloads.airports.service import Airports, now
from windlab.data.grid import COMPASS
from windlab.data.places import Absence, Grid, Place, Station

#: A renamed airport is listed again within this many km. Its position is sometimes corrected along with its name.
_SAME_FIELD_KM = 5
#: The stretch of stored reports that is compared with the archive under a new identifier.
_COMPARED = pd.Timedelta("2D")
#: The share of them that must be the same there. A few may have been corrected since.
_SAME_SHARE = 0.9


def last_wind_report(reports: pd.DataFrame) -> pd.Timestamp | None:
    times = reports.dropna(subset="sknt")["valid"]
    return times.max() if len(times) else None


def silent_ids(reports: Mapping[str, pd.DataFrame]) -> set[str]:
    """The stations that stopped while others went on. If all stop together, it is the service that is behind."""
    lasts = {identifier: last_wind_report(table) for identifier, table in reports.items()}
    newest = max(filter(None, lasts.values()), default=now()) if len(lasts) > 1 else now()
    return {identifier for identifier, last in lasts.items() if last is None or newest - last > SILENT_FOR}


def new_identifier(service: Airports, listed: Sequence[Station], station: Station, stored: pd.DataFrame) -> str | None:
    """The service moves a renamed airport's archive, so another at the same spot with the same reports is that one."""
    nearby = [
        other.id
        for other in listed
        if other.id != station.current_id and way(station.point, other)[0] <= _SAME_FIELD_KM
    ]
    last = last_wind_report(stored)
    if not nearby or last is None:
        return None
    ours = stored[stored["valid"] >= last - _COMPARED].dropna(subset="sknt").set_index("valid")["sknt"]
    for identifier, reports in service.reports(nearby, last - _COMPARED).groupby("station"):
        theirs = reports.drop_duplicates("valid", keep="last").set_index("valid")["sknt"]
        if (theirs.reindex(ours.index) == ours).mean() >= _SAME_SHARE:
            return str(identifier)
    return None


def absences(
    place: Place, reports: Mapping[str, pd.DataFrame], listed: Sequence[Station] | None
) -> tuple[Absence, ...]:
    """The stations that have long been silent, or have left the service's list. With no list, what was known stands."""
    if listed is None:
        unlisted = {absence.id for absence in place.absent if not absence.is_listed}
    else:
        identifiers = {station.id for station in listed}
        unlisted = {station.id for station in place.stations if station.current_id not in identifiers}
    missing = unlisted | silent_ids(reports)
    return tuple(
        Absence(id=station.id, last_report=last_wind_report(reports[station.id]), is_listed=station.id not in unlisted)
        for station in place.stations
        if station.id in missing
    )


def offer(service: Airports, place: Place) -> Grid | None:
    """The grid with other airports for the absent ones. None if no other one near there reports."""
    absent = {absence.id for absence in place.absent}
    without = {station.current_id for station in place.stations if station.id in absent}
    with suppress(NoAirportError):
        if place.centre.id in absent:  # every bearing changes with the centre, so the whole grid is chosen again
            return propose(service, place.asked, without).place().cells
        in_use = {station.current_id for station in place.stations}
        candidates = propose(service, place.centre.point, in_use - {place.centre.current_id}).candidates
        spare = [candidate for candidate in candidates if candidate.station.id not in in_use]
        cells = list(place.cells)
        for index, station in enumerate(place.cells):
            if station and station.id in absent and (other := replacement(place.centre, COMPASS[index], spare)):
                spare.remove(other)
                cells[index] = other.station
        return tuple(cells) if tuple(cells) != place.cells else None
    return None
