"""The table of a model's inputs: its blocks' columns side by side, standardised on the training rows."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from windlab.arrays import Floats, frozen
from windlab.data.dataset import Key
from windlab.execution.threads import thread_map, unhelped
from windlab.features.blocks import InputRequest, InputScaling, blocks_of
from windlab.features.column import OWN, PHYSICAL, Column

#: Physical inputs are held within this many standard deviations, so that a faulty sensor cannot run away with them.
_FARTHEST = 6
#: So many columns are standardised at a time, on all the cores. More would only take memory.
_AT_A_TIME = 16
#: With fewer rows, handing a column to another thread takes longer than the work.
_ROWS_FOR_THREADS = 20_000


class InputTable(NamedTuple):
    columns: list[Column]
    #: (rows, inputs).
    values: Floats
    #: Which features the data could not give, and why.
    notes: tuple[str, ...]
    scaling: InputScaling
    #: The series that the inputs are made from.
    series: tuple[Key, ...]


def build_inputs(request: InputRequest, make_room: Callable[[int], None] = lambda size: None) -> InputTable:
    """With a trained model's scaling, the table has exactly the columns that the model was trained on.

    `make_room` is told the table's size in bytes, before that memory is taken.
    """
    blocks, known = [block.build(request) for block in blocks_of(request.inputs, request.data)], request.scaling

    def wanted(column: Column) -> bool:
        return known is None or column.name in known.columns

    columns = [column for block in blocks for column in block.columns if wanted(column)]
    pairs = (pair for block in blocks for pair in zip(block.columns, block.values, strict=True) if wanted(pair[0]))
    make_room(len(columns) * len(request.data) * np.dtype(np.float64).itemsize)
    table, scales = np.empty((len(columns), len(request.data))), dict[str, tuple[float, float]]()

    def standardise(job: tuple[Floats, tuple[Column, Floats]]) -> tuple[str, tuple[float, float]]:
        row, (column, values) = job
        mean, spread = known.columns[column.name] if known else standardiser(values[: request.training_rows])
        np.subtract(values, mean, out=row)
        row /= spread
        if column.term in (*PHYSICAL, OWN):
            np.clip(row, -_FARTHEST, _FARTHEST, out=row).round(8, out=row)  # or trees would split on rounding errors
        return column.name, (mean, spread)

    jobs = zip(table, pairs, strict=True)
    with unhelped(len(request.data) < _ROWS_FOR_THREADS):
        while some := list(islice(jobs, _AT_A_TIME)):
            scales |= dict(thread_map(standardise, some))
    means = {name: mean for block in blocks for name, mean in block.means.items()}
    return InputTable(
        columns,
        frozen(table.T),
        notes=tuple(note for block in blocks for note in block.notes),
        scaling=InputScaling(scales, means, max(block.rows_back for block in blocks), request.data.start),
        series=tuple(dict.fromkeys(key for block in blocks for key in block.series)),
    )


def standardiser(training: Floats) -> tuple[float, float]:
    """The mean and spread to standardise by. A series that does not vary is only shifted."""
    mean, spread = float(training.mean(dtype=np.float64)), float(training.std(dtype=np.float64))
    return mean, spread if spread > 1e-9 * max(1.0, abs(mean)) else 1.0
