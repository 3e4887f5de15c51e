"""Airports' reports as an hourly dataset. A report counts from the next full hour, and never an earlier one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset, Site
from windlab.data.downloads.airports.service import CREDIT
from windlab.data.places import Place
from windlab.data.reading.units import UNITS
from windlab.errors import InputError
from windlab.text import in_prose

_ABOUT = (
    "Each hour has the last report up to it, in whole knots, and the highest gust or peak of its reports; "
    "where none stood out, the speed. Pressure is the altimeter setting. Times are UTC."
)
#: The service checks little. Values outside these are taken to be typing errors.
_POSSIBLE = {"sknt": (0, 130), "drct": (0, 360), "gust": (0, 170), "tmpc": (-80, 60), "alti": (26, 32.5)}
#: A station that has the wind in a smaller share of the hours is named in a note.
_PATCHY = 0.8


def on_hours(reports: pd.DataFrame) -> pd.DataFrame:
    """One station's, in windlab's units."""
    reports = reports.sort_values("valid")
    reports = reports.assign(gust=reports.reindex(columns=["gust", "peak_wind_gust"]).max(axis=1))
    clean = pd.DataFrame({name: reports[name].where(reports[name].between(*ends)) for name, ends in _POSSIBLE.items()})
    hour, windy = reports["valid"].dt.ceil("h"), clean["sknt"].notna()
    wind = clean[windy].set_index(hour[windy]).pipe(lambda hourly: hourly[~hourly.index.duplicated(keep="last")])
    air, highest = clean.groupby(hour).last(), clean[["sknt", "gust"]].max(axis=1)[windy].groupby(hour[windy]).max()
    knots, inches = UNITS["knots"].convert(np.ones(1))[0], UNITS["inHg"].convert(np.ones(1))[0]
    table = {"speed": knots * wind["sknt"], "direction": wind["drct"].where(wind["sknt"] > 0) % 360}
    table |= {"gust": knots * highest, "temperature": air["tmpc"], "pressure": inches * air["alti"]}
    return pd.DataFrame(table).round(3)


def _last_whole_hour(reports: Mapping[str, pd.DataFrame]) -> pd.Timestamp:
    """The last hour that any station's reports have reached the end of.

    A neighbour's report at 14:20 counts for 15:00. Until the centre has one too, that row would make it look late.
    """
    newest: pd.Timestamp = max(table["valid"].max() for table in reports.values() if len(table))
    return newest.floor("h")


def as_dataset(place: Place, reports: Mapping[str, pd.DataFrame]) -> Dataset:
    tables = {station: on_hours(reports[station.id]).dropna(axis=1, how="all") for station in place.stations}
    tables = {station: table for station, table in tables.items() if "speed" in table}
    if place.centre not in tables:
        raise InputError(f"{place.centre.name} has no reports of the wind. Choose another centre.")
    last = max(tables[place.centre]["speed"].dropna().index[-1], _last_whole_hour(reports))
    times = pd.date_range(min(table.index[0] for table in tables.values()), last, freq="h")
    readings = {
        (station.name, str(name)): values.reindex(times).to_numpy()
        for station, table in tables.items()
        for name, values in table.items()
    }
    shares = dict.fromkeys((station.name for station in place.stations), 0.0)
    shares |= {station.name: table["speed"].count() / len(times) for station, table in tables.items()}
    patchy = [f"{name} ({share:.0%})" for name, share in shares.items() if share < _PATCHY]
    notes = [f"These reported the wind in only some of the hours: {in_prose(patchy)}."] if patchy else []
    return Dataset(
        place.name,
        times[0],
        pd.Timedelta("1h"),
        tuple(Site(station.name, station.latitude, station.longitude) for station in tables),
        readings,
        notes=(CREDIT, _ABOUT, *notes),
        main_site=place.centre.name,
        zone=place.centre.zone,
    )
