"""Windows of one wavelet band and of the temperature, scaled and reduced by PCA, after Liu et al."""

from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats, Ints, lagged


@dataclass(frozen=True)
class Range:
    """Maps the values that it was made from onto -1 to 1."""

    middle: float
    half: float

    @classmethod
    def of(cls, values: Floats) -> "Range":
        middle, half = float(values.max() + values.min()) / 2, float(np.ptp(values)) / 2
        return cls(middle, half if half > 1e-9 * max(abs(middle), 1) else 1.0)  # rounding must not be blown up

    def scale(self, values: Floats) -> Floats:
        return (values - self.middle) / self.half

    def unscale(self, scaled: Floats) -> Floats:
        return self.middle + self.half * scaled


@dataclass(frozen=True, eq=False)
class WindowReduction:
    """How the windows of one series are scaled and reduced."""

    range: Range
    #: The training windows' mean and principal axes. None where PCA is skipped.
    mean: Floats | None = None
    axes: Floats | None = None


@dataclass(frozen=True, eq=False)
class Samples:
    #: (rows, columns): each series' components or window, then its maximum, minimum and mean.
    table: Floats
    #: For each series, the share of variance in each principal component, and how many are kept.
    shares: list[Floats]
    kept: list[int]
    #: For each series, what `samples_like` needs to treat other rows the same way.
    reductions: list[WindowReduction]


def make_samples(series: list[Floats], window: int, training: Ints, variance: float) -> Samples:
    """A sample for every row. Scales and components come from the `training` rows. A `variance` of 1 skips PCA."""
    shares, kept, reductions = [], [], []
    for values in series:
        extent = Range.of(values[training])
        windows = _windows(values, window, extent, values is series[0])[training]
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(windows.T)))
        shares.append(np.maximum(variances[::-1], 0) / max(variances.sum(), 1e-300))
        if variance == 1:
            kept.append(window)
            reductions.append(WindowReduction(extent))
        else:
            kept.append(min(int(np.searchsorted(shares[-1].cumsum(), variance)) + 1, window))
            reductions.append(WindowReduction(extent, windows.mean(axis=0), axes[:, ::-1][:, : kept[-1]]))
    return Samples(samples_like(series, window, reductions), shares, kept, reductions)


def samples_like(series: list[Floats], window: int, reductions: list[WindowReduction]) -> Floats:
    """`Samples.table` for other rows. A series that training did not have is left out."""
    parts = []
    for values, reduction in zip(series, reductions, strict=False):
        reduced = windows = _windows(values, window, reduction.range, values is series[0])
        if reduction.mean is not None and reduction.axes is not None:
            reduced = (windows - reduction.mean) @ reduction.axes
        parts += [reduced, windows.max(axis=1), windows.min(axis=1), windows.mean(axis=1)]
    return np.column_stack(parts)


def _windows(values: Floats, window: int, extent: Range, is_wind: bool) -> Floats:
    """The seasons carry the temperature far outside what training saw. The wind itself must not be cut off."""
    scaled = extent.scale(values)
    return lagged(scaled if is_wind else np.clip(scaled, -1, 1), window)
