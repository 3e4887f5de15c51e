"""The compiled kernel, kernel.c, if the installation could build it.

WINDLAB_KERNEL=numpy leaves it unused, and WINDLAB_KERNEL=avx2 holds it to the vectors that most processors have.
"""

import ctypes
import hashlib
import os
from functools import cache
from pathlib import Path

import numpy as np

from windlab.arrays import Floats
from windlab.reservoir.weights import Reservoir

#: As in kernel.c.
LANES, _PANEL, _BLOCK, _AVX2 = 32, 16, 128, 1
#: Above this share of input weights, multiplying by all of them is quicker than looking each one up.
_DENSE = 0.7
#: A smaller table's product takes BLAS no time to speak of, so it is not worth rounding.
FEWEST_ROWS, FEWEST_COLUMNS = 512, 128
SOURCE = Path(__file__).with_name("kernel.c")
_INSTRUCTIONS = ("its usual instructions", "AVX2", "AVX-512")
_ADDRESS, _SIZE = ctypes.c_void_p, ctypes.c_int64


class _Reservoir(ctypes.Structure):
    _fields_ = (
        *((name, _ADDRESS) for name in ("first_link", "sources", "weights", "dense")),
        *((name, _SIZE) for name in ("inputs", "units")),
        ("leak_rate", ctypes.c_float),
    )


class _Stretches(ctypes.Structure):
    _fields_ = (
        ("inputs", _ADDRESS),
        *((name, _SIZE) for name in ("rows", "row_stride", "column_stride", "first", "length", "lanes", "steps")),
        *((name, _ADDRESS) for name in ("states", "table", "work")),
    )


class _Part(ctypes.Structure):
    _fields_ = (("values", _ADDRESS), ("width", _SIZE), ("stride", _SIZE))


class _Product(ctypes.Structure):
    _fields_ = (
        *((name, _Part) for name in ("first", "second")),
        *((name, _SIZE) for name in ("rows", "padded")),
        *((name, _ADDRESS) for name in ("sums", "panels", "steps", "means")),
    )


@cache
def library() -> ctypes.CDLL | None:
    """Its file is named after its source's digest, so one that was built from other source is never used."""
    if os.environ.get("WINDLAB_KERNEL") == "numpy":
        return None
    try:
        built = SOURCE.with_name(f"kernel-{hashlib.sha256(SOURCE.read_bytes()).hexdigest()[:12]}.so")
        return ctypes.CDLL(str(built))
    except OSError:
        return None


def instructions() -> int:
    """The best that this processor has, as kernel.c numbers them."""
    best = int(compiled.windlab_best_instructions()) if (compiled := library()) else 0
    return min(best, _AVX2) if os.environ.get("WINDLAB_KERNEL") == "avx2" else best


def in_use() -> str:
    return f"the compiled kernel, with {_INSTRUCTIONS[instructions()]}" if library() else "NumPy"


def cross_products(rows: Floats, targets: Floats, may_round: bool = True) -> tuple[Floats, Floats]:
    """X'X and X'y. The kernel takes a large float32 table if it has AVX2 and `may_round`, and BLAS all others.

    The kernel rounds each value by about 1e-4 of its column's spread, which makes it nearly twice as fast.
    """
    compiled, (count, width), targets = library(), rows.shape, np.ascontiguousarray(targets, rows.dtype)
    suits = rows.dtype == np.float32 and rows.flags.aligned and rows.strides[1] == rows.itemsize
    suits &= count >= FEWEST_ROWS and width >= FEWEST_COLUMNS
    if not (suits and may_round and compiled and instructions() >= _AVX2 and len(targets) == count):
        return rows.T @ rows, np.dot(targets.T, rows).T  # unlike `@` with one column, `dot` lets other threads run
    columns = width + targets.shape[1]
    padded = -(-columns // _PANEL) * _PANEL
    sums, *work = (_aligned_zeros(rows * padded).reshape(rows, padded) for rows in (padded, _BLOCK, 1, 1))
    parts = (_Part(part.ctypes.data, part.shape[1], part.strides[0] // part.itemsize) for part in (rows, targets))
    job = _Product(*parts, count, padded, sums.ctypes.data, *(part.ctypes.data for part in work))
    compiled.windlab_cross_product(ctypes.byref(job), instructions())
    return sums[:width, :width], sums[:width, width:columns]


def _aligned_zeros(count: int) -> Floats:
    """They begin on a cache line's edge."""
    spare = np.zeros(count + 16, np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][:count]


class Kernel:
    """A reservoir without noise, and a record that is cut into stretches of one `length`. It steps in float32."""

    def __init__(self, reservoir: Reservoir, inputs: Floats, length: int) -> None:
        weights = np.column_stack([reservoir.input_weights, reservoir.bias, reservoir.recurrent])
        on_inputs, self._dense = weights[:, : -reservoir.units], None
        if np.count_nonzero(on_inputs) > _DENSE * on_inputs.size:
            self._dense, on_inputs[:] = np.ascontiguousarray(on_inputs, np.float32), 0
        units, sources = np.nonzero(weights)
        self._links = (
            np.searchsorted(units, np.arange(reservoir.units + 1)).astype(np.int32),
            sources.astype(np.int32),
            weights[units, sources].astype(np.float32),
        )
        self._inputs, self._length, self._width = np.require(inputs, np.float64, "A"), length, weights.shape[1]
        if weights.shape != (reservoir.units, inputs.shape[1] + 1 + reservoir.units):
            raise ValueError("The weights do not fit the inputs.")
        addresses = (part.ctypes.data for part in self._links)
        dense = None if self._dense is None else self._dense.ctypes.data
        self._reservoir = _Reservoir(*addresses, dense, inputs.shape[1], reservoir.units, reservoir.leak_rate)

    def run(self, stretch: int, starts: Floats, steps: range, table: Floats | None = None) -> Floats:
        """The states that up to `LANES` stretches, from that one on, end in. Each step goes in the record's `table`."""
        states, compiled, inputs = np.array(starts, np.float32, order="C"), library(), self._inputs
        lanes, length = len(states), self._length
        fits = states.shape[1] == self._reservoir.units and lanes <= LANES and 0 <= steps.start <= steps.stop <= length
        if table is not None:
            fits &= table.dtype == np.float32 and table.flags.c_contiguous and table.flags.writeable
            fits &= table.shape[1:] == (length, self._width) and stretch + lanes <= len(table)
        if not (compiled and fits and stretch >= 0):
            raise ValueError("The kernel was given arrays that do not fit together.")
        work = _aligned_zeros(2 * self._width * LANES)
        job = _Stretches(
            inputs.ctypes.data,
            len(inputs),
            *(stride // inputs.itemsize for stride in inputs.strides),
            *(stretch * length + steps.start, length, lanes, len(steps)),
            states.ctypes.data,
            None if table is None else table.ctypes.data,
            work.ctypes.data,
        )
        compiled.windlab_run(ctypes.byref(self._reservoir), ctypes.byref(job), instructions())
        return states
