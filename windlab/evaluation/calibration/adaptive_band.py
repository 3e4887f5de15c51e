"""Keeping one lead's band honest in every regime, by adaptive conformal inference.

Each day, the band is widened a little in the regimes where its 90% range has just missed more than a tenth of the
outcomes, and narrowed where it has missed fewer. The regimes are the quarters of the day and the thirds of the
forecast's level. Only outcomes that are known by the start of a day count for it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.evaluation.calibration.error_record import ErrorRecord
from windlab.models.common.error_quantiles import ErrorQuantiles

#: The share of the outcomes that a 90% band should miss.
_MISSED = 0.1
#: Each day, the logarithm of a regime's width moves by up to this times the share missed beyond `_MISSED`.
_RATE = 0.4
#: That logarithm stays above this, so a quiet spell narrows a regime's band to no less than 0.6 times its fitted width.
_NARROWEST = -0.5
#: And it stays below this, so a run of misses widens it to no more than 2.7 times.
_WIDEST = 1.0
#: The regimes: the quarters of the day, and the thirds of the forecast's level.
_QUARTERS, _THIRDS = 4, 3
#: A new band starts adapting this many days before its last known error, so that it is adapted when it is first used.
_WARM_UP_DAYS = 30


def _rows_a_day(step: pd.Timedelta) -> int:
    """The rows between two adaptations: a day's, or on coarse data enough to judge by."""
    return max(pd.Timedelta("1D") // step, 12)


@dataclass(frozen=True, eq=False)
class AdaptiveBand:
    """One lead's error quantiles, and their width in each regime on each day since `first_day`."""

    column: int
    errors: ErrorQuantiles
    #: The two forecast levels between the thirds.
    thirds: Floats
    first_day: int
    #: (days, regimes).
    log_widths: Floats

    @classmethod
    def fit(cls, record: ErrorRecord, column: int, past: slice, known: Ints, names: Sequence[str]) -> "AdaptiveBand":
        """From the errors at the `known` places within `past`. It starts adapting some weeks before the last."""
        forecasts, errors = record.forecasts[past, column][known], record.errors(past, column)[known]
        table = ErrorQuantiles.fit(names, forecasts, record.predictors(past, column, names)[known], errors)
        oldest, newest = _days(record, record.rows[past][known[[0, -1]]]).tolist()
        thirds, first_day = np.quantile(forecasts, [1 / 3, 2 / 3]), max(newest - _WARM_UP_DAYS, oldest)
        return cls(column, table, thirds, first_day, np.zeros((1, _QUARTERS + _THIRDS)))

    def adapted(self, record: ErrorRecord, row: int) -> "AdaptiveBand":
        """With the widths of every day up to that of this row."""
        done, wanted = self.first_day + len(self.log_widths) - 1, int(_days(record, np.array(row)))
        if wanted <= done:
            return self
        lead, day = record.leads[self.column], _rows_a_day(record.step)
        # A day takes in the outcomes after the start of the day before, up to and with its own first row.
        first_issues = _first_rows(record, np.arange(done, wanted + 1)) + 1 - lead
        first_issues = np.maximum(first_issues, _first_rows(record, np.array(self.first_day)))
        part = record.between(int(first_issues[0]), int(first_issues[-1]))
        rows, forecasts = record.rows[part], record.forecasts[part, self.column]
        needed, regimes = self._stretch_needed(record, part), self._regimes(record, rows, forecasts)
        issue_days, edges = _days(record, rows) - self.first_day, np.searchsorted(rows, first_issues).tolist()

        log_widths = np.vstack([self.log_widths, np.zeros((wanted - done, self.log_widths.shape[1]))])
        for number, first, stop in zip(range(len(self.log_widths), len(log_widths)), edges, edges[1:], strict=False):
            stretch = np.exp(log_widths[issue_days[first:stop, None], regimes[first:stop]].sum(axis=1))
            excess = np.where(np.isnan(needed[first:stop]), 0, (needed[first:stop] > stretch) - _MISSED)
            moves = np.bincount(regimes[first:stop].ravel(), np.repeat(excess, 2), log_widths.shape[1])
            log_widths[number] = np.clip(log_widths[number - 1] + _RATE / max(day, lead) * moves, _NARROWEST, _WIDEST)
        return replace(self, log_widths=log_widths)

    def offsets(
        self, record: ErrorRecord, part: slice, forecasts: Floats, levels: Sequence[float], every: int = 1
    ) -> Floats:
        """What to add to each forecast to get its quantiles, (rows, levels). Adapting does not move the median.

        The forecasts are those issued at the rows of `part`, taken with a stride of `every`.
        """
        rows, predictors = (
            record.rows[part][::every],
            record.predictors(part, self.column, self.errors.predictors)[::every],
        )
        median, offsets = np.hsplit(self.errors.offsets(forecasts, predictors, [0.5, *levels]), [1])
        days = np.clip(_days(record, rows) - self.first_day, 0, len(self.log_widths) - 1)
        stretch = np.exp(self.log_widths[days[:, None], self._regimes(record, rows, forecasts)].sum(axis=1))
        return np.asarray(median + stretch[:, None] * (offsets - median))

    def _stretch_needed(self, record: ErrorRecord, part: slice) -> Floats:
        """For each forecast, the stretch with which its 90% band would just have held the outcome. NaN if none came."""
        if part.start == part.stop:
            return np.zeros(0)
        predictors = record.predictors(part, self.column, self.errors.predictors)
        low, median, high = self.errors.offsets(record.forecasts[part, self.column], predictors, [0.05, 0.5, 0.95]).T
        beyond = record.errors(part, self.column) - median
        return np.asarray(np.abs(beyond) / np.maximum(np.where(beyond > 0, high - median, median - low), 1e-12))

    def _regimes(self, record: ErrorRecord, rows: Ints, forecasts: Floats) -> Ints:
        """(rows, 2): the quarter of the day at the valid time, and the third of the level, as columns of the widths."""
        quarter = record.hours(rows + record.leads[self.column]) // (24 / _QUARTERS)
        return np.column_stack([quarter.astype(int), _QUARTERS + np.searchsorted(self.thirds, forecasts)])


def _rows_since_midnight(record: ErrorRecord) -> int:
    return (record.origin - record.origin.normalize()) // record.step


def _days(record: ErrorRecord, rows: Ints) -> Ints:
    """The day that each row lies in, counted from the origin's."""
    return (rows + _rows_since_midnight(record)) // _rows_a_day(record.step)


def _first_rows(record: ErrorRecord, days: Ints) -> Ints:
    return days * _rows_a_day(record.step) - _rows_since_midnight(record)
