"""A reservoir's cross-validated error, for grid searches. Saves making forecasts and ordering the states.

`Drive` spends much of its time putting states in time order. A sum of products does not care about order, and a
readout's squared error follows from the same sums as its weights. So here every block of rows is cut into stretches,
all are stepped together, and only each block's sums are kept.

Rounding can move these errors by a few thousandths, and seams are not checked. They rank settings; a score that is
reported comes from the backtest.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy

from windlab.arrays import Floats, Mask
from windlab.reservoir.fast.readout import CrossProducts
from windlab.reservoir.fast.working_memory import scratch
from windlab.reservoir.weights import Reservoir

_MOST_STRETCHES = 768
#: A stretch is at least this many run-ins long.
_RUN_INS = 6
#: Rows of one block in one float32 product.
_PIECE_ROWS = 2300


def block_errors(
    reservoir: Reservoir,
    inputs: Floats,
    targets: Floats,
    *,
    usable: Mask,
    edges: Sequence[int],
    run_in: int,
    ridge: float,
) -> Floats:
    """The mean squared error in each block but the first, of a ridge readout trained on the blocks before it.

    `targets[t]` is what row t should give. Only `usable` rows count; a block without any gives NaN.
    """
    sums = _block_sums(reservoir, inputs, np.where(usable, targets, 0), usable, edges, run_in)
    errors = np.full(len(sums) - 1, np.nan)
    trained = np.zeros_like(sums[0])
    for block, (before, test) in enumerate(pairwise(sums)):
        trained += before
        weights = CrossProducts(trained[1:, 1:], {}, trained[1:, :1], ridge).solve()[:, 0]
        miss = np.concatenate([[-1], weights])
        if count := np.count_nonzero(usable[edges[block + 1] : edges[block + 2]]):
            errors[block] = max(miss @ test @ miss, 0) / count
    return errors


def _block_sums(
    reservoir: Reservoir, inputs: Floats, targets: Floats, usable: Mask, edges: Sequence[int], run_in: int
) -> Floats:
    """Z'Z for each block, where a row of Z is [target, u, 1, x]."""
    blocks, longest = len(edges) - 1, int(np.diff(edges).max())
    each = max(1, min(_MOST_STRETCHES // blocks, longest // (_RUN_INS * run_in)))
    length = -(-longest // each)
    # rows[step, block, stretch]. Those before the record or past their block are stepped, but not counted.
    rows = np.arange(-run_in, length)[:, None, None] + np.array(edges[:-1])[:, None] + length * np.arange(each)
    inside = np.clip(rows, 0, len(inputs) - 1)
    idle = (~usable[inside] | (rows >= np.array(edges[1:])[:, None]))[run_in:]
    given = np.vstack([targets, inputs.T]).astype(np.float32)[:, inside.reshape(len(rows), -1)]

    fixed = len(given) + 1
    extended = np.zeros((fixed + reservoir.units, blocks * each), np.float32)
    extended[fixed - 1] = 1
    state, update = extended[fixed:], np.empty_like(extended[fixed:])
    input_weights = np.column_stack([reservoir.input_weights, reservoir.bias]).astype(np.float32)
    recurrent = scipy.sparse.csr_array(reservoir.recurrent.astype(np.float32))
    by_block = extended.reshape(len(extended), blocks, each).transpose(1, 0, 2)

    def advance(step: int) -> None:
        extended[: fixed - 1] = given[:, step]
        np.matmul(input_weights, extended[1:fixed], out=update)
        np.add(update, recurrent @ state, out=update)
        np.tanh(update, out=state if reservoir.leak_rate == 1 else update)
        if reservoir.leak_rate != 1:
            np.subtract(update, state, out=update)
            np.multiply(update, reservoir.leak_rate, out=update)
            np.add(state, update, out=state)

    for step in range(run_in):
        advance(step)
    piece = -(-length // -(-length * each // _PIECE_ROWS))
    size = blocks * len(extended) * piece * each
    sums = np.zeros((blocks, len(extended), len(extended)))
    with scratch(4 * size) as memory:
        buffer = memory.view(np.float32)[:size].reshape(blocks, len(extended), piece, each)
        for first in range(0, length, piece):
            steps = min(piece, length - first)
            for step in range(steps):
                advance(run_in + first + step)
                buffer[:, :, step] = by_block
            when, block, stretch = np.nonzero(idle[first : first + steps])
            buffer[block, :, when, stretch] = 0
            for total, table in zip(sums, buffer, strict=True):
                columns = table[:, :steps].reshape(len(table), -1)
                total += columns @ columns.T
    return sums
