"""The Iowa Environmental Mesonet: its list of airports, and their reports."""

import hashlib
import io
import json
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any
from zoneinfo import available_timezones

import pandas as pd
from requests import Response

from windlab.data.downloads.client import Client, Pace, Waiting, address
from windlab.data.downloads.retries import UnreadableError
from windlab.data.places import Station
from windlab.errors import InputError
from windlab.paths import cache_folder, locked, write_whole

LABEL = "The Iowa Environmental Mesonet"
CREDIT = "Airport reports from the Iowa Environmental Mesonet of Iowa State University, in the public domain."
#: The service allows each address one request a second.
PACE = Pace(1, 1.1)
COLUMNS = ("sknt", "drct", "gust", "peak_wind_gust", "tmpc", "alti")
_STATIONS = "https://mesonet.agron.iastate.edu/geojson/network.py"
_REPORTS = "https://mesonet.agron.iastate.edu/cgi-bin/request/asos.py"
#: The list of airports is several MB and seldom changes, so it is kept for this many seconds.
_LIST_KEPT_SECONDS = 30 * 86400
#: A name is cut to this many characters, to fit a cell of the grid.
_LONGEST_NAME = 24


def now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").tz_localize(None)


class Airports:
    def __init__(self, base_url: str | None, waiting: Waiting, retries: bool = True) -> None:
        self.base_url, self._client = base_url, Client(LABEL, PACE, waiting, retries=retries)

    def stations(self, fresh: bool = False) -> Sequence[Station]:
        """Every airport that is online. The list is fetched once a month, or now if it must be `fresh`."""
        url = address(_STATIONS, self.base_url)
        path = cache_folder() / f"airports-{hashlib.sha256(url.encode()).hexdigest()[:8]}.json"
        with locked(path, make_folder=True):
            with suppress(OSError, ValueError, TypeError):
                if not fresh and time.time() - path.stat().st_mtime < _LIST_KEPT_SECONDS:
                    return _kept_stations(path.read_bytes())
            stations = self._client.get(url, {"network": "AZOS"}, 1, self._stations)
            write_whole(path, json.dumps([station.model_dump(mode="json") for station in stations]).encode())
        return stations

    def _stations(self, reply: Response) -> list[Station]:
        self._check(reply)
        try:
            features, zones = reply.json()["features"], available_timezones()
            by_id = {station.id: station for feature in features if (station := _station(feature, zones))}
        except (ValueError, LookupError, TypeError):
            raise UnreadableError("its list of stations is not in the documented form") from None
        if not by_id:
            raise UnreadableError("its list of stations is empty")
        return list(by_id.values())

    def reports(self, ids: Sequence[str], since: pd.Timestamp, expected: bool = False) -> pd.DataFrame:
        """station, valid (in UTC) and `COLUMNS`, up to now. If some are `expected`, an empty reply is a fault."""
        query = {"station": ",".join(ids), "data": ",".join(COLUMNS), "tz": "UTC", "format": "onlycomma"}
        query |= {"sts": f"{since:%Y-%m-%dT%H:%M}:00Z", "ets": f"{now() + pd.Timedelta('1min'):%Y-%m-%dT%H:%M}:00Z"}
        query |= {"missing": "empty", "report_type": "3,4"}

        def read(reply: Response) -> pd.DataFrame:
            self._check(reply)
            if (table := _table(reply.content)).empty and expected:
                raise UnreadableError("its reply is empty, though it had reports before")
            return table[table["station"].isin(ids) & (table["valid"] <= now())]

        return self._client.get(address(_REPORTS, self.base_url), query, 1, read)

    def _check(self, reply: Response) -> None:
        if reply.status_code != 200:
            raise InputError(f"{LABEL} refused the request: {self._client.reason(reply)}")


def _table(content: bytes) -> pd.DataFrame:
    if not content.endswith(b"\n"):
        raise UnreadableError("its reply broke off" if content else "its reply is empty")
    try:
        table = pd.read_csv(io.BytesIO(content), comment="#", dtype=str, keep_default_na=False)
        times = pd.to_datetime(table["valid"], format="%Y-%m-%d %H:%M").astype("datetime64[s]")
        table["peak_wind_gust"] = table.get("peak_wind_gust", "")  # not every network has peaks
        numbers = {name: pd.to_numeric(table[name], errors="coerce").astype(float) for name in COLUMNS}
        return pd.DataFrame({"station": table["station"], "valid": times, **numbers})
    except (ValueError, LookupError):
        raise UnreadableError("its reply is not in the documented form") from None


@lru_cache(maxsize=1)
def _kept_stations(content: bytes) -> tuple[Station, ...]:
    return tuple(Station(**fields) for fields in json.loads(content))


def _station(feature: Any, zones: set[str]) -> Station | None:
    """None for an entry that lacks a place or a usable identifier."""
    with suppress(ValueError, LookupError, TypeError):
        facts, (longitude, latitude) = feature["properties"], feature["geometry"]["coordinates"][:2]
        name = " ".join(re.sub("[,:]", " ", facts["sname"] or facts["sid"]).split())[:_LONGEST_NAME].strip()
        return Station(
            id=facts["sid"],
            name=name.title() if name.isupper() else name,
            country=" ".join(filter(None, [facts.get("state"), facts.get("country")])),
            latitude=latitude,
            longitude=longitude,
            zone=facts.get("tzname") if facts.get("tzname") in zones else "UTC",
            since=facts.get("archive_begin") or None,
        )
    return None
