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
#: The share by which a total's band would widen if all its members were estimated. Fewer widen it in proportion to
#: their size.
_WIDER_FOR_TURBINES = 0.8
#: Silent inputs are taken to cost at least this skill over persistence, so that the band always widens a little.
_LEAST_SKILL_LOST = 0.05
#: They are taken to cost at most this skill, at which the band doubles when all are silent.
_MOST_SKILL_LOST = 0.5


@dataclass(frozen=True, eq=False)
class Bridged:
    data: Dataset
    warnings: list[str]
    #: What the band's width is multiplied by.
    widening: float = 1.0


def with_silent_members(trained: Trained, data: Dataset) -> Bridged:
    """For a model of a total: fill each member's gaps with its share of the total, since members are inputs too.

    The total itself is already scaled up for them. If any is silent at the latest reading, a warning names it, and the
    band is wider.
    """
    total = trained.total
    if total is None or not all((site, "power") in data.readings for site in total.members):
        return Bridged(data, [])
    summed, shares = data.series(*trained.target), total.estimated(data)
    readings = {
        (site, "power"): np.where(np.isnan(power := data.series(site, "power")), share * summed, power)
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
    """Prepare to forecast from row `now` although some inputs have stopped reporting: warn, and widen the band.

    The model fills most gaps itself, from the target's site or from the last reading. A series that has neither is
    given another site's readings here.
    """
    last_rows = {key: last_reading(data.series(*key)[: now + 1]) for key in trained.measured}
    silent = [key for key in trained.measured if now - last_rows[key] > GRACE]
    empty = [key for key in silent if last_rows[key] < 0]
    _require_each_variable_somewhere(trained, empty)
    if not silent:
        return Bridged(data, [])
    readings = {key: _from_another_site(trained, data, key) for key in _beyond_the_model(trained, data, empty)}
    target_site = trained.target[0]
    if is_total(target_site):  # as the model would fill them, but so that it holds in any later stretch of this data
        stopped = [key for key in silent if key not in empty and key[0] != target_site]
        readings |= {key: carry_forward(data.series(*key)) for key in stopped}
    warning = f"Stale for more than {GRACE} steps, and bridged as a gap: {_names(silent)}. The band is wider for that."
    return Bridged(replace(data, readings={**data.readings, **readings}), [warning], _widening(trained, len(silent)))


def _require_each_variable_somewhere(trained: Trained, empty: list[Key]) -> None:
    """Refuse if a variable has no reading at any site, unless it is one that a model can do without, such as gusts."""
    reported = {variable for site, variable in trained.measured if (site, variable) not in empty}
    if missing := [key for key in empty if key[1] not in {*reported, *EXTRAS, "gust"}]:
        raise InputError(f"The new data is missing what the model needs: {_names(missing)}.")


def _beyond_the_model(trained: Trained, data: Dataset, empty: list[Key]) -> list[Key]:
    """Of the series that have no reading at all, those that the model has no way to fill in."""
    target_site = trained.target[0]
    at_the_target = {
        variable for site, variable in data.readings.keys() - {*empty} if site == target_site and not is_total(site)
    }
    # The physical inputs fill these themselves, and another site's pressure would look like a steep gradient.
    physical = {"pressure", "temperature", "gust", *EXTRAS} - set(trained.recipe.inputs.variables or ())
    return [key for key in empty if key[1] not in at_the_target | physical]


def _widening(trained: Trained, silent_count: int) -> float:
    """The factor on the band's width. With every input silent, the model would err as much as persistence does."""
    skill = np.clip(trained.about.get("skill") or 0, _LEAST_SKILL_LOST, _MOST_SKILL_LOST)
    return float(1 + skill / (1 - skill) * np.sqrt(silent_count / len(trained.measured)))


def _from_another_site(trained: Trained, data: Dataset, key: Key) -> Floats:
    """A stand-in for an empty series: the same variable at the first site that has readings of it.

    For the power of a total's member, it is scaled by the ratio of the two sites' usual outputs.
    """
    other = next(
        candidate
        for candidate in data.readings
        if candidate[1] == key[1] and not np.isnan(data.series(*candidate)).all()
    )
    usual, is_member = trained.usual, key[0] in trained.turbines and key[1] == "power"
    return data.series(*other) * (usual[key] / usual[other] if is_member and key in usual and usual.get(other) else 1)


def _names(keys: list[Key]) -> str:
    return listing(f"{site} {variable.replace('_', ' ')}" for site, variable in keys)
