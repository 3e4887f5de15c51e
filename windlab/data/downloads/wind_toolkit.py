"""The WIND Toolkit: a weather model's five-minute wind over the contiguous United States."""

import os
import re
from dataclasses import dataclass, field
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
from requests import Response

from windlab.data.downloads.client import Client, Pace, Waiting, address
from windlab.data.downloads.order import NoDataHereError, Order, Part, Point, Request
from windlab.data.downloads.retries import PassingFaultError, UnreadableError
from windlab.data.grid import METRES_PER_DEGREE
from windlab.data.reading.reader import read_files
from windlab.data.reading.table import File
from windlab.errors import InputError

TERMS = "WIND Toolkit data by the National Laboratory of the Rockies, formerly NREL (Draxl et al. 2015)."
SIGN_UP = "https://developer.nlr.gov/signup/"
_URL = "https://developer.nlr.gov/api/wind-toolkit/v2/wind/wtk-download.csv"
_YEARS, _CELL_METRES = range(2007, 2015), 2000
#: A generous box. Within it, the service decides.
_LATITUDES, _LONGITUDES = (19, 54), (-139, -55)
_ATTRIBUTES = {
    "speed": "windspeed_100m",
    "direction": "winddirection_100m",
    "temperature": "temperature_100m",
    "pressure": "pressure_100m",
}
_OUTSIDE = "The WIND Toolkit does not cover this place. It has the contiguous United States; Open-Meteo is worldwide."
PACE = Pace(1, 1.1)


@dataclass(frozen=True)
class Account:
    key: str = field(default="", repr=False)
    email: str = field(default="", repr=False)

    def or_environment(self) -> Self:
        """Fill in a missing key or e-mail address from NLR_API_KEY and NLR_API_EMAIL, or the same names with NREL."""

        def variable(name: str) -> str:
            return os.environ.get(f"NLR_API_{name}") or os.environ.get(f"NREL_API_{name}", "")

        return type(self)((self.key or variable("KEY")).strip(), (self.email or variable("EMAIL")).strip())


class WindToolkit:
    label = "The WIND Toolkit"

    def __init__(self, base_url: str | None, waiting: Waiting, account: Account, retries: bool = True) -> None:
        self._url, self._account = address(_URL, base_url), account.or_environment()
        self._client = Client(self.label, PACE, waiting, (self._account.key, self._account.email), retries)

    def check(self, order: Order) -> None:
        if outside := [year for year in order.years if year not in _YEARS]:
            raise InputError(f"The WIND Toolkit has the years {_YEARS[0]} to {_YEARS[-1]}, and not {outside[0]}.")
        if not (_LATITUDES[0] < order.latitude < _LATITUDES[1] and _LONGITUDES[0] < order.longitude < _LONGITUDES[1]):
            hint = " Longitudes west of Greenwich are negative." if order.longitude > 0 else ""
            raise InputError(_OUTSIDE + hint)
        if order.day_ahead:
            raise InputError("The WIND Toolkit has no day-ahead forecasts here. Use Open-Meteo for those.")

    def centre(self, order: Order) -> Point:
        return order.latitude, order.longitude

    def neighbour(self, centre: Point, east: int, north: int) -> Point:
        """The grid is tilted, but from a cell's own centre never enough to miss the next cell."""
        degrees = _CELL_METRES / METRES_PER_DEGREE
        return centre[0] + degrees * north, centre[1] + degrees * east / np.cos(np.radians(centre[0]))

    def requests(self, order: Order, point: Point, year: int) -> list[Request]:
        query = {"wkt": f"POINT({point[1]:.5f} {point[0]:.5f})", "names": str(year)}
        query |= {"attributes": ",".join(_ATTRIBUTES.values()), "interval": "5", "utc": "true", "leap_day": "true"}
        return [Request(f"{self._url} {query}", partial(self._fetch, query, year))]

    def _fetch(self, query: dict[str, str], year: int) -> Part:
        if not (self._account.key and self._account.email):
            raise InputError(
                f"The WIND Toolkit needs an API key, which is free at {SIGN_UP}, and your e-mail address. Type them "
                "in, or set NLR_API_KEY and NLR_API_EMAIL."
            )
        secret = {"api_key": self._account.key, "email": self._account.email}
        return self._client.get(self._url, secret | query, 1, partial(self._read, year))

    def _read(self, year: int, reply: Response) -> Part:
        if reply.status_code != 200:
            raise self._refusal(reply)
        try:  # the general reader knows both of the service's header layouts
            data = read_files([File("reply.csv", reply.content)])
            (site,) = data.sites
            table = pd.DataFrame({name: data.readings[site.name, name] for name in _ATTRIBUTES}, data.times)
        except (ValueError, LookupError):
            raise UnreadableError("its reply is cut short, or not in the documented form") from None
        if site.latitude is None or site.longitude is None:
            raise UnreadableError("its reply does not say which cell it is")
        if data.start - data.step >= pd.Timestamp(year, 1, 1) or data.end + data.step < pd.Timestamp(year + 1, 1, 1):
            raise UnreadableError("its reply does not hold the whole year")
        return Part((site.latitude, site.longitude), table)

    def _refusal(self, reply: Response) -> Exception:
        reason = self._client.reason(reply)
        if "API_KEY_UNVERIFIED" in reply.text:
            return InputError(
                "This WIND Toolkit API key is not verified yet. Follow the link in the e-mail it came with."
            )
        if reply.status_code in (401, 403):
            return InputError(f"The WIND Toolkit does not accept this API key. Check it, or get one at {SIGN_UP}.")
        if re.search("no data available|outside|no sites", reason, re.IGNORECASE):
            return NoDataHereError(_OUTSIDE)
        if re.search("queue|processing failure", reason, re.IGNORECASE):  # server faults come as 400 too
            return PassingFaultError(f"it says: {reason.rstrip('.')}")
        return InputError(f"The WIND Toolkit refused the request: {reason}")

    def notes(self, order: Order) -> list[str]:
        return [
            TERMS,
            "These are a weather model's values at 100 m, not measurements, in cells 2 km apart. Times are UTC.",
        ]
