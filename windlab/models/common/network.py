"""A drawn reservoir as the ESN and the ensemble use it: driven by a problem's inputs, with or without feedback."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from windlab.arrays import Floats, carry_forward
from windlab.models.common.problem import Problem
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.fast.readout import precision
from windlab.reservoir.feedback import closed_loop, teacher_forced
from windlab.reservoir.weights import Reservoir

#: A reservoir that takes longer than this to forget carries float32's rounding too far.
_SLOW_FORGETTING = 400
#: One that never forgets is given this many rows to settle.
_LONGEST_MEMORY = 1000


@dataclass(frozen=True, eq=False)
class Network:
    """The random weights are kept, rather than their seed, since another NumPy might draw others."""

    reservoir: Reservoir
    #: W_back. None without output feedback.
    feedback_weights: Floats | None
    #: The least penalty that its readout may have, which decides the precision of the states.
    penalty: float | None
    #: The steps that it takes to forget its starting state. None if it never does, or that is not known.
    forgets_in: int | None = None
    #: Whether the readout also sees the inputs.
    direct: bool = True

    @property
    def has_feedback(self) -> bool:
        return self.feedback_weights is not None

    @property
    def memory(self) -> int:
        """With feedback, the loop through the readout forgets more slowly than the reservoir."""
        return (self.forgets_in or _LONGEST_MEMORY) * (4 if self.has_feedback else 1)

    @property
    def readout_columns(self) -> slice:
        """The columns of a `drive` that the readout sees: never the teacher, and the inputs only if `direct`."""
        return slice(int(self.has_feedback) + self._unseen, None)

    @property
    def _unseen(self) -> int:
        return 0 if self.direct else self.reservoir.input_weights.shape[1]

    def over_all_columns(self, weights: Floats) -> Floats:
        """A readout as weights for [u(t), 1, x(t)], with 0 for the inputs that it does not see."""
        return np.vstack([np.zeros((self._unseen, weights.shape[1])), weights])

    def trained_leads(self, problem: Problem) -> list[int]:
        """What is fed back is the one-step forecast, so feedback needs that lead too."""
        return sorted({*problem.leads, 1} if self.has_feedback else problem.leads)

    def in_training(self, problem: Problem) -> tuple[Reservoir, Floats]:
        """The reservoir and its inputs. With output feedback, the measured value is one more input, the first."""
        if self.feedback_weights is None:
            return self.reservoir, problem.features
        teacher = np.nan_to_num(carry_forward(problem.standardise(problem.observed)))
        return teacher_forced(self.reservoir, self.feedback_weights), np.column_stack([teacher, problem.features])

    def drive(self, problem: Problem, exact: bool = False) -> Drive:
        """Its run over the problem's rows, as in training. Unless `exact`, float32 is used where that is safe."""
        reservoir, inputs = self.in_training(problem)
        dtype: DTypeLike = np.float64
        if not exact and not self.has_feedback and (self.forgets_in or np.inf) <= _SLOW_FORGETTING:
            dtype = precision(self.penalty, len(inputs), inputs.shape[1] + reservoir.units)
        return Drive(reservoir, inputs, self.forgets_in, dtype, first=problem.first_step)

    def states(self, problem: Problem, exact: bool = True) -> Floats:
        """The rows that the readout sees, as in training."""
        return self.drive(problem, exact).table(self.readout_columns)

    def in_closed_loop(self, problem: Problem, rows: slice, weights: Floats, last_row: Floats) -> tuple[Floats, bool]:
        """The outputs at these rows when the first of them is fed back, and whether a seam failed.

        `last_row` is the row of `states` just before them.
        """
        assert self.feedback_weights is not None
        inputs, state = problem.features, last_row[-self.reservoir.units :]
        weights = self.over_all_columns(weights)
        pairs = np.hstack([inputs[rows.start - 1 : rows.stop - 1], inputs[rows]])
        looped = closed_loop(self.reservoir, self.feedback_weights, weights[:, 0])
        drive = Drive(looped, pairs, self.forgets_in, initial=state, first=problem.first_step + rows.start)
        return np.vstack([chunk[:, inputs.shape[1] :] @ weights for chunk in drive]), drive.seams_failed

    def outputs(self, problem: Problem, rows: slice, readouts: Floats, trained_rows: int) -> Floats:
        """Standardised forecasts, (rows, leads, readouts), from weights shaped (columns, trained leads, readouts).

        Feedback is teacher-forced for the `trained_rows`, counted from the first training row, and closed after them.
        """
        states = self.states(problem, exact=rows.stop - rows.start <= _LONGEST_MEMORY)
        if not self.has_feedback:
            return np.tensordot(states[rows], readouts.astype(states.dtype), 1)
        looped = slice(min(max(trained_rows - problem.first_step, 1), max(rows.start, 1)), rows.stop)
        outputs = np.tensordot(states[: rows.stop], readouts, 1)
        for readout in range(readouts.shape[2]):
            weights, last_row = readouts[..., readout], states[looped.start - 1]
            outputs[looped, :, readout] = self.in_closed_loop(problem, looped, weights, last_row)[0]
        return outputs[rows, -len(problem.leads) :]
