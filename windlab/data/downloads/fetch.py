"""Downloading a 3×3 grid a year at a time, with finished parts cached so that it can resume."""

import numpy as np
import pandas as pd

from windlab.arrays import Floats, runs
from windlab.data.dataset import Dataset, Key, Site
from windlab.data.downloads.kept_parts import kept
from windlab.data.downloads.open_meteo import OpenMeteo
from windlab.data.downloads.order import NoDataHereError, Order, Part, Point, Progress, Service
from windlab.data.downloads.wind_toolkit import Account, WindToolkit
from windlab.data.grid import COMPASS
from windlab.data.power_curve import CAPACITY, turbine_power
from windlab.data.variables import label
from windlab.errors import InputError
from windlab.settings import unknown

SERVICES = {"open-meteo": "Open-Meteo", "wind-toolkit": "WIND Toolkit"}
#: The start of any note about grid sites that are missing or identical.
GRID_WARNING = "Not nine different cells"
_DERIVED = (
    "Density and power are derived, not served: density from temperature and pressure, and power from speed and "
    f"density through the curve of a {CAPACITY:,.0f} kW turbine."
)
_LONG_GAP = pd.Timedelta(days=1)
_GAS_CONSTANT = 287.05


def download(
    name: str,
    order: Order,
    *,
    account: Account | None = None,
    base_url: str | None = None,
    progress: Progress = lambda share, text: None,
) -> Dataset:
    """The cell at the order's place, as site C, and the eight around it."""
    share, in_hand = 0.0, ""

    def waiting(why: str) -> None:
        progress(share, f"{in_hand}. {why}")

    if name not in SERVICES:
        raise InputError(unknown("service", name, list(SERVICES)))
    service: Service = (
        OpenMeteo(base_url, waiting) if name == "open-meteo" else WindToolkit(base_url, waiting, account or Account())
    )
    service.check(order)
    by_site: dict[str, Part] = {}
    troubles = []
    for done, site in enumerate(sorted(COMPASS, key=lambda site: site != "C")):
        row, column = divmod(COMPASS.index(site), 3)
        point = service.neighbour(by_site["C"].cell, column - 1, 1 - row) if by_site else service.centre(order)
        tables = []
        try:
            for number, year in enumerate(order.years):
                share = (done + number / len(order.years)) / len(COMPASS)
                in_hand = f"Site {done + 1} of {len(COMPASS)}, {year}"
                progress(share, in_hand)
                parts = [kept(request) for request in service.requests(order, _wrapped(point), year)]
                if twin := next((other for other, part in by_site.items() if part.cell == parts[0].cell), None):
                    troubles.append(f"{site} is the same cell as {twin}, and is left out")
                    break
                tables.append(pd.concat([part.table for part in parts], axis=1))
            else:
                by_site[site] = Part(parts[0].cell, pd.concat(tables))
        except NoDataHereError:
            if site == "C":
                raise
            troubles.append(f"{site} is outside the coverage, and is left out")
    notes = [*service.notes(order), _DERIVED]
    return _dataset(order.name(name), by_site, notes, troubles + _alike(by_site))


def _wrapped(point: Point) -> Point:
    return point[0], (point[1] + 180) % 360 - 180


def _alike(parts: dict[str, Part]) -> list[str]:
    troubles, names = [], list(parts)
    for number, site in enumerate(names):
        speed = parts[site].table["speed"]
        if twin := next((other for other in names[:number] if parts[other].table["speed"].equals(speed)), None):
            troubles.append(f"{site} has the very same wind as {twin}")
    return troubles


def _long_gaps(readings: dict[Key, Floats], times: pd.DatetimeIndex) -> list[str]:
    """For each served variable, its longest run of nulls at any site, if that is over a day."""
    longest: dict[str, tuple[int, int, str]] = {}
    for (site, variable), values in readings.items():
        for first, stop in zip(*runs(np.isnan(values)), strict=True):
            if variable not in ("density", "power") and stop - first > longest.get(variable, (0,))[0]:
                longest[variable] = int(stop - first), int(first), site
    return [
        f"The service has no {label(variable).lower()} at {site} from {times[first]:%Y-%m-%d %H:%M} to "
        f"{times[first + length - 1]:%Y-%m-%d %H:%M}. That is left as a gap."
        for variable, (length, first, site) in longest.items()
        if length * (times[1] - times[0]) > _LONG_GAP
    ]


def _dataset(name: str, parts: dict[str, Part], notes: list[str], troubles: list[str]) -> Dataset:
    stamps = parts["C"].table.index
    step = stamps[1] - stamps[0]
    times = pd.date_range(stamps[0], stamps[-1], freq=step)
    sites, readings = list[Site](), dict[Key, Floats]()
    for site in filter(parts.__contains__, COMPASS):
        table = parts[site].table.reindex(times)
        table["density"] = (100 * table["pressure"] / (_GAS_CONSTANT * (table["temperature"] + 273.15))).round(4)
        power = turbine_power(table["speed"].to_numpy(), table["density"].to_numpy())
        table["power"] = pd.Series(power, times).where(table["speed"].notna()).round(1)
        sites.append(Site(site, *parts[site].cell, capacity=CAPACITY))
        readings |= {(site, str(variable)): values.to_numpy() for variable, values in table.items()}
    warning = [f"{GRID_WARNING}: {'; '.join(troubles)}."] if troubles else []
    return Dataset(
        name,
        times[0],
        step,
        tuple(sites),
        readings,
        notes=(*warning, *notes, *_long_gaps(readings, times)),
        main_site="C",
        derived=("density", "power"),
    )
