"""Inputs from weather forecasts, which are known ahead of their time."""

import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask, carry_forward, runs
from windlab.data.dataset import Dataset, Key
from windlab.data.variables import FORECAST, to_components
from windlab.errors import InputError
from windlab.hints import hint

#: The forecast speed is also shown for this many steps on either side, since forecasts often have the timing wrong.
STEPS_AROUND = 3
#: Plausible values, for the rows before the first run. No forecast is made from them.
_BEFORE_ANY_RUN = {"speed": 6.0, "temperature": 10.0, "pressure": 1000.0, "density": 1.2}
_LONGEST_GAP = pd.Timedelta("6h")


def has_runs(data: Dataset, site: str) -> bool:
    return (site, FORECAST + "speed") in data.readings and any(
        key[:2] == (site, FORECAST + "speed") for key in data.runs
    )


def weather_models(data: Dataset, site: str, variable: str = "speed") -> list[str]:
    """Those with runs for a series, in order of their names."""
    return sorted(key[2] for key in data.runs if key[:2] == (site, FORECAST + variable))


def as_forecast(
    data: Dataset, site: str, variable: str, issue_rows: Ints, valid_rows: Ints, model: str | None = None
) -> tuple[Floats, Floats]:
    """What was forecast for each valid row, as known at its issue row; and the hours from its run to the valid time.

    Both are NaN where nothing was known. Unless a weather model is named, the first that has a value gives it. A
    forecast with no issue time counts as always known, and has no age.
    """
    if not (models := weather_models(data, site, variable)):
        values = carry_forward(data.series(site, FORECAST + variable))
        return values[np.clip(valid_rows, 0, len(values) - 1)].astype(np.float64), np.zeros(len(valid_rows))
    valid, known = data.seconds(valid_rows), data.seconds(issue_rows) - round(data.run_delay.total_seconds())
    values, issued = np.full((2, len(valid)), np.nan)
    for name in models if model is None else [model]:
        lacking, runs = np.isnan(values), data.runs[site, FORECAST + variable, name]
        values[lacking], issued[lacking] = runs.newest(valid[lacking], known[lacking], variable == "direction")
    return values, (valid - issued) / 3600


def forecast_missing(data: Dataset, target: str, lead: int = 1) -> Mask:
    """The valid rows that have no weather forecast at the target: from a run that was known `lead` rows before.

    Without runs, that is those in a long gap. Through a short one, the last forecast holds.
    """
    _require_forecast(data, target)
    if has_runs(data, target):
        return np.isnan(as_forecast(data, target, "speed", np.arange(len(data)) - lead, np.arange(len(data)))[0])
    missing = np.isnan(data.series(target, FORECAST + "speed"))
    if missing.all():
        return missing
    for first, stop in zip(*runs(missing), strict=True):
        missing[first:stop] = (stop - first) * data.step > max(_LONGEST_GAP, data.step)
    return missing


def without_unforecast_times(data: Dataset, target: str, variable: str, lead: int = 1) -> tuple[Dataset, int]:
    """The data with the target's readings flagged where it has no weather forecast, and how many those are."""
    gone, key = forecast_missing(data, target, lead), (target, variable)
    count = int(np.count_nonzero(gone & ~np.isnan(data.series(*key))))
    return (data.excluding(key, gone) if count else data), count


def older_runs_used(data: Dataset, target: str, issue_rows: Ints, lead: int) -> Mask:
    """The forecasts whose newest run was not the one that the usual schedule would have given."""
    starts = data.runs[target, FORECAST + "speed", weather_models(data, target)[0]].starts
    hours = as_forecast(data, target, "speed", issue_rows, issue_rows + lead)[1]
    waited = 3600 * hours - (lead * data.step + data.run_delay).total_seconds()
    return np.asarray(waited >= np.median(np.diff(starts)) if len(starts) > 1 else np.zeros(len(hours), bool))


def steps_known_past(data: Dataset, lead: int) -> int:
    """How many steps past the valid time a weather forecast may be read, if it was published only so far ahead."""
    return sys.maxsize if data.forecast_reach is None else max(data.forecast_reach // data.step - lead, 0)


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
    data: Dataset, target: str, sites: Sequence[str], lead: int, training_rows: int, repeats: bool = False
) -> dict[tuple[str, str], Floats]:
    """By (site, name). Row t holds the weather forecast for row t + lead, and nothing measured.

    One forecast often serves a whole farm. It is given once, unless `repeats` are wanted.
    """
    _require_forecast(data, target)

    rows = np.arange(len(data))

    def ahead(site: str, variable: str, steps: int = 0, model: str | None = None) -> Floats:
        """A gap in a run takes its value at the valid time, or the last one that was forecast."""
        values = as_forecast(data, site, variable, rows, rows + lead + steps, model)[0]
        if (steps or model) and weather_models(data, site, variable):
            return np.where(np.isnan(values), ahead(site, variable), values)
        if np.isnan(values).all():
            if site != target and variable == "speed" and has_runs(data, site):
                return ahead(target, variable)
            raise InputError(f"The forecast {variable} at '{site}' is empty in this period. Choose another period.")
        values = carry_forward(values)
        return np.nan_to_num(
            values, nan=_BEFORE_ANY_RUN.get(variable, 0) if data.runs else values[np.isnan(values).argmin()]
        )

    speed = ahead(target, "speed")
    series = {(target, "forecast speed"): speed}
    around = (steps for steps in range(-STEPS_AROUND, STEPS_AROUND + 1) if steps)
    most = steps_known_past(data, lead)
    series |= {(target, f"forecast speed {steps:+}"): ahead(target, "speed", min(steps, most)) for steps in around}
    if has_runs(data, target):
        age = as_forecast(data, target, "speed", rows, rows + lead)[1]
        series[target, "run's age"] = np.nan_to_num(carry_forward(age), nan=lead * data.step / pd.Timedelta("1h"))
        others = weather_models(data, target)[1:]
        series |= {(target, f"forecast speed by {name}"): ahead(target, "speed", model=name) for name in others}
    for variable in ("temperature", "pressure", "density", "power"):
        if (target, FORECAST + variable) in data.readings:
            series[target, f"forecast {variable}"] = ahead(target, variable)
    for site in dict.fromkeys([target, *sites]):
        if (site, FORECAST + "speed") not in data.readings:
            continue
        site_speed = ahead(site, "speed")
        if site != target and not repeats and np.array_equal(site_speed[:training_rows], speed[:training_rows]):
            continue
        series[site, "forecast speed"] = site_speed
        if (site, FORECAST + "direction") in data.readings:
            series[site, "forecast U"], series[site, "forecast V"] = to_components(site_speed, ahead(site, "direction"))
    return series


def _require_forecast(data: Dataset, target: str) -> None:
    if not has_weather_forecast(data, target):
        raise InputError(
            f"There is no weather forecast of the wind speed at '{target}'. Mark a column as 'forecast speed' on the "
            f"Data page {hint('columns', 'forecast_speed', of='NAME')}, or forecast from measurements."
        )
