"""Whether 1.450 and 1,450 have decimals or thousands: as the table's other numbers show, or else left open."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from windlab.data.layout import IGNORE, UNDECIDED, Column, Dialect
from windlab.data.reading.cells.numbers import GROUPED
from windlab.data.reading.rows.values import LARGE
from windlab.data.reading.suggest.samples import spread
from windlab.data.reading.table import Cells, Table, encoded
from windlab.data.variables import VARIABLES

#: A mark that is certainly the decimal one: it has other than three digits after it, or no thousands before it.
_CERTAIN = r"^[^.,]*({other}\d\d\d)*{mark}(\d\d?|\d{{4,}})($|[^\d.,])|(^ *-?0|\d{{4}}|{other}\d\d\d){mark}\d"
#: In a value that never reaches the thousands, any mark is the decimal one.
_ANY = r"\d{mark}\d"
_MOST_COLUMNS = 200


def with_decimal(dialect: Dialect, table: Table, columns: Sequence[Column]) -> Dialect:
    meant = [replace(own, role=own.could_be[0]) if own.role == UNDECIDED else own for own in columns if not own.pattern]
    large = _texts(table, [own for own in meant if own.variable in LARGE])
    small = _texts(table, [own for own in meant if own.variable in VARIABLES and own.variable not in LARGE])
    unused = _texts(table, [own for own in meant if own.role == IGNORE and own.could_be])
    for texts, pattern in ((large, _CERTAIN), (small, _ANY), (unused, _CERTAIN)):
        points = _count(texts, pattern.format(mark=r"\.", other=","))
        commas = _count(texts, pattern.format(mark=",", other=r"\."))
        if points or commas:
            return replace(dialect, decimal="comma" if commas > points else "point")
    if _count(large, GROUPED.format(mark=r"\.")):
        if _count(large, r"^[5-9]\d\d$"):  # 1.023 among 980 and 995
            return replace(dialect, decimal="comma")
        return replace(dialect, decimal=None if dialect.separator == "semicolon" else "point")
    has_whole_numbers = _count(large, r"^-?[1-9]\d*$")
    is_open = _count(large, GROUPED.format(mark=",")) and not has_whole_numbers and dialect.separator != "comma"
    return replace(dialect, decimal=None if is_open else "point")


def _texts(table: Table, columns: Sequence[Column]) -> list[Cells]:
    """Distinct cells from all over each of the columns that are text."""
    cells = (table.columns[name] for name in list(dict.fromkeys(own.name for own in columns))[:_MOST_COLUMNS])
    return [encoded(spread(own))[1] for own in cells if pa.types.is_string(own.type)]


def _count(texts: Sequence[Cells], pattern: str) -> int:
    return sum(pc.match_substring_regex(cells, pattern).true_count for cells in texts)
