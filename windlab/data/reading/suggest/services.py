"""The known services in `layouts.toml`, and matching a table to one."""

import re
import tomllib
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from windlab.data.layout import Column
from windlab.data.reading.table import Table

KNMI = "a KNMI station file"


@dataclass(frozen=True)
class Service:
    """One entry of `layouts.toml`, which explains the fields. With none, it stands for an unknown source."""

    name: str = ""
    signature: list[str] = field(default_factory=list)
    columns: list[dict[str, Any]] = field(default_factory=list)
    site: str | None = None
    zone: str | None = None
    stamps: str | None = None
    heights: str | None = None
    open: bool = False
    unused: dict[str, str] = field(default_factory=dict)

    def columns_in(self, table: Table) -> list[Column]:
        """The table's columns that this service describes, the preferred ones first."""
        line = next((text for text in table.preamble if self.heights and text.startswith(self.heights)), "")
        heights = dict(enumerate(map(float, re.findall(r"\d+(?:\.\d+)?", line.partition("=")[2])), 1))
        columns = []
        for entry in self.columns:
            known = {
                key: tuple(value) if isinstance(value, list) else value
                for key, value in entry.items()
                if key != "names"
            }
            for pattern in entry["names"].split():
                for name in table.columns:
                    if match := re.fullmatch(pattern, service_key(name)):
                        column = Column(name, **known)  # type: ignore[arg-type]
                        columns.append(replace(column, height=heights.get(int(match[1]))) if match.groups() else column)
        return columns


@cache
def known() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("layouts.toml").read_text(encoding="utf-8"))


def service_key(name: str) -> str:
    """A column's name as `layouts.toml` spells it."""
    return name.lower().replace(" ", "_")


def service_of(table: Table) -> Service:
    names = set(map(service_key, table.columns))
    matches = (
        entry for entry in known()["layout"] if all(names & set(spellings.split()) for spellings in entry["signature"])
    )
    return Service(**next(matches, {"open": True}))
