"""Removing values that are shown to be invalid by another series or by the site's capacity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windlab.data.dataset import Dataset
from windlab.data.layout import Layout
from windlab.data.reading.corrections import fix
from windlab.data.reading.notes import Notes
from windlab.data.reading.units import SHARE
from windlab.data.variables import own_name
from windlab.errors import InputError
from windlab.text import counted, listing

#: Turbines pass their rating by a few per cent, and never by half.
_MOST_OF_CAPACITY = 1.5
#: A share of the readings. If more are far above the capacity, it is the capacity or the unit that is wrong.
_MOST_BEYOND_CAPACITY = 0.1


def without_calm_directions(data: Dataset, notes: Notes) -> Dataset:
    """A calm is written as speed 0 and direction 0. Its speed counts, but it would pull directions towards north."""
    changed, count = {}, 0
    for (site, variable), values in data.readings.items():
        if variable == "direction" and (site, "speed") in data.readings:
            calm = (values == 0) & (data.readings[site, "speed"] == 0)
            if calm.any():
                changed[site, variable], count = np.where(calm, np.nan, values), count + int(calm.sum())
    if not changed:
        return data
    notes.note(
        f"{counted(count, 'calm')}, written as speed 0 and direction 0: the speed counts, the direction is a gap."
    )
    return replace(data, readings={**data.readings, **changed})


def without_impossible_power(data: Dataset, notes: Notes) -> Dataset:
    """Remove power far above capacity. If there is much of it, the capacity is more likely wrong than the readings."""
    changed, count, doubted = {}, 0, []
    for site in data.sites:
        if site.capacity and (values := data.readings.get((site.name, "power"))) is not None:
            beyond = np.abs(values) > _MOST_OF_CAPACITY * site.capacity
            if beyond.sum() > _MOST_BEYOND_CAPACITY * np.count_nonzero(~np.isnan(values)):
                doubted.append(site.name)
            elif beyond.any():
                changed[site.name, "power"], count = np.where(beyond, np.nan, values), count + int(beyond.sum())
    if doubted:
        notes.note(
            f"The power at {listing(doubted, 5)} is often far above the stated capacity, to which forecasts are held. "
            f"Check {fix('capacity')} and {fix('units')}."
        )
    if not changed:
        return data
    sites = listing((site for site, _ in changed), 5)
    notes.note(f"{counted(count, 'impossible power reading')} at {sites}, far above the stated capacity, became gaps.")
    return replace(data, readings={**data.readings, **changed})


def with_limits_in_power_unit(data: Dataset, layouts: Sequence[Layout]) -> Dataset:
    """A limit that is stated as a share of capacity becomes kW."""
    limits = (column for layout in layouts for column in layout.having("limit") if column.unit)
    units = {own_name(limit.title): SHARE if "capacity" in str(limit.unit) else "kW" for limit in limits}
    changed = {}
    for (site, name), values in data.readings.items():
        if (unit := units.get(name, data.power_unit)) != data.power_unit:
            if data.power_unit != "kW" or not (capacity := data.site(site).capacity):
                raise InputError(
                    f"The limit '{name}' is in {unit}, and the power in {data.power_unit}. Give both in one unit, or "
                    f"for power in kW its {fix('capacity')}."
                )
            changed[site, name] = values * capacity
    return replace(data, readings={**data.readings, **changed}) if changed else data
