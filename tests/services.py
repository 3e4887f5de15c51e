"""The download services as their documentation describes them, on loopback, with made-up wind."""

import io
import json
import re
import threading
import time
import zipfile
import zlib
from contextlib import contextmanager
from functools import cached_property, lru_cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from tests.airport_service import AirportService
from tests.made_up import drift

KEY, EMAIL = "k3y-that/must+stay-secret", "someone@example.org"
UNITS = {"wind_speed": "km/h", "wind_direction": "°", "temperature": "°C", "surface_pressure": "hPa"}


def wind(cell, rows):
    return (drift(rows, keep=0.95) + drift(rows, seed=zlib.crc32(repr(cell).encode()), keep=0) / 10).round(2)


class Services(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        #: (time, path, query) of each request.
        self.asked = []
        #: By a request's number, from 0: (status, body, headers), or "cut", "short" or "hang up".
        self.faults = {}
        self.degrees, self.metres, self.north_edge, self.old_header = 0.25, 2000, 50, False
        #: The days, as '2020-01-31', for which Open-Meteo has no values just now.
        self.null_days = []

    @cached_property
    def airports(self):
        return AirportService()

    def open_meteo(self, path, query):
        if query["start_date"] < ("1940" if "archive" in path else "2024"):
            return 400, {"error": True, "reason": "Parameter 'start_date' is out of allowed range"}
        cell = tuple(self.degrees * round(float(query[name]) / self.degrees) for name in ("latitude", "longitude"))
        times = pd.date_range(query["start_date"], query["end_date"] + " 23:00", freq="1h")
        hourly, units, speed = {"time": list(times.strftime("%Y-%m-%dT%H:%M"))}, {}, wind(cell, len(times))
        for name in query["hourly"].split(","):
            unit = next(unit for start, unit in UNITS.items() if name.startswith(start))
            units[name] = "m/s" if unit == "km/h" and query.get("wind_speed_unit") == "ms" else unit
            error = (drift(len(times), 1, 0.5) - 10) / 4 * ("previous" in name)
            values = {"m/s": speed + error, "km/h": 3.6 * speed, "°": 20 * speed % 360, "°C": 15 + 0 * speed}
            hourly[name] = values.get(units[name], 1013.25 + 0 * speed).tolist()
            if "previous" in name:
                hourly[name] = [
                    value if time >= "2024-03" else None
                    for time, value in zip(hourly["time"], hourly[name], strict=True)
                ]
            for row in np.flatnonzero(times.normalize().isin(pd.to_datetime(self.null_days))):
                hourly[name][row] = None
        return 200, {"latitude": cell[0], "longitude": cell[1], "hourly_units": units, "hourly": hourly}

    def wind_toolkit(self, query):
        if query.get("api_key") != KEY:
            return 403, b"Error Code,Error Message\nAPI_KEY_INVALID,An invalid api_key was supplied."
        if "@" not in query.get("email", ""):
            return 400, {
                "inputs": query,
                "errors": [f"'{query.get('email')}' is no valid email for {query['api_key']}"],
            }
        longitude, latitude = map(float, re.fullmatch(r"POINT\((\S+) (\S+)\)", query["wkt"]).groups())
        if not 24 < latitude < self.north_edge:
            return 400, {
                "inputs": query,
                "errors": ["No data available at the provided location", "Data processing failure."],
            }
        # A square grid, tilted by 15 degrees as the real one is at the coasts.
        tilt, metres = np.exp(1j * np.radians(15)), 111_195
        spot = (0.8 * (longitude + 94) + 1j * (latitude - 37)) * metres / self.metres * tilt
        cell = round(spot.real), round(spot.imag)
        centre = complex(*cell) / tilt * self.metres / metres
        facts = {
            "SiteID": 500_000 + 1000 * cell[0] + cell[1],
            "Longitude": centre.real / 0.8 - 94,
            "Latitude": centre.imag + 37,
        }
        if self.old_header:
            head = "".join(f"{name}, {value}\n" for name, value in facts.items())
        else:
            head = (
                "SiteID,{SiteID},Site Timezone,-6,Data Timezone,0,Longitude,{Longitude},Latitude,{Latitude}\n".format(
                    **facts
                )
            )
        return 200, head.encode() + _year(
            cell, query["names"], query.get("interval", "60"), query.get("leap_day"), self.old_header
        )


@lru_cache(maxsize=9)
def _year(cell, year, interval, leap_day, kelvin):
    times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:59", freq=f"{interval}min")
    times = times if leap_day == "true" else times[(times.month != 2) | (times.day != 29)]
    speed = wind(cell, len(times))
    columns = {part: getattr(times, part.lower()) for part in ("Year", "Month", "Day", "Hour", "Minute")}
    columns["wind speed at 100m (m/s)"], columns["wind direction at 100m (deg)"] = speed, (20 * speed % 360).round(1)
    columns[f"air temperature at 100m ({'K' if kelvin else 'C'})"] = np.full(len(times), 288.15 if kelvin else 15.0)
    columns["air pressure at 100m (Pa)"] = np.full(len(times), 101_325)
    rows = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table(columns), rows, pyarrow.csv.WriteOptions(include_header=False))
    return ",".join(columns).encode() + b"\n" + rows.getvalue().to_pybytes()


KNMI_HEAD = """SOURCE: ROYAL NETHERLANDS METEOROLOGICAL INSTITUTE (KNMI)

HH        = time (hour, UT)
DD        = Mean wind direction (in degrees) (360=north, 90=east, 180=south, 270=west, 0=calm, 990=variable)
FH        = Mean wind speed (in 0.1 m/s) for the hour preceding the observation time stamp
T         = Temperature (in 0.1 degrees Celsius) at 1.50 m at the time of observation
P         = Air pressure (in 0.1 hPa) reduced to mean sea level, at the time of observation
Y         = Ice formation 0=no occurrence, 1=occurred

# STN,YYYYMMDD,   HH,   DD,   FH,    T,    P,    Y

"""


@lru_cache(maxsize=9)
def knmi_zip(station, rows=2400):
    """From October 2024 into January. The fourth hour is calm, and the fifth's wind is variable."""
    hours, speed = pd.date_range("2024-10-01", periods=rows, freq="h"), wind(station, rows)
    direction = 10 + 10 * (drift(rows, 3, 0.9) * 6 % 36).astype(int)
    direction[3:5] = 0, 990
    columns = (hours.strftime("%Y%m%d"), hours.hour + 1, direction, (10 * speed).round().astype(int))
    air = (10 * drift(rows, 4)).astype(int), (10_000 + 10 * wind(station + 1, rows)).astype(int), np.zeros(rows, int)
    lines = (",".join(f"{cell:>5}" for cell in (station, *row)) for row in zip(*columns, *air, strict=True))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"uurgeg_{station}_2021-2030.txt", KNMI_HEAD + "\n".join(lines) + "\n")
    return content.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path, query = urlsplit(self.path).path, dict(parse_qsl(urlsplit(self.path).query))
        fault, headers = self.server.faults.get(len(self.server.asked)), {}
        self.server.asked.append((time.monotonic(), path, query))
        if fault == "hang up":
            return
        if isinstance(fault, tuple):
            status, body, headers = fault
        elif path == "/api/wind-toolkit/v2/wind/wtk-download.csv":
            status, body = self.server.wind_toolkit(query)
        elif path == "/geojson/network.py":
            status, body = self.server.airports.stations(query)
        elif path == "/cgi-bin/request/asos.py":
            status, body = self.server.airports.asos(query)
        elif station := re.fullmatch(r"/knmi/.*/uurgeg_(\d+)_2021-2030.zip", path):
            status, body = 200, knmi_zip(int(station[1]))
        else:
            status, body = self.server.open_meteo(path, query) if path in ("/v1/archive", "/v1/forecast") else (404, {})
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        half = body[: body.find(b"\n", len(body) // 2) + 1 or len(body) // 2]
        self.send_response(status)
        for name, value in {"Content-Length": len(half if fault == "short" else body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(half if fault in ("cut", "short") else body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with Services() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
