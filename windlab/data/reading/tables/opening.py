"""Opening a file by its content, whatever its name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

from windlab.data.reading.limits import check_size
from windlab.data.reading.table import File, Table
from windlab.data.reading.tables.archives import ZIP, Unpacker
from windlab.data.reading.tables.json_text import json_table
from windlab.data.reading.tables.netcdf import NETCDF_MARKS, netcdf_table
from windlab.data.reading.tables.text import Text, as_utf8
from windlab.data.reading.tables.typed import parquet_table
from windlab.data.reading.tables.workbook import Sheet, sheet_names
from windlab.errors import InputError
from windlab.settings import unknown

_OLD_EXCEL, _PARQUET = b"\xd0\xcf\x11\xe0", b"PAR1"
#: Lines of cells, which need a Dialect to become a Table.
Lines = Text | Sheet


@dataclass(frozen=True)
class Source:
    """Where one table is: a file, a member of an archive, or a sheet."""

    file: File
    sheet: str | None = None
    is_one_of_several_sheets: bool = False

    @property
    def name(self) -> str:
        return PurePath(self.file.name).name + (f" ({self.sheet})" if self.is_one_of_several_sheets else "")

    def open(self, encoding: str | None) -> Lines | Table:
        file = replace(self.file, name=self.name)
        if self.sheet is not None:
            return Sheet(file, self.sheet)
        if file.content.startswith(_PARQUET):
            return parquet_table(file)
        if file.content.startswith(NETCDF_MARKS):
            return netcdf_table(file)
        text = as_utf8(file.content, encoding)
        return json_table(file.name, text) if re.match(rb"\s*(\[\s*)?\{", text[:200]) else Text(File(file.name, text))


def sources_in(upload: File, only_sheet: str | None, unpacker: Unpacker) -> Iterator[Source]:
    check_size(upload.name, len(upload.content))
    for file in unpacker.files(upload):
        if not file.content.startswith((ZIP, _OLD_EXCEL)):
            yield Source(file)
            continue
        names = sheet_names(file)
        if only_sheet and only_sheet not in names:
            raise InputError(f"{file.name}: {unknown('sheet', only_sheet, names)}")
        yield from (Source(file, name, len(names) > 1) for name in names if only_sheet in (None, name))
