"""The forecasting problem that every model is given: data, target, leads, train/test splits and inputs."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask, ahead, carry_forward, frozen, lagged
from windlab.data.dataset import Dataset
from windlab.data.power_limit import site_limit
from windlab.data.variables import COMPONENTS, describe
from windlab.errors import InputError
from windlab.execution.shared_cache import SharedCache
from windlab.features.blocks import InputRequest, InputScaling, rows_ahead
from windlab.features.gaps import gap_free
from windlab.features.input_table import InputTable, build_inputs, standardiser
from windlab.features.inputs import Inputs
from windlab.features.weather_forecasts import as_known_before

#: No model is fitted on fewer examples.
FEWEST_EXAMPLES = 20


@dataclass(frozen=True)
class Split:
    """Forecasts are issued at the rows from `start` up to `stop`. Training may use only the rows before `start`."""

    start: int
    stop: int

    @property
    def rows(self) -> slice:
        return slice(self.start, self.stop)


@dataclass(frozen=True, eq=False)
class Scaling:
    """What a problem takes from its training rows. A trained model keeps it, to treat new data the same way."""

    #: The target's mean and spread.
    scale: tuple[float, float]
    #: For power, the highest output.
    highest: float | None
    inputs: InputScaling | None
    #: The time of the first training row.
    start: pd.Timestamp


@dataclass(frozen=True, eq=False)
class Problem:
    """What a model is asked to do. A user's model needs only `leads`, `features`, `lagged`, `targets` and `unscale`."""

    data: Dataset
    target: str
    variable: str
    sites: tuple[str, ...]
    #: In time steps, ascending.
    leads: tuple[int, ...]
    #: Consecutive, up to the end of the data.
    splits: tuple[Split, ...]
    inputs: Inputs
    #: What was left out of the period, and why.
    warnings: tuple[str, ...] = ()
    #: If given, only the forecasts issued at these rows are scored. It may have a column for each lead.
    scored: Mask | None = None
    #: What to say of a fold that `scored` leaves too few forecasts in.
    why_left_out: str = "too few of its times count"
    #: Whether all the splits are scored as one fold, as beside a vendor's file, whose score must not depend on them.
    is_pooled: bool = False
    #: For a model that was trained on other data: that data's scaling.
    scaling: Scaling | None = None
    #: Whether the model should keep what it takes to go on learning after the last split's start.
    for_updates: bool = False
    #: For the training rows of one split: the problem that they were cut from, whose inputs and scale they share.
    whole: "Problem | None" = None
    #: The data from before the target's first reading, for `Inputs.fill_history`.
    earlier: Dataset | None = None
    #: Whether it is one of the alternatives that a wrapper weighs, and so is not to be wrapped again.
    is_alternative: bool = False
    #: Whether forecasts are held under the user's `limit` columns.
    is_capped: bool = True

    @property
    def features(self) -> Floats:
        """The standardised inputs that `Inputs` asks for, as (rows, inputs). They have no gaps."""
        return input_table(self).values

    def lagged(self, count: int) -> Floats:
        """The target's latest standardised values, oldest first, as (rows, count). With source=weather they are 0."""
        latest = self.standardise(self.bridged) if self.inputs.uses_measurements else np.zeros(len(self.data))
        return lagged(latest, count)

    @cached_property
    def targets(self) -> Floats:
        """The standardised values to learn, as (training rows, leads). NaN marks an example to leave out."""
        training = self.standardise(self.observed[: self.training_rows])
        return frozen(np.where(np.isnan(training[:, None]), np.nan, ahead(training, self.leads)))

    def unscale(self, standardised: Floats) -> Floats:
        """Back from standardised values to the series' own unit."""
        values = standardised * self.scale[1]
        values += self.scale[0]
        return values

    def before(self, split: Split) -> "Problem":
        """The rows that a split may be trained on, as a problem of their own."""
        data, rows = self.data.rows(0, split.start), split.start
        return replace(self, data=data, splits=(Split(rows, rows),), scored=None, whole=self)

    def on_new_data(self, data: Dataset) -> "Problem":
        """For a fitted model to predict on: no row of it is for training or scoring."""
        return replace(self, data=data, splits=(Split(len(data), len(data)),), scored=None, whole=None, earlier=None)

    def with_source(self, source: str) -> "Problem":
        return replace(self, inputs=self.inputs.replace(source=source))

    @property
    def rows_ahead(self) -> int:
        """How many rows after the issue time the inputs read. Only forecasts and plans are known that early."""
        return rows_ahead(self.inputs, self.data, self.leads[-1])

    def difference(self, first: Floats, second: Floats) -> Floats:
        """`first - second`; for a direction, the shorter way round."""
        return describe(self.variable).difference(first, second)

    @cached_property
    def observed(self) -> Floats:
        """The series to forecast, with NaN in its gaps."""
        return frozen(np.asarray(self.data.series(self.target, self.variable), dtype=np.float64))

    @cached_property
    def bridged(self) -> Floats:
        """The same with each gap holding the value before it. For inputs: nothing is scored against it."""
        if self.whole:
            return self.whole.bridged[: len(self.data)]
        series = gap_free(self.data, self.target, self.variable, self.target, self.training_rows)
        return frozen(np.asarray(series, dtype=np.float64))

    @cached_property
    def counted(self) -> Mask:
        """(rows, leads): the forecasts that are scored. Each is tested, and measured at its issue and valid time."""
        measured, mask = ~np.isnan(self.observed), np.zeros((len(self.leads), len(self.data)), bool)
        for at_lead, lead in zip(mask, self.leads, strict=True):
            at_lead[:-lead] = measured[:-lead] & measured[lead:]
        mask[:, : self.training_rows] = False
        return frozen(mask.T if self.scored is None else mask.T & self.scored.reshape(len(self.data), -1))

    @property
    def starts(self) -> list[int]:
        return [split.start for split in self.splits]

    @property
    def fold_starts(self) -> list[int]:
        """The first row of each stretch that gets a score of its own."""
        return self.starts[:1] if self.is_pooled else self.starts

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
            return self.scaling.scale
        if self.whole:
            return self.whole.scale
        training = self.observed[: self.training_rows]
        return standardiser(training[~np.isnan(training)])

    @property
    def first_step(self) -> int:
        """The first row's number, counted from the first training row."""
        return max(0, (self.data.start - self.scaling.start) // self.data.step) if self.scaling else 0

    def standardise(self, values: Floats) -> Floats:
        return (values - self.scale[0]) / self.scale[1]

    def restore(self, standardised: Floats, first_row: int = 0) -> Floats:
        """Back to the series' unit, and `bounded`."""
        return self.bounded(self.unscale(standardised), first_row)

    @cached_property
    def ceiling(self) -> Floats | None:
        """For each issue row, the most power that can be forecast. A speed has no such limit.

        That is the capacity. Where none is stated, it is the highest output in training, or the latest if that is more.
        """
        if self.variable != "power":
            return None
        if capacity := self.data.full_power(self.target):
            return np.broadcast_to(capacity, len(self.data))
        highest = np.fmax.accumulate(self.observed)
        for split in reversed(self.splits):
            highest[split.start : split.stop] = highest[split.start - 1]
        if self.scaling:
            highest[:] = self.scaling.highest
        return frozen(np.fmax(np.fmax(highest, carry_forward(self.observed)), 0))

    def bounded(self, values: Floats, first_row: int = 0, floor: float = 0) -> Floats:
        """Clip in place to what is possible. `values` has a row for each issue row from `first_row` on."""
        return self.bounded_at(values, slice(first_row, first_row + len(values)), floor)

    def bounded_at(self, values: Floats, rows: slice, floor: float = 0) -> Floats:
        """`bounded`, for (rows, leads, ...) values that are issued at any slice of the rows."""
        if self.variable == "direction":
            return np.mod(values, 360, out=values)
        if self.ceiling is None:
            return values if self.variable in COMPONENTS else np.maximum(values, floor, out=values)
        ceiling = (
            self.ceiling[rows, None] if self.limit is None else np.fmin(self.ceiling[rows, None], self.limit[rows])
        )
        return np.clip(values, floor, ceiling.reshape(*ceiling.shape, *[1] * (values.ndim - 2)), out=values)

    @cached_property
    def limit(self) -> Floats | None:
        """(rows, leads): what the user's `limit` columns allow at each valid time, or NaN."""
        if self.variable != "power" or not (self.is_capped and self.data.columns_of("limit")):
            return None
        return frozen(ahead(np.maximum(site_limit(self.data, self.target), 0), self.leads))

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
#: A trained model's short stretches are kept apart, so that a run of them pushes no whole record out.
_stretches: SharedCache[InputTable] = SharedCache(50 * 10**6, lambda table: max(table.values.nbytes, 5 * 10**6))


def input_table(problem: Problem) -> InputTable:
    """The problem's standardised inputs; with both sources, the measured ones. Sliders and searches reuse them."""
    if problem.whole:
        table = input_table(problem.whole)
        return table._replace(values=table.values[: len(problem.data)])
    inputs = problem.inputs
    if inputs.uses_measurements and inputs.uses_weather:
        inputs = inputs.replace(source="measurements")
    task = problem.data, inputs, problem.target, problem.variable, problem.sites, problem.training_rows
    request = InputRequest(*task, problem.leads, problem.scaling.inputs if problem.scaling else None)
    key = (*task, problem.leads if rows_ahead(inputs, problem.data, 1) else (), request.scaling)
    cache = _stretches if problem.scaling else _tables
    return cache.get(key, lambda: build_inputs(request, cache.make_room))


def scaling_of(problem: Problem, split: Split, with_inputs: bool) -> Scaling:
    highest = float(np.nanmax(problem.observed[: split.start])) if problem.variable == "power" else None
    return Scaling(problem.scale, highest, input_table(problem).scaling if with_inputs else None, problem.data.start)


def inputs_and_lags(problem: Problem, lags: int) -> Floats:
    """For a model with no memory: the inputs, then how the target's earlier values differ from its latest."""
    if not problem.inputs.uses_measurements:
        return problem.features
    latest = problem.lagged(lags)
    return np.column_stack([problem.features, latest[:, :-1] - latest[:, -1:]])


def persistence_weights(problem: Problem, width: int, constant: int) -> Floats:
    """The readout weights, for rows that start with the inputs, that forecast no change.

    If the target's latest value is not among the inputs, they are all 0, and forecast its mean.
    """
    weights, latest = np.zeros(width), (problem.target, "value", problem.variable)
    for number, column in enumerate(input_table(problem).columns):
        if (column.site, column.term, column.variable) == latest:
            mean, spread = input_table(problem).scaling.columns[column.name]
            weights[number], weights[constant] = spread / problem.scale[1], (mean - problem.scale[0]) / problem.scale[1]
    return weights


def calibration_problem(problem: Problem) -> Problem:
    """A backtest within the first training block. Its forecasts are out of sample before testing begins."""
    rows = problem.training_rows
    data = as_known_before(problem.data, rows, problem.rows_ahead)
    splits = tuple(Split(*edges) for edges in pairwise([rows // 2, 3 * rows // 4, len(data)]))
    if splits[0].start <= 2 * problem.leads[-1]:
        raise InputError("Too little data before testing begins to calibrate intervals. Use fewer folds.")
    return replace(problem, data=data, splits=splits, scored=None, for_updates=False)
