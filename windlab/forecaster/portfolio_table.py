"""A portfolio's forecasts as one table, in which the sites add up to their total."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.data.total.members import is_total
from windlab.forecaster.issuing import Issue

ADDING_UP = "The total has a model of its own, and the sites' forecasts are scaled alike to add up to it."
#: A site at its capacity cannot be scaled up, so the others take up the rest, a little more of it in each round.
_ROUNDS = 100


def portfolio_table(issues: Sequence[Issue], levels: Sequence[float] | None) -> pd.DataFrame:
    """Each one's table under the one before, with its `site` and its `unit`."""
    return pd.concat(
        [
            own.table(levels).assign(site=own.problem.target, unit=own.problem.data.unit(own.problem.variable))
            for own in issues
        ],
        ignore_index=True,
    )


def adding_up(issues: Sequence[Issue]) -> list[Issue]:
    """With the sites' forecasts scaled so that their sum is the total's, which comes last.

    They stay as they are if there is no total, if a member has no forecast for that time, or if a storm may stop one.
    """
    *sites, whole = issues
    total = whole.trained.total
    members = set(total.members) if total else {own.problem.target for own in sites}
    if not (is_total(whole.problem.target) and sites and members == {own.problem.target for own in sites}):
        return list(issues)
    is_alike = all((own.time, own.problem.leads) == (whole.time, whole.problem.leads) for own in sites)
    if (
        not is_alike
        or all(own.trained.model.is_baseline for own in issues)
        or any(own.stop_chance.any() for own in issues)
    ):
        return list(issues)
    in_kw = [
        own.problem.data.site(own.problem.target).capacity or 1 if total and total.of_shares else 1 for own in sites
    ]
    forecasts = [own.forecasts for own in sites]
    for _ in range(_ROUNDS):
        summed = np.sum([size * own for size, own in zip(in_kw, forecasts, strict=True)], axis=0)
        factor = np.divide(whole.forecasts, summed, out=np.ones(summed.shape), where=summed > 0)
        if np.allclose(factor, 1, rtol=1e-9):
            break
        forecasts = [
            own.problem.bounded(factor * values, own.row) for own, values in zip(sites, forecasts, strict=True)
        ]
    return [*(replace(own, forecasts=values) for own, values in zip(sites, forecasts, strict=True)), whole]
