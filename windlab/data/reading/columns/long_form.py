"""A table with a row for each variable (time, parameter, value), turned into one with a column for each."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from windlab.arrays import Ints
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.columns import sites as site_columns
from windlab.data.reading.columns.legends import UNIT_WORDS
from windlab.data.reading.columns.runs import run_columns
from windlab.data.reading.columns.times import find_time_columns
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.table import Cells, Log, Table
from windlab.data.reading.tables.header import distinct, kind
from windlab.data.reading.units import fold, unit_named
from windlab.errors import InputError
from windlab.text import listing

_PARAMETER = re.compile(
    r"_?(param(eter|etre|etro)?|var(iable|iabile|iavel)?|element[oi]?|signal|tag|metric|measure(ment)?|quantity|"
    r"channel|sensor|field|messgross?e|grandeur|magnitud)[ _.-]?(name|id|code)?"
)
_VALUE = re.compile(r"_?(value|val|reading|result|(mess)?wert|valeur|valore?|waarde|verdi|varde)")
_UNIT = re.compile("|".join(map(fold, UNIT_WORDS)))
_MOST_PARAMETERS, _SAMPLE_ROWS = 5000, 200


def from_long_form(table: Table, corrections: Corrections, log: Log) -> Table:
    """Pivot a long table. Any other is returned unchanged, as is one whose value column the user gave a role."""
    parameters, values = _named(table, _PARAMETER, "text"), _named(table, _VALUE, "number", "blank")
    parameters = [at for at in parameters if table.header[at] != corrections.site_column]
    values = [at for at in values if table.header[at].lower() not in {name.lower() for name, _ in corrections.columns}]
    if not (parameters and values) or any(parse_name(name).quantity in ("speed", "power") for name in table.header):
        return table
    times, facts = list(find_time_columns(table, corrections).values()), list(site_columns.fact_columns(table).values())
    if not times:
        return table
    runs = run_columns(table, corrections, of_forecasts=False)
    times = sorted({*times, *(runs.taken if runs.time and (runs.issue or runs.lead is not None) else ())})

    parameter, value = parameters[-1], values[0]
    heights, units = site_columns.height_columns(table)[:1], _named(table, _UNIT, "text")[:1]
    taken = {*times, *facts, *heights, *units, parameter, value}
    sites = site_columns.site_column_options(table, None, taken, corrections)
    wanted = sorted({*taken, *sites})
    columns, lines = table.read(wanted)
    cells = dict(zip(wanted, columns, strict=True))
    column_of, names, under = _new_columns(cells, parameter, heights, units)

    keys = [*times, *(at for at in sites if site_columns.is_plainly_a_site(table.header[at]))]
    for at in (*sites, *facts):  # a column is a key only if it tells readings apart
        if _groups(cells, [*keys, at], column_of).max() > _groups(cells, keys, column_of).max():
            keys.append(at)
    # A reading that is there twice starts a second row, so that it is reported like any other repeated time.
    repeat = pd.Series(column_of).groupby(_groups(cells, keys, column_of)).cumcount().to_numpy()
    row_of = _groups(cells, keys, repeat)
    firsts = np.unique(row_of, return_index=True)[1]
    kept = sorted({*keys, *facts})

    def column(at: int, rows: int) -> Cells:
        if at < len(kept):
            return cells[kept[at]].take(firsts[:rows])
        own, sources = np.flatnonzero(column_of == at - len(kept)), np.full(len(firsts), -1)
        sources[row_of[own]] = own
        found = cells[value].take(pa.array(sources[:rows], mask=sources[:rows] < 0))
        return found.fill_null("") if pa.types.is_string(found.type) else found

    def read(columns: Sequence[int]) -> tuple[list[Cells], Ints]:
        return [column(at, len(firsts)) for at in columns], lines[firsts]

    log.note(f"Each name under '{table.header[parameter]}' is read as a column, filled from '{table.header[value]}'.")
    header = distinct([*(table.header[at] for at in kept), *names])
    sample = [_texts(column(at, _SAMPLE_ROWS)) for at in range(len(header))]
    return Table(table.name, table.preamble, header, [*([] for _ in kept), *under], sample, read)


def _named(table: Table, pattern: re.Pattern[str], *kinds: str) -> list[int]:
    return [
        at
        for at, name in enumerate(table.header)
        if pattern.fullmatch(fold(name)) and any(kind(cell) in kinds for cell in table.sample[at])
    ]


def _texts(cells: Cells) -> list[str]:
    return ["" if cell is None or cell != cell else str(cell) for cell in cells.to_pylist()]


def _groups(cells: Mapping[int, Cells], columns: Sequence[int], start: Ints) -> Ints:
    """A number for each combination of `start` and those columns' cells, in order of appearance."""
    groups = start
    for at in columns:
        coded = cells[at].dictionary_encode(null_encoding="encode")
        groups = pd.factorize(groups.astype(np.int64) * len(coded.dictionary) + coded.indices.to_numpy())[0]
    return groups


def _new_columns(
    cells: Mapping[int, Cells], parameter: int, heights: list[int], units: list[int]
) -> tuple[Ints, list[str], list[list[str]]]:
    """The column that each row goes to; and those columns' names, and their units where they are stated."""
    column_of = _groups(cells, [parameter, *heights], np.zeros(len(cells[parameter]), np.int64))
    firsts = np.unique(column_of, return_index=True)[1]
    if len(firsts) > _MOST_PARAMETERS:
        raise InputError(f"It names {len(firsts):,} variables, and the limit is {_MOST_PARAMETERS:,}. Export fewer.")
    names = _texts(cells[parameter].take(firsts))
    for at in heights:
        metres = site_columns.read_heights(cells[at].take(firsts))
        names = [f"{name} at {height:g} m" if height >= 0 else name for name, height in zip(names, metres, strict=True)]
    under = [list[str]() for _ in names]
    for at in units:
        rows = np.unique(_groups(cells, [at], column_of), return_index=True)[1]
        for column, unit in zip(column_of[rows], map(unit_named, _texts(cells[at].take(rows))), strict=True):
            under[column] += [unit] if unit and unit not in under[column] else []
    for name, stated in zip(names, under, strict=True):
        if len(stated) > 1 and parse_name(name).quantity:
            raise InputError(f"'{name}' mixes {listing(stated)}. Split the file by its unit.")
    return column_of, names, under
