"""Tables as CSV that a spreadsheet opens without running anything."""

from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(table: pd.DataFrame) -> str:
    """Text that begins like a formula gets an apostrophe before it. Numbers are left alone."""
    words = {str(name): table[name].map(_inert) for name in table.select_dtypes(["object", "string"])}
    words |= {str(name): _whole_times(table[name]) for name in table.select_dtypes("datetime")}
    return table.assign(**words).rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def as_written(cell: str) -> str:
    """The text before `csv_text` gave it an apostrophe."""
    return cell[1:] if _inert(cell[1:]) == cell else cell


def _whole_times(times: "pd.Series[Any]") -> "pd.Series[Any]":
    """pandas leaves the time of day out of a column that has only midnights."""
    return times.dt.strftime("%Y-%m-%d %H:%M:%S") if (times == times.dt.normalize()).all() else times


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
