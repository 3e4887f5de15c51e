"""Forecaster: a trained model that forecasts from a short recent stretch, learns from new rows, and can be saved."""

import datetime as dt
import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from windlab.arrays import Floats, last_reading
from windlab.data.dataset import Dataset
from windlab.data.loading import Loadable
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.evaluation.forecast_table import NO_QUANTILES
from windlab.evaluation.task import Task
from windlab.features.own_columns import without_excluded
from windlab.forecaster import encoding, model_file, recent_data, updating
from windlab.forecaster.issuing import Issue, issue
from windlab.forecaster.training import Trained
from windlab.models.common.interface import Model
from windlab.paths import write_whole
from windlab.settings import Settings, Span, setting
from windlab.text import counted, duration, lead_span, listing, when

#: A series may lag the newest row by this many steps before it counts as stale.
_GRACE = 3
Levels = float | str | Iterable[float] | None
MaxAge = str | dt.timedelta | None


@dataclass(frozen=True, eq=False, repr=False)
class Forecaster:
    """From `windlab.fit` or `Forecaster.load`. It never changes: `update` gives a new one."""

    trained: Trained

    def __repr__(self) -> str:
        site, variable = self.trained.target
        return (
            f"Forecaster({self.model.name}: {variable} at {site}, {lead_span(self.leads, self.step)} ahead, trained "
            f"until {self.trained_until}{when(self.trained.data.simulated, ', simulated')})"
        )

    @property
    def model(self) -> Model:
        return self.trained.recipe.model

    @property
    def leads(self) -> tuple[int, ...]:
        return self.trained.leads

    @property
    def step(self) -> pd.Timedelta:
        return self.trained.data.step

    @property
    def trained_until(self) -> pd.Timestamp:
        return self.trained.data.end

    @property
    def needs(self) -> dict[str, Any]:
        """What `predict` must be given: the `series`, as (site, variable), and so many `rows` of this `step`."""
        return {"series": list(self.trained.series), "rows": self.trained.rows, "step": self.step}

    @property
    def warnings(self) -> list[str]:
        return [*self.trained.warnings, *(() if self.trained.calibrator.ready else [NO_QUANTILES])]

    def summary(self) -> dict[str, Any]:
        """What `windlab fit --json` prints, and what a saved model says of itself."""
        return model_file.description(self.trained) | {"warnings": self.warnings}

    def predict(self, recent: Dataset | Loadable, *, max_age: MaxAge = None, quantiles: Levels = None) -> pd.DataFrame:
        """Forecast from the target's last reading: issue_time, lead, valid_time, forecast, persistence, q05 to q95.

        Args:
            recent: A Dataset, a DataFrame or files, with at least what `needs` lists.
            max_age: Refuse if that reading is older than this by the clock, in UTC. For a scheduled job.
            quantiles: Other levels than those that it was fitted with, such as [0.025, 0.975].

        Raises:
            InputError: If the data is too short, stale, in another step, or missing a series.
        """
        issued = self.issue(recent, max_age)
        return self._warned(issued.table(Task(quantiles=quantiles).quantiles), issued)

    def paths(self, recent: Dataset | Loadable, n: int = 200, *, max_age: MaxAge = None) -> pd.DataFrame:
        """`n` whole possible futures, whose quantiles are `predict`'s: path, lead, valid_time and value."""
        issued = self.issue(recent, max_age)
        return self._warned(issued.paths_table(n), issued)

    def explain(self, recent: Dataset | Loadable) -> pd.DataFrame:
        """What each series contributed to `predict`'s forecast: lead, site, variable and contribution.

        A lead's rows add up to its forecast. The first has no site: it is the baseline, which is the forecast with
        every series at its training mean. The others are estimated Shapley values; `attrs["method"]` has their limits.
        """
        issued = self.issue(recent)
        return self._warned(issued.explanation(), issued)

    def _warned(self, table: pd.DataFrame, issued: Issue) -> pd.DataFrame:
        for warning in issued.warnings:
            warnings.warn(warning, stacklevel=3)
        table.attrs["warnings"] = [*self.warnings, *issued.warnings]
        return table

    def issue(self, recent: Dataset | Loadable, max_age: MaxAge = None) -> Issue:
        """The forecasts from the recent data, with the warnings about that data as text."""
        trained, data = self.trained, self._like_the_training_data(recent)
        if trained.pending and data.start <= trained.pending.end + self.step:
            data = recent_data.with_pending(data, trained.pending)
        data, misdated = updating.without_misdated_end(trained, data)
        data = recent_data.averaged(data, self.step)
        now = self._issue_row(data, max_age)
        needed = data.rows(now + 1 - trained.rows, now + 1)
        recent_data.require(needed, self.trained.measured, f" in the last {duration(trained.rows * self.step)}")
        issued = issue(trained, data, now)
        return replace(issued, warnings=[*misdated, *self._gaps(data.rows(0, now + 1)), *issued.warnings])

    def update(self, newer: Dataset | Loadable) -> Self:
        """A Forecaster that has also learnt from the rows after `trained_until`. Earlier rows are passed over.

        An ESN on measurements adds them to its sums, at a cost that does not grow with its history. Any other model
        is trained again on all its rows. Either way, the quantiles go on adapting to the errors on the new rows.
        A few readings that stand alone after a gap may be misdated: they are held back, with a warning.
        """
        update = self.update_with_warnings(newer)
        for warning in update.warnings:
            warnings.warn(warning, stacklevel=2)
        return self if update.trained is self.trained else type(self)(update.trained)

    def update_with_warnings(self, newer: Dataset | Loadable) -> updating.Update:
        return updating.update(self.trained, self._like_the_training_data(newer))

    def save(self, path: str | os.PathLike[str]) -> None:
        """One file of arrays and JSON, written whole or not at all."""
        write_whole(Path(path), self.to_bytes())

    def to_bytes(self) -> bytes:
        content = model_file.packed(self.trained)
        if self.model.fitted_by_user:
            reloaded = Forecaster(replace(self.trained, fitted=encoding.as_reloaded(self.trained.fitted)))
            if not np.allclose(reloaded._try_out(), self._try_out()):
                raise InputError(
                    f"{self.model.title} cannot be saved: it would forecast differently after loading. Its FittedModel "
                    "must keep all that it has learnt in annotated fields, and not change them in __post_init__."
                )
        return content

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a saved model. That runs no code from the file: the class of a user's model must be imported first."""
        forecaster = cls(model_file.unpacked(Path(path)))
        try:
            forecaster._try_out()
        except Exception as error:
            changed = when(forecaster.model.fitted_by_user, f", or {type(forecaster.model).__name__} has changed")
            raise InputError(
                f"{path} is damaged{changed}: its parts do not fit together. Fit and save the model again."
            ) from error
        return forecaster

    def _try_out(self) -> Floats:
        """Forecast once from made-up readings, which meets every array that a forecast uses."""
        trained = self.trained
        rows = trained.rows + trained.problem(trained.data).rows_ahead
        readings = {key: 5 + np.arange(rows) % 3.0 for key in trained.data.readings}
        data = replace(trained.data, start=self.trained_until - (trained.rows - 1) * self.step, readings=readings)
        forecasts = issue(trained, data, trained.rows - 1).table([0.5])["forecast"].to_numpy()
        if not np.isfinite(forecasts).all():
            raise InputError(f"{self.model.title} gives forecasts that are not finite.")
        return forecasts

    def _like_the_training_data(self, given: Dataset | Loadable) -> Dataset:
        trained = self.trained
        data = recent_data.loaded(given, trained.data)
        return without_excluded(
            recent_data.like(data, trained.data, trained.own_step, trained.turbines), *trained.target
        )

    def _issue_row(self, data: Dataset, max_age: MaxAge) -> int:
        """The row of the target's last reading, if the data is fit to forecast from there."""
        trained, (target, variable) = self.trained, self.trained.target
        from_measurements = trained.recipe.inputs.uses_measurements
        recent_data.require(data, self.trained.measured if from_measurements else trained.series)
        if (now := last_reading(data.series(target, variable))) < 0:  # from weather forecasts alone
            now = last_reading(data.series(target, FORECAST + "speed")) - self.leads[-1]
        issued, newest = data.start + now * self.step, len(data) - 1
        if any(data.is_known_ahead(key[1]) for key in data.readings):  # they go on after the last measurement
            newest = max((last_reading(data.series(*key)) for key in self.trained.measured), default=now)
        stale = f"The recent data is stale: the last {variable} at '{target}' is from {issued}"
        if issued < self.trained_until:
            raise InputError(
                f"{stale}, and the model has learnt until {self.trained_until}. It would know the outcome."
            )
        if newest - now > _GRACE and from_measurements:
            raise InputError(f"{stale}, {duration((newest - now) * self.step)} before the data's end.")
        if max_age is not None:
            if issued > updating.latest_possible_time():
                raise InputError(f"The last {variable} at '{target}' is dated {issued}, which is still to come.")
            age = pd.Timestamp.now("UTC").tz_localize(None) - issued
            if age > pd.Timedelta(str(_Age(max_age=max_age).max_age)):
                raise InputError(f"{stale}, which is {duration(age.floor('1min'))} ago.")
        if now + 1 < trained.rows:
            raise InputError(
                f"The recent data is too short: it has {counted(now + 1, 'row')} up to {issued}, and the model needs "
                f"{trained.rows:,}, which is {duration(trained.rows * self.step)}."
            )
        return now

    def _gaps(self, data: Dataset) -> Iterator[str]:
        """Warnings about the gaps in data that ends at the issue time."""
        if silent := [key for key in self.trained.measured if len(data) - 1 - last_reading(data.series(*key)) > _GRACE]:
            yield f"Stale for more than {_GRACE} steps, and bridged as a gap: {listing(map(' '.join, silent))}."
        stray = updating.StrayReadings.find(data.series(*self.trained.target), data.row_at(self.trained_until) + 1)
        if stray and stray.is_far(self.step):
            yield f"Check the date: {stray.in_words(data)}, and the forecast starts there."


class _Age(Settings):
    max_age: Span = setting(None, "Greatest age", "How old the last reading may be.")
