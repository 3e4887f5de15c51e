"""The base of Aguiar and Valença's MLP and logistic reservoir: lagged inputs, scaling and validation rows."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, Ints, ahead, lagged
from windlab.errors import InputError
from windlab.execution.threads import single_threaded_blas
from windlab.models.common.interface import Learnt, Model
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split
from windlab.settings import setting

LOW, HIGH = 0.15, 0.85
WARM_UP = 10


class SmallNetwork(Model):
    """The target's latest values in, and every lead out at once, all scaled to between LOW and HIGH.

    Two thirds of the examples train it, and the last third is for validation.
    """

    uses_sites: ClassVar[bool] = False
    leads_interact: ClassVar[bool] = True

    lags: int = setting(7, "Inputs", "How many of the target's latest values go in.", low=1, high=144, step=1)
    seed: int = setting(0, "Seed", "Picks the random weights.", low=0, high=2**32 - 1)

    def learn(self, problem: Problem, split: Split) -> Learnt:
        targets = ahead(problem.observed, problem.leads)
        usable = problem.trainable(self.lags + WARM_UP, "a lag count and warm-up") & ~np.isnan(targets).any(axis=1)
        rows = np.flatnonzero(usable[: split.start - problem.leads[-1]])
        if len(rows) < FEWEST_EXAMPLES:
            raise InputError(
                f"Too many gaps: the {self.label} learns all leads at once, and only {len(rows)} training "
                "examples have a reading at every lead. Use fewer leads or folds."
            )
        past = problem.bridged[: split.start]
        scale = {"least": float(past.min()), "gain": float((HIGH - LOW) / (np.ptp(past) or 1))}
        inputs, scaled = self._inputs(problem, scale)[: split.start], LOW + scale["gain"] * (targets - scale["least"])
        with single_threaded_blas():
            return scale | self._train(inputs, scaled, *np.split(rows, [2 * len(rows) // 3]))

    def forecast(self, problem: Problem, split: Split, learnt: Learnt) -> Floats:
        with single_threaded_blas():
            scaled = self._outputs(self._inputs(problem, learnt)[: split.stop], split.start, learnt)
        return problem.bounded(learnt["least"] + (np.clip(scaled, 0, 1) - LOW) / learnt["gain"], split.start)

    def input_names(self, problem: Problem) -> tuple[str, ...]:
        return (f"{problem.target} {problem.variable}",)

    def memory(self, learnt: Learnt) -> int:
        return self.lags + int(learnt.get("forgets_in") or 0)

    def _inputs(self, problem: Problem, scale: Learnt) -> Floats:
        """Far outside what training saw, as after a stop, these networks run wild, so the inputs stop at 0 and 1."""
        return lagged(np.clip(LOW + scale["gain"] * (problem.bridged - scale["least"]), 0, 1), self.lags)

    @abstractmethod
    def _train(self, inputs: Floats, targets: Floats, training: Ints, validation: Ints) -> Learnt: ...

    @abstractmethod
    def _outputs(self, inputs: Floats, first: int, learnt: Learnt) -> Floats:
        """For the rows from `first` on."""
