"""A backtest: `backtest` runs an Experiment, and its Result is what every score, figure and export reads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats, Ints, Mask, frozen
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation import caps, tuning
from windlab.evaluation.band_scores import BandScores, mean_over_leads
from windlab.evaluation.distribution import Distribution
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.flattening import Flattening, stretched_values
from windlab.evaluation.forecast_table import NO_QUANTILES, USUAL_LEVELS, forecast_table, with_quantiles
from windlab.evaluation.metrics import Scores, score, unscored_folds, why_unscored
from windlab.evaluation.misses import USUAL_COUNT, distinct_worst
from windlab.evaluation.scored_cells import asked_cells
from windlab.evaluation.task import Task
from windlab.evaluation.tolerance import checked_tolerance, in_words, share_within, usual_tolerance
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem
from windlab.models.common.reference import Reference
from windlab.models.common.running import run_model
from windlab.models.naming import as_model
from windlab.models.persistence import Persistence
from windlab.text import amount, counted, lead_span, listing, when

METRICS = ("nrmse", "rmse", "mae", "bias")
_FEW_ROWS = 400


@dataclass(frozen=True, eq=False, repr=False)
class Result(Answer):
    """A model's forecasts in a backtest, and their scores. A score is the mean over folds, then over leads."""

    experiment: Experiment
    #: The experiment's problem, or a part of it.
    problem: Problem
    prediction: Prediction
    scores: Scores
    #: For one lead of a result: that result, whose calibration it shares.
    part_of: "Result | None" = None

    def __repr__(self) -> str:
        marks = when(self.looks_ahead, ", looks ahead") + when(self.simulated, ", simulated")
        return f"Result({self.model.name}: NRMSE {self.nrmse:.4f}, persistence {self.persistence_nrmse:.4f}{marks})"

    @property
    def model(self) -> Model:
        return self.experiment.model

    @property
    def task(self) -> Task:
        return self.experiment.task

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
    def coverage(self) -> float | None:
        """The share of outcomes that the 90% band held. None if there were too few past errors for a band."""
        return mean_over_leads(self.band_scores.coverage)

    @property
    def pinball(self) -> float | None:
        """The quantiles' mean pinball loss, in the series' unit. Lower is better; compare `persistence.pinball`."""
        return mean_over_leads(self.band_scores.pinball)

    @cached_property
    def band_scores(self) -> BandScores:
        return BandScores.of(self.problem, self.quantiles, self.task.quantiles or USUAL_LEVELS)

    @property
    def looks_ahead(self) -> bool:
        """Whether the inputs contained later wind, through the "as published" switch."""
        return self.experiment.looks_ahead

    @property
    def source(self) -> Dataset:
        """The whole dataset that the backtest was given."""
        return self.experiment.data

    @property
    def simulated(self) -> bool:
        return self.problem.data.simulated

    @property
    def from_reanalysis(self) -> bool:
        return self.experiment.from_reanalysis

    @property
    def warnings(self) -> list[str]:
        """What a reader must know before trusting the scores."""
        warnings = [*self.experiment.warnings, *self.prediction.warnings, *self.problem.warnings]
        if lost := unscored_folds(self.problem, self.scores):
            warnings.append(f"Not scored: {counted(lost, 'fold')} where {why_unscored(self.problem)}.")
        if self.model.fitted_by_user and self.skill < -2:
            warnings.append(
                f"Its error is {1 - self.skill:.0f} times persistence's. Check that predict gives the series' own "
                "unit: `problem.unscale`, once."
            )
        if self.prediction.fitted and self.problem.training_rows < _FEW_ROWS and self.skill < -0.1:
            warnings.append(
                f"The first fold trains on only {self.problem.training_rows} rows, which may be why this loses to "
                "persistence. Try fewer folds, a smaller model or a longer record."
            )
        return warnings

    @property
    def notes(self) -> list[str]:
        """What is worth knowing, but no cause for doubt."""
        # The default asks for every feature that the data can give, so one that it cannot is no news.
        left_out = self.prediction.left_out if "features" in self.experiment.inputs.non_default else ()
        notes = [*left_out, *self.prediction.notes, *self.experiment.notes]
        if self.untuned:
            notes.append(
                f"In the test period, the tuned settings gain {self.skill:+.1%} over persistence, and the defaults "
                f"{self.untuned.skill:+.1%}."
            )
        return notes

    @cached_property
    def untuned(self) -> "Result | None":
        """If tuning changed the model: the result of the settings that it started from."""
        search = self.experiment.tuning
        return self.against(search.untuned) if search and search.untuned != self.model else None

    @cached_property
    def persistence(self) -> "Result":
        """Persistence, on the same time stamps."""
        return self.against(Persistence())

    @cached_property
    def reference(self) -> "Result":
        """The reference model, on the same time stamps."""
        return self.against(Reference())

    def against(self, model: Model | str) -> "Result":
        """The result of another model, or of one by its name, on the same problem."""
        return backtest(self.experiment.with_model(as_model(model)), self.problem)

    def during(self, rows: Mask, why_left_out: str = Problem.why_left_out, pooled: bool = False) -> "Result":
        """The same forecasts, scored only where they were issued at these rows. The text is for a fold with too few."""
        if (before := self.problem.scored) is not None:
            rows = (
                rows & before
                if rows.ndim == before.ndim
                else rows.reshape(len(rows), -1) & before.reshape(len(rows), -1)
            )
        is_pooled = pooled or self.problem.is_pooled
        problem = replace(self.problem, scored=rows, why_left_out=why_left_out, is_pooled=is_pooled)
        return scored(self.experiment, problem, self.prediction)

    def at(self, lead: int) -> "Result":
        """The result for one of its leads."""
        if lead not in self.problem.leads:
            raise InputError(f"This result has no lead {lead}. It has: {listing(self.problem.leads)}.")
        column, mask = [self.problem.leads.index(lead)], self.problem.scored
        arrays: dict[str, Any] = {
            name: getattr(self.prediction, name)
            for name in ("values", "spread", "readout", "fallback", "stop_chance", "if_running")
        }
        arrays = {name: array[:, column] for name, array in arrays.items() if array is not None}
        return Result(
            self.experiment.with_task(lead=lead, tomorrow=False),
            replace(self.problem, leads=(lead,), scored=mask if mask is None or mask.ndim == 1 else mask[:, column]),
            replace(self.prediction, **arrays),
            Scores(**{name: table[:, column] for name, table in vars(self.scores).items()}),
            part_of=self,
        )

    @property
    def forecasts(self) -> pd.DataFrame:
        """Every forecast that met a reading: issue_time, lead, valid_time, observed, forecast and persistence.

        Then come the quantiles: q05, q10, q25, q50, q75, q90 and q95, unless the backtest was given others.
        """
        table = self.point_forecasts()
        rows = (table["issue_time"] - self.problem.data.start) // self.problem.data.step
        quantiles = self._table_quantiles[rows, np.searchsorted(self.problem.leads, table["lead"])]
        table = with_quantiles(table, quantiles, self.task.quantiles or USUAL_LEVELS)
        if np.isnan(quantiles).any():
            table.attrs["warnings"] = [NO_QUANTILES]
        return table

    @cached_property
    def _table_quantiles(self) -> Floats:
        return self.quantiles(self.task.quantiles or USUAL_LEVELS)

    @cached_property
    def distribution(self) -> Distribution:
        whole = self.part_of.distribution if self.part_of else None
        return Distribution(self.experiment, self.problem, self.prediction, whole)

    def quantiles(self, levels: Sequence[float], rows: range | None = None) -> Floats:
        """(rows, leads, levels), for the tested issue rows or those among `rows`. NaN elsewhere, or with few errors."""
        return self.distribution.quantiles(levels, rows)

    def paths(self, rows: range, count: int, joint: Sequence["Result"] = ()) -> Floats:
        """Whole futures, (rows, leads, count). `joint` lists the results that are drawn together, this one included."""
        return self.distribution.paths(rows, count, [result.distribution for result in joint])

    def _asked_cells(self) -> tuple[Ints, Ints]:
        return asked_cells(self.problem, self.task)

    def point_forecasts(self) -> pd.DataFrame:
        """`forecasts` without the quantiles, which take a moment to calibrate."""
        problem, (rows, columns) = self.problem, self._asked_cells()
        leads, forecasts = np.array(problem.leads)[columns], self.prediction.values[rows, columns]
        return forecast_table(problem, rows, leads, forecasts, with_outcomes=True)

    @cached_property
    def misses(self) -> Floats:
        """Forecast minus observed, for each row of `forecasts`. A direction's goes the shorter way round."""
        problem, (rows, columns) = self.problem, self._asked_cells()
        observed = problem.observed[rows + np.array(problem.leads)[columns]]
        return frozen(problem.difference(self.prediction.values[rows, columns], observed))

    @cached_property
    def lyapunov(self) -> float | None:
        """For an ESN, its largest Lyapunov exponent for one step, along the training rows. Above 0 it is chaotic."""
        return self.model.lyapunov(self.problem)

    def worst_misses(self, count: int = USUAL_COUNT) -> pd.DataFrame:
        """The rows of `point_forecasts` that missed most, worst first, with `miss` and `persistence_miss`.

        Each is from a different event: a storm that spoils ten forecasts in a row is listed once.
        """
        problem, (rows, columns) = self.problem, self._asked_cells()
        leads = np.array(problem.leads)[columns]
        worst = distinct_worst(problem, rows + leads, self.misses, count)
        rows, columns, leads = rows[worst], columns[worst], leads[worst]
        table = forecast_table(problem, rows, leads, self.prediction.values[rows, columns], with_outcomes=True)
        persistence_miss = problem.difference(problem.observed[rows], problem.observed[rows + leads])
        return table.assign(miss=self.misses[worst], persistence_miss=persistence_miss)

    def flattening(self, stretch: float = 1.0) -> Flattening:
        """How far the forecasts swing beside the readings, and their error, once they are `stretched`."""
        values = stretched_values(self.problem, self.prediction.values, stretch)
        return Flattening.of(self.problem, values, *self._asked_cells(), stretch)

    def stretched(self, stretch: float) -> pd.DataFrame:
        """`point_forecasts`, each moved so many times as far from its training rows' mean, within what is possible."""
        values = stretched_values(self.problem, self.prediction.values, stretch)
        return self.point_forecasts().assign(forecast=values[self._asked_cells()])

    @property
    def usual_tolerance(self) -> float:
        """What counts as close enough unless a tolerance is given, in the series' own unit."""
        return usual_tolerance(self.problem)

    def share_within(self, tolerance: float | None = None) -> float:
        """The share of all its forecasts that missed by no more than this. Compare `persistence.share_within`."""
        return share_within(self.problem, self.misses, checked_tolerance(self.problem, tolerance))

    def tolerance_sentence(self, tolerance: float | None = None) -> str:
        tolerance = checked_tolerance(self.problem, tolerance)
        ours, theirs = self.share_within(tolerance), self.persistence.share_within(tolerance)
        return (
            f"{ours:.1%} of the forecasts were within {in_words(tolerance, self.unit)} of the reading, against "
            f"{theirs:.1%} for persistence."
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row for each lead: the scores of `by_lead`, beside the baselines' NRMSE."""
        return self.by_lead.assign(
            persistence_nrmse=self.persistence.by_lead["nrmse"], reference_nrmse=self.reference.by_lead["nrmse"]
        ).reset_index()

    def sentence(self) -> str:
        problem = self.problem
        ahead = lead_span(problem.leads, problem.data.step)
        return (
            f"{self.model.title}, {self.experiment.what} at {problem.target}, {ahead} ahead: "
            f"its NRMSE is {self.nrmse:.4f} against persistence's {self.persistence_nrmse:.4f}, "
            f"a gain of {self.skill:+.1%}."
        )

    def band_sentence(self) -> str:
        ours, theirs = self.pinball, self.persistence.pinball
        if ours is None:
            return "There were too few past errors to give the forecasts a band."
        return (
            f"The 90% band held {self.coverage:.1%} of the outcomes. The quantiles' pinball loss is "
            f"{amount(ours, self.unit)}{f', against {amount(theirs, self.unit)} for persistence' if theirs else ''}."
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
        return pd.DataFrame(columns, index=self.problem.data.times[self.problem.fold_starts].rename("start"))

    @property
    def settings(self) -> dict[str, Any]:
        """Everything that decided this result, apart from the data."""
        return self.experiment.settings(folds=len(self.problem.splits) + 1)

    def summary(self, tolerance: float | None = None) -> dict[str, Any]:
        """What `windlab backtest --json` prints. The tolerance is that of `share_within`."""
        return {
            "nrmse": self.nrmse,
            "persistence_nrmse": self.persistence_nrmse,
            "reference_nrmse": self.reference_nrmse,
            "skill": self.skill,
            "performance_index": self.performance_index,
            "reference_performance_index": self.reference.performance_index,
            "mae": self.mae,
            "persistence_mae": self.persistence.mae,
            **self._band_summary(),
            "tolerance": checked_tolerance(self.problem, tolerance),
            "share_within": self.share_within(tolerance),
            "persistence_share_within": self.persistence.share_within(tolerance),
            "unit": self.problem.data.unit(self.problem.variable),
            "count": int(self.scores.count.sum()),
            "looks_ahead": self.looks_ahead,
            "simulated": self.simulated,
            "warnings": self.warnings,
            "notes": self.notes,
            "by_lead": self.table.to_dict("records"),
            "inputs": list(self.prediction.inputs),
            "inputs_left_out": list(self.prediction.left_out),
            "settings": self.settings,
            "tuning": self._tuning_summary(),
        }

    def _band_summary(self) -> dict[str, Any]:
        return {"coverage": self.coverage, "pinball": self.pinball, "persistence_pinball": self.persistence.pinball}

    def _tuning_summary(self) -> dict[str, Any] | None:
        search = self.experiment.tuning
        return search.summary() | {"untuned_skill": (self.untuned or self).skill} if search else None

    @staticmethod
    def _mean(table: Floats) -> float:
        return float(np.nanmean(table, axis=0).mean())


def backtest(experiment: Experiment, problem: Problem | None = None) -> Result:
    """Run the experiment's model and score it: on the experiment's own problem, or on one cut from that."""
    experiment, problem = tuned(experiment), problem or experiment.problem
    return scored(experiment, problem, run_model(experiment.model, problem))


def tuned(experiment: Experiment) -> Experiment:
    """With the settings that a search on its training rows chooses, if it asks for one."""
    return tuning.tuned(experiment, backtest)


def scored(experiment: Experiment, problem: Problem, prediction: Prediction) -> Result:
    """The Result of forecasts that are already made."""
    if prediction.fitted and not experiment.model.is_baseline:
        prediction = caps.in_storms(problem, prediction)
    return Result(experiment, problem, prediction, score(problem, prediction.values))
