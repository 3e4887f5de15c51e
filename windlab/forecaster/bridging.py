"""Forecasting on while sensors are silent: a farm's total from the turbines that report, and a wider band."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from windlab.arrays import Floats, carry_forward, last_reading
from windlab.data.dataset import Dataset, Key
from windlab.data.total.members import is_total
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


def with_silent_members(trained: Trained, data: Dataset) -> Bridged:
    """A total is scaled for its silent members already. Here they get their part of it, as inputs, and are named."""
    total = trained.total
    if total is None or not all((site, "power") in data.readings for site in total.members):
        return Bridged(data, [])
    summed, shares = data.series(*trained.target), total.estimated(data)
    readings = {
        (site, "power"): np.where(np.isnan(own := data.series(site, "power")), share * summed, own)
        for site, share in zip(total.members, shares, strict=True)
    }
    now = last_reading(summed)
    is_silent = np.isnan([data.series(site, "power")[now] for site in total.members]) & (shares[:, now] > 0)
    data = replace(data, readings={**data.readings, **readings})
    if now < 0 or not is_silent.any():
        return Bridged(data, [])
    warning = (
        f"No power from {listing(compress(total.members, is_silent))}. The total is estimated from the others, as if "
        "all were running, and its band is wider."
    )
    return Bridged(data, [warning], 1 + _WIDER_FOR_TURBINES * float(shares[is_silent, now].sum()))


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
    from_the_target = {name for site, name in data.readings.keys() - {*empty} if site == target and not is_total(site)}
    steady = [key for key in empty if key[1] not in from_the_target]
    # The physical inputs bridge these themselves, and another site's pressure would look like a steep gradient.
    own_way = {"pressure", "temperature", "gust", *EXTRAS} - set(trained.recipe.inputs.variables or ())
    steady = [key for key in steady if key[1] not in own_way]
    readings = {key: _like_the_others(trained, data, key) for key in steady}
    if is_total(target):  # as the model would bridge them, but so that it holds in any later stretch of this data too
        readings |= {key: carry_forward(data.series(*key)) for key in silent if key not in empty and key[0] != target}
    # With every input lost, it would err as persistence does.
    lost_skill = np.clip(trained.about.get("skill") or 0, 0.05, 0.5)
    widening = 1 + lost_skill / (1 - lost_skill) * np.sqrt(len(silent) / len(trained.measured))
    warning = f"Stale for more than {GRACE} steps, and bridged as a gap: {_names(silent)}. The band is wider for that."
    return Bridged(replace(data, readings={**data.readings, **readings}), [warning], float(widening))


def _like_the_others(trained: Trained, data: Dataset, key: Key) -> Floats:
    """The first other site's series of that variable that has readings. A member of a total keeps its own size."""
    other = next(own for own in data.readings if own[1] == key[1] and not np.isnan(data.series(*own)).all())
    usual, is_member = trained.usual, key[0] in trained.turbines and key[1] == "power"
    return data.series(*other) * (usual[key] / usual[other] if is_member and key in usual and usual.get(other) else 1)


def _names(keys: list[Key]) -> str:
    return listing(f"{site} {variable.replace('_', ' ')}" for site, variable in keys)
