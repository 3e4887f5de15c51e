"""Feature selection's results so far: each trial's scores, each grid search, and the inputs chosen."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats
from windlab.data.dataset import Key
from windlab.evaluation.significance import Difference, loss_difference
from windlab.evaluation.task import Task
from windlab.execution.job_store import Arrays
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem
from windlab.models.esn import ESN
from windlab.studies.feature_selection.design import CAUSAL_ARMS, Plan, Tuning, grid
from windlab.text import DERIVED, SIMULATED

#: The study's stages in order, each with its title.
STAGES = {
    "search": "Grid search",
    "alone": "Phase I: each variable alone",
    "added": "Phase I: adding variables",
    "directions": "Phase II: neighbours by direction",
    "neighbours": "Phase II: one neighbour at a time",
    "delayed": "Phase II: weak and late signals",
    "leads": "Phase III: leads 1 to 6",
    "years": "Phase III: other years",
}


@dataclass(frozen=True, eq=False)
class Trial:
    """One set of inputs, over all the seeds. A `part` is "earlier" (for choosing) or "later" (for scoring)."""

    stage: str
    arm: str
    label: str
    variables: tuple[str, ...]
    task: Task
    #: With the first seed.
    model: Model
    inputs: Inputs
    found: Arrays

    @property
    def sites(self) -> tuple[str, ...]:
        return self.task.sites or ()

    @property
    def delays(self) -> dict[Key, int]:
        return {(series.rpartition(" ")[0], series.rpartition(" ")[2]): steps for series, steps in self.inputs.delays}

    def plainer(self, others: Iterable["Trial"]) -> "Trial | None":
        """The trial with the same sites, but without this trial's last variable."""
        return next(
            (
                trial
                for trial in others
                if set(trial.sites) == set(self.sites) and trial.variables == self.variables[:-1]
            ),
            None,
        )

    def nrmse(self, part: str = "later", lead: int = 1) -> Floats:
        """The NRMSE of each seed."""
        return self.found[part][:, lead - 1]

    def mean(self, part: str = "later", lead: int = 1) -> float:
        return float(self.nrmse(part, lead).mean())

    def gain_over(self, other: "Trial", part: str = "later", lead: int = 1) -> float:
        theirs = other.mean(part, lead)
        return 1 - self.mean(part, lead) / theirs if theirs else 0.0

    def versus(self, other: "Trial", part: str = "later", lead: int = 1) -> Difference:
        """Diebold-Mariano on the squared errors, averaged over the seeds."""
        ours, theirs = (trial.found[f"{part}_loss"][:, lead - 1] for trial in (self, other))
        return loss_difference(ours - theirs)


@dataclass(frozen=True, eq=False)
class Search:
    """The grid's NRMSE on the earlier folds, for one variable alone."""

    arm: str
    variable: str
    errors: Floats

    @property
    def best(self) -> Tuning:
        return grid(self.arm)[int(self.errors.argmin())]


@dataclass(eq=False, repr=False)
class Study(Answer):
    """The results of a feature-selection study, filled in as it runs."""

    plan: Plan
    #: The first year, with the target as its only input site.
    task: Task
    problem: Problem
    #: What every network has in common.
    network: ESN
    searches: list[Search] = field(default_factory=list)
    trials: list[Trial] = field(default_factory=list)
    #: By the start of the year and the model's name, at every lead.
    baselines: dict[tuple[str | None, str], Trial] = field(default_factory=dict)
    #: By arm: the best inputs after phase I, and after phase II.
    local: dict[str, Trial] = field(default_factory=dict)
    chosen: dict[str, Trial] = field(default_factory=dict)
    #: By arm: `chosen`, with the delayed inputs that the linear screening found. Missing where it found none.
    delayed: dict[str, Trial] = field(default_factory=dict)
    #: What had to be left out, and why.
    notes: list[str] = field(default_factory=list)
    #: The stage in hand, and the share of it that is done.
    progress: tuple[str, float] = ("search", 0.0)
    finished: bool = False

    def __repr__(self) -> str:
        if not self.finished:
            return f"Study({self.problem.target}: {self.share_done:.0%} done)"
        best = self.final(self.causal_arm)
        return f"Study({self.problem.target}: chose {', '.join(best.variables)} at {', '.join(best.sites)})"

    @property
    def share_done(self) -> float:
        stage, share = self.progress
        return 1.0 if self.finished else (list(STAGES).index(stage) + share) / len(STAGES)

    def of(self, stage: str, arm: str | None = None) -> list[Trial]:
        return [trial for trial in self.trials if trial.stage == stage and arm in (None, trial.arm)]

    def baseline(self, trial: Trial, name: str = "persistence") -> Trial:
        """A baseline, scored on the same time stamps as the trial."""
        return self.baselines[trial.task.start, name]

    @property
    def causal_arm(self) -> str:
        """Of the two arms that do not see the future, the one that did better on the earlier folds."""
        return min(CAUSAL_ARMS, key=lambda arm: self.final(arm).mean("earlier"))

    def final(self, arm: str) -> Trial:
        return self.delayed.get(arm, self.chosen[arm])

    @property
    def warnings(self) -> list[str]:
        data = self.problem.data
        applies = {SIMULATED: data.simulated, DERIVED: self.problem.variable in data.derived}
        return [*(warning for warning, applying in applies.items() if applying), *self.notes]

    def sentence(self) -> str:
        from windlab.studies.feature_selection.effects import effects, in_a_sentence  # circular import

        return in_a_sentence(effects(self))

    def summary(self) -> dict[str, Any]:
        from windlab.studies.feature_selection.verdicts import summary  # circular import

        return summary(self)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each run and lead."""
        rows = [
            {
                "stage": trial.stage,
                "bands": trial.arm,
                "looks_ahead": trial.arm == "published",
                "simulated": self.problem.data.simulated,
                "inputs": trial.label,
                "variables": " ".join(trial.variables),
                "sites": ", ".join(trial.sites),
                "start": trial.task.start,
                "lead": lead,
                "seed": seed,
                "earlier_nrmse": earlier,
                "nrmse": later,
                "persistence_nrmse": self.baseline(trial).mean(lead=lead),
                "reference_nrmse": self.baseline(trial, "reference").mean(lead=lead),
            }
            for trial in self.trials
            for lead in trial.task.lead
            for seed, (earlier, later) in enumerate(
                np.column_stack([trial.nrmse("earlier", lead), trial.nrmse("later", lead)])
            )
        ]
        return pd.DataFrame(rows)
