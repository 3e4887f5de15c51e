"""Someone else's forecasts as a row for each, on the readings' intervals and in their unit."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask
from windlab.data.layout import Answer, Column, Layout, Question
from windlab.data.reading.companions import answered_through, reading_beside, with_shared_stamps
from windlab.data.reading.dataset.file_units import converted_from, unit_question
from windlab.data.reading.notes import Notes, NotWindDataError
from windlab.data.reading.rows.repeats import Slots, settle_repeats
from windlab.data.reading.rows.rows import Rows, read_rows
from windlab.data.reading.rows.values import Series
from windlab.data.reading.sources import Purpose, read_tables
from windlab.data.reading.suggest.forecast_choice import Wanted
from windlab.data.reading.suggest.forecasts import suggest_forecasts
from windlab.data.reading.table import File, Table
from windlab.data.reading.units import SHARE, UNITS
from windlab.data.reading.vendor_form import VendorForm, as_vendor_answer, vendor_fix
from windlab.data.variables import FORECAST, from_components, is_direction, to_components
from windlab.errors import InputError
from windlab.hints import hint
from windlab.text import FILE_UNIT, duration, listing

TIMES = ["issue_time", "valid_time"]
#: In windlab's own log of forecasts: the RMSE and the gain that validation promised at each one's lead.
PROMISES = ("promised_rmse", "promised_gain")
#: A forecast's mean is never further than this factor from the readings', if both are in one unit.
_SAME_SIZE = 5
#: A forecast of power that is this factor from the readings is not merely poor, but in another unit.
_FAR_OFF = 100
#: In seconds. Forecasts that are up to an hour apart are taken to last that long. Further apart, as with one a day for
#: noon, they may each be for a short time, so the readings are not averaged for them.
_LONGEST_SPACING = 3600


@dataclass(frozen=True, eq=False)
class VendorFile:
    name: str
    #: issue_time, valid_time, forecast, and each quantile under its level.
    rows: pd.DataFrame
    notes: tuple[str, ...]
    #: Assumptions that could change its scores.
    doubts: tuple[str, ...] = ()
    #: How many of the file's forecasts are not among the rows, by the reason.
    left_out: dict[str, int] = field(default_factory=dict)
    layouts: tuple[Layout, ...] = ()
    #: How long each forecast lasts, if the file says so and that is longer than the readings' step.
    longer_interval: pd.Timedelta | None = None

    @property
    def levels(self) -> list[float]:
        return sorted(level for level in self.rows if isinstance(level, float))

    @property
    def count(self) -> int:
        return len(self.rows) + sum(self.left_out.values())


def read_vendor_file(file: File, wanted: Wanted, form: VendorForm, among_others: bool = False) -> VendorFile:
    """With `among_others`, the answers to a question name this file."""
    reading = reading_beside(wanted.data, form.corrections(wanted.variable))
    reader = _Reader(wanted, reading.notes)
    purpose = Purpose(
        ("forecasts",), partial(suggest_forecasts, wanted), reader.read, partial(form.edit, step=wanted.data.step)
    )
    with answered_through(file.name, partial(as_vendor_answer, only_for=file.name if among_others else None)):
        tables = list(read_tables([file], purpose, reading))
    named_after_target = [
        (source, table)
        for source, table in tables
        if (source.sheet or PurePath(source.file.name).stem) == wanted.target
    ]
    tables = named_after_target or tables
    rows = pd.concat([table for _, table in tables]).drop_duplicates()
    if len(tables) > 1 and rows.duplicated(TIMES).any():
        raise InputError(
            f"{file.name} has several forecasts for one time, in {listing(source.name for source, _ in tables)}. "
            f"Keep one, or choose its {vendor_fix('sheet')}."
        )
    is_own_log = set(PROMISES) <= set(rows)  # it was issued from readings like these, and holds some to check by
    if wanted.data.unit(wanted.variable) == FILE_UNIT and not is_own_log:
        _refuse_a_lone_unit(file.name, reading.layouts, wanted)
    rows = rows.sort_values("issue_time", kind="stable", ignore_index=True)
    rows[TIMES] = rows[TIMES].round().apply(pd.to_datetime, unit="s")
    notes, layouts = tuple(reading.notes.lines()), tuple(reading.layouts)
    doubts, left_out = tuple(reader.doubts), dict(reader.left_out)
    return VendorFile(file.name, rows, notes, doubts, left_out, layouts, reader.longer_interval)


def _refuse_a_lone_unit(name: str, layouts: list[Layout], wanted: Wanted) -> None:
    stated = [column for layout in layouts for column in layout.having(FORECAST + wanted.variable) if column.unit]
    if stated:
        why = f"{name} is in {stated[0].unit}, and the measured {wanted.variable} states no unit. What is its unit?"
        raise unit_question(why, wanted.variable, stated[0].variable, stated[0].unit)


def _stated_length(table: Table, layout: Layout, rows: Rows) -> float | None:
    """The length of each forecast's interval in seconds, if the file says.

    windlab's own tables count their leads in steps, so the time ahead over the lead is the model's step.
    """
    if rows.lengths is not None:
        return float(np.nanmedian(rows.lengths))
    if not (layout.service and {"lead", "persistence"} <= table.columns.keys()) or rows.issued is None:
        return None
    codes, texts = table.labels("lead")
    leads = np.asarray(pd.to_numeric(np.array(texts), errors="coerce"), dtype=float)[codes][rows.origins]
    steps = (rows.ends - rows.issued)[rows.usable & (leads > 0)] / leads[rows.usable & (leads > 0)]
    return float(np.median(steps)) if len(steps) else None


class _Reader:
    """Reads each table of one file."""

    def __init__(self, wanted: Wanted, notes: Notes) -> None:
        self.wanted, self.data, self.notes = wanted, wanted.data, notes
        self.step = wanted.data.step.total_seconds()
        self.doubts, self.left_out = list[str](), defaultdict[str, int](int)
        self.longer_interval: pd.Timedelta | None = None

    def read(self, table: Table, layout: Layout) -> pd.DataFrame:
        columns = layout.having(FORECAST + self.wanted.variable)
        if not columns:
            raise NotWindDataError(f"Its layout has no column for the forecast {self.wanted.variable}.")
        states_intervals = bool(layout.stamps or layout.having("start"))
        layout = with_shared_stamps(layout, self.data, usually="end")
        rows = read_rows(table, layout, self.notes, self.step)
        assert rows.issued is not None
        is_target = self._of_the_target(rows, layout)
        slots = Slots([rows.issued, rows.ends, rows.models], rows.usable & is_target, keep=None)
        times = pd.DataFrame({"issue_time": rows.issued[slots.rows], "valid_time": rows.ends[slots.rows]})
        parts = defaultdict[tuple[str | float, str], list[Series]](list)
        for series in rows.series:
            column = series.column
            parts[column.quantile or ("forecast" if column in columns else column.name), column.model].append(series)
        members = [
            times.assign(level=[name] * len(times), value=slots.values(same)) for (name, _), same in parts.items()
        ]
        settle_repeats(slots, rows, table, layout, self.notes)
        self.left_out["repeated with other values"] += len(slots.contradicting)
        self.left_out["repeated"] += int(np.count_nonzero(slots.repeating))
        self._describe(columns, layout, rows)
        means = self._means(pd.concat(members), [*TIMES, "level"]).unstack("level").rename_axis(columns=None)
        means = means.assign(forecast=means[0.5]) if "forecast" not in means and 0.5 in means else means
        if "forecast" not in means:
            raise InputError(f"It has quantiles but no median. Name one as the {vendor_fix('column')}.")
        means = self._in_the_readings_unit(means.reset_index(), columns[0])
        length = _stated_length(table, layout, rows)
        gaps = np.diff(np.unique(means["valid_time"]))
        spacing = float(np.median(gaps)) if len(gaps) else self.step
        if length or states_intervals:
            self._doubt_a_longer_interval(length or spacing, is_certain=bool(length) or spacing <= _LONGEST_SPACING)
        return self._on_the_readings_intervals(means, length or spacing)

    def _of_the_target(self, rows: Rows, layout: Layout) -> Mask:
        is_target = np.array([self.wanted.is_target(name) for name in rows.site_names])
        if not layout.having("site") or is_target.any():
            return np.asarray(is_target[rows.sites] | (not is_target.any()))
        names, column = list(filter(None, rows.site_names)), layout.having("site")[0].name
        are_ours = {self.data.aliases.get(name, name) for name in names} & set(self.data.site_names)
        if not layout.rows and (len(names) > 1 or are_ours):
            text = f"It has no forecasts for '{self.wanted.target}', only for {listing(names)}."
            answers = tuple(Answer(name, "rows", name, column) for name in names[:4])
            raise NotWindDataError.asking(Question(f"{text} Choose that target, or say which is meant.", answers))
        self.notes.note(f"Its site '{listing(names)}' is taken to be {self.wanted.target}.")
        return np.ones(len(rows.sites), bool)

    def _describe(self, columns: list[Column], layout: Layout, rows: Rows) -> None:
        central = [column.title for column in columns if not column.quantile]
        central = central or [column.title for column in columns if column.quantile == 0.5]
        what = " to ".join(f"'{title}'" for title in dict.fromkeys(central[:1] + central[-1:]))
        are_members = len(rows.model_names) > 1 or len({column.model for column in columns}) > 1
        self.notes.note(f"The forecast is {'the mean of the members in ' * are_members}{what}.")
        if layout.lead:
            self.notes.note(
                f"It gives no lead, so every forecast is taken to be made {duration(pd.Timedelta(layout.lead))} ahead."
            )
        if layout.shift and pd.Timedelta(layout.shift) < pd.Timedelta(0) and layout.having("issue_time", "published"):
            self.doubts.append(
                f"The shift moves the issue times of {layout.file} earlier too. If only its valid times were wrong, "
                "its forecasts now count as out before they were, which flatters them."
            )
        is_our_own = layout.having("input") or (layout.service and layout.stamps == "end")
        if self.data.zone not in (None, "UTC") and not (rows.zone or is_our_own or layout.shift):
            self.doubts.append(
                f"{layout.file} has times with no zone, which are taken as UTC, though the readings came in "
                f"{self.data.zone}. Say which it is with {vendor_fix('timezone')}."
            )

    def _means(self, rows: pd.DataFrame, keys: list[str]) -> "pd.Series[float]":
        """The mean `value` of each group. Directions are averaged as vectors, so that 350° and 10° give north."""
        groups = rows.groupby(keys, sort=False)
        if not is_direction(self.wanted.variable) or groups.size().max() == 1:
            return groups["value"].mean()
        east, north = to_components(1.0, rows["value"].to_numpy())
        means = rows.assign(east=east, north=north).groupby(keys, sort=False)[["east", "north"]].mean()
        return pd.Series(from_components(means["east"].to_numpy(), means["north"].to_numpy())[1], means.index)

    def _in_the_readings_unit(self, rows: pd.DataFrame, column: Column) -> pd.DataFrame:
        ours, factor = self.data.unit(self.wanted.variable), 1.0
        if column.unit is None:
            factor = self._factor_of_unstated(rows["forecast"].to_numpy(), column)
        elif column.variable == "power" and ours != FILE_UNIT and ("capacity" in column.unit) != (ours == SHARE):
            capacity = self.data.site(self.wanted.target).capacity
            if not capacity or capacity == 1:
                raise InputError(
                    f"'{column.title}' is in {column.unit}, and the data in {ours}. "
                    f"Give the site's capacity {hint('capacity')}."
                )
            factor = 1 / capacity if ours == SHARE else capacity
        scaled = [name for name in rows if name == "forecast" or isinstance(name, float)]
        rows[scaled] *= factor
        return rows

    def _factor_of_unstated(self, values: Floats, column: Column) -> float:
        """A forecast with no unit is in the readings'. If those were converted, its size must show in which."""
        ours, written = (
            self.data.unit(self.wanted.variable),
            converted_from(self.data.layouts.layouts, self.wanted.variable),
        )
        readings = self.data.series(self.wanted.target, self.wanted.variable)
        size = np.nansum(np.abs(values)) / max(np.count_nonzero(~np.isnan(values)), 1) / np.nanmean(np.abs(readings))
        is_far_off = column.variable == "power" and ours != FILE_UNIT and size and abs(np.log(size)) > np.log(_FAR_OFF)
        if written is None and is_far_off:
            why = f"'{column.title}' states no unit, and is far too {'large' if size > 1 else 'small'} for {ours}."
            raise unit_question(f"{why} What is its unit?", column.title, "power", "W" if size > 1 else "MW")
        if written is None or column.variable not in ("speed", "power"):
            if ours != FILE_UNIT:
                self.notes.note(f"No unit is stated for '{column.title}', so it is taken to be the readings', {ours}.")
            return 1.0
        factors = {ours: 1.0, written: UNITS[written].factor * (3600 / self.step if UNITS[written].energy else 1)}
        allowed = min(max(factors[written], 1 / factors[written]) ** (1 / 3), _SAME_SIZE)  # the two never overlap
        fitting = [unit for unit, factor in factors.items() if 1 / allowed <= size * factor <= allowed or allowed == 1]
        if not fitting:
            why = f"'{column.title}' states no unit, and the readings were written in {written}. What is its unit?"
            raise unit_question(why, column.title, column.variable, written)
        self.notes.note(f"No unit is stated for '{column.title}'. By its size, it is in {fitting[0]}.")
        return factors[fitting[0]]

    def _doubt_a_longer_interval(self, length: float, is_certain: bool) -> None:
        if length <= self.step:
            return
        interval = pd.Timedelta(seconds=length)
        self.longer_interval = interval if is_certain else None
        self.doubts.append(
            f"Each forecast is for {duration(interval)}, and is scored on its last {duration(self.data.step)} alone. "
            f"Average the readings to the same step {hint('step', duration(interval).replace(' ', ''))}."
        )

    def _on_the_readings_intervals(self, rows: pd.DataFrame, length: float) -> pd.DataFrame:
        """Forecasts for shorter intervals, of so many seconds, are averaged as the readings are."""
        if not 0 < length < self.step or self.step % length:
            return rows
        origin = self.data.start.timestamp()
        bins = rows.assign(valid_time=origin + np.ceil((rows["valid_time"] - origin) / self.step - 1e-9) * self.step)
        if rows["valid_time"].is_unique:  # each part has its own issue time, and the whole is out with the last
            bins["issue_time"] = bins.groupby("valid_time")["issue_time"].transform("max")
        whole = bins[bins.groupby(TIMES)["forecast"].transform("count") == self.step / length]
        if whole.empty:
            return rows
        self.notes.note(
            f"Its forecasts are averaged from {duration(pd.Timedelta(seconds=length))} to {duration(self.data.step)}."
        )
        self.left_out["for part of an interval"] += len(rows) - len(whole)
        means = {name: self._means(whole.assign(value=whole[name]), TIMES) for name in whole if name not in TIMES}
        return pd.DataFrame(means).reset_index()
