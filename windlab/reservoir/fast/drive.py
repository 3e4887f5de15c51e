"""A reservoir's states over a long record. Saves the step-by-step loop, by running stretches side by side.

Step by step, each update is too small to keep a processor busy. But a reservoir forgets, so the record can be cut
into stretches that are stepped together, one matrix product a step:

1. Each stretch gets its starting state from a run-in over the rows just before it.
2. At each seam, that state is checked against where the stretch before it ended. If they differ, the stretch is run
   again from the right state until it meets its old states.
3. If it never meets them, its own end has moved, so step 2 is repeated. After a few such rounds the rest is done
   step by step.

The compiled kernel does the stepping where it can: in float32, for one sparse layer without noise. What happens to a
stretch depends on earlier rows only, so later inputs cannot change a state even by rounding.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import DTypeLike

from windlab.arrays import Floats, Mask
from windlab.execution.threads import thread_map
from windlab.reservoir.fast import kernel
from windlab.reservoir.fast.kernel import LANES, Kernel
from windlab.reservoir.fast.working_memory import scratch
from windlab.reservoir.forgetting import FORGOTTEN
from windlab.reservoir.weights import Reservoir

_CHUNK_BYTES = 256 * 2**20
_MOST_STRETCHES, _COMPILED_STRETCHES = 800, 8 * LANES
#: A stretch is at least this many run-ins long.
_RUN_INS = 4
#: Stretches are stepped in groups of at most this many, on threads. Rounding is the same on any number of cores.
_GROUP = 400
_ROUNDS = 3
#: Up to this share of links, a sparse product beats a dense one.
_SPARSE = 0.15
#: States this close count as equal. Keyed by the float's size in bytes.
_TOLERANCE = {4: 1e-5, 8: 1e-10}


@dataclass(eq=False)
class Drive:
    """One run of a reservoir. Iterating gives the extended states [u(t), 1, x(t)] in consecutive chunks of rows.

    The chunks share their memory: each is valid until the next is asked for, or the iteration ends.
    """

    reservoir: Reservoir
    inputs: Floats
    #: From `forgetting_time`. None runs step by step.
    forgetting_time: int | None
    dtype: DTypeLike = np.float64
    #: The state before the first row; zero by default.
    initial: Floats | None = None
    #: The time step of the first row, which fixes the state noise.
    first: int = 0
    #: Set while running: somewhere the reservoir did not forget, and the run went step by step.
    seams_failed: bool = field(default=False, init=False)

    def __iter__(self) -> Iterator[Floats]:
        units = self.reservoir.units
        row_bytes = (2 * self.inputs.shape[1] + 1 + units) * np.dtype(self.dtype).itemsize
        chunks = -(-len(self.inputs) * row_bytes // _CHUNK_BYTES)
        size = -(-len(self.inputs) // chunks)
        state = np.zeros(units) if self.initial is None else self.initial
        with scratch((size + _MOST_STRETCHES) * row_bytes) as memory:
            for first in range(0, len(self.inputs), size):
                chunk = self._chunk(first, self.inputs[first : first + size], state, memory.view(self.dtype))
                state = chunk[-1, -units:].copy()
                yield chunk

    def table(self, columns: slice = slice(None)) -> Floats:
        """All the rows at once, in memory of their own."""
        return np.vstack([chunk[:, columns].copy() for chunk in self])

    def _chunk(self, first: int, inputs: Floats, state: Floats, memory: Floats) -> Floats:
        rows = len(inputs)
        digits = np.log(_TOLERANCE[memory.itemsize]) / np.log(FORGOTTEN)
        run_in = int(np.ceil(digits * self.forgetting_time)) if self.forgetting_time else rows
        reservoir, count = self.reservoir, max(1, min(_MOST_STRETCHES, rows // (_RUN_INS * run_in)))
        if memory.dtype == np.float32 and _suits_the_kernel(reservoir) and kernel.library():
            count = min(count // LANES * LANES or count, _COMPILED_STRETCHES)
            stretches: _Stretches = _CompiledStretches(reservoir, inputs, -(-rows // count), memory, 0)
        else:
            stretches = _Stretches(reservoir, inputs, -(-rows // count), memory, self.first + first)
        self.seams_failed |= not stretches.fill(state, run_in)
        return stretches.table.reshape(-1, stretches.table.shape[2])[:rows]


class _Stretches:
    """The extended states of equal stretches of the record, and the work of computing them.

    The table is (stretch, step, column), so that it reads as rows in time order. While stepping, each stretch is a
    column, which is the layout that a sparse product needs.
    """

    def __init__(self, reservoir: Reservoir, inputs: Floats, length: int, memory: Floats, first: int) -> None:
        count, dtype = -(-len(inputs) // length), memory.dtype
        self.fixed = inputs.shape[1] + 1  # the columns before the state
        width, rows = self.fixed + reservoir.units, count * length
        self.table = memory[: rows * width].reshape(count, length, width)
        self.reservoir, self.record = reservoir, inputs
        self.spare = memory[rows * width : rows * (width + inputs.shape[1])]
        # In float32, tanh(x) = 1 - 2 / (exp(2x) + 1) takes NumPy two thirds of the time. The weights carry the 2.
        self.by_exp = dtype == np.float32 and count > 1
        self.leak_rate = reservoir.leak_rate
        self.noise = None
        if reservoir.noise_level:
            self.noise = reservoir.noise(first, count * length).reshape(count, length, -1)

    @cached_property
    def inputs(self) -> Floats:
        """(input, stretch, step)."""
        count, length, _ = self.table.shape
        padded = self.spare.reshape(-1, count * length)
        padded[:, : len(self.record)], padded[:, len(self.record) :] = self.record.T, 0
        return padded.reshape(-1, count, length)

    @cached_property
    def weights(self) -> tuple[Floats, list[tuple[slice, Any]]]:
        """On the inputs with the bias; and for each layer's units, on the state."""
        reservoir, dtype, gain = self.reservoir, self.table.dtype, 2 if self.by_exp else 1
        recurrent = gain * reservoir.recurrent.astype(dtype)
        sparse = len(self.table) > 1 and _is_sparse(reservoir)
        on_inputs = gain * np.column_stack([reservoir.input_weights, reservoir.bias]).astype(dtype)
        as_stored = scipy.sparse.csr_array if sparse else np.asarray
        return on_inputs, [(units, as_stored(recurrent[units])) for units in reservoir.layer_units]

    def fill(self, initial: Floats, run_in: int) -> bool:
        """Compute the table. False if some seam could not be mended."""
        count, length, _ = self.table.shape
        starts = np.zeros((count, len(initial)), self.table.dtype)
        starts[0] = initial
        wrong = np.ones(count, bool)
        ends = self.table[:, -1, self.fixed :]

        def run(group: slice) -> None:
            later = slice(max(group.start, 1), group.stop)
            if later.start < later.stop:
                before = slice(later.start - 1, later.stop - 1)
                starts[later] = self._run_in(before, starts[later], range(length - run_in, length))
            self._write(group, starts[group])

        def mend(group: slice) -> None:
            if wrong[group].any():
                self._mend(group, starts[group], wrong[group].copy())

        for work in (run, *[mend] * _ROUNDS):
            thread_map(work, self._first_groups() if work is run else self._numpy_groups())
            wrong[0], wrong[1:] = False, self._differ(starts[1:], ends[:-1])
            if not wrong.any():
                return True
            starts[wrong] = ends[:-1][wrong[1:]]
        for stretch in range(int(wrong.argmax()), count):
            self._write(slice(stretch, stretch + 1), ends[stretch - 1 : stretch])
        return False

    def _numpy_groups(self) -> list[slice]:
        """Even groups, of which there are two as soon as a second thread pays. What they share is made here, once."""
        count, _, _ = len(self.table), self.inputs, self.weights
        groups = max(-(-count // _GROUP), 2 if count >= _GROUP // 2 else 1)
        return _groups(count, -(-count // groups))

    def _first_groups(self) -> list[slice]:
        return self._numpy_groups()

    def _run_in(self, group: slice, starts: Floats, steps: range) -> Floats:
        *_, (_, extended) = self._steps(group, starts, steps)
        return extended[:, self.fixed :]

    def _write(self, group: slice, starts: Floats) -> None:
        table = self.table[group]
        for step, extended in self._steps(group, starts, range(table.shape[1])):
            table[:, step] = extended

    def _mend(self, group: slice, starts: Floats, wrong: Mask) -> None:
        """Overwrite the wrong stretches, each until it meets its old states.

        The others are stepped too: if they were left out, a stretch's rounding would depend on later stretches.
        """
        table = self.table[group]
        for step, extended in self._steps(group, starts, range(table.shape[1])):
            wrong[wrong] = self._differ(extended[wrong], table[wrong, step])
            if not wrong.any():
                return
            table[wrong, step] = extended[wrong]

    def _differ(self, states: Floats, others: Floats) -> Mask:
        return np.asarray(np.abs(states - others).max(axis=1) > _TOLERANCE[states.itemsize])

    def _steps(self, group: slice, starts: Floats, steps: range) -> Iterator[tuple[int, Floats]]:
        """Step a group of stretches together, giving their extended states, (stretch, column), at each step."""
        inputs, (input_weights, layers) = self.inputs[:, group], self.weights
        extended = np.empty((self.table.shape[2], len(starts)), self.table.dtype)
        given, state = extended[: self.fixed], extended[self.fixed :]
        state[:] = starts.T
        given[-1] = 1
        update = np.empty_like(state)
        for step in steps:
            given[:-1] = inputs[:, :, step]
            np.matmul(input_weights, given, out=update)
            for units, recurrent in layers:
                update[units] += recurrent @ state
                self._activate(update[units])
                if self.noise is not None:
                    update[units] += self.leak_rate * self.noise[group, step, units].T
                state[units] *= 1 - self.leak_rate
                state[units] += update[units]
            yield step, extended.T

    def _activate(self, sums: Floats) -> None:
        """In place, from the units' summed inputs to leak_rate × tanh of them."""
        if self.by_exp:
            with np.errstate(over="ignore"):
                np.exp(sums, out=sums)
            sums += 1
            np.divide(-2 * self.leak_rate, sums, out=sums)
            sums += self.leak_rate
        else:
            np.tanh(sums, out=sums)
            sums *= self.leak_rate


class _CompiledStretches(_Stretches):
    """Seams are rare, so they are still mended in NumPy."""

    def __init__(self, reservoir: Reservoir, inputs: Floats, length: int, memory: Floats, first: int) -> None:
        super().__init__(reservoir, inputs, length, memory, first)
        self.kernel = Kernel(reservoir, inputs, length)

    def _first_groups(self) -> list[slice]:
        return _groups(len(self.table), LANES)

    def _run_in(self, group: slice, starts: Floats, steps: range) -> Floats:
        return self.kernel.run(group.start, starts, steps)

    def _write(self, group: slice, starts: Floats) -> None:
        self.kernel.run(group.start, starts, range(self.table.shape[1]), self.table)


def _suits_the_kernel(reservoir: Reservoir) -> bool:
    return _is_sparse(reservoir) and reservoir.layers == 1 and not reservoir.noise_level


def _is_sparse(reservoir: Reservoir) -> bool:
    return bool(np.count_nonzero(reservoir.recurrent) <= _SPARSE * reservoir.recurrent.size)


def _groups(count: int, size: int) -> list[slice]:
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]
