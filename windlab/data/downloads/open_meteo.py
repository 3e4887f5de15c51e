"""Open-Meteo: hourly ERA5 reanalysis for anywhere, and the forecasts that were really made."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import pandas as pd
from requests import Response

from windlab.data.downloads.client import Client, Pace, Waiting, address
from windlab.data.downloads.order import NoDataHereError, Order, Part, Point, Request
from windlab.data.downloads.retries import UnreadableError
from windlab.data.variables import FORECAST
from windlab.errors import InputError

TERMS = (
    "Weather data by Open-Meteo.com, under CC BY 4.0; it holds modified Copernicus and ECMWF data. The free service is "
    "for non-commercial use only."
)
_ARCHIVE = "https://archive-api.open-meteo.com/v1/archive"
_PREVIOUS_RUNS = "https://previous-runs-api.open-meteo.com/v1/forecast"
#: Left to itself the service changes models over the years. These two share one grid of this many degrees.
_MODEL, _FORECAST_MODEL, _CELL = "era5", "ecmwf_ifs025", 0.25
_FIRST_YEAR = 1940
#: The service has kept that model's earlier runs since then.
_FIRST_FORECAST_DAY = dt.date(2024, 3, 1)
#: ERA5 comes out about five days late, and two more leave a margin.
_DAYS_BEHIND = 7
_VARIABLES = {
    "speed": "wind_speed_100m",
    "direction": "wind_direction_100m",
    "temperature": "temperature_2m",
    "pressure": "surface_pressure",
}
# A day1 value comes from a run that may start just 24 hours before, and is published hours later. Only day2's are
# sure to be in hand a whole day ahead.
_FORECASTS = {FORECAST + name: f"{_VARIABLES[name]}_previous_day2" for name in ("speed", "direction")}
_TO_OUR_UNITS = {"m/s": 1, "km/h": 1 / 3.6, "°": 1, "°C": 1, "hPa": 1}
#: The service counts each two weeks of ten variables as a call, and any request as at least one.
_DAYS_A_CALL, _VARIABLES_A_CALL = 14, 10
PACE = Pace(590, 60)


def _last_day() -> dt.date:
    return dt.datetime.now(dt.UTC).date() - dt.timedelta(days=_DAYS_BEHIND)


class OpenMeteo:
    label = "Open-Meteo"

    def __init__(self, base_url: str | None, waiting: Waiting, retries: bool = True) -> None:
        self._base_url, self._client = base_url, Client(self.label, PACE, waiting, retries=retries)
        self._mending_failed = False

    def check(self, order: Order) -> None:
        if outside := [year for year in order.years if not _FIRST_YEAR <= year <= _last_day().year]:
            raise InputError(f"Open-Meteo has the years {_FIRST_YEAR} to {_last_day().year}, and not {outside[0]}.")
        if order.day_ahead and order.years[0] < _FIRST_FORECAST_DAY.year:
            raise InputError(
                f"Open-Meteo has kept past forecasts only since {_FIRST_FORECAST_DAY:%B %Y}. Choose years from then "
                "on, or leave the day-ahead forecasts out."
            )

    def centre(self, order: Order) -> Point:
        return _CELL * round(order.latitude / _CELL), _CELL * round(order.longitude / _CELL)

    def neighbour(self, centre: Point, east: int, north: int) -> Point:
        return centre[0] + _CELL * north, centre[1] + _CELL * east

    def requests(self, order: Order, point: Point, year: int) -> list[Request]:
        first, last = dt.date(year, 1, 1), min(dt.date(year, 12, 31), _last_day())
        sources = [(_ARCHIVE, _MODEL, _VARIABLES), (_PREVIOUS_RUNS, _FORECAST_MODEL, _FORECASTS)]
        return [self._request(*source, point, first, last) for source in sources[: 1 + order.day_ahead]]

    def earlier_runs(self, point: Point, first: dt.date, last: dt.date) -> pd.DataFrame:
        """The wind at 10 m as it was forecast one and two days before, as the columns 'speed 1' to 'direction 2'."""
        names = {
            f"{variable} {day}": f"wind_{variable}_10m_previous_day{day}"
            for variable in ("speed", "direction")
            for day in (1, 2)
        }
        first = max(first, _FIRST_FORECAST_DAY)
        return self._request(_PREVIOUS_RUNS, _FORECAST_MODEL, names, point, first, last).fetch().table

    def one_day(self, point: Point) -> pd.DataFrame:
        day = dt.date(2020, 1, 1)
        return self._request(_ARCHIVE, _MODEL, _VARIABLES, point, day, day).fetch().table

    def _request(
        self, usual: str, model: str, variables: Mapping[str, str], point: Point, first: dt.date, last: dt.date
    ) -> Request:
        query = {"latitude": f"{point[0]:.4f}", "longitude": f"{point[1]:.4f}", "cell_selection": "nearest"}
        query |= {"start_date": str(first), "end_date": str(last), "timezone": "GMT", "wind_speed_unit": "ms"}
        query["elevation"] = "nan"  # the cell's own temperature and pressure, not those adjusted to the point's height
        query |= {"models": model, "hourly": ",".join(variables.values())}
        times = pd.date_range(first, last + dt.timedelta(days=1), freq="1h", inclusive="left")
        url = address(usual, self._base_url)
        calls = max(1, len(times) / 24 / _DAYS_A_CALL * len(variables) / _VARIABLES_A_CALL)
        read = partial(self._read, variables, times)
        fetch_once = partial(replace(self._client, retries=False).get, url, query, calls, read)
        record_begins = _FIRST_FORECAST_DAY if usual == _PREVIOUS_RUNS else first
        return Request(
            f"{url} {query}",
            fetch=partial(self._client.get, url, query, calls, read),
            mend=partial(self._mended, fetch_once, record_begins),
        )

    def _mended(self, fetch_once: Callable[[], Part], record_begins: dt.date, cached: Part) -> Part:
        """The service has spells of missing values that it fills in later, so a part with gaps is asked for again.

        If that fails, the cached parts serve as they are for the rest of this download.
        """
        has_gaps = cached.table[pd.Timestamp(record_begins) :].isna().any(axis=None)
        if not has_gaps or self._mending_failed:
            return cached
        try:
            return Part(cached.cell, fetch_once().table.combine_first(cached.table))
        except InputError:
            self._mending_failed = True
            return cached

    def _read(self, variables: Mapping[str, str], times: pd.DatetimeIndex, reply: Response) -> Part:
        if reply.status_code != 200:
            reason = self._client.reason(reply)
            if "no data is available" in reason.lower():
                raise NoDataHereError(f"Open-Meteo does not cover this place: {reason}")
            what = "has no data for these years" if "out of allowed range" in reason else "refused the request"
            raise InputError(f"Open-Meteo {what}: {reason}")
        try:
            body = reply.json()
            hourly, cell = body["hourly"], (float(body["latitude"]), float(body["longitude"]))
            table = pd.DataFrame({ours: hourly[theirs] for ours, theirs in variables.items()}, dtype=float)
            table *= [_TO_OUR_UNITS[body["hourly_units"][theirs]] for theirs in variables.values()]
            whole = pd.to_datetime(hourly["time"]).equals(times) and len(table) == len(times)
        except (ValueError, LookupError, TypeError):
            raise UnreadableError("its reply is not in the documented form") from None
        if not whole:
            raise UnreadableError("its reply does not hold the whole period")
        if table.iloc[:, 0].isna().all():
            raise NoDataHereError(f"Open-Meteo has no {next(iter(variables.values()))} here in {times[0].year}.")
        return Part(cell, table.set_axis(times))

    def notes(self, order: Order) -> list[str]:
        values = (
            "These are ERA5 reanalysis values, not measurements: wind at 100 m, temperature at 2 m and surface "
            "pressure, in cells 0.25° apart. Times are UTC."
        )
        forecasts = (
            "The forecast variables are ECMWF's real forecasts from two days before: in hand a day ahead. They start "
            "in March 2024, and are 3-hourly, interpolated to hours by the service."
        )
        return [TERMS, values, forecasts] if order.day_ahead else [TERMS, values]
