"""A place's weather forecast: two years of earlier runs at first, and then the last days and any gaps."""

import pandas as pd

from windlab.data.downloads.airports.choice import HISTORY
from windlab.data.downloads.client import Waiting
from windlab.data.downloads.open_meteo import TERMS, OpenMeteo
from windlab.data.places import Place

_NOTE = (
    "The weather forecast is ECMWF's for the centre: up to 12 hours ahead from the run of a day before, and up to 36 "
    f"from that of two days before, in training as in forecasting. {TERMS}"
)
#: Each new run rewrites the hours that are still to come, so an update begins this long before the last one.
_REWRITTEN = pd.Timedelta("1D")
#: The run of two days before reaches this far past today.
_AHEAD = pd.Timedelta("2D")
#: Old gaps are asked for again this often. Going back two years counts as 21 of the service's 10,000 calls a day.
_GAPS_ASKED_EVERY = pd.Timedelta("1D")


def updated_weather(
    place: Place, stored: pd.DataFrame | None, time: pd.Timestamp, base_url: str | None, waiting: Waiting
) -> tuple[Place, pd.DataFrame]:
    """The stored forecasts with the new ones, and the place with the times at which they were asked for."""
    first = time - HISTORY
    if stored is not None:
        first = pd.Timestamp(str(place.weather_at)) - _REWRITTEN
        gaps = stored.index[stored.isna().any(axis=1) & (stored.index < first)]
        if len(gaps) and (not place.weather_gaps_at or time - place.weather_gaps_at >= _GAPS_ASKED_EVERY):
            first = gaps[0]
            place = place.model_copy(update={"weather_gaps_at": time.to_pydatetime()})
    new = OpenMeteo(base_url, waiting).earlier_runs(place.centre.point, first.date(), (time + _AHEAD).date())
    table = new if stored is None else new.combine_first(stored)
    table.attrs["note"] = _NOTE
    return place.model_copy(update={"weather_at": time.to_pydatetime()}), table
