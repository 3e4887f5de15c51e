"""Analog forecasts on a PCA attractor, after Skittides and Früh (2014).

Where this differs from the paper, or the paper is silent:

- The offset is present - neighbour. Equations 7 and 8 as printed push each analog away from the present, against the
  text. By default it fades with the training autocorrelation, which does the job of the paper's blend.
- Series are scaled by their standard deviation. The text says variance, but asks for unit variance.
- A neighbour is the closest point within `separation` steps of itself, so that each is a separate pass.
- Neighbours have 24 gap-free training steps after them, or the longest lead, so their paths never reach the test.
- Where the present window crosses a gap, the reference model stands in. Above 10% of forecasts, a warning says so.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import model_validator

from windlab.arrays import Floats, Ints, Mask
from windlab.data.dataset import Key
from windlab.data.variables import to_components
from windlab.errors import InputError
from windlab.execution.threads import single_threaded_blas, thread_map
from windlab.features.delay_embedding import Embedding, embed, whole_windows
from windlab.features.nearest_neighbours import nearest_passes
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split
from windlab.models.common.reference import Reference, autocorrelations
from windlab.settings import setting

#: Neighbours need at least this many steps of training data after them, so that leads up to it share their neighbours.
HORIZON = 24
_MOST_COLUMNS = 3100
_CHUNK_VALUES = 2**18


class Analog(Model):
    """Find the moments in the past that most resemble the present, and forecast what happened next.

    A member is a neighbour's onward path plus its offset, present - neighbour. The forecast is the members' mean,
    blended with persistence at short leads. Where the present window crosses a gap, the reference model stands in.
    """

    name: ClassVar[str] = "analog"
    label: ClassVar[str] = "Analog forecast"
    usual_step: ClassVar[pd.Timedelta | None] = pd.Timedelta("1h")
    usually_alone: ClassVar[bool] = True
    leads_interact: ClassVar[bool] = True

    window: int = setting(
        24,
        "Window",
        "How many steps of history make one point of the attractor. In hours, 24 is a day and 336 two weeks.",
        low=2,
        high=336,
        stops=(6, 12, 24, 36, 48, 72, 96, 168, 240, 336),
    )
    delay: int = setting(1, "Delay", "The steps between the values taken from the window.", low=1, high=12, step=1)
    components: int = setting(
        16, "Components", "How many principal components to keep. The rest count as noise.", low=1, high=40, step=1
    )
    neighbours: int = setting(
        60, "Neighbours", "How many similar moments from the past make the forecast.", low=1, high=100, step=1
    )
    orbit: int = setting(
        1, "Orbit length", "How many points in a row must be close for two moments to match.", low=1, high=3, step=1
    )
    separation: int = setting(
        12, "Separation", "Neighbours lie more than this many steps apart: on different passes.", low=1, high=48, step=1
    )
    direction: str = setting(
        "none",
        "Direction",
        "Whether direction helps to describe the weather. The paper uses raw degrees, which jump at north.",
        choices={"none": "Not used", "components": "As U and V components", "raw": "Raw degrees"},
    )
    onward: str = setting(
        "measured",
        "Onward paths",
        "Follow the neighbours as rebuilt from the kept components, as the paper does, or as they were measured.",
        choices={"filtered": "Filtered", "measured": "Measured"},
    )
    offset: str = setting(
        "fading",
        "Offset",
        "Shift each neighbour's path to start at the present: all the way on, less and less, or not at all.",
        choices={"intended": "Kept, as the paper intends", "fading": "Fading", "none": "None"},
    )
    blend: int = setting(
        0,
        "Blend with persistence",
        "The forecast moves from persistence to the analogs over this many steps. 0 uses the analogs alone.",
        low=0,
        high=24,
        step=1,
    )

    @model_validator(mode="after")
    def _two_lags(self) -> Self:
        if self.window < 2 * self.delay:
            raise ValueError(f"A window of {self.window} needs a delay of at most {self.window // 2}.")
        return self

    @property
    def uses_inputs(self) -> bool:
        return False

    def attractor(self, problem: Problem, split: Split) -> "Attractor":
        """The attractor that is learnt from the rows before the split."""
        names, channels = self._channels(problem, split.stop)
        lags = self.window // self.delay
        if lags * len(names) > _MOST_COLUMNS:
            raise InputError(
                f"{len(names)} series with {lags} values each make a window of over {_MOST_COLUMNS:,} numbers. "
                "Use fewer sites, a shorter window or a longer delay."
            )
        horizon = max(HORIZON, problem.leads[-1])
        needed = (lags - 1) * self.delay + self.orbit + horizon
        candidates = whole_windows(channels[: split.start], needed)[horizon:]
        if np.count_nonzero(candidates) < FEWEST_EXAMPLES:
            raise InputError(
                f"Too little data: analogs need stretches of {needed} steps without a gap (the window, then {horizon} "
                f"steps onward), and the {split.start:,} training rows have too few. "
                "Use a shorter window, fewer sites, or a longer training period."
            )
        with single_threaded_blas():
            embedding = embed(
                channels, lags=lags, delay=self.delay, components=self.components, training_rows=split.start
            )
        return Attractor(self, problem, split, tuple(names), embedding, candidates)

    def _channels(self, problem: Problem, stop: int) -> tuple[list[str], Floats]:
        """The target's series first."""
        data, series = problem.data, dict[str, Floats]()
        for site in dict.fromkeys([problem.target, *problem.sites]):
            if (site, problem.variable) in data.readings:
                series[f"{site} {problem.variable}"] = data.series(site, problem.variable)
            if self.direction == "none" or (site, "direction") not in data.readings:
                continue
            if self.direction == "raw":
                series[f"{site} direction"] = data.series(site, "direction")
            else:
                speed = data.series(site, "speed") if (site, "speed") in data.readings else 1.0
                series[f"{site} U"], series[f"{site} V"] = to_components(speed, data.series(site, "direction"))
        return list(series), np.array([values[:stop] for values in series.values()], dtype=np.float64).T

    def fit(self, problem: Problem) -> "FittedAnalog":
        return FittedAnalog(self, [problem.data.series(*key) for key in self.series_used(problem)])

    def backtest(self, problem: Problem) -> Prediction:
        values = Reference().backtest(problem).values
        spread = np.full_like(values, np.nan)
        for split in problem.splits:
            attractor = self.attractor(problem, split)
            mean, spread[split.rows] = attractor.forecast(range(split.start, split.stop))
            np.copyto(values[split.rows], mean, where=~np.isnan(mean))

        warnings = []
        issued = ~np.isnan(problem.observed[problem.training_rows :])
        if issued.any() and (share := np.isnan(spread[problem.training_rows :, 0][issued]).mean()) > 0.1:
            warnings.append(f"{share:.0%} of the windows cross a gap; there the reference model stands in.")
        if self.direction != "none" and (problem.target, "direction") not in problem.data.readings:
            warnings.append("The target has no wind direction, so it is described without one.")
        fitted = tuple(self.fit(problem.before(split)) for split in problem.splits)
        return Prediction(values, inputs=attractor.channels, warnings=tuple(warnings), spread=spread, fitted=fitted)

    def series_used(self, problem: Problem) -> list[Key]:
        others = {"none": [], "raw": ["direction"], "components": ["direction", "speed"]}[self.direction]
        keys = product(dict.fromkeys([problem.target, *problem.sites]), dict.fromkeys([problem.variable, *others]))
        return [key for key in keys if key in problem.data.readings]


@dataclass(frozen=True, eq=False)
class FittedAnalog(FittedModel):
    """The analogs are the past itself."""

    model: Analog
    #: The training rows of each of the model's `series_used`.
    past: Sequence[Floats]

    @property
    def memory(self) -> int:
        return self.model.window + self.model.orbit

    def predict(self, problem: Problem, rows: slice) -> Floats:
        """The new rows are put after the past ones, and a gap."""
        pasts, length = zip(self.model.series_used(problem), self.past, strict=True), len(self.past[0])
        readings = {key: np.r_[past, np.nan, problem.data.series(*key)[: rows.stop]] for key, past in pasts}
        data = replace(problem.data, readings=readings, flags={})
        joined = replace(problem, data=data, splits=(Split(length, len(data)),))
        return self.model.backtest(joined).values[length + 1 + rows.start :]


@dataclass(frozen=True, eq=False)
class Attractor:
    """One split's attractor, and the forecasts that follow from it."""

    model: Analog
    problem: Problem
    split: Split
    channels: tuple[str, ...]
    embedding: Embedding
    #: The rows that can be neighbours: no gap before them, and a whole horizon of training data after.
    candidates: Mask

    @cached_property
    def filtered(self) -> Floats:
        """The series as the kept components see it, in its own unit."""
        training = self.problem.observed[: self.split.start]
        return np.asarray(self.embedding.filtered * np.nanstd(training) + np.nanmean(training))

    @cached_property
    def placed(self) -> Mask:
        """The rows that have a place on the attractor: their whole orbit section is free of gaps."""
        return whole_windows(self.filtered[:, None], self.model.orbit)

    def neighbours(self, rows: range) -> tuple[Ints, Floats]:
        """Rows and distances, (rows, neighbours), nearest first. -1 stands for no neighbour."""
        model = self.model
        nearest, distances = nearest_passes(
            self.embedding.points,
            self.candidates,
            rows,
            count=model.neighbours,
            separation=model.separation,
            orbit=model.orbit,
        )
        return np.where(self.placed[rows.start : rows.stop, None], nearest, -1), distances

    def members(self, rows: range, neighbours: Ints) -> Floats:
        """Each neighbour's forecast before the blend, (rows, neighbours, leads); NaN where there is no neighbour."""
        start, onward = self._paths
        members = onward[neighbours]
        if self.model.offset != "none":
            members += (start[rows.start : rows.stop, None] - start[neighbours])[..., None] * self._offset_weights
        members[neighbours < 0] = np.nan
        return members

    def forecast(self, rows: range) -> tuple[Floats, Floats]:
        """The blended mean and the members' standard deviation, (rows, leads); NaN where a window crosses a gap."""
        neighbours, _ = self.neighbours(rows)
        size = max(1, _CHUNK_VALUES // (self.model.neighbours * len(self.problem.leads)))

        def moments(first: int) -> Floats:
            nearest = neighbours[first : first + size]
            members, real = self.members(rows[first : first + size], nearest), nearest >= 0
            weights = (real / np.where(real[:, :1], real.sum(axis=1, keepdims=True), np.nan))[:, None]
            members[~real] = 0
            mean = weights @ members
            members -= mean
            return np.stack([mean, np.sqrt(weights @ (members * members))])[:, :, 0]

        mean, spread = np.concatenate(thread_map(moments, range(0, len(rows), size)), axis=1)
        share = np.minimum(np.array(self.problem.leads) / max(self.model.blend, 1), 1)
        blended = share * mean + (1 - share) * self.problem.observed[rows.start : rows.stop, None]
        return self.problem.bounded(blended, rows.start), spread

    @cached_property
    def _paths(self) -> tuple[Floats, Floats]:
        """Every row's value, and each candidate's values at the leads."""
        series = self.filtered if self.model.onward == "filtered" else self.problem.observed
        onward = sliding_window_view(series[: self.split.start], self.problem.leads[-1] + 1)
        return series, np.ascontiguousarray(onward[:, self.problem.leads])

    @cached_property
    def _offset_weights(self) -> Floats:
        """A fading offset fades as the wind's own memory does: by its training autocorrelation."""
        if self.model.offset == "intended":
            return np.ones(len(self.problem.leads))
        return np.clip(autocorrelations(self.problem.observed[: self.split.start], self.problem.leads), 0, 1)
