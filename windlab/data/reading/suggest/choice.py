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
#: Two sensors are twins, and either will do, if their mean difference is within what siting and calibration explain.
_TWIN_TOLERANCE = {
    "temperature": 2,  # °C
    "pressure": 5,  # hPa
    "direction": 20,  # degrees
    "density": 0.02,  # kg/m³
}
#: The same for speed and power, whose unit may be unknown: a share of the mean reading.
_TWIN_TOLERANCE_SHARE = 0.1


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
    """Put a column back in use if it was passed over for one at another height, so that it can be chosen again."""
    passed_over = column.role == IGNORE and column.height is not None and column.could_be
    return replace(column, role=column.could_be[0], could_be=(), why="") if passed_over else column


def _set_aside(column: Column, why: str, role: str = IGNORE) -> Column:
    return replace(column, role=role, could_be=(column.role,), why=why)


def _is_same_sensor(first: Column, second: Column) -> bool:
    """A long table may give one sensor's rows in several units, and each unit is then a Column."""
    return (first.title, first.height) == (second.title, second.height)


def _in_favour_of(best: Column, column: Column, twins: list[Column]) -> Column:
    """What becomes of a column once `best` is chosen. The user is told if a speed or power had a twin."""
    if not _is_same_sensor(column, best):
        why = "another height" if column.height != best.height else f"'{best.title}' is used instead"
        return _set_aside(column, why)
    if twins and best.variable in ("speed", "power") and not column.why:
        return replace(column, why=f"'{best.title}' is used, and not '{twins[0].title}', which reads much the same.")
    return column


def _left_open(rivals: list[Column], best: Column, tied: list[Column]) -> list[Column]:
    """Use none of the rivals, since those `tied` with the best read differently. Only wind or power is asked about."""
    is_needed = best.role.removeprefix(FORECAST) in ("speed", "power", "east", "north")
    why = f"another column could be the {best.role} too; to use this one, set {fix('columns')}"
    offered = [column for column in rivals if is_needed and (column in tied or _is_same_sensor(column, best))]
    return [_set_aside(column, why, UNDECIDED if column in offered else IGNORE) for column in rivals]


class _Chooser:
    """Ranks the columns of one table that could supply the same series."""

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
        tied = [
            column
            for column in rivals
            if not _is_same_sensor(column, best) and ranks[column] == ranks[best] and not is_empty(self.table, column)
        ]
        if all(self._are_twins(best, other) for other in tied):
            return [_in_favour_of(best, column, twins=tied) for column in rivals]
        return _left_open(rivals, best, tied)

    def _are_twins(self, first: Column, second: Column) -> bool:
        """Whether two sensors agree so well that it does not matter which is used."""
        samples = [sample_of(self.table, column, self.layout.dialect.decimal) for column in (first, second)]
        ours, theirs = (
            UNITS[sensor.unit].convert(values) if sensor.unit else values
            for sensor, values in zip((first, second), samples, strict=True)
        )
        if len(ours) != len(theirs) or np.isnan(ours + theirs).all():
            return False
        typical = np.nanmean(np.abs(describe(first.variable).difference(ours, theirs)))
        return bool(typical <= _TWIN_TOLERANCE.get(first.variable, _TWIN_TOLERANCE_SHARE * np.nanmean(np.abs(ours))))
