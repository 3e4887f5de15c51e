"""JSON as a table: Open-Meteo's reply for one place or several, a list of records, an object of lists, or pandas's."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from windlab.data.reading.limits import LARGEST_JSON
from windlab.data.reading.notes import NotWindDataError
from windlab.data.reading.table import Cells, Table, cell_text, distinct
from windlab.data.reading.tables.typed import table_of
from windlab.errors import InputError

Columns = dict[str, list[Any]]
_BLOCKS = ("minutely_15", "hourly", "daily")
_DEEPEST = 4
_OPEN_METEO = "Read as a reply from Open-Meteo.com (CC BY 4.0). Its values come from a weather model."


def json_table(name: str, content: bytes) -> Table:
    if len(content) > LARGEST_JSON:
        raise InputError(
            f"It has {len(content) / 1e6:,.0f} MB of JSON; the limit is {LARGEST_JSON / 1e6:g} MB. Export it as CSV."
        )
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise NotWindDataError(f"It is damaged or cut-off JSON ({str(error)[:80]}). Download it again.") from None
    if isinstance(document, dict) and document.get("error") is True:
        raise NotWindDataError(f"It is a service's error message: {str(document.get('reason'))[:200]}")
    places = document if isinstance(document, list) else [document]
    block = next((block_name for block_name in _BLOCKS if all(_has_block(place, block_name) for place in places)), None)
    columns = _open_meteo(places, block) if block else max(_tables_in(document), key=_size, default={})
    if len(columns) < 2:
        raise NotWindDataError("It is JSON with no table in it. Export it as CSV, text, xlsx or Parquet.")
    table = table_of(name, {column: _cells(values) for column, values in columns.items()})
    return replace(table, notes=(_OPEN_METEO,) if block else ())


def _has_block(place: Any, block: str) -> bool:
    return isinstance(place, dict) and isinstance(place.get(block), dict) and _are_columns(place[block])


def _are_columns(node: dict[str, Any]) -> bool:
    return all(isinstance(value, list) for value in node.values()) and len(set(map(len, node.values()))) == 1


def _open_meteo(places: list[dict[str, Any]], block: str) -> Columns:
    """A row for each place and time. Units go into the names, as in the service's own CSV."""
    tables = []
    for place in places:
        units = place.get(f"{block}_units")
        units = units if isinstance(units, dict) else {}
        rows, ahead = len(next(iter(place[block].values()))), place.get("utc_offset_seconds")
        table = {
            f"{key} ({units[key]})" if key != "time" and key in units else key: values
            for key, values in place[block].items()
        }
        if isinstance(ahead, int) and "time" in table:  # the service keeps one offset throughout
            offset = f"{'+' if ahead >= 0 else '-'}{abs(ahead) // 3600:02}:{abs(ahead) % 3600 // 60:02}"
            table["time"] = [time + offset if isinstance(time, str) and "T" in time else time for time in table["time"]]
        tables.append({key: [place[key]] * rows for key in ("latitude", "longitude") if key in place} | table)
    names = dict.fromkeys(name for table in tables for name in table)
    return {name: [cell for table in tables for cell in table.get(name) or [None] * _rows(table)] for name in names}


def _tables_in(node: Any, depth: int = 0) -> Iterator[Columns]:
    if isinstance(node, list) and len(node) > 1 and all(isinstance(record, dict) for record in node):
        records = list(map(_flat, node))
        names = dict.fromkeys(name for record in records[:1000] for name in record)
        yield {name: [record.get(name) for record in records] for name in list(names)[:1000]}
    elif isinstance(node, dict) and (table := _pandas_split(node) or _pandas_columns(node)):
        yield table
    elif isinstance(node, dict) and node and _are_columns(node) and len(node) > 1:
        yield node
    elif isinstance(node, dict) and depth < _DEEPEST:
        for inner in node.values():
            yield from _tables_in(inner, depth + 1)


def _pandas_split(node: dict[str, Any]) -> Columns:
    """{"columns": [...], "index": [...], "data": [[...]]}, with or without the index."""
    names, rows, index = (node.get(key) for key in ("columns", "data", "index"))
    if not (isinstance(names, list) and isinstance(rows, list)):
        return {}
    if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return {}
    table = {name: [row[at] for row in rows] for at, name in enumerate(distinct(list(map(str, names))))}
    return _with_index(table, index) if isinstance(index, list) and len(index) == len(rows) else table


def _pandas_columns(node: dict[str, Any]) -> Columns:
    """{"speed": {"0": 5, "1": 6}}, as `to_json` writes by default. The inner keys count rows or are times."""
    if not (node and all(isinstance(column, dict) for column in node.values())):
        return {}
    index = list(next(iter(node.values())))
    if len(index) < 2 or not all(key[:1].isdigit() for key in index):
        return {}
    if any(list(column) != index or isinstance(column[index[0]], dict | list) for column in node.values()):
        return {}
    return _with_index({name: list(column.values()) for name, column in node.items()}, index)


def _with_index(table: Columns, index: list[Any]) -> Columns:
    """An index of dates or Unix times becomes a column. One that counts rows is left out."""
    timed = bool(index) and all(len(str(key)) >= 10 for key in index)
    return {"time": index} | table if timed else table


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """{"wind": {"speed": 5}} as {"wind speed": 5}."""
    return {
        f"{key} {inner}".strip(): value
        for key, item in record.items()
        for inner, value in (item.items() if isinstance(item, dict) else [("", item)])
    }


def _rows(table: Columns) -> int:
    return len(next(iter(table.values()), []))


def _size(table: Columns) -> int:
    return len(table) * _rows(table)


def _cells(values: list[Any]) -> Cells:
    if set(map(type, values)) <= {float, type(None)}:
        return pa.array(np.array(values, dtype=np.float64), from_pandas=True)
    return pa.array([cell_text(cell).encode(errors="replace") or None for cell in values], pa.string())
