"""A wind farm's total power, summed over its turbines, as one more site."""

from dataclasses import replace

import numpy as np

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Site
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.text import FILE_UNIT

#: As a target, this name means all the sites together, unless a site has it.
PLANT = "plant"
_FULL_SHARE = 1.05


def has_plant(data: Dataset) -> bool:
    """Whether there are several powers to add up, which shares of capacity do not."""
    several = sum((site, "power") in data.readings for site in data.site_names) > 1
    return several and not data.power_unit.startswith("share") and not may_be_shares(data)


def may_be_shares(data: Dataset) -> bool:
    """Whether the power states no unit and never passes 1."""
    powers = (values for (_, name), values in data.readings.items() if name == "power")
    return data.power_unit == FILE_UNIT and not any(np.any(values > _FULL_SHARE) for values in powers)


def site_limit(data: Dataset, site: str) -> Floats:
    """The lowest of a site's `limit` columns at each row, or NaN for none."""
    limits = [data.series(site, name) for name in data.columns_of("limit") if (site, name) in data.readings]
    return np.asarray(np.fmin.reduce([np.full(len(data), np.nan), *limits]))


def with_plant(data: Dataset) -> Dataset:
    """The data with one more site: the summed output and limits, and the first turbine's weather forecasts.

    A gap at any turbine is a gap of the plant. What idle turbines draw is not output, so the sum stops at zero.
    """
    if not has_plant(data):
        raise InputError(f"The target '{PLANT}' needs power in kW from at least two sites. Choose a single site.")
    turbines = [site for site in data.sites if (site.name, "power") in data.readings]
    readings = dict(data.readings)
    readings[PLANT, "power"] = np.maximum(np.sum([data.series(site.name, "power") for site in turbines], axis=0), 0)
    for (site, variable), values in data.readings.items():
        if site == turbines[0].name and variable.startswith(FORECAST):
            readings[PLANT, variable] = values
    for name in data.columns_of("exclude"):
        if marks := [data.series(site.name, name) for site in turbines if (site.name, name) in data.readings]:
            readings[PLANT, name] = np.fmax.reduce(np.abs(marks))
    if limits := data.columns_of("limit"):
        each = [site_limit(data, site.name) for site in turbines]
        most = [np.fmin(limit, site.capacity or np.nan) for limit, site in zip(each, turbines, strict=True)]
        readings[PLANT, limits[0]] = np.sum(most, axis=0)
    runs = {(PLANT, *key[1:]): own for key, own in data.runs.items() if key[0] == turbines[0].name}
    capacities = [site.capacity for site in turbines if site.capacity]
    capacity = sum(capacities) if len(capacities) == len(turbines) else None
    return replace(
        data, sites=(*data.sites, Site(PLANT, capacity=capacity)), readings=readings, runs={**data.runs, **runs}
    )
