"""Each model's MAE by wind speed, direction, hour of day and ramp."""

from typing import Any

import numpy as np
import pandas as pd

from windlab.studies.comparison import Comparison

#: This share of all changes over the lead, the largest, count as ramps.
RAMP_SHARE = 0.1
_SECTORS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_FEWEST = 20


def errors_by_condition(comparison: Comparison, lead: int) -> dict[str, pd.DataFrame]:
    """MAE, with a column for each model, by "speed", "direction", "hour" and "ramp", as far as the data has them.

    Speed and direction are those at the issue time: sorting by the outcome would make any sound forecast look biased.
    """
    problem, data = comparison.problem, comparison.problem.data
    errors = comparison.errors(lead)
    rows, misses = errors["persistence"].rows, errors["persistence"].misses
    groups: dict[str, Any] = {}
    if (problem.target, "speed") in data.readings:
        speed = 2 * (data.series(problem.target, "speed")[rows] // 2)
        groups["speed"] = pd.Categorical(speed).rename_categories(lambda low: f"{low:g}–{low + 2:g}")
    if (problem.target, "direction") in data.readings:
        sector = (data.series(problem.target, "direction")[rows] + 22.5) // 45 % 8
        groups["direction"] = pd.Categorical.from_codes(np.nan_to_num(sector, nan=-1).astype(int), pd.Index(_SECTORS))
    groups["hour"] = pd.Categorical(data.times[rows + lead].hour)
    large = np.abs(misses) > np.quantile(np.abs(misses), 1 - RAMP_SHARE)  # persistence's error is the change, negated
    kinds = pd.Index(["Ramp down", "No ramp", "Ramp up"])
    groups["ramp"] = pd.Categorical.from_codes((1 - np.sign(misses) * large).astype(int), kinds)

    sizes = pd.DataFrame({name: np.abs(own.misses) for name, own in errors.items()})
    grouped = {name: sizes.groupby(pd.Series(labels), observed=True) for name, labels in groups.items()}
    tables = {name: group.mean()[group.size() >= _FEWEST] for name, group in grouped.items()}
    return {name: table for name, table in tables.items() if len(table)}


def condition_records(comparison: Comparison) -> list[dict[str, Any]]:
    """Every lead's tables as rows, each with the models' MAE by name."""
    return [
        {"lead": lead, "condition": condition, "group": str(group), "mae": errors.to_dict()}
        for lead in comparison.problem.leads
        for condition, table in errors_by_condition(comparison, lead).items()
        for group, errors in table.iterrows()
    ]
