"""Giving new data the sites and series that a model was trained on, or saying why that cannot be done."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Key
from windlab.data.runs import RunKey, Runs, joined
from windlab.data.total.total import Total
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.text import duration, when

#: As a share of capacity. A turbine may pass 1 by a little, but a power above this must be in kW or the like.
_LARGEST_SHARE = 2


def align_with_training(data: Dataset, trained_on: Dataset, raw_step: pd.Timedelta, total: Total | None) -> Dataset:
    """The new data with exactly the sites and series of `trained_on`. A series that it lacks is all gaps.

    It keeps its own step, which must be the model's, or `raw_step`: that of the training data before it was averaged.
    If the model forecasts a `total`, that is added up from the new readings.
    """
    _require_a_known_step(data, trained_on.step, raw_step)
    if total and total.name not in data.site_names:
        data = _with_total(data, trained_on, total)
    if data.step == trained_on.step and (data.start - trained_on.start) % data.step:
        raise InputError(
            f"The new data's time steps, such as {data.start}, lie between the model's, such as {trained_on.end}."
        )
    names = _names_in_training(data, trained_on)
    series = {(names[site], variable): data.series(site, variable) for site, variable in data.readings}
    readings = {key: series.get(key, np.full(len(data), np.nan)) for key in trained_on.readings}
    if trained_on.power_unit.startswith("share"):
        _require_shares(readings, data.power_unit)
    runs = _weather_runs(data, trained_on, names)
    zone = data.zone if data.zone not in (None, "UTC") else trained_on.zone
    return replace(trained_on, start=data.start, step=data.step, readings=readings, flags={}, runs=runs, zone=zone)


def _require_a_known_step(data: Dataset, model_step: pd.Timedelta, raw_step: pd.Timedelta) -> None:
    if data.step not in (model_step, raw_step):
        either = when(raw_step != model_step, f", or every {duration(raw_step)} to be averaged")
        raise InputError(
            f"The new data has another time step: a reading every {duration(data.step)}, where the model "
            f"needs one every {duration(model_step)}{either}."
        )


def _with_total(data: Dataset, trained_on: Dataset, total: Total) -> Dataset:
    """The data with the total as one more site. A member that it lacks is estimated from the others."""
    absent = [trained_on.site(site) for site in total.members if site not in data.site_names]
    readings = {(site, "power"): np.full(len(data), np.nan) for site in total.members} | dict(data.readings)
    return total.added_to(replace(data, sites=(*data.sites, *absent), readings=readings))


def _names_in_training(data: Dataset, trained_on: Dataset) -> dict[str, str]:
    """For each site of the new data, the name that the model knows it by."""
    if len(data.sites) == len(trained_on.sites) == 1 and (_named_after_file(data) or _named_after_file(trained_on)):
        return {data.site_names[0]: trained_on.site_names[0]}
    return {site: trained_on.aliases.get(site, site) for site in data.site_names}


def _named_after_file(data: Dataset) -> bool:
    """Whether its first site took its name from a file, so that the next file may give it another."""
    return any(PurePath(file).name.startswith(data.site_names[0]) for file in data.origin.files)


def _require_shares(readings: Mapping[Key, Floats], stated_unit: str) -> None:
    largest = max((np.nanmax(values, initial=0) for key, values in readings.items() if key[1] == "power"), default=0)
    if largest > _LARGEST_SHARE:
        raise InputError(f"The model learnt power as a share of capacity, and the new data has it in {stated_unit}.")


def _weather_runs(data: Dataset, trained_on: Dataset, names: Mapping[str, str]) -> dict[RunKey, Runs]:
    """The weather runs that bear on the new rows. Those that the model holds go on serving until newer ones come."""
    start, end = data.start.timestamp(), data.end.timestamp()
    renamed = data.series_renamed({old: [new] for old, new in names.items()})["runs"]
    new_runs = {
        key: runs.only((runs.issued + runs.reach >= start) & (runs.issued <= end))
        for key, runs in renamed.items()
        if key[:2] in trained_on.readings
    }
    _require_the_same_kind_of_weather(data, trained_on, has_runs=bool(new_runs))
    known_runs = {key: runs.only(runs.valid >= start) for key, runs in trained_on.runs.items()}
    return joined([known_runs, new_runs])


def _require_the_same_kind_of_weather(data: Dataset, trained_on: Dataset, has_runs: bool) -> None:
    has_weather = any(variable.startswith(FORECAST) for _, variable in data.readings)
    if has_weather and has_runs != bool(trained_on.runs):
        raise InputError(
            f"The model learnt from weather forecasts {'with' if trained_on.runs else 'without'} issue times. Give the "
            "new ones in the same form."
        )
    if has_runs and trained_on.runs_are_published and not data.runs_are_published:
        raise InputError(
            "The model learnt from runs that were stamped with their publication, and these are stamped with their "
            "start, so it would use them too early. Give the new ones in the same form."
        )
