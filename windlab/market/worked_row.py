"""One interval's cost, spelt out so that a reader can check it against their own files."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.text import when


@dataclass(frozen=True)
class WorkedRow:
    start: pd.Timestamp
    end: pd.Timestamp
    bid_mw: float
    delivered_mw: float
    price_over: float
    price_under: float
    #: The market's own prices, if the two costs follow from those.
    day_ahead: float = np.nan
    long: float = np.nan
    short: float = np.nan

    def in_words(self, bidder: str, currency: str = "", clock: str = "") -> str:
        hours, money = (self.end - self.start) / pd.Timedelta("1h"), when(currency, f" {currency}")
        surplus = (self.delivered_mw - self.bid_mw) * hours
        if surplus > 0:
            missed, price, why = (
                "too many",
                self.price_over,
                f"day-ahead {self.day_ahead:,.2f} less imbalance {self.long:,.2f}",
            )
        else:
            missed, price, why = (
                "short",
                self.price_under,
                f"imbalance {self.short:,.2f} less day-ahead {self.day_ahead:,.2f}",
            )
        span = f"from {self.start:%Y-%m-%d %H:%M} to {self.end:%H:%M}{when(clock, f' {clock}')}"
        why = when(not np.isnan(self.day_ahead), f" ({why})")
        return (
            f"For example, {span}, {bidder} bid {self.bid_mw * hours:,.4f} MWh and {self.delivered_mw * hours:,.4f} "
            f"MWh came. That is {abs(surplus):,.4f} MWh {missed}, at {price:z,.2f}{money} a MWh{why}: a cost of "
            f"{abs(surplus) * price:z,.2f}{money}."
        )


def typical(costs: Floats) -> int:
    """The index of a cost to show as an example: three in four of those that are not 0 are smaller."""
    sizes = np.abs(costs)
    order = np.argsort(sizes, kind="stable")
    zeros = min(int(np.count_nonzero(sizes == 0)), len(sizes) - 1)
    return int(order[zeros + 3 * (len(sizes) - zeros - 1) // 4])
