"""The simulated 3×3 wind grid, for lessons that need nine sites.

The wind vector is a prevailing wind plus three parts:

* weather, which changes over days and is the same at every site;
* gusts and fronts, a frozen pattern that the weather carries across the grid, so upwind sites meet it first;
* turbulence, each site's own.

Their sum is roughly Gaussian, which gives its length, the speed, a Weibull-like spread. Daily and seasonal cycles
then scale it. The sizes are set so that persistence does about as well as on de Jong's WIND Toolkit sites.
"""

import numpy as np
import pandas as pd
import scipy

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Key, Site
from windlab.data.grid import COMPASS, METRES_PER_DEGREE
from windlab.data.power_curve import CAPACITY, turbine_power
from windlab.data.variables import from_components

START = pd.Timestamp("2011-01-01")
STEP = pd.Timedelta(minutes=5)
SPACING = 2000.0  # metres between sites
CENTRE = (37.028, -94.326)  # Diamond, Missouri, as in the thesis

_PREVAILING = np.array([[1.5], [2.8]])  # m/s towards east and north
_PATTERN_CELL = 250.0  # metres
_HOUR = 3600 / STEP.total_seconds()  # in steps


def simulate_grid(seed: int = 0, days: int = 731) -> Dataset:
    """Nine sites 2 km apart, named by their compass cell, with the thesis's six variables every 5 minutes."""
    weather_rng, pattern_rng, local_rng, air_rng = np.random.default_rng(seed).spawn(4)
    rows = round(days * 24 * _HOUR)
    hours = np.arange(rows) / _HOUR
    afternoon = np.cos(2 * np.pi * (hours - 21) / 24)  # 21:00 UTC is mid-afternoon in Missouri
    summer = np.cos(2 * np.pi * (hours / 24 - 205) / 365.25)
    cycles = (1 - 0.10 * afternoon) * (1 - 0.14 * summer)  # at hub height, nights and winters are windier

    weather = _PREVAILING + 4.4 * _smooth(_red_noise(weather_rng, (2, rows), 30 * _HOUR), 2 * _HOUR)
    weather_speed = np.hypot(*weather)
    heading = weather / weather_speed
    travelled = np.cumsum(np.maximum(weather_speed * cycles, 2.0)) * STEP.total_seconds() + 2 * SPACING
    pattern = _pattern(pattern_rng, travelled[-1] + 2 * SPACING)
    distances = np.arange(pattern.shape[1]) * _PATTERN_CELL

    anomaly, swell = _smooth(_red_noise(air_rng, (2, rows), 72 * _HOUR), 3 * _HOUR)
    warmth = 14 + 12 * summer + 5 * afternoon + 3 * anomaly + 0.4 * (weather[1] - _PREVAILING[1])
    barometer = 978 + 6 * swell - 2 * anomaly - 0.6 * afternoon

    sites, readings = [], dict[Key, Floats]()
    for cell, name in enumerate(COMPASS):
        offset = SPACING * np.array([cell % 3 - 1, 1 - cell // 3])
        reached = travelled - offset @ heading
        gust_east, gust_north, chill = (np.interp(reached, distances, part) for part in pattern)
        turbulence = _red_noise(local_rng, (3, rows), 0.3 * _HOUR)
        vector = weather + np.array([gust_east, gust_north]) + 0.26 * turbulence[:2]
        speed, direction = from_components(*(vector * cycles))
        temperature = warmth - chill + 0.1 * turbulence[2]
        pressure = barometer + 0.4 * chill + local_rng.normal(0, 0.5)  # the sites differ a little in height
        density = 100 * pressure / (287.05 * (temperature + 273.15))
        series = {
            "speed": speed,
            "direction": direction,
            "power": turbine_power(speed, density),
            "temperature": temperature,
            "pressure": pressure,
            "density": density,
        }
        readings |= {(name, variable): values.astype(np.float32) for variable, values in series.items()}
        east, north = offset / METRES_PER_DEGREE
        longitude = CENTRE[1] + east / np.cos(np.radians(CENTRE[0]))
        sites.append(Site(name, float(CENTRE[0] + north), float(longitude), capacity=CAPACITY))

    note = f"Simulated from seed {seed}. Nothing in it was measured."
    return Dataset("simulated-grid", START, STEP, tuple(sites), readings, notes=(note,), simulated=True, main_site="C")


def _pattern(rng: np.random.Generator, metres: float) -> Floats:
    """Eastward gusts, northward gusts and cooling, along the line of air that will cross the grid."""
    cells = int(metres / _PATTERN_CELL) + 2
    km = 1000 / _PATTERN_CELL
    gusts = 1.35 * _smooth(_red_noise(rng, (2, cells), 60 * km), 0.5 * km)
    # A front comes about every 2,000 km: a jump within a few km that fades over hundreds.
    jumps = np.zeros((3, cells))
    fronts = np.flatnonzero(rng.random(cells) < 1 / (2000 * km))
    jumps[:, fronts] = rng.normal([[1], [-1], [3]], [[3], [3], [1]], (3, len(fronts)))
    pattern = _smooth(scipy.signal.lfilter([1], [1, -np.exp(-1 / (250 * km))], jumps), 2 * km)
    pattern[:2] += gusts
    return pattern


def _red_noise(rng: np.random.Generator, shape: tuple[int, int], memory: float) -> Floats:
    """Unit-variance AR(1) rows whose correlation falls to 1/e after `memory` samples."""
    keep = np.exp(-1 / memory)
    shocks = rng.standard_normal(shape)
    shocks[:, 1:] *= np.sqrt(1 - keep**2)
    return np.asarray(scipy.signal.lfilter([1], [1, -keep], shocks))


def _smooth(rows: Floats, memory: float) -> Floats:
    keep = np.exp(-1 / memory)
    return np.asarray(scipy.signal.lfilter([1 - keep], [1, -keep], rows, zi=keep * rows[:, :1])[0])


def red_noise_like(rows: int, step: pd.Timedelta, seed: int = 0) -> Dataset:
    """AR(1) noise with coefficient 0.99, dressed as a wind speed. No real forecast beats persistence on it by 1%."""
    speed = 10 + 2 * _red_noise(np.random.default_rng(seed), (1, rows), -1 / np.log(0.99))[0]
    return Dataset("noise", START, step, (Site("noise"),), {("noise", "speed"): speed}, simulated=True)
