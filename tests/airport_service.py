"""The Iowa Environmental Mesonet's two calls, as its source answers them, with made-up stations round Midtown."""

import re

import numpy as np
import pandas as pd

from tests.made_up import drift

#: Identifier: name, km east and north of Midtown, the minutes at which it reports, and the first hour of its day.
#: There is sea to the north-west, and Mute is the best placed to the east but says nothing.
STATIONS = {
    "EMID": ("MIDTOWN", 0, 0, (53,), 0),
    "ENOR": ("Nørby, Airfield", 0, 90, (20, 50), 0),
    "ENEA": ("Northeast", 70, 70, (0,), 0),
    "EMUT": ("Mute", 80, 0, (), 0),
    "EEAS": ("Eastham", 170, 10, (15,), 0),
    "ESEA": ("Southeast", 60, -60, (55,), 0),
    "EDAY": ("Daytime", 0, -70, (50,), 12),
    "ESOU": ("Southwick", 10, -120, (25, 55), 0),
    "ESWE": ("Southwest", -60, -65, (45,), 6),
    "ECLO": ("Close", -12, 0, (50,), 0),
    "WST": ("Westport", -100, 0, (56,), 0),
    "EFAR": ("Midtown Faraway", 3000, 0, (0,), 0),
}
_CENTRE = 52.0, 5.0


def now():
    return pd.Timestamp.now("UTC").tz_localize(None)


def made_up(days=150):
    """The stations' facts, and their reports until a day from now. The weather travels east at 40 km an hour."""
    hours = pd.date_range(end=now().floor("h") + pd.Timedelta("1D"), periods=24 * days, freq="h")
    wind, facts, tables = 3 * drift(len(hours) + 200, keep=0.9) - 18, {}, []
    for number, (sid, (name, east, north, minutes, opens)) in enumerate(STATIONS.items()):
        facts[sid] = name, _CENTRE[0] + north / 111.2, _CENTRE[1] + east / 68.5
        for minute in minutes:
            knots = (
                (wind[100 - east // 40 :][: len(hours)] + drift(len(hours), number + minute, 0) / 4 - 2.5)
                .clip(0)
                .round()
            )
            table = {"station": sid, "valid": hours + pd.Timedelta(minutes=minute), "sknt": knots}
            table |= {
                "drct": np.where(knots > 0, 10 * (knots % 36), 0),
                "gust": np.where(knots > 18, knots + 11, np.nan),
                "peak_wind_gust": np.nan,
            }
            table |= {"tmpc": drift(len(hours), 2).round(), "alti": (29 + drift(len(hours), 3) / 10).round(2)}
            tables.append(pd.DataFrame(table)[hours.hour >= opens])
    return facts, pd.concat(tables).sort_values("valid", kind="stable")


class AirportService:
    def __init__(self, facts=None, reports=None):
        self.facts, self.reports = (facts, reports) if facts else made_up()
        #: The service has nothing newer than this long ago.
        self.behind = pd.Timedelta(0)

    def silence(self, sid, since):
        """It has sent nothing for so long, and is still listed."""
        self.reports = self.reports[(self.reports["station"] != sid) | (self.reports["valid"] < now() - since)]

    def close(self, sid, since):
        """It leaves the list, and its archive stays."""
        self.silence(sid, since)
        del self.facts[sid]

    def rename(self, sid, new):
        """Its archive moves with it."""
        self.facts[new] = ("Renamed", *self.facts.pop(sid)[1:])
        self.reports = self.reports.replace({"station": {sid: new}})

    def stations(self, query):
        features = [
            {
                "type": "Feature",
                "id": sid,
                "properties": {"sid": sid, "sname": name, "country": "NL", "state": None, "online": True}
                | {"tzname": "Europe/Amsterdam", "archive_begin": "2001-01-01", "archive_end": None},
                "geometry": {"type": "Point", "coordinates": [longitude, latitude]},
            }
            for sid, (name, latitude, longitude) in self.facts.items()
        ]
        return 200, {"type": "FeatureCollection", "features": features * (query["network"] == "AZOS")}

    def asos(self, query):
        ids = query["station"].split(",")
        if not all(re.fullmatch("[A-Z0-9_]{3,4}", sid) for sid in ids):
            return 422, b"Invalid station identifier"
        first, stop = (pd.Timestamp(query[name]).tz_convert(None) for name in ("sts", "ets"))
        rows = self.reports[self.reports["valid"].between(first, min(stop, now() - self.behind), inclusive="left")]
        rows = rows.loc[rows["station"].isin(ids), ["station", "valid", *query["data"].split(",")]]
        missing = {"M": "M", "null": "null", "empty": ""}[query.get("missing", "M")]
        return 200, rows.to_csv(index=False, na_rep=missing, float_format="%.2f", date_format="%Y-%m-%d %H:%M").encode()
