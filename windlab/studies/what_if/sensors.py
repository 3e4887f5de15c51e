"""Finding the series that a scenario names, and making them lost, late, noisy, silent, stuck or biased."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, carry_forward
from windlab.data.dataset import Dataset, Key
from windlab.data.total.total import Total
from windlab.data.variables import FORECAST, describe, is_direction
from windlab.errors import InputError
from windlab.hints import hint
from windlab.models.common.problem import Problem
from windlab.settings import unknown
from windlab.studies.what_if.scenario import Scenario
from windlab.text import counted


def series_named(data: Dataset, sensor: str, only: str | None = None) -> list[Key]:
    """The series that a sensor's name stands for.

    A site means all that it measures, or `only` that variable. A variable means that one at every site. "SITE VARIABLE"
    means one series.
    """
    variables = list(dict.fromkeys(variable for _, variable in data.readings))
    variable = max((name for name in variables if sensor.endswith(f" {name}")), key=len, default="")
    site = sensor.removesuffix(f" {variable}")
    if (name := data.aliases.get(sensor, sensor)) in data.site_names:
        if only and (name, only) not in data.readings:
            raise InputError(f"'{sensor}' has no {only}. Name its variable too, such as '{sensor} power'.")
        return (
            [(name, only)]
            if only
            else [key for key in data.readings if key[0] == name and not data.is_known_ahead(key[1])]
        )
    if sensor in variables:
        return [key for key in data.readings if key[1] == sensor]
    if variable in variables and data.aliases.get(site, site) in data.site_names:
        data.series(site, variable)  # it says what the site has instead
        return [(data.site(site).name, variable)]
    raise InputError(unknown("site or variable", sensor, [*data.site_names, *variables]))


def amounts(data: Dataset, given: Iterable[tuple[str, float]], only: str | None = None) -> dict[Key, float]:
    return {key: amount for sensor, amount in given for key in series_named(data, sensor, only)}


def as_measured(problem: Problem, scenario: Scenario, total: Total | None) -> Problem:
    """The problem with the scenario's lost, late and noisy sensors.

    If the target's own series is late, each lead grows by that delay, since it counts from the latest reading. A
    target that is a `total` is added up from the members that report first, and is as late as they are.
    """
    problem = _with_worse_runs(problem, scenario)
    if not (scenario.lose or scenario.delay or scenario.noise):
        return problem
    data, target = problem.data, (problem.target, problem.variable)
    members = {(site, "power") for site in total.members} if total else set()
    lost = _lost(problem, scenario.lose)
    delays = _stated_delays(problem, scenario)
    if members and members <= lost:
        raise InputError("Without its members there is no total to train on. Let them fail after training instead.")
    earliest_member = min((delays.get(key, 0) for key in members - lost), default=0)
    target_delay = delays[target] = max(delays.get(target, 0), earliest_member)
    # Weather forecasts and plans move with the target, so that they stay beside the times that they are valid for.
    delays |= {key: target_delay for key in data.readings if data.is_known_ahead(key[1])}

    changed = _noisy_series(data, scenario)
    absent = {key: np.full(len(data), np.nan) for key in members if key in lost or delays.get(key, 0) > target_delay}
    if total and target not in changed and (absent or members & changed.keys()):
        changed[target] = _summed_again(total, _with(data, changed | absent))
    changed |= _delayed_series(data, changed, delays)
    problem = _without_series(replace(problem, data=_with(data, changed)), lost)
    return replace(problem, leads=tuple(lead + target_delay for lead in problem.leads))


def _stated_delays(problem: Problem, scenario: Scenario) -> dict[Key, int]:
    """In steps, for each measured series that the scenario makes late. They must leave enough rows to train on."""
    data = problem.data
    delays = {
        key: int(steps) for key, steps in amounts(data, scenario.delay).items() if not data.is_known_ahead(key[1])
    }
    if (longest := max(delays.values(), default=0)) >= problem.training_rows // 2:
        record = (
            f"the record's {len(data):,}"
            if longest >= len(data)
            else f"half of the {problem.training_rows:,} that the first fold trains on"
        )
        raise InputError(f"A delay of {counted(longest, 'step')} is longer than {record}. Choose a shorter one.")
    return delays


def _noisy_series(data: Dataset, scenario: Scenario) -> dict[Key, Floats]:
    """The noise is seeded by the series' name, so a sensor gets the same draws in every scenario."""
    noisy = {}
    for key, size in amounts(data, scenario.noise, "speed").items():
        noise = np.random.default_rng(zlib.crc32(" ".join(key).encode())).normal(0, size, len(data))
        noisy[key] = _possible(data.series(*key) + noise, key)
    return noisy


def _delayed_series(data: Dataset, changed: Mapping[Key, Floats], delays: Mapping[Key, int]) -> dict[Key, Floats]:
    """Each late series, moved later by its delay in steps. One that is `changed` already is moved as it now is."""
    return {
        key: np.r_[np.full(steps, np.nan), changed.get(key, data.series(*key))[:-steps]]
        for key, steps in delays.items()
        if steps
    }


def _without_series(problem: Problem, lost: set[Key]) -> Problem:
    """The problem without the lost series, nor the input sites and input settings that rested on them alone."""
    readings = {key: values for key, values in problem.data.readings.items() if key not in lost}
    sites = tuple(site for site in problem.sites if any(key[0] == site for key in readings))
    inputs = problem.inputs.replace(
        delays={name: steps for name, steps in problem.inputs.delays if tuple(name.rsplit(" ", 1)) not in lost}
    )
    if inputs.variables:
        remaining = [name for name in inputs.variables if any((site, name) in readings for site in sites)]
        inputs = inputs.replace(variables=remaining or None)
    if inputs.uses_measurements and (problem.target, FORECAST + "speed") in lost:
        inputs = inputs.replace(source="measurements")
    return replace(problem, data=replace(problem.data, readings=readings), sites=sites, inputs=inputs)


def _with_worse_runs(problem: Problem, scenario: Scenario) -> Problem:
    data = problem.data
    sensors = [
        *scenario.fail,
        *scenario.stuck,
        *(name for name, _ in (*scenario.delay, *scenario.noise, *scenario.bias)),
    ]
    if data.runs and (named := [sensor for sensor in sensors if FORECAST in sensor]):
        raise InputError(
            f"'{named[0]}' comes from weather runs, which can only be lost, late or missing {hint('late_runs', '6h')}."
        )
    if not (scenario.late_runs or scenario.missing_runs):
        return problem
    if not (data.runs and problem.inputs.uses_weather):
        raise InputError("The model uses no weather runs with issue times, so none can be late or missing.")
    starts = np.unique(np.concatenate([site_runs.starts for site_runs in data.runs.values()]))
    gone = starts[np.random.default_rng(0).random(len(starts)) < scenario.missing_runs]
    runs = {key: site_runs.only(~np.isin(site_runs.issued, gone)) for key, site_runs in data.runs.items()}
    return replace(
        problem, data=replace(data, runs=runs, run_delay=data.run_delay + pd.Timedelta(scenario.late_runs or 0))
    )


def _lost(problem: Problem, sensors: Iterable[str]) -> set[Key]:
    data, target, lost = problem.data, (problem.target, problem.variable), set[Key]()
    for sensor in sensors:
        keys = series_named(data, sensor)
        if target in keys and sensor != problem.variable:
            raise InputError(
                f"Without the {problem.variable} at '{problem.target}', the target, there is nothing to train on. Let "
                "it fail after training, or arrive late, instead."
            )
        lost |= {*keys, *(key for key in data.readings if key[0] == data.aliases.get(sensor, sensor))}
    return lost - {target}


def faulty_series(data: Dataset, scenario: Scenario, total: Total | None) -> set[Key]:
    """The series that fail, stick or turn biased after training. A bias of zero is no fault."""
    biased = {key for key, size in amounts(data, scenario.bias, "speed").items() if size}
    faulty = biased | {key for sensor in (*scenario.fail, *scenario.stuck) for key in series_named(data, sensor)}
    if total and any((site, "power") in faulty for site in total.members):
        faulty.add((total.name, "power"))
    return faulty


def with_faults(data: Dataset, scenario: Scenario, total: Total | None, rows: range, start: int) -> Dataset:
    """These rows, with the sensors that fail, stick or turn biased doing so from `start` on."""
    first, stop = rows.start, rows.stop
    series = {key: np.array(data.series(*key)[first:stop], dtype=np.float64) for key in data.readings}
    for key, values in series.items():
        if np.isnan(values[0]):  # a gap is bridged from what came before it
            values[0] = carry_forward(data.series(*key)[: first + 1])[-1]
    for key, size in amounts(data, scenario.bias, "speed").items():
        series[key][start - first :] = _possible(series[key][start - first :] + size, key)
    for key in (key for sensor in scenario.stuck for key in series_named(data, sensor)):
        series[key][start - first :] = carry_forward(series[key][: start - first])[-1]
    for key in (key for sensor in scenario.fail for key in series_named(data, sensor)):
        series[key][start - first :] = np.nan
    faulty = _with(data.rows(first, stop), series)
    if total and faulty_series(data, scenario, total) != faulty_series(data, scenario, None):
        return _with(faulty, {(total.name, "power"): _summed_again(total, faulty)})
    return faulty


def _summed_again(total: Total, data: Dataset) -> Floats:
    """The total as its members now report it. Its own gaps stay."""
    silent = {(site, "power"): np.full(len(data), np.nan) for site in total.members}
    summed = total.summed(replace(data, readings=silent | dict(data.readings))).series(total.name, "power")
    return np.where(np.isnan(data.series(total.name, "power")), np.nan, summed)


def _with(data: Dataset, changed: Mapping[Key, Floats]) -> Dataset:
    flags = {key: mask for key, mask in data.flags.items() if key not in changed}
    return replace(data, readings={**data.readings, **changed}, flags=flags)


def _possible(values: Floats, key: Key) -> Floats:
    """The values kept physical: a direction within a turn, and anything else at or above its lowest possible value."""
    return values % 360 if is_direction(key[1]) else np.maximum(values, describe(key[1]).low)
