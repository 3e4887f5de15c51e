"""Portfolio: a trained model for each of several sites, and one for their total."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.loading import Loadable
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.task import Task
from windlab.forecaster import model_file, recent_data
from windlab.forecaster.forecaster import Forecaster, Levels
from windlab.forecaster.issue_time import MaxAge
from windlab.forecaster.issuing import Issue
from windlab.forecaster.portfolio_format_1 import summed_total
from windlab.forecaster.portfolio_plan import Plan, better_of
from windlab.forecaster.portfolio_table import adding_up, portfolio_table
from windlab.forecaster.training import train
from windlab.paths import write_in_turn
from windlab.text import counted


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """From `windlab.fit` with `targets`. Its tables are a Forecaster's, with a `site` and a `unit` in each row."""

    #: The total's comes last, if there is one.
    members: tuple[Forecaster, ...]
    #: Which sites have no model, or that the total has none, and why.
    left_out: tuple[str, ...] = ()
    format: int = model_file.PORTFOLIO_FORMAT

    def __repr__(self) -> str:
        return "\n".join(
            [f"Portfolio({counted(len(self.members), 'site')})", *(f"  {member!r}" for member in self.members)]
        )

    @property
    def warnings(self) -> list[str]:
        of_members = (warning for member in self.members for warning in member.warnings)
        return list(dict.fromkeys([*self.left_out, *of_members]))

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
        data, issues, messages, failures = self.loaded(recent), list[Issue](), list[str](), list[InputError]()
        for member in self.members:
            try:
                issues.append(member.issue(data, max_age))
                messages += issues[-1].warnings
            except InputError as error:
                failures.append(error)
                messages.append(f"No forecast for {member.trained.target[0]}. {error}")
        if not issues:
            raise failures[0]
        return issues, list(dict.fromkeys(messages))

    def predict(self, recent: Dataset | Loadable, *, max_age: MaxAge = None, quantiles: Levels = None) -> pd.DataFrame:
        """Every site's forecast; and for power that can be added up, their total as the site "total"."""
        issues, about_the_sites = self.issues(recent, max_age)
        table, about_the_total = self.table(adding_up(issues), Task(quantiles=quantiles).quantiles)
        for warning in [*about_the_sites, *about_the_total]:
            warnings.warn(warning, stacklevel=2)
        table.attrs["warnings"] = [*self.warnings, *about_the_sites, *about_the_total]
        return table

    def table(self, issues: Sequence[Issue], levels: Sequence[float] | None) -> tuple[pd.DataFrame, list[str]]:
        """The table of these forecasts, and any warning that it lacks its total."""
        table = portfolio_table(issues, levels)
        if self.format > 1 or len(self.members) < 2 or any(issue.problem.variable != "power" for issue in issues):
            return table, []
        if len(issues) < len(self.members):
            return table, ["There is no total, as a site has no forecast. Fit again for a total that goes on without."]
        try:
            return pd.concat([table, summed_total(issues, levels)], ignore_index=True), []
        except InputError as error:
            return table, [f"There is no total. {error}"]

    def paths(self, recent: Dataset | Loadable, n: int = 200, *, max_age: MaxAge = None) -> pd.DataFrame:
        """`n` futures, each joint over all the sites, without their total: path, lead, valid_time, value and site."""
        issues = [issue for issue in adding_up(self.issues(recent, max_age)[0]) if not issue.trained.total]
        return pd.concat(
            [issue.paths_table(n, issues).assign(site=issue.trained.target[0]) for issue in issues], ignore_index=True
        )

    def update(self, newer: Dataset | Loadable) -> Self:
        """A site that cannot learn from these rows is named and stays as it was, and the others go on."""
        data, members, errors = self.loaded(newer), list(self.members), list[InputError]()
        for at, member in enumerate(self.members):
            try:
                members[at] = member.update(data)
            except InputError as error:
                errors.append(error)
                warnings.warn(f"Nothing is learnt for {member.trained.target[0]}. {error}", stacklevel=2)
        if len(errors) == len(members):
            raise errors[0]
        return replace(self, members=tuple(members))

    def save(self, path: str | os.PathLike[str]) -> None:
        write_in_turn(Path(path), self.to_bytes())

    def to_bytes(self) -> bytes:
        members = [member.to_bytes() for member in self.members]
        return model_file.packed_portfolio(model_file.PortfolioFile(members, self.left_out, self.format))


def fit_portfolio(data: Dataset, recipe: Recipe, targets: str | Sequence[str]) -> Portfolio:
    plan = Plan.of(data, recipe, targets)
    trained, left_out = plan.carried_out(
        lambda experiment, may_pool: better_of(experiment)[1] if may_pool else train(experiment)
    )
    return Portfolio(tuple(map(Forecaster, trained)), tuple(left_out))
