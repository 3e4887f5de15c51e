"""What a model remembers of each series of wind or power, to judge new readings by. It grows with every update."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Key

#: In readings. An early model file does not say how many its means rest on, so an update weighs them as this many.
_UNKNOWN_COUNT = 1000


@dataclass(frozen=True)
class UsualRange:
    high: float
    mean: float
    #: Of the changes from one step to the next, without their sign: the largest, and their mean. 0 if not known.
    largest_step: float
    mean_step: float = 0.0
    count: int = _UNKNOWN_COUNT

    @classmethod
    def of(cls, values: Floats) -> "UsualRange | None":
        readings, steps = values[~np.isnan(values)], np.abs(np.diff(values))
        if not len(steps := steps[~np.isnan(steps)]):
            return None
        high, mean, largest_step, mean_step = map(float, (readings.max(), readings.mean(), steps.max(), steps.mean()))
        return cls(high, mean, largest_step, mean_step, count=len(steps))

    def joined(self, later: "UsualRange | None") -> "UsualRange":
        if later is None:
            return self
        share = later.count / (self.count + later.count)
        return UsualRange(
            max(self.high, later.high),
            self.mean + share * (later.mean - self.mean),
            max(self.largest_step, later.largest_step),
            self.mean_step and self.mean_step + share * (later.mean_step - self.mean_step),
            self.count + later.count,
        )


def ranges_of(data: Dataset, series: Iterable[Key]) -> dict[Key, UsualRange]:
    judged = (
        key for key in series if key[1].endswith(("speed", "gust", "power")) and key[1] not in dict(data.own_columns)
    )
    return {key: usual for key in judged if (usual := UsualRange.of(data.series(*key)))}


def widened(ranges: Mapping[Key, UsualRange], learnt: Dataset) -> dict[Key, UsualRange]:
    """The ranges with newly learnt rows taken in. `learnt` has the last row that they know, and then the new ones."""
    return {key: usual.joined(UsualRange.of(learnt.series(*key))) for key, usual in ranges.items()}


def as_json(ranges: Mapping[Key, UsualRange]) -> list[list[Any]]:
    return [[*key, asdict(usual)] for key, usual in ranges.items()]


def from_json(entries: Iterable[list[Any]]) -> dict[Key, UsualRange]:
    """Earlier model files hold more about each series, which is passed over."""
    names = [field.name for field in fields(UsualRange)]
    return {
        (site, variable): UsualRange(**{name: entry[name] for name in names if name in entry})
        for site, variable, entry in entries
    }
