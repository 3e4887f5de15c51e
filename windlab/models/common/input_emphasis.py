"""How loudly, and how often, a reservoir's units hear each of its inputs."""

from collections.abc import Collection, Sequence

import numpy as np

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.features.column import FEATURES, OWN, PHYSICAL, Column
from windlab.settings import Factors, unknown


def column_scales(
    columns: Sequence[Column],
    scale: float,
    *,
    by_site: Factors,
    by_term: Factors,
    by_name: Factors,
    unheard: Collection[str],
) -> Floats:
    """Each input's scale, times the factors that name it. A factor that names no input is refused, unless `unheard`."""
    scales = np.full(len(columns), scale)
    for kind, factors, keys in (
        ("input site", by_site, [column.site for column in columns]),
        ("band or feature", by_term, [column.term for column in columns]),
        ("input", by_name, [column.name for column in columns]),
    ):
        for key, factor in factors:
            if key not in (*keys, *unheard, *PHYSICAL):  # the data may not give a physical input
                raise InputError(unknown(kind, key, [name for name in dict.fromkeys(keys) if name]))
            scales[[name == key for name in keys]] *= factor
    return scales


def input_odds(column: Column, direct: bool) -> float:
    """How often sparse input weights draw an input. What sets the regime matters most in products with the others."""
    if column.term in ("clock", "gradient") and "change" not in column.name:
        return 6
    if column.site is None:
        return 2
    if not direct and column.term not in (*FEATURES, OWN):  # the few bands would hardly be heard
        return 6
    return 1 if column.term in ("value", "vector") else 0.5
