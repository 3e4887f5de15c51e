"""One backtest for each of many targets, as jobs for workers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.total.members import meters_of, needs_summing
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import backtest
from windlab.evaluation.splits import target_sites
from windlab.execution.job_store import Arrays, as_codes, as_text
from windlab.execution.progress import progress_bar
from windlab.execution.workers import Workers

SCORES = ("nrmse", "persistence_nrmse", "reference_nrmse", "skill", "rmse", "mae", "coverage", "pinball")


@dataclass(frozen=True)
class TargetScores:
    recipe: Recipe

    def __call__(self, data: Dataset) -> Arrays:
        """`SCORES`; or, for a target that cannot be scored, the reason."""
        try:
            result = backtest(self.recipe.resolve(data))
            return {"scores": np.array([getattr(result, name) for name in SCORES], float)}
        except InputError as error:
            return {"failure": as_codes(str(error))}


def many_targets(data: Dataset, recipe: Recipe, names: str | Sequence[str], scheduler: str | None) -> pd.DataFrame:
    """A row for each target, with any warnings in its `attrs`. One that cannot be scored says why."""
    sites, rows = target_sites(data, names), []
    recipes = {site: for_target(data, recipe, site, sites) for site in sites}
    with Workers(data, scheduler=scheduler) as workers, progress_bar() as tell:
        jobs = [TargetScores(recipes[site]) for site in sites]
        for site, arrays in zip(sites, workers.run(jobs), strict=True):
            failure = as_text(arrays["failure"]) if "failure" in arrays else ""
            rows.append((site, *arrays.get("scores", [np.nan] * len(SCORES)), failure))
            tell(len(rows) / len(sites), site)
    table = pd.DataFrame(rows, columns=["target", *SCORES, "failure"])
    if table["failure"].all():
        raise InputError(table["failure"][0])
    first = recipes[table["target"][table["failure"] == ""].iloc[0]].resolve(data)
    table = table.assign(looks_ahead=first.looks_ahead, simulated=data.simulated, reanalysis=first.from_reanalysis)
    totals = table["target"][table["failure"].eq("") & table["target"].map(lambda site: needs_summing(data, site))]
    about = [first, *(recipes[site].resolve(data) for site in totals)]
    table.attrs["warnings"] = list(dict.fromkeys(text for said in about for text in said.warnings))
    table.attrs["notes"] = list(dict.fromkeys(text for said in about for text in said.notes))
    return table


def for_target(data: Dataset, recipe: Recipe, target: str, sites: Sequence[str]) -> Recipe:
    """A total among the targets is that of the others; or of all, if it stands alone."""
    if not needs_summing(data, target):
        return recipe.with_task(target=target)
    members = [site for site in sites if site in data.site_names and site not in meters_of(data)]
    return recipe.with_task(target=target, members=members or None)
