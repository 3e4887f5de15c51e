"""One column's values in windlab's units, with gaps for codes, rejected readings and what cannot be real."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats, Ints, Mask
from windlab.data.layout import Column, Layout
from windlab.data.reading.cells.numbers import read_numbers
from windlab.data.reading.notes import Notes
from windlab.data.reading.rows.missing_codes import CODES_IF_IMPOSSIBLE, missing_codes
from windlab.data.reading.table import Cells, Table
from windlab.data.reading.units import OWN_UNITS, UNITS
from windlab.data.reading.vocabulary import FORECAST_SOURCE
from windlab.data.variables import VARIABLES, describe
from windlab.errors import InputError
from windlab.text import counted, listing, when

#: Values that reach the thousands, and so may have a mark between them.
LARGE = ("power", "pressure", "input", "known", "x", "y", "price")
#: The only codes in a column that is no known variable, in which any other number may be real.
_PLAINLY_MISSING = (-999, -9999, -99999, -999.9, -9999.9)
#: In characters. A message quotes no more of a cell, so that it stays one sentence.
_LONGEST_EXAMPLE = 30
#: A value with no stated unit may be so many times its size in windlab's unit, as a speed in cm/s is.
_LARGEST_UNIT_FACTOR = 100
#: In windlab's units. Converting a value that is at its limit may round it up by as much as this.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Series:
    column: Column
    #: The rows that the column covers; None for all.
    rows: Ints | None
    values: Floats


def read_series(table: Table, layout: Layout, column: Column, usable: Mask, notes: Notes) -> Series:
    """One column in windlab's units. Energy comes out in kWh. Faults are reported for the `usable` rows alone."""
    rows = table.rows_of(column)
    covered = slice(None) if rows is None else rows
    faults = _Faults(column, usable[covered], table.lines[covered], notes)
    cells, marked_bad = _unpacked(table.cells_of(column), column.pattern)
    raw = _numbers(cells, column, layout, faults)
    bad_quality = _rejected(table, layout, column, "quality")[covered] | marked_bad
    raw = faults.as_gaps(raw, bad_quality, "reading", "with a bad quality code")
    forecast = _rejected(table, layout, column, "source")[covered]
    raw = faults.as_gaps(raw, forecast, "value", "that the file marks as forecast, not measured,")
    values = _real_values(raw, column, faults, keep_impossible=layout.kind != "readings")
    _note_unit(column, notes)
    for name in table.columns:
        if name.lower() in column.highest_with:
            other = replace(column, name=name, label="", highest_with=())
            values = np.fmax(values, read_series(table, layout, other, np.zeros(len(table), bool), Notes()).values)
    return Series(column, rows, values)


@dataclass(frozen=True, eq=False)
class _Faults:
    """Tells the user what was wrong in one column. Its arrays have an entry for each row that the column covers."""

    column: Column
    #: The rows that have a time and a site. The others are set aside anyway, so their faults are not reported.
    usable: Mask
    lines: Ints
    notes: Notes

    def as_gaps(self, raw: Floats, wrong: Mask, noun: str, why: str) -> Floats:
        """The numbers with NaN where they are `wrong`, and a note of how many those were."""
        if not (count := np.count_nonzero(wrong & self.usable & ~np.isnan(raw)) if wrong.any() else 0):
            return raw
        self.notes.note(f"'{self.column.title}': {counted(int(count), noun)} {why} became gaps.")
        return np.where(wrong, np.nan, raw)

    def note_unreadable(self, cells: Cells, raw: Floats, unreadable: Mask) -> None:
        """A column that is no known variable is refused if it has more text than numbers."""
        rows, name = np.flatnonzero(unreadable & self.usable), self.column.title
        if not rows.size:
            return
        example = f"'{str(cells[rows[0]].as_py())[:_LONGEST_EXAMPLE]}' on line {self.lines[rows[0]]}"
        if self.column.variable not in VARIABLES and len(rows) > np.count_nonzero(~np.isnan(raw)):
            raise InputError(
                f"'{name}' holds text, such as {example}, and only numbers can be used. Code it as 0 and 1."
            )
        self.notes.note(f"'{name}': {counted(len(rows), 'cell')} without a number became gaps, such as {example}.")

    def note_codes(self, raw: Floats, coded: Mask) -> None:
        if (coded & self.usable).any():
            codes = listing(f"{code:g}" for code in np.unique(raw[coded]))
            self.as_gaps(raw, coded, "missing-value code", f"({codes})")

    def note_impossible(self, raw: Floats, impossible: Mask) -> None:
        if (rows := np.flatnonzero(impossible & self.usable)).size:
            name, unit = self.column.title, self.column.unit
            example = f"{raw[rows[0]]:g}{when(unit, f' {unit}')} on line {self.lines[rows[0]]}"
            self.notes.loss(f"'{name}': {counted(len(rows), 'impossible value')} became gaps, such as {example}.")


def _unpacked(cells: Cells, pattern: str | None) -> tuple[Cells, Mask | bool]:
    """Of cells that pack several values, the readings, and which of them the pattern's group `bad` marks as bad."""
    if not pattern:
        return cells, False
    parts = pc.extract_regex(cells.cast(pa.string()), pattern)
    readings = pc.struct_field(parts, "value")
    if "?P<bad>" not in pattern:
        return readings, False
    return readings, np.asarray(pc.not_equal(pc.struct_field(parts, "bad").fill_null(""), ""))


def _numbers(cells: Cells, column: Column, layout: Layout, faults: _Faults) -> Floats:
    """The cells as numbers in the file's unit, with NaN for those that hold none."""
    is_known = column.variable in VARIABLES
    decimal = layout.dialect.decimal if column.variable in LARGE else None
    numbers = read_numbers(cells if is_known else _yes_and_no(cells), decimal, compass=column.variable == "direction")
    faults.note_unreadable(cells, numbers.values, numbers.unreadable)
    if numbers.unit and numbers.unit != column.unit and is_known:
        raise InputError(f"'{column.title}' now has {numbers.unit} after its numbers, and the layout has another unit.")
    return numbers.values


def _real_values(raw: Floats, column: Column, faults: _Faults, keep_impossible: bool) -> Floats:
    """The numbers in windlab's unit, with gaps for missing-value codes and for what is physically impossible.

    `keep_impossible` is for a vendor's forecast, which may dip below 0 and is scored as it stands.
    """
    is_known = column.variable in VARIABLES
    coded = missing_codes(raw, column.variable, column.unit) if is_known else np.isin(raw, _PLAINLY_MISSING)
    coded |= np.isin(raw, column.missing)
    values = UNITS[column.unit].convert(raw) if column.unit else raw
    if column.format == "signed":
        values = np.where((values < 0) & (values >= -180), values + 360, values)
    impossible = _impossible(values, column) & ~coded
    coded[impossible] = np.isin(raw[impossible], CODES_IF_IMPOSSIBLE)
    faults.note_codes(raw, coded)
    gaps = coded
    if not keep_impossible:
        faults.note_impossible(raw, impossible & ~coded)
        gaps = coded | impossible
    return np.where(gaps, np.nan, values) if gaps.any() else values


def _yes_and_no(cells: Cells) -> Cells:
    if pa.types.is_timestamp(cells.type):
        return cells.cast(pa.string())
    for words, digit in (("true|yes|y|on", "1"), ("false|no|n|off", "0")) if pa.types.is_string(cells.type) else ():
        cells = pc.replace_substring_regex(cells, f"(?i)^({words})$", digit)
    return cells


def _rejected(table: Table, layout: Layout, column: Column, role: str) -> Mask:
    """The rows that the columns of this role reject: for a bad "quality" code, or for a "source" that is a forecast."""
    rejected = np.zeros(len(table), bool)
    for judge in (codes_column for codes_column in layout.having(role) if column.name in codes_column.governs):
        codes, texts = table.labels(judge.name)
        lower = [text.lower().removesuffix(".0") for text in texts]
        bad = [bool(FORECAST_SOURCE.search(text)) if role == "source" else text in judge.reject for text in lower]
        rejected |= np.array(bad)[codes]
    return rejected


def _impossible(values: Floats, column: Column) -> Mask:
    """A speed in the file's unit is impossible only if it would be so even in cm/s."""
    if column.variable not in VARIABLES:
        return np.zeros(len(values), bool)
    limits = describe("gust" if column.role.endswith("gust") else column.variable)
    high = limits.high * (1 if column.unit else _LARGEST_UNIT_FACTOR) + _ROUNDING
    return (values < (-high if column.role.endswith(("east", "north")) else limits.low)) | (values > high)


def _note_unit(column: Column, notes: Notes) -> None:
    if column.unit and UNITS[column.unit].energy:
        notes.note(f"Energy in {column.unit} for each interval is converted to mean power in kW.")
    elif column.variable == "price" and column.unit not in (None, *OWN_UNITS):
        notes.note(f"Prices in {column.unit} are converted to prices per MWh.")
    elif column.unit and column.unit not in OWN_UNITS and "capacity" not in column.unit:
        notes.note(f"The {column.variable} is converted from {column.unit} to {VARIABLES[column.variable].unit}.")
