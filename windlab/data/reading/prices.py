"""Reading files of prices, each by its own layout. `price_series.py` then makes one table of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.data.dataset import Dataset
from windlab.data.layout import Answer, Layout, Question
from windlab.data.prices import Prices
from windlab.data.reading.companions import (
    answered_through,
    corrections_of,
    reading_beside,
    stamps_of,
    stamps_question,
    with_shared_stamps,
)
from windlab.data.reading.corrections import Corrections, corrections_in
from windlab.data.reading.notes import Notes, OpenQuestionError
from windlab.data.reading.price_series import PriceSeries, joined
from windlab.data.reading.rows.repeats import Slots, settle_repeats
from windlab.data.reading.rows.rows import Rows, read_rows
from windlab.data.reading.rows.times import AT_THE_END
from windlab.data.reading.series.step import interval_lengths, moment
from windlab.data.reading.sources import Purpose, read_tables
from windlab.data.reading.suggest.prices import suggest_prices
from windlab.data.reading.table import File, Table
from windlab.data.time_zone import zone_of
from windlab.errors import InputError
from windlab.hints import hint
from windlab.settings import unknown


def read_prices(
    files: Sequence[File],
    data: Dataset,
    corrections: Mapping[str, Any],
    area: str | None = None,
    currency: str | None = None,
) -> Prices:
    """The prices that go with these readings.

    `corrections` has the keywords of `load`, which hold for every file. A file's name is a key too, for its own.
    """
    price_files = [_PriceFile(file, data, corrections, [other.name for other in files]) for file in files]
    _require_sure_stamps(price_files, data)
    prices = joined([series for price_file in price_files for series in price_file.series], area, currency)
    return replace(prices, notes=(*prices.notes, *(note for price_file in price_files for note in price_file.notes)))


def price_layouts(files: Sequence[File], data: Dataset) -> list[Layout]:
    return [layout for file in files for layout in _PriceFile(file, data, {}, [file.name]).layouts]


class _PriceFile:
    """One file, read. Times that state no zone are in the one that was given for the readings."""

    def __init__(self, file: File, data: Dataset, corrections: Mapping[str, Any], every: Sequence[str]) -> None:
        self.name, self.data, self.is_alone = file.name, data, len(every) == 1
        keywords = {"timezone": corrections_of(data).timezone} | _corrections_for(file.name, corrections, every)
        reading = reading_beside(data, Corrections(**keywords))
        #: The zones that its tables were given in, and the end that was assumed for those which do not say.
        self.zones, self.assumed = set[str](), set[str]()
        purpose = Purpose(("prices",), suggest_prices, partial(self._read, notes=reading.notes))
        with answered_through(file.name, self.addressed):
            self.series = [series for _, table in read_tables([file], purpose, reading) for series in table]
        if not self.series:
            raise InputError(f"{file.name} has no row with a time and a price.")
        self.layouts = reading.layouts
        self.notes = [f"{file.name}: {note}" for note in reading.notes.lines() if note != AT_THE_END]

    def addressed(self, answer: Answer) -> Answer:
        """An answer as an entry of `read_prices`: among several files, under this one's name."""
        value = f"{answer.key}={answer.value}".lstrip("=")
        key, value = (answer.setting, value) if self.is_alone else (self.name, f"{answer.setting}={value}")
        return Answer(answer.label, "read_prices", value, key)

    def _read(self, table: Table, layout: Layout, notes: Notes) -> list[PriceSeries]:
        shared = with_shared_stamps(layout, self.data, usually="start")
        if not (layout.stamps or layout.having("start", "end")):
            self.assumed.add(end := shared.stamps or "end")
            notes.note(f"Each time is taken as the {end} of its interval {hint('read_prices', of='stamps')}.")
        rows = read_rows(table, shared, notes)
        self._check_zone(rows, notes)
        slots = Slots([rows.sites, rows.ends], rows.usable, layout.repeats)
        columns = [(series.column, slots.values([series])) for series in rows.series]
        settle_repeats(slots, rows, table, shared, notes)
        prices = []
        for number, area in enumerate(rows.site_names):
            in_area = np.flatnonzero(rows.sites[slots.rows] == number)
            starts, ends = self._intervals(rows, slots.rows[in_area]) if len(in_area) else (np.zeros(0), np.zeros(0))
            for column, values in columns:
                if (known := ~np.isnan(values[in_area])).any():
                    labels = table.name, column.title, column.role, area or column.site, column.currency
                    prices.append(
                        PriceSeries(*labels, starts[known], ends[known], values[in_area][known].astype(float))
                    )
        return prices

    def _intervals(self, rows: Rows, area_rows: Ints) -> tuple[Floats, Floats]:
        """The starts and ends of one area's rows. Where only the ends are given, each reaches back by its step."""
        ends = rows.ends[area_rows]
        if rows.lengths is None:
            lone = self.data.step.total_seconds() if len(ends) < 2 else None
            lengths = interval_lengths(ends, np.zeros(len(ends), int), False, lone)
            return np.fmax(ends - lengths, np.append(np.nan, ends[:-1])), ends
        starts = ends - rows.lengths[area_rows]
        if (overlapping := starts[1:] < ends[:-1]).any():
            raise InputError(f"It has several prices for the time before {moment(ends[overlapping.argmax()])}.")
        return starts, ends

    def _check_zone(self, rows: Rows, notes: Notes) -> None:
        theirs = self.data.zone
        if rows.zone is None and theirs not in (None, "UTC"):
            text = f"Its times state no zone, and the readings came in {theirs}. Which are they in?"
            raise _zone_question(text, str(theirs))
        if rows.zone is None and theirs:
            notes.note(f"Its times state no zone, and are taken as UTC {hint('read_prices', of='timezone')}.")
        if rows.zone and not theirs:
            notes.note(f"The readings state no zone, and are taken as UTC {hint('timezone')}.")
            ends = (moment(end).tz_localize("UTC") for end in np.nanquantile(rows.ends, np.linspace(0, 1, 9)))
            if any(end.tz_convert(zone_of(rows.zone)).utcoffset() for end in ends):
                self.zones.add(rows.zone)


def _corrections_for(name: str, corrections: Mapping[str, Any], every: Sequence[str]) -> dict[str, Any]:
    for key in corrections.keys() - {*Corrections.model_fields, *every}:
        raise InputError(unknown("correction or price file", key, [*every, *Corrections.model_fields]))
    for_file = corrections.get(name, {})
    for_file = (
        for_file
        if isinstance(for_file, Mapping)
        else corrections_in([for_file] if isinstance(for_file, str) else for_file)
    )
    return {key: value for key, value in corrections.items() if key not in every} | dict(for_file)


def _zone_question(text: str, zone: str) -> OpenQuestionError:
    return OpenQuestionError.asking(Question(text, tuple(Answer(name, "timezone", name) for name in (zone, "UTC"))))


def _require_sure_stamps(files: Sequence[_PriceFile], data: Dataset) -> None:
    """Where one file says what its times mean and another does not, the second is asked, and not guessed at."""
    by_start = [
        file for file in files if any(table.stamps == "start" or table.having("start") for table in file.layouts)
    ]
    if by_start and stamps_of(data) is None:
        raise stamps_question(
            f"{by_start[0].name} says which end of an interval its times are, and the readings do not."
        )
    if by_start and (silent := next((file for file in files if "end" in file.assumed), None)):
        with answered_through(silent.name, silent.addressed):
            raise stamps_question(f"{by_start[0].name} gives the starts of its intervals, and this file does not say.")
    if data.layouts.layouts and (zoned := next((file for file in files if file.zones), None)):
        zone = min(zoned.zones)
        raise _zone_question(f"{zoned.name} is in {zone}, and the readings state no zone. Which are they in?", zone)
