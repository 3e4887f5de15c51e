"""A backtest's Result, which every score, figure and export reads, and `evaluate`, which makes one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.intervals import quantiles
from windlab.evaluation.metrics import Scores, scorable, score
from windlab.evaluation.task import Task
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.common.running import run_model
from windlab.models.persistence import Persistence
from windlab.models.reference import Reference
from windlab.plottable import Plottable
from windlab.text import DERIVED, LOOKS_AHEAD, REANALYSIS, SIMULATED, counted, listing

METRICS = ("nrmse", "rmse", "mae", "bias")
TUNED_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
_FEW_ROWS = 400


@dataclass(frozen=True, eq=False, repr=False)
class Result(Plottable):
    """A model's forecasts in a backtest, and their scores. A score is the mean over folds, then over leads."""

    model: Model
    task: Task
    problem: Problem
    prediction: Prediction
    scores: Scores

    def __repr__(self) -> str:
        marks = ", looks ahead" * self.looks_ahead + ", simulated" * self.simulated
        return f"Result({self.model.name}: NRMSE {self.nrmse:.4f}, persistence {self.persistence_nrmse:.4f}{marks})"

    @property
    def nrmse(self) -> float:
        """RMSE over the standard deviation of the observations."""
        return self._mean(self.scores.nrmse)

    @property
    def rmse(self) -> float:
        return self._mean(self.scores.rmse)

    @property
    def unit(self) -> str:
        return self.problem.data.unit(self.problem.variable)

    @property
    def mae(self) -> float:
        return self._mean(self.scores.mae)

    @property
    def persistence_nrmse(self) -> float:
        return self.persistence.nrmse

    @property
    def reference_nrmse(self) -> float:
        return self.reference.nrmse

    @property
    def skill(self) -> float:
        """The share of persistence's NRMSE that the model removes."""
        return 1 - self.nrmse / self.persistence_nrmse if self.persistence_nrmse else 0.0

    @property
    def performance_index(self) -> float:
        """The share of persistence's MAE that the model removes, averaged over the leads."""
        ours, theirs = self.by_lead["mae"], self.persistence.by_lead["mae"]
        return float((1 - ours / theirs.where(theirs > 0)).fillna(0).mean())

    @property
    def looks_ahead(self) -> bool:
        """Whether the inputs contained later wind, through the "as published" switch."""
        return self.model.looks_ahead(self.problem.inputs)

    @property
    def source(self) -> Dataset:
        """The whole dataset that the backtest was given."""
        return self.problem.source or self.problem.data

    @property
    def simulated(self) -> bool:
        return self.problem.data.simulated

    @property
    def from_reanalysis(self) -> bool:
        return self.model.uses_inputs and self.problem.inputs.source != "measurements" and self.problem.data.reanalysis

    @property
    def warnings(self) -> list[str]:
        """What a reader must know before trusting the scores."""
        found = [SIMULATED] * self.simulated + [LOOKS_AHEAD] * self.looks_ahead + list(self.prediction.warnings)
        found += self.problem.warnings
        found += [REANALYSIS] * self.from_reanalysis
        found += [DERIVED] * (self.problem.variable in self.problem.data.derived)
        sizeable = np.diff([*self.problem.starts, len(self.problem.data)]) > self.problem.leads[0]
        if idle := np.count_nonzero(sizeable & (self.scores.count[:, 0] == 0)):
            found.append(
                f"Not scored: {counted(int(idle), 'fold')} where the series is mostly missing or barely varies."
            )
        if self.problem.training_rows < _FEW_ROWS and self.skill < -0.1:
            found.append(
                f"The first fold trains on only {self.problem.training_rows} rows, which may be why this loses to "
                "persistence. Try fewer folds, a smaller model or a longer record."
            )
        if self.problem.inputs.look_ahead and not self.looks_ahead:
            found.append("The 'as published' switch changes nothing here: this run uses no wavelet bands.")
        return found

    @cached_property
    def persistence(self) -> "Result":
        """Persistence, on the same time stamps."""
        return self.against(Persistence())

    @cached_property
    def reference(self) -> "Result":
        """The reference model, on the same time stamps."""
        return self.against(Reference())

    def against(self, model: Model) -> "Result":
        """Another model's result on the same problem."""
        return evaluate(model, self.task, self.problem)

    def during(self, rows: Mask) -> "Result":
        """The same forecasts, scored only where they were issued at these rows."""
        return evaluate(self.model, self.task, replace(self.problem, scored=rows), lambda *_: self.prediction)

    def at(self, lead: int) -> "Result":
        """The result for one of its leads."""
        if lead not in self.problem.leads:
            raise InputError(f"This result has no lead {lead}. It has: {listing(self.problem.leads)}.")
        column, scored = [self.problem.leads.index(lead)], self.problem.scored
        by_lead: dict[str, Any] = {name: getattr(self.prediction, name) for name in ("values", "spread", "readout")}
        return Result(
            self.model,
            self.task.replace(lead=lead),
            replace(
                self.problem, leads=(lead,), scored=scored if scored is None or scored.ndim == 1 else scored[:, column]
            ),
            replace(self.prediction, **{name: it[:, column] for name, it in by_lead.items() if it is not None}),
            Scores(**{name: table[:, column] for name, table in vars(self.scores).items()}),
        )

    @property
    def forecasts(self) -> pd.DataFrame:
        """Every forecast that met a reading: issue_time, lead, valid_time, observed, forecast, persistence.

        The ESN and the ensemble add a calibrated 90% band as q05 and q95, unless there is too little data for one.
        Tuned models add those and the quantiles between them.
        """
        table = self.point_forecasts()
        if self._quantiles is not None:
            rows = (table["issue_time"] - self.problem.data.start) // self.problem.data.step
            names = [f"q{round(100 * level):02}" for level in self._levels]
            table[names] = self._quantiles[rows, np.searchsorted(self.problem.leads, table["lead"])]
        return table

    @property
    def _levels(self) -> tuple[float, ...]:
        return TUNED_LEVELS if self.prediction.validated else (0.05, 0.95)

    @cached_property
    def _quantiles(self) -> Floats | None:
        return self.quantiles(self._levels) if self.model.has_intervals or self.prediction.validated else None

    def quantiles(self, levels: Sequence[float], rows: range | None = None) -> Floats | None:
        """(rows, leads, levels), at least for the issue `rows`. None if there is too little data to calibrate them."""
        try:
            earlier = None if self.prediction.validated else run_model(self.model, calibration_problem(self.problem))
            return quantiles(self.problem, self.prediction, earlier, levels, rows)
        except InputError:
            return None

    def point_forecasts(self) -> pd.DataFrame:
        """`forecasts` without the band, which takes a moment to calibrate."""
        problem = self.problem
        rows, columns = np.nonzero(np.column_stack([scorable(problem, lead) for lead in problem.leads]))
        leads = np.array(problem.leads)[columns]
        return pd.DataFrame(
            {
                "issue_time": problem.data.times[rows],
                "lead": leads,
                "valid_time": problem.data.times[rows + leads],
                "observed": problem.observed[rows + leads],
                "forecast": self.prediction.values[rows, columns],
                "persistence": problem.observed[rows],
            }
        )

    @property
    def by_lead(self) -> pd.DataFrame:
        """NRMSE, RMSE, MAE and bias at each lead."""
        columns = {name: np.nanmean(getattr(self.scores, name), axis=0) for name in METRICS}
        return pd.DataFrame(columns, index=pd.Index(self.problem.leads, name="lead"))

    @property
    def by_fold(self) -> pd.DataFrame:
        """The same for each fold, by the time its test begins."""
        columns = {name: pd.DataFrame(getattr(self.scores, name)).mean(axis=1).to_numpy() for name in METRICS}
        return pd.DataFrame(columns, index=self.problem.data.times[self.problem.starts].rename("start"))

    @property
    def settings(self) -> dict[str, Any]:
        """Everything that decided this result, apart from the data."""
        problem = self.problem
        task = self.task.replace(
            target=problem.target,
            variable=problem.variable,
            sites=problem.sites,
            folds=None if self.task.test_from else len(problem.splits) + 1,
        )
        inputs = problem.inputs.model_dump(mode="json", include=set(self.model.relevant(problem.inputs)))
        return {
            "model": self.model.name,
            **task.model_dump(mode="json"),
            **inputs,
            **self.model.model_dump(mode="json"),
        }

    def summary(self) -> dict[str, Any]:
        """What `windlab backtest --json` prints."""
        by_lead = self.by_lead.assign(
            persistence_nrmse=self.persistence.by_lead["nrmse"], reference_nrmse=self.reference.by_lead["nrmse"]
        )
        return {
            "nrmse": self.nrmse,
            "persistence_nrmse": self.persistence_nrmse,
            "reference_nrmse": self.reference_nrmse,
            "skill": self.skill,
            "performance_index": self.performance_index,
            "reference_performance_index": self.reference.performance_index,
            "mae": self.mae,
            "persistence_mae": self.persistence.mae,
            "unit": self.problem.data.unit(self.problem.variable),
            "count": int(self.scores.count.sum()),
            "looks_ahead": self.looks_ahead,
            "simulated": self.simulated,
            "warnings": self.warnings,
            "notes": list(self.prediction.notes),
            "by_lead": by_lead.reset_index().to_dict("records"),
            "inputs": list(self.prediction.inputs),
            "settings": self.settings,
        }

    @staticmethod
    def _mean(table: Floats) -> float:
        return float(np.nanmean(table, axis=0).mean())


def evaluate(
    model: Model, task: Task, problem: Problem, run: Callable[[Model, Problem], Prediction] = run_model
) -> Result:
    """Run a model on a problem and score it."""
    prediction = run(model, problem)
    return Result(model, task, problem, prediction, score(problem, prediction.values))
