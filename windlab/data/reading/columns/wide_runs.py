"""A table with a row for each weather run and a column for each lead, turned into one with a row for each lead."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from windlab.arrays import Ints
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.leads import lead_in_name
from windlab.data.reading.columns.runs import run_columns
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.table import Cells, Log, Table
from windlab.data.reading.tables.header import distinct

_FEWEST_LEADS = 3


def from_wide_runs(table: Table, corrections: Corrections, log: Log) -> Table:
    """Any other table is returned unchanged."""
    runs = run_columns(table, corrections, of_forecasts=False)
    if not runs.issue or runs.time or runs.lead is not None or corrections.time_columns:
        return table
    named = {
        at: found
        for at, name in enumerate(table.header)
        if at not in runs.taken and (found := lead_in_name(name.lower()))
    }
    places = {
        (" ".join(stem.replace("_", " ").split()), number * (unit or 3600)): at
        for at, (stem, number, unit) in named.items()
    }
    stems, leads = list(dict.fromkeys(stem for stem, _ in places)), sorted({lead for _, lead in places})
    if len(leads) < _FEWEST_LEADS:
        return table
    if not all(unit for *_, unit in named.values()):
        log.guess("The leads in its columns' names are taken to count hours.")
    kept = [at for at in range(len(table.header)) if at not in named]
    columns, lines = table.read(range(len(table.header)))
    blank, again = pa.array([""] * len(lines)), np.tile(np.arange(len(lines)), len(leads))

    def column(at: int) -> Cells:
        if at < len(kept):
            return columns[kept[at]].take(again)
        if at == len(kept):
            return pa.array(np.repeat(leads, len(lines)) / 60)
        own = (places.get((stems[at - len(kept) - 1], lead)) for lead in leads)
        return pa.concat_arrays(
            [blank if place is None else columns[place].cast(pa.string()).fill_null("") for place in own]
        )

    def read(wanted: Sequence[int]) -> tuple[list[Cells], Ints]:
        return list(map(column, wanted)), lines[again]

    if unnamed := [stem for stem in stems if not parse_name(stem).quantity and len(stems) == 1]:
        log.guess("Its columns name no variable, and are taken as the forecast wind speed.")
    header = distinct(
        [*(table.header[at] for at in kept), "lead_minutes", *(f"speed {stem}" if unnamed else stem for stem in stems)]
    )
    values = [table.sample[next(at for (own, _), at in places.items() if own == stem)] for stem in stems]
    sample = [*(table.sample[at] for at in kept), [f"{lead / 60:g}" for lead in leads], *values]
    return Table(table.name, table.preamble, header, [[] for _ in header], sample, read)
