"""Persistence: the forecast that the wind stays as it is."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem


class Persistence(Model):
    """The wind stays as it is at the issue time."""

    name: ClassVar[str] = "persistence"
    label: ClassVar[str] = "Persistence"
    uses_sites: ClassVar[bool] = False
    is_baseline: ClassVar[bool] = True

    def backtest(self, problem: Problem) -> Prediction:
        fitted = FittedPersistence()
        return Prediction(fitted.predict(problem, slice(None)), fitted=(fitted,) * len(problem.splits))


@dataclass(frozen=True)
class FittedPersistence(FittedModel):
    @property
    def memory(self) -> int:
        return 1

    def predict(self, problem: Problem, rows: slice) -> Floats:
        latest = problem.observed[rows, None]
        return np.broadcast_to(latest, (len(latest), len(problem.leads)))
