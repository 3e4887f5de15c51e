"""The sheets of an Excel or OpenDocument workbook."""

import datetime as dt
import inspect
import io

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook

from windlab.data.layout import Dialect
from windlab.data.reading.limits import HEADER_LINES
from windlab.data.reading.table import File, Table, cell_text
from windlab.data.reading.tables.header import Row, under_header
from windlab.data.reading.tables.typed import damage

#: Merged ranges are not needed. python-calamine 0.12 warns unless it is told so, and earlier versions lack the keyword.
_SHEET_OPTIONS = (
    {"load_merged_cells": False}
    if "load_merged_cells" in inspect.signature(CalamineWorkbook.get_sheet_by_name).parameters
    else {}
)


def sheet_names(file: File) -> list[str]:
    with damage(file.name, "workbook"):
        return CalamineWorkbook.from_filelike(io.BytesIO(file.content)).sheet_names


class Sheet:
    """One sheet, with every cell as text."""

    def __init__(self, file: File, sheet: str) -> None:
        with damage("It", "workbook"):
            workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
            cells = workbook.get_sheet_by_name(sheet, **_SHEET_OPTIONS).to_python(skip_empty_area=False)
        self.name, self.rows = file.name, [[_text(cell) for cell in row] for row in cells]

    def top(self, separator: str | None, lines: int) -> list[Row]:
        return self.rows[:lines]

    def first_lines(self, lines: int) -> list[str]:
        return [",".join(row) for row in self.rows[:lines]]

    def table(self, dialect: Dialect) -> Table:
        body, shown = self.rows[dialect.first_line - 1 :], dialect.first_line + HEADER_LINES
        columns = [pa.array([cell or None for cell in cells], pa.string()) for cells in zip(*body, strict=True)]
        lines = dialect.first_line + np.arange(len(body))
        return under_header(self.name, self.rows[:shown], self.first_lines(shown), dialect, columns, lines)


def _text(cell: object) -> str:
    if isinstance(cell, dt.timedelta):  # a clock time formatted as [h]:mm
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and abs(cell) < 1000 and round(cell, 3) == cell != round(cell, 2):
        return f"{cell:.4f}"  # a number, so its point must not be taken to group thousands
    return f"{cell} 00:00:00" if type(cell) is dt.date else cell_text(cell)
