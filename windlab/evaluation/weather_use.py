"""Which weather forecasts an experiment uses unless it is told, from when, and what its answers say of that."""

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.evaluation.task import Task
from windlab.features.weather_forecasts import has_runs, has_weather_forecast
from windlab.hints import hint
from windlab.text import duration

#: A global weather model's run is published 4 to 6 hours after the start that it is stamped with.
USUAL_RUN_DELAY = pd.Timedelta("6h")
RUNS_AT_THEIR_START = (
    "The weather runs are stamped with their start, and are used with no delay. A real run arrives hours later, so "
    "these scores may flatter."
)


def usual_source(data: Dataset, target: str) -> str:
    """Only an issue time shows that a weather forecast was known in time, so no other is used unasked."""
    return "both" if has_runs(data, target) and not data.reanalysis else "measurements"


def run_delay(data: Dataset, task: Task) -> pd.Timedelta:
    """How long after its time stamp a run is used."""
    if task.run_delay is not None:
        return pd.Timedelta(task.run_delay)
    return pd.Timedelta(0) if data.runs_are_published else USUAL_RUN_DELAY


def delay_note(data: Dataset, task: Task) -> str:
    stamp, delay = "publication" if data.runs_are_published else "start", run_delay(data, task)
    arrives = f"{duration(delay)} after its {stamp}" if delay else f"at its {stamp}, with no delay"
    return f"Each weather run is taken to arrive {arrives}. You can set the run delay {hint('run_delay')}."


def left_out_notes(data: Dataset, target: str, can_use_them: bool) -> list[str]:
    """For an experiment on measurements alone: a note of any weather forecasts that the target has."""
    if not has_weather_forecast(data, target):
        return []
    if data.reanalysis:
        left_out = "The reanalysis is left out, since it was made with hindsight."
    elif has_runs(data, target):
        left_out = "The weather runs are left out."
    else:
        left_out = "The weather forecasts are left out, since they have no issue times to show when they were known."
    if not can_use_them:
        return [f"{left_out} This model forecasts from measurements only."]
    return [f"{left_out} To use that data, forecast from both sources {hint('source', 'both')}."]
