"""What the readers of typed files share: cells as text, a Table from whole columns, and telling damage from faults."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Ints
from windlab.data.reading.table import Cells, NotWindDataError, Table
from windlab.data.reading.tables.header import distinct
from windlab.errors import InputError

SAMPLE = 200
#: Gives a column's first rows, or for None all of them.
Column = Callable[[int | None], Cells]


def table_of(
    name: str, columns: Mapping[str, Column], preamble: Sequence[str] = (), under: Mapping[str, str] = {}
) -> Table:
    """`under` is what stands under some of the columns' names."""
    sample = [[cell_text(cell) for cell in column(SAMPLE).to_pylist()] for column in columns.values()]
    if not any(sample):
        raise NotWindDataError("It has a header but no rows.")
    every = list(columns.values())

    def read(wanted: Sequence[int]) -> tuple[list[Cells], Ints]:
        cells = [plain(every[at](None)) for at in wanted]
        return cells, np.arange(1, len(cells[0]) + 1, dtype=np.int32)

    return Table(
        name,
        list(preamble),
        distinct(list(columns)),
        [[under[column]] if column in under else [] for column in columns],
        sample,
        read,
    )


def cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    if isinstance(cell, dt.timedelta):  # a clock time formatted as [h]:mm
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if type(cell) is dt.date:
        return f"{cell} 00:00:00"
    return "" if cell is None else str(cell).strip()


def plain(cells: Cells) -> Cells:
    """Numbers and timestamps as they are; everything else as text."""
    if pa.types.is_timestamp(cells.type) or pa.types.is_floating(cells.type):
        return cells
    if pa.types.is_duration(cells.type):
        seconds = cells.cast(pa.duration("s"), safe=False).cast(pa.int64()).cast(pa.string())
        return pc.binary_join_element_wise(seconds, "s", " ").fill_null("")
    return cells.cast(pa.string()).fill_null("")


@contextmanager
def damage(name: str, kind: str) -> Iterator[None]:
    """Turn a library's error into an InputError about a damaged file. Even calamine's Rust panics are caught."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise InputError(f"{name} is a damaged or cut-off {kind}. Export or download it again.") from error
