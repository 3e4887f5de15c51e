"""Text files: finding the separator, and reading chosen columns of any size quickly."""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from windlab.arrays import Ints
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.decoding import to_utf8
from windlab.data.reading.header import SAMPLE_ROWS, Header, find_header, kind
from windlab.data.reading.table import Cells, File, Log, NotWindDataError, Table
from windlab.errors import InputError
from windlab.text import counted

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_SAMPLE_BYTES = 2**21
_BLOCK = 2**21
_LONGEST_LINE = 100_000
_MOST_UNEVEN_ROWS = 500_000
#: What a spreadsheet saves after it has opened a table as one column.
_ROWS_IN_QUOTES = re.compile(rb'(?:"(?=[^\n]*[,;\t])(?:[^"\n]|""){1,5000}"\n){3}')


def delimited_table(file: File, corrections: Corrections, log: Log) -> Table:
    content = to_utf8(file.content, corrections.encoding, log)
    if content[:200].lstrip().lower().startswith((b"{", b"[{", b"<!doctype", b"<html", b"<?xml")):
        raise NotWindDataError("It is JSON, XML or a web page, not a table. Export it as CSV, text, xlsx or Parquet.")
    if _ROWS_IN_QUOTES.match(content):
        content = content.strip()[1:-1].replace(b'"\n"', b"\n").replace(b'""', b'"') + b"\n"
    raw = content[:_SAMPLE_BYTES].split(b"\n", SAMPLE_ROWS)
    raw = raw[:-1] if len(raw) > SAMPLE_ROWS or len(content) > _SAMPLE_BYTES else raw
    lines = _join_wrapped_names([line[:_LONGEST_LINE].decode(errors="replace") for line in raw])

    tries = []
    for name, separator in SEPARATORS.items():
        if corrections.separator in (None, name) and (name == "comma" or any(separator in line for line in lines)):
            rows = [_split(line, separator) for line in lines]
            if found := find_header(rows, corrections.header_line):
                tries.append((found, separator, rows))
                if all(found.merit[:2]) and found.merit[2] > 1:
                    break
    if not tries:
        raise NotWindDataError("There is no table of numbers in it.")
    header, separator, rows = max(tries, key=lambda attempt: attempt[0].merit)
    if separator == " " and header.row < header.first_row:
        header = _align_names(header, lines[header.row], rows[header.first_row])

    body = memoryview(content)[sum(len(line) + 1 for line in raw[: header.first_row]) :]
    if _is_cut_off(content, separator, header.width, rows[header.first_row :]):
        if not corrections.allow_cut_off:
            last = content[content.rfind(b"\n") + 1 :].decode(errors="replace")
            raise InputError(
                f"It is cut off in the middle of its last row ('{last[:60]}'). Export or download it again, or use "
                f"{fix('allow_cut_off')} to read the rest."
            )
        body = body[: len(body) - (len(content) - content.rfind(b"\n") - 1)]
        log.note("The last row is cut off, and was left out.")

    def read(columns: Sequence[int]) -> tuple[list[Cells], Ints]:
        return _read(body, separator, header, columns, log)

    return header.table(file.name, rows, lines, read)


def _join_wrapped_names(lines: list[str]) -> list[str]:
    """Put a header whose quoted names hold line breaks on the last of its lines, and leave the others empty."""
    for at in range(len(lines) - 1):
        if lines[at][:1].isdigit() and lines[at].count('"') % 2 == 0:
            break
        if lines[at].count('"') % 2 and re.match(r'[^",;\t]{1,60}"(?:[,;\t]|$)', lines[at + 1]):
            lines[at : at + 2] = "", f"{lines[at]} {lines[at + 1]}"
    return lines


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.lstrip("#% ").split()
    cells = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
    )
    return [cell.strip() for cell in cells]


def _align_names(header: Header, line: str, first_row: list[str]) -> Header:
    """Between spaces, a name may be several words, and one name may stand over both a date and a clock time."""
    line = line.lstrip("#% ").strip()
    clock = [at for at in range(1, len(first_row)) if kind(first_row[at - 1]) == kind(first_row[at]) == "time"]
    for names in (re.split(r"\s+(?![\s(\[])", line), re.split(r"\s{2,}", line)):
        if clock and len(names) == header.width - 1:
            names.insert(clock[0], "clock")
        if len(names) == header.width:
            return replace(header, names=names)
    return header


def _is_cut_off(content: bytes, separator: str, width: int, rows: list[list[str]]) -> bool:
    """Whether the file stops, with no line end, in a row that begins like the others but is shorter."""
    last = _split(content[content.rfind(b"\n") + 1 :][:_LONGEST_LINE].decode(errors="replace"), separator)
    uneven = sum(any(row) and len(row) < width for row in rows) > 1
    if not any(last) or len(last) >= width or uneven:
        return False
    return last[0][:1].isdigit() or (len(last) > 1 and kind(last[1]) != "text" and last[0][:1] == rows[0][0][:1])


def _read(
    body: memoryview, separator: str, header: Header, columns: Sequence[int], log: Log
) -> tuple[list[Cells], Ints]:
    if separator == " ":
        body, separator = _spaces_to_tabs(body), "\t"
    try:
        cells, uneven = _parse(body, separator, header.width, columns, quotes=True)
        if len(cells[0]) + len(uneven) < _line_ends(body):
            raise pa.ArrowInvalid("a quote swallowed some lines")
    except pa.ArrowInvalid:
        cells, uneven = _parse_line_by_line(body, separator, header.width, columns)
    lines: Ints = np.arange(len(cells[0]) + len(uneven), dtype=np.int32)
    lines = np.delete(lines, list(uneven)) if uneven else lines

    # Rows that are too short are padded. Rows that overflow the header have shifted cells, and cannot be trusted.
    rows = {number: _split(text[:_LONGEST_LINE], separator) for number, text in uneven.items()}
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


def _line_ends(body: memoryview) -> int:
    return sum(bytes(body[at : at + _BLOCK]).count(b"\n") for at in range(0, len(body), _BLOCK))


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
            part.append(pc.utf8_trim(column.fill_null(""), ' \t"\xa0'))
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
    lines = pc.split_pattern(pa.array([bytes(body)], pa.large_string()), "\n").flatten()
    rows = pc.binary_join(
        pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines)), pa.scalar("\t", pa.large_string())
    )
    joined = pc.binary_join(pa.LargeListArray.from_arrays([0, len(rows)], rows), pa.scalar("\n", pa.large_string()))
    return memoryview(joined[0].as_buffer())
