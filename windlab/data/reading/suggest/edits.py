"""Applying the user's corrections to a layout, whether it was just suggested or was saved earlier."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from windlab.data.layout import IGNORE, PRICE_ROLES, TIME_ROLES, UNDECIDED, VALUE_ROLES, Column, Layout
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.cells.timestamps import DATE_ORDERS
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.suggest.choice import chosen
from windlab.data.reading.suggest.quality_codes import quality_column
from windlab.data.reading.suggest.services import service_of
from windlab.data.reading.suggest.times import time_columns
from windlab.data.reading.suggest.unit_edits import with_given_unit, with_shared_units
from windlab.data.reading.suggest.units import with_units_by_size
from windlab.data.reading.suggest.variables import with_role
from windlab.data.reading.suggest.zones import stated_zone
from windlab.data.reading.table import Table

_OF_THE_TIME = (*TIME_ROLES, "lead")


def edited(layout: Layout, table: Table, corrections: Corrections, *, is_new: bool, is_alone: bool) -> Layout:
    """The layout with the corrections in it.

    Args:
        layout: What the table was taken to mean.
        table: Its cells.
        corrections: Those that name a column which it lacks are passed over.
        is_new: It has just been suggested, and so has had no choice made among its columns yet.
        is_alone: No other file is read with it, so a correction cannot be meant for another.
    """
    reopen = is_new or bool(corrections.columns or corrections.height is not None)
    if not is_new:
        layout = _with_times(layout, table, corrections)
    columns = _with_roles(layout.columns, table, corrections)
    columns = [with_given_unit(column, table, corrections, is_alone) for column in columns]
    layout = replace(layout, columns=tuple(with_units_by_size(table, columns) if reopen else columns))
    if reopen and layout.kind == "readings":
        layout = chosen(layout, table, corrections)
    columns = with_shared_units(_with_codes(layout, table, corrections))
    dialect = replace(layout.dialect, decimal=corrections.decimal or layout.dialect.decimal)
    is_undated = not layout.having(*TIME_ROLES) or any(column.format == "day number" for column in columns)
    return replace(
        layout,
        columns=tuple(_with_clock(column, layout, table, corrections) for column in columns),
        dialect=dialect,
        stamps=_stamps(layout, table, corrections, is_alone),
        interval=corrections.interval or layout.interval,
        first_time=(corrections.first_time if is_undated else None) or layout.first_time,
        repeats=corrections.repeats or layout.repeats,
    )


def _stamps(layout: Layout, table: Table, corrections: Corrections, is_alone: bool) -> str | None:
    """Which end of its interval a time is. What the file says holds, unless the correction can only be meant for it."""
    if not corrections.stamps or layout.having("start", "end"):
        return layout.stamps
    says_so = not is_alone and layout.stamps and time_columns(table, Corrections())[1]
    return layout.stamps if says_so else corrections.stamps


def _with_times(layout: Layout, table: Table, corrections: Corrections) -> Layout:
    """If the corrections say that other columns hold the time, their formats have to be found again."""
    roles = {column.name: column.role for column in layout.columns}
    given = {name: role for name in table.columns if (role := corrections.role_of(name)) and role != roles.get(name)}
    if not any(role in _OF_THE_TIME or roles.get(name) in _OF_THE_TIME for name, role in given.items()):
        return layout
    times, stamps = time_columns(table, corrections, of_forecasts=layout.kind == "forecasts")
    others = [
        Column(other.name, why="the time comes from another column")
        if other.role in (*_OF_THE_TIME, UNDECIDED)
        else other
        for other in layout.columns
        if other.name not in {column.name for column in times}
    ]
    return replace(layout, columns=(*times, *others), stamps=stamps)


def _with_roles(columns: Sequence[Column], table: Table, corrections: Corrections) -> list[Column]:
    """Give the columns the roles that the user set. That also dismisses the undecided rivals for those roles."""
    corrected = []
    for column in columns:
        role = corrections.role_of(column.title, column.name)
        if role and role not in _OF_THE_TIME and not (role == "site" and column.role in ("latitude", "longitude")):
            column = with_role(table, column, role)
        elif (
            column.role == "site"
            and corrections.site_column
            and corrections.site_column.lower() in map(str.lower, table.columns)
        ):
            column = Column(column.name, why="the site comes from another column")
        corrected.append(column)
    settled = {(column.role, column.site) for column in corrected}
    return [
        replace(rival, role=IGNORE, why="you chose another column")
        if rival.role == UNDECIDED and (rival.could_be[0], rival.site) in settled and len(rival.could_be) == 1
        else rival
        for rival in corrected
    ]


def _with_codes(layout: Layout, table: Table, corrections: Corrections) -> list[Column]:
    """Add the user's missing-value codes and rejected quality codes."""
    missing = tuple(
        code for code in read_numbers(pa.array(corrections.missing, pa.string())).values.tolist() if code == code
    )
    rejected = {name.lower(): codes.lower().replace(",", " ").split() for name, codes in corrections.reject}
    columns = []
    for column in layout.columns:
        if column.role in (*VALUE_ROLES, *PRICE_ROLES) and missing:
            column = replace(column, missing=tuple(dict.fromkeys([*column.missing, *missing])))
        elif column.name.lower() in rejected or (column.role == "quality" and not column.governs):
            if not column.governs:
                column = quality_column(
                    table, column.name, layout.having(*VALUE_ROLES), alone=not layout.having("quality")[1:]
                )
            column = replace(column, reject=(*column.reject, *rejected.get(column.name.lower(), ())))
        columns.append(column)
    return columns


def _with_clock(column: Column, layout: Layout, table: Table, corrections: Corrections) -> Column:
    """Apply the given date order and zone to a time column.

    A zone that the file states is overruled only by UTC, which keeps the times as they were written.
    """
    if column.role not in TIME_ROLES:
        return column
    if corrections.date_order and column.format in (None, *DATE_ORDERS):
        column = replace(column, format=corrections.date_order, could_be=(), why=column.why if column.format else "")
    time = layout.having(column.role)
    if corrections.timezone and column.name == time[0].name:
        is_stated = stated_zone(table, time) or service_of(table).zone == "UTC"
        if corrections.timezone == "UTC" or not is_stated:
            column = replace(column, zone=corrections.timezone, why=column.why if column.format is None else "")
    return column
