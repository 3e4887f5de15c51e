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

#: No forecast correlates so well with the readings. A column that does is a copy of them, perhaps rounded.
_COPY_CORRELATION = 0.9995
#: In pairs of forecast and reading. Fewer can correlate that well by chance.
_FEWEST_READINGS = 5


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


def _families(options: Sequence[Named]) -> dict[Named, list[Named]]:
    """For each column, those that make one forecast with it, itself included: its leads, or an ensemble's members."""
    families = defaultdict[tuple[str, float | None, bool], list[Named]](list)
    for named in options:
        families[named.stem, named.column.quantile, bool(named.column.model)].append(named)
    return {named: family for family in families.values() for named in family}


@dataclass(frozen=True)
class Choice:
    """Chooses the wanted forecast among the columns of one vendor's table."""

    table: Table
    #: So far, it has only the time columns.
    layout: Layout
    wanted: Wanted
    corrections: Corrections

    def among(self, options: Sequence[Named]) -> list[Column]:
        """The forecast and its quantiles; or the columns that it could be, undecided."""
        role = FORECAST + self.wanted.variable
        family_of = _families(options)
        given = [named for named in options if self.corrections.role_of(named.column.title, named.column.name) == role]
        one_of_each = list(dict.fromkeys(family_of[named][0] for named in given or options))
        likeliest = given[:1] if given and len(one_of_each) == 1 else self._likeliest(one_of_each, bool(given))
        if len(likeliest) != 1:
            return [replace(named.column, role=UNDECIDED, could_be=(role,)) for named in likeliest or one_of_each]
        (chosen,) = likeliest
        family = [chosen] if given and chosen.column.lead is None else family_of[chosen]
        central = [] if chosen.column.quantile == 0.5 else [replace(named.column, quantile=None) for named in family]
        return self._in_role([*central, *self._quantiles(chosen, options)], role)

    def _in_role(self, columns: Sequence[Column], role: str) -> list[Column]:
        """The columns with this role and their units. One that states no unit has the first one's."""
        parts = [part for column in columns for part in self._with_unit(replace(column, role=role))]
        return [replace(part, unit=part.unit or parts[0].unit) for part in parts]

    def _likeliest(self, options: list[Named], are_given: bool) -> list[Named]:
        """Narrow the columns down by one sign after another, the surest first. A sign that none has is skipped."""
        variable = self.wanted.variable
        central = [named for named in options if named.column.quantile in (None, 0.5)]
        possible = [named for named in central if are_given or not named.is_something_else]
        remaining = [named for named in possible if named.quantity in (None, variable)]
        if not remaining and (other := next((named for named in possible if named.quantity in TARGETS), None)):
            raise NotWindDataError(
                f"'{other.column.title}' holds {other.quantity}, and the {variable} is being scored. Choose that "
                f"variable {hint('variable', str(other.quantity))}."
            )
        tests: tuple[Callable[[Named], object], ...] = (
            lambda named: self.wanted.is_target(named.stem) or self.wanted.is_target(parse_name(named.stem).rest),
            lambda named: named.is_called_a_forecast,
            lambda named: not self._copies_the_readings(named),
            lambda named: not named.column.model,
            lambda named: named.quantity == variable,
            lambda named: not named.column.quantile,
        )
        for test in tests:
            if len(remaining) > 1:
                remaining = list(filter(test, remaining)) or remaining
        return remaining

    def _copies_the_readings(self, named: Named) -> bool:
        """Whether a column is the measurements in any unit, at the valid time or at the issue time.

        One that is called a forecast may repeat the reading at its issue time: that is persistence.
        """
        column = named.column
        if column.rows or not all(time_column.format for time_column in self.layout.having(*TIME_ROLES)):
            return False
        data, values = self.wanted.data, sample_of(self.table, column)
        step, each = data.step.total_seconds(), np.arange(len(values))
        columns = {time_column.name: spread(self.table.columns[time_column.name]) for time_column in self.layout.in_use}
        sample = replace(self.table, columns=columns, lines=each)
        times = read_times(sample, replace(self.layout, stamps=None), each, step, Notes())
        series = np.append(data.series(self.wanted.target, self.wanted.variable), np.nan)
        issued = None if named.is_called_a_forecast else times.issued
        for seconds in (time for time in (times.ends, issued) if time is not None):
            rows = np.nan_to_num((seconds - data.start.timestamp()) // step, nan=-1)
            pairs = np.array([values, series[np.clip(rows, -1, len(series) - 1).astype(int)]])
            pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
            if (
                pairs.shape[1] >= _FEWEST_READINGS
                and pairs.std(axis=1).all()
                and np.corrcoef(pairs)[0, 1] > _COPY_CORRELATION
            ):
                return True
        return False

    def _quantiles(self, chosen: Named, options: Sequence[Named]) -> list[Column]:
        """The chosen forecast's quantiles. They are reversed if, as in finance, P90 is exceeded nine times in ten."""
        every = [named for named in options if named.column.quantile and named.quantity in (None, self.wanted.variable)]
        is_one_set = len({named.stem for named in every}) == 1
        columns = [named.column for named in every if is_one_set or named.stem == chosen.stem]
        if len({column.quantile for column in columns}) < 2:
            return columns
        ranked = sorted(columns, key=lambda column: column.quantile or 0)
        lowest, highest = (numbers_of(self.table, column, "point") for column in (ranked[0], ranked[-1]))
        if not (len(lowest) and len(highest) and lowest.mean() > highest.mean()):
            return columns
        why = "Its higher percentiles are the lower values, so they are read as chances of being exceeded."
        return [replace(column, quantile=round(1 - (column.quantile or 0), 6), why=why) for column in columns]

    def _with_unit(self, column: Column) -> list[Column]:
        unit = stated_unit(self.table, column) or unit_named(re.sub(r"(?i)^[pq]\d+[ _]", "", column.name))
        if unit and not fits(unit, column) and not self.corrections.units:
            raise InputError(f"'{column.title}' is in {unit}, which is no unit of {self.wanted.variable}.")
        return with_units_by_row(self.table, replace(column, unit=unit if fits(unit, column) else None))
