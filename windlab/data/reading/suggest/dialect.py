"""Suggesting a Dialect: the separator, the header and the first row of data, by what the first lines hold."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

from windlab.data.layout import Dialect
from windlab.data.reading.cells.column_names import parse_name, recognised
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.limits import HEADER_LINES
from windlab.data.reading.notes import NotWindDataError
from windlab.data.reading.tables.header import Row, usual_width
from windlab.data.reading.tables.opening import Lines
from windlab.data.reading.tables.text import SEPARATORS, Text
from windlab.data.reading.units import unit_named

#: The names are at most so many rows above the data.
_HEADER_ROWS = 5
#: How many more lines are searched, to tell the user where a header beyond the limit is.
_LATE_HEADER = 5000


@dataclass(frozen=True, order=True)
class _Merit:
    """How well some lines read as a table. Of several separators, the highest wins."""

    several_columns: bool
    every_column_named: bool
    known_words: int
    no_text: bool
    columns_of_values: int

    @property
    def is_beyond_doubt(self) -> bool:
        return self.several_columns and self.every_column_named and self.known_words > 1


def suggest_dialect(lines: Lines, corrections: Corrections) -> Dialect:
    most = HEADER_LINES + (corrections.header_line or 0)
    texts, tries = lines.first_lines(most), list[tuple[_Merit, Dialect]]()
    separators: list[str | None] = [None]
    if isinstance(lines, Text):
        present = [name for name, mark in SEPARATORS.items() if name == "comma" or mark in "".join(texts)]
        separators = [corrections.separator] if corrections.separator else [*present]
    for separator in separators:
        if separator == "space" and any(merit.several_columns and merit.every_column_named for merit, _ in tries):
            break  # spaces also stand within names and times
        if found := _find_header(lines.top(separator, most), corrections.header_line):
            tries.append((found[0], replace(found[1], separator=separator)))
            if found[0].is_beyond_doubt:
                break
    merit, dialect = max(tries, key=lambda attempt: attempt[0], default=(None, None))
    if not (corrections.header_line or (merit and merit.is_beyond_doubt)):
        _refuse_late_header(lines.first_lines(most + _LATE_HEADER))
    if dialect is None:
        where = f"its first {HEADER_LINES} lines, which is the limit for a header" if len(texts) == most else "it"
        raise NotWindDataError(f"There is no table of numbers in {where}.")
    return replace(dialect, encoding=corrections.encoding, allow_cut_off=corrections.allow_cut_off)


def _refuse_late_header(lines: list[str]) -> None:
    for number, (line, following) in enumerate(pairwise(lines[HEADER_LINES - 3 :]), HEADER_LINES - 2):
        cells = [] if re.match(r'"?\d', line) else re.split(r"[,;\t|]| {2,}", line[:2000])
        if len(cells) > 1 and re.match(r'"?\d', following) and recognised(cells) > 1:
            raise NotWindDataError(
                f"Its header seems to be on line {number:,}, and the limit for finding one is {HEADER_LINES} lines. "
                f"Set {fix('header_line', str(number))}."
            )


def _find_header(rows: list[Row], header_line: int | None) -> tuple[_Merit, Dialect] | None:
    """None if the rows hold no table of numbers."""
    filled = [at for at, row in enumerate(rows) if any(row) and at >= (header_line or 0)]
    valued = [at for at in filled if any(kind(cell) in ("number", "time") for cell in rows[at][:40])]
    if not valued:
        if any(len(rows[at]) > 1 and recognised(rows[at]) > 1 for at in filled[-_HEADER_ROWS:]):
            raise NotWindDataError("It has a header but no rows.")
        return None
    late = [rows[at] for at in valued[len(valued) // 2 :][-40:]]
    width = usual_width(late)
    usual = [_usual_kind([row[column] for row in late if len(row) == width]) for column in range(min(width, 60))]

    def is_data(at: int) -> bool:
        kinds = list(map(kind, rows[at][:60]))
        if "time" in usual:
            return kinds[usual.index("time") :][:1] == ["time"]
        found = Counter(cell for cell, expected in zip(kinds, usual, strict=False) if expected == "number")
        return found["number"] > 3 * found["text"] and 2 * len(rows[at]) > width

    # Metadata can pass for a row of data, but not for three in a row.
    start = next((place for place in range(len(filled)) if all(map(is_data, filled[place : place + 3]))), None)
    if start is None:
        return None
    first = filled[start]
    above = [
        at for at in filled[max(0, start - _HEADER_ROWS) : start] if len(rows[at]) >= max(min(width, 2), width - 1)
    ]
    # pandas puts the name of the index on a row of its own, under a header of several rows.
    above = [at for at in above if any(rows[at][1:])] or above
    above = _likely_headers(above, rows)
    row = max(above, key=lambda at: (recognised(rows[at]), len(set(rows[at])), at), default=first)
    if header_line:
        row = header_line - 1
    # A faulty row among the first would otherwise be taken, with those before it, for part of the header.
    first = next((at for at in filled[:start] if at > row and is_data(at)), first)
    names = [] if row == first else rows[row]
    if first == row + 2 and "time" not in usual and _has_a_row_of_heights(names, rows[first]):
        first += 1
    row_names = len(names) == width - 1 and _lacks_first_name(names, usual)
    values = sum(cell in ("number", "time") for cell in usual)
    merit = _Merit(width > 1, len(names) + row_names == width, recognised(names), "text" not in usual, values)
    header = tuple(at + 1 for at in _header_rows(rows, row, first))
    return merit, Dialect(header_lines=header, first_line=first + 1, row_names=row_names)


def _has_a_row_of_heights(names: Row, first_row: Row) -> bool:
    """A SAM file has no times, and under its variables and their units, their heights."""
    variables = [parse_name(name).quantity for name in names if name]
    heights = all(re.fullmatch(r"\d{1,3}(\.\d)?", cell) for cell in first_row if cell)
    return len(variables) > 1 and all(variables) and "direction" in variables and heights


def _header_rows(rows: list[Row], row: int, first: int) -> list[int]:
    """The row of names, and perhaps a row of sites or heights above or below it that tells equal names apart."""
    if row == first:
        return []
    names, over = rows[row], rows[row - 1] if row else []
    below = rows[row + 1] if row + 1 < first and len(rows[row + 1]) == len(names) else []
    repeats = len(set(filter(None, names))) < len(list(filter(None, names)))
    if repeats and len(over) == len(names) and len(set(filter(None, over))) > 1:
        return [row - 1, row]
    tells_apart = below and all(below[1:]) and not any(map(unit_named, below))
    return [row, row + 1] if (repeats or "" in names[1:]) and tells_apart else [row]


def _likely_headers(above: list[int], rows: list[Row]) -> list[int]:
    """The rows that may be the header: not padded titles, nor those of small tables further up."""

    def is_title(row: Row) -> bool:
        padded = len(row) > 3 and not any(row[-2:]) and any(kind(cell) == "number" for cell in row)
        return padded or bool(re.search(r'\{"|":', "".join(row[:3])))

    above = [at for at in above if not is_title(rows[at])] or above
    if not above:
        return above
    apart = max((at for at in range(above[0], above[-1]) if not any(rows[at])), default=-1)
    nearest = [at for at in above if at > apart]
    return nearest if any(recognised(rows[at]) > 1 for at in nearest) else above


def _lacks_first_name(names: Row, kinds: list[str]) -> bool:
    """Whether the time's name stands one place left of the times, as when R writes row names."""
    at = kinds.index("time") if "time" in kinds else 0
    timed = ["time" in parse_name(name).meanings for name in names[max(0, at - 1) : at + 1]]
    return at > 0 and timed == [True, False] and kinds[-1] != "blank" and kinds.count("time") == 1


def _usual_kind(cells: list[str]) -> str:
    kinds = Counter(map(kind, cells))
    del kinds["blank"]
    return kinds.most_common(1)[0][0] if kinds else "blank"
