"""Files whose columns have types of their own: Parquet, and what NetCDF and JSON share with it."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from windlab.data.parquet import read_label
from windlab.data.reading.limits import check_unpacked
from windlab.data.reading.table import Cells, File, Table, distinct
from windlab.errors import InputError


def parquet_table(file: File) -> Table:
    with damage("It", "Parquet file"):
        parquet = pq.ParquetFile(io.BytesIO(file.content))
        schema = parquet.schema_arrow
        check_unpacked("It", 8 * parquet.metadata.num_rows * len(schema.names))
        stored = parquet.read()
        stored.validate(full=True)
        index = [name for name in (schema.pandas_metadata or {}).get("index_columns", []) if name in schema.names]
        names = [*index, *(name for name in schema.names if name not in index)]  # pandas stores its index last
        # It stores a column that has two levels as "('site', 'speed')", and a nameless index as __index_level_0__.
        header = (re.sub(r"^\('(.*)', '(.*)'\)$", r"\1 \2", re.sub(r"__index_level_\d+__", "", name)) for name in names)
        table = table_of(file.name, dict(zip(distinct(header), (stored[name] for name in names), strict=True)))
    return replace(table, label=read_label(schema.metadata))


def table_of(name: str, columns: Mapping[str, Cells]) -> Table:
    rows = len(next(iter(columns.values()), ()))
    return Table(name, dict(zip(distinct(columns), map(_plain, columns.values()), strict=True)), np.arange(rows) + 1)


def _plain(cells: Cells) -> Cells:
    """Floats and timestamps as they are, and everything else as text. Nested values are left empty."""
    if pa.types.is_timestamp(cells.type) or pa.types.is_floating(cells.type):
        return cells
    if pa.types.is_duration(cells.type):
        seconds = cells.cast(pa.duration("s"), safe=False).cast(pa.int64()).cast(pa.string())
        return pc.binary_join_element_wise(seconds, "s", " ")
    return pa.nulls(len(cells), pa.string()) if pa.types.is_nested(cells.type) else cells.cast(pa.string())


@contextmanager
def damage(name: str, kind: str) -> Iterator[None]:
    """Turn a library's error into an InputError about a damaged file. Even calamine's Rust panics are caught."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise InputError(f"{name} is a damaged or cut-off {kind}. Export or download it again.") from error
