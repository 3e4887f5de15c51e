"""The one way from a file's bytes to its tables. Data, vendors' forecasts and power curves all come through here."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Generic, TypeVar

import pyarrow as pa

from windlab.data.reading.corrections import Corrections
from windlab.data.reading.limits import check_size
from windlab.data.reading.table import File, Log, NotWindDataError, Table
from windlab.data.reading.tables.containers import Unpacker, open_table, sheets
from windlab.errors import InputError

#: What a fault that no check foresaw raises inside NumPy, pandas or pyarrow.
_UNFORESEEN = (ArithmeticError, LookupError, TypeError, ValueError, csv.Error, pa.ArrowException)
_Content = TypeVar("_Content")


@dataclass(frozen=True)
class Opened(Generic[_Content]):
    """What was read from one table."""

    content: _Content
    file: str
    #: The sheet's name, if the workbook has several.
    sheet: str | None


def read_tables(
    upload: File,
    read: Callable[[Table], _Content],
    corrections: Corrections,
    log: Log,
    unpacker: Unpacker | None = None,
) -> Iterator[Opened[_Content]]:
    """Apply `read` to every table in a file: its sheets, and the members of an archive.

    A table for which it raises NotWindDataError is skipped with a note, as long as another can be read.
    """
    check_size(upload.name, len(upload.content))
    skipped: list[str] = []
    any_read = False
    for file in (unpacker or Unpacker()).files(upload):
        names = sheets(file, corrections)
        for sheet in names:
            label = sheet if len(names) > 1 else None
            log.source = PurePath(file.name).name + (f" ({label})" if label else "")
            try:
                content = read(replace(open_table(file, sheet, corrections, log), name=log.source))
            except NotWindDataError as error:
                skipped.append(f"{log.source}: {error}")
                log.withdraw_notes()
                continue
            except InputError as error:
                raise type(error)(f"{log.source}: {error}") from error
            except MemoryError:
                raise
            except _UNFORESEEN as error:
                raise InputError(f"{log.source} is damaged, or in a form that windlab cannot read: {error}") from error
            any_read = True
            yield Opened(content, file.name, label)
    log.source = ""
    if not any_read:
        raise InputError(max(skipped, key=len, default=f"{upload.name} is an empty archive."))
    for reason in skipped[:10]:
        log.note(f"Skipped {reason.split('. ')[0].removesuffix('.')}.")
