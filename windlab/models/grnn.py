"""The generalised regression neural network, one of Liu et al.'s baselines."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, ahead
from windlab.execution.threads import thread_map
from windlab.features.window_pca import make_samples, samples_like
from windlab.models.common.by_band import VALIDATION, ByBand, levels_setting
from windlab.models.common.interface import Learnt
from windlab.models.common.problem import Problem, Split

SPREADS = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0)
_VARIANCE = 0.99
_CHUNK = 128


class GRNN(ByBand):
    """A mean of what followed the training samples, weighted by their nearness. Its spread is chosen on validation."""

    name: ClassVar[str] = "grnn"
    label: ClassVar[str] = "GRNN"

    levels: int = levels_setting(0)

    def learn_band(self, problem: Problem, band: Floats) -> Iterator[Learnt]:
        for split in problem.splits:
            rows = self.training_rows(problem, split)
            series = [values[: split.stop] for values in (band, *self.temperature(problem))]
            made = make_samples(series, self.window, rows, _VARIANCE)
            samples, targets, cut = (
                made.table[rows],
                ahead(series[0], problem.leads)[rows],
                int((1 - VALIDATION) * len(rows)),
            )
            errors = [
                np.square(kernel_mean(samples[:cut], targets[:cut], samples[cut:], spread) - targets[cut:]).mean()
                for spread in SPREADS
            ]
            yield {
                "recipes": made.recipes,
                "samples": samples,
                "targets": targets,
                "spread": SPREADS[np.argmin(errors)],
            }

    def forecast_band(self, problem: Problem, band: Floats, split: Split, learnt: Learnt) -> Floats:
        series = [values[: split.stop] for values in (band, *self.temperature(problem))]
        new = samples_like(series, self.window, learnt["recipes"])[split.start :]
        return kernel_mean(learnt["samples"], learnt["targets"], new, learnt["spread"])


def kernel_mean(samples: Floats, targets: Floats, new: Floats, spread: float) -> Floats:
    """For each new sample, the targets' mean with weights exp(-distance² / (2 spread²))."""
    scaled, half_norms = samples.T / spread**2, np.square(samples).sum(axis=1) / (2 * spread**2)

    def chunk(first: int) -> Floats:
        weights = new[first : first + _CHUNK] @ scaled - half_norms  # a new sample's own norm cancels out
        weights -= weights.max(axis=1, keepdims=True)
        np.exp(np.maximum(weights, -60, out=weights), out=weights)
        return np.asarray(weights @ targets / weights.sum(axis=1, keepdims=True))

    return np.vstack(thread_map(chunk, range(0, len(new), _CHUNK)))
