"""A model's out-of-sample forecasts beside the readings, and the predictors of the absolute error made from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, running_mean
from windlab.data.variables import turn

_DAY = pd.Timedelta("1D")
#: In rows. The series' recent change is a running mean with about this memory.
_CHANGE_MEMORY = 12
#: That mean starts this many rows back. Earlier rows would have next to no weight in it.
_CHANGE_ROWS = 300
#: The recent errors' size is averaged over each of these spans.
_ERROR_SPANS = {"errors of two days": 2 * _DAY, "errors of four weeks": 28 * _DAY}
#: A span is at least this many times the lead, since errors that lie within one lead of each other are much alike.
_FEWEST_LEADS = 8
#: In rows. No span is longer, which bounds what a saved model must keep.
_LONGEST_SPAN = 8000
#: With fewer errors than this in a span, their mean counts as not known.
_FEWEST_RECENT_ERRORS = 6
#: No predictor looks back over more rows than this, plus the lead.
ROWS_BACK = _LONGEST_SPAN

#: The predictors' names. Each hour is the peak of a bump that covers half the day.
CONSTANT, CHANGE, HOURS = "constant", "recent change", ("6 h", "18 h", "0 h", "12 h")
RECENT_ERRORS = tuple(_ERROR_SPANS)


@dataclass(frozen=True, eq=False)
class ErrorRecord:
    """Rows are numbered in steps from `origin`. Stretches of them may be missing, as when a job did not run."""

    origin: pd.Timestamp
    step: pd.Timedelta
    leads: tuple[int, ...]
    #: Ascending row numbers. A `slice` of the record is a slice of these.
    rows: Ints
    #: At each of the `rows`: the reading, and the forecasts that were issued then, (rows, leads). NaN for none.
    observed: Floats
    forecasts: Floats
    #: Whether they are directions, whose differences go the shorter way round.
    circular: bool = False

    def _less(self, first: Floats, second: Floats) -> Floats:
        return turn(first - second) if self.circular else first - second

    @property
    def stop(self) -> int:
        """The number after its last row."""
        return int(self.rows[-1]) + 1 if len(self.rows) else 0

    def between(self, first: int, stop: int) -> slice:
        """The part of the record whose row numbers lie from `first` up to `stop`."""
        return slice(*np.searchsorted(self.rows, [first, stop]).tolist())

    def extended(self, first_row: int, observed: Floats, forecasts: Floats) -> "ErrorRecord":
        """With consecutive rows added, from `first_row` on. Those that it has passed already are left out."""
        new = slice(max(self.stop - first_row, 0) if len(self.rows) else 0, None)
        return replace(
            self,
            rows=np.concatenate([self.rows, first_row + np.arange(len(observed))[new]]),
            observed=np.concatenate([self.observed, observed[new]]),
            forecasts=np.concatenate([self.forecasts, forecasts[new]], dtype=np.float32),
        )

    def since(self, row: int) -> "ErrorRecord":
        kept = self.between(row, self.stop)
        return replace(self, rows=self.rows[kept], observed=self.observed[kept], forecasts=self.forecasts[kept])

    def outcomes(self, part: slice, column: int) -> Floats:
        """The readings at the valid times of one lead's forecasts, or NaN."""
        valid = self.rows[part] + self.leads[column]
        places = np.minimum(np.arange(part.start, part.stop) + self.leads[column], len(self.rows) - 1)
        if (past_a_hole := self.rows[places] != valid).any():
            places[past_a_hole] = np.minimum(np.searchsorted(self.rows, valid[past_a_hole]), len(self.rows) - 1)
        return np.where(self.rows[places] == valid, self.observed[places], np.nan)

    def errors(self, part: slice, column: int) -> Floats:
        """Outcome minus forecast, by issue time. As in scoring, there is none without a reading at the issue time."""
        errors = self._less(self.outcomes(part, column), self.forecasts[part, column])
        return np.where(np.isnan(self.observed[part]), np.nan, errors)

    def at(self, rows: Ints) -> tuple[Floats, Floats]:
        """The forecasts issued at any rows and their errors, both (rows, leads). NaN where it has none."""
        wanted = rows[:, None] + np.array([0, *self.leads])
        places = np.minimum(np.searchsorted(self.rows, wanted), len(self.rows) - 1)
        observed = np.where(self.rows[places] == wanted, self.observed[places], np.nan)
        forecasts = np.where(np.isnan(observed[:, :1]), np.nan, self.forecasts[places[:, 0]])
        return forecasts, self._less(observed[:, 1:], forecasts)

    def hours(self, rows: Ints) -> Floats:
        """The time of day at these rows."""
        midnight_to_origin, step = self._seconds
        return np.asarray((midnight_to_origin + rows * step) % 86400 / 3600)

    @cached_property
    def _seconds(self) -> tuple[float, float]:
        return (self.origin - self.origin.normalize()).total_seconds(), self.step.total_seconds()

    def predictors(self, part: slice, column: int, names: Sequence[str]) -> Floats:
        """Predictors of the absolute error, which scale the band, as (rows, names). NaN where one is not known.

        Each uses only what is known at its own row.
        """
        angle = 2 * np.pi * self.hours(self.rows[part]) / 24
        bumps = np.maximum([np.sin(angle), -np.sin(angle), np.cos(angle), -np.cos(angle)], 0) ** 2
        by_name = {CONSTANT: np.ones(len(angle)), **dict(zip(HOURS, bumps, strict=True))}
        if CHANGE in names:
            first = max(part.start - _CHANGE_ROWS, 0)
            readings = self.observed[first : part.stop]
            changes = np.abs(self._less(readings, np.r_[np.nan, readings[:-1]]))
            changes[1:][np.diff(self.rows[first : part.stop]) > 1] = np.nan
            by_name[CHANGE] = running_mean(changes, _CHANGE_MEMORY)[part.start - first :]
        if RECENT_ERRORS[0] in names:
            by_name |= self._recent_errors(part, column)
        return np.column_stack([by_name[name] for name in names])

    def _recent_errors(self, part: slice, column: int) -> dict[str, Floats]:
        """The mean size of the errors that have come in over each span."""
        lead = self.leads[column]
        lengths = [min(max(span // self.step, _FEWEST_LEADS * lead), _LONGEST_SPAN) for span in _ERROR_SPANS.values()]
        newest = self.rows[part] - lead  # the last issue row whose outcome is known
        earlier = self.between(int(newest[0]) + 1 - max(lengths), int(newest[-1]) + 1)
        sizes, rows = np.abs(self.errors(earlier, column)), self.rows[earlier]
        known = ~np.isnan(sizes)
        totals, rows = np.concatenate([[0], np.cumsum(sizes[known])]), rows[known]
        stops, means = np.searchsorted(rows, newest, side="right"), {}
        for name, length in zip(_ERROR_SPANS, lengths, strict=True):
            firsts = np.searchsorted(rows, newest - length, side="right")
            count = np.where(stops - firsts >= _FEWEST_RECENT_ERRORS, stops - firsts, np.nan)
            means[name] = (totals[stops] - totals[firsts]) / count
        return means

    def scores(self) -> list[list[float]]:
        """For each lead, its RMSE and persistence's. Empty if some lead has no errors."""
        whole, scores = slice(0, len(self.rows)), []
        for column in range(len(self.leads)):
            errors = self.errors(whole, column)
            if not (known := ~np.isnan(errors)).any():
                return []
            changes = self._less(self.outcomes(whole, column), self.observed)
            scores.append([float(np.sqrt(np.mean(misses[known] ** 2))) for misses in (errors, changes)])
        return scores

    def skill(self) -> float | None:
        """The gain over persistence in RMSE, averaged over the leads. None if some lead has no errors."""
        gains = [1 - rmse / persistence_rmse if persistence_rmse else 0 for rmse, persistence_rmse in self.scores()]
        return float(np.mean(gains)) if gains else None
