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


@dataclass(frozen=True, eq=False)
class Series:
    column: Column
    #: The rows that the column covers; None for all.
    rows: Ints | None
    values: Floats


def read_series(table: Table, layout: Layout, column: Column, usable: Mask, notes: Notes) -> Series:
    """Energy comes out in kWh. Faults are reported for the `usable` rows alone."""
    rows, cells, name = table.rows_of(column), table.cells_of(column), column.title
    own = slice(None) if rows is None else rows
    usable, lines, rejected = usable[own], table.lines[own], _rejected(table, layout, column, "quality")[own]
    if column.pattern:
        parts = pc.extract_regex(cells.cast(pa.string()), column.pattern)
        cells = pc.struct_field(parts, "value")
        if "?P<bad>" in column.pattern:
            rejected = rejected | np.asarray(pc.not_equal(pc.struct_field(parts, "bad").fill_null(""), ""))
    is_known = column.variable in VARIABLES
    decimal = layout.dialect.decimal if column.variable in LARGE else None
    numbers = read_numbers(cells if is_known else _yes_and_no(cells), decimal, compass=column.variable == "direction")
    raw = numbers.values
    if (unreadable := np.flatnonzero(numbers.unreadable & usable)).size:
        example = f"'{str(cells[unreadable[0]].as_py())[:30]}' on line {lines[unreadable[0]]}"
        if not is_known and len(unreadable) > np.count_nonzero(~np.isnan(raw)):
            raise InputError(
                f"'{name}' holds text, such as {example}, and only numbers can be used. Code it as 0 and 1."
            )
        notes.note(f"'{name}': {counted(len(unreadable), 'cell')} without a number became gaps, such as {example}.")
    if numbers.unit and numbers.unit != column.unit and is_known:
        raise InputError(f"'{name}' now has {numbers.unit} after its numbers, and the layout has another unit.")

    def without(wrong: Mask, noun: str, why: str = "") -> Floats:
        if not (count := np.count_nonzero(wrong & usable & ~np.isnan(raw)) if wrong.any() else 0):
            return raw
        notes.note(f"'{name}': {counted(int(count), noun)} {why} became gaps.")
        return np.where(wrong, np.nan, raw)

    raw = without(rejected, "reading", "with a bad quality code")
    raw = without(
        _rejected(table, layout, column, "source")[own], "value", "that the file marks as forecast, not measured,"
    )
    coded = missing_codes(raw, column.variable, column.unit) if is_known else np.isin(raw, _PLAINLY_MISSING)
    coded |= np.isin(raw, column.missing)
    values = UNITS[column.unit].convert(raw) if column.unit else raw
    values = np.where((values < 0) & (values >= -180), values + 360, values) if column.format == "signed" else values
    impossible = _impossible(values, column) & ~coded
    coded[impossible] = np.isin(raw[impossible], CODES_IF_IMPOSSIBLE)
    if (coded & usable).any():
        without(coded, "missing-value code", f"({listing(f'{code:g}' for code in np.unique(raw[coded]))})")
    if layout.kind != "readings":  # a vendor's forecast may dip below 0, and is scored as it stands
        impossible = impossible & coded
    if (wrong := np.flatnonzero(impossible & ~coded & usable)).size:
        example = f"{raw[wrong[0]]:g}{when(column.unit, f' {column.unit}')} on line {lines[wrong[0]]}"
        notes.loss(f"'{name}': {counted(len(wrong), 'impossible value')} became gaps, such as {example}.")
    _note_unit(column, notes)
    gaps = coded | impossible
    values = np.where(gaps, np.nan, values) if gaps.any() else values
    for other in (own for own in table.columns if own.lower() in column.highest_with):
        alike = replace(column, name=other, label="", highest_with=())
        values = np.fmax(values, read_series(table, layout, alike, np.zeros(len(table), bool), Notes()).values)
    return Series(column, rows, values)


def _yes_and_no(cells: Cells) -> Cells:
    if pa.types.is_timestamp(cells.type):
        return cells.cast(pa.string())
    for words, digit in (("true|yes|y|on", "1"), ("false|no|n|off", "0")) if pa.types.is_string(cells.type) else ():
        cells = pc.replace_substring_regex(cells, f"(?i)^({words})$", digit)
    return cells


def _rejected(table: Table, layout: Layout, column: Column, role: str) -> Mask:
    """The rows that the columns of this role reject: for a bad "quality" code, or for a "source" that is a forecast."""
    rejected = np.zeros(len(table), bool)
    for judge in (own for own in layout.having(role) if column.name in own.governs):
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
    high = limits.high * (1 if column.unit else 100) + 1e-6
    return (values < (-high if column.role.endswith(("east", "north")) else limits.low)) | (values > high)


def _note_unit(column: Column, notes: Notes) -> None:
    if column.unit and UNITS[column.unit].energy:
        notes.note(f"Energy in {column.unit} for each interval is converted to mean power in kW.")
    elif column.variable == "price" and column.unit not in (None, *OWN_UNITS):
        notes.note(f"Prices in {column.unit} are converted to prices per MWh.")
    elif column.unit and column.unit not in OWN_UNITS and "capacity" not in column.unit:
        notes.note(f"The {column.variable} is converted from {column.unit} to {VARIABLES[column.variable].unit}.")
