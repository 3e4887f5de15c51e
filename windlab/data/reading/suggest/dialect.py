"""Suggesting a Dialect: the separator, the header and the first row of data, by what the first lines hold."""

import re
from dataclasses import replace
from itertools import pairwise

from windlab.data.layout import Dialect
from windlab.data.reading.cells.column_names import recognised
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.limits import HEADER_LINES
from windlab.data.reading.notes import NotWindDataError
from windlab.data.reading.suggest.header import Merit, find_header
from windlab.data.reading.tables.opening import Lines
from windlab.data.reading.tables.text import SEPARATORS, Text

#: In characters. The start of a line shows whether it is a header, and a line may have a million.
_LINE_START = 2000
#: How many more lines are searched, to tell the user where a header beyond the limit is.
_LATE_HEADER = 5000


def suggest_dialect(lines: Lines, corrections: Corrections) -> Dialect:
    """Try each separator that the text has, and keep the one with which its first lines read best as a table."""
    most = HEADER_LINES + (corrections.header_line or 0)
    texts, tries = lines.first_lines(most), list[tuple[Merit, Dialect]]()
    separators: list[str | None] = [None]
    if isinstance(lines, Text):
        present = [name for name, mark in SEPARATORS.items() if name == "comma" or mark in "".join(texts)]
        separators = [corrections.separator] if corrections.separator else [*present]
    for separator in separators:
        if separator == "space" and any(merit.several_columns and merit.every_column_named for merit, _ in tries):
            break  # spaces also stand within names and times
        if header := find_header(lines.top(separator, most), corrections.header_line):
            header_merit, header_dialect = header
            tries.append((header_merit, replace(header_dialect, separator=separator)))
            if header_merit.is_beyond_doubt:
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
        cells = [] if re.match(r'"?\d', line) else re.split(r"[,;\t|]| {2,}", line[:_LINE_START])
        if len(cells) > 1 and re.match(r'"?\d', following) and recognised(cells) > 1:
            raise NotWindDataError(
                f"Its header seems to be on line {number:,}, and the limit for finding one is {HEADER_LINES} lines. "
                f"Set {fix('header_line', str(number))}."
            )
