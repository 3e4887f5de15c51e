"""The log of issued forecasts: a CSV file that `windlab score` reads."""

import base64
import csv
import errno
import io
import json
import os
import re
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from windlab.arrays import Mask
from windlab.data.dataset import Key
from windlab.data.layout import Layouts
from windlab.data.reading import layout_file
from windlab.data.reading.table import File
from windlab.errors import InputError
from windlab.evaluation.forecast_table import quantile_columns
from windlab.forecaster.issuing import Issue
from windlab.paths import clear_drafts, locked, write_whole
from windlab.spreadsheet import as_written, csv_text

#: Format 2 of the log has this column. Format 1 lacks it, and gains it with its next forecast.
_LAYOUTS = "layouts"
#: A cell of that column begins with this, so that it can be found without parsing the log.
_LAYOUTS_MARK = "layouts2:"
_PACKED_LAYOUTS = re.compile(rb",%b([\w+/=]+)" % _LAYOUTS_MARK.encode())
#: In bytes. Layouts are unpacked to at most this size, so that a damaged log cannot fill the memory.
_LARGEST_LAYOUTS = 50 * 10**6
#: In bytes. Only this much of the log's end is read to add to it, so that a long log is no slower than a short one.
_TAIL = 2**18
#: These columns together identify a forecast, and the log holds each only once.
_KEY = ["issue_time", "lead", "site", "variable"]
_FIRST_COLUMNS = [
    "issue_time",
    "lead",
    "valid_time",
    "site",
    "variable",
    "unit",
    "model",
    "forecast",
    "persistence",
    "promised_rmse",
    "promised_gain",
]


def log_rows(issued: Issue, levels: Sequence[float] | None = None) -> pd.DataFrame:
    """Each forecast with its quantiles, its model, and what that model's validation promised at its lead."""
    trained, table = issued.trained, issued.table(levels)
    validation = trained.about.get("validation") or [np.nan] * 2 * len(trained.leads)
    model_rmse, persistence_rmse = np.reshape(validation, (-1, 2))[issued.wanted].T
    table = table.assign(
        site=trained.target[0],
        variable=trained.target[1],
        unit=trained.data.unit(trained.target[1]),
        model=trained.identity,
        promised_rmse=model_rmse,
        promised_gain=1 - model_rmse / np.where(persistence_rmse > 0, persistence_rmse, np.nan),
    )
    return table[[*_FIRST_COLUMNS, *quantile_columns(table)]]


def is_log(first_line: str) -> bool:
    return first_line.startswith(",".join(_FIRST_COLUMNS))


def logged_series(start: bytes) -> Key | None:
    """The site and variable of a log's first forecast, from the start of its file. None for any other file."""
    text = start.decode("utf-8-sig", "replace")
    row = next(csv.DictReader(io.StringIO(text)), None) if is_log(text) else None
    return (as_written(row["site"]), row["variable"]) if row else None


def check_log(path: Path) -> None:
    """Refuse a file that is something else, before any work is done."""
    try:
        if not path.parent.is_dir() or path.is_dir():
            raise InputError(f"Cannot write {path}: name a file in a folder that exists.")
        with path.open("rb") as stream:
            header = stream.readline(10_000).decode("utf-8-sig", "replace")
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if header.strip() and not is_log(header):
        raise InputError(f"{path} holds something other than a log of forecasts. Name another file for the log.")


def logged_layouts(files: Sequence[File]) -> Layouts:
    """The layouts of the model that made a log's last forecast. Empty, unless one of the files is such a log."""
    for file in (given for given in files if is_log(given.content[:200].decode("utf-8-sig", "replace"))):
        if packed := _PACKED_LAYOUTS.findall(file.content):
            try:
                text = zlib.decompressobj().decompress(base64.b64decode(packed[-1]), _LARGEST_LAYOUTS)
            except (ValueError, zlib.error):
                raise InputError(f"{file.name} is damaged: its column '{_LAYOUTS}' cannot be read.") from None
            return layout_file.from_json(layout_file.parsed(text, file.name))
    return Layouts()


def _packed(layouts: Layouts) -> str:
    """The layouts compressed into one word for a cell of the log, since a spreadsheet would cut a long cell short."""
    text = json.dumps(layout_file.as_json(layouts), sort_keys=True)
    return _LAYOUTS_MARK + base64.b64encode(zlib.compress(text.encode())).decode()


def append_to_log(path: Path, rows: pd.DataFrame, layouts: Layouts) -> int:
    """Add the rows that the log lacks, and say how many those were. A forecast that is in it stays as it was issued.

    Only the log's end is read, so the cost does not grow with it. The model's `layouts` go on the first new row,
    unless they are the last that this end holds.
    """
    new = _as_text(csv_text(rows.assign(**{_LAYOUTS: ""})))
    with locked(path):
        check_log(path)
        clear_drafts(path)
        header, tail, size = _ends(path)
        if header:
            new = new[~_is_logged(new, path, header, tail)]
        if new.empty:
            return 0
        packed = _packed(layouts)
        if layouts.layouts and _PACKED_LAYOUTS.findall(tail)[-1:] != [packed.removeprefix(_LAYOUTS_MARK).encode()]:
            new.loc[new.index[0], _LAYOUTS] = packed
        columns = list(_as_text(header.decode("utf-8-sig"))) if header else []
        if set(new) <= set(columns):
            _append(path, size, new.reindex(columns=columns).to_csv(index=False, header=False, lineterminator="\n"))
        else:  # a new log, or new columns, as for other quantiles
            old = _as_text(path.read_bytes()[:size].decode("utf-8-sig")) if header else new[:0]
            write_whole(path, pd.concat([old, new]).to_csv(index=False, lineterminator="\n").encode())
    return len(new)


def _ends(path: Path) -> tuple[bytes, bytes, int]:
    """The log's header, its last whole rows, and its size up to the end of those: a crash may have cut one short."""
    if not path.exists():
        return b"", b"", 0
    with path.open("rb") as stream:
        header = stream.readline()
        start = stream.seek(max(len(header), path.stat().st_size - _TAIL))
        tail = stream.read()
    stop = tail.rfind(b"\n") + 1
    first = tail.find(b"\n") + 1 if start > len(header) else 0
    return header if header.strip() and header.endswith(b"\n") else b"", tail[first:stop], start + stop


def _is_logged(new: pd.DataFrame, path: Path, header: bytes, tail: bytes) -> Mask:
    """Which of the new rows the log has already.

    Forecasts come in the order of their issue, so the whole file is searched only for one that is no newer than the
    first row of `tail`.
    """
    wanted, last = pd.MultiIndex.from_frame(new[_KEY]), _as_text((header + tail).decode("utf-8-sig", "replace"))
    parts: Iterable[pd.DataFrame] = [last]
    if len(last) and new["issue_time"].min() <= last["issue_time"].min() and path.stat().st_size > _TAIL:
        parts = pd.read_csv(path, usecols=_KEY, dtype=str, keep_default_na=False, chunksize=10_000)
    return np.asarray(np.any([wanted.isin(pd.MultiIndex.from_frame(part[_KEY])) for part in parts], axis=0))


def _append(path: Path, size: int, text: str) -> None:
    """Write the text after the log's first `size` bytes. If that fails, the log is cut back to those."""
    try:
        with path.open("r+b", buffering=0) as stream:
            try:
                stream.truncate(stream.seek(size))
                if stream.write(content := text.encode()) < len(content):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
                os.fsync(stream.fileno())
            except OSError:
                stream.truncate(size)
                raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


def _as_text(content: str) -> pd.DataFrame:
    try:
        return pd.read_csv(io.StringIO(content), dtype=str, keep_default_na=False)
    except ValueError as error:
        raise InputError(f"The log is damaged, and is left as it is: {error}") from error
