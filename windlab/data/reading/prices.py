"""Imbalance prices, as what each MWh over and under the bid costs in each of the market's intervals."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.layout import Answer, Layout
from windlab.data.reading.companions import (
    answered_through,
    corrections_of,
    reading_beside,
    stamps_of,
    stamps_question,
    with_shared_stamps,
)
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.notes import Notes
from windlab.data.reading.rows.repeats import Slots, settle_repeats
from windlab.data.reading.rows.rows import read_rows
from windlab.data.reading.series.step import interval_lengths
from windlab.data.reading.sources import Purpose, read_tables
from windlab.data.reading.suggest.prices import suggest_prices
from windlab.data.reading.table import File, Table
from windlab.errors import InputError


def read_prices(file: File, data: Dataset, corrections: Mapping[str, Any]) -> pd.DataFrame:
    """The columns `start`, `end`, `over` and `under`, in order of time."""
    return price_file(file, data, corrections)[0]


def price_file(file: File, data: Dataset, corrections: Mapping[str, Any]) -> tuple[pd.DataFrame, list[Layout]]:
    """The prices and their layouts. Times that state no zone are in the one that was given for the readings."""
    reading = reading_beside(data, Corrections(**{"timezone": corrections_of(data).timezone, **corrections}))

    def read(table: Table, layout: Layout) -> pd.DataFrame:
        return _prices(table, with_shared_stamps(layout, data, usually="start"), data, reading.notes)

    with answered_through(file.name, _as_price_answer):
        tables = [table for _, table in read_tables([file], Purpose(("prices",), suggest_prices, read), reading)]
    if stamps_of(data) is None and any(own.stamps == "start" or own.having("start") for own in reading.layouts):
        raise stamps_question(f"{file.name} says which end of an interval its times are, and the readings do not.")
    prices = pd.concat(tables).drop_duplicates().sort_values("end", ignore_index=True)
    if prices.empty:
        raise InputError(f"{file.name} has no row with all its prices.")
    if (overlapping := prices["start"][1:].to_numpy() < prices["end"][:-1].to_numpy()).any():
        raise InputError(f"{file.name} has several prices for the time before {prices['end'][overlapping.argmax()]}.")
    return prices, reading.layouts


def _as_price_answer(answer: Answer) -> Answer:
    return replace(answer, setting="read_prices", key=answer.setting, value=f"{answer.key}={answer.value}".lstrip("="))


def _prices(table: Table, layout: Layout, data: Dataset, notes: Notes) -> pd.DataFrame:
    rows = read_rows(table, layout, notes)
    slots = Slots([rows.sites, rows.ends], rows.usable, layout.repeats)
    prices = {series.column.role: slots.values([series]) for series in rows.series}
    settle_repeats(slots, rows, table, layout, notes)
    ends = rows.ends[slots.rows]
    if rows.lengths is None:
        lengths = interval_lengths(
            ends, np.zeros(len(ends), int), False, data.step.total_seconds() if len(ends) < 2 else None
        )
    else:
        lengths = rows.lengths[slots.rows]
    if {"price_over", "price_under"} <= prices.keys():
        over, under = prices["price_over"], prices["price_under"]
    else:
        long, short = (prices[own if {"long", "short"} <= prices.keys() else "imbalance"] for own in ("long", "short"))
        over, under = prices["day_ahead"] - long, short - prices["day_ahead"]
    starts = np.fmax(ends - lengths, np.append(np.nan, ends[:-1])) if rows.lengths is None else ends - lengths
    times = {"start": pd.to_datetime(starts, unit="s"), "end": pd.to_datetime(ends, unit="s")}
    return pd.DataFrame(times | {"over": over, "under": under}).dropna()
