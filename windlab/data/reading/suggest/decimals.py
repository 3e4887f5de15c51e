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
#: A table writes all its numbers alike, so this many columns are enough to look at.
_MOST_COLUMNS = 200


def with_decimal(dialect: Dialect, table: Table, columns: Sequence[Column]) -> Dialect:
    """The dialect with the decimal mark that these columns show, or with None if the user has to be asked.

    Values that reach the thousands, such as power, are heard first; then small ones, such as speed; then unused ones.
    """
    meant = [_in_likeliest_role(column) for column in columns if not column.pattern]
    large = _texts(table, [column for column in meant if column.variable in LARGE])
    small = _texts(table, [column for column in meant if column.variable in VARIABLES and column.variable not in LARGE])
    unused = _texts(table, [column for column in meant if column.role == IGNORE and column.could_be])
    shown = _commoner_mark(large, _CERTAIN) or _commoner_mark(small, _ANY) or _commoner_mark(unused, _CERTAIN)
    return replace(dialect, decimal=shown or _mark_of_grouped_numbers(large, dialect.separator))


def _in_likeliest_role(column: Column) -> Column:
    return replace(column, role=column.could_be[0]) if column.role == UNDECIDED else column


def _commoner_mark(texts: Sequence[Cells], pattern: str) -> str | None:
    """The mark with which more cells match the pattern, or None if no cell matches with either."""
    points = _count(texts, pattern.format(mark=r"\.", other=","))
    commas = _count(texts, pattern.format(mark=",", other=r"\."))
    if not (points or commas):
        return None
    return "comma" if commas > points else "point"


def _mark_of_grouped_numbers(texts: Sequence[Cells], separator: str | None) -> str | None:
    """Where every mark has three digits after it, go by the whole numbers among them and by the file's separator."""
    if _count(texts, GROUPED.format(mark=r"\.")):
        if _count(texts, r"^[5-9]\d\d$"):  # among 980 and 995, the point of 1.023 groups thousands
            return "comma"
        return None if separator == "semicolon" else "point"
    has_whole_numbers = _count(texts, r"^-?[1-9]\d*$")
    is_open = _count(texts, GROUPED.format(mark=",")) and not has_whole_numbers and separator != "comma"
    return None if is_open else "point"


def _texts(table: Table, columns: Sequence[Column]) -> list[Cells]:
    """Distinct cells from all over each of the columns that are text."""
    names = list(dict.fromkeys(column.name for column in columns))[:_MOST_COLUMNS]
    return [encoded(spread(table.columns[name]))[1] for name in names if pa.types.is_string(table.columns[name].type)]


def _count(texts: Sequence[Cells], pattern: str) -> int:
    return sum(pc.match_substring_regex(cells, pattern).true_count for cells in texts)
