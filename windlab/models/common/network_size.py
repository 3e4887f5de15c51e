"""How many units a reservoir gets when none are stated: as many as its record can train, while it stays instant."""

from math import sqrt

#: What more units add grows with the root of the rows. This gives 100 for a week of hours, and 500 for a year.
_UNITS_PER_ROOT_OF_ROWS = 5.5
#: Training takes about rows × units² multiplications. This many take a few tenths of a second.
_MOST_MULTIPLICATIONS = 1.3e10
#: Fewer than the first lose skill on any record. More than the second add under a point of gain, at thrice the time.
_FEWEST_UNITS, _MOST_UNITS = 100, 600


def usual_units(rows: int) -> int:
    """In whole hundreds, so that a few rows more or less seldom change the network."""
    trainable = _UNITS_PER_ROOT_OF_ROWS * sqrt(rows)
    affordable = sqrt(_MOST_MULTIPLICATIONS / max(rows, 1))
    return max(_FEWEST_UNITS, round(min(trainable, affordable, _MOST_UNITS) / 100) * 100)
