"""Each model's MAE by wind speed, direction, hour of day and ramp."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from windlab.evaluation.significance import WeightedErrors
from windlab.models.common.problem import Problem
from windlab.studies.comparison.comparison import Comparison

#: This share of all changes over the lead, the largest, count as ramps.
RAMP_SHARE = 0.1
_SECTORS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_RAMPS = ("Ramp down", "No ramp", "Ramp up")
#: For each condition, what a group's number is shown as.
_LABELS: dict[str, Callable[[Any], object]] = {
    "speed": lambda low: f"{low:g}–{low + 2:g}",
    "direction": lambda sector: _SECTORS[int(sector)],
    "hour": int,
    "ramp": lambda kind: _RAMPS[int(kind)],
}
#: The mean error of fewer forecasts is mostly luck.
_FEWEST = 20


def errors_by_condition(comparison: Comparison, lead: int) -> dict[str, pd.DataFrame]:
    """MAE, with a column for each model, by "speed", "direction", "hour" and "ramp", as far as the data has them.

    Speed and direction are those at the issue time: sorting by the outcome would make any sound forecast look biased.
    Each forecast's error is the mean over the seeds, and all the targets' forecasts are grouped together.
    """
    target_sizes, target_groups = [], []
    for entries in zip(*comparison.entries_of.values(), strict=True):
        errors = [[WeightedErrors.of(run, lead) for run in entry.runs] for entry in entries]
        means = [np.mean([np.abs(seed.misses) for seed in seeds], axis=0) for seeds in errors]
        target_sizes.append(pd.DataFrame(dict(zip(comparison.entries_of, means, strict=True))))
        target_groups.append(_groups(entries[0].runs[0].problem, persistence=errors[0][0]))
    sizes, groups = pd.concat(target_sizes, ignore_index=True), pd.concat(target_groups, ignore_index=True)

    tables = {}
    for condition in (condition for condition in _LABELS if condition in groups):
        grouped = sizes.groupby(groups[condition])
        tables[condition] = grouped.mean()[grouped.size() >= _FEWEST].rename(index=_LABELS[condition]).rename_axis(None)
    return {condition: table for condition, table in tables.items() if len(table)}


def _groups(problem: Problem, persistence: WeightedErrors) -> pd.DataFrame:
    """For each forecast, the number of its group under each condition; NaN where the reading is missing."""
    data, rows, changes = problem.data, persistence.rows, -persistence.misses
    groups: dict[str, Any] = {"hour": data.times[rows + persistence.lead].hour}
    if (problem.target, "speed") in data.readings:
        groups["speed"] = 2 * (data.series(problem.target, "speed")[rows] // 2)
    if (problem.target, "direction") in data.readings:
        groups["direction"] = (data.series(problem.target, "direction")[rows] + 22.5) // 45 % 8
    is_ramp = np.abs(changes) > np.quantile(np.abs(changes), 1 - RAMP_SHARE)
    return pd.DataFrame(groups | {"ramp": 1 + np.sign(changes) * is_ramp})


def condition_records(comparison: Comparison) -> list[dict[str, Any]]:
    """Every lead's tables as rows, each with the models' MAE by name."""
    return [
        {"lead": lead, "condition": condition, "group": str(group), "mae": errors.to_dict()}
        for lead in comparison.problem.leads
        for condition, table in errors_by_condition(comparison, lead).items()
        for group, errors in table.iterrows()
    ]
