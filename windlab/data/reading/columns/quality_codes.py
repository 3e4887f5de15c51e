"""Columns of quality codes: which readings each applies to, and which of its codes reject a reading."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Mask
from windlab.data.reading.cells.column_names import parse_name, words_in
from windlab.data.reading.columns.layouts import layout_key, services
from windlab.data.reading.columns.variables import Candidate
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.table import Cells, Table
from windlab.data.reading.vocabulary import MEANINGS, WHAT_ELSE

_QUALITY = {word for word, what in WHAT_ELSE.items() if what == WHAT_ELSE["quality"]} - {"code", "status", "error"}


@dataclass(frozen=True)
class QualityColumn:
    at: int
    name: str
    #: The codes that reject a reading, in lower case.
    codes: frozenset[str]
    #: The columns that the codes apply to.
    governs: frozenset[int]

    def rejected(self, cells: Cells) -> Mask:
        text = pc.replace_substring_regex(pc.utf8_lower(cells.cast(pa.string())), r"\.0+$", "")
        return np.asarray(pc.is_in(text, pa.array(sorted(self.codes))).to_numpy(zero_copy_only=False))


def quality_columns(table: Table, candidates: list[Candidate], corrections: Corrections) -> list[QualityColumn]:
    given = {name.lower(): codes for name, codes in corrections.reject}
    ignored = {name.lower() for name, role in corrections.columns if role == "ignore"}
    places = [
        at
        for at, name in enumerate(table.header)
        if name.lower() in given or (_QUALITY & set(words_in(name)) and name.lower() not in ignored)
    ]
    found = []
    for at in places:
        name = table.header[at]
        known = (scheme["codes"] for scheme in services()["quality"] if re.fullmatch(scheme["names"], layout_key(name)))
        own = given.get(name.lower(), "").lower().replace(",", " ").split()
        if governs := _governed(table, at, candidates, alone=len(places) == 1):
            found.append(QualityColumn(at, name, frozenset(own).union(*known), frozenset(governs)))
    return found


def _governed(table: Table, at: int, candidates: list[Candidate], alone: bool) -> list[int]:
    """The columns that a code applies to: those it names; for a bare 'qc', the one before it, or all if alone."""
    name = re.sub(r" #\d+$", "", table.header[at])
    about = parse_name(re.sub(f"(?i){'|'.join(sorted(_QUALITY, key=len, reverse=True))}|qartod|_agg", " ", name))
    if about.quantity:
        same = [
            column
            for column in candidates
            if column.variable == about.quantity and about.height in (None, column.height)
        ]
        exact = [column for column in same if column.rest == about.rest]
        return [column.at for column in exact or same]
    if any(MEANINGS.get(word) == "veto" and word not in _QUALITY | {"code", "status"} for word in words_in(name)):
        return []
    return [column.at for column in candidates if alone or column.at == at - 1]
