"""Finding the header and the first row of data among a file's first rows."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from windlab.data.layout import Dialect
from windlab.data.reading.cells.column_names import parse_name, recognised
from windlab.data.reading.cells.kinds import kind
from windlab.data.reading.notes import NotWindDataError
from windlab.data.reading.tables.header import Row, usual_width
from windlab.data.reading.units import unit_named

#: The names are at most so many rows above the data, which leaves room for rows of units, statistics and heights.
_HEADER_ROWS = 5
#: In cells. A row of data has a number or a time among its first so many, however wide it is.
_CELLS_SEARCHED = 40
#: In columns. So many tell a row of data from a row of names, and comparing more only takes time.
_COLUMNS_COMPARED = 60
#: In rows. So many show what each column usually holds, despite gaps.
_SAMPLE_ROWS = 40
#: In consecutive rows. Metadata can pass for one row of data, but not for so many.
_ROWS_THAT_START_DATA = 3
#: A row of data has more than so many numbers for each word, such as an error code, that stands in a number's place.
_NUMBERS_PER_WORD = 3


@dataclass(frozen=True, order=True)
class Merit:
    """How well some lines read as a table, the weightiest evidence first. Of several separators, the highest wins."""

    several_columns: bool
    every_column_named: bool
    known_words: int
    no_text: bool
    columns_of_values: int

    @property
    def is_beyond_doubt(self) -> bool:
        return self.several_columns and self.every_column_named and self.known_words > 1


@dataclass(frozen=True)
class _DataShape:
    """What a row of data looks like in one table."""

    width: int
    #: What each of the first columns usually holds: "time", "number", "text" or "blank".
    kinds: list[str]

    @classmethod
    def of(cls, rows_with_values: list[Row]) -> "_DataShape":
        """Judged by the last rows, since the first may be metadata."""
        sample = rows_with_values[len(rows_with_values) // 2 :][-_SAMPLE_ROWS:]
        width = usual_width(sample)
        whole = [row for row in sample if len(row) == width]
        return cls(width, [_usual_kind([row[at] for row in whole]) for at in range(min(width, _COLUMNS_COMPARED))])

    def fits(self, row: Row) -> bool:
        """Whether a row has its time in the usual place; or in a table without times, mostly its numbers."""
        kinds = list(map(kind, row[:_COLUMNS_COMPARED]))
        if "time" in self.kinds:
            return kinds[self.kinds.index("time") :][:1] == ["time"]
        counts = Counter(actual for actual, usual in zip(kinds, self.kinds, strict=False) if usual == "number")
        return counts["number"] > _NUMBERS_PER_WORD * counts["text"] and 2 * len(row) > self.width


def find_header(rows: list[Row], header_line: int | None) -> tuple[Merit, Dialect] | None:
    """Where the names and the data are, and how convincing that is. None if the rows hold no table of numbers.

    `header_line` is the line with the names, counted from 1, if the user gave it.
    """
    filled = [at for at, row in enumerate(rows) if any(row) and at >= (header_line or 0)]
    shape = _shape_of_data([rows[at] for at in filled])
    if shape is None or (start := _start_of_data([rows[at] for at in filled], shape)) is None:
        return None
    above, data_at = filled[:start], filled[start]
    names_at = header_line - 1 if header_line else _row_of_names(rows, above, shape.width, default=data_at)
    # A faulty row among the first would otherwise be taken, with those before it, for part of the header.
    data_at = next((at for at in above if at > names_at and shape.fits(rows[at])), data_at)
    names = [] if names_at == data_at else rows[names_at]
    if data_at == names_at + 2 and "time" not in shape.kinds and _has_a_row_of_heights(names, rows[data_at]):
        data_at += 1
    row_names = len(names) == shape.width - 1 and _lacks_first_name(names, shape.kinds)
    header_lines = tuple(at + 1 for at in _header_rows(rows, names_at, data_at))
    dialect = Dialect(header_lines=header_lines, first_line=data_at + 1, row_names=row_names)
    return _merit(names, shape, row_names), dialect


def _shape_of_data(rows: list[Row]) -> _DataShape | None:
    """None if no row has a number or a time. Rows that end in a header are then refused as an empty table."""
    from_the_end = (row for row in reversed(rows) if _has_a_value(row))
    if with_values := list(islice(from_the_end, 2 * _SAMPLE_ROWS))[::-1]:
        return _DataShape.of(with_values)
    if any(len(row) > 1 and recognised(row) > 1 for row in rows[-_HEADER_ROWS:]):
        raise NotWindDataError("It has a header but no rows.")
    return None


def _has_a_value(row: Row) -> bool:
    return any(kind(cell) in ("number", "time") for cell in row[:_CELLS_SEARCHED])


def _start_of_data(rows: list[Row], shape: _DataShape) -> int | None:
    return next((at for at in range(len(rows)) if all(map(shape.fits, rows[at : at + _ROWS_THAT_START_DATA]))), None)


def _row_of_names(rows: list[Row], above: list[int], width: int, default: int) -> int:
    """Of the rows just `above` the data and about as wide, the one with the most known words and different cells."""
    candidates = [at for at in above[-_HEADER_ROWS:] if len(rows[at]) >= max(min(width, 2), width - 1)]
    # pandas puts the name of the index on a row of its own, under a header of several rows.
    candidates = [at for at in candidates if any(rows[at][1:])] or candidates
    candidates = _likely_headers(candidates, rows)
    return max(candidates, key=lambda at: (recognised(rows[at]), len(set(rows[at])), at), default=default)


def _merit(names: Row, shape: _DataShape, row_names: bool) -> Merit:
    return Merit(
        several_columns=shape.width > 1,
        every_column_named=len(names) + row_names == shape.width,
        known_words=recognised(names),
        no_text="text" not in shape.kinds,
        columns_of_values=sum(usual in ("number", "time") for usual in shape.kinds),
    )


def _has_a_row_of_heights(names: Row, first_row: Row) -> bool:
    """A SAM file has no times, and under its variables and their units, their heights."""
    variables = [parse_name(name).quantity for name in names if name]
    heights = all(re.fullmatch(r"\d{1,3}(\.\d)?", cell) for cell in first_row if cell)
    return len(variables) > 1 and all(variables) and "direction" in variables and heights


def _header_rows(rows: list[Row], names_at: int, data_at: int) -> list[int]:
    """The row of names, and perhaps a row of sites or heights above or below it that tells equal names apart."""
    if names_at == data_at:
        return []
    names, over = rows[names_at], rows[names_at - 1] if names_at else []
    below = rows[names_at + 1] if names_at + 1 < data_at and len(rows[names_at + 1]) == len(names) else []
    repeats = len(set(filter(None, names))) < len(list(filter(None, names)))
    if repeats and len(over) == len(names) and len(set(filter(None, over))) > 1:
        return [names_at - 1, names_at]
    tells_apart = below and all(below[1:]) and not any(map(unit_named, below))
    return [names_at, names_at + 1] if (repeats or "" in names[1:]) and tells_apart else [names_at]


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
