"""Nielsen's reference model: the latest value, fading towards the mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats
from windlab.models.common.interface import FittedModel, Model
from windlab.models.common.problem import Problem


class Reference(Model):
    """r × latest + (1 - r) × mean, with r the training autocorrelation at that lead (Nielsen et al. 1998)."""

    name: ClassVar[str] = "reference"
    label: ClassVar[str] = "Reference model"
    uses_sites: ClassVar[bool] = False
    is_baseline: ClassVar[bool] = True

    def fit(self, problem: Problem) -> "FittedReference":
        return FittedReference(float(np.nanmean(problem.observed)), autocorrelations(problem.observed, problem.leads))


@dataclass(frozen=True, eq=False)
class FittedReference(FittedModel):
    mean: float
    #: The autocorrelation at each lead.
    r: Floats

    @property
    def memory(self) -> int:
        return 1

    def predict(self, problem: Problem, rows: slice) -> Floats:
        return np.asarray(self.r * problem.observed[rows, None] + (1 - self.r) * self.mean)


def autocorrelations(series: Floats, leads: Sequence[int]) -> Floats:
    """At each lead, over the pairs of rows that are both measured."""
    present = ~np.isnan(series)
    anomaly = np.where(present, series - np.nanmean(series), 0)
    squared, weight = anomaly**2, present.astype(np.float64)
    pairs = [(anomaly[:-lead] @ anomaly[lead:], squared[:-lead] @ weight[lead:]) for lead in leads]
    return np.array([covariance / variance if variance else 1.0 for covariance, variance in pairs])
