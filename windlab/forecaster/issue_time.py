"""Choosing the moment that a trained model forecasts from, and refusing data that is stale, short or misdated."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import last_reading
from windlab.data.dataset import Dataset
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.schedule import Schedule
from windlab.features.held_back import with_allowed_power
from windlab.features.own_columns import without_excluded
from windlab.features.weather_forecasts import has_runs, weather_models
from windlab.forecaster import recent_data, updating
from windlab.forecaster.bridging import GRACE, with_silent_members, with_silent_series
from windlab.forecaster.checking import LONG_GAP, Checked, StaleDataError
from windlab.forecaster.issuing import Issue, issue
from windlab.forecaster.training import Trained
from windlab.hints import hint
from windlab.settings import Settings, Span, setting
from windlab.text import counted, duration, when

MaxAge = str | dt.timedelta | None
#: A clock in a known zone may run ahead by this much.
_CLOCK_ERROR = pd.Timedelta("10min")


class _Age(Settings):
    max_age: Span = setting(None, "Greatest age", "How old the last reading may be.")


def scheduled_issue(trained: Trained, recent: Checked, max_age: MaxAge) -> Issue:
    try:
        issued = _issue(trained, recent.data, max_age)
    except InputError as error:
        raise recent.refusal(error) from None
    return replace(issued, warnings=[*recent.warnings, *issued.warnings])


def _issue(trained: Trained, data: Dataset, max_age: MaxAge) -> Issue:
    step = trained.data.step
    if max_age is not None:
        _refuse_the_future(trained, data)
    total = with_silent_members(trained, data)
    data, misdated = updating.without_misdated_end(trained, total.data)
    data = _after_what_it_knows(trained, recent_data.averaged(data, step))
    data = with_allowed_power(data, trained.curves, trained.target[0])
    now, late = _issue_row(trained, data, max_age)
    inputs = with_silent_series(trained, data, now)
    data = without_excluded(inputs.data, *trained.target)
    if np.isnan(data.series(*trained.target)[: now + 1]).all():  # every row is marked, so nothing could bridge them
        data = inputs.data
    issued = issue(trained, data, now)
    stray = updating.StrayReadings.find(data.series(*trained.target)[: now + 1], data.row_at(trained.data.end) + 1)
    alone = (
        [f"Check the date: {stray.in_words(data)}, and the forecast starts there."]
        if stray and stray.is_far(step)
        else []
    )
    warnings = [*misdated, *late, *total.warnings, *inputs.warnings, *alone, *issued.warnings]
    warnings += _after_an_outage(trained, inputs.data, now)
    return replace(issued, warnings=warnings, widening=total.widening * inputs.widening)


def _after_what_it_knows(trained: Trained, data: Dataset) -> Dataset:
    """A few new rows follow on from the model's own last ones: across an outage, or any gap that an update has seen."""
    known = trained.data
    is_new = data.end > known.end or trained.about.get("updates")
    is_held = trained.pending is not None and data.start <= trained.pending.end
    is_short = len(data) < trained.rows and (is_held or data.start <= known.end + LONG_GAP)
    is_next = data.start <= known.end + (GRACE + 1) * known.step
    if is_new and known.end - (trained.rows - 1) * known.step < data.start and (is_next or is_short):
        return recent_data.overlaid(known.rows(max(0, len(known) - trained.tail), len(known)), data)
    return data


def _after_an_outage(trained: Trained, data: Dataset, now: int) -> list[str]:
    latest = data.series(*trained.target)[max(0, now - 2 * GRACE) : now]
    if not trained.recipe.inputs.uses_measurements or np.count_nonzero(np.isnan(latest)) <= GRACE:
        return []
    return ["The readings just before this forecast are missing, and are bridged. It may err more than its band says."]


def _refuse_the_future(trained: Trained, data: Dataset) -> None:
    newest, now = (
        data.start + recent_data.last_measured_row(data) * data.step,
        pd.Timestamp.now("UTC").tz_localize(None),
    )
    if newest > now + data.step + _CLOCK_ERROR:
        zone = f" Its times are compared with UTC: if they are local, state their zone {hint('timezone')}."
        raise InputError(
            f"The last reading is dated {newest}, which is still to "
            f"come.{zone if newest < updating.latest_possible_time() else ''}"
        )


def latest_row(recipe: Recipe, data: Dataset) -> int:
    """The target's last reading. From the weather alone it needs none, and starts when the newest run became known."""
    target, variable, lead = str(recipe.task.target), str(recipe.task.variable), recipe.task.lead[-1]
    now = last_reading(data.series(target, variable))
    if recipe.inputs.uses_measurements:
        return now
    if not has_runs(data, target):
        return now if now >= 0 else last_reading(data.series(target, FORECAST + "speed")) - lead
    newest = max(
        data.runs[target, FORECAST + "speed", name].starts.max(initial=0) for name in weather_models(data, target)
    )
    known = min(data.row_at(pd.Timestamp(newest, unit="s") + data.run_delay), len(data) - 1)
    return known if known - now > GRACE else now


def on_schedule(recipe: Recipe, data: Dataset, row: int) -> int:
    """The row itself; or with a daily schedule, the latest one up to it at which a forecast is due."""
    if not (issue_at := recipe.task.issue_at):
        return row
    due = np.flatnonzero(Schedule.of(issue_at, data).issue_rows(data)[: row + 1])
    if not len(due):
        raise InputError(f"The recent data holds no row at {issue_at}, when the forecast is issued.")
    return int(due[-1])


def _issue_row(trained: Trained, data: Dataset, max_age: MaxAge) -> tuple[int, list[str]]:
    """The row to forecast from, and a warning if newer rows have come."""
    (target, variable), step, learnt = trained.target, trained.data.step, trained.data.end
    from_measurements = trained.recipe.inputs.uses_measurements
    recent_data.require(data, [trained.target] if from_measurements else trained.series)
    latest = latest_row(trained.recipe, data)
    newest = max([latest, *(last_reading(data.series(*key)) for key in trained.measured)])
    if not any(data.is_known_ahead(variable) for _, variable in data.readings):
        newest = len(data) - 1
    stale = f"The recent data is stale: the last {variable} at '{target}' is from {data.start + latest * step}"
    if data.start + latest * step < learnt:
        raise StaleDataError(f"{stale}, and the model has learnt until {learnt}. It would know the outcome.")
    if newest - latest > GRACE and from_measurements:
        raise StaleDataError(
            f"{stale}, {duration((newest - latest) * step)} before the data's end. Its feed may be late or stuck."
            + when(
                data.unused,
                f" If the later rows hold only a plan, mark its column as known {hint('columns', 'known', of='NAME')}.",
            )
        )
    now = on_schedule(trained.recipe, data, latest)
    issued = data.start + now * step
    if issued + trained.leads[0] * step <= learnt:
        raise InputError(
            f"The last forecast was due at {issued}, and the model has learnt until {learnt}. It would know the "
            "outcome. Give it the data up to the next time that one is due."
        )
    age = pd.Timestamp.now("UTC").tz_localize(None) - issued
    if max_age is not None and age > pd.Timedelta(str(_Age(max_age=max_age).max_age)):
        raise StaleDataError(
            f"{stale if now == latest else f'The forecast was due at {issued}'}, which is "
            f"{duration(age.floor('1min'))} ago."
        )
    if now + 1 < trained.rows:
        raise InputError(
            f"The recent data is too short: it has {counted(now + 1, 'row')} up to {issued}, and the model needs "
            f"{trained.rows:,}, which is {duration(trained.rows * step)}."
        )
    why = f"the last {variable} at '{target}' is from then" if now == latest else "that is when it is due"
    late = f"This forecast is from {issued}, {duration((newest - now) * step)} before the newest row: {why}."
    return now, [late] if newest > now and from_measurements else []
