"""Forecaster: a trained model that forecasts from a short recent stretch, learns from new rows, and can be saved."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.data.loading import Loadable
from windlab.errors import InputError
from windlab.evaluation.forecast_table import NO_QUANTILES
from windlab.evaluation.task import Task
from windlab.execution.threads import single_threaded_blas
from windlab.forecaster import encoding, model_file, updating
from windlab.forecaster.checking import checked
from windlab.forecaster.issue_time import MaxAge, scheduled_issue
from windlab.forecaster.issuing import Issue, issue
from windlab.forecaster.training import Trained
from windlab.models.common.interface import Model
from windlab.paths import write_in_turn
from windlab.text import lead_span, when

Levels = float | str | Iterable[float] | None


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
        return self.trained.model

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
        """What `predict` must be given: the `series`, as (site, variable), the number of `rows`, and their `step`."""
        return {"series": list(self.trained.series), "rows": self.trained.rows, "step": self.step}

    @property
    def warnings(self) -> list[str]:
        return [*self.trained.warnings, *(() if self.trained.calibrator.ready else [NO_QUANTILES])]

    @property
    def notes(self) -> list[str]:
        """What is worth knowing about its training, but no cause for doubt."""
        return list(self.trained.notes)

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
            InputError: If the data is too short, stale, in another step or unit, or missing a variable.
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
        with single_threaded_blas():
            return scheduled_issue(self.trained, checked(self.trained, recent), max_age)

    def update(self, newer: Dataset | Loadable) -> Self:
        """A Forecaster that has also learnt from the rows after `trained_until`. Earlier rows are passed over.

        An ESN with a long record of measurements adds them to its sums, at a cost that does not grow with its history.
        Any other model is trained again on all its rows. Either way, the quantiles adapt to the errors on the new rows.
        A few readings that stand alone after a gap may be misdated: they are held back, with a warning. So is wind
        that may be in another unit, and an update that would forecast recent data worse than the model does now.
        """
        update = self.update_with_warnings(newer)
        for warning in update.warnings:
            warnings.warn(warning, stacklevel=2)
        return self if update.trained is self.trained else type(self)(update.trained)

    def update_with_warnings(self, newer: Dataset | Loadable) -> updating.Update:
        with single_threaded_blas():
            return updating.update(self.trained, checked(self.trained, newer, to_learn=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        """One file of arrays and JSON, written whole or not at all. It waits for a job that is updating the file."""
        write_in_turn(Path(path), self.to_bytes())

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

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Any:
        """Open a saved model, or a portfolio of them.

        No code from the file is run: import your own model's class first.
        """
        if saved := model_file.unpacked_portfolio(Path(path)):
            from windlab.forecaster.portfolio import Portfolio  # it is made of Forecasters

            members = tuple(Forecaster._opened(Path(path), member) for member in saved.members)
            return Portfolio(members, saved.left_out, saved.format)
        return Forecaster._opened(Path(path))

    @classmethod
    def _opened(cls, path: Path, content: bytes | None = None) -> Self:
        forecaster = cls(model_file.unpacked(path, content))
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
        issued = issue(trained, data, trained.rows - 1)
        issued.table([0.5])
        forecasts = np.asarray(issued.forecasts[0])
        if not np.isfinite(forecasts).all():
            raise InputError(f"{self.model.title} gives forecasts that are not finite.")
        return forecasts
