"""What the command and the pages say of a place's absent airports, and of those on offer."""

from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

from windlab.data.downloads.airports.choice import whereabouts
from windlab.data.downloads.airports.service import now
from windlab.data.places import Absence, Place
from windlab.text import in_prose, rough_duration

#: An airport reports hourly, so one report has been missed by this age.
OLD = timedelta(hours=2)
#: If the service was asked within this time, asking again is unlikely to bring a new report.
_JUST_ASKED = timedelta(minutes=30)


def absence_notices(place: Place) -> list[str]:
    return [_notice(place, absence) for absence in place.absent]


def age_notices(place: Place) -> list[str]:
    """A warning, if the place's reports are too old for a forecast from them to be of the hours to come."""
    if place.latest_report is None or (age := now() - place.latest_report) < OLD:
        return []
    remedy = f"Get the latest with: windlab download airports --place {place.name}"
    if place.checked_at and now() - place.checked_at < _JUST_ASKED:
        remedy = "The service has nothing newer yet, so try again later."
    return [
        f"The latest report is {rough_duration(age)} old, so some or all of a forecast's hours are already past. "
        + remedy
    ]


def _notice(place: Place, absence: Absence) -> str:
    station = place.station(absence.id)
    who = f"{station.name} ({station.current_id})"
    since = ""
    if absence.last_report:
        local = absence.last_report.replace(tzinfo=UTC).astimezone(ZoneInfo(place.centre.zone))
        since = f" since {local:%d %b %Y}"
    state = "It may come back." if absence.is_listed else "It is no longer listed, and may have closed."
    if station == place.centre:
        return f"The centre, {who}, has not reported the wind{since}, so its forecast starts there. {state}"
    return f"{who} has not reported the wind{since}, and the others go on without it. {state}"


def offer_in_words(place: Place) -> str:
    """Such as 'Lelystad (EHLE, 62 km E) in place of Deelen'. The place must have an offer."""
    assert place.offer is not None
    changes = [(old, new) for old, new in zip(place.cells, place.offer, strict=True) if old and new and old != new]
    if centre := next((new for old, new in changes if old == place.centre), None):
        return f"a new grid round {centre.name} ({centre.id}, {whereabouts(place.centre, centre)})"
    return in_prose(
        f"{new.name} ({new.id}, {whereabouts(place.centre, new)}) in place of {old.name}" for old, new in changes
    )
