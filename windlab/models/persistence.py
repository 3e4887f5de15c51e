"""Persistence: the forecast that the wind stays as it is."""

from typing import ClassVar

import numpy as np

from windlab.arrays import Floats
from windlab.models.common.interface import Learnt, Model, Prediction
from windlab.models.common.problem import Problem, Split


class Persistence(Model):
    """The wind stays as it is at the issue time."""

    name: ClassVar[str] = "persistence"
    label: ClassVar[str] = "Persistence"
    uses_sites: ClassVar[bool] = False

    def forecast(self, problem: Problem, split: Split, learnt: Learnt) -> Floats:
        return np.repeat(problem.observed[split.start : split.stop, None], len(problem.leads), axis=1)

    def predict(self, problem: Problem) -> Prediction:
        values = np.broadcast_to(problem.observed[:, None], (len(problem.observed), len(problem.leads)))
        return Prediction(values, learnt=({},) * len(problem.splits))
