"""A download's finished parts, kept in the cache folder so that no whole one is fetched twice."""

import hashlib
import io
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa

from windlab.data.downloads.order import Part, Request
from windlab.paths import cache_folder, write_whole

#: The folder's name carries the parts' format, and changes with it.
_PARTS = "download-parts-1"


def kept(request: Request) -> Part:
    """The request's part: from the cache if a readable copy is there, and otherwise fetched and cached."""
    path = cache_folder() / _PARTS / f"{hashlib.sha256(request.key.encode()).hexdigest()}.parquet"
    cached = _read(path)
    part = request.fetch() if cached is None else request.mend(cached)
    if part is not cached:
        _write(path, part)
    return part


def _read(path: Path) -> Part | None:
    with suppress(OSError, KeyError, ValueError, pa.ArrowException):
        table = pd.read_parquet(path)
        return Part(tuple(table.attrs.pop("cell")), table)
    return None


def _write(path: Path, part: Part) -> None:
    table = part.table.copy()
    table.attrs["cell"] = part.cell
    table.to_parquet(content := io.BytesIO())
    write_whole(path, content.getvalue(), make_folder=True)
