"""Takens' method of delays, and the principal components of the result.

Row t of the delay matrix Y holds each channel's latest values, newest first. With Y = P Λ S, the rows of S are the
singular vectors, Λ the singular values, and P the points of the attractor.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windlab.arrays import Floats, Mask, frozen

_CHUNK_VALUES = 2**20
#: A component this much weaker than the first is only rounding, which whitening would blow up.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class Embedding:
    #: (rows, components), each of unit variance in training. Meaningful only where `whole`.
    points: Floats
    #: The rows whose window has no gap.
    whole: Mask
    #: All of them, as the root mean square of their component.
    singular_values: Floats
    #: (components, channels, lags), newest first.
    vectors: Floats

    @property
    def filtered(self) -> Floats:
        """The first channel's newest value, rebuilt from the kept components alone."""
        weights = self.singular_values[: len(self.vectors)] * self.vectors[:, 0, 0]
        return np.where(self.whole, self.points @ weights, np.nan)

    @property
    def explained(self) -> float:
        """The kept components' share of the variance."""
        variances = self.singular_values**2
        return float(variances[: len(self.vectors)].sum() / variances.sum())


def whole_windows(channels: Floats, span: int) -> Mask:
    """The rows that end `span` rows without a gap in any of the (rows, channels)."""
    rows = np.arange(len(channels))
    return np.asarray(rows - np.maximum.accumulate(np.where(np.isnan(channels).any(axis=1), rows, -1)) >= span)


def embed(channels: Floats, *, lags: int, delay: int, components: int, training_rows: int) -> Embedding:
    """Standardise and find the components on the first `training_rows` alone, then project every row onto them."""
    span = (lags - 1) * delay + 1
    whole = whole_windows(channels, span)
    training = channels[:training_rows]
    spread = np.nanstd(training, axis=0)
    standard = np.nan_to_num((channels - np.nanmean(training, axis=0)) / np.where(spread > 1e-9, spread, 1))
    windows = sliding_window_view(np.pad(standard, ((span - 1, 0), (0, 0))), span, axis=0)[:, :, ::-delay]
    width = channels.shape[1] * lags

    def chunks(stop: int) -> Iterator[tuple[slice, Floats]]:
        """The delay matrix a piece at a time: whole, it can take gigabytes."""
        size = max(256, _CHUNK_VALUES // width)
        for first in range(0, stop, size):
            rows = slice(first, min(first + size, stop))
            yield rows, windows[rows].reshape(-1, width) * whole[rows, None]

    products = np.zeros((width, width))
    for _, matrix in chunks(training_rows):
        products += matrix.T @ matrix
    variances, vectors = np.linalg.eigh(products / np.count_nonzero(whole[:training_rows]))
    values = np.sqrt(np.maximum(variances[::-1], 1e-30))
    kept = max(1, min(components, int(np.count_nonzero(values > _NEGLIGIBLE * values[0]))))
    vectors = vectors[:, ::-1][:, :kept]
    vectors = vectors * np.where(vectors[0] < 0, -1, 1)  # the sign is free: make more wind now count upwards
    points = np.vstack([matrix @ (vectors / values[:kept]) for _, matrix in chunks(len(channels))])
    return Embedding(frozen(points), frozen(whole), frozen(values), frozen(vectors.T.reshape(kept, -1, lags)))
