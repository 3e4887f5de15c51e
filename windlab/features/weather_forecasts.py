"""Inputs from weather forecasts, which are known ahead of their time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask, carry_forward, runs
from windlab.data.dataset import Dataset, Key
from windlab.data.variables import FORECAST, to_components
from windlab.errors import InputError

#: The forecast speed is also shown for this many steps on either side, since forecasts often have the timing wrong.
STEPS_AROUND = 3
_LONGEST_GAP = pd.Timedelta("6h")


def forecast_missing(data: Dataset, target: str) -> Mask:
    """The rows in a long gap of the target's weather forecast. Through a short one, the last forecast holds."""
    _require_forecast(data, target)
    missing = np.isnan(data.series(target, FORECAST + "speed"))
    if missing.all():
        return missing
    for first, stop in zip(*runs(missing), strict=True):
        missing[first:stop] = (stop - first) * data.step > max(_LONGEST_GAP, data.step)
    return missing


def without_unforecast_times(data: Dataset, target: str, variable: str) -> tuple[Dataset, int]:
    """The data with the target's readings flagged where it has no weather forecast, and how many those are."""
    gone, key = forecast_missing(data, target), (target, variable)
    count = int(np.count_nonzero(gone & ~np.isnan(data.series(*key))))
    return (data.excluding(key, gone) if count else data), count


def rows_in_a_long_gap(step: pd.Timedelta) -> int:
    """The fewest empty rows that `forecast_missing` takes for a long gap."""
    return max(_LONGEST_GAP, step) // step + 1


def as_known_before(data: Dataset, row: int, rows_ahead: int) -> Dataset:
    """The measurements before a row, and what is known ahead for `rows_ahead` more."""
    if not rows_ahead:
        return data.rows(0, row)
    data = data.rows(0, min(row + rows_ahead, len(data)))
    later = np.arange(len(data)) >= row
    readings = {
        key: data.series(*key) if data.is_known_ahead(key[1]) else np.where(later, np.nan, data.series(*key))
        for key in data.readings
    }
    return replace(data, readings=readings, flags={})


def has_weather_forecast(data: Dataset, target: str) -> bool:
    return (target, FORECAST + "speed") in data.readings


def weather_keys(data: Dataset, sites: Sequence[str]) -> list[Key]:
    """The weather forecasts that these sites have."""
    return [key for key in data.readings if key[0] in sites and key[1].startswith(FORECAST)]


def weather_series(
    data: Dataset, target: str, sites: Sequence[str], lead: int, repeats: bool = False
) -> dict[tuple[str, str], Floats]:
    """By (site, name). Row t holds the weather forecast for row t + lead, and nothing measured.

    One forecast often serves a whole farm. It is given once, unless `repeats` are wanted.
    """
    _require_forecast(data, target)

    def ahead(site: str, variable: str, steps: int = 0) -> Floats:
        values = carry_forward(data.series(site, FORECAST + variable))
        if np.isnan(values).all():
            raise InputError(f"The forecast {variable} at '{site}' is empty in this period. Choose another period.")
        values = np.nan_to_num(values, nan=values[np.isnan(values).argmin()]).astype(np.float64)
        return values[np.clip(np.arange(len(values)) + lead + steps, 0, len(values) - 1)]

    speed = ahead(target, "speed")
    series = {(target, "forecast speed"): speed}
    around = (steps for steps in range(-STEPS_AROUND, STEPS_AROUND + 1) if steps)
    series |= {(target, f"forecast speed {steps:+}"): ahead(target, "speed", steps) for steps in around}
    for variable in ("temperature", "pressure", "density", "power"):
        if (target, FORECAST + variable) in data.readings:
            series[target, f"forecast {variable}"] = ahead(target, variable)
    for site in dict.fromkeys([target, *sites]):
        if (site, FORECAST + "speed") not in data.readings:
            continue
        own = ahead(site, "speed")
        if site != target and not repeats and np.array_equal(own, speed):
            continue
        series[site, "forecast speed"] = own
        if (site, FORECAST + "direction") in data.readings:
            series[site, "forecast U"], series[site, "forecast V"] = to_components(own, ahead(site, "direction"))
    return series


def _require_forecast(data: Dataset, target: str) -> None:
    if not has_weather_forecast(data, target):
        raise InputError(
            f"There is no weather forecast of the wind speed at '{target}'. Mark a column as 'forecast speed' on the "
            "Data page (--columns NAME=forecast_speed), or forecast from measurements."
        )
