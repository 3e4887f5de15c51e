"""Inputs from weather forecasts, which are known ahead of their time."""

from collections.abc import Sequence

import numpy as np

from windlab.arrays import Floats, carry_forward
from windlab.data.dataset import Dataset
from windlab.data.variables import FORECAST, to_components
from windlab.errors import InputError

#: Steps around the valid time whose forecast speed is shown too, since forecasts often have the timing wrong.
_AROUND = (-3, -2, -1, 1, 2, 3)


def weather_series(data: Dataset, target: str, sites: Sequence[str], lead: int) -> dict[tuple[str, str], Floats]:
    """By (site, name). Row t holds the weather forecast for row t + lead, and nothing measured."""
    if (target, FORECAST + "speed") not in data.readings:
        raise InputError(
            f"There is no weather forecast of the wind speed at '{target}'. Mark a column as 'forecast speed' on the "
            "Data page (--columns NAME=forecast_speed), or forecast from measurements."
        )

    def ahead(site: str, variable: str, steps: int = 0) -> Floats:
        values = carry_forward(data.series(site, FORECAST + variable))
        if np.isnan(values).all():
            raise InputError(f"The forecast {variable} at '{site}' is empty in this period. Choose another period.")
        values = np.nan_to_num(values, nan=values[np.isnan(values).argmin()]).astype(np.float64)
        return values[np.clip(np.arange(len(values)) + lead + steps, 0, len(values) - 1)]

    speed = ahead(target, "speed")
    series = {(target, "forecast speed"): speed}
    series |= {(target, f"forecast speed {steps:+}"): ahead(target, "speed", steps) for steps in _AROUND}
    for variable in ("temperature", "pressure", "density", "power"):
        if (target, FORECAST + variable) in data.readings:
            series[target, f"forecast {variable}"] = ahead(target, variable)
    for site in dict.fromkeys([target, *sites]):
        if (site, FORECAST + "speed") not in data.readings:
            continue
        own = ahead(site, "speed")
        if site != target and np.array_equal(own, speed):  # one forecast often serves a whole farm
            continue
        series[site, "forecast speed"] = own
        if (site, FORECAST + "direction") in data.readings:
            series[site, "forecast U"], series[site, "forecast V"] = to_components(own, ahead(site, "direction"))
    return series
