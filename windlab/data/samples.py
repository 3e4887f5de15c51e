"""The sample datasets: those that come with windlab, and the Dutch grid and places once they are downloaded."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data import dutch_grid, places
from windlab.data.dataset import Dataset, Key, Origin, Site
from windlab.data.simulator import simulate_grid
from windlab.data.textbook import lorenz, sine_wave
from windlab.data.variables import FORECAST, from_components
from windlab.paths import SAMPLE_DATA

_LA_HAUTE_BORNE_NOTES = (
    "Measured at La Haute Borne, France. Published by ENGIE under Etalab's Open Licence 2.0. Times are UTC.",
    "The forecast variables are ERA5 reanalysis (Copernicus/ECMWF), interpolated from hourly values. "
    "They were made with hindsight, and only stand in for a weather forecast.",
)


def _la_haute_borne() -> Dataset:
    table = pd.read_parquet(SAMPLE_DATA / "la-haute-borne.parquet")
    places = pd.read_csv(SAMPLE_DATA / "la-haute-borne-sites.csv")
    step = pd.Timedelta(minutes=10)
    times = pd.date_range(table["time"].min(), table["time"].max(), freq=step)

    era5 = pd.read_parquet(SAMPLE_DATA / "la-haute-borne-era5.parquet").set_index("time")
    era5 = era5.resample(step).interpolate().reindex(times)
    weather: dict[str, Floats] = {}
    weather["speed"], weather["direction"] = from_components(era5["u"].to_numpy(), era5["v"].to_numpy())
    weather |= {variable: era5[variable].to_numpy() for variable in ("temperature", "pressure")}

    readings: dict[Key, Floats] = {}
    for name, turbine in table.groupby("site"):
        on_grid = turbine.drop(columns="site").set_index("time").reindex(times)
        readings |= {(str(name), str(column)): np.ascontiguousarray(on_grid[column]) for column in on_grid}
        readings |= {(str(name), FORECAST + variable): values for variable, values in weather.items()}
    sites = tuple(Site(name, lat, lon, capacity=float(kw)) for name, lat, lon, kw in places.itertuples(index=False))
    return Dataset(
        "la-haute-borne", times[0], step, sites, readings, notes=_LA_HAUTE_BORNE_NOTES, reanalysis=True, zone="UTC"
    )


def _sample(name: str, make: Callable[[], Dataset]) -> Callable[[], Dataset]:
    return cache(lambda: replace(make(), origin=Origin(sample=name)))


_MAKERS = {"la-haute-borne": _la_haute_borne, "simulated-grid": simulate_grid, "sine-wave": sine_wave, "lorenz": lorenz}
SAMPLES = {name: _sample(name, make) for name, make in _MAKERS.items()} | {dutch_grid.NAME: dutch_grid.load}
_loading, _loading_a_place = {name: threading.Lock() for name in SAMPLES}, threading.Lock()


def is_sample(name: object) -> bool:
    return isinstance(name, str) and (name in SAMPLES or places.is_place(name))


def load_sample(name: str) -> Dataset:
    with _loading.get(name, _loading_a_place):  # or a class that arrives together would each make a copy
        return SAMPLES[name]() if name in SAMPLES else places.load(name)
