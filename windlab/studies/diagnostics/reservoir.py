"""An ESN's diagnostics: its states, saturation, eigenvalues, memory capacity and readout weights."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.evaluation.result import Result
from windlab.features.column import Column
from windlab.models.common.problem import Problem, input_table
from windlab.models.esn import ESN
from windlab.reservoir.echo import echo, steps_remembered
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.memory_capacity import memory_by_delay
from windlab.reservoir.weights import Reservoir
from windlab.text import duration

#: tanh's output beyond this hardly answers to its input.
SATURATED = 0.9
_ROWS, _LEAD_IN, _RACE_STEPS = 1500, 300, 150
_MEMORY_DELAYS = ECHO_STEPS = 60
_TRACE_LEAD_IN = 100


@dataclass(frozen=True, eq=False)
class ReservoirDiagnostics:
    """An ESN's one-lead result, and its reservoir over the last rows of the period."""

    result: Result
    model: ESN

    @cached_property
    def columns(self) -> list[Column]:
        return input_table(self.result.problem).columns

    @cached_property
    def _in_training(self) -> tuple[Reservoir, Floats]:
        return self.model.network(self.result.problem).in_training(self.result.problem)

    @cached_property
    def reservoir(self) -> Reservoir:
        """As in training: with output feedback, the measured value is its first input."""
        return self._in_training[0]

    @cached_property
    def _inputs(self) -> Floats:
        return np.array(self._in_training[1][-(_ROWS + _LEAD_IN) :])

    @cached_property
    def rows(self) -> range:
        """The rows that `states` covers."""
        stop = len(self.result.problem.data)
        return range(stop - min(_ROWS, 4 * len(self._inputs) // 5), stop)

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.result.problem.data.times[self.rows.start :]

    @property
    def observed(self) -> Floats:
        return self.result.problem.observed[self.rows.start :]

    def _run(self, inputs: Floats, initial: Floats | None = None) -> Floats:
        first = len(self.result.problem.data) - len(self._inputs)
        drive = Drive(self.reservoir, inputs, None, initial=initial, first=first)
        return drive.table(np.s_[-self.model.size :])

    @cached_property
    def states(self) -> Floats:
        """The reservoir's states, as (rows, units)."""
        return self._run(self._inputs)[-len(self.rows) :]

    @property
    def saturation(self) -> float:
        """The share of all states that lie in tanh's flat ends."""
        return float(np.mean(np.abs(self.states) > SATURATED))

    @cached_property
    def eigenvalues(self) -> np.ndarray[tuple[int], np.dtype[np.complex128]]:
        layers = (self.reservoir.recurrent[units, units] for units in self.reservoir.layer_units)
        return np.concatenate([np.linalg.eigvals(links) for links in layers]).astype(np.complex128)

    @cached_property
    def lyapunov(self) -> float:
        return self.model.lyapunov(self.result.problem)

    @cached_property
    def two_starts(self) -> tuple[Floats, Floats]:
        """The states, (steps, units), of two copies that start far apart and hear the same inputs."""
        starts = np.random.default_rng(0).uniform(-1, 1, (2, self.model.size))
        first, second = (np.vstack([start, self._run(self._inputs[:_RACE_STEPS], start)]) for start in starts)
        return first, second

    @cached_property
    def memory(self) -> Floats:
        """For each delay from 0, how much of a random input the states still hold. It is fed in as the first input."""
        weights = self.reservoir.input_weights[:, bool(self.model.feedback) :]
        heard = np.flatnonzero(weights.any(axis=0))
        if not len(heard):
            return np.zeros(_MEMORY_DELAYS + 1)
        probe = replace(self.reservoir, input_weights=weights[:, heard[:1]])
        return memory_by_delay(probe, _MEMORY_DELAYS, forgetting_time(probe, np.zeros((1, 1)), patience=400))

    @property
    def readout(self) -> tuple[Floats, Floats]:
        """The last fold's weights on the inputs, and on the units."""
        assert self.result.prediction.readout is not None
        weights = self.result.prediction.readout[:, 0]
        return weights[: len(self.columns)], weights[-self.model.size :]


def unit_traces(model: ESN, problem: Problem, rows: range) -> Floats:
    """The states over some rows, as (rows, units)."""
    _, inputs, *_ = input_table(problem)
    first = max(rows.start - _TRACE_LEAD_IN, 0)
    drive = Drive(model.network(problem).reservoir, inputs[first : rows.stop], None)
    return drive.table(np.s_[-model.size :])[-len(rows) :]


def memory_echo(model: ESN, problem: Problem) -> Floats:
    """The `echo` of a nudge to the inputs where testing begins."""
    (_, inputs, *_), row = input_table(problem), problem.training_rows
    (before,) = unit_traces(model, problem, range(row - 1, row))
    return echo(model.network(problem).reservoir, inputs[row:][:ECHO_STEPS], before)


def memory_in_words(sizes: Floats, step: pd.Timedelta) -> str:
    """How long a `memory_echo` lasts. It is the memory that every page states."""
    steps = steps_remembered(sizes)
    return f"over {duration(len(sizes) * step)}" if steps is None else duration(max(steps, 1) * step)
