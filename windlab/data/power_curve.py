"""A 2 MW turbine's power curve, for data that has wind but no power."""

import numpy as np

from windlab.arrays import Floats

CAPACITY = 2050.0
#: kW at 0, 1, 2... m/s: the median output of La Haute Borne's Senvion MM82 turbines, then rated power up to cut-out.
_POWER_CURVE = (0, 0, 0, 8, 43, 131, 303, 560, 842, 1110, 1364, 1599, 1788, 1915, 1978, 2006, 2018, 2025, 2035, 2050)
_CUT_OUT = 25.0


def turbine_power(speed: Floats, density: Floats) -> Floats:
    """Output in kW, with the usual cube-root correction for air density."""
    power = np.interp(speed * np.cbrt(density / 1.2), np.arange(len(_POWER_CURVE)), _POWER_CURVE)
    return np.where(speed < _CUT_OUT, power, 0.0)
