"""Persistence: the forecast that the wind stays as it is."""

from typing import ClassVar

import numpy as np

from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem


class Persistence(Model):
    """The wind stays as it is at the issue time."""

    name: ClassVar[str] = "persistence"
    label: ClassVar[str] = "Persistence"
    uses_sites: ClassVar[bool] = False

    def predict(self, problem: Problem) -> Prediction:
        return Prediction(np.broadcast_to(problem.observed[:, None], (len(problem.observed), len(problem.leads))))
