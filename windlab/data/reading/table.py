"""The types that the stages of reading share: a File, a Table of cells, and the Log of assumptions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from mmap import mmap
from typing import Any

import pyarrow.compute as pc

from windlab.arrays import Ints
from windlab.data.parquet import Label
from windlab.errors import InputError

#: A pyarrow array: text as the file had it, or typed values from Parquet.
Cells = Any
_MOST_PREVIEWS = 20


def without_blanks(cells: Cells) -> Cells:
    """Text with its empty cells as nulls, which casts let through."""
    blank = pc.equal(cells, "")
    return pc.if_else(blank, None, cells) if blank.true_count else cells


class NotWindDataError(InputError):
    """A file that holds something else. Inside an archive or workbook that has wind data too, it is skipped."""


class TooFewRowsError(InputError):
    """A table whose time step cannot be told. With an interval, one row is enough."""


@dataclass(frozen=True)
class File:
    name: str
    #: A large file on disk is mapped, which takes no memory of its own.
    content: bytes | mmap = field(repr=False)

    def begins(self, *marks: bytes) -> bool:
        return self.content[:8].startswith(marks)


@dataclass(frozen=True)
class Table:
    """A header over rows. Only the first rows have been looked at so far."""

    #: The file, and the sheet if it has several.
    name: str
    #: The lines above the header.
    preamble: list[str]
    #: Distinct names.
    header: list[str]
    #: For each column, its cells in further header rows: units, statistics, heights.
    subheader: list[list[str]]
    #: For each column, its first cells as text.
    sample: list[list[str]]
    #: Reads some columns in full, and gives each row's line number too.
    read: Callable[[Sequence[int]], tuple[list[Cells], Ints]]


@dataclass(frozen=True)
class Finding:
    """What one column was taken for."""

    column: str
    example: str
    #: One of `ROLES`, "time", "site", "place" (or capacity), "height" or "quality".
    role: str
    unit: str | None = None
    height: float | None = None
    #: The reason, if the column was left unused.
    reason: str = ""
    #: Whether an unused column holds numbers.
    spare: bool = False


@dataclass
class Log:
    """What the reader has inferred so far. It outlives an error, so that the Data page can offer corrections."""

    notes: dict[str, list[str]] = field(default_factory=dict)
    #: The notes that could change a result, each with the variable that it is about, or "" for any.
    guesses: dict[str, str] = field(default_factory=dict)
    columns: dict[str, Finding] = field(default_factory=dict)
    #: Every height at which a wind speed is on offer.
    heights: set[float] = field(default_factory=set)
    #: The unit of each `limit` column that states one: "kW", or a share of capacity.
    limit_units: dict[str, str] = field(default_factory=dict)
    #: For a variable whose unit is not stated, the one that its source is known to use.
    usual_units: dict[str, str] = field(default_factory=dict)
    #: The order that dates were read in, if they could have had another, and the zone that times were given in.
    date_order: str | None = None
    zone: str | None = None
    #: The labels of the files that windlab wrote.
    labels: list[Label] = field(default_factory=list)
    #: The sites that came from files of a known layout, by that layout's name.
    sites_by_layout: dict[str, set[str]] = field(default_factory=dict)
    #: The first lines of the first few tables, as they stand in the file.
    previews: dict[str, list[str]] = field(default_factory=dict)
    #: The table being read.
    source: str = ""

    def note(self, text: str) -> None:
        self.notes.setdefault(text, []).append(self.source)

    def guess(self, text: str, variable: str = "") -> None:
        """Note an assumption that results should show too."""
        self.note(text)
        self.guesses[text] = variable

    def withdraw_notes(self) -> None:
        """Forget what was noted about the table being read."""
        for text, sources in list(self.notes.items()):
            while sources and sources[-1] == self.source:
                sources.pop()
            if not sources:
                del self.notes[text]

    def preview(self, lines: Iterable[str]) -> None:
        if len(self.previews) < _MOST_PREVIEWS:
            self.previews[self.source] = [line[:400] for line in lines]

    def lines(self) -> list[str]:
        """The notes, each said once, with its file if there are several."""
        several = len({source for sources in self.notes.values() for source in sources} - {""}) > 1
        lines = []
        for text, sources in self.notes.items():
            names = list(dict.fromkeys(filter(None, sources)))
            more = f" and {len(names) - 1} more" if len(names) > 1 else ""
            lines.append(f"{names[0]}{more}: {text}" if several and names else text)
        return lines
