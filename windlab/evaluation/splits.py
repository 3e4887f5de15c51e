"""Turning a Task into a Problem: the period, the sites and the train/test splits, each checked against the data."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.grid import neighbourhood
from windlab.data.resample import resample
from windlab.data.total.members import is_total, needs_summing, sites_with_power
from windlab.data.total.total import Total
from windlab.data.variables import TARGETS
from windlab.errors import InputError
from windlab.evaluation.leads import LONGEST_LEAD
from windlab.evaluation.schedule import Schedule
from windlab.evaluation.task import Task
from windlab.evaluation.weather_use import run_delay
from windlab.features.held_back import with_marks
from windlab.features.inputs import Inputs
from windlab.features.own_columns import check_own_columns, without_excluded
from windlab.features.weather_forecasts import has_runs, without_unforecast_times
from windlab.hints import hint
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split
from windlab.settings import just_after
from windlab.text import after_number, counted, duration

DEFAULT_FOLDS = 12
#: A short record gets fewer folds by default, so that each has this many rows.
_ROWS_A_FOLD = 80
#: Up to a horizon of more steps than this, the leads are thinned out, since each costs a fit and a band of its own.
_MOST_LEADS = 72


def targets(data: Dataset) -> list[str]:
    """The sites that have something to forecast."""
    return [site for site in data.site_names if set(target_variables(data, site)) - {"direction"}]


def target_sites(data: Dataset, names: str | Sequence[str], variable: str | None = None) -> list[str]:
    """The sites that are named, where "all" stands for those that have the variable. The total may be among them."""
    sites = []
    for name in Task(sites=[names] if names in data.site_names else names).sites or ():
        if name == "all" and name not in data.site_names:
            sites += [site for site in targets(data) if variable is None or (site, variable) in data.readings]
        else:
            sites.append(name if needs_summing(data, name) else data.site(name).name)
    if not sites:
        raise InputError("There is no target to forecast. Name a site that has wind speed or power.")
    return list(dict.fromkeys(sites))


def target_variables(data: Dataset, site: str) -> list[str]:
    return [variable for variable in TARGETS if (site, variable) in data.readings]


def default_target(data: Dataset, variable: str | None = None) -> str:
    """The data's main site, or its first; but one that has the variable, if any does."""
    if not targets(data):
        raise InputError("The data has no measured wind speed or power, so there is nothing to forecast.")
    sites = [data.main_site, *targets(data)] if data.main_site else targets(data)
    return next((site for site in sites if (site, variable) in data.readings), sites[0])


def default_folds(rows: int) -> int:
    return max(2, min(DEFAULT_FOLDS, rows // _ROWS_A_FOLD))


def leads_for(horizon: pd.Timedelta, step: pd.Timedelta) -> range:
    """Every step up to the horizon; or, where that would be a great many, evenly spaced ones."""
    steps = min(max(1, horizon // step), LONGEST_LEAD)
    stride = -(-steps // _MOST_LEADS)
    return range(stride, steps + 1, stride)


def total_for(data: Dataset, task: Task) -> Total | None:
    """If the task's target has to be added up: how. The members' sizes come from rows that no forecast is tested on."""
    if not needs_summing(data, task.target):
        return None
    return Total.of(data, str(task.target), task.members, untested_rows(data, task))


def untested_rows(data: Dataset, task: Task) -> slice:
    """The rows before the date to test from, or those of the first fold. No reading can change which they are."""
    first, stop = _period_rows(data, task)
    if task.test_from:
        return slice(first, min(stop, data.row_at(pd.Timestamp(task.test_from))))
    return slice(first, first + (stop - first) // (task.folds or DEFAULT_FOLDS))


def with_target(data: Dataset, task: Task) -> Dataset:
    """The data, with the total as one more site if that is the task's target, and any marks that the task needs."""
    total = total_for(data, task)
    if task.available:
        data = with_marks(data, task.target or default_target(data, "power"))
    return total.added_to(data) if total else data


def spelled_out(data: Dataset, task: Task) -> Task:
    """The task with its target, variable and input sites filled in, each by its own name rather than an alias."""
    task = task.replace(variable="power") if task.available else task
    if (total := total_for(data, task)) and task.sites is None:
        task = task.replace(sites=[*total.trained_members, total.name])
    data, task = with_target(data, task), task.on_steps(data.step)
    target = data.site(default_target(data, task.variable) if task.target is None else task.target).name
    variable = task.variable or next(iter(target_variables(data, target)), "speed")
    if task.tomorrow and task.issue_at:
        task = task.replace(
            lead=Schedule.of(task.issue_at, data).leads_for_tomorrow(pd.Timedelta(task.step or data.step))
        )
    return task.replace(target=target, variable=variable, sites=_sites(data, task, target))


def make_problem(data: Dataset, task: Task, inputs: Inputs) -> Problem:
    """The problem that every model is given for this task."""
    data = with_target(data, task)
    task = spelled_out(data, task)
    target, variable, sites = str(task.target), str(task.variable), task.sites or ()
    data = without_excluded(period(data, task), target, variable)
    if inputs.uses_weather:
        _check_weather_timing(data, task)
    if data.runs:
        data = replace(data, run_delay=run_delay(data, task))

    warnings: list[str] = []
    if not inputs.uses_measurements and not has_runs(data, target):
        data, warnings = _only_times_with_weather(data, target, variable)
    first = _first_measured_row(data, target, variable)
    earlier = data.rows(0, first) if first and inputs.fill_history else None
    data = data.rows(first, len(data))

    splits = _splits(data, task)
    warnings += check_own_columns(data, target, variable, inputs.columns, splits[0].start)
    problem = Problem(data, target, variable, sites, task.lead, splits, inputs, tuple(warnings), earlier=earlier)
    if task.issue_at:
        scored = Schedule.of(task.issue_at, data).issue_rows(data)
        problem = replace(problem, scored=scored, why_left_out=f"too few forecasts are issued at {task.issue_at}")
    _require_a_varying_target(problem)
    _require_enough_training(problem, task)
    return problem


def _check_weather_timing(data: Dataset, task: Task) -> None:
    """Refuse a run delay that cannot be applied, and a lead beyond what the weather forecasts knew at the time."""
    if pd.Timedelta(task.run_delay or 0) and not data.runs:
        raise InputError("A run delay needs weather forecasts with issue times, and these have none. Leave it out.")
    if data.forecast_reach is not None and task.lead[-1] * data.step > data.forecast_reach:
        raise InputError(
            f"These weather forecasts were known only {duration(data.forecast_reach) or 'no time'} ahead, so a lead of "
            f"{duration(task.lead[-1] * data.step)} would see the future. Choose a shorter lead."
        )


def _only_times_with_weather(data: Dataset, target: str, variable: str) -> tuple[Dataset, list[str]]:
    """For forecasts from the weather alone: make the target a gap where the weather forecast is one, and warn of it."""
    data, unforecast = without_unforecast_times(data, target, variable)
    if not unforecast:
        return data, []
    if np.isnan(data.series(target, variable)).all():
        raise InputError(f"'{target}' has no weather forecasts in this period. Choose another period.")
    warning = (
        f"The weather forecast is missing at {counted(unforecast, 'time')}, left out of training and scores. "
        f"To let the measurements stand in there, forecast from both {hint('source', 'both')}."
    )
    return data, [warning]


def _first_measured_row(data: Dataset, target: str, variable: str) -> int:
    measured = ~np.isnan(data.series(target, variable))
    if not measured.any():
        raise InputError(f"Site '{target}' has no {variable} readings in this period. Choose another period or site.")
    return int(measured.argmax())


def _require_a_varying_target(problem: Problem) -> None:
    if np.nanmin(problem.observed) == np.nanmax(problem.observed):
        value = f"{problem.observed[0]:g}{after_number(problem.data.unit(problem.variable))}"
        raise InputError(
            f"The {problem.variable} at '{problem.target}' is constant ({value}) in this period, so there is nothing "
            "to forecast. Choose another site or period."
        )


def _require_enough_training(problem: Problem, task: Task) -> None:
    readings = np.count_nonzero(~np.isnan(problem.observed[: problem.training_rows]))
    longest_lead = task.lead[-1]
    if readings >= FEWEST_EXAMPLES + longest_lead:
        return
    remedies = ["a longer period"]
    if longest_lead > 1:
        remedies.append("a shorter lead")
    if task.test_from:
        remedies.append("a later date to test from")
    elif len(problem.splits) > 1:
        remedies.append("fewer folds")
    raise InputError(
        f"Too little data: '{problem.target}' has {readings} readings before testing begins, and a lead of "
        f"{longest_lead} needs at least {FEWEST_EXAMPLES + longest_lead}. Choose {', or '.join(remedies)}."
    )


def period(data: Dataset, task: Task) -> Dataset:
    """The task's part of the data, at the task's step."""
    first, stop = _period_rows(data, task)
    if first >= stop:
        raise InputError(
            f"There is no data from {task.start or 'the start'} to {task.end or 'the end'}. "
            f"Choose a period between {data.start:%Y-%m-%d} and {data.end:%Y-%m-%d}, with its start before its end."
        )
    data = data.rows(first, stop)
    return resample(data, pd.Timedelta(task.step)) if task.step else data


def _period_rows(data: Dataset, task: Task) -> tuple[int, int]:
    first = data.row_at(pd.Timestamp(task.start)) if task.start else 0
    return first, data.row_at(just_after(task.end)) if task.end else len(data)


def rows_to_train_on(data: Dataset, task: Task) -> int:
    """The length of the task's period at its step, up to the date to test from. No reading can change it."""
    first, stop = _period_rows(data, task)
    if task.test_from:
        stop = min(stop, data.row_at(pd.Timestamp(task.test_from)))
    return max(stop - first, 0) * data.step // pd.Timedelta(task.step or data.step)


def _sites(data: Dataset, task: Task, target: str) -> tuple[str, ...]:
    """The input sites. They are in the dataset's order, so that the order they were named in changes no result."""
    if task.sites is None:
        is_a_meter = is_total(target) and (target, "power") in data.readings
        return tuple(sites_with_power(data) if is_a_meter else neighbourhood(data, target))
    if task.sites == ("all",) and "all" not in data.site_names:
        return tuple(data.site_names)
    if not task.sites:
        raise InputError("No input sites are chosen. Choose at least one.")
    chosen = {data.site(name).name for name in task.sites}
    return tuple(name for name in data.site_names if name in chosen)


def _splits(data: Dataset, task: Task) -> tuple[Split, ...]:
    if task.test_from:
        start = data.row_at(pd.Timestamp(task.test_from))
        if not 0 < start < len(data):
            raise InputError(
                f"Testing from {task.test_from} leaves nothing to {'test' if start else 'train'} on. "
                f"Choose a date between {data.start:%Y-%m-%d} and {data.end:%Y-%m-%d}."
            )
        return (Split(start, len(data)),)
    folds = task.folds or default_folds(len(data))
    size, longer = divmod(len(data), folds)
    if size == 0:
        raise InputError(f"Too little data: {len(data)} rows cannot make {folds} folds. Choose a longer period.")
    edges = [fold * size + min(fold, longer) for fold in range(1, folds + 1)]
    return tuple(Split(start, stop) for start, stop in pairwise(edges))
