"""Rows: a table as its Layout reads it. Readings, weather runs, vendors' forecasts and prices all pass through this."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windlab.arrays import Floats, Ints, Mask
from windlab.data.layout import PRICE_ROLES, TIME_ROLES, VALUE_ROLES, Layout
from windlab.data.reading.cells.column_names import name_key
from windlab.data.reading.corrections import fix
from windlab.data.reading.limits import MOST_SITES, MOST_VALUES
from windlab.data.reading.notes import Notes, NotWindDataError
from windlab.data.reading.rows.times import Times, read_times, stated_interval
from windlab.data.reading.rows.values import Series, read_series
from windlab.data.reading.series.step import interval_lengths
from windlab.data.reading.table import Table, cell_text, combinations
from windlab.data.reading.units import UNITS
from windlab.errors import InputError
from windlab.text import counted

#: A site that has one row, beside sites that have so many, is a typing error.
_ROWS_OF_A_REAL_SITE = 50
#: A share of the rows. If more lack a readable time, the layout is wrong, and not just those rows.
_MOST_UNTIMED_SHARE = 0.1
#: In rows. However short a table is, so many among its data may lack a time, as a repeated header does.
_MOST_UNTIMED_WITHIN = 3
#: In rows. However short a table is, so many in all may lack a time, which allows for a footer.
_MOST_UNTIMED = 40
#: In characters. A message quotes no more of a cell, so that it stays one sentence.
_LONGEST_EXAMPLE = 40


@dataclass(frozen=True, eq=False)
class Rows:
    #: For each row here, the table's row. A table with a column for each lead gives a row for each.
    origins: Ints
    #: Whether the row has its times and its site.
    usable: Mask
    sites: Ints
    site_names: list[str]
    models: Ints
    model_names: list[str]
    #: The end of each row's interval, its length if the file says, and a forecast's issue time; all in seconds.
    ends: Floats
    lengths: Floats | None
    issued: Floats | None
    zone: str | None
    series: list[Series]


def read_rows(table: Table, layout: Layout, notes: Notes, step: float | None = None) -> Rows:
    """Give each row its site, its interval and its values.

    `step` is that of the readings which a vendor's file or prices go with, in seconds.
    """
    if not len(table):
        raise NotWindDataError("It has a header but no rows.")
    sites, site_names = _labels(table, layout, "site")
    models, model_names = _labels(table, layout, "model")
    if len(site_names) > MOST_SITES:
        raise InputError(f"It has {len(site_names):,} sites; the limit is {MOST_SITES:,}. Export fewer.")
    series_numbers = _series_numbers(table, layout, sites, models if len(model_names) > 1 else None)
    times = read_times(table, layout, series_numbers, step, notes)
    usable = _timed(table, layout, times, notes)
    if layout.having("site"):
        usable &= _sited(table, sites, site_names, usable, notes)
    columns = layout.having(*VALUE_ROLES, *PRICE_ROLES)
    series = [read_series(table, layout, column, usable, notes) for column in columns]
    _note_doubts(layout, notes)
    ends = times.leads_from if times.ends is None else times.ends
    assert ends is not None
    rows = Rows(
        origins=np.arange(len(table)),
        usable=usable,
        sites=sites,
        site_names=site_names,
        models=models,
        model_names=model_names,
        ends=ends,
        lengths=times.lengths,
        issued=times.issued,
        zone=times.zone,
        series=series,
    )
    if any(column.lead is not None for column in columns):
        rows = _with_a_row_for_each_lead(rows, from_issue=times.ends is None)
        if times.ends is None and layout.stamps == "start" and layout.kind == "forecasts":
            rows = _from_their_starts(rows, step or 0)
    return _with_energy_as_power(rows, layout, step)


def _series_numbers(table: Table, layout: Layout, sites: Ints, models: Ints | None) -> Ints:
    """A number that the rows of one series share: of one site, one weather model, and in a long table one variable."""
    splitters = dict.fromkeys(name for column in layout.in_use for name, _ in column.rows)
    labels = [table.labels(name)[0] for name in splitters]
    if models is not None:
        labels.append(models)
    return combinations([sites, *labels]) if labels else sites


def _note_doubts(layout: Layout, notes: Notes) -> None:
    """Pass on what was assumed about the columns in use. What is about values or leads could change a result."""
    for column in layout.in_use:
        if not column.why:
            continue
        if column.role == "lead":
            notes.doubt(column.why)
        elif column.role in (*VALUE_ROLES, *PRICE_ROLES):
            notes.doubt(column.why, column.role.replace("east", "speed").replace("north", "speed"))
        else:
            notes.note(column.why)


def _labels(table: Table, layout: Layout, role: str) -> tuple[Ints, list[str]]:
    """A number for each row's site or model, and the names. Case, spaces and an accent's encoding do not count."""
    names = [column.name for column in layout.having(role)]
    if not names:
        return np.zeros(len(table), np.int16), [""]
    codes, texts = table.labels(names[0])
    if len(names) > 1:
        codes, texts = combinations(table.labels(name)[0] for name in names), list(map(" ".join, table.groups(names)))
    first: dict[str, tuple[int, str]] = {}
    numbers = [first.setdefault(name_key(text), (len(first), text))[0] for text in map(" ".join, map(str.split, texts))]
    renumbered: Any = np.array(numbers, np.int16 if len(first) < 2**15 else np.int32)
    return renumbered[codes], [text for _, text in first.values()]


def _timed(table: Table, layout: Layout, times: Times, notes: Notes) -> Mask:
    """The rows that have their times. Empty rows and footers lack them; if many others do, the layout is wrong."""
    timed = np.logical_and.reduce([~np.isnan(time) for time in (times.ends, times.issued) if time is not None])
    untimed = np.flatnonzero(~timed)
    names = list(dict.fromkeys(column.name for column in layout.in_use))
    texts = {name: list(map(cell_text, table.columns[name].take(untimed).to_pylist())) for name in names}
    filled = np.flatnonzero([any(cells) for cells in zip(*texts.values(), strict=True)])
    if len(filled):
        text = " ".join(
            texts[name][filled[0]] for name in dict.fromkeys(time.name for time in layout.having(*TIME_ROLES))
        )
        example = f"'{text[:_LONGEST_EXAMPLE]}' on line {table.lines[untimed[filled[0]]]}"
        within = np.count_nonzero(untimed[filled] < len(timed) - 1 - timed[::-1].argmax())
        allowed = _MOST_UNTIMED_SHARE * len(timed)
        if not timed.any() or within > max(_MOST_UNTIMED_WITHIN, allowed) or len(filled) > max(_MOST_UNTIMED, allowed):
            raise InputError(
                f"The time cannot be read in {len(filled):,} of its {len(timed):,} rows, such as {example}. "
                f"Check {fix('time_columns')} and {fix('date_order')}."
            )
        notes.note(f"Set aside {counted(len(filled), 'row')} without a readable time, such as {example}.")
    return np.asarray(timed)


def _sited(table: Table, sites: Ints, names: list[str], timed: Mask, notes: Notes) -> Mask:
    """The rows that name a real site: not a blank, nor a name that comes only once among sites with many rows."""
    counts = np.bincount(sites if timed.all() else sites[timed], minlength=len(names))
    real = np.array([bool(name) for name in names]) & ((counts > 1) | (counts.max() < _ROWS_OF_A_REAL_SITE))
    if real.all():
        return timed
    if (lost := timed & ~real[sites]).any():
        example = f"'{names[sites[lost][0]][:_LONGEST_EXAMPLE]}' on line {table.lines[lost][0]}"
        notes.note(f"Set aside {counted(int(lost.sum()), 'row')} with no site or a stray one, such as {example}.")
    return np.asarray(real[sites])


def _with_a_row_for_each_lead(rows: Rows, from_issue: bool) -> Rows:
    """`rows.ends` holds the table's one time: the issue time if `from_issue`, and else the valid time."""
    count, leads = len(rows.origins), sorted({of_lead.column.lead or 0 for of_lead in rows.series})
    if count * len(leads) > MOST_VALUES // 10:
        raise InputError(
            f"It has {count:,} rows of {len(leads):,} leads; the limit is {MOST_VALUES // 10:,} forecasts."
        )
    again, ahead = np.tile(rows.origins, len(leads)), np.round(3600 * np.repeat(leads, count))
    series = [
        replace(
            of_lead,
            rows=leads.index(of_lead.column.lead or 0) * count
            + (rows.origins if of_lead.rows is None else of_lead.rows),
        )
        for of_lead in rows.series
    ]
    time = rows.ends[again]
    return replace(
        rows,
        origins=again,
        usable=rows.usable[again],
        sites=rows.sites[again],
        models=rows.models[again],
        ends=time + ahead if from_issue else time,
        lengths=None if rows.lengths is None else rows.lengths[again],
        issued=time - ahead if rows.issued is None else rows.issued[again],
        series=series,
    )


def _from_their_starts(rows: Rows, step: float) -> Rows:
    """Leads in the columns' names that count to each interval's start. An interval lasts until the next lead."""
    leads = np.unique([3600 * (series.column.lead or 0) for series in rows.series])
    length = np.diff(leads).min() if len(leads) > 1 else step
    return replace(rows, ends=rows.ends + length, lengths=np.full(len(rows.ends), length))


def _with_energy_as_power(rows: Rows, layout: Layout, step: float | None) -> Rows:
    """Energy for each interval becomes mean power. A meter's running total waits until it is on the time grid."""
    energies = [
        part for part in rows.series if part.column.unit and UNITS[part.column.unit].energy and not part.column.format
    ]
    if not energies:
        return rows
    lengths = rows.lengths
    if lengths is None:
        step_of_a_lone_row = step if len(np.unique(rows.ends)) < 2 else None
        lengths = interval_lengths(rows.ends, rows.sites, False, stated_interval(layout) or step_of_a_lone_row)
    hours = np.where(lengths > 0, lengths, np.nan) / 3600
    series = [
        replace(part, values=part.values / (hours if part.rows is None else hours[part.rows]))
        if part in energies
        else part
        for part in rows.series
    ]
    return replace(rows, series=series)
