"""A DataFrame or Series as a Parquet file in memory, so that it is read by the rules for files."""

import io
import re
from typing import Any, Protocol, runtime_checkable

import pandas as pd
import pyarrow as pa

from windlab.data.dataset import FRAME_LABEL
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.table import File, distinct
from windlab.data.reading.units import fold, unit_named
from windlab.errors import InputError

#: The in-memory file's name, which a site without a name also takes.
FRAME = "DataFrame"
_STATISTIC = re.compile(r"(?i)mean|avg|average|median|a?min|a?max|std|var|sum|count|size|first|last|sem|nunique|\d+%|")

_QUANTILE = re.compile(r"(?i)[pq]\d0|[pq]\d5|0\.\d+")
_SOURCE = re.compile(
    r"forecasts?|fcst|predict(?:ed|ions?)|actuals?(?: aggregated| consumption)?|measure(?:d|ments?)"
    r"|observ(?:ed|ations?)|obs"
)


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
    own = given if isinstance(given, pd.DataFrame | pd.Series) else _from_arrow(given)
    if own.empty:
        raise InputError(f"The {type(given).__name__} has no rows.")
    frame = _one_header_row(
        own.to_frame("wind" if own.name is None else own.name) if isinstance(own, pd.Series) else own
    )
    columns = [(name, cells) for name, cells in _index_columns(frame.index) if name not in frame.columns]
    columns += [(name, frame.iloc[:, at]) for at, name in enumerate(frame.columns)]
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name, _ in columns]
    table = pd.DataFrame({name: _plain(cells) for name, (_, cells) in zip(distinct(names), columns, strict=True)})
    table.attrs = {FRAME_LABEL: own.attrs[FRAME_LABEL]} if FRAME_LABEL in own.attrs else {}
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
    """The index's levels with names. One without is the time, or else the site; a count of rows is left out."""
    if isinstance(index, pd.IntervalIndex):
        return [("start", index.left.to_series()), ("end", index.right.to_series())]
    levels = index.to_frame(index=False)
    found = []
    for at, name in enumerate(index.names):
        cells = levels.iloc[:, at].infer_objects()
        timed = cells.dtype.kind == "M" or isinstance(cells.dtype, pd.PeriodDtype) or kind(str(cells[0])) == "time"
        if name is not None or timed:
            found.append(("time" if name is None else name, cells))
        elif cells.dtype.kind not in "iu" or (index.nlevels > 1 and 2 * cells.nunique() <= len(cells) and not at):
            found.append(("id" if cells.dtype.kind in "iu" else "site", cells))
    return found


def _one_header_row(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns by site and variable, as `Dataset.to_frame` gives them, become rows by site.

    A level of statistics, quantiles, heights, units, or forecast and measured is no level of sites: it joins the
    variable's name.
    """
    if frame.columns.nlevels == 1 or not frame.columns.is_unique:
        return frame
    frame = _without_percentiles(frame)
    levels = [[str(name) for name in frame.columns.unique(level)] for level in range(frame.columns.nlevels)]
    heights = [at for at, names in enumerate(levels) if _are_heights(frame.columns.names[at], names)]
    details = [at for at, names in enumerate(levels) if _are_details(names)]
    plain = [at for at in range(len(levels)) if at not in heights + details]
    naming = {at: sum(bool(parse_name(name).quantity) for name in levels[at]) / len(levels[at]) for at in plain}
    site = min(plain, key=naming.__getitem__) if len(plain) == 2 and any(naming.values()) else None
    if site is not None and _units_differ(frame.columns, site):
        site = None

    def name(key: Any) -> str:
        parts = {at: str(part) for at, part in enumerate(key) if at != site}
        spelt = (f"{part} m" if at in heights and part[-1:].isdigit() else part for at, part in parts.items())
        return " ".join(spelt).strip()

    flat = frame.set_axis([name(key) for key in frame.columns], axis=1)
    if site is None:
        return flat
    owners = frame.columns.get_level_values(site)
    if flat.index.nlevels == 1:
        flat = flat.rename_axis(index=str(flat.index.name or "time"))
    parts: Any = {str(owner): flat.loc[:, owners == owner] for owner in owners.unique()}
    return pd.DataFrame(pd.concat(parts, names=["site"])).swaplevel(0, 1)


def _are_details(names: list[str]) -> bool:
    """Whether a level of columns says how a value came about, or its unit."""
    if "P50" in map(str.upper, names) or "0.5" in names:
        return all(_QUANTILE.fullmatch(name) or _STATISTIC.fullmatch(name) for name in names)
    return all(_STATISTIC.fullmatch(name) or unit_named(name) or _SOURCE.fullmatch(fold(name)) for name in names)


def _without_percentiles(frame: pd.DataFrame) -> pd.DataFrame:
    """Of what `describe` gives, the percentiles are left out where the mean stands beside them."""
    for level in range(frame.columns.nlevels):
        names = frame.columns.get_level_values(level).astype(str)
        if {"mean", "25%", "75%"} <= set(names):
            return frame.loc[:, ~names.str.endswith("%")]
    return frame


def _units_differ(columns: pd.Index, site: int) -> bool:
    """Whether the sites give one variable in different units, and so cannot share its column."""
    units: dict[tuple[str, ...], set[str]] = {}
    for key in columns:
        parts = [str(part) for at, part in enumerate(key) if at != site]
        units.setdefault(tuple(part for part in parts if not unit_named(part)), set()).update(filter(unit_named, parts))
    return any(len(found) > 1 for found in units.values())


def _are_heights(title: object, names: list[str]) -> bool:
    """Whether a level of columns holds heights: by its title, by '80m', or by numbers that do not count 1, 2, 3."""
    named = [name for name in names if name]
    if all(
        parse_name(name).height is not None and not parse_name(name).rest and not parse_name(name).quantity
        for name in named
    ):
        return bool(named)
    if not all(re.fullmatch(r"\d+(\.\d+)?", name) for name in named):
        return False
    if title is not None:
        return bool(re.search("(?i)height|level|h.he|^z$|alt", str(title)))
    return all(10 <= float(name) <= 300 and float(name) % 5 == 0 for name in named)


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
