"""Columns that say whether a reading can be used: its quality code, or its source."""

import re
from collections.abc import Sequence

from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.name_words import words_in
from windlab.data.reading.suggest.services import known, service_key
from windlab.data.reading.table import Table
from windlab.data.reading.vocabulary import FORECAST_SOURCE, MEANINGS, WHAT_ELSE
from windlab.data.variables import FORECAST

_QUALITY = {word for word, what in WHAT_ELSE.items() if what == WHAT_ELSE["quality"]} - {"code", "status", "error"}
_SOURCE = re.compile(r"(?:(?:data|record|row|value)|(.*?))[ _.-]*(?:source|src|quelle|origin|provenance|type|kind)")


def quality_columns(table: Table, free: Sequence[str], values: Sequence[Column]) -> list[Column]:
    names = [name for name in free if _QUALITY & set(words_in(name))]
    columns = [quality_column(table, name, values, alone=len(names) == 1) for name in names]
    return [column for column in columns if column.governs]


def quality_column(table: Table, name: str, values: Sequence[Column], alone: bool) -> Column:
    """It governs the columns that it names; or if it is a bare 'qc', the one before it, or all if it is `alone`."""
    codes = [
        code
        for entry in known()["quality"]
        if re.fullmatch(entry["names"], service_key(name))
        for code in entry["codes"]
    ]
    bare = re.sub(r" #\d+$", "", name)
    about = parse_name(re.sub(f"(?i){'|'.join(sorted(_QUALITY, key=len, reverse=True))}|qartod|_agg", " ", bare))
    order = list(table.columns)
    if about.quantity:
        same = [
            column for column in values if column.variable == about.quantity and about.height in (None, column.height)
        ]
        governed = [column for column in same if parse_name(column.title).rest == about.rest] or same
    elif any(MEANINGS.get(word) == "veto" and word not in _QUALITY | {"code", "status"} for word in words_in(bare)):
        governed = []
    else:
        governed = [column for column in values if alone or order.index(column.name) == order.index(name) - 1]
    return Column(
        name, "quality", governs=tuple(dict.fromkeys(column.name for column in governed)), reject=tuple(codes)
    )


def source_columns(table: Table, free: Sequence[str]) -> list[Column]:
    """Columns such as 'wspd_source' or 'data type' that say of some rows that they were forecast and not measured."""
    lower = {name.lower(): name for name in table.columns if FORECAST.strip("_") not in parse_name(name).meanings}
    columns = []
    for name in free:
        about = _SOURCE.fullmatch(name.lower())
        if about and (
            about[1] in lower
            or (not about[1] and any(map(FORECAST_SOURCE.search, map(str.lower, table.labels(name)[1][:100]))))
        ):
            columns.append(
                Column(
                    name,
                    "source",
                    governs=(lower[about[1]],)
                    if about[1]
                    else tuple(other for other in lower.values() if other != name),
                )
            )
    return columns
