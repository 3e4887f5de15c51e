"""Columns of quality codes: which readings each applies to, and which of its codes reject a reading."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Mask
from windlab.data.reading.cells.column_names import parse_name, words_in
from windlab.data.reading.columns.candidates import Candidate, first_numbers
from windlab.data.reading.columns.layouts import layout_key, services
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.table import Cells, Table
from windlab.data.reading.vocabulary import MEANINGS, WHAT_ELSE
from windlab.data.variables import FORECAST

_QUALITY = {word for word, what in WHAT_ELSE.items() if what == WHAT_ELSE["quality"]} - {"code", "status", "error"}
_SOURCE = re.compile(r"(?:(?:data|record|row|value)|(.*?))[ _.-]*(?:source|src|quelle|origin|provenance|type|kind)")
_FORECAST_SOURCE = (
    r"mosmix|forecast|fcst|predict|prognos|vorhersage|(^|[^a-z])(model+(ed)?|nwp|fc|gfs|ecmwf|icon|hrrr)($|[^a-z])"
)


@dataclass(frozen=True)
class QualityColumn:
    at: int
    name: str
    #: The codes that reject a reading, in lower case.
    codes: frozenset[str]
    #: The columns that the codes apply to.
    governs: frozenset[int]
    #: Whether it names each reading's source, so that those from a forecast are rejected.
    of_sources: bool = False

    def rejected(self, cells: Cells) -> Mask:
        text = pc.replace_substring_regex(pc.utf8_lower(cells.cast(pa.string())), r"\.0+$", "")
        if self.of_sources:
            forecast = pc.match_substring_regex(text.fill_null(""), _FORECAST_SOURCE).to_numpy(zero_copy_only=False)
            return np.asarray(forecast)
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
    return found + source_columns(table, candidates, corrections)


def source_columns(table: Table, candidates: list[Candidate], corrections: Corrections) -> list[QualityColumn]:
    """Columns such as 'wspd_source' or 'data type', which may say that a row was forecast and not measured."""
    measured = {column.name.lower(): column.at for column in candidates if not column.role.startswith(FORECAST)}
    theirs = {name.lower() for name, _ in corrections.columns} | {(corrections.site_column or "").lower()}
    found = []
    for at, name in enumerate(table.header):
        if (about := _SOURCE.fullmatch(name.lower())) and name.lower() not in theirs and not first_numbers(table, at):
            governs = [measured[about[1]]] if about[1] in measured else [] if about[1] else measured.values()
            found += [QualityColumn(at, name, frozenset(), frozenset(governs), of_sources=True)] if governs else []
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
