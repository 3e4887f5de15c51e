"""Reading a series of imbalance prices as what each MWh over and under the bid costs."""

import re

import numpy as np
import pandas as pd

from windlab.data.reading.cells.numbers import read_numbers, uses_decimal_commas
from windlab.data.reading.columns.candidates import holds_values
from windlab.data.reading.columns.times import find_time_columns, read_times
from windlab.data.reading.columns.zones import named_zone
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.table import File, Log, NotWindDataError, Table
from windlab.data.reading.tables.opening import read_tables
from windlab.text import listing

_NAMES = {
    "spot": r"spot|day.?ahead|(?<![a-z])da(?![a-z])",
    "over": r"over|surplus|long|excess",
    "under": r"under|short|deficit",
    "imbalance": r"imbalance|system",
}


def read_prices(file: File, timezone: str | None) -> pd.DataFrame:
    """`over` and `under`, by time. Times with no offset are in that zone, or else on the data's own clock."""
    corrections, log = Corrections(timezone=timezone), Log()
    tables = read_tables(file, lambda table: _prices(table, corrections, log), corrections, log)
    return pd.concat(table.content for table in tables).groupby(level=0).mean()


def _prices(table: Table, corrections: Corrections, log: Log) -> pd.DataFrame:
    times, places = find_time_columns(table, corrections), dict[str, int]()
    for at, name in enumerate(table.header):
        kind = next((kind for kind, words in _NAMES.items() if re.search(words, name.lower())), None)
        if kind and at not in times.values() and holds_values(table, at):
            places.setdefault(kind, at)
    if not times or not ({"over", "under"} <= places.keys() or {"spot", "imbalance"} <= places.keys()):
        raise NotWindDataError(
            "Prices need a time, and the columns price_over and price_under: what a MWh above the bid costs, and one "
            "short of it. Or give the market's prices: day_ahead, with imbalance or with long and short. It has: "
            f"{listing(table.header)}."
        )
    cells = table.read(range(len(table.header)))[0]
    parts = {part: cells[at] for part, at in times.items()}
    seconds = read_times(parts, np.zeros(len(cells[0]), int), corrections, log, named_zone(table, times.values()))
    commas = uses_decimal_commas(table.sample)
    prices = {kind: read_numbers(cells[at], commas=commas).values for kind, at in places.items()}
    over, under = (prices.get(kind, prices.get("imbalance", np.nan)) for kind in ("over", "under"))
    if "spot" in prices and not {"price_over", "price_under"} <= {name.lower() for name in table.header}:
        over, under = prices["spot"] - over, under - prices["spot"]
    found = pd.DataFrame({"over": over, "under": under}, pd.to_datetime(seconds, unit="s"))
    return found[found.index.notna()].dropna()
