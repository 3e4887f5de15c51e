"""Using a saved layout on another file: which one fits, and what a spreadsheet may have changed since."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from windlab.data.layout import IGNORE, PRICE_ROLES, TIME_ROLES, VALUE_ROLES, Column, Dialect, Layout
from windlab.data.reading.cells.timestamps import DATE_ORDERS
from windlab.data.reading.notes import NotWindDataError
from windlab.data.reading.rows.written_times import written_times
from windlab.data.reading.suggest.samples import spread
from windlab.data.reading.suggest.times import stated_about_times
from windlab.data.reading.suggest.zones import is_same_statement
from windlab.data.reading.table import Table
from windlab.data.reading.tables.frames import FRAME
from windlab.errors import InputError
from windlab.text import listing


def undated(name: str) -> str:
    return re.sub(r"(?:19|20)\d\d[\d_.-]*", "", name)


def in_saved_case(table: Table, saved: Sequence[Layout]) -> Table:
    """The table, with its names in the letter case that the layouts have them in."""
    known = {column.name for layout in saved for column in layout.columns}
    lacking = {name.lower(): name for name in sorted(known - table.columns.keys())}
    names = {name: name if name in known else lacking.pop(name.lower(), name) for name in table.columns}
    if list(names) == list(names.values()):
        return table
    under = {names.get(name, name): cells for name, cells in table.under.items()}
    return replace(table, columns={names[name]: cells for name, cells in table.columns.items()}, under=under)


def is_there(layout: Layout, table: Table) -> list[bool]:
    """For each column in use, whether the table has it, with the same unit under its name."""
    return [
        column.name in table.columns
        and all(name in table.columns for name, _ in column.rows)
        and column.under == table.under.get(column.name, ())
        for column in layout.in_use
    ]


def fitting(saved: Sequence[Layout], table: Table) -> Layout | None:
    """The layout whose times and labels the table has, with most of its values. Of equals, the likeliest by name."""

    def share(layout: Layout) -> float:
        there = dict(zip(layout.in_use, is_there(layout, table), strict=True))
        needed = [
            there[column] for column in there if column.role not in (*VALUE_ROLES, *PRICE_ROLES, "quality", "source")
        ]
        fits = all(needed) and all(name in table.columns for name, _ in layout.rows)
        if table.name == FRAME != layout.file:  # a frame may have been converted, unless it is the file as it stands
            fits = fits and all(there.values())
        return (sum(there.values()) + 1) / (len(there) + 1) if fits else 0

    shares = [share(layout) for layout in saved]
    best = [layout for layout, its_share in zip(saved, shares, strict=True) if its_share == max(shares) > 0]
    is_named = best and undated(best[0].file) == undated(table.name)
    if not is_named and len({(*layout.in_use, layout.stamps, layout.shift) for layout in best}) > 1:
        files = listing(layout.file for layout in best)
        raise InputError(f"It fits the layouts of {files}, which differ. Name it as one of those files.")
    return next(iter(best), None)


def misfit(layout: Layout, table: Table) -> NotWindDataError:
    lacking = [column.name for column, there in zip(layout.in_use, is_there(layout, table), strict=True) if not there]
    return NotWindDataError(
        f"It does not fit the layout, which was made for {layout.file}. It lacks, or has another unit under: "
        f"{listing(dict.fromkeys(lacking))}. It has: {listing(table.columns)}. Edit the layout, or save a new one."
    )


def carried_over(
    layout: Layout, table: Table, dialect: Dialect, suggested: Callable[[], Layout], is_binding: bool
) -> Layout:
    """A saved layout, for the columns that this table has. Unless it is binding, new columns get a suggestion.

    A spreadsheet that saves a file again may change its separator, its decimal mark and its dates. Only then are the
    last two `suggested` anew.
    """
    there = dict(zip(layout.in_use, is_there(layout, table), strict=True))
    columns = [column for column in layout.columns if there.get(column, column.name in table.columns)]
    if respelt := [column for column in columns if _is_respelt(column, layout, table)]:
        fresh = {column.name: column for column in suggested().having(*TIME_ROLES)}
        columns = [
            replace(fresh.get(column.name, column), role=column.role, zone=column.zone) if column in respelt else column
            for column in columns
        ]
    if new := table.columns.keys() - {column.name for column in columns}:
        taken = {(column.role, column.site) for column in columns}
        with suppress(InputError):
            columns += [
                column
                if column.role in VALUE_ROLES and (column.role, column.site) not in taken and not is_binding
                else replace(column, role=IGNORE, why="it is not in the layout")
                for column in suggested().columns
                if column.name in new
            ]
    decimal = (layout if dialect.separator == layout.dialect.separator else suggested()).dialect.decimal
    return _as_it_states(replace(layout, columns=tuple(columns), dialect=replace(dialect, decimal=decimal)), table)


def _as_it_states(layout: Layout, table: Table) -> Layout:
    """If this file states another zone or other stamps than the file that the layout was made for, follow this one."""
    before = dict(layout.stated)
    news = {
        name: said
        for name, said in stated_about_times(table, layout).items()
        if not is_same_statement(before.get(name), said)
    }
    if "zone" in news:
        columns = (
            replace(column, zone=news["zone"]) if column.role in ("time", "start", "end") else column
            for column in layout.columns
        )
        layout = replace(layout, columns=tuple(columns))
    return replace(layout, stamps=news.get("stamps", layout.stamps))


def _is_respelt(column: Column, layout: Layout, table: Table) -> bool:
    """Whether a column of dates no longer has its format: most of them cannot be read so."""
    is_a_span = sum(time.name == column.name for time in layout.having(*TIME_ROLES)) > 1
    if column.role not in TIME_ROLES or column.format not in (*DATE_ORDERS, "excel days") or is_a_span:
        return False
    sample = replace(table, columns={column.name: spread(table.columns[column.name])})
    seconds = written_times(sample, [column], spans=set()).seconds
    return bool(np.isnan(seconds).mean() > 0.5)
