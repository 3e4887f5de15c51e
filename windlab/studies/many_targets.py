"""One backtest for each of many targets, as jobs for workers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.result import evaluate
from windlab.evaluation.splits import make_problem, usual_task
from windlab.evaluation.task import Task
from windlab.execution.job_store import Arrays, as_codes, as_text
from windlab.execution.progress import Tell, silent
from windlab.execution.workers import Workers
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model

SCORES = ("nrmse", "persistence_nrmse", "reference_nrmse", "skill", "rmse", "mae")


@dataclass(frozen=True)
class TargetScores:
    model: Model
    task: Task
    inputs: Inputs

    def __call__(self, data: Dataset) -> Arrays:
        """`SCORES`; or, for a target that cannot be scored, the reason."""
        try:
            task = usual_task(data, self.model, self.task)
            result = evaluate(self.model, task, make_problem(data, task, self.inputs))
            return {"scores": np.array([getattr(result, name) for name in SCORES])}
        except InputError as error:
            return {"failure": as_codes(str(error))}


def many_targets(
    workers: Workers, model: Model, task: Task, inputs: Inputs, targets: Sequence[str], tell: Tell = silent
) -> pd.DataFrame:
    """A row for each target. One that cannot be scored says why, and does not stop the others."""
    rows = []
    for target, found in zip(
        targets, workers.run([TargetScores(model, task.replace(target=it), inputs) for it in targets]), strict=True
    ):
        failure = as_text(found["failure"]) if "failure" in found else ""
        rows.append((target, *found.get("scores", [np.nan] * len(SCORES)), failure))
        tell(len(rows) / len(targets), target)
    table = pd.DataFrame(rows, columns=["target", *SCORES, "failure"])
    if table["failure"].all():
        raise InputError(table["failure"][0])
    return table
