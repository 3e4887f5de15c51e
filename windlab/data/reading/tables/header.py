"""Finding the header and the first row of data among a table's first rows, by what the cells hold."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

from windlab.arrays import Ints
from windlab.data.reading.cells.column_names import parse_name, recognised
from windlab.data.reading.cells.timestamps import is_clock, is_date
from windlab.data.reading.corrections import fix
from windlab.data.reading.limits import HEADER_LINES
from windlab.data.reading.table import Cells, NotWindDataError, Table
from windlab.data.reading.units import unit_named
from windlab.data.reading.vocabulary import BLANKS

_HEADER_ROWS = 5
_NUMBER = re.compile(r"[-+−(]?[\d.,]*\d[\d.,'’\s]*(?:e[-+]?\d+)?[-)]?(?: ?(?:m/s|km/h|kts?|kn|mph|[km]w|hpa|°c?|%))?")
#: A latitude or longitude with its hemisphere, in degrees and perhaps minutes and seconds.
BEARING = re.compile(r"(\d{1,3}(?:[.,]\d+)?) ?(?:[°º] ?(?:([\d.,]+) ?['′’] ?(?:([\d.,]+) ?[\"″”'′]* ?)?)?)?([nsew])")

Row = list[str]


@lru_cache(maxsize=2**14)
def kind(cell: str) -> str:
    """Classify a cell as 'time', 'number', 'blank' or 'text'."""
    cell = cell.lower()
    if cell in BLANKS:
        return "blank"
    if len(cell) > 60:
        return "text"
    if is_date(cell) or is_clock(cell):
        return "time"
    return "number" if _NUMBER.fullmatch(cell) or BEARING.fullmatch(cell) else "text"


@dataclass(frozen=True)
class Header:
    #: The header's row. For a table without one, the first row of data.
    row: int
    first_row: int
    #: The number of cells in a usual row of data.
    width: int
    names: Row
    #: How well the rows read as a table. Of several ways to split a text, the highest wins.
    merit: tuple[int, ...]

    def table(
        self, name: str, rows: list[Row], lines: list[str], read: Callable[[Sequence[int]], tuple[list[Cells], Ints]]
    ) -> Table:
        """`rows` are the first rows as cells, and `lines` the same as text."""

        def columns(some: list[Row]) -> list[list[str]]:
            some = list(filter(any, some))
            return [[row[at] if at < len(row) else "" for row in some] for at in range(len(self.names))]

        under = columns(rows[self.row + 1 : self.first_row])
        names = self.names
        if len(set(filter(None, names))) < len(list(filter(None, names))):
            # Repeated names are told apart by a row of sites or heights, above or below. Merged cells leave blanks.
            over = rows[self.row - 1] if self.row else []
            if len(over) == len(names) and len(set(filter(None, over))) > 1:
                names = [f"{group} {name}".strip() for group, name in zip(_merged(over), names, strict=True)]
            elif all(under):
                names = [f"{name} {cells[0]}".strip() for name, cells in zip(names, under, strict=True)]
        elif "" in names[1:] and all(cells and cells[0] for cells in under[1:]):
            below = [cells[0] if cells else "" for cells in under]
            if not any(map(unit_named, below)):  # merged cells, over a row of sites
                names = [f"{name} {cell}".strip() for name, cell in zip(_merged(names), below, strict=True)]
        return Table(name, lines[: self.row], distinct(names), under, columns(rows[self.first_row :][:200]), read)


def _merged(row: Row) -> Iterator[str]:
    return accumulate(row, lambda last, cell: cell or last)


def distinct(names: Row) -> Row:
    """Names for columns that have none, and numbers for those that share one."""
    seen = Counter[str]()
    result = []
    for number, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"column {number}"
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return result


def sample_rows(header_line: int | None) -> int:
    """How many rows `find_header` is shown."""
    return HEADER_LINES + (header_line or 0)


def refuse_late_header(found: Header | None, later: Iterable[str], first_line: int) -> None:
    """If no header with known names was found, and one stands in the `later` lines, name the limit that hid it."""
    if found and found.merit[1] and found.merit[2] > 1:
        return
    for number, (line, following) in enumerate(pairwise(later), first_line):
        cells = re.split(r"[,;\t|]| {2,}", line[:2000]) if re.search(r"[^\W\d_]{2}", line) else []
        if len(cells) > 1 and re.search(r"\d", following) and not re.match(r'"?\d', line) and recognised(cells) > 1:
            raise NotWindDataError(
                f"Its header seems to be on line {number:,}, and the limit for finding one is {HEADER_LINES} lines. "
                f"Set {fix('header_line', str(number))}."
            )


def no_table(rows: int) -> NotWindDataError:
    where = f"in its first {HEADER_LINES} lines, which is the limit for a header" if rows >= HEADER_LINES else "in it"
    return NotWindDataError(f"There is no table of numbers {where}.")


def find_header(rows: list[Row], header_line: int | None) -> Header | None:
    """Find the header, or None if the rows hold no table of numbers. Cells must be stripped of spaces."""
    filled = [at for at, row in enumerate(rows) if any(row) and at >= (header_line or 0)]
    valued = [at for at in filled if any(kind(cell) in ("number", "time") for cell in rows[at][:40])]
    if not valued:
        if any(len(rows[at]) > 1 and recognised(rows[at]) > 1 for at in filled[-_HEADER_ROWS:]):
            raise NotWindDataError("It has a header but no rows.")
        return None
    late = [rows[at] for at in valued[len(valued) // 2 :][-40:]]
    width = Counter(map(len, late)).most_common(1)[0][0]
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
    names = [] if row == first else [rows[row][0].lstrip("#% "), *rows[row][1:]]
    if len(names) == width - 1 and _lacks_first_name(names, usual):
        names.insert(0, "")
    known = sum(cell in ("number", "time") for cell in usual)
    merit = (width > 1, len(names) == width, recognised(names), "text" not in usual, known)
    return Header(row, first, width, names + [""] * (width - len(names)), merit)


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
