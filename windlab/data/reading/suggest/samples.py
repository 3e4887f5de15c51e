"""A look at a column's cells, which is all that most suggestions need."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats, Ints
from windlab.data.layout import Column
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.rows.missing_codes import CODES_IF_IMPOSSIBLE, missing_codes
from windlab.data.reading.table import Cells, Table, combinations, encoded
from windlab.data.reading.vocabulary import CALM, COMPASS_POINT

_SAMPLE_ROWS = 3000
#: Rows are compared for repeats within so many of a table's first times.
_SAMPLE_TIMES = 200


def mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def is_compass_point(cell: str) -> bool:
    return bool(re.fullmatch(COMPASS_POINT, cell.lower()))


def holds_values(table: Table, name: str) -> bool:
    """Whether a good part of a column is numbers, or words that stand for numbers. An empty one may be."""
    cells = [cell for cell in table.head(name)[:60] if kind(cell) != "blank"]
    values = sum(kind(cell) == "number" or is_compass_point(cell) or cell.lower() in CALM for cell in cells)
    return 3 * values >= len(cells)


def spread(cells: Cells) -> Cells:
    """Some of a column's cells, evenly from first to last."""
    if len(cells) <= _SAMPLE_ROWS:
        return cells
    return _taken(cells, np.linspace(0, len(cells) - 1, _SAMPLE_ROWS, dtype=int))


def _taken(cells: Cells, rows: Ints) -> Cells:
    """A few rows, in rising order. pyarrow's own `take` would first copy all of a column's chunks into one."""
    parts, first = [], 0
    for chunk in getattr(cells, "chunks", [cells]):
        parts.append(chunk.take(rows[(rows >= first) & (rows < first + len(chunk))] - first))
        first += len(chunk)
    return pa.concat_arrays(parts)


def sample_of(table: Table, column: Column, decimal: str | None = None) -> Floats:
    """Numbers from all over a column as they were written, with NaN for gaps and for codes that may stand for gaps."""
    values = read_numbers(spread(table.cells_of(column)), decimal, compass=column.variable == "direction").values
    return np.where(missing_codes(values, "", None) | np.isin(values, CODES_IF_IMPOSSIBLE), np.nan, values)


def numbers_of(table: Table, column: Column, decimal: str | None = None) -> Floats:
    """As `sample_of`, without the gaps."""
    values = sample_of(table, column, decimal)
    return values[~np.isnan(values)]


def is_empty(table: Table, column: Column) -> bool:
    if column.pattern or column.highest_with or len(numbers_of(table, column)):
        return False
    values = read_numbers(table.cells_of(column), compass=column.variable == "direction").values
    return bool((np.isnan(values) | missing_codes(values, column.variable, column.unit)).all())


class Repeats:
    """Counting the rows that share their time, to see which other columns tell them apart."""

    def __init__(self, table: Table, times: Sequence[str]) -> None:
        self.table, self.times = table, list(times)

    @cached_property
    def rows(self) -> Ints:
        """The rows that are compared: those at the table's first times."""
        if not self.times:
            return np.arange(min(len(self.table), 1))
        first = self.table.columns[self.times[0]]
        wanted = pc.unique(first[: 50 * _SAMPLE_TIMES].drop_null())[:_SAMPLE_TIMES]
        return np.flatnonzero(pc.is_in(first, wanted).to_numpy(zero_copy_only=False))[:100_000]

    def left_by(self, *names: str) -> int:
        """How many of the rows repeat an earlier one's time, and also its cells in these columns."""
        if not self.times or not len(self.rows):
            return 0
        cells = (_taken(self.table.columns[name], self.rows) for name in (*self.times, *names))
        return len(self.rows) - 1 - int(combinations(encoded(own)[0] for own in cells).max())

    def told_apart_by(self, *names: str, beside: Sequence[str] = ()) -> int:
        """How many repeats these columns explain, or 0 if that is so few that it may be chance."""
        repeats = self.left_by(*beside)
        explained = repeats - self.left_by(*beside, *names) if repeats else 0
        is_the_cause = explained == repeats > max(10, len(self.rows) // 50)
        return explained if is_the_cause or explained > len(self.rows) // 10 else 0
