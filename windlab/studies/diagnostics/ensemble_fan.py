"""An ensemble's fan, built up one source of spread at a time, and the share of outcomes that each step holds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.evaluation.metrics import scorable
from windlab.evaluation.result import Result
from windlab.models.common.fusion import Members
from windlab.models.common.hearing import as_heard
from windlab.models.common.problem import Problem, scaling_of

#: Each step adds a source of spread to those before it.
STEPS = {"weights": "Random weights", "windows": "Training windows", "noise": "Noisy inputs", "weather": "The weather"}
LEVELS = (np.arange(1, 20) / 20).tolist()
_MOST_LEADS, _MOST_ROWS, _MOST_VALUES = 12, 12_000, 25 * 10**6
#: The noisy run has about so many members, and each reservoir hears so many draws of the noise.
_NOISY_MEMBERS, _DRAWS = 60, 2
_PATHS = 60


def step_labels(sites_differ: bool) -> dict[str, str]:
    """`STEPS`. A reservoir keeps its sites for all its windows, so any that differ do so from the first step."""
    return STEPS | {"weights": "Weights and sites"} if sites_differ else STEPS


def fan_problem(problem: Problem, members: int) -> Problem:
    """Trained on the first block alone, at leads up to twice the problem's, and tested on some of what follows.

    From weather forecasts, each lead would need its own members, so the problem stays as it is.
    """
    if not problem.inputs.uses_measurements:
        return problem
    split, lead = problem.splits[0], problem.leads[0]
    rows = min(len(problem.data), split.start + min(_MOST_ROWS, _MOST_VALUES // (_MOST_LEADS * members)))
    reach = max(lead, min(max(2 * lead, _MOST_LEADS), split.start // 20))
    leads = tuple(sorted({lead, *np.linspace(0, reach, _MOST_LEADS + 1)[1:].round().astype(int).clip(1).tolist()}))
    return replace(problem, data=problem.data.rows(0, rows), splits=(replace(split, stop=rows),), leads=leads)


def noisy_forecasts(members: Members, noise: float) -> Floats:
    """Some members' forecasts from wind readings with noise, whose size is a share of each series' spread."""
    problem, (split,) = members.problem, members.problem.splits[:1]
    data, scaling = problem.data, scaling_of(problem, split, with_inputs=True)
    first = max(0, split.start - 2 * scaling.inputs.rows_back - 100) if scaling.inputs else 0
    names = ("speed", problem.variable) if problem.inputs.uses_measurements else (FORECAST + "speed",)
    stretch, rng, parts = data.rows(first, len(data)), np.random.default_rng(0), []
    windows = min(members.windows.shape[1], max(1, _NOISY_MEMBERS // len(members.networks)))
    sizes = {key: noise * pd.Series(data.series(*key)[: split.start]).std() for key in data.readings if key[1] in names}
    for number, (network, readouts) in enumerate(zip(members.networks, members.readouts[0], strict=True)):
        for some in np.array_split(np.arange(windows), min(windows, _DRAWS)):
            readings = {key: stretch.series(*key) for key in stretch.readings}
            readings |= {
                key: readings[key] + size * rng.standard_normal(len(stretch)) for key, size in sizes.items() if size > 0
            }
            noisy = replace(problem.on_new_data(replace(stretch, readings=readings, flags={})), scaling=scaling)
            if members.hearings:
                noisy = as_heard(noisy, members.hearings[number])
            outputs = network.outputs(noisy, slice(split.start - first, len(stretch)), readouts[..., some], split.start)
            parts.append(problem.restore(outputs, split.start).astype(np.float32))
    return np.dstack(parts)


@dataclass(frozen=True, eq=False)
class Fan:
    """One moment's fan. Each array has a row for each of `rows`, the times that are forecast."""

    rows: Ints
    fused: Floats
    #: For each step, its lines, and their 5% and 95% quantiles.
    lines: dict[str, Floats]
    bands: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Fans:
    """The fan at any test time of a `fan_problem`."""

    members: Members
    #: From `noisy_forecasts`.
    noisy: Floats
    #: The members' fused forecast.
    result: Result
    #: The lead at which the outcomes are counted.
    lead: int

    @property
    def problem(self) -> Problem:
        return self.members.problem

    @property
    def labels(self) -> dict[str, str]:
        return step_labels(sites_differ=bool(self.members.hearings))

    @cached_property
    def issue_rows(self) -> range:
        problem = self.problem
        first = problem.training_rows + (0 if problem.inputs.uses_measurements else problem.leads[-1])
        return range(first, max(first + 1, len(problem.data) - problem.leads[-1]))

    @cached_property
    def windy_row(self) -> int:
        """An early row with strong wind, where the members differ most. It does not depend on any setting."""
        observed = self.problem.observed[self.issue_rows.start : self.issue_rows.stop][:4000]
        return self.issue_rows[
            int(np.nan_to_num(np.abs(observed - np.nanquantile(observed, 0.97)), nan=np.inf).argmin())
        ]

    @property
    def _by_step(self) -> dict[str, Floats]:
        """The members of all steps but the last, as (test rows, leads, members)."""
        values = self.members.values
        return {"weights": values[..., :: self.members.windows.shape[1]], "windows": values, "noise": self.noisy}

    def at(self, row: int) -> Fan:
        """From weather forecasts, it shows the coming day as it was forecast, each hour from a day before."""
        leads, columns, result = np.array(self.problem.leads), np.arange(len(self.problem.leads)), self.result
        issued, valid = np.full(len(leads), row), row + leads
        if self.problem.inputs.uses_measurements:
            paths = result.paths(range(row, row + 1), _PATHS)[0]
            band = np.quantile(paths, [0.05, 0.95], axis=1, method="hazen").T
        else:
            valid = row + np.arange(1, leads[-1] + 1)
            issued, columns = valid - leads[-1], np.zeros(len(valid), int)
            paths, band = np.empty((len(valid), 0)), self._calibrated[issued][:, [0, -1]]
        lines = {step: members[issued - self.problem.training_rows, columns] for step, members in self._by_step.items()}
        bands = {step: np.quantile(members, [0.05, 0.95], axis=1).T for step, members in lines.items()}
        return Fan(
            valid, result.prediction.values[issued, columns], lines | {"weather": paths}, bands | {"weather": band}
        )

    @cached_property
    def _calibrated(self) -> Floats:
        quantiles = self.result.at(self.lead).quantiles(LEVELS)[:, 0]
        if np.isnan(quantiles[self.problem.training_rows :]).any():
            raise InputError("Too few past errors to calibrate intervals. Use fewer folds or a longer period.")
        return np.asarray(quantiles)

    @cached_property
    def rows(self) -> Ints:
        """The scored issue times."""
        return np.flatnonzero(scorable(self.problem, self.lead))

    @property
    def outcomes(self) -> Floats:
        return self.problem.observed[self.rows + self.lead]

    def _sample(self, step: str) -> Floats:
        """At the lead, (scored rows, members). The last step's are its quantiles at `LEVELS`."""
        if step == "weather":
            return np.asarray(self._calibrated[self.rows])
        return np.asarray(
            self._by_step[step][self.rows - self.problem.training_rows, self.problem.leads.index(self.lead)]
        )

    @cached_property
    def quantiles(self) -> dict[str, Floats]:
        """For each step, (scored rows, `LEVELS`)."""
        by_step = {step: np.quantile(self._sample(step), LEVELS, axis=1).T for step in self._by_step}
        return by_step | {"weather": self._sample("weather")}

    @cached_property
    def held(self) -> dict[str, float]:
        """For each step, the share of outcomes between its 5% and 95% quantiles."""
        outcomes = self.outcomes
        return {
            step: float(np.mean((quantiles[:, 0] <= outcomes) & (outcomes <= quantiles[:, -1])))
            for step, quantiles in self.quantiles.items()
        }

    def reliability(self, step: str) -> Floats:
        """The share of outcomes below each of `LEVELS`. A tie, as at zero power, counts half."""
        return np.asarray((np.sign(self.quantiles[step] - self.outcomes[:, None]).mean(axis=0) + 1) / 2)

    def rank_histogram(self, step: str, bins: int = 10) -> Floats:
        """Where the outcome falls among the members, from below all to above all. Ties are broken at random."""
        sample, outcomes = self._sample(step), self.outcomes[:, None]
        below, tied = (sample < outcomes).sum(axis=1), (sample == outcomes).sum(axis=1)
        place = (below + (tied + 1) * np.random.default_rng(0).random(len(sample))) / (sample.shape[1] + 1)
        return np.asarray(np.histogram(place, bins, (0, 1))[0] / len(sample))
