"""`windlab score`: the first file over all its rows and over time, and all the files against each other and ours."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.data.dataset import Dataset
from windlab.data.reading.table import File
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.metrics import score
from windlab.evaluation.result import Result
from windlab.evaluation.significance import WeightedErrors, nrmse_margin
from windlab.market.market import Market
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Split, scaling_of
from windlab.models.common.running import run_model
from windlab.models.naming import as_model
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.comparison.contenders import contenders
from windlab.studies.comparison.plan import Plan
from windlab.studies.comparison.running import compare
from windlab.studies.vendors.hold_trial import hold_trial
from windlab.studies.vendors.matches import Matches, all_matched, joined, on_their_step, shared_leads
from windlab.studies.vendors.our_seeds import seed_count
from windlab.studies.vendors.track_record import TrackRecord
from windlab.studies.vendors.trial import Trial
from windlab.text import when

_REFITS = 16


class _Pooled(Result):
    """A result with one score over all its rows. Its baselines still learn from the past alone."""

    def against(self, model: Model | str) -> Result:
        model, problem = as_model(model), self.problem
        first = max(problem.training_rows, FEWEST_EXAMPLES + problem.leads[-1])
        edges = np.unique(np.geomspace(first, max(first, len(problem.data)), _REFITS).round().astype(int)).tolist()
        values = np.repeat(
            problem.observed[:, None], len(problem.leads), axis=1
        )  # persistence, until a fit is possible
        if splits := tuple(Split(*pair) for pair in pairwise(edges)):
            values[first:] = run_model(model, replace(problem, splits=splits)).values[first:]
        return _Pooled(self.experiment.with_model(model), problem, Prediction(values), score(problem, values))

    def _band_summary(self) -> dict[str, Any]:
        """Someone else's forecasts have the bands that they came with, which the trial scores."""
        return {}


def _over_every_match(experiment: Experiment, matches: Matches) -> Result:
    """A vendor needs no training block, so folds play no part. A date to test from still holds."""
    problem = experiment.problem
    first = problem.training_rows if experiment.task.test_from else int(matches.rows.min())
    scaling = scaling_of(problem, problem.splits[0], with_inputs=False)
    result = matches.result(experiment, replace(problem, splits=(Split(first, len(problem.data)),), scaling=scaling))
    return _Pooled(result.experiment, result.problem, result.prediction, result.scores)


@dataclass(frozen=True, eq=False, repr=False)
class VendorScore(Answer):
    matches: Matches
    #: The vendor's forecasts, scored over every matched row.
    result: Result
    #: Beside the baselines and a model, on the times that all share. None if those are too few.
    comparison: Comparison | None
    #: All the files, persistence and the model, on the times that all the files share.
    trial: Trial
    #: The files after the first.
    others: Sequence[Matches]

    @cached_property
    def track_record(self) -> TrackRecord:
        return TrackRecord(self.matches)

    def __repr__(self) -> str:
        return "\n".join([f"VendorScore({self.sentence()})", *self.warnings])

    @property
    def nrmse(self) -> float:
        return self.result.nrmse

    @property
    def persistence_nrmse(self) -> float:
        return self.result.persistence_nrmse

    @property
    def skill(self) -> float:
        return self.result.skill

    @property
    def table(self) -> pd.DataFrame:
        """A row for each lead: the file's scores, beside the baselines' NRMSE."""
        return self.result.table

    @property
    def warnings(self) -> list[str]:
        """Warnings about the file, and about the model that it is compared with."""
        return list(
            dict.fromkeys(
                [
                    *self.track_record.warnings,
                    *self.result.warnings,
                    *(text for matches in self.others for text in matches.warnings),
                    *(self.comparison.warnings if self.comparison and not self.others else ()),
                ]
            )
        )

    @property
    def notes(self) -> list[str]:
        """What was assumed in reading each file."""
        return [
            f"{matches.file.name}: {note}" if self.others else note
            for matches in (self.matches, *self.others)
            for note in matches.file.notes
        ]

    def sentence(self) -> str:
        if len(self.trial.files) > 1:
            return self.trial.recommendation()
        return self.first_file_in_words()

    def first_file_in_words(self) -> str:
        clear = abs(self.nrmse - self.persistence_nrmse) > nrmse_margin(self.result, self.result.persistence)
        verdict = f"{abs(self.skill):.1%} {'smaller' if self.skill > 0 else 'larger'}"
        verdict += when(not clear, ", which is no clear difference")
        return (
            f"Its NRMSE is {self.nrmse:.3f} against persistence's {self.persistence_nrmse:.3f}: {verdict}. "
            f"{self.matches.in_words()}"
        )

    def summary(self) -> dict[str, Any]:
        """What `windlab score --json` prints."""
        summary, persistence = self.result.summary(), self.result.persistence
        for row in summary["by_lead"]:
            row["p_against_persistence"] = (
                WeightedErrors.of(self.result, row["lead"]).versus(WeightedErrors.of(persistence, row["lead"])).p_value
            )
        rows = {
            "rows": self.matches.file.count,
            "matched": len(self.matches.rows),
            "left_out": {reason: count for reason, count in self.matches.left_out.items() if count},
        }
        comparison = self.comparison.summary()["scores"] if self.comparison else None
        over_time = self.track_record.summary()
        return (
            summary
            | rows
            | over_time
            | self.trial.summary()
            | {
                "notes": list(dict.fromkeys([*summary["notes"], *self.notes])),
                "warnings": self.warnings,
                "comparison": comparison,
            }
        )


def score_files(
    data: Dataset,
    recipe: Recipe,
    files: Sequence[File],
    read: Mapping[str, Any],
    missing: str = "skip",
    market: Market | None = None,
) -> VendorScore:
    recipe.resolve(data)  # a fault in the recipe is refused here, since the comparison's own are passed over
    if not files:
        raise InputError("Give at least one file of forecasts.")
    task, every = on_their_step(data, recipe.task, lambda task: all_matched(data, task, files, read))
    recipe = replace(recipe, task=task)
    plain = Recipe(task=recipe.task.replace(lead=every[0].scored_leads, issue_at=None, tomorrow=False)).resolve(data)
    recipe, comparison = recipe.with_task(lead=shared_leads(every), issue_at=None, tomorrow=False), None
    with suppress(InputError):  # the files may end before the model's first training does
        folds = None if plain.task.test_from else len(plain.problem.splits) + 1
        rivals = contenders(data, recipe.with_task(folds=folds), [("", recipe.model_for(data))])
        plan = Plan(rivals, seed_count(rivals.experiments[0][-1]))
        comparison = joined(compare(plan, each_lead=False), every)
    tried = hold_trial(every, recipe.resolve(data), missing, market)
    return VendorScore(every[0], _over_every_match(plain, every[0]), comparison, tried, every[1:])
