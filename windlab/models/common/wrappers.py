"""The wrappers that go round any model: keeping its scaling with each fit, and fitting it once for each lead."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from windlab.arrays import Floats, change
from windlab.models.common.interface import Fallback, FittedModel, Model, Prediction
from windlab.models.common.problem import Problem, Scaling, input_table, scaling_of


class WrappedFit(FittedModel, ABC):
    """A fitted model that holds all that it needs to predict on data other than its training data."""

    @property
    @abstractmethod
    def rows_needed(self) -> int:
        """How many rows of data, up to and with the issue time, a forecast depends on."""

    @property
    @abstractmethod
    def target_scaling(self) -> Scaling:
        """The scaling that bounds its forecasts."""

    def predict_fallback(self, problem: Problem, rows: slice) -> Fallback | None:
        """`Prediction.fallback` at these rows, for a model that has one."""
        return None


def wrapped_fits(prediction: Prediction) -> list[WrappedFit]:
    """The fitted model of each split, for a prediction that came from a wrapper."""
    return [fitted for fitted in prediction.fitted if isinstance(fitted, WrappedFit)]


@dataclass(frozen=True, eq=False)
class ScaledFit(WrappedFit):
    """One fitted model, with the scaling of its training data."""

    fitted: FittedModel
    scaling: Scaling
    #: For a validated model: at each lead, the largest change that training has shown. No forecast goes further.
    largest_change: Floats | None = None
    clipped: bool = True

    @property
    def memory(self) -> int:
        return self.fitted.memory

    @property
    def rows_needed(self) -> int:
        return self.memory + (self.scaling.inputs.rows_back if self.scaling.inputs else 0)

    @property
    def target_scaling(self) -> Scaling:
        return self.scaling

    def predict(self, problem: Problem, rows: slice) -> Floats:
        problem = replace(problem, scaling=self.scaling)
        values = np.array(self.fitted.predict(problem, rows), dtype=np.float64)
        if self.largest_change is not None:
            latest = problem.bridged[rows, None]
            values = np.clip(values, latest - self.largest_change, latest + self.largest_change)
        return problem.bounded(values, rows.start) if self.clipped else values

    def quantiles(self, problem: Problem, rows: slice, levels: Sequence[float]) -> Floats | None:
        return self.fitted.quantiles(replace(problem, scaling=self.scaling), rows, levels)

    @property
    def incremental(self) -> bool:
        return self.fitted.incremental

    def update(self, problem: Problem, first_new: int) -> Self:
        """The scaling stays, apart from the highest output."""
        scaling = self.scaling
        fitted = self.fitted.update(replace(problem, scaling=scaling), first_new)
        if scaling.highest is not None:
            scaling = replace(scaling, highest=float(np.nanmax(problem.observed, initial=scaling.highest)))
        return replace(self, fitted=fitted, scaling=scaling)


def with_scaling(model: Model, problem: Problem, prediction: Prediction) -> Prediction:
    """A model's own prediction, with each fit as a `ScaledFit`, and a validated forecast held within known changes."""
    limits: Sequence[Floats | None] = [None] * len(problem.splits)
    if prediction.validated and problem.inputs.uses_measurements and model.starts_from_latest:
        limits = list(_clip_to_known_changes(problem, prediction.values))
    has_table = model.uses_inputs and not model.reads_weather_itself
    fitted = (
        ScaledFit(fit, scaling_of(problem, split, has_table), limit, clipped=not model.is_baseline)
        for split, fit, limit in zip(problem.splits, prediction.fitted, limits, strict=False)
    )
    return replace(prediction, left_out=input_table(problem).notes if has_table else (), fitted=tuple(fitted))


def _clip_to_known_changes(problem: Problem, values: Floats) -> Floats:
    """Clip forecasts in place to the largest change in each split's training rows. Gives those, (splits, leads).

    A model might go further after a stop or a calm.
    """
    latest, last_training_rows = problem.bridged, np.array(problem.starts) - 1
    lengths = np.diff([0, *problem.starts[1:], len(problem.data)])
    largest = [np.maximum.accumulate(np.abs(change(latest, lead)))[last_training_rows] for lead in problem.leads]
    for forecasts, by_split in zip(values.T, largest, strict=True):
        limit = np.repeat(by_split, lengths)
        np.clip(forecasts, latest - limit, latest + limit, out=forecasts)
    problem.bounded(values)
    return np.column_stack(largest)


@dataclass(frozen=True, eq=False)
class SeveralFits(WrappedFit, ABC):
    """Fits for one target, whose forecasts a subclass puts together."""

    fits: Sequence[WrappedFit]

    @property
    def rows_needed(self) -> int:
        return max(fit.rows_needed for fit in self.fits)

    @property
    def target_scaling(self) -> Scaling:
        return self.fits[0].target_scaling


@dataclass(frozen=True, eq=False)
class FitPerLead(SeveralFits):
    """A model that was fitted once for each lead."""

    def predict(self, problem: Problem, rows: slice) -> Floats:
        pairs = zip(problem.leads, self.fits, strict=True)
        return np.hstack([fit.predict(replace(problem, leads=(lead,)), rows) for lead, fit in pairs])


def joined_by_lead(predictions: Sequence[Prediction]) -> Prediction:
    """One prediction from those of single leads, in order."""
    if len(predictions) == 1:
        return predictions[0]

    def joined(arrays: Sequence[Floats | None]) -> Floats | None:
        present = [array for array in arrays if array is not None]
        return np.hstack(present) if present else None

    return replace(
        predictions[0],
        values=np.hstack([prediction.values for prediction in predictions]),
        warnings=tuple(dict.fromkeys(warning for prediction in predictions for warning in prediction.warnings)),
        spread=joined([prediction.spread for prediction in predictions]),
        readout=joined([prediction.readout for prediction in predictions]),
        fitted=tuple(FitPerLead(fits) for fits in zip(*map(wrapped_fits, predictions), strict=True)),
    )
