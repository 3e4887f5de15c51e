"""Imbalance prices, as what each MWh over and under the bid costs in each of the market's intervals."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.layout import Answer, Layout, Question
from windlab.data.reading.companions import (
    answered_through,
    corrections_of,
    reading_beside,
    stamps_of,
    stamps_question,
    with_shared_stamps,
)
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.notes import Notes, OpenQuestionError
from windlab.data.reading.rows.repeats import Slots, settle_repeats
from windlab.data.reading.rows.rows import read_rows
from windlab.data.reading.rows.times import AT_THE_END
from windlab.data.reading.series.step import interval_lengths
from windlab.data.reading.sources import Purpose, read_tables
from windlab.data.reading.suggest.prices import suggest_prices
from windlab.data.reading.table import File, Table
from windlab.errors import InputError
from windlab.hints import hint


def read_prices(file: File, data: Dataset, corrections: Mapping[str, Any]) -> pd.DataFrame:
    """The columns `start`, `end`, `over` and `under`, in order of time. Its `attrs` hold `notes` on the reading."""
    return price_file(file, data, corrections)[0]


def price_file(file: File, data: Dataset, corrections: Mapping[str, Any]) -> tuple[pd.DataFrame, list[Layout]]:
    """The prices and their layouts. Times that state no zone are in the one that was given for the readings."""
    reading = reading_beside(data, Corrections(**{"timezone": corrections_of(data).timezone, **corrections}))

    def read(table: Table, layout: Layout) -> pd.DataFrame:
        shared = with_shared_stamps(layout, data, usually="start")
        if not (layout.stamps or layout.having("start")):
            end = shared.stamps or "end"
            reading.notes.note(f"Each time is taken as the {end} of its interval {hint('read_prices', of='stamps')}.")
        return _prices(table, shared, data, reading.notes)

    with answered_through(file.name, _as_price_answer):
        tables = [table for _, table in read_tables([file], Purpose(("prices",), suggest_prices, read), reading)]
    if stamps_of(data) is None and any(own.stamps == "start" or own.having("start") for own in reading.layouts):
        raise stamps_question(f"{file.name} says which end of an interval its times are, and the readings do not.")
    prices = pd.concat(tables).drop_duplicates().sort_values("end", ignore_index=True)
    if prices.empty:
        raise InputError(f"{file.name} has no row with all its prices.")
    if (overlapping := prices["start"][1:].to_numpy() < prices["end"][:-1].to_numpy()).any():
        raise InputError(f"{file.name} has several prices for the time before {prices['end'][overlapping.argmax()]}.")
    prices.attrs["notes"] = [f"{file.name}: {note}" for note in reading.notes.lines() if note != AT_THE_END]
    return prices, reading.layouts


def _as_price_answer(answer: Answer) -> Answer:
    return replace(answer, setting="read_prices", key=answer.setting, value=f"{answer.key}={answer.value}".lstrip("="))


def _prices(table: Table, layout: Layout, data: Dataset, notes: Notes) -> pd.DataFrame:
    rows = read_rows(table, layout, notes)
    if rows.zone is None and data.zone not in (None, "UTC"):
        answers = tuple(Answer(zone, "timezone", zone) for zone in (str(data.zone), "UTC"))
        raise OpenQuestionError.asking(
            Question(f"Its times state no zone, and the readings came in {data.zone}. Which are they in?", answers)
        )
    if rows.zone is None and data.zone:
        notes.note(f"Its times state no zone, and are taken as UTC {hint('read_prices', of='timezone')}.")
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
