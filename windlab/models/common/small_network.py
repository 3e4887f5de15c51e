"""The base of Aguiar and Valença's MLP and logistic reservoir: lagged inputs, scaling and validation rows."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, Ints, ahead, lagged
from windlab.errors import InputError
from windlab.execution.threads import single_threaded_blas
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem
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

    def predict(self, problem: Problem) -> Prediction:
        targets, inputs = ahead(problem.observed, problem.leads), lagged(problem.bridged, self.lags)
        usable = problem.trainable(self.lags + WARM_UP, "a lag count and warm-up") & ~np.isnan(targets).any(axis=1)
        values = np.full(targets.shape, np.nan)
        for split in problem.splits:
            rows = np.flatnonzero(usable[: split.start - problem.leads[-1]])
            if len(rows) < FEWEST_EXAMPLES:
                raise InputError(
                    f"Too many gaps: the {self.label} learns all leads at once, and only {len(rows)} training "
                    "examples have a reading at every lead. Use fewer leads or folds."
                )
            past = problem.bridged[: split.start]
            least, gain = past.min(), (HIGH - LOW) / (np.ptp(past) or 1)
            training, validation = np.split(rows, [2 * len(rows) // 3])
            with single_threaded_blas():
                # Far outside what training saw, as after a stop, these networks run wild.
                table = self._table(np.clip(LOW + gain * (inputs[: split.stop] - least), 0, 1), split.start)
                scaled = self._learn(table, LOW + gain * (targets - least), training, validation, table[split.start :])
            values[split.start : split.stop] = least + (np.clip(scaled, 0, 1) - LOW) / gain
        return Prediction(problem.bounded(values), (f"{problem.target} {problem.variable}",))

    def _table(self, inputs: Floats, known: int) -> Floats:
        """What the trained part sees. The first `known` rows lie before the split."""
        return inputs

    @abstractmethod
    def _learn(self, table: Floats, targets: Floats, training: Ints, validation: Ints, new: Floats) -> Floats: ...
