"""Which of a vendor's columns of numbers hold the forecast of one site and variable."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windlab.data.dataset import Dataset
from windlab.data.layout import TIME_ROLES, UNDECIDED, Column, Layout
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.notes import Notes, NotWindDataError
from windlab.data.reading.rows.times import read_times
from windlab.data.reading.suggest.forecast_names import Named
from windlab.data.reading.suggest.samples import numbers_of, sample_of, spread
from windlab.data.reading.suggest.units import fits, stated_unit, with_units_by_row
from windlab.data.reading.table import Table
from windlab.data.reading.units import fold, unit_named
from windlab.data.total.members import is_total
from windlab.data.variables import FORECAST, TARGETS
from windlab.errors import InputError
from windlab.hints import hint

#: No forecast correlates so well with the readings, over at least so many of them.
_A_COPY, _FEWEST_READINGS = 0.9995, 5


@dataclass(frozen=True)
class Wanted:
    """The series that the forecasts are to be scored on."""

    data: Dataset
    target: str
    variable: str

    def is_target(self, name: str) -> bool:
        if is_total(self.target) and is_total(fold(name)) and name not in self.data.site_names:
            return True
        return fold(self.data.aliases.get(name, name)).replace("_", " ") == fold(self.target).replace("_", " ")


@dataclass(frozen=True)
class Choice:
    table: Table
    #: So far, it has only the time columns.
    layout: Layout
    wanted: Wanted
    corrections: Corrections

    def among(self, options: Sequence[Named]) -> list[Column]:
        """The forecast and its quantiles; or the columns that it could be, undecided."""
        role = FORECAST + self.wanted.variable
        families = defaultdict[tuple[str, float | None, bool], list[Named]](list)  # a forecast's leads, or its members
        for own in options:
            families[own.stem, own.column.quantile, bool(own.column.model)].append(own)
        family_of = {own: family for family in families.values() for own in family}
        given = [own for own in options if self.corrections.role_of(own.column.title, own.column.name) == role]
        heads = list(dict.fromkeys(family_of[own][0] for own in given or options))
        likeliest = given[:1] if given and len(heads) == 1 else self._likeliest(heads, bool(given))
        if len(likeliest) != 1:
            return [replace(own.column, role=UNDECIDED, could_be=(role,)) for own in likeliest or heads]
        (chosen,) = likeliest
        family = [chosen] if given and chosen.column.lead is None else family_of[chosen]
        central = [] if chosen.column.quantile == 0.5 else [replace(own.column, quantile=None) for own in family]
        columns = [replace(own, role=role) for own in (*central, *self._quantiles(chosen, options))]
        columns = [part for column in columns for part in self._with_unit(column)]
        return [replace(column, unit=column.unit or columns[0].unit) for column in columns]

    def _likeliest(self, options: list[Named], are_given: bool) -> list[Named]:
        variable = self.wanted.variable
        central = [own for own in options if own.column.quantile in (None, 0.5)]
        possible = [own for own in central if are_given or not own.is_something_else]
        found = [own for own in possible if own.quantity in (None, variable)]
        if not found and (other := next((own for own in possible if own.quantity in TARGETS), None)):
            raise NotWindDataError(
                f"'{other.column.title}' holds {other.quantity}, and the {variable} is being scored. Choose that "
                f"variable {hint('variable', str(other.quantity))}."
            )
        tests: tuple[Callable[[Named], object], ...] = (
            lambda own: self.wanted.is_target(own.stem) or self.wanted.is_target(parse_name(own.stem).rest),
            lambda own: own.is_called_a_forecast,
            lambda own: not self._copies_the_readings(own.column),
            lambda own: not own.column.model,
            lambda own: own.quantity == variable,
            lambda own: not own.column.quantile,
        )
        for test in tests:
            if len(found) > 1:
                found = list(filter(test, found)) or found
        return found

    def _copies_the_readings(self, column: Column) -> bool:
        """Whether a column is the measurements, at either time and in any unit."""
        if column.rows or not all(own.format for own in self.layout.having(*TIME_ROLES)):
            return False
        data, values = self.wanted.data, sample_of(self.table, column)
        step, each = data.step.total_seconds(), np.arange(len(values))
        columns = {own.name: spread(self.table.columns[own.name]) for own in self.layout.in_use}
        sample = replace(self.table, columns=columns, lines=each)
        times = read_times(sample, replace(self.layout, stamps=None), each, step, Notes())
        series = np.append(data.series(self.wanted.target, self.wanted.variable), np.nan)
        for seconds in (own for own in (times.ends, times.issued) if own is not None):
            rows = np.nan_to_num((seconds - data.start.timestamp()) // step, nan=-1)
            pairs = np.array([values, series[np.clip(rows, -1, len(series) - 1).astype(int)]])
            pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
            if pairs.shape[1] >= _FEWEST_READINGS and pairs.std(axis=1).all() and np.corrcoef(pairs)[0, 1] > _A_COPY:
                return True
        return False

    def _quantiles(self, chosen: Named, options: Sequence[Named]) -> list[Column]:
        """Those that go with the chosen column. In finance, P90 is the value that is exceeded nine times in ten."""
        every = [own for own in options if own.column.quantile and own.quantity in (None, self.wanted.variable)]
        is_one_set = len({own.stem for own in every}) == 1
        columns = [own.column for own in every if is_one_set or own.stem == chosen.stem]
        if len({column.quantile for column in columns}) < 2:
            return columns
        ranked = sorted(columns, key=lambda column: column.quantile or 0)
        lowest, highest = (numbers_of(self.table, column, "point") for column in (ranked[0], ranked[-1]))
        if not (len(lowest) and len(highest) and lowest.mean() > highest.mean()):
            return columns
        why = "Its higher percentiles are the lower values, so they are read as chances of being exceeded."
        return [replace(own, quantile=round(1 - (own.quantile or 0), 6), why=why) for own in columns]

    def _with_unit(self, column: Column) -> list[Column]:
        unit = stated_unit(self.table, column) or unit_named(re.sub(r"(?i)^[pq]\d+[ _]", "", column.name))
        if unit and not fits(unit, column) and not self.corrections.units:
            raise InputError(f"'{column.title}' is in {unit}, which is no unit of {self.wanted.variable}.")
        return with_units_by_row(self.table, replace(column, unit=unit if fits(unit, column) else None))
