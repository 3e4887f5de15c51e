"""Opening files by their content, whatever their names: archives, workbooks, Parquet, NetCDF and text."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from mmap import mmap
from pathlib import PurePosixPath
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook

from windlab.arrays import Ints
from windlab.data.parquet import read_label
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.limits import DEEPEST_ARCHIVE, MOST_COLUMNS, MOST_MEMBERS, MOST_SITES, check_unpacked
from windlab.data.reading.table import Cells, File, Log, NotWindDataError, Table
from windlab.data.reading.tables.delimited import delimited_table
from windlab.data.reading.tables.header import distinct, find_header, no_table, refuse_late_header, sample_rows
from windlab.data.reading.tables.netcdf import NETCDF_MARKS, netcdf_table
from windlab.data.reading.tables.typed import SAMPLE, cell_text, damage, plain
from windlab.errors import InputError
from windlab.settings import unknown

_ZIP, _GZIP, _PARQUET, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"


class Unpacker:
    """Unpacks archives, counting everything that comes out of them against one limit."""

    def __init__(self) -> None:
        self.unpacked = 0

    def files(self, file: File, depth: int = 0) -> Iterator[File]:
        """The file itself, or what it holds."""
        if not file.begins(_ZIP, _GZIP):
            yield file
            return
        if depth >= DEEPEST_ARCHIVE:
            raise InputError(
                f"{file.name} is an archive inside others; the limit is {DEEPEST_ARCHIVE} deep. Unpack it."
            )
        for member in self._members(file):
            yield from [member] if member is file else self.files(member, depth + 1)

    def _members(self, file: File) -> Iterator[File]:
        with damage(file.name, "archive or workbook"):
            if file.begins(_GZIP):
                content = self._read(file.name, gzip.GzipFile(fileobj=io.BytesIO(file.content)))
                yield File(re.sub(r"(?i)\.gz$", "", file.name), content)
                return
            archive = zipfile.ZipFile(io.BytesIO(file.content))
            members = [member for member in archive.infolist() if not member.is_dir()]
            self._check(file.name, sum(member.file_size for member in members))
            if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
                self._check(file.name, _sheet_bytes(archive))
                yield file
                return
            if len(members) > MOST_MEMBERS:
                raise InputError(f"{file.name} holds {len(members):,} files; the limit is {MOST_MEMBERS:,}.")
            for member in sorted(members, key=lambda member: member.filename):
                if member.flag_bits & 1:
                    raise InputError(f"{file.name} is protected by a password. Unpack it first.")
                if not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(member.filename).parts):
                    yield File(member.filename, self._read(file.name, archive.open(member)))

    def _read(self, name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes | mmap:
        """Read a stream, measuring it first, so that an archive that lies about its size costs no memory."""
        size = 0
        while block := stream.read(2**24):
            size += len(block)
            self._check(name, size)
            if size == len(block) < 2**24:
                self.unpacked += size
                return block
        self.unpacked += size
        stream.seek(0)
        if not size:
            return b""
        try:
            content = mmap(-1, size)  # filled in place, where reading it whole would hold it twice
        except OSError:
            raise MemoryError from None
        while block := stream.read(2**24):
            content.write(block)
        return content

    def _check(self, name: str, size: int) -> None:
        check_unpacked(name, self.unpacked + size)


def _sheet_bytes(archive: zipfile.ZipFile) -> int:
    """The memory that a workbook's sheets take as grids. One stray cell in a far corner makes that enormous."""
    total = 0
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            corner = re.search(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', archive.open(name).read(4096))
            if corner:
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(corner[1])))
                total += 32 * columns * int(corner[2])
    return total


def sheets(file: File, corrections: Corrections) -> list[str | None]:
    """The tables that a file may hold: its sheets, or None for a file that is one table."""
    if not file.begins(_ZIP, _OLD_EXCEL):
        return [None]
    with damage(file.name, "workbook"):
        names = CalamineWorkbook.from_filelike(io.BytesIO(file.content)).sheet_names
    if corrections.sheet and corrections.sheet not in names:
        raise InputError(f"{file.name}: {unknown('sheet', corrections.sheet, names)}")
    return [name for name in names if corrections.sheet in (None, name)]


def open_table(file: File, sheet: str | None, corrections: Corrections, log: Log) -> Table:
    """One of a file's `sheets`."""
    if sheet is not None:
        table = _sheet_table(file, sheet, corrections, log)
    elif file.begins(_PARQUET):
        table = _parquet_table(file, log)
    elif file.begins(*NETCDF_MARKS):
        table = netcdf_table(file, corrections.height, log)
    else:
        table = delimited_table(file, corrections, log)
    if len(table.header) > MOST_COLUMNS:
        raise InputError(
            f"It has {len(table.header):,} columns; the limits are {MOST_COLUMNS:,} columns and {MOST_SITES:,} sites. "
            "Export fewer."
        )
    if log.source not in log.previews:
        log.preview([*table.preamble, *map(", ".join, [table.header, *islice(zip(*table.sample, strict=False), 20)])])
    return table


def _sheet_table(file: File, sheet: str, corrections: Corrections, log: Log) -> Table:
    with damage("It", "workbook"):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    top = [[cell_text(cell) for cell in row] for row in rows[: sample_rows(corrections.header_line)]]
    found = find_header(top, corrections.header_line)
    log.preview(map(", ".join, top[: 20 + (found.first_row if found else 0)]))
    if not corrections.header_line:
        refuse_late_header(found, (",".join(map(cell_text, row)) for row in rows[len(top) :][:5000]), len(top) + 1)
    if found is None:
        raise no_table(len(top))

    def read(columns: Sequence[int]) -> tuple[list[Cells], Ints]:
        body = rows[found.first_row :]
        cells = [pa.array([cell_text(row[column]) for row in body], pa.string()) for column in columns]
        return cells, found.first_row + 1 + np.arange(len(body))

    return found.table(file.name, top, [",".join(row) for row in top], read)


def _parquet_table(file: File, log: Log) -> Table:
    with damage("It", "Parquet file"):
        parquet = pq.ParquetFile(io.BytesIO(file.content))
        names, rows = parquet.schema_arrow.names, parquet.metadata.num_rows
        index = [
            name for name in (parquet.schema_arrow.pandas_metadata or {}).get("index_columns", []) if name in names
        ]
        names = [*index, *(name for name in names if name not in index)]  # pandas stores its index last
        top = next(parquet.iter_batches(SAMPLE, columns=names), None)
        if top is None:
            raise NotWindDataError("It has a header but no rows.")
        sample = [[cell_text(cell) for cell in column.to_pylist()] for column in top.columns]
    if label := read_label(parquet.schema_arrow.metadata):
        log.labels.append(label)

    def read(columns: Sequence[int]) -> tuple[list[Cells], Ints]:
        check_unpacked("It", 8 * rows * len(columns))
        with damage("It", "Parquet file"):
            table = parquet.read([names[column] for column in columns])
            table.validate(full=True)
            return [plain(table[names[column]].combine_chunks()) for column in columns], 1 + np.arange(len(table))

    # pandas stores a column that has two levels as "('site', 'speed')", and a nameless index as __index_level_0__.
    header = distinct(
        [re.sub(r"^\('(.*)', '(.*)'\)$", r"\1 \2", re.sub(r"__index_level_\d+__", "", name)) for name in names]
    )
    return Table(file.name, [], header, [[] for _ in header], sample, read)
