"""A table's names, from the lines that its Dialect says are the header. Text and workbooks share this."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from windlab.arrays import Ints
from windlab.data.layout import Dialect
from windlab.data.reading.table import Cells, Table, distinct

#: A line's cells, without their padding.
Row = list[str]


def usual_width(rows: Sequence[Row]) -> int:
    """The number of cells that most rows have."""
    return Counter(len(row) for row in rows if any(row)).most_common(1)[0][0] if any(map(any, rows)) else 0


def header_names(top: Sequence[Row], dialect: Dialect) -> Row:
    """Of several header lines, a cell that is left empty repeats the one before it, as merged cells do."""
    lines = [
        [cell.lstrip("#% ") if at == 0 else cell for at, cell in enumerate(top[line - 1])]
        for line in dialect.header_lines
        if line <= len(top)
    ]
    if len(lines) > 1:
        lines[0] = list(accumulate(lines[0], _filled))
    names = [""] * dialect.row_names + [" ".join(cells) for cells in zip(*lines, strict=False)]
    return names + [""] * (usual_width(top[dialect.first_line - 1 :]) - len(names))


def _filled(before: str, cell: str) -> str:
    return cell or before


def under_header(
    name: str, top: Sequence[Row], texts: Sequence[str], dialect: Dialect, columns: Sequence[Cells], lines: Ints
) -> Table:
    """The columns under their names. `top` are the file's first lines as cells, and `texts` the same as they stand."""
    names = distinct(header_names(top, dialect))
    header = dialect.header_lines or (dialect.first_line,)
    below = top[max(header) : dialect.first_line - 1]
    under = {title: tuple(row[at] for row in below if at < len(row) and row[at]) for at, title in enumerate(names)}
    return Table(name, dict(zip(names, columns, strict=False)), lines, texts[: min(header) - 1], under)
