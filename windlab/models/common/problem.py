"""The forecasting problem that every model is given: data, target, leads, train/test splits and inputs."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask, carry_forward, frozen, lagged
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.execution.shared_cache import SharedCache
from windlab.features.gaps import gap_free
from windlab.features.inputs import Inputs, InputScaling, InputTable, build_inputs, standardiser

#: No model is fitted on fewer examples.
FEWEST_EXAMPLES = 20


@dataclass(frozen=True)
class Split:
    """Forecasts are issued at the rows from `start` up to `stop`. Training may use only the rows before `start`."""

    start: int
    stop: int


class Scaling(TypedDict):
    """What a problem takes from its training rows. A trained model keeps it, to treat new data the same way."""

    #: `Problem.scale`.
    scale: tuple[float, float]
    #: For power, the highest output.
    highest: float | None
    inputs: InputScaling | None
    #: The time of the first training row, as ISO text.
    start: str


@dataclass(frozen=True, eq=False)
class Problem:
    """What a model is asked to do. It gets all the splits at once, so that it can share work between them."""

    data: Dataset
    target: str
    variable: str
    sites: tuple[str, ...]
    #: In time steps, ascending.
    leads: tuple[int, ...]
    #: Consecutive, up to the end of the data.
    splits: tuple[Split, ...]
    inputs: Inputs
    #: The whole dataset that `data` was cut from, which an experiment file names.
    source: Dataset | None = None
    #: What was left out of the period, and why.
    warnings: tuple[str, ...] = ()
    #: If given, only the forecasts issued at these rows are scored. It may have a column for each lead.
    scored: Mask | None = None
    #: For a model that was trained on other data: that data's scaling.
    scaling: Scaling | None = None
    #: Whether the model should keep what it takes to go on learning after the last split's start.
    for_updates: bool = False

    @cached_property
    def observed(self) -> Floats:
        """The series to forecast, with NaN in its gaps."""
        return frozen(np.asarray(self.data.series(self.target, self.variable), dtype=np.float64))

    @cached_property
    def bridged(self) -> Floats:
        """The same with each gap holding the value before it. For inputs: nothing is scored against it."""
        series = gap_free(self.data, self.target, self.variable, self.target, self.training_rows)
        return frozen(np.asarray(series, dtype=np.float64))

    @property
    def starts(self) -> list[int]:
        return [split.start for split in self.splits]

    @property
    def training_rows(self) -> int:
        """The rows that come before every split. Whatever all the splits share is learnt from these alone."""
        return self.splits[0].start

    @cached_property
    def months(self) -> list[tuple[int, range]]:
        """The splits' rows cut at each new calendar month, with their split's number."""
        changes = np.flatnonzero(np.diff(self.data.times.month)) + 1
        edges = sorted({*self.starts, *changes[changes > self.training_rows].tolist(), len(self.data)})
        return [(bisect_right(self.starts, first) - 1, range(first, stop)) for first, stop in pairwise(edges)]

    @cached_property
    def scale(self) -> tuple[float, float]:
        """The mean and spread that standardise the series."""
        if self.scaling:
            return self.scaling["scale"]
        training = self.observed[: self.training_rows]
        return standardiser(training[~np.isnan(training)])

    @property
    def first_step(self) -> int:
        """The first row's number, counted from the first training row."""
        return max(0, (self.data.start - pd.Timestamp(self.scaling["start"])) // self.data.step) if self.scaling else 0

    def standardise(self, values: Floats) -> Floats:
        return (values - self.scale[0]) / self.scale[1]

    def restore(self, standardised: Floats, first_row: int = 0) -> Floats:
        """Back to the series' unit, and `bounded`."""
        values = standardised * self.scale[1]
        values += self.scale[0]
        return self.bounded(values, first_row)

    @cached_property
    def ceiling(self) -> Floats | None:
        """For each issue row, the most power that can be forecast. A speed has no such limit.

        That is the capacity. Where none is stated, it is the highest output in training, or the latest if that is more.
        """
        if self.variable != "power":
            return None
        if capacity := self.data.site(self.target).capacity:
            return np.broadcast_to(capacity, len(self.data))
        highest = np.fmax.accumulate(self.observed)
        for split in reversed(self.splits):
            highest[split.start : split.stop] = highest[split.start - 1]
        if self.scaling:
            highest[:] = self.scaling["highest"]
        return frozen(np.fmax(np.fmax(highest, carry_forward(self.observed)), 0))

    def bounded(self, values: Floats, first_row: int = 0, floor: float = 0) -> Floats:
        """Clip in place to what is possible. `values` has a row for each issue row from `first_row` on."""
        if self.ceiling is None:
            return np.maximum(values, floor, out=values)
        ceiling = self.ceiling[first_row : first_row + len(values)]
        return np.clip(values, floor, ceiling.reshape(-1, *[1] * (values.ndim - 1)), out=values)

    def trainable(self, skip: int, setting: str) -> Mask:
        """Rows fit to train on: measured, and past the first `skip`. `setting` names the cause if too few remain."""
        mask = ~np.isnan(self.observed)
        mask[:skip] = False
        first = mask[: self.training_rows]
        examples, lead = min((np.count_nonzero(first[:-lead] & first[lead:]), lead) for lead in self.leads)
        if examples < FEWEST_EXAMPLES:
            raise InputError(
                f"Too little data: the first fold has {self.training_rows:,} rows, which leaves {examples} training "
                f"examples after {setting} of {skip} and a lead of {lead}; {FEWEST_EXAMPLES} are needed. "
                "Lower those, use fewer folds, or choose a longer period."
            )
        return mask


_tables: SharedCache[InputTable] = SharedCache(200 * 10**6, lambda table: max(table.values.nbytes, 5 * 10**6))


def input_table(problem: Problem) -> InputTable:
    """The problem's standardised inputs. The latest are kept, since sliders and searches reuse them."""
    task: dict[str, Any] = {name: getattr(problem, name) for name in ("target", "variable", "sites", "training_rows")}
    task["known"] = problem.scaling and problem.scaling["inputs"]
    lead = problem.leads[0] * (problem.inputs.source == "weather")
    key = problem if problem.scaling else (problem.data, problem.inputs, lead, *task.values())
    return _tables.get(key, lambda: build_inputs(problem.data, problem.inputs, lead=problem.leads[0], **task))


def scaling_of(problem: Problem, split: Split, with_inputs: bool) -> Scaling:
    highest = float(np.nanmax(problem.observed[: split.start])) if problem.variable == "power" else None
    inputs = input_table(problem).scaling if with_inputs else None
    return Scaling(scale=problem.scale, highest=highest, inputs=inputs, start=problem.data.start.isoformat())


def inputs_and_lags(problem: Problem, lags: int) -> Floats:
    """For a model with no memory: the inputs, then how the target's earlier values differ from its latest."""
    table = input_table(problem).values
    if problem.inputs.source == "weather":
        return table
    latest = problem.standardise(problem.bridged)
    return np.column_stack([table, lagged(latest, lags)[:, :-1] - latest[:, None]])


def persistence_weights(problem: Problem, width: int, constant: int) -> Floats:
    """The readout weights, for rows that start with the inputs, that forecast no change.

    If the target's latest value is not among the inputs, they are all 0, and forecast its mean.
    """
    weights, latest = np.zeros(width), (problem.target, "value", problem.variable)
    for number, column in enumerate(input_table(problem).columns):
        if (column.site, column.term, column.variable) == latest:
            mean, spread = input_table(problem).scaling["columns"][column.name]
            weights[number], weights[constant] = spread / problem.scale[1], (mean - problem.scale[0]) / problem.scale[1]
    return weights


def calibration_problem(problem: Problem) -> Problem:
    """A backtest within the first training block, whose errors calibrate the first split."""
    rows = problem.training_rows
    splits = tuple(Split(*edges) for edges in pairwise([rows // 2, 3 * rows // 4, rows]))
    if splits[0].start <= 2 * problem.leads[-1]:
        raise InputError("Too little data before testing begins to calibrate intervals. Use fewer folds.")
    return replace(problem, data=problem.data.rows(0, rows), splits=splits)
