"""Wavelet bands, computed causally or, as the papers do, from the whole record."""

import numpy as np
import pywt

from windlab.arrays import Floats
from windlab.errors import InputError

WAVELETS = {
    "haar": "Haar",
    **{f"db{order}": f"Daubechies {order}" for order in range(2, 11)},
    **{f"sym{order}": f"Symlet {order}" for order in (4, 6, 8)},
    **{f"coif{order}": f"Coiflet {order}" for order in (1, 2)},
}
MOST_LEVELS = 8


def band_names(levels: int) -> list[str]:
    """The smooth band, then the details from the fastest (d1) to the slowest."""
    return ["smooth", *(f"d{level}" for level in range(1, levels + 1))]


def causal_bands(series: Floats, wavelet: str, levels: int) -> dict[str, Floats]:
    """Bands whose value at t depends on the series up to t alone. They add up to the series, which must have no gaps.

    This is the à trous scheme with a one-sided low-pass filter h, whose taps move apart at each level:

        c[0] = series,   c[j](t) = sum over k of h[k] c[j-1](t - k 2^(j-1)),   d[j] = c[j-1] - c[j]

    Before its start the series is taken to equal its first value.
    """
    taps = np.array(pywt.Wavelet(wavelet).rec_lo)  # this order puts a Daubechies filter's weight on the newest values
    taps /= taps.sum()
    smooth, details = np.asarray(series, dtype=np.float64), []
    for level in range(levels):
        spacing = 2**level
        reach = spacing * (len(taps) - 1)
        padded = np.concatenate([np.full(reach, smooth[0]), smooth])
        smoother = np.zeros_like(smooth)
        for back, tap in enumerate(taps):
            smoother += tap * padded[reach - back * spacing : len(padded) - back * spacing]
        details.append(smooth - smoother)
        smooth = smoother
    return dict(zip(band_names(levels), [smooth, *details], strict=True))


def causal_reach(wavelet: str, levels: int) -> int:
    """How many rows back the causal bands look."""
    return int((pywt.Wavelet(wavelet).rec_len - 1) * (2**levels - 1))


def whole_record_bands(series: Floats, wavelet: str, levels: int) -> dict[str, Floats]:
    """The papers' two-sided decomposition. LOOKS AHEAD: each band's value at t depends on later values too."""
    most = pywt.dwt_max_level(len(series), wavelet)
    if levels > most:
        raise InputError(
            f"{len(series):,} rows are too few for {levels} levels of {wavelet}. "
            f"Use at most {most} levels, or a longer period."
        )
    smooth, *details = pywt.mra(np.array(series, dtype=np.float64), wavelet, levels, transform="dwt", mode="symmetric")
    return dict(zip(band_names(levels), [smooth, *reversed(details)], strict=True))
