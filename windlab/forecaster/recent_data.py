"""Reading new data as a model's training files were read, and joining it to the rows that the model has."""

import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import last_reading
from windlab.data.dataset import Dataset, Key
from windlab.data.loading import Loadable, load_as_before
from windlab.data.reading.companions import stamps_of
from windlab.data.reading.dataset.file_units import converted_from, unit_question
from windlab.data.reading.notes import TooFewRowsError
from windlab.data.reading.tables.frames import FRAME, is_frame
from windlab.data.resample import resample
from windlab.data.runs import joined
from windlab.data.total.members import meters_of
from windlab.data.variables import FORECAST, OWN_ROLES
from windlab.errors import InputError
from windlab.features.weather_forecasts import as_known_before
from windlab.hints import hint
from windlab.text import FILE_UNIT, listing

#: These corrections hold for the training files alone, or are kept among their layouts.
_NOT_CARRIED_OVER = ("first_time", "last_time", "layout", "coordinates", "capacity")
#: A file of at most this many rows does not show its time step, since there may be gaps between them.
_FEW_ROWS = 4
#: About ten years. An update may skip no more time than this, since the empty rows between would only fill memory.
_LONGEST_GAP = pd.Timedelta(days=3660)


def loaded(
    given: Dataset | Loadable, trained_on: Dataset, step: pd.Timedelta, corrections: Mapping[str, Any] = {}
) -> Dataset:
    """Read with the training files' layouts, and their step if there are too few rows to show one."""
    if isinstance(given, Dataset):
        return given
    usual = _about_times(trained_on) | json.loads(trained_on.origin.corrections)
    if is_frame(given) != (FRAME in trained_on.origin.files):  # only the user's own columns still need their roles
        usual = {"columns": [pair for pair in usual.get("columns", ()) if pair[1] in OWN_ROLES]}
    usual = {name: value for name, value in usual.items() if name not in _NOT_CARRIED_OVER}
    with suppress(TooFewRowsError):
        data = load_as_before(given, trained_on.layouts, corrections, usual)
        if len(data) > _FEW_ROWS or data.step in (step, trained_on.step) or data.step % step:
            return data
    return load_as_before(given, trained_on.layouts, {"interval": step, **corrections}, usual)


def _about_times(trained_on: Dataset) -> dict[str, str]:
    """What the training files' layouts say of their times. It holds for a new file that does not say."""
    stamps = {"stamps": "start"} if stamps_of(trained_on) == "start" else {}
    zones = {column.zone for layout in trained_on.layouts.layouts for column in layout.in_use} - {None, "UTC"}
    return stamps | ({"timezone": str(trained_on.zone)} if trained_on.zone in zones else {})


def _unit_doubts(data: Dataset, trained_on: Dataset) -> list[str]:
    """Warnings for each variable whose unit is stated in the training data or in the new data, but not in both.

    The numbers are taken to be in one unit, unless those with the stated unit were converted on reading, as from knots.
    They then cannot be compared, and it raises InputError.
    """
    warnings = []
    for variable in {name for _, name in data.readings} & {name for _, name in trained_on.readings}:
        trained_unit, new_unit = trained_on.unit(variable), data.unit(variable)
        if (trained_unit == FILE_UNIT) == (new_unit == FILE_UNIT) or variable in trained_on.columns_of("limit"):
            continue
        what, written = (
            variable.replace("_", " "),
            converted_from((data if trained_unit == FILE_UNIT else trained_on).layouts.layouts, variable),
        )
        if written and new_unit == FILE_UNIT:
            why = f"The model learnt the {what} from a column in {written}, and the new one states no unit. What is it?"
            raise unit_question(why, variable, "power" if variable.endswith("power") else "speed", written)
        if written:
            raise InputError(
                f"The new {what} is in {written}, and the model learnt from one that stated no unit. Fit it again "
                f"with that unit {hint('units')}."
            )
        if trained_on.layouts.layouts and FRAME not in data.origin.files:
            warnings.append(
                f"The {what} was in {trained_unit}, and is now in {new_unit}. The two are taken to be the same."
            )
    return warnings


def doubts(data: Dataset, trained_on: Dataset, turbines: Collection[str]) -> list[str]:
    """What the reader set aside in the new data, and how it differs from the training data in ways that may matter."""
    warnings = [*(note for note in data.losses if note not in trained_on.notes), *_unit_doubts(data, trained_on)]
    zones = trained_on.zone, data.zone
    if data.origin.files and zones[0] not in (None, "UTC") and not zones[1]:
        warnings.append(
            f"The model learnt from times in the zone {zones[0]}, and these have none, so they are taken as UTC. If "
            f"they are local, state their zone {hint('timezone')}."
        )
    elif trained_on.origin.files and not zones[0] and zones[1] not in (None, "UTC"):
        warnings.append(
            "The model learnt from times with no zone, and these have one, so they became UTC. If the model's were "
            f"local, its clock is now wrong: fit it again with their zone {hint('timezone')}."
        )
    if lacking := [name for name in trained_on.columns_of("limit") if name not in dict(data.own_columns)]:
        warnings.append(f"The new data lacks the limit {listing(lacking)}, so the forecast is not capped.")
    known = {*trained_on.site_names, *trained_on.aliases}
    new = [site for site, name in data.readings if name == "power" and site not in known]
    if turbines and new and (new := [site for site in new if site not in meters_of(data)]):
        warnings.append(f"New since training, and not in the total: {listing(new)}. To include that, fit again.")
    return warnings


def overlaid(data: Dataset, newer: Dataset) -> Dataset:
    """The two as one record. They have the same series and step, and where both have a reading the newer holds."""
    before, offset = max(0, (data.start - newer.start) // data.step), max(0, (newer.start - data.start) // data.step)
    whole = padded(data, max(len(data), offset + len(newer) - before), before)
    readings = {key: values.copy() for key, values in whole.readings.items()}
    for key, values in readings.items():
        newer_values = newer.series(*key)
        np.copyto(values[offset : offset + len(newer)], newer_values, where=~np.isnan(newer_values))
    return replace(whole, readings=readings, runs=joined([data.runs, newer.runs]), zone=newer.zone)


def refuse_a_leap_in_time(newer: Dataset, learnt: Dataset) -> None:
    if newer.start - learnt.end > _LONGEST_GAP:
        raise InputError(
            f"The new data begins on {newer.start:%Y-%m-%d}, over ten years after the training ended. Fit anew."
        )


def averaged(data: Dataset, step: pd.Timedelta) -> Dataset:
    """At the model's step. Data too short to average on its own is put after some empty rows."""
    fewest = 2 * (step // data.step)
    return resample(data if step == data.step else padded(data, len(data), before=max(0, fewest - len(data))), step)


def require(data: Dataset, keys: Iterable[Key], when: str = "") -> None:
    """Refuse data in which any of these series is absent or empty. Limits and weather runs are not checked."""
    keys = (
        key
        for key in keys
        if key[1] not in data.columns_of("limit") and not (data.runs and key[1].startswith(FORECAST))
    )
    missing = [key for key in keys if key not in data.readings or np.isnan(data.series(*key)).all()]
    if missing:
        names = listing(f"{site} {variable.replace('_', ' ')}" for site, variable in missing)
        raise InputError(f"The new data is missing what the model needs{when}: {names}.")


def last_measured_row(data: Dataset) -> int:
    """The last row with any measurement, or -1. Forecasts and plans may go on after it."""
    measured = (values for key, values in data.readings.items() if not data.is_known_ahead(key[1]))
    return max(map(last_reading, measured), default=-1)


def as_known_until(data: Dataset, time: pd.Timestamp) -> Dataset:
    """Without the measurements from that time on, nor the empty rows that this leaves at the end."""
    known = as_known_before(data, data.row_at(time), len(data))
    return known.rows(0, max(0, *map(last_reading, known.readings.values())) + 1)


def padded(data: Dataset, rows: int, before: int = 0) -> Dataset:
    """A copy that is cut to `rows` rows, or lengthened with empty ones, and has `before` empty rows put in front."""
    start, end = np.full(before, np.nan), np.full(max(0, rows - len(data)), np.nan)
    readings = {key: np.concatenate([start, data.series(*key)[:rows], end]) for key in data.readings}
    return replace(data, start=data.start - before * data.step, readings=readings, flags={})


def followed_by(data: Dataset, newer: Dataset) -> Dataset:
    """The two as one record. They have the same series and step, and where they overlap the first one's rows hold."""
    offset = (newer.start - data.end) // data.step - 1
    gap, skipped = np.full(max(offset, 0), np.nan), max(-offset, 0)
    readings = {key: np.concatenate([old, gap, newer.readings[key][skipped:]]) for key, old in data.readings.items()}
    return replace(data, readings=readings, runs=joined([data.runs, newer.runs]))


def with_pending(data: Dataset, pending: Dataset | None) -> Dataset:
    """The data, with its gaps and earlier rows filled from `pending`: the readings that an update held back.

    Held readings that are dated after the data's last measurement are dropped, since their time has not yet come.
    """
    if pending is None or pending.step != data.step or (pending.start - data.start) % data.step:
        return data
    offset = (pending.start - data.start) // data.step
    if (count := min(len(pending), last_measured_row(data) + 1 - offset)) <= 0:
        return data
    before = max(0, -offset)
    whole, rows = padded(data, len(data), before), slice(offset + before, offset + before + count)
    readings = {key: values.copy() for key, values in whole.readings.items()}
    for key, values in readings.items():
        np.copyto(values[rows], pending.readings[key][:count], where=np.isnan(values[rows]))
    return replace(whole, readings=readings)
