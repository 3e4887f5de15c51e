"""A portfolio's forecasts as one table, in which the sites add up to their total."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.data.total.members import is_total
from windlab.forecaster.issuing import Issue

ADDING_UP = "The total has a model of its own, and the sites' forecasts are scaled alike to add up to it."
#: The most rounds of scaling. A site at its capacity cannot be scaled up, so the others take up the rest, a little more
#: of it in each round.
_MOST_ROUNDS = 100


def portfolio_table(issues: Sequence[Issue], levels: Sequence[float] | None) -> pd.DataFrame:
    """The tables of these forecasts, one under the other, with a `site` and a `unit` in each row."""
    tables = [
        issue.table(levels).assign(site=issue.problem.target, unit=issue.problem.data.unit(issue.problem.variable))
        for issue in issues
    ]
    return pd.concat(tables, ignore_index=True)


def adding_up(issues: Sequence[Issue]) -> list[Issue]:
    """With the sites' forecasts scaled so that their sum is the total's, which comes last.

    They stay as they are if there is no total, if a member has no forecast for that time, or if a storm may stop one.
    """
    *sites, total = issues
    if not _are_the_members(sites, total):
        return list(issues)
    if all(issue.trained.model.is_baseline for issue in issues) or any(issue.stop_chance.any() for issue in issues):
        return list(issues)
    return [*_scaled_to(total, sites), total]


def _are_the_members(sites: Sequence[Issue], total: Issue) -> bool:
    """Whether `total` forecasts the sum of exactly these sites, from the same issue time and at the same leads."""
    if not (sites and is_total(total.problem.target)):
        return False
    summed = total.trained.total  # None for a meter, which does not say what it measures
    if summed and set(summed.members) != {site.problem.target for site in sites}:
        return False
    return all((site.time, site.problem.leads) == (total.time, total.problem.leads) for site in sites)


def _scaled_to(total: Issue, sites: Sequence[Issue]) -> list[Issue]:
    """At each lead, multiply the sites' forecasts by one factor, and keep each within what its site can make."""
    to_total_unit = [_factor_to_unit_of(total, site) for site in sites]
    forecasts = [site.forecasts for site in sites]
    for _ in range(_MOST_ROUNDS):
        summed = np.sum([size * values for size, values in zip(to_total_unit, forecasts, strict=True)], axis=0)
        factor = np.divide(total.forecasts, summed, out=np.ones(summed.shape), where=summed > 0)
        if np.allclose(factor, 1, rtol=1e-9):
            break
        forecasts = [
            site.problem.bounded(factor * values, site.row) for site, values in zip(sites, forecasts, strict=True)
        ]
    return [replace(site, forecasts=values) for site, values in zip(sites, forecasts, strict=True)]


def _factor_to_unit_of(total: Issue, site: Issue) -> float:
    """A total of shares of capacity is in kW, so a member counts times its capacity. Any other has the same unit."""
    if total.trained.total and total.trained.total.of_shares:
        return site.problem.data.site(site.problem.target).capacity or 1
    return 1
