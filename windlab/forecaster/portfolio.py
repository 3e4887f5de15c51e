"""Portfolio: a trained model for each of several sites, and their total with quantiles from joint paths."""

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.loading import Loadable
from windlab.data.plant import may_be_shares
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.forecast_table import USUAL_LEVELS, quantile_name
from windlab.evaluation.splits import target_sites
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.forecaster import model_file, recent_data
from windlab.forecaster.forecast import with_usual_leads
from windlab.forecaster.forecaster import Forecaster, Levels
from windlab.forecaster.issue_time import MaxAge
from windlab.forecaster.issuing import Issue
from windlab.forecaster.training import Trained, train
from windlab.hints import hint
from windlab.models.stacked.model import Stacked
from windlab.paths import write_in_turn
from windlab.text import counted, listing

TOTAL = "total"
_PATHS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """From `windlab.fit` with `targets`. Its tables are a Forecaster's, with a `site` and a `unit` in each row."""

    members: tuple[Forecaster, ...]

    def __repr__(self) -> str:
        return "\n".join(
            [f"Portfolio({counted(len(self.members), 'site')})", *(f"  {member!r}" for member in self.members)]
        )

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for member in self.members for warning in member.warnings))

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for member in self.members for note in member.notes))

    def summary(self) -> dict[str, Any]:
        return {
            "targets": {member.trained.target[0]: member.summary() for member in self.members},
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def loaded(self, recent: Dataset | Loadable) -> Dataset:
        first = self.members[0].trained
        return recent_data.loaded(recent, first.data, first.own_step)

    def issues(self, recent: Dataset | Loadable, max_age: MaxAge = None) -> tuple[list[Issue], list[str]]:
        """Each site's forecasts, and the warnings. A site that cannot be forecast is named, and the others go on."""
        data, issues, found, failures = self.loaded(recent), list[Issue](), list[str](), list[InputError]()
        for member in self.members:
            try:
                issues.append(member.issue(data, max_age))
                found += issues[-1].warnings
            except InputError as error:
                failures.append(error)
                found.append(f"No forecast for {member.trained.target[0]}, and so no total. {error}")
        if not issues:
            raise failures[0]
        return issues, list(dict.fromkeys(found))

    def predict(self, recent: Dataset | Loadable, *, max_age: MaxAge = None, quantiles: Levels = None) -> pd.DataFrame:
        """Every site's forecast; and for power with known capacities, their total in kW as the site "total"."""
        issues, found = self.issues(recent, max_age)
        table, about_the_total = portfolio_table(
            issues, Task(quantiles=quantiles).quantiles, len(issues) == len(self.members)
        )
        for warning in [*found, *about_the_total]:
            warnings.warn(warning, stacklevel=2)
        table.attrs["warnings"] = [*self.warnings, *found, *about_the_total]
        return table

    def paths(self, recent: Dataset | Loadable, n: int = 200, *, max_age: MaxAge = None) -> pd.DataFrame:
        """`n` futures, each joint over all the sites: path, lead, valid_time, value and site."""
        issues = self.issues(recent, max_age)[0]
        return pd.concat(
            [own.paths_table(n, issues).assign(site=own.trained.target[0]) for own in issues], ignore_index=True
        )

    def update(self, newer: Dataset | Loadable) -> Self:
        data = self.loaded(newer)
        return type(self)(tuple(member.update(data) for member in self.members))

    def save(self, path: str | os.PathLike[str]) -> None:
        write_in_turn(Path(path), self.to_bytes())

    def to_bytes(self) -> bytes:
        return model_file.packed_portfolio([member.to_bytes() for member in self.members])


def portfolio_table(
    issues: Sequence[Issue], levels: Sequence[float] | None, with_total: bool = True
) -> tuple[pd.DataFrame, list[str]]:
    """The sites' tables, one under the other, and then the total's; or else a warning of why there is none."""
    tables = [own.table(levels) for own in issues]
    labelled = [
        table.assign(site=own.trained.target[0], unit=own.problem.data.unit(own.problem.variable))
        for table, own in zip(tables, issues, strict=True)
    ]
    warning = []
    if with_total and len(issues) > 1 and all(own.problem.variable == "power" for own in issues):
        try:
            labelled.append(_total(issues, tables, levels or issues[0].trained.recipe.task.quantiles or USUAL_LEVELS))
        except InputError as error:
            warning = [f"There is no total. {error}"]
    return pd.concat(labelled, ignore_index=True), warning


def _total(issues: Sequence[Issue], tables: list[pd.DataFrame], levels: Sequence[float]) -> pd.DataFrame:
    if len({own.time for own in issues}) > 1:
        earliest = min(issues, key=lambda own: own.time)
        raise InputError(f"The readings at {earliest.trained.target[0]} end earlier than the others'.")
    sites = [own.problem.data.site(own.trained.target[0]) for own in issues]
    shares = issues[0].problem.data.power_unit.startswith("share")
    if may_be_shares(issues[0].problem.data):
        raise InputError(
            f"The power never passes 1, so it may be a share of capacity, and shares do not add up. State its unit "
            f"{hint('units')}."
        )
    if shares and (unknown := [site.name for site in sites if site.capacity in (None, 1)]):
        raise InputError(
            f"Shares add up only with each site's capacity {hint('capacity', 'KW', of='SITE')}, which "
            f"{listing(unknown, 4)} lacks."
        )
    sizes, total = [site.capacity or 0 if shares else 1 for site in sites], tables[0].copy()
    for name in ("forecast", "persistence"):
        total[name] = sum(size * table[name] for size, table in zip(sizes, tables, strict=True))
    paths = np.sum([size * own.paths(_PATHS, issues) for size, own in zip(sizes, issues, strict=True)], axis=0)
    total[list(map(quantile_name, levels))] = np.quantile(paths[issues[0].wanted], levels, axis=1, method="hazen").T
    return total.assign(site=TOTAL, unit="kW" if shares else issues[0].problem.data.power_unit)


def experiments_for(data: Dataset, recipe: Recipe, targets: str | Sequence[str]) -> list[Experiment]:
    if recipe.task.target:
        raise InputError(f"Give one target {hint('target')} or several {hint('targets')}, not both.")
    sites = target_sites(data, targets, recipe.task.variable)
    return [with_usual_leads(data, recipe.with_task(target=site)) for site in sites]


def may_pool(experiment: Experiment, targets: int) -> bool:
    """A model that the user named is never swapped. Pooling pays only for forecasts from the weather."""
    return not experiment.model_is_named and targets > 1 and experiment.uses_weather


def better_of(experiment: Experiment) -> tuple[Experiment, Trained]:
    """The experiment, or the model that pools all the sites if that errs less on the same validation rows; trained."""
    own = train(experiment)
    with suppress(InputError):  # the sites may have too little in common
        pooled = train(
            rival := Recipe(
                Stacked(), experiment.task.replace(sites="all"), Inputs(source=experiment.inputs.source)
            ).resolve(experiment.data)
        )
        records = [trained.calibrator.every_forecast for trained in (own, pooled)]
        shift = (records[1].origin - records[0].origin) // records[0].step
        errors = np.array([records[0].at(records[1].rows + shift)[1], records[1].at(records[1].rows)[1]])
        errors = np.square(errors[:, ~np.isnan(errors).any(axis=0)]).sum(axis=1)
        if errors[1] < errors[0]:
            return rival, replace(
                pooled, about=pooled.about | {"pooled_gain": float(1 - np.sqrt(errors[1] / errors[0]))}
            )
    return experiment, own


def fit_portfolio(data: Dataset, recipe: Recipe, targets: str | Sequence[str]) -> Portfolio:
    experiments = experiments_for(data, recipe, targets)
    trained = (better_of(own)[1] if may_pool(own, len(experiments)) else train(own) for own in experiments)
    return Portfolio(tuple(map(Forecaster, trained)))
