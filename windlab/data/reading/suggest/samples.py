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
from windlab.data.reading.cells.timestamps import SPAN
from windlab.data.reading.rows.missing_codes import CODES_IF_IMPOSSIBLE, missing_codes
from windlab.data.reading.table import Cells, Table, combinations, encoded
from windlab.data.reading.vocabulary import CALM, COMPASS_POINT

#: A column's first so many cells show what kind of thing it holds, despite a few odd ones.
CELLS_JUDGED = 60
#: In rows, taken from all over a column. So many show the range of its values, and are quick to parse.
_SAMPLE_ROWS = 3000
#: Rows are compared for repeats within so many of a table's first times.
_SAMPLE_TIMES = 200
#: Those times are looked for in so many rows, which allows for fifty sites or variables at each.
_ROWS_SEARCHED = 50 * _SAMPLE_TIMES
#: In rows. This bounds the work where thousands of rows share each time.
_MOST_ROWS_COMPARED = 100_000
#: Columns that explain only some repeats must explain more than one row in so many. Fewer may be chance.
_PARTIAL_CAUSE_ONE_IN = 10
#: Columns that explain every repeat are believed sooner: from more than one row in so many.
_WHOLE_CAUSE_ONE_IN = 50
#: In rows. So few repeats may be a change of the clocks or a logger's restart, whatever seems to explain them.
_CHANCE_REPEATS = 10
#: In characters. The end of a span that is longer than 23:59:59 has a date in it, and so is no offset from UTC.
_LONGEST_CLOCK = 8


def mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def is_compass_point(cell: str) -> bool:
    return bool(re.fullmatch(COMPASS_POINT, cell.lower()))


def holds_values(table: Table, name: str) -> bool:
    """Whether at least a third of a column is numbers, or words such as 'NNE' and 'calm'. An empty column counts."""
    cells = [cell for cell in table.head(name)[:CELLS_JUDGED] if kind(cell) != "blank"]
    values = sum(kind(cell) == "number" or is_compass_point(cell) or cell.lower() in CALM for cell in cells)
    return 3 * values >= len(cells)


def holds_spans(table: Table, name: str) -> bool:
    """Whether each cell is an interval. In 13:00-05:00 the second part is an offset, and stays the same."""
    cells = table.head(name)[:CELLS_JUDGED]
    spans = [span for cell in cells if (span := re.match(SPAN, cell))]
    ends = {span["end"] for span in spans}
    return 2 * len(spans) > len(cells) and (len(ends) > 2 or len(max(ends, key=len)) > _LONGEST_CLOCK)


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
        wanted = pc.unique(first[:_ROWS_SEARCHED].drop_null())[:_SAMPLE_TIMES]
        return np.flatnonzero(pc.is_in(first, wanted).to_numpy(zero_copy_only=False))[:_MOST_ROWS_COMPARED]

    def left_by(self, *names: str) -> int:
        """How many of the rows repeat an earlier one's time, and also its cells in these columns."""
        if not self.times or not len(self.rows):
            return 0
        cells = (_taken(self.table.columns[name], self.rows) for name in (*self.times, *names))
        return len(self.rows) - 1 - int(combinations(encoded(column)[0] for column in cells).max())

    def told_apart_by(self, *names: str, beside: Sequence[str] = ()) -> int:
        """How many repeats these columns explain, or 0 if that is so few that it may be chance."""
        repeats = self.left_by(*beside)
        explained = repeats - self.left_by(*beside, *names) if repeats else 0
        is_the_cause = explained == repeats > max(_CHANCE_REPEATS, len(self.rows) // _WHOLE_CAUSE_ONE_IN)
        return explained if is_the_cause or explained > len(self.rows) // _PARTIAL_CAUSE_ONE_IN else 0
