"""Reading chosen columns from the body of a text file of any size, quickly."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from windlab.arrays import Ints
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.numbers import uses_decimal_commas
from windlab.data.reading.cells.timestamps import are_ranges
from windlab.data.reading.corrections import fix
from windlab.data.reading.limits import LONGEST_LINE
from windlab.data.reading.table import Cells, Log, Table
from windlab.data.reading.tables.header import Header
from windlab.data.reading.vocabulary import BLANKS
from windlab.errors import InputError
from windlab.text import counted

_BLOCK = 2**21
_MOST_UNEVEN_ROWS = 500_000
_PADDING = ' \t"\xa0'
_QUOTED_OR_WORD = r'"[^"\n]*"(?!\S)|\S+'
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?(Z|[-+]\d\d:?\d\d)?")


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.lstrip("#% ")
        return [cell.strip('"') for cell in re.findall(_QUOTED_OR_WORD, line)] if '"' in line else line.split()
    cells = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
    )
    return [cell.strip() for cell in cells]


def read_clean_rows(
    body: memoryview, separator: str, header: Header, table: Table, columns: Sequence[int], log: Log
) -> tuple[list[Cells], Ints] | None:
    """The fast path: parse numbers and ISO times while reading, on all cores. None if any row is irregular."""
    mark = "," if uses_decimal_commas(table.sample) else "."
    types = {str(at): _column_type(table.header[at], table.sample[at], mark) for at in columns}
    convert = pyarrow.csv.ConvertOptions(
        column_types=types,
        include_columns=list(types),
        decimal_point=mark,
        null_values=[*BLANKS, *map(str.upper, BLANKS)],
    )
    parse = pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False)
    names = pyarrow.csv.ReadOptions(column_names=list(map(str, range(header.width))))
    rows, done = _line_ends(body) + (body[-1] != ord("\n")), 0
    # Pieces go straight into their place, so that a large file is never held twice.
    numbers = {name: np.empty(rows) for name, column_type in types.items() if column_type == pa.float64()}
    others: dict[str, list[Cells]] = {name: [] for name in types if name not in numbers}
    for piece in _pieces(body):
        try:
            found = pyarrow.csv.read_csv(pa.BufferReader(pa.py_buffer(piece)), names, parse, convert)
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            return None
        for name, values in numbers.items():
            values[done : done + len(found)] = found[name].to_numpy()
        for name, chunks in others.items():
            chunks += (pc.utf8_trim(found[name], _PADDING) if types[name] == pa.string() else found[name]).chunks
        done += len(found)
    if done < rows:  # a quote swallowed some lines
        return None
    if mark == ",":
        log.note("Commas in numbers are read as decimal marks.")
    cells = [pa.array(numbers[name]) if name in numbers else pa.concat_arrays(others.pop(name)) for name in types]
    return cells, np.arange(header.first_row + 1, header.first_row + 1 + rows, dtype=np.int32)


def _pieces(body: memoryview) -> Iterator[memoryview]:
    """Whole lines, a few blocks at a time."""
    while len(body):
        stop = 4 * _BLOCK + bytes(body[4 * _BLOCK :][:LONGEST_LINE]).find(b"\n") + 1
        stop = stop if stop > 4 * _BLOCK else len(body)
        yield body[:stop]
        body = body[stop:]


def _column_type(name: str, sample: list[str], mark: str) -> Any:
    """A column's Arrow type: text, unless the first cells are clearly times or decimals."""
    cells = [cell for cell in sample if cell.lower() not in BLANKS]
    stamps = [_ISO.fullmatch(cell) for cell in cells]
    if stamps and stamps[0] and all(stamps) and not are_ranges(cells):
        return pa.timestamp("s", "UTC" if stamps[0][1] else None)
    numeric = all(re.fullmatch(rf"-?\d+([{mark}]\d+)?", cell) for cell in cells)
    decimal = any(re.search(rf"[{mark}](\d\d?|\d{{4,}})$", cell) for cell in cells)
    label = parse_name(name).meanings & {"time", "hour", "site", "label", "latitude", "longitude"}  # 12.30 is not 12.3
    return pa.float64() if numeric and decimal and not label else pa.string()


def read_rows(
    body: memoryview, separator: str, header: Header, columns: Sequence[int], log: Log
) -> tuple[list[Cells], Ints]:
    """The slow path: read every cell as text, and mend uneven rows or set them aside."""
    if separator == " ":
        body, separator = _spaces_to_tabs(body), "\t"
    parsed = _parse_quoted(body, separator, header.width, columns)
    if parsed is None:
        body = memoryview(join_quoted_lines(bytes(body), separator.encode()))
        parsed = _parse_quoted(body, separator, header.width, columns)
    cells, uneven = parsed or _parse_line_by_line(body, separator, header.width, columns)
    lines: Ints = np.arange(len(cells[0]) + len(uneven), dtype=np.int32)
    lines = np.delete(lines, list(uneven)) if uneven else lines

    # Rows that are too short are padded. Rows that overflow the header have shifted cells, and cannot be trusted.
    rows = {number: split_line(text[:LONGEST_LINE], separator) for number, text in uneven.items()}
    shifted = [number for number, row in rows.items() if any(row[len(header.names) :])]
    if shifted:
        first = header.first_row + 1 + shifted[0]
        log.note(f"Set aside {counted(len(shifted), 'row')} with more cells than the header (first on line {first}).")
    rows = {number: row for number, row in rows.items() if not any(row[len(header.names) :])}
    if rows:
        lines = np.concatenate([lines, list(rows)])
        order = np.argsort(lines, kind="stable")
        extra = [[row[column] if column < len(row) else "" for row in rows.values()] for column in columns]
        cells = [pa.concat_arrays([a, pa.array(b, pa.string())]).take(order) for a, b in zip(cells, extra, strict=True)]
        lines = lines[order]
    return cells, lines + (header.first_row + 1)


def join_quoted_lines(text: bytes, separators: bytes) -> bytes:
    """Put each row whose quoted cells hold line breaks on one line. Empty lines follow, so line numbers still hold."""
    marks = re.escape(separators)
    cell = rb'(?:"(?:[^"]|""){0,5000}+"|[^"\n%b]*+)' % marks
    row = re.compile(rb"%b(?:[%b]%b)*+(?:\n|\Z)" % (cell, marks, cell))
    pieces, done, start = [], 0, 0
    while (quote := text.find(b'"', start)) >= 0:
        start = text.rfind(b"\n", start, quote) + 1 or start
        found = row.match(text, start)
        lines = found[0].rstrip(b"\n").split(b"\n") if found else []
        # Two stray quotes must not swallow the rows between them, which begin alike.
        if found and lines[1:] and not any(line[:1].isdigit() and line[:5] == lines[0][:5] for line in lines[1:]):
            pieces += [text[done:start], b" ".join(lines), b"\n" * len(lines)]
            start = done = found.end()
        else:
            start = text.find(b"\n", quote) + 1 or len(text)
    return b"".join([*pieces, text[done:]])


def _parse_quoted(
    body: memoryview, separator: str, width: int, columns: Sequence[int]
) -> tuple[list[Cells], dict[int, str]] | None:
    """Parse rows that have quoted cells. None if an unclosed quote swallowed some lines."""
    try:
        cells, uneven = _parse(body, separator, width, columns, quotes=True)
    except pa.ArrowInvalid:
        return None
    return None if len(cells[0]) + len(uneven) < _line_ends(body) else (cells, uneven)


def _line_ends(body: memoryview) -> int:
    blocks = (np.frombuffer(body[at : at + _BLOCK], np.uint8) for at in range(0, len(body), _BLOCK))
    return sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)


def _parse(
    body: memoryview, separator: str, width: int, columns: Sequence[int], *, quotes: bool
) -> tuple[list[Cells], dict[int, str]]:
    """The rows that have `width` cells, and the text of the others by their position."""
    uneven: dict[int, str] = {}

    def keep_for_later(row: Any) -> str:
        uneven[row.number - 1] = row.text
        return "skip" if len(uneven) < _MOST_UNEVEN_ROWS else "error"

    wanted = [str(column) for column in columns]
    blocks = pyarrow.csv.open_csv(
        pa.BufferReader(pa.py_buffer(body)),
        pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False, block_size=_BLOCK),
        pyarrow.csv.ParseOptions(
            delimiter=separator, quote_char=quotes and '"', ignore_empty_lines=False, invalid_row_handler=keep_for_later
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted, include_missing_columns=True
        ),
    )
    parts: list[list[Cells]] = [[pa.array([], pa.string())] for _ in wanted]
    for block in blocks:
        for part, column in zip(parts, block.columns, strict=True):
            part.append(pc.utf8_trim(column.fill_null(""), _PADDING))
    return [pa.concat_arrays(parts.pop(0)) for _ in wanted], uneven


def _parse_line_by_line(
    body: memoryview, separator: str, width: int, columns: Sequence[int]
) -> tuple[list[Cells], dict[int, str]]:
    """For a file with a quote that is not closed on its line: no cell may run over a line end."""
    try:
        return _parse(body, separator, width, columns, quotes=False)
    except pa.ArrowInvalid as error:
        raise InputError(f"Its rows do not have the same number of cells. Check {fix('separator')}.") from error


def _spaces_to_tabs(body: memoryview) -> memoryview:
    if b'"' in bytes(body[:LONGEST_LINE]):  # slower, but spaces within quotes stay
        cells = re.compile(_QUOTED_OR_WORD.encode()).findall
        return memoryview(b"\n".join(b"\t".join(cells(line)) for line in bytes(body).split(b"\n")))
    lines = pc.split_pattern(pa.array([bytes(body)], pa.large_string()), "\n").flatten()
    rows = pc.binary_join(
        pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines)), pa.scalar("\t", pa.large_string())
    )
    joined = pc.binary_join(pa.LargeListArray.from_arrays([0, len(rows)], rows), pa.scalar("\n", pa.large_string()))
    return memoryview(joined[0].as_buffer())
