"""Bringing new data into the form that a model was trained on, or saying why it cannot be."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Key
from windlab.data.loading import Loadable, load
from windlab.data.plant import PLANT, with_plant
from windlab.data.reading.tables.frames import FRAME
from windlab.data.resample import resample
from windlab.errors import InputError
from windlab.text import duration, listing

#: These corrections say which rows to take, so they hold for the training files alone.
_NOT_CARRIED_OVER = ("first_time", "last_time")


def loaded(given: Dataset | Loadable, trained_on: Dataset) -> Dataset:
    """Files are read with the training files' corrections, and a DataFrame with the training DataFrame's."""
    if isinstance(given, Dataset):
        return given
    same_kind = isinstance(given, pd.DataFrame | pd.Series) == (FRAME in trained_on.origin.files)
    return load(given, **(usual_corrections(trained_on) if same_kind else {}))


def usual_corrections(trained_on: Dataset) -> dict[str, object]:
    return {name: it for name, it in json.loads(trained_on.origin.corrections).items() if name not in _NOT_CARRIED_OVER}


def like(data: Dataset, model_data: Dataset, own_step: pd.Timedelta, turbines: Iterable[str]) -> Dataset:
    """With the sites, series and step of `model_data`. A series that it lacks is empty.

    `own_step` is that of the training data before it was averaged. A plant is the sum of the `turbines`.
    """
    if data.step not in (model_data.step, own_step):
        either = f", or every {duration(own_step)} to be averaged" * (own_step != model_data.step)
        raise InputError(
            f"The new data has another time step: a reading every {duration(data.step)}, where the model "
            f"needs one every {duration(model_data.step)}{either}."
        )
    if turbines and PLANT not in data.site_names:
        require(data, [(site, "power") for site in turbines])
        data = with_plant(
            replace(
                data, readings={key: it for key, it in data.readings.items() if key[0] in turbines or key[1] != "power"}
            )
        )
    data = resample(data, model_data.step)
    if (data.start - model_data.start) % data.step:
        raise InputError(
            f"The new data's time steps, such as {data.start}, lie between the model's, such as {model_data.end}."
        )
    names = {site: model_data.aliases.get(site, site) for site in data.site_names}
    if len(names) == len(model_data.sites) == 1 and (_named_after_file(data) or _named_after_file(model_data)):
        names = {data.site_names[0]: model_data.site_names[0]}
    series = {(names[site], variable): data.series(site, variable) for site, variable in data.readings}
    readings = {key: series.get(key, np.full(len(data), np.nan)) for key in model_data.readings}
    largest = max((np.nanmax(it, initial=0) for key, it in readings.items() if key[1] == "power"), default=0)
    if model_data.power_unit.startswith("share") and largest > 2:
        raise InputError(
            f"The model learnt power as a share of capacity, and the new data has it in {data.power_unit}."
        )
    return replace(model_data, start=data.start, readings=readings, flags={})


def _named_after_file(data: Dataset) -> bool:
    """Then the site's name changes with the file's."""
    return any(PurePath(file).name.startswith(data.site_names[0]) for file in data.origin.files)


def require(data: Dataset, keys: Iterable[Key], when: str = "") -> None:
    missing = [key for key in keys if key not in data.readings or np.isnan(data.series(*key)).all()]
    if missing:
        names = listing(f"{site} {variable.replace('_', ' ')}" for site, variable in missing)
        raise InputError(f"The new data is missing what the model needs{when}: {names}.")


def last_reading(series: Floats) -> int:
    """Its row; -1 if there is none."""
    return int(np.flatnonzero(~np.isnan(series)).max(initial=-1))


def padded(data: Dataset, rows: int) -> Dataset:
    """Cut to so many rows, or lengthened with empty ones."""
    more = np.full(max(0, rows - len(data)), np.nan)
    return replace(data, readings={key: np.append(data.series(*key)[:rows], more) for key in data.readings}, flags={})


def followed_by(data: Dataset, newer: Dataset) -> Dataset:
    """The two have the same series and step. Where they overlap, the first holds."""
    offset = (newer.start - data.end) // data.step - 1
    gap, skipped = np.full(max(offset, 0), np.nan), max(-offset, 0)
    readings = {key: np.concatenate([it, gap, newer.readings[key][skipped:]]) for key, it in data.readings.items()}
    return replace(data, readings=readings)
