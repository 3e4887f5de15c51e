"""Numbers that stand for "no value", such as -999; and telling them from readings that happen to equal one."""

import numpy as np

from windlab.arrays import Floats, Mask, runs

_CODES = (-9999.99, -9999.9, -9999, -7999, -999.99, -999.9, -999, -99999, -32768, 32767, 65535, 99999, 999999)
#: These could be real, and count as codes only where they are impossible.
CODES_IF_IMPOSSIBLE = (-99.99, -99.9, -99, -9.9, -9, -1, 99, 99.9, 99.99, 990, 999, 999.9, 6999, 9999, 9999.9)
#: These could be real too, and count as codes only if they are far above all the other values.
_NINES = {"speed": (99, 99.9, 99.99, 999, 999.9, 9999, 9999.9), "power": (9999, 9999.9)}
#: A multiple of the highest other value. A real peak does not stand out from its record by more.
_FAR_ABOVE = 1.45
#: A share of the value. A real reading that equals a code is at least so close to the reading beside it.
_CLOSE_SHARE = 0.05
#: In rows. A reading that equals a code by chance does not do so for longer.
_LONGEST_REAL_RUN = 6


def missing_codes(values: Floats, variable: str, unit: str | None) -> Mask:
    """The usual codes among some values as they were written."""
    coded = (values < -900) | (values > 30_000)
    coded[coded] = np.isin(values[coded], _CODES)
    if variable in ("pressure", "power") and coded.any():
        coded &= ~_among_neighbours(values, coded)
    nines = _NINES.get(variable, ()) if variable == "power" or unit in (None, "m/s") else ()
    if nines and (suspect := values >= min(nines)).any():
        suspect[suspect] = np.isin(values[suspect], nines)
        coded |= suspect & (values > _FAR_ABOVE * np.nanmax(values, where=~(suspect | coded), initial=0))
    return coded


def _among_neighbours(values: Floats, coded: Mask) -> Mask:
    """Which apparent codes are real readings, such as 99999 Pa: those that are brief and close to their neighbours."""
    others = np.where(coded, np.nan, values)
    changes = np.abs(np.diff(others))
    changes = changes[~np.isnan(changes)]
    real = np.zeros(len(values), bool)
    if not len(changes):
        return real
    usual, least, most = 2 * np.quantile(changes, 0.99), np.nanmin(others), np.nanmax(others)
    for first, stop in zip(*runs(coded), strict=True):
        beside = others[first - 1] if first and not np.isnan(others[first - 1]) else others[min(stop, len(values) - 1)]
        run = values[first:stop]
        close = (
            (np.abs(run - beside) <= np.minimum(usual, _CLOSE_SHARE * run))
            & (run > least - usual)
            & (run < most + usual)
        )
        real[first:stop] = close & (stop - first <= _LONGEST_REAL_RUN)
    return real
