"""The base of Aguiar and Valença's MLP and logistic reservoir: lagged inputs, scaling and validation rows."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from windlab.arrays import Floats, Ints, ahead, lagged
from windlab.errors import InputError
from windlab.execution.threads import single_threaded_blas
from windlab.models.common.interface import FittedModel, Model
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem
from windlab.settings import setting

LOW, HIGH = 0.15, 0.85
WARM_UP = 10


class NetworkWeights(Protocol):
    """A trained small network."""

    @property
    def memory(self) -> int:
        """How many rows of inputs before the latest it remembers."""
        ...

    def outputs(self, inputs: Floats, first: int) -> Floats:
        """For the rows from `first` on."""
        ...


@dataclass(frozen=True)
class InputRange:
    """Maps the training values onto LOW to HIGH."""

    least: float
    gain: float

    def scale(self, values: Floats) -> Floats:
        return LOW + self.gain * (values - self.least)

    def inputs(self, problem: Problem, lags: int) -> Floats:
        """Far outside what training saw, as after a stop, these networks run wild, so the inputs stop at 0 and 1."""
        return lagged(np.clip(self.scale(problem.bridged), 0, 1), lags)


@dataclass(frozen=True, eq=False)
class FittedSmallNetwork(FittedModel):
    lags: int
    range: InputRange
    network: NetworkWeights

    @property
    def memory(self) -> int:
        return self.lags + self.network.memory

    def predict(self, problem: Problem, rows: slice) -> Floats:
        with single_threaded_blas():
            scaled = self.network.outputs(self.range.inputs(problem, self.lags)[: rows.stop], rows.start)
        return self.range.least + (np.clip(scaled, 0, 1) - LOW) / self.range.gain


class SmallNetwork(Model):
    """The target's latest values in, and every lead out at once, all scaled to between LOW and HIGH.

    Two thirds of the examples train it, and the last third is for validation.
    """

    uses_sites: ClassVar[bool] = False
    leads_interact: ClassVar[bool] = True

    lags: int = setting(7, "Inputs", "How many of the target's latest values go in.", low=1, high=144, step=1)
    seed: int = setting(0, "Seed", "Picks the random weights.", low=0, high=2**32 - 1)

    @property
    def uses_inputs(self) -> bool:
        return False

    def fit(self, problem: Problem) -> FittedSmallNetwork:
        targets = ahead(problem.observed, problem.leads)
        usable = problem.trainable(self.lags + WARM_UP, "a lag count and warm-up") & ~np.isnan(targets).any(axis=1)
        rows = np.flatnonzero(usable)
        if len(rows) < FEWEST_EXAMPLES:
            raise InputError(
                f"Too many gaps: the {self.label} learns all leads at once, and only {len(rows)} training "
                "examples have a reading at every lead. Use fewer leads or folds."
            )
        past = problem.bridged
        extent = InputRange(float(past.min()), float((HIGH - LOW) / (np.ptp(past) or 1)))
        training, validation = np.split(rows, [2 * len(rows) // 3])
        with single_threaded_blas():
            network = self._train(extent.inputs(problem, self.lags), extent.scale(targets), training, validation)
        return FittedSmallNetwork(self.lags, extent, network)

    def input_names(self, problem: Problem) -> tuple[str, ...]:
        return (f"{problem.target} {problem.variable}",)

    @abstractmethod
    def _train(self, inputs: Floats, targets: Floats, training: Ints, validation: Ints) -> NetworkWeights: ...
