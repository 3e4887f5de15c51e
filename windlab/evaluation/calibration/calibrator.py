"""Calibrator: any model's quantiles and whole paths, from the errors that were known when each was issued.

Time is cut into periods. At the start of each, every lead's error quantiles are fitted anew on the latest errors.
Within a period, their width adapts day by day. A backtest and a saved model run this same code on the same record of
errors, so they give the same quantiles.

A model with both sources errs more where its weather forecast is missing, so those forecasts have a calibrator of their
own: the `fallback`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.evaluation.calibration.adaptive_band import AdaptiveBand
from windlab.evaluation.calibration.error_ranks import error_ranks
from windlab.evaluation.calibration.error_record import CHANGE, CONSTANT, HOURS, RECENT_ERRORS, ROWS_BACK, ErrorRecord
from windlab.execution.threads import thread_map
from windlab.models.common.interface import Fallback
from windlab.models.common.problem import Problem

#: A period draws on at most this many of the latest forecasts, and lasts at most as many rows.
_MOST_ERRORS = 20_000
#: With fewer errors than this a lead has no band, since not one would be expected beyond its 5% quantile.
_FEWEST_ERRORS = 20
#: With fewer errors than this, the time of day and the recent errors would only fit their noise.
_ENOUGH_FOR_ALL_PREDICTORS = 200
#: A period ends with its calendar month, or sooner once the record has grown by this share.
_GROWTH = 0.25
#: In degrees. A direction's quantile stays this near its forecast, so that the band's two ends never cross.
_HALF_TURN = 179.9


@dataclass(frozen=True, eq=False)
class Period:
    """The bands for the forecasts that are issued from row `start` up to `stop`."""

    start: int
    stop: int
    #: For each lead. None where too few errors came before.
    bands: Sequence[AdaptiveBand | None]
    #: No quantile lies below this. It is under 0 only where readings were, as when an idle turbine draws power.
    floor: float


@dataclass(frozen=True, eq=False)
class Calibrator:
    record: ErrorRecord
    #: The first row that the model was not trained on. The forecasts before it are validation forecasts.
    first_test: int
    #: Whether the band may depend on the latest readings. It does not for a model of weather forecasts alone.
    uses_measurements: bool
    #: The period of the record's last row, adapted up to there. It saves working that out again.
    current: Period | None = None
    #: For the forecasts from the measurements alone, of a model that has both sources.
    fallback: "Calibrator | None" = None

    @classmethod
    def of(
        cls, problem: Problem, forecasts: Floats, uses_measurements: bool, fallback: Fallback | None = None
    ) -> "Calibrator":
        """From out-of-sample forecasts, (rows, leads), issued at the problem's first rows, and any fallback ones."""
        data, rows, main_forecasts = problem.data, len(forecasts), _without(forecasts, fallback).astype(np.float32)
        record = ErrorRecord(
            data.start,
            data.step,
            problem.leads,
            np.arange(rows),
            problem.observed[:rows],
            main_forecasts,
            problem.variable == "direction",
        )
        second = None if fallback is None else cls.of(problem, fallback.forecasts, uses_measurements)
        return cls(record, problem.training_rows, uses_measurements, fallback=second)

    def row_at(self, time: pd.Timestamp) -> int:
        return (time - self.record.origin) // self.record.step

    def with_outcomes(
        self, start: pd.Timestamp, observed: Floats, forecasts: Floats, fallback: Fallback | None = None
    ) -> "Calibrator":
        """With more readings, from `start` on, and the out-of-sample forecasts that were issued at their rows."""
        record = self.record.extended(self.row_at(start), observed, _without(forecasts, fallback))
        second = self.fallback and self.fallback.with_outcomes(
            start, observed, forecasts if fallback is None else fallback.forecasts
        )
        return replace(self, record=record, fallback=second)

    def settled(self) -> "Calibrator":
        """For keeping: adapted up to its last row, and without the rows that no later quantile depends on."""
        record = self.record
        *_, (_, current) = self._periods(range(record.stop - 1, record.stop))
        oldest = record.rows[self._latest_forecasts(current.start).start :][:1]
        kept = record.since(int(oldest[0]) - ROWS_BACK - record.leads[-1]) if len(oldest) else record
        return replace(self, record=kept, current=current, fallback=self.fallback and self.fallback.settled())

    @property
    def ready(self) -> bool:
        """Whether, once `settled`, it has quantiles for every lead."""
        return self.fallback.ready if self.fallback else self.current is not None and all(self.current.bands)

    def quantiles(
        self, rows: range, forecasts: Floats, levels: Sequence[float], fallback: Fallback | None = None
    ) -> Floats:
        """(rows, leads, levels) for the forecasts issued at evenly spaced rows of the record. NaN with too few errors.

        They are not yet held below a plant's capacity.
        """
        quantiles = self._quantiles(rows, _without(forecasts, fallback) if self.fallback else forecasts, levels)
        if self.fallback and (lacking := np.isnan(quantiles) & ~np.isnan(forecasts[..., None])).any():
            quantiles[lacking] = self.fallback._quantiles(rows, forecasts, levels)[lacking]
        return quantiles

    def paths(self, rows: range, quantiles: Floats, joint: Sequence["Calibrator"] = ()) -> Floats:
        """Whole futures, (rows, leads, count), made by reordering the `quantiles` at `path_levels`, in place.

        `joint` lists the calibrators whose paths are drawn together, this one included. They draw on the same past
        times.
        """
        if np.isnan(quantiles).any(axis=(1, 2)).all():
            raise InputError(
                "There are too few past errors to draw paths from. Train on a longer record, or fewer folds."
            )
        count = quantiles.shape[2]
        joint = joint or [self]
        records, first = [calibrator.every_forecast for calibrator in joint], joint[0]
        shift = first.row_at(self.record.origin)
        for within, start, _ in first._spans(range(rows.start + shift, rows.stop + shift, rows.step)):
            ranks = error_ranks(records, first.record.origin + start * first.record.step, count)[joint.index(self)]
            places = _places(range(within.start - shift, within.stop - shift, within.step), rows)
            quantiles[places] = np.take_along_axis(quantiles[places], ranks.T[None], axis=2)
        return quantiles

    @property
    def every_forecast(self) -> ErrorRecord:
        """Its record, with the fallback's forecasts where the weather was missing."""
        if self.fallback is None:
            return self.record
        record = self.fallback.record
        main_forecasts = self.record.at(record.rows)[0]
        return replace(record, forecasts=np.where(np.isnan(main_forecasts), record.forecasts, main_forecasts))

    def _quantiles(self, rows: range, forecasts: Floats, levels: Sequence[float]) -> Floats:
        quantiles = np.full((*forecasts.shape, len(levels)), np.nan)
        for within, period in self._periods(rows):
            part, places = self.record.between(within.start, within[-1] + 1), _places(within, rows)
            for band in filter(None, period.bands):
                at_lead = forecasts[places, band.column]
                offsets = band.offsets(self.record, part, at_lead, levels, rows.step)
                if self.record.circular:
                    quantiles[places, band.column] = at_lead[:, None] + np.clip(offsets, -_HALF_TURN, _HALF_TURN)
                else:
                    quantiles[places, band.column] = np.maximum(at_lead[:, None] + offsets, period.floor)
        return quantiles

    def _spans(self, rows: range) -> Iterator[tuple[range, int, int]]:
        """The rows that each period holds, with its start and stop. The first also serves the last training row."""
        start = self.current.start if self.current else self.first_test
        while rows:
            stop = self._end_of_period(start)
            if within := range(rows.start, min(stop, rows.stop), rows.step):
                yield within, start, stop
                rows = rows[len(within) :]
            start = stop

    def _periods(self, rows: range) -> Iterator[tuple[range, Period]]:
        """Each period that holds some of the rows, adapted up to the last of them."""
        for within, start, stop in self._spans(rows):
            period = self.current if self.current and self.current.start == start else self._fit(start, stop)
            bands = [band and band.adapted(self.record, within[-1]) for band in period.bands]
            yield within, replace(period, bands=bands)

    def _end_of_period(self, start: int) -> int:
        record = self.record
        next_month = (record.origin + start * record.step).normalize() + pd.offsets.MonthBegin()
        grown = start + min(max(int(_GROWTH * start), _FEWEST_ERRORS), _MOST_ERRORS)
        return min(-((record.origin - next_month) // record.step), grown)

    def _latest_forecasts(self, row: int) -> slice:
        """The part of the record that holds the latest forecasts before a row."""
        stop = int(np.searchsorted(self.record.rows, row))
        issued = ~np.isnan(self.record.observed[:stop] + self.record.forecasts[:stop, 0])
        places = np.flatnonzero(issued)[-_MOST_ERRORS:]
        return slice(int(places[0]) if len(places) else stop, stop)

    def _fit(self, start: int, stop: int) -> Period:
        record, past = self.record, self._latest_forecasts(start)

        def band(column: int) -> AdaptiveBand | None:
            come_in = record.rows[past] + record.leads[column] < start
            known = np.flatnonzero(come_in & ~np.isnan(record.errors(past, column)))
            if len(known) < _FEWEST_ERRORS:
                return None
            names = [CONSTANT, CHANGE] if self.uses_measurements else [CONSTANT]
            if len(known) >= _ENOUGH_FOR_ALL_PREDICTORS:
                names += [*HOURS, *RECENT_ERRORS] if self.uses_measurements else HOURS
            return AdaptiveBand.fit(record, column, past, known, names)

        floor = float(np.nanmin(record.observed[past], initial=0))
        return Period(start, stop, thread_map(band, range(len(record.leads))), floor)


def path_levels(count: int) -> list[float]:
    return [(rank + 0.5) / count for rank in range(count)]


def _places(some: range, rows: range) -> slice:
    return slice(first := rows.index(some.start), first + len(some))


def _without(forecasts: Floats, fallback: Fallback | None) -> Floats:
    """NaN in place of the forecasts that are the fallback's."""
    return forecasts if fallback is None else np.where(fallback.used, np.nan, forecasts)
