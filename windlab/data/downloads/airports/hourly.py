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
_PATCHY = 0.8


def on_hours(reports: pd.DataFrame) -> pd.DataFrame:
    """One station's, in windlab's units."""
    reports = reports.sort_values("valid")
    reports = reports.assign(gust=reports.reindex(columns=["gust", "peak_wind_gust"]).max(axis=1))
    clean = pd.DataFrame({name: reports[name].where(reports[name].between(*ends)) for name, ends in _POSSIBLE.items()})
    hour, windy = reports["valid"].dt.ceil("h"), clean["sknt"].notna()
    wind = clean[windy].set_index(hour[windy]).pipe(lambda own: own[~own.index.duplicated(keep="last")])
    air, highest = clean.groupby(hour).last(), clean[["sknt", "gust"]].max(axis=1)[windy].groupby(hour[windy]).max()
    knots, inches = UNITS["knots"].convert(np.ones(1))[0], UNITS["inHg"].convert(np.ones(1))[0]
    table = {"speed": knots * wind["sknt"], "direction": wind["drct"].where(wind["sknt"] > 0) % 360}
    table |= {"gust": knots * highest, "temperature": air["tmpc"], "pressure": inches * air["alti"]}
    return pd.DataFrame(table).round(3)


def as_dataset(place: Place, reports: Mapping[str, pd.DataFrame]) -> Dataset:
    tables = {own: on_hours(reports[own.id]).dropna(axis=1, how="all") for own in place.stations}
    tables = {own: table for own, table in tables.items() if "speed" in table}
    if place.centre not in tables:
        raise InputError(f"{place.centre.name} has no reports of the wind. Choose another centre.")
    last = max(table.index[-1] for table in tables.values())
    times = pd.date_range(min(table.index[0] for table in tables.values()), last, freq="h")
    readings = {
        (own.name, str(name)): values.reindex(times).to_numpy()
        for own, table in tables.items()
        for name, values in table.items()
    }
    shares = {own.name: tables[own]["speed"].count() / len(times) if own in tables else 0 for own in place.stations}
    patchy = [f"{name} ({share:.0%})" for name, share in shares.items() if share < _PATCHY]
    notes = [f"These reported the wind in only some of the hours: {in_prose(patchy)}."] if patchy else []
    return Dataset(
        place.name,
        times[0],
        pd.Timedelta("1h"),
        tuple(Site(own.name, own.latitude, own.longitude) for own in tables),
        readings,
        notes=(CREDIT, _ABOUT, *notes),
        main_site=place.centre.name,
        zone=place.centre.zone,
    )
