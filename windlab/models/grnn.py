"""The generalised regression neural network, one of Liu et al.'s baselines."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, ahead
from windlab.execution.threads import thread_map
from windlab.features.window_pca import WindowReduction, make_samples, samples_like
from windlab.models.common.by_band import VALIDATION, ByBand, levels_setting
from windlab.models.common.problem import Problem

SPREADS = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0)
_VARIANCE = 0.99
_CHUNK = 128


class GRNN(ByBand):
    """A mean of what followed the training samples, weighted by their nearness. Its spread is chosen on validation."""

    name: ClassVar[str] = "grnn"
    label: ClassVar[str] = "GRNN"

    levels: int = levels_setting(0)

    def fit_band_by_split(self, problem: Problem, band: Floats) -> Iterator["GRNNBand"]:
        for split in problem.splits:
            rows = self.training_rows(problem, split)
            series = [values[: split.stop] for values in (band, *self.temperature(problem))]
            made = make_samples(series, self.window, rows, _VARIANCE)
            samples, targets = made.table[rows], ahead(series[0], problem.leads)[rows]
            cut = int((1 - VALIDATION) * len(rows))
            errors = [
                np.square(kernel_mean(samples[:cut], targets[:cut], samples[cut:], spread) - targets[cut:]).mean()
                for spread in SPREADS
            ]
            yield GRNNBand(made.reductions, samples, targets, SPREADS[np.argmin(errors)])


@dataclass(frozen=True, eq=False)
class GRNNBand:
    reductions: list[WindowReduction]
    samples: Floats
    targets: Floats
    spread: float

    @property
    def settling_rows(self) -> int:
        return 0

    def predict(self, model: ByBand, problem: Problem, band: Floats, rows: slice) -> Floats:
        series = [values[: rows.stop] for values in (band, *model.temperature(problem))]
        new = samples_like(series, model.window, self.reductions)[rows.start :]
        return kernel_mean(self.samples, self.targets, new, self.spread)


def kernel_mean(samples: Floats, targets: Floats, new: Floats, spread: float) -> Floats:
    """For each new sample, the targets' mean with weights exp(-distance² / (2 spread²))."""
    scaled, half_norms = samples.T / spread**2, np.square(samples).sum(axis=1) / (2 * spread**2)

    def chunk(first: int) -> Floats:
        weights = new[first : first + _CHUNK] @ scaled - half_norms  # a new sample's own norm cancels out
        weights -= weights.max(axis=1, keepdims=True)
        np.exp(np.maximum(weights, -60, out=weights), out=weights)
        return np.asarray(weights @ targets / weights.sum(axis=1, keepdims=True))

    return np.vstack(thread_map(chunk, range(0, len(new), _CHUNK)))
