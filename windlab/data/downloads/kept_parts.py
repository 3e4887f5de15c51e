"""A download's finished parts, kept in the cache folder so that none is fetched twice."""

import hashlib
import io
from contextlib import suppress

import pandas as pd
import pyarrow as pa

from windlab.data.downloads.order import Part, Request
from windlab.paths import cache_folder, write_whole

#: The folder's name carries the parts' format, and changes with it.
_PARTS = "download-parts-1"


def kept(request: Request) -> Part:
    """The request's part: from the cache if a readable copy is there, and otherwise fetched and cached."""
    path = cache_folder() / _PARTS / f"{hashlib.sha256(request.key.encode()).hexdigest()}.parquet"
    with suppress(OSError, KeyError, ValueError, pa.ArrowException):
        table = pd.read_parquet(path)
        return Part(tuple(table.attrs.pop("cell")), table)
    part, content = request.fetch(), io.BytesIO()
    table = part.table.copy()
    table.attrs["cell"] = part.cell
    table.to_parquet(content)
    write_whole(path, content.getvalue(), make_folder=True)
    return part
