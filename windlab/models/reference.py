"""Nielsen's reference model: the latest value, fading towards the mean."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem


class Reference(Model):
    """r × latest + (1 - r) × mean, with r the training autocorrelation at that lead (Nielsen et al. 1998)."""

    name: ClassVar[str] = "reference"
    label: ClassVar[str] = "Reference model"
    uses_sites: ClassVar[bool] = False

    def predict(self, problem: Problem) -> Prediction:
        observed = problem.observed
        values = np.full((len(observed), len(problem.leads)), np.nan)
        for split in problem.splits:
            mean = np.nanmean(observed[: split.start])
            memory = autocorrelations(observed[: split.start], problem.leads)
            values[split.start : split.stop] = mean + memory * (observed[split.start : split.stop, None] - mean)
        return Prediction(values)


def autocorrelations(series: Floats, leads: Sequence[int]) -> Floats:
    """At each lead, over the pairs of rows that are both measured."""
    present = ~np.isnan(series)
    anomaly = np.where(present, series - np.nanmean(series), 0)
    squared, weight = anomaly**2, present.astype(np.float64)
    pairs = [(anomaly[:-lead] @ anomaly[lead:], squared[:-lead] @ weight[lead:]) for lead in leads]
    return np.array([covariance / variance if variance else 1.0 for covariance, variance in pairs])
