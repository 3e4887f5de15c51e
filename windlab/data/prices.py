"""Prices: what a MWh above or short of the bid costs, in each of a market's intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.overlaps import WHOLE, overlaps


@dataclass(frozen=True, eq=False)
class Prices:
    #: A row for each interval, in order and with no overlap. `start` and `end` are seconds since 1970. `over` and
    #: `under` are the costs. If those follow from the market's own prices, `day_ahead`, `long` and `short` have these.
    table: pd.DataFrame
    #: Empty where the files do not say.
    currency: str = ""
    area: str = ""
    #: How the files were read.
    notes: tuple[str, ...] = ()

    def mean(self, name: str, starts: Floats, ends: Floats) -> Floats:
        """A column's mean over each of these intervals, weighted by time. NaN if a part of one has no such price."""
        table = self.table.dropna(subset=name)
        own_starts, own_ends, values = (table[column].to_numpy() for column in ("start", "end", name))
        interval, price_rows, seconds = overlaps(starts, ends, own_starts, own_ends)
        shares = seconds / (ends - starts)[interval]
        is_covered = np.bincount(interval, shares, len(starts)) > WHOLE
        return np.where(is_covered, np.bincount(interval, shares * values[price_rows], len(starts)), np.nan)
