"""The one backtest."""

import datetime as dt
from collections.abc import Iterable, Sequence

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.result import Result, solve
from windlab.evaluation.splits import pose, usual_task
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.base import Model
from windlab.models.esn import ESN


def backtest(
    data: Dataset,
    model: Model | None = None,
    *,
    target: str | None = None,
    variable: str | None = None,
    sites: str | Sequence[str] | None = None,
    lead: int | str | Iterable[int] = 1,
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    step: str | dt.timedelta | None = None,
    folds: int | None = None,
    test_from: str | dt.date | None = None,
    inputs: Inputs | None = None,
) -> Result:
    """Forecast the past as if it were the future, and score the forecasts.

    The period is cut into `folds` blocks. Each block but the first is forecast by the model trained on the blocks
    before it. Gaps are never scored.

    Args:
        data: From `windlab.load`.
        model: By default, `ESN()`.
        target: The site to forecast. By default the first, or the centre of the simulated grid.
        variable: "speed" or "power". By default speed, if the target has it.
        sites: The input sites: "all", "A,B" or a list. By default the target and its eight nearest neighbours,
            or for `Analog` the target alone.
        lead: Time steps ahead: 6, "1-24" or a list.
        start: The first day to use.
        end: The last day to use, included.
        step: Average the data to this step first, such as "1h". `Analog` does so by default.
        folds: By default 12, or fewer if the record is under 960 rows.
        test_from: In place of folds, train before this date and test from it on.
        inputs: The variables, features and wavelet bands that the model sees.

    Raises:
        InputError: With a message that says what to change.
    """
    if not isinstance(data, Dataset):
        raise InputError(f"The data must come from windlab.load(...); got {type(data).__name__}.")
    if model is not None and not isinstance(model, Model):
        raise InputError(f"The model must be an object such as windlab.ESN(); got {model!r}.")
    task = Task(
        target=target,
        variable=variable,
        sites=sites,
        lead=lead,
        start=start,
        end=end,
        step=step,
        folds=folds,
        test_from=test_from,
    )
    return run(data, model or ESN(), task, inputs or Inputs())


def run(data: Dataset, model: Model, task: Task, inputs: Inputs) -> Result:
    """`backtest`, for callers that already hold a Task."""
    task = usual_task(data, model, task)
    return solve(model, task, pose(data, task, inputs))
