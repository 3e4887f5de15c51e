"""Forecaster: a trained model that forecasts from a short recent stretch, learns from new rows, and can be saved."""

import datetime as dt
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset, Key
from windlab.data.loading import Loadable
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.evaluation.intervals import fixed_quantiles
from windlab.evaluation.result import TUNED_LEVELS
from windlab.features.weather_forecasts import forecast_missing
from windlab.forecaster import model_file, recent_data
from windlab.forecaster.training import Trained, train
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, Split
from windlab.models.common.trained import forecast_with, learn_more, trainings
from windlab.paths import write_whole
from windlab.settings import Settings, Span, setting
from windlab.text import SIMULATED, counted, duration, listing

QUANTILES = [f"q{round(100 * level):02}" for level in TUNED_LEVELS]
#: A series may lag the newest row by this many steps before it counts as stale.
_GRACE = 3
#: An update may skip no more time than this, which would only fill memory with a hole.
_LONGEST_GAP = pd.Timedelta(days=3660)


@dataclass(frozen=True, eq=False, repr=False)
class Forecaster:
    """From `windlab.fit` or `Forecaster.load`. It never changes: `update` gives a new one."""

    trained: Trained

    def __repr__(self) -> str:
        it = self.trained
        leads = " to ".join(dict.fromkeys(duration(lead * self.step) for lead in (self.leads[0], self.leads[-1])))
        marks = ", simulated" * it.data.simulated
        return (
            f"Forecaster({it.model.name}: {it.task.variable} at {it.task.target}, {leads} ahead, trained until "
            f"{self.trained_until}{marks})"
        )

    @property
    def model(self) -> Model:
        return self.trained.model

    @property
    def leads(self) -> tuple[int, ...]:
        return self.trained.task.lead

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
        return [SIMULATED] * self.trained.data.simulated + list(self.trained.warnings)

    def summary(self) -> dict[str, Any]:
        """What `windlab fit --json` prints, and what a saved model says of itself."""
        return model_file.description(self.trained) | {"warnings": self.warnings}

    def predict(self, recent: Dataset | Loadable, *, max_age: str | dt.timedelta | None = None) -> pd.DataFrame:
        """Forecast from the target's last reading: issue_time, lead, valid_time, forecast, q05 to q95, persistence.

        Args:
            recent: A Dataset, a DataFrame or files, with at least what `needs` lists.
            max_age: Refuse if that reading is older than this by the clock, in UTC. For a scheduled job.

        Raises:
            InputError: If the data is too short, stale, in another step, or missing a series.
        """
        table, doubts = self.with_doubts(recent, max_age)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        table.attrs["warnings"] = [*self.warnings, *doubts]
        return table

    def with_doubts(
        self, recent: Dataset | Loadable, max_age: str | dt.timedelta | None
    ) -> tuple[pd.DataFrame, list[str]]:
        """`predict`, with what is doubtful about the recent data as text."""
        it, data = self.trained, self._alike(recent)
        now = self._issue_row(data, max_age)
        # A long empty stretch at the end marks where the weather forecast stops.
        after, run_in = self.leads[-1] + 4 + pd.Timedelta("7h") // self.step, min(now, max(it.rows - 1, 200))
        newest = data.rows(now - run_in, len(data))
        recent_data.require(
            newest.rows(run_in + 1 - it.rows, run_in + 1),
            self._measured,
            f" in the last {duration(it.rows * self.step)}",
        )
        problem = self._problem(recent_data.padded(newest, run_in + 1 + after * (it.source != "measurements")))
        doubts = list(self._doubts(problem, run_in))
        values, leads = forecast_with(it.model, problem, Split(run_in, run_in + 1), it.learnt)[0], np.array(self.leads)
        issued = data.start + now * self.step
        table = {"issue_time": issued, "lead": leads, "valid_time": issued + leads * self.step, "forecast": values}
        scaled = replace(problem, scaling=trainings(it.learnt)[0]["scaling"])
        bands = (
            fixed_quantiles(scaled, it.band, run_in, values)
            if it.band
            else np.full((len(leads), len(QUANTILES)), np.nan)
        )
        return pd.DataFrame(
            table | dict(zip(QUANTILES, bands.T, strict=True)) | {"persistence": problem.observed[run_in]}
        ), doubts

    def update(self, newer: Dataset | Loadable) -> Self:
        """A Forecaster that has also learnt from the rows after `trained_until`. Earlier rows are passed over.

        An ESN on measurements adds them to its sums, at a cost that does not grow with its history. It keeps its
        scaling, its ridge and its bands. Any other model is trained again on all its rows.
        """
        it, data = self.trained, self._alike(newer)
        if data.start - self.trained_until > _LONGEST_GAP:
            raise InputError(
                f"The new data begins on {data.start:%Y-%m-%d}, over ten years after the training ended. Fit anew."
            )
        whole = recent_data.followed_by(it.data, data)
        stop = recent_data.last_reading(whole.series(*self._target)) + 1
        if stop <= len(it.data):
            recent_data.require(data, [self._target])
            return self
        recent_data.require(data, it.series)
        if not it.incremental:
            again = train(whole, it.model, it.task, it.inputs)
            return type(self)(
                replace(
                    again, own_step=it.own_step, turbines=it.turbines, about=it.about | {"skill": again.about["skill"]}
                )
            )
        whole = whole.rows(0, stop)
        learnt = learn_more(it.model, self._problem(whole), len(it.data), it.learnt)
        return type(self)(replace(it, learnt=learnt, data=whole.rows(max(0, stop - it.tail), stop)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """One file of arrays and JSON, written whole or not at all."""
        write_whole(Path(path), self.to_bytes())

    def to_bytes(self) -> bytes:
        return model_file.packed(self.trained)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a saved model. That runs no code from the file."""
        forecaster = cls(model_file.unpacked(Path(path)))
        try:
            forecaster._try_out()
        except Exception as error:
            raise InputError(
                f"{path} is damaged: its parts do not fit together. Fit and save the model again."
            ) from error
        return forecaster

    def _try_out(self) -> None:
        """Forecast once from made-up readings, which meets every array that a forecast uses."""
        it = self.trained
        rows = it.rows + self.leads[-1] + 4
        data = replace(
            it.data, start=self.trained_until, readings={key: 5 + np.arange(rows) % 3.0 for key in it.data.readings}
        )
        problem, row = self._problem(data), it.rows - 1
        (values,) = forecast_with(it.model, problem, Split(row, row + 1), it.learnt)
        if it.band:
            fixed_quantiles(problem, it.band, row, values)
        if values.shape != (len(self.leads),) or not np.isfinite(values).all():
            raise ValueError("It gives no forecast.")

    @property
    def _target(self) -> Key:
        return str(self.trained.task.target), str(self.trained.task.variable)

    @cached_property
    def _measured(self) -> list[Key]:
        return [key for key in self.trained.series if not key[1].startswith(FORECAST)]

    def _alike(self, given: Dataset | Loadable) -> Dataset:
        it = self.trained
        return recent_data.like(recent_data.loaded(given, it.data), it.data, it.own_step, it.turbines)

    def _problem(self, data: Dataset) -> Problem:
        it, splits = self.trained, (Split(len(data), len(data)),)
        return Problem(data, *self._target, it.task.sites or (), self.leads, splits, it.inputs)

    def _issue_row(self, data: Dataset, max_age: str | dt.timedelta | None) -> int:
        it, (target, variable) = self.trained, self._target
        recent_data.require(data, it.series if it.source == "weather" else self._measured)
        if (now := recent_data.last_reading(data.series(target, variable))) < 0:  # from weather forecasts alone
            now = recent_data.last_reading(data.series(target, FORECAST + "speed")) - self.leads[-1]
        issued = data.start + now * self.step
        newest = max((recent_data.last_reading(data.series(*key)) for key in self._measured), default=now)
        newest = len(data) - 1 if not any(key[1].startswith(FORECAST) for key in data.readings) else newest
        stale = f"The recent data is stale: the last {variable} at '{target}' is from {issued}"
        if issued < self.trained_until:
            raise InputError(
                f"{stale}, and the model has learnt until {self.trained_until}. It would know the outcome."
            )
        if newest - now > _GRACE and it.source != "weather":
            raise InputError(f"{stale}, {duration((newest - now) * self.step)} before the data's end.")
        if max_age is not None and (age := pd.Timestamp.now("UTC").tz_localize(None) - issued) > pd.Timedelta(
            str(_Age(max_age=max_age).max_age)
        ):
            raise InputError(f"{stale}, which is {duration(age.floor('1min'))} ago.")
        if now + 1 < it.rows:
            raise InputError(
                f"The recent data is too short: it has {counted(now + 1, 'row')} up to {issued}, and the model needs "
                f"{it.rows:,}, which is {duration(it.rows * self.step)}."
            )
        return now

    def _doubts(self, problem: Problem, now: int) -> Iterator[str]:
        data, source = problem.data, self.trained.source
        if silent := [
            key for key in self._measured if now - recent_data.last_reading(data.series(*key)[: now + 1]) > _GRACE
        ]:
            yield f"Stale for more than {_GRACE} steps, and bridged as a gap: {listing(map(' '.join, silent))}."
        if source != "measurements" and forecast_missing(data, problem.target)[now + np.array(self.leads)].any():
            if source == "weather":
                raise InputError(
                    f"The weather forecast is too short: it must reach {data.times[now + self.leads[-1]]}."
                )
            yield "The weather forecast does not cover every lead. Where it ends, the measurements serve alone."


class _Age(Settings):
    max_age: Span = setting(None, "Greatest age", "How old the last reading may be.")
