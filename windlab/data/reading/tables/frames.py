"""A DataFrame or Series as a Parquet file in memory, so that it is read by the rules for files."""

import io
from typing import Any, Protocol, runtime_checkable

import pandas as pd
import pyarrow as pa

from windlab.data.dataset import FRAME_LABEL
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.table import File, distinct
from windlab.data.reading.tables.column_levels import with_one_header_row
from windlab.errors import InputError

#: The in-memory file's name, which a site without a name also takes.
FRAME = "DataFrame"


@runtime_checkable
class ArrowFrame(Protocol):
    """Any table that offers itself to Arrow, as those of polars, pyarrow and DuckDB do."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


Frame = pd.DataFrame | pd.Series | ArrowFrame


def is_frame(given: object) -> bool:
    if type(given).__name__ == "LazyFrame":
        raise InputError("A polars LazyFrame holds no rows yet. Call its collect() first.")
    return isinstance(given, pd.DataFrame | pd.Series | ArrowFrame)


def frame_file(given: Frame) -> File:
    """Write a frame as a Parquet file in memory, without changing the original."""
    original = given if isinstance(given, pd.DataFrame | pd.Series) else _from_arrow(given)
    if original.empty:
        raise InputError(f"The {type(given).__name__} has no rows.")
    frame = with_one_header_row(
        original.to_frame("wind" if original.name is None else original.name)
        if isinstance(original, pd.Series)
        else original
    )
    columns = [(name, cells) for name, cells in _index_columns(frame.index) if name not in frame.columns]
    columns += [(name, frame.iloc[:, at]) for at, name in enumerate(frame.columns)]
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name, _ in columns]
    table = pd.DataFrame({name: _plain(cells) for name, (_, cells) in zip(distinct(names), columns, strict=True)})
    table.attrs = {FRAME_LABEL: original.attrs[FRAME_LABEL]} if FRAME_LABEL in original.attrs else {}
    table.to_parquet(content := io.BytesIO(), index=False, compression=None)
    return File(FRAME, content.getvalue())


def _from_arrow(given: ArrowFrame) -> pd.DataFrame:
    try:
        return pd.DataFrame(pa.table(given).to_pandas())
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(
            f"This {type(given).__name__} is no table of times and values. Give a polars or pandas DataFrame."
        ) from error


def _index_columns(index: pd.Index) -> list[tuple[Any, pd.Series]]:
    """The index's levels as named columns. An unnamed level is the time, or else the site; a row count is left out."""
    if isinstance(index, pd.IntervalIndex):
        return [("start", index.left.to_series()), ("end", index.right.to_series())]
    levels = index.to_frame(index=False)
    columns = []
    for at, name in enumerate(index.names):
        cells = levels.iloc[:, at].infer_objects()
        timed = cells.dtype.kind == "M" or isinstance(cells.dtype, pd.PeriodDtype) or kind(str(cells[0])) == "time"
        if name is not None or timed:
            columns.append(("time" if name is None else name, cells))
        elif cells.dtype.kind not in "iu" or (index.nlevels > 1 and 2 * cells.nunique() <= len(cells) and not at):
            columns.append(("id" if cells.dtype.kind in "iu" else "site", cells))
    return columns


def _plain(cells: Any) -> Any:
    """Convert a column to times, floats or text."""
    cells = cells.reset_index(drop=True).infer_objects()
    if isinstance(cells.dtype, pd.PeriodDtype):
        return cells.dt.to_timestamp()
    if cells.dtype.kind == "m":
        return (cells.dt.total_seconds() / 60).map("{:g} min".format)
    if cells.dtype.kind == "f":
        return cells.astype("float64")
    return cells if cells.dtype.kind == "M" else cells.astype("string")
