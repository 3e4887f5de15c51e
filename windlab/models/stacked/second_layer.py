"""The second layer: boosted trees that all the sites share, which correct the first layer and give quantiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, window_mean
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.execution.threads import thread_map
from windlab.features.forecast_sheet import Sheet
from windlab.features.weather_forecasts import STEPS_AROUND
from windlab.models.common.error_quantiles import ErrorQuantiles
from windlab.models.common.trees import GrownTrees, TreeArrays, TreesOnDemand, one_openmp_thread
from windlab.models.stacked.first_layer import FirstLayer

_NEARBY = (-9, -6, -4, -3, -2, -1, 1, 2, 3, 4, 6, 9)
#: Each site sees the first layer of at most so many sites.
_MOST_SEEN, _MOST_EXAMPLES, FEWEST_EXAMPLES = 12, 250_000, 200
_TREE_LEVELS, _MOST_FOR_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95), 100_000
_TREES = 150
_HELD_BACK, _BLOCK = 0.25, pd.Timedelta("7D")
#: Of a site's own inputs, the trees get all but the speeds nearby and the components.
_LEFT_TO_THE_FIRST_LAYER = 8


@dataclass(frozen=True, eq=False)
class Stack:
    """The first layer's forecasts over one dataset, from which the second layer's inputs are read."""

    sheet: Sheet
    own: Sequence[Floats]
    #: For each site: (cells, networks), and its readings, both as shares of its size.
    forecasts: Sequence[Floats]
    readings: Sequence[Floats]
    uses_measurements: bool

    @cached_property
    def means(self) -> Floats:
        return np.array([site_forecasts.mean(axis=1) for site_forecasts in self.forecasts]).clip(0)

    def inputs(self, site: int, rows: Ints, leads: Ints) -> Floats:
        """(forecasts, inputs). The first is the first layer's forecast, or NaN where there is no weather forecast."""
        sheet, mean, cells = self.sheet, self.means[site], self.sheet.cells(rows, leads)
        nearby = np.array([sheet.shifted(mean, steps, STEPS_AROUND)[cells] for steps in _NEARBY])
        others = np.where(np.isnan(self.means[:, cells]), mean[cells], self.means[:, cells])
        columns = [
            mean[cells],
            *self.forecasts[site][cells].T,
            *(nearby - mean[cells]),
            nearby[3:-3].mean(axis=0) - mean[cells],
            nearby[2:-2].std(axis=0),
        ]
        columns += [*(others[:_MOST_SEEN] - mean[cells]), others.mean(axis=0) - mean[cells], np.full(len(rows), site)]
        columns += list(self.own[site][cells, :-_LEFT_TO_THE_FIRST_LAYER].T)
        if self.uses_measurements:
            now = sheet.cells(np.arange(len(sheet.data)), 0)
            errors = np.array(
                [readings - means[now] for readings, means in zip(self.readings, self.means, strict=True)]
            )
            latest, fading = np.nan_to_num(self.readings[site][rows] - mean[cells]), 0.8**leads
            recent = [window_mean(errors[site], steps)[rows] for steps in (1, 4, 24)] + [
                np.nan_to_num(errors).mean(axis=0)[rows]
            ]
            columns += [*recent[1:], latest * fading, recent[0] * fading, leads, latest, recent[0]]
        table = np.column_stack(columns).astype(np.float32)
        table[:, 1:] = np.nan_to_num(table[:, 1:])
        return table


@dataclass(frozen=True, eq=False)
class PooledLayers:
    sites: Sequence[str]
    #: What each site's readings are divided by.
    sizes: Floats
    first: Sequence[FirstLayer]
    correction: GrownTrees | TreeArrays
    #: These two and the `quantile_trees` are for quantiles of its own, which a total does without.
    error_size: GrownTrees | TreeArrays | None
    errors: ErrorQuantiles | None
    #: For each lead from 0, how much of the latest reading and the latest error carries over. The trees start there.
    carried: Floats
    #: For each of `_TREE_LEVELS`, trees that give that quantile of the miss from where the correction starts.
    quantile_trees: Sequence[TreesOnDemand | TreeArrays]

    def stack(self, data: Dataset, variable: str, longest_lead: int, uses_measurements: bool) -> Stack:
        sheet = Sheet.of(data, longest_lead)
        site_inputs, winds = sheet.inputs(self.sites)
        forecasts = [
            layer.predict(_with_the_others(inputs, winds))
            for layer, inputs in zip(self.first, site_inputs, strict=True)
        ]
        readings = [data.series(site, variable) / size for site, size in zip(self.sites, self.sizes, strict=True)]
        return Stack(sheet, site_inputs, forecasts, readings, uses_measurements)

    def predict(self, inputs: Floats) -> Floats:
        return np.asarray(_start(inputs, self.carried) + self.correction.predict(np.nan_to_num(inputs)))

    def quantiles(self, inputs: Floats, levels: Sequence[float]) -> Floats:
        """The quantile trees fix a few. Between and beyond those, past errors give the distribution's shape."""
        assert self.errors and self.error_size
        forecasts, known = self.predict(inputs), len(_TREE_LEVELS)
        offsets = self.errors.offsets(forecasts, _predictors(self.error_size, inputs), [*_TREE_LEVELS, *levels])
        fixed = np.sort(thread_map(lambda trees: trees.predict(np.nan_to_num(inputs)), self.quantile_trees), axis=0).T
        lower = np.clip(np.searchsorted(_TREE_LEVELS, levels) - 1, 0, known - 2)
        low, high, wanted = offsets[:, lower], offsets[:, lower + 1], offsets[:, known:]
        inside = np.clip(wanted, low, high)
        between = fixed[:, lower] + (inside - low) / (high - low + 1e-12) * np.diff(fixed)[:, lower]
        return np.asarray(_start(inputs, self.carried)[:, None] + between + wanted - inside)


def _start(inputs: Floats, carried: Floats) -> Floats:
    """With measurements, the last three inputs are the lead, the latest reading and the latest error."""
    return np.asarray(
        inputs[:, 0] + ((inputs[:, -2:] * carried[inputs[:, -3].astype(int)]).sum(axis=1) if len(carried) else 0)
    )


def _carried(inputs: Floats, misses: Floats, leads: Sequence[int]) -> Floats:
    carried = np.zeros((leads[-1] + 1, 2))
    for lead in leads:
        at_lead = inputs[:, -3] == lead
        carried[lead] = np.linalg.solve(
            inputs[at_lead, -2:].T @ inputs[at_lead, -2:] + np.eye(2), inputs[at_lead, -2:].T @ misses[at_lead]
        )
    return carried


def _with_the_others(site_inputs: Floats, winds: Floats) -> Floats:
    return np.hstack([site_inputs, winds[:, : 3 * _MOST_SEEN]])


def _predictors(error_size: GrownTrees | TreeArrays, inputs: Floats) -> Floats:
    return np.column_stack([np.ones(len(inputs)), error_size.predict(np.nan_to_num(inputs)).clip(1e-3)])


@dataclass(frozen=True, eq=False)
class Trained:
    layers: PooledLayers
    #: From this row on, `validated` forecasts the training rows out of sample.
    held_from: int
    stack: Stack
    validated: GrownTrees


def train(
    data: Dataset,
    sites: Sequence[str],
    variable: str,
    leads: Sequence[int],
    stop: int,
    uses_measurements: bool,
    units: int,
    seed: int,
    with_quantiles: bool,
) -> Trained:
    """On the readings before row `stop`."""
    sheet, rng = Sheet.of(data, leads[-1]), np.random.default_rng(seed)
    (site_inputs, winds), valid = sheet.inputs(sites), sheet.valid_rows.ravel()
    sizes = np.array([max(float(np.nanmax(data.series(site, variable)[:stop])), 1e-9) for site in sites])
    readings = [data.series(site, variable) / size for site, size in zip(sites, sizes, strict=True)]
    learnt = (valid >= 0) & (valid < stop)
    blocks = np.where(learnt, valid // max(1, min(_BLOCK // data.step, stop // 8)), -1)
    learnt &= valid >= np.repeat(sheet.issue_rows, sheet.valid_rows.shape[1])
    learnt &= valid <= np.repeat(np.append(sheet.issue_rows[1:], len(data)), sheet.valid_rows.shape[1]) + leads[-1]

    def first_layer(site: int) -> tuple[FirstLayer, Floats]:
        targets = np.where(learnt, readings[site].take(valid, mode="clip"), np.nan)
        if np.count_nonzero(~np.isnan(targets + site_inputs[site][:, 0])) < FEWEST_EXAMPLES:
            raise InputError(
                f"'{sites[site]}' has too few readings with a weather forecast before testing begins. Leave it out, "
                "or use fewer folds."
            )
        return FirstLayer.fit(
            _with_the_others(site_inputs[site], winds), site_inputs[site].shape[1], targets, blocks, units, seed
        )

    first, forecasts = zip(*thread_map(first_layer, range(len(sites))), strict=True)
    stack, parts = Stack(sheet, site_inputs, forecasts, readings, uses_measurements), []
    distinct = leads if uses_measurements or data.runs else leads[:1]
    for site, series in enumerate(readings):
        issued = np.flatnonzero(~np.isnan(series[:stop])) if uses_measurements else np.arange(stop)
        most = _MOST_EXAMPLES // len(sites)
        drawn = rng.choice(len(issued) * len(distinct), min(len(issued) * len(distinct), most), replace=False)
        rows, ahead = issued[drawn // len(distinct)], np.array(distinct)[drawn % len(distinct)]
        rows, ahead = rows[rows + ahead < stop], ahead[rows + ahead < stop]
        parts.append(np.column_stack([rows, rows + ahead, series[rows + ahead], stack.inputs(site, rows, ahead)]))
    table = np.concatenate(parts)
    table = table[~np.isnan(table[:, 2] + table[:, 3])]
    inputs, misses, held_from = (
        np.ascontiguousarray(table[:, 3:]),
        table[:, 2] - table[:, 3],
        int(np.quantile(table[:, 0], 1 - _HELD_BACK)),
    )
    earlier = table[:, 1] < held_from
    carried = _carried(inputs, misses, leads) if uses_measurements else np.zeros((0, 2))
    misses = table[:, 2] - _start(inputs, carried)
    # With several leads, each reading is in the table many times over.
    some = slice(None, None, len(misses) // _MOST_FOR_QUANTILES + 1 if len(distinct) > 1 else 1)
    correction, validated = thread_map(
        lambda rows: _grown(inputs[rows], misses[rows], _TREES, seed), [np.ones(len(misses), bool), earlier]
    )
    examples = inputs[some].astype(np.float32), misses[some].copy()
    quantile_trees = [
        TreesOnDemand(partial(_grown, trees=_TREES, seed=seed, level=level), *examples)
        for level in (_TREE_LEVELS if with_quantiles else ())
    ]
    error_size, quantiles = None, None
    if with_quantiles:
        errors = misses - correction.predict(inputs)
        error_size = _grown(inputs, np.abs(errors), 60, seed)
        predictors = _predictors(error_size, inputs)
        quantiles = ErrorQuantiles.fit(("constant", "trees"), table[:, 2] - errors, predictors, errors)
    return Trained(
        PooledLayers(tuple(sites), sizes, first, correction, error_size, quantiles, carried, quantile_trees),
        held_from,
        stack,
        validated,
    )


def _grown(inputs: Floats, targets: Floats, trees: int, seed: int, level: float | None = None) -> GrownTrees:
    from sklearn.ensemble import HistGradientBoostingRegressor  # slow to import

    size: dict[str, Any] = {"max_iter": trees, "max_leaf_nodes": 12, "min_samples_leaf": max(40, len(inputs) // 300)}
    size |= {"learning_rate": 0.08, "loss": "quantile", "quantile": level} if level else {"learning_rate": 0.06}
    with one_openmp_thread():
        estimator = HistGradientBoostingRegressor(
            max_features=0.3, max_bins=63, early_stopping=False, random_state=seed, **size
        )
        return GrownTrees(estimator.fit(inputs, targets), inputs[:: len(inputs) // 100 + 1].copy())
