"""The wrapper for a direction: any model forecasts the wind's two components, and those give the angle.

So north is no edge, and a light wind, whose direction wanders, counts for little.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from windlab.arrays import Floats, carry_forward
from windlab.data.dataset import Dataset, Key
from windlab.data.variables import COMPONENTS, from_components, to_components
from windlab.models.common.interface import Prediction
from windlab.models.common.problem import Problem, Scaling
from windlab.models.common.wrappers import WrappedFit, wrapped_fits

#: A direction that is reported in a calm counts as a wind of this many m/s.
_LIGHTEST = 0.3
_with_components: WeakKeyDictionary[Dataset, Dataset] = WeakKeyDictionary()


def _components(data: Dataset) -> Dataset:
    """The data with both components at each site that has a direction. A calm is 0, and no speed counts as 1."""
    if data not in _with_components:
        readings = dict(data.readings)
        for site in (site for site, variable in data.readings if variable == "direction"):
            direction = data.series(site, "direction")
            speed = data.series(site, "speed") if (site, "speed") in readings else np.ones(len(data))
            parts = to_components(np.maximum(np.nan_to_num(carry_forward(speed), nan=1), _LIGHTEST), direction)
            calm = np.isnan(direction) & (speed <= _LIGHTEST)
            readings |= {(site, name): np.where(calm, 0, part) for name, part in zip(COMPONENTS, parts, strict=True)}
        _with_components[data] = replace(data, readings=readings)
    return _with_components[data]


def component_problems(problem: Problem) -> list[Problem]:
    data, earlier = _components(problem.data), problem.earlier and _components(problem.earlier)
    return [replace(problem, data=data, variable=name, earlier=earlier) for name in COMPONENTS]


def measured_series(data: Dataset, keys: list[Key]) -> list[Key]:
    """The readings that some series, components among them, are made from."""
    made_from = (
        ((site, "direction"), (site, "speed")) if name in COMPONENTS else ((site, name),) for site, name in keys
    )
    return [key for keys in made_from for key in keys if key in data.readings]


def _angle(east: Floats, north: Floats) -> Floats:
    return from_components(east, north)[1] % 360


@dataclass(frozen=True, eq=False)
class DirectionFit(WrappedFit):
    east: WrappedFit
    north: WrappedFit

    @property
    def rows_needed(self) -> int:
        return max(self.east.rows_needed, self.north.rows_needed)

    @property
    def target_scaling(self) -> Scaling:
        return self.east.target_scaling

    def predict(self, problem: Problem, rows: slice) -> Floats:
        east, north = component_problems(problem)
        return _angle(self.east.predict(east, rows), self.north.predict(north, rows))

    @property
    def incremental(self) -> bool:
        return self.east.incremental and self.north.incremental

    def update(self, problem: Problem, first_new: int) -> Self:
        east, north = component_problems(problem)
        return replace(self, east=self.east.update(east, first_new), north=self.north.update(north, first_new))


def through_components(run: Callable[[Problem], Prediction], problem: Problem) -> Prediction:
    east, north = map(run, component_problems(problem))
    return replace(
        east,
        values=_angle(east.values, north.values),
        warnings=tuple(dict.fromkeys(east.warnings + north.warnings)),
        spread=None,
        fallback=None,
        fitted=tuple(DirectionFit(*pair) for pair in zip(wrapped_fits(east), wrapped_fits(north), strict=True)),
    )
