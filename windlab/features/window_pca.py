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
class Samples:
    #: (rows, columns): each series' components or window, then its maximum, minimum and mean.
    table: Floats
    #: For each series, the share of variance in each principal component, and how many are kept.
    shares: list[Floats]
    kept: list[int]


def make_samples(series: list[Floats], window: int, training: Ints, variance: float) -> Samples:
    """A sample for every row. Scales and components come from the `training` rows. A `variance` of 1 skips PCA."""
    parts, shares, kept = [], [], []
    for values in series:
        scaled = Range.of(values[training]).scale(values)
        # The seasons carry the temperature far outside what training saw. The wind itself must not be cut off.
        windows = lagged(scaled if values is series[0] else np.clip(scaled, -1, 1), window)
        mean = windows[training].mean(axis=0)
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(windows[training].T)))
        shares.append(np.maximum(variances[::-1], 0) / max(variances.sum(), 1e-300))
        kept.append(window if variance == 1 else min(int(np.searchsorted(shares[-1].cumsum(), variance)) + 1, window))
        reduced = windows if variance == 1 else (windows - mean) @ axes[:, ::-1][:, : kept[-1]]
        parts += [reduced, windows.max(axis=1), windows.min(axis=1), windows.mean(axis=1)]
    return Samples(np.column_stack(parts), shares, kept)
