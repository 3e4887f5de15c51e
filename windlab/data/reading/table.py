"""File and Table: a file's bytes, and its cells under their names."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from windlab.arrays import Ints
from windlab.data.layout import Column, Selection
from windlab.data.parquet import Label
from windlab.errors import InputError
from windlab.execution.threads import thread_map
from windlab.settings import unknown
from windlab.text import listing

#: A pyarrow array: text as the file had it, or the numbers and times of a typed file. An empty cell is null.
Cells = Any
#: What may stand round a cell's text without being part of it.
PADDING = ' \t"\xa0\r\n'
_HEAD_ROWS = 200


@dataclass(frozen=True)
class File:
    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True, eq=False)
class Table:
    #: The file, and the sheet if it has several.
    name: str
    columns: Mapping[str, Cells]
    #: Each row's line in the file.
    lines: Ints
    #: The lines above the header.
    preamble: Sequence[str] = ()
    #: For each column, its cells in further header rows: units, statistics, heights.
    under: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: What windlab itself recorded, if it wrote the file or made the frame.
    label: Label | None = None
    notes: tuple[str, ...] = ()
    _remembered: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    def named(self, name: str) -> str:
        """A column's own spelling of a name that the user typed."""
        same = [spelling for spelling in self.columns if spelling.lower() == name.lower()]
        if not same:
            raise InputError(unknown("column", name, list(self.columns)))
        return name if name in same else same[0]

    def head(self, name: str) -> list[str]:
        """A column's first cells that are not empty, as text."""
        if ("head", name) not in self._remembered:
            cells = self.columns[name]
            first = cells[:_HEAD_ROWS]
            first = first if first.null_count < len(first) // 2 else cells.drop_null()[:_HEAD_ROWS]
            self._remembered["head", name] = list(filter(None, map(cell_text, first.to_pylist())))
        texts: list[str] = self._remembered["head", name]
        return texts

    def labels(self, name: str) -> tuple[Ints, list[str]]:
        """A number for each row, and the text that each number stands for."""
        if ("labels", name) not in self._remembered:
            self._remembered["labels", name] = distinct_texts(self.columns[name])
        labels: tuple[Ints, list[str]] = self._remembered["labels", name]
        return labels

    def groups(self, names: Sequence[str]) -> dict[tuple[str, ...], Ints]:
        """The rows of each combination of texts in some columns, in order of appearance."""
        if (key := ("groups", *names)) not in self._remembered:
            labels = [self.labels(name) for name in names]
            numbers = combinations(codes for codes, _ in labels)
            parts = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
            self._remembered[key] = {tuple(texts[codes[rows[0]]] for codes, texts in labels): rows for rows in parts}
        groups: dict[tuple[str, ...], Ints] = self._remembered[key]
        return groups

    def rows_of(self, column: Column) -> Ints | None:
        """The rows that a column of a layout covers; None for all of them."""
        if not column.rows:
            return None
        names, texts = zip(*column.rows, strict=True)
        return self.groups(names).get(texts, np.zeros(0, int))

    def cells_of(self, column: Column) -> Cells:
        rows = self.rows_of(column)
        return self.columns[column.name] if rows is None else self.columns[column.name].take(rows)

    def only(self, selection: Selection) -> "Table":
        """The rows that have these texts, whatever their letter case."""
        table = self
        for name, wanted in selection:
            codes, texts = table.labels(table.named(name))
            rows = np.flatnonzero(np.array([text.lower() == wanted.lower() for text in texts])[codes])
            if not len(rows):
                raise InputError(f"No row has '{wanted}' under '{name}'. It has: {listing(texts)}.")
            columns = {column: cells.take(rows) for column, cells in table.columns.items()}
            table = replace(table, columns=columns, lines=table.lines[rows])
        return table


def cell_text(cell: object) -> str:
    """Any cell as text. A whole number has no decimals, so that 7.0 and 7 are one label."""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.0f}" if cell.is_integer() else str(cell)
    return "" if cell is None else str(cell).strip(PADDING)


def cast(cells: Cells, to: Any) -> Cells:
    """`cells.cast(to)`, with a long column's chunks shared among the cores."""
    if getattr(cells, "num_chunks", 1) < 2:
        return cells.cast(to)
    return pa.chunked_array(thread_map(lambda chunk: chunk.cast(to), cells.chunks))


def encoded(cells: Cells) -> tuple[Ints, Cells]:
    """A column's distinct cells, and each row's place among them. Work on those is much less than on the rows."""
    coded = pa.chunked_array(cells if isinstance(cells, pa.ChunkedArray) else [cells])
    coded = coded.dictionary_encode(null_encoding="encode").combine_chunks()
    return coded.indices.to_numpy(), coded.dictionary


def distinct_texts(cells: Cells) -> tuple[Ints, list[str]]:
    """As `encoded`, with the cells as text without its padding."""
    codes, distinct = encoded(cells)
    numbers, texts = pd.factorize(np.array([cell_text(cell) for cell in distinct.to_pylist()], dtype=object))
    return codes if len(texts) == len(distinct) else numbers[codes], list(texts)


def combinations(columns: Iterable[Any]) -> Ints:
    """A number for each row's combination of values in some arrays, counted in order of appearance."""
    numbers: Any = 0
    for values in columns:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(distinct) + codes)[0]
    return np.asarray(numbers)


def distinct(names: Iterable[str]) -> list[str]:
    """Names for columns that have none, and numbers for those that share one."""
    seen, result = Counter[str](), []
    for number, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"column {number}"
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return result
