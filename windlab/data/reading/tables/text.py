"""Delimited text. charset-normalizer decodes it, and pyarrow splits its rows."""

import codecs
import csv
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import charset_normalizer
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from windlab.arrays import Ints
from windlab.data.layout import Dialect
from windlab.data.reading.cells.timestamps import is_clock
from windlab.data.reading.corrections import fix
from windlab.data.reading.limits import HEADER_LINES, LONGEST_LINE
from windlab.data.reading.notes import NotWindDataError
from windlab.data.reading.table import PADDING, Cells, File, Table
from windlab.data.reading.tables.header import Row, header_names, under_header, usual_width
from windlab.errors import InputError
from windlab.text import counted

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
#: What is read without being told, the likeliest first.
_ENCODINGS = ["utf_8", "utf_32", "utf_16", "cp1252", "latin_1"]
_TOP_BYTES = 2**22
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
#: What a spreadsheet saves after it has opened a table as one column.
_ROWS_IN_QUOTES = re.compile(rb'(?:"(?=[^\n]*[,;\t])(?:[^"\n]|""){1,5000}"\r?\n){3}')
#: So many rows with the same number of decimals show that the file always has that many.
_ROWS_TO_SHOW_DECIMALS = 40
_MOST_UNEVEN_ROWS = 500_000
CUT_WITHIN_A_NUMBER = "The last row seems cut off within its last number, and was left out."


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    if encoding is None:
        possible = charset_normalizer.from_bytes(content, cp_isolation=_ENCODINGS, threshold=np.inf)
        encoding = min((match.encoding for match in possible), key=_ENCODINGS.index, default="latin_1")
    content = content if encoding == "utf_8" else content.decode(encoding, "replace").encode(errors="replace")
    return content.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")  # loggers and DOS pad the end


class Text:
    """A text file in UTF-8."""

    def __init__(self, file: File) -> None:
        self.name, self.content = file.name, file.content
        start = self.content[:5000]
        if not self.content or self.content.isspace():
            raise NotWindDataError("It is empty.")
        if start.startswith(b"%PDF") or len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 0.02 * len(start):
            raise NotWindDataError(
                f"It is a binary file. Export it as CSV, xlsx or Parquet; or if it is text, set {fix('encoding')}."
            )
        if start.lstrip().lower().startswith((b"<!doctype", b"<html", b"<?xml")):
            raise NotWindDataError("It is XML or a web page, not a table. Export it as CSV, text, xlsx or Parquet.")
        if _ROWS_IN_QUOTES.match(self.content):
            self.content = re.sub(rb'"\r?\n"', b"\n", self.content.strip()[1:-1]).replace(b'""', b'"') + b"\n"

    def first_lines(self, lines: int) -> list[str]:
        return [line.decode(errors="replace").rstrip("\r\n") for line in self._lines(lines)]

    def _lines(self, count: int) -> list[bytes]:
        """The first lines, with their ends."""
        lines = [line[0] for line in islice(_LINE.finditer(self.content, 0, _TOP_BYTES), count)]
        if max(map(len, lines), default=0) > LONGEST_LINE:
            raise NotWindDataError(f"A line is longer than the limit of {LONGEST_LINE:,} characters.")
        return lines

    def top(self, separator: str | None, lines: int) -> list[Row]:
        """The first lines as cells. A row whose quoted cells hold line breaks stands on the first of its lines."""
        texts = self.first_lines(lines)
        if separator == "space":
            return [_words(text) for text in texts]
        rows: list[Row] = []
        reader = csv.reader((f"{text} " for text in texts), delimiter=_mark(separator), skipinitialspace=True)
        with suppress(csv.Error):
            for cells in reader:
                spanned = texts[len(rows) : reader.line_num]
                if _swallows_rows(spanned, _mark(separator), len(cells)):
                    rows += [_stripped(text.split(_mark(separator))) for text in spanned]
                else:
                    rows += [_stripped(cells), *([] for _ in spanned[1:])]
        return rows

    def table(self, dialect: Dialect) -> Table:
        shown, first = dialect.first_line + HEADER_LINES, dialect.first_line - 1
        top, texts = self.top(dialect.separator, shown), self.first_lines(shown)
        if not (width := usual_width(top[first:])):
            raise NotWindDataError("It has a header but no rows.")
        body, mark = memoryview(self.content)[sum(map(len, self._lines(first))) :], _mark(dialect.separator)
        notes = []
        if cut_off := self._cut_off(dialect, top[first:], width):
            body, notes = body[: len(body) - len(self._last_line)], [cut_off]
        if dialect.separator == "space":
            for line in dialect.header_lines[: len(texts) >= max(dialect.header_lines, default=0)]:
                top[line - 1] = _names_between_spaces(texts[line - 1], top[first], width)
            body, mark = memoryview(_spaces_to_tabs(bytes(body))), "\t"
        names = len(header_names(top, dialect))
        columns, rows, too_long = _split(body, mark, width, names, quoted=self.content.find(b'"') >= 0)
        if too_long:
            line = dialect.first_line + too_long[0]
            notes.append(f"Set aside {counted(len(too_long), 'row')} with more cells than the header (line {line}).")
        table = under_header(self.name, top, texts, dialect, columns, dialect.first_line + rows)
        return replace(table, notes=tuple(notes))

    @property
    def _last_line(self) -> bytes:
        """What follows the last line end."""
        return re.split(rb"[\r\n]", self.content[-LONGEST_LINE:])[-1]

    def _cut_off(self, dialect: Dialect, rows: list[Row], width: int) -> str:
        """A note, if the file stops with no line end in a row that is shorter than the others."""
        text = self._last_line.decode(errors="replace")
        if not (text[:1].isdigit() or (re.search(r"\d:\d\d", text) and text[:1] == "".join(rows[0])[:1])):
            return ""
        last = _words(text) if dialect.separator == "space" else _cells(text, _mark(dialect.separator))
        if len(last) < width and sum(any(row) and len(row) < width for row in rows) <= 1:
            if not dialect.allow_cut_off:
                raise InputError(
                    f"It is cut off in the middle of its last row ('{text[:60]}'). Export or download it again, or "
                    f"use {fix('allow_cut_off')} to read the rest."
                )
            return "The last row is cut off, and was left out."
        above = [row[-1] for row in rows[:-1] if len(row) == len(last) and row[-1]]
        numbers = [re.fullmatch(r"-?\d+[.,]?(\d*)", cell) for cell in (*above, last[-1])]
        if len(above) < _ROWS_TO_SHOW_DECIMALS or not all(numbers):
            return ""
        *usual, last_digits = (len(number[1]) for number in numbers if number)
        return CUT_WITHIN_A_NUMBER if last_digits < min(usual) == max(usual) else ""


def _mark(separator: str | None) -> str:
    return SEPARATORS[separator or "comma"]


def _stripped(cells: Iterable[str]) -> Row:
    return [cell.strip(PADDING) for cell in cells]


def _cells(line: str, mark: str) -> Row:
    return _stripped(next(csv.reader([" ".join(line.splitlines())], delimiter=mark, skipinitialspace=True), []))


def _words(line: str) -> Row:
    return _stripped(re.findall(r'"[^"\n]*"(?!\S)|\S+', line.lstrip("#% ")))


def _swallows_rows(lines: list[str], mark: str, width: int) -> bool:
    """Whether a quote that runs over these lines is a stray one: the lines within it are whole rows."""
    return any(line.count(mark) >= max(width - 1, 1) and re.search(r"\d", line) for line in lines[1:-1]) or (
        len(lines) > 1 and lines[0][:1].isdigit() and lines[0][:5] == lines[-1][:5]
    )


def _names_between_spaces(line: str, first_row: Row, width: int) -> Row:
    """A name may be several words, and one name may stand over both a date and a time of day."""
    clocks = [at for at, cell in enumerate(first_row) if at and is_clock(cell)]
    bare = line.lstrip("#% ").strip()
    for names in (_words(line), re.split(r"\s+(?![\s(\[])", bare), re.split(r"\s{2,}", bare)):
        if clocks and len(names) == width - 1:
            names.insert(clocks[0], "clock")
        if len(names) == width:
            return names
    return _words(line)


def _spaces_to_tabs(body: bytes) -> bytes:
    cells = re.compile(rb'"[^"\n]*"(?!\S)|\S+').findall if b'"' in body else bytes.split
    return b"\n".join(b"\t".join(cells(line)) for line in body.splitlines())


def _split(body: memoryview, mark: str, width: int, names: int, quoted: bool) -> tuple[list[Cells], Ints, list[int]]:
    """The columns; each row's place in the body; and the rows that have cells beyond the header's `names`.

    Those have shifted cells, and are left out. Rows that are only too short are filled up.
    """
    try:
        table, uneven = _parse(body, mark, width, quoted)
    except pa.ArrowInvalid as error:
        raise InputError(f"Its rows cannot be split into cells. Check {fix('separator')}.") from error
    if quoted and _has_stray_quote(table, uneven.values(), mark):
        return _split(body, mark, width, names, quoted=False)
    rows = np.delete(np.arange(len(table) + len(uneven), dtype=np.int32), list(uneven))
    columns = [*table.columns, *(pa.chunked_array([pa.nulls(len(table), pa.string())]) for _ in range(names - width))]
    mended = {row: _cells(text[:LONGEST_LINE], mark) + [""] * names for row, text in uneven.items()}
    too_long = [row for row, cells in mended.items() if any(cells[names:])]
    if mended := {row: cells for row, cells in mended.items() if not any(cells[names:])}:
        order = np.argsort(rows := np.append(rows, list(mended)), kind="stable")
        extra = [pa.array([cells[at] or None for cells in mended.values()], pa.string()) for at in range(names)]
        columns = [pa.chunked_array([*a.chunks, b]).take(order) for a, b in zip(columns, extra, strict=False)]
        rows = rows[order]
    return columns, rows, too_long


def _parse(body: memoryview, mark: str, width: int, quoted: bool) -> tuple[Any, dict[int, str]]:
    """The rows that have `width` cells, as text; and the other rows by their place."""
    names, uneven = list(map(str, range(width))), dict[int, str]()

    def keep(row: Any) -> str:
        uneven[row.number - 1] = row.text
        return "skip" if len(uneven) < _MOST_UNEVEN_ROWS else "error"

    def parse(handler: Any) -> Any:
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=not handler, block_size=_TOP_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=mark,
                quote_char=quoted and '"',
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=handler,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True
            ),
        )

    with suppress(pa.ArrowInvalid):  # all cores can work on an even file, but only one can number the uneven rows
        return parse(None), uneven
    return parse(keep), uneven


def _has_stray_quote(table: Any, uneven: Iterable[str], mark: str) -> bool:
    """Whether some cell holds a line break and then the better part of a row."""
    swallowed = rf"\n(?:[^\n]*\d[^\n]*{re.escape(mark)}){{{max(table.num_columns - 1, 1)}}}"
    swallowed = swallowed if table.num_columns < 20 else rf"\n(?:[^\n]*{re.escape(mark)}){{19}}"
    cells = [*table.columns, pa.array(list(uneven), pa.string())]
    return any(pc.any(pc.match_substring_regex(column, swallowed)).as_py() for column in cells)
