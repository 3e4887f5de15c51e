"""Text files: finding the separator and the header, and noticing a file that is cut off."""

import re
from collections.abc import Sequence
from dataclasses import replace
from mmap import mmap

from windlab.arrays import Ints
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.limits import LONGEST_LINE
from windlab.data.reading.table import Cells, File, Log, NotWindDataError, Table
from windlab.data.reading.tables.decoding import to_utf8
from windlab.data.reading.tables.header import Header, find_header, kind, no_table, refuse_late_header, sample_rows
from windlab.data.reading.tables.json_text import json_table
from windlab.data.reading.tables.rows import join_quoted_lines, read_clean_rows, read_rows, split_line
from windlab.errors import InputError

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_SAMPLE_BYTES = 2**22
_PREVIEW_LINES = 20
#: How many more lines are searched, to tell the user where a header beyond the limit is.
_LATE_HEADER = 5000
#: So many rows with the same number of decimals show that the file always has that many.
_ROWS_TO_SHOW_DECIMALS = 40
_WORTH_HURRYING = 2**20  # bytes
#: What a spreadsheet saves after it has opened a table as one column.
_ROWS_IN_QUOTES = re.compile(rb'(?:"(?=[^\n]*[,;\t])(?:[^"\n]|""){1,5000}"\n){3}')


def delimited_table(file: File, corrections: Corrections, log: Log) -> Table:
    content = to_utf8(file.content, corrections.encoding, log)
    if re.match(rb"\s*(\[\s*)?\{", content[:200]):
        return json_table(file.name, content, log)
    if content[:200].lstrip().lower().startswith((b"<!doctype", b"<html", b"<?xml")):
        raise NotWindDataError("It is XML or a web page, not a table. Export it as CSV, text, xlsx or Parquet.")
    if _ROWS_IN_QUOTES.match(content):
        content = content[:].strip()[1:-1].replace(b'"\n"', b"\n").replace(b'""', b'"') + b"\n"
    most = sample_rows(corrections.header_line)
    raw = content[:_SAMPLE_BYTES].split(b"\n", most)
    if max(map(len, raw[:most])) > LONGEST_LINE:
        raise NotWindDataError(f"A line is longer than the limit of {LONGEST_LINE:,} characters. Export fewer columns.")
    later = raw[most] if len(raw) > most else b""
    raw = raw[:-1] if len(raw) > most or len(content) > _SAMPLE_BYTES else raw
    lines = _join_wrapped_names([line.decode(errors="replace") for line in raw])
    log.preview(lines[:_PREVIEW_LINES])
    if any(line.count('"') % 2 for line in lines):
        lines = join_quoted_lines("\n".join(lines).encode(), b",;\t|").decode().split("\n")

    tries = []
    for name, separator in SEPARATORS.items():
        if corrections.separator in (None, name) and (name == "comma" or any(separator in line for line in lines)):
            rows = [split_line(line, separator) for line in lines]
            if found := find_header(rows, corrections.header_line):
                tries.append((found, separator, rows))
                if all(found.merit[:2]) and found.merit[2] > 1:
                    break
    best = max(tries, key=lambda attempt: attempt[0].merit, default=None)
    if not corrections.header_line:
        unseen = (line.decode(errors="replace") for line in [*raw[-3:], *later.split(b"\n", _LATE_HEADER)[:-1]])
        refuse_late_header(best[0] if best else None, unseen if later else (), len(raw) - 2)
    if best is None:
        raise no_table(len(raw))
    header, separator, rows = best
    log.preview(line.decode(errors="replace") for line in raw[: header.first_row + _PREVIEW_LINES])
    if separator == " " and header.row < header.first_row and '"' not in lines[header.row]:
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
    elif _ends_within_a_number(content, separator, rows[header.first_row :]):
        body = body[: len(body) - (len(content) - content.rfind(b"\n") - 1)]
        log.guess("The last row seems cut off within its last number, and was left out.")

    def read(columns: Sequence[int]) -> tuple[list[Cells], Ints]:
        quick = len(body) > _WORTH_HURRYING and separator != " " and not corrections.decimal
        clean = read_clean_rows(body, separator, header, table, columns, log) if quick else None
        return clean or read_rows(body, separator, header, columns, log)

    table = header.table(file.name, rows, lines, read)
    return table


def _join_wrapped_names(lines: list[str]) -> list[str]:
    """Put a header whose quoted names hold line breaks on the last of its lines, and leave the others empty."""
    for at in range(len(lines) - 1):
        if lines[at][:1].isdigit() and lines[at].count('"') % 2 == 0:
            break
        if lines[at].count('"') % 2 and re.match(r'[^",;\t]{1,60}"(?:[,;\t]|$)', lines[at + 1]):
            lines[at : at + 2] = "", f"{lines[at]} {lines[at + 1]}"
    return lines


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


def _is_cut_off(content: bytes | mmap, separator: str, width: int, rows: list[list[str]]) -> bool:
    """Whether the file stops, with no line end, in a row that begins like the others but is shorter."""
    last = split_line(content[content.rfind(b"\n") + 1 :][:LONGEST_LINE].decode(errors="replace"), separator)
    uneven = sum(any(row) and len(row) < width for row in rows) > 1
    if not any(last) or len(last) >= width or uneven:
        return False
    return last[0][:1].isdigit() or (len(last) > 1 and kind(last[1]) != "text" and last[0][:1] == rows[0][0][:1])


def _ends_within_a_number(content: bytes | mmap, separator: str, rows: list[list[str]]) -> bool:
    """Whether the file stops, with no line end, on fewer decimals than its last column always has."""
    last = split_line(content[content.rfind(b"\n") + 1 :][:LONGEST_LINE].decode(errors="replace"), separator)
    above = [row[-1] for row in rows[:-1] if row and len(row) == len(last) and row[-1]]
    numbers = [re.fullmatch(r"-?\d+[.,]?(\d*)", cell) for cell in (*above, *last[-1:])]
    if len(above) < _ROWS_TO_SHOW_DECIMALS or not all(numbers) or content[-1:] == b"\r":
        return False
    *usual, own = (len(number[1]) for number in numbers if number)
    return own < min(usual) == max(usual)
