"""Matching a table to the known services in `layouts.toml`. Everything else is found by content."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from windlab.data.reading.table import Table

KNMI, ASOS = "a KNMI station file", "an airport (ASOS) file"


@dataclass(frozen=True)
class Known:
    """One entry of a layout's `columns`. `layouts.toml` explains the fields."""

    names: str
    role: str
    unit: str | None = None
    height: float | None = None
    pattern: str | None = None


@dataclass(frozen=True)
class Layout:
    name: str
    signature: list[str]
    columns: list[Known]
    site: str | None = None
    note: str = ""
    heights: str | None = None
    open: bool = False
    ask: str | None = None
    ask_if_whole: bool = False
    unused: dict[str, str] = field(default_factory=dict)

    def matches(self, table: Table) -> Iterator[tuple[int, Known, float | None]]:
        """The table's columns that this layout describes, in order of preference, each with its height."""
        line = next((text for text in table.preamble if self.heights and text.startswith(self.heights)), "")
        heights = dict(enumerate(map(float, re.findall(r"\d+(?:\.\d+)?", line.partition("=")[2])), 1))
        for known in self.columns:
            for pattern in known.names.split():
                for at, name in enumerate(table.header):
                    if found := re.fullmatch(pattern, layout_key(name)):
                        yield at, known, heights.get(int(found[1])) if found.groups() else known.height


@cache
def services() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _layouts() -> list[Layout]:
    return [
        Layout(**entry | {"columns": [Known(**column) for column in entry["columns"]]})
        for entry in services()["layout"]
    ]


def layout_key(column: str) -> str:
    """A column's name as the layouts spell it."""
    return column.lower().replace(" ", "_")


def known_layout(header: list[str]) -> Layout | None:
    names = set(map(layout_key, header))
    return next(
        (layout for layout in _layouts() if all(names & set(entry.split()) for entry in layout.signature)), None
    )
