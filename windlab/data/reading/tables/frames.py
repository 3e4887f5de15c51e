"""A pandas DataFrame or Series as a Parquet file in memory, so that it is read by the rules for files."""

import io
from typing import Any

import pandas as pd

from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.table import File
from windlab.data.reading.tables.header import distinct
from windlab.errors import InputError

#: The in-memory file's name, which a site without a name also takes.
FRAME = "DataFrame"


def frame_file(given: pd.DataFrame | pd.Series) -> File:
    """Write a DataFrame or Series as a Parquet file in memory, without changing the original."""
    if given.empty:
        raise InputError(f"The {type(given).__name__} has no rows.")
    frame = given.to_frame("wind" if given.name is None else given.name) if isinstance(given, pd.Series) else given
    frame = _one_header_row(frame)
    index = frame.index.to_frame(index=False)
    columns = [
        ("time" if name is None and index.dtypes.iloc[at].kind in "MO" and not at else name, index.iloc[:, at])
        for at, name in enumerate(frame.index.names)
        if name is not None or index.dtypes.iloc[at].kind not in "iu"
    ]
    columns = [(name or "site", cells) for name, cells in columns if name is None or name not in frame.columns]
    columns += [(name, frame.iloc[:, at]) for at, name in enumerate(frame.columns)]
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in columns]
    table = pd.DataFrame({name: _plain(cells) for name, (_, cells) in zip(distinct(names), columns, strict=True)})
    table.to_parquet(content := io.BytesIO(), index=False, compression=None)
    return File(FRAME, content.getvalue())


def _one_header_row(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns by site and variable, as `Dataset.to_frame` gives them, become rows by site."""
    if frame.columns.nlevels != 2 or not frame.columns.is_unique:
        return frame
    variables = [all(parse_name(str(name)).quantity for name in frame.columns.unique(level)) for level in (1, 0)]
    if not any(variables):
        return frame
    level = variables.index(True)
    sites = {site: pd.DataFrame(frame.xs(site, axis=1, level=level)) for site in frame.columns.unique(level)}
    parts: Any = {str(site): rows.rename_axis(index=str(rows.index.name or "time")) for site, rows in sites.items()}
    return pd.DataFrame(pd.concat(parts, names=["site"])).swaplevel()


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
