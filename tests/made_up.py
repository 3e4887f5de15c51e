"""Small datasets with known properties."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from windlab.data.dataset import Dataset, Site
from windlab.data.grid import COMPASS


def dataset(step="10min", start="2020-01-01", **speeds):
    """A dataset from `site=values`, or `site={variable: values}`."""
    readings = {
        (site, variable): np.array(values, dtype=float)
        for site, given in speeds.items()
        for variable, values in (given if isinstance(given, dict) else {"speed": given}).items()
    }
    return Dataset("made-up", pd.Timestamp(start), pd.Timedelta(step), tuple(map(Site, speeds)), readings)


def drift(rows, seed=0, keep=0.99):
    """AR(1) noise about 10 m/s."""
    return 10 + 2 * np.sqrt(1 - keep**2) * lfilter([1], [1, -keep], np.random.default_rng(seed).standard_normal(rows))


def with_gaps(data, seed=0):
    """The data with scattered holes and one long gap in every series."""
    rng = np.random.default_rng(seed)
    readings = {}
    for key, values in data.readings.items():
        holes = rng.random(len(values)) < 0.02
        first = rng.integers(len(values))
        holes[first : first + len(values) // 40] = True
        readings[key] = np.where(holes, np.nan, values)
    return replace(data, readings=readings)


def altered_from(data, row, change):
    """The data with `change` applied to every measured series from `row` on."""
    readings = {
        key: values if key[1].startswith("forecast_") else np.concatenate([values[:row], change(values[row:])])
        for key, values in data.readings.items()
    }
    return replace(data, readings=readings)


def weather_grid(rows=4000, seed=0, with_forecasts=False):
    """Nine hourly stations 50 km apart. The pressure gradient drives the wind two hours later."""
    rng = np.random.default_rng(seed)
    slopes = np.array([drift(rows, 10 * seed + part, 0.9) - 10 for part in (1, 2)]) / 2  # hPa per 100 km
    wind, level = 2 + 3 * np.roll(np.hypot(*slopes), 2), drift(rows, 10 * seed + 3)
    sites, readings = [], {}
    for cell, name in enumerate(COMPASS):
        east, north = 0.5 * (cell % 3 - 1), 0.5 * (1 - cell // 3)
        sites.append(Site(name, x=1e5 * east, y=1e5 * north))
        readings[name, "speed"] = wind + rng.uniform(-0.5, 0.5, rows)
        readings[name, "direction"] = np.degrees(np.arctan2(*slopes)) % 360
        readings[name, "pressure"] = 990 + 3 * cell + level + east * slopes[0] + north * slopes[1]
        readings[name, "temperature"] = drift(rows, 10 * seed + 4) + rng.normal(0, 0.2, rows)
    if with_forecasts:
        readings["C", "forecast_speed"] = wind + (drift(rows, 10 * seed + 5, 0.95) - 10) / 2
    return Dataset("made-up", pd.Timestamp("2020"), pd.Timedelta("1h"), tuple(sites), readings, main_site="C")
