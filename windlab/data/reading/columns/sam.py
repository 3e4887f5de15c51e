"""A SAM wind resource file (.srw), which has no time column, as an ordinary table."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Ints
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.table import Cells, Log, Table


def from_sam(table: Table, log: Log) -> Table:
    """Give a SAM table a time column and a header. Any other table is returned unchanged.

    The file's first line gives the site and the year, and its first row of numbers the heights.
    """
    about = [cell.strip() for cell in re.split("[,;\t]", next(filter(str.strip, table.preamble), ""))]
    quantities = [parse_name(name.split()[0]).quantity for name in table.header]
    if len(about) < 7 or "speed" not in quantities or None in quantities or not _first_row_is_heights(table):
        return table
    year = int(about[4]) if re.fullmatch(r"(19|20)\d\d", about[4]) else 2001
    log.note(f"Read as a SAM wind resource file. It has no times; its rows are taken as the year {year}.")
    hours = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")

    def read(columns: Sequence[int]) -> tuple[list[Cells], Ints]:
        cells, lines = table.read([column - 1 for column in columns if column])
        filled = np.flatnonzero(pc.not_equal(cells[0], "").to_numpy(zero_copy_only=False))
        rows = np.arange(1, filled[-1] + 1)
        # SAM's year has 365 days, whatever the calendar's has.
        days = hours if len(rows) % len(hours) == 0 else hours[(hours.month != 2) | (hours.day != 29)]
        per_hour = max(1, round(len(rows) / len(days)))
        minutes = np.tile(np.arange(per_hour) * 60 / per_hour, len(days))
        times = (days.repeat(per_hour) + pd.to_timedelta(minutes, "min"))[: len(rows)]
        rows = rows[: len(times)]
        return [pa.array(times), *(column.take(rows) for column in cells)], lines[rows]

    named = zip((name.split()[0] for name in table.header), table.sample, strict=True)
    return replace(
        table,
        preamble=[f"Site: {about[0]}", f"Latitude: {about[5]}", f"Longitude: {about[6]}"],
        header=["time", *(f"{name} at {float(cells[0]):g} m" for name, cells in named)],
        subheader=[[], *table.subheader],
        sample=[[str(hours[0])], *(cells[1:] for cells in table.sample)],
        read=read,
    )


def _first_row_is_heights(table: Table) -> bool:
    return all(cells and re.fullmatch(r"\d{1,3}(\.\d+)?", cells[0]) for cells in table.sample)
