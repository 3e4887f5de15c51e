"""Nielsen's reference model: the latest value, fading towards the mean."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats
from windlab.models.common.interface import Learnt, Model
from windlab.models.common.problem import Problem, Split


class Reference(Model):
    """r × latest + (1 - r) × mean, with r the training autocorrelation at that lead (Nielsen et al. 1998)."""

    name: ClassVar[str] = "reference"
    label: ClassVar[str] = "Reference model"
    uses_sites: ClassVar[bool] = False

    def learn(self, problem: Problem, split: Split) -> Learnt:
        training = problem.observed[: split.start]
        return {"mean": float(np.nanmean(training)), "r": autocorrelations(training, problem.leads)}

    def forecast(self, problem: Problem, split: Split, learnt: Learnt) -> Floats:
        latest = problem.observed[split.start : split.stop, None]
        return np.asarray(learnt["r"] * latest + (1 - learnt["r"]) * learnt["mean"])


def autocorrelations(series: Floats, leads: Sequence[int]) -> Floats:
    """At each lead, over the pairs of rows that are both measured."""
    present = ~np.isnan(series)
    anomaly = np.where(present, series - np.nanmean(series), 0)
    squared, weight = anomaly**2, present.astype(np.float64)
    pairs = [(anomaly[:-lead] @ anomaly[lead:], squared[:-lead] @ weight[lead:]) for lead in leads]
    return np.array([covariance / variance if variance else 1.0 for covariance, variance in pairs])
