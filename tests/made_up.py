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


def weather_runs(wind, times, exact_for=48, reach=48, every=6, seed=0):
    """A table of runs, each of which knows the hourly wind for so many hours and is noise beyond."""
    issued, leads = (part.ravel() for part in np.mgrid[0 : len(times) - reach : every, 1 : reach + 1])
    noise = np.random.default_rng(seed).normal(np.mean(wind), np.std(wind), len(leads))
    speed = np.where(leads <= exact_for, wind[issued + leads], noise).clip(0).round(3)
    return pd.DataFrame({"issue_time": times[issued], "valid_time": times[issued + leads], "wind speed (m/s)": speed})


def farm_with_runs(folder, days=80, **runs):
    """Two files: a farm's hourly readings in UTC, and weather runs that reach two days past them."""
    times = pd.date_range("2024-02-01", periods=24 * (days + 2), freq="h")
    wind = (2 * drift(len(times), keep=0.8) - 12).clip(0.5).round(3)
    readings = pd.DataFrame({"time": times, "speed (m/s)": wind, "power (kW)": (2 * wind**3).clip(0, 2000).round(1)})
    readings[:-48].to_csv(folder / "farm.csv", index=False)
    weather_runs(wind, times, **runs).to_csv(folder / "runs.csv", index=False)
    return [folder / "farm.csv", folder / "runs.csv"]
