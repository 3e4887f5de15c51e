"""A portfolio of format 1 has no model for its total. That is the sum of its sites, with quantiles from joint paths."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windlab.data.total.members import TOTAL, in_shares, require_addable
from windlab.errors import InputError
from windlab.evaluation.forecast_table import USUAL_LEVELS, quantile_name
from windlab.forecaster.issuing import Issue

_PATHS = 1000


def summed_total(issues: Sequence[Issue], levels: Sequence[float] | None) -> pd.DataFrame:
    """The rows of the total. Raises InputError if the sites cannot be added up."""
    if len({issue.time for issue in issues}) > 1:
        earliest = min(issues, key=lambda issue: issue.time)
        raise InputError(f"The readings at {earliest.trained.target[0]} end earlier than the others'.")
    data, levels = issues[0].problem.data, levels or issues[0].trained.recipe.task.quantiles or USUAL_LEVELS
    for issue in issues:
        require_addable(issue.trained.data, [issue.problem.target])
    sizes = [data.site(issue.problem.target).capacity or 0 if in_shares(data) else 1 for issue in issues]
    tables = [issue.table(levels) for issue in issues]
    total = tables[0].copy()
    for name in ("forecast", "persistence"):
        total[name] = sum(size * table[name] for size, table in zip(sizes, tables, strict=True))
    paths = np.sum([size * issue.paths(_PATHS, issues) for size, issue in zip(sizes, issues, strict=True)], axis=0)
    total[list(map(quantile_name, levels))] = np.quantile(paths[issues[0].wanted], levels, axis=1, method="hazen").T
    return total.assign(site=TOTAL, unit="kW" if in_shares(data) else data.power_unit)
