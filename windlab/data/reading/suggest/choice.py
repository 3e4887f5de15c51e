"""Of several columns that could supply one series, the one to use. If nothing tells them apart, it stays undecided."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from windlab.data.layout import IGNORE, UNDECIDED, VALUE_ROLES, Column, Layout
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.suggest.samples import is_empty, sample_of
from windlab.data.reading.suggest.services import service_of
from windlab.data.reading.suggest.sites import SENSOR
from windlab.data.reading.suggest.variables import is_energy, is_modelled
from windlab.data.reading.table import Table
from windlab.data.reading.units import UNITS, fold
from windlab.data.variables import FORECAST, OWN_ROLES, describe

#: In metres: about the hub of a turbine.
USUAL_HEIGHT = 100.0
_SEA_LEVEL = re.compile(r"sea|msl|slp|alti|qff|qnh|\bmar\b|\bmer\b|reduc")
_OUTDOORS = re.compile(r"air|amb|ext|out|luft|lucht|aussen|\bar\b|dry")
_SPARE = re.compile(r"backup|secondary|redundant|raw|previous[ _-]?day[ _-]?[2-9]")
#: Two sensors are twins if they typically differ by less than this, in windlab's units; for others, a tenth.
_TWINS = {"temperature": 2, "pressure": 5, "direction": 20, "density": 0.02}


def chosen(layout: Layout, table: Table, corrections: Corrections) -> Layout:
    """Leave one column in use for each series."""
    site_columns = {column.name for column in layout.having("site")}
    rivals = defaultdict[tuple[object, ...], list[Column]](list)
    columns = [_revived(column) if corrections.height is not None else column for column in layout.columns]
    for column in columns:
        if column.role in VALUE_ROLES and column.role not in OWN_ROLES:
            in_rows = tuple(text for name, text in column.rows if name in site_columns)
            rivals[column.role, column.site, in_rows, column.model, column.lead].append(column)
    chooser = _Chooser(table, layout, corrections)
    fates = {column: fate for same in rivals.values() for column, fate in zip(same, chooser.settled(same), strict=True)}
    return replace(layout, columns=tuple(fates.get(column, column) for column in columns))


def _revived(column: Column) -> Column:
    """A column that was passed over for one at another height."""
    passed_over = column.role == IGNORE and column.height is not None and column.could_be
    return replace(column, role=column.could_be[0], could_be=(), why="") if passed_over else column


def _set_aside(column: Column, why: str, role: str = IGNORE) -> Column:
    return replace(column, role=role, could_be=(column.role,), why=why)


class _Chooser:
    def __init__(self, table: Table, layout: Layout, corrections: Corrections) -> None:
        self.table, self.layout, self.corrections = table, layout, corrections
        self.known = [(column.name, column.role) for column in service_of(table).columns_in(table)]

    def _rank(self, column: Column) -> tuple[float, ...]:
        """Lower is better: the user's choice, a measurement, the nearest height, and then the plainest name."""
        name, key = fold(column.title), (column.name, column.role)
        rest = "" if column.site or key in self.known else fold(parse_name(column.title).rest)
        wanted = USUAL_HEIGHT if self.corrections.height is None else self.corrections.height
        return (
            not self.corrections.role_of(column.title),
            is_modelled(column),
            is_energy(column),
            bool(SENSOR.search(rest)) and column.height is None,
            np.inf if column.height is None else abs(column.height - wanted),
            self.known.index(key) if key in self.known else len(self.known),
            column.variable == "pressure" and bool(_SEA_LEVEL.search(name)),
            bool(_SPARE.search(name)),
            bool(rest) and not rest.isdigit(),
            column.variable == "temperature" and not _OUTDOORS.search(name),
            -(column.height or 0),
            not column.unit,
        )

    def settled(self, rivals: list[Column]) -> list[Column]:
        """The same columns, with all but one set aside. One that comes in several units counts as one."""
        ranks = {column: self._rank(column) for column in rivals}
        ranked = sorted(rivals, key=ranks.__getitem__)
        best = next((column for column in ranked if not is_empty(self.table, column)), None)
        if best is None:  # a sensor that is silent now may be heard later, so the first stays in use
            return [column if column == ranked[0] else _set_aside(column, "it has no readings") for column in rivals]
        same = [column for column in rivals if (column.title, column.height) == (best.title, best.height)]
        tied = [
            own for own in rivals if own not in same and ranks[own] == ranks[best] and not is_empty(self.table, own)
        ]
        if not all(self._are_twins(best, other) for other in tied):
            is_needed = best.role.removeprefix(FORECAST) in ("speed", "power", "east", "north")
            why = f"another column could be the {best.role} too; to use this one, set {fix('columns')}"
            role = UNDECIDED if is_needed else IGNORE
            return [_set_aside(own, why, role if own in (*same, *tied) else IGNORE) for own in rivals]
        twins = f"'{best.title}' is used, and not '{tied[0].title}', which reads much the same." if tied else ""
        return [
            replace(column, why=column.why or twins * (best.variable in ("speed", "power")))
            if column in same
            else _set_aside(
                column, "another height" if column.height != best.height else f"'{best.title}' is used instead"
            )
            for column in rivals
        ]

    def _are_twins(self, first: Column, second: Column) -> bool:
        """Whether two sensors agree so well that it does not matter which is used."""
        samples = [sample_of(self.table, column, self.layout.dialect.decimal) for column in (first, second)]
        ours, theirs = (
            UNITS[own.unit].convert(values) if own.unit else values
            for own, values in zip((first, second), samples, strict=True)
        )
        if len(ours) != len(theirs) or np.isnan(ours + theirs).all():
            return False
        typical = np.nanmean(np.abs(describe(first.variable).difference(ours, theirs)))
        return bool(typical <= _TWINS.get(first.variable, 0.1 * np.nanmean(np.abs(ours))))
