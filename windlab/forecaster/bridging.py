"""Forecasting on while sensors are silent: a farm's total from the turbines that report, and a wider band."""

from dataclasses import dataclass, replace

import numpy as np

from windlab.arrays import Floats, last_reading
from windlab.data.dataset import Dataset, Key
from windlab.data.plant import PLANT
from windlab.data.variables import EXTRAS
from windlab.errors import InputError
from windlab.forecaster.training import Trained
from windlab.text import listing

#: A series may lag the issue time by this many steps before it counts as silent.
GRACE = 3
#: With all its turbines estimated, a farm's band would be this much wider.
_WIDER_FOR_TURBINES = 0.8


@dataclass(frozen=True, eq=False)
class Bridged:
    data: Dataset
    warnings: list[str]
    #: What the band's width is multiplied by.
    widening: float = 1.0


def with_estimated_total(trained: Trained, data: Dataset) -> Bridged:
    """Where some turbines are silent, each is taken to make its usual share of what the others make."""
    if not trained.turbines:
        return Bridged(data, [])
    keys = [(site, "power") for site in trained.turbines if (site, "power") in data.readings]
    power, total = np.array([data.series(*key) for key in keys]), data.series(PLANT, "power")
    usual = np.array([max(trained.usual.get(key) or data.site(key[0]).capacity or 1, 1e-9) for key in keys])[:, None]
    reporting = (~np.isnan(power) * usual).sum(axis=0)
    share = np.nansum(power, axis=0) / np.where(reporting > 0, reporting, np.nan)
    marked = data.flags.get((PLANT, "power"), np.zeros(len(data), bool))
    if len(keys) < len(trained.turbines) or not (estimated := np.isnan(total) & ~np.isnan(share) & ~marked).any():
        return Bridged(data, [])
    filled = np.where(np.isnan(power), usual * share, power)
    readings = dict(zip(keys, filled, strict=True)) | {
        (PLANT, "power"): np.where(estimated, np.maximum(filled.sum(axis=0), 0), total)
    }
    data, now = replace(data, readings={**data.readings, **readings}), last_reading(share)
    if not (silent := [site for (site, _), own in zip(keys, power, strict=True) if np.isnan(own[now])]):
        return Bridged(data, [])
    warning = (
        f"No power from {listing(silent)}. The farm's total is estimated from the others, as if all were running, and "
        "its band is wider."
    )
    return Bridged(data, [warning], 1 + _WIDER_FOR_TURBINES * len(silent) / len(keys))


def with_silent_series(trained: Trained, data: Dataset, now: int) -> Bridged:
    """The model bridges a gap from the target or the last reading. A series with neither follows another site's."""
    silent = [key for key in trained.measured if now - last_reading(data.series(*key)[: now + 1]) > GRACE]
    empty = [key for key in silent if last_reading(data.series(*key)[: now + 1]) < 0]
    lacking = [key for key in empty if all(other in empty for other in trained.measured if other[1] == key[1])]
    if gone := [key for key in lacking if key[1] not in EXTRAS and key[1] != "gust"]:
        raise InputError(f"The new data is missing what the model needs: {_names(gone)}.")
    if not silent:
        return Bridged(data, [])
    target = trained.target[0]
    steady = [key for key in empty if (target, key[1]) in empty or (target, key[1]) not in data.readings]
    # The physical inputs bridge these themselves, and another site's pressure would look like a steep gradient.
    own_way = {"pressure", "temperature", "gust", *EXTRAS} - set(trained.recipe.inputs.variables or ())
    steady = [key for key in steady if key[1] not in own_way]
    readings = {key: _like_the_others(data, key) for key in steady}
    # With every input lost, it would err as persistence does.
    lost_skill = np.clip(trained.about.get("skill") or 0, 0.05, 0.5)
    widening = 1 + lost_skill / (1 - lost_skill) * np.sqrt(len(silent) / len(trained.measured))
    warning = f"Stale for more than {GRACE} steps, and bridged as a gap: {_names(silent)}. The band is wider for that."
    return Bridged(replace(data, readings={**data.readings, **readings}), [warning], float(widening))


def _like_the_others(data: Dataset, key: Key) -> Floats:
    """The first other site's series of that variable that has readings."""
    others = (data.series(*other) for other in data.readings if other[1] == key[1])
    return next(values for values in others if not np.isnan(values).all())


def _names(keys: list[Key]) -> str:
    return listing(f"{site} {variable.replace('_', ' ')}" for site, variable in keys)
