"""The doors into windlab, such as backtest, forecast and compare. The library, the command and the pages use these."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.forecast import Forecast, next_hours
from windlab.evaluation.result import Result, evaluate
from windlab.evaluation.splits import leads_for, make_problem, usual_task
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models import model_named, presets
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem
from windlab.models.esn import ESN
from windlab.models.tuned import TUNED, TUNED_INPUTS
from windlab.settings import unknown
from windlab.studies.comparison import BASELINES, Comparison, Entry, try_model
from windlab.studies.free_run import signals
from windlab.studies.free_run.runs import FreeRunResult, free_runs
from windlab.studies.free_run.settings import FreeRun
from windlab.studies.neighbours import worth

#: The dashboard passes a version that remembers, so that reruns share a problem and all that is worked out from it.
ProblemMaker = Callable[[Dataset, Task, Inputs], Problem]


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
    tuned: bool = False,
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
        tuned: Start from the tuned settings and inputs, which forecast better than the defaults. Whatever `model` and
            `inputs` state themselves still holds. For `ESN`, `Ensemble`, `Linear` and `Boosting`; `Blend` always is.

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
    model, inputs = model or ESN(), inputs or Inputs()
    if tuned or model.always_tuned:
        model, inputs = presets.tuned(model, inputs)
    return backtest_task(data, model, task, inputs)


def backtest_task(
    data: Dataset, model: Model, task: Task, inputs: Inputs, problems: ProblemMaker = make_problem
) -> Result:
    """`backtest`, for callers that hold its keywords as a Task."""
    task = usual_task(data, model, task)
    if isinstance(model, ESN) and data.aliases:
        model = model.with_site_names(data.aliases)
    if not model.uses_inputs:
        inputs = inputs.replace(source="measurements")
    return evaluate(model, task, problems(data, task, inputs))


def forecast(data: Dataset, model: Model, task: Task, inputs: Inputs, horizon: pd.Timedelta | None = None) -> Forecast:
    """Forecast past the end of the record, with intervals: at the task's leads, or at every step up to `horizon`."""
    task = usual_task(data, model, task)
    if horizon is not None:
        task = task.replace(lead=leads_for(horizon, pd.Timedelta(task.step or data.step)))
    return next_hours(data, model, task, inputs)


def site_worths(
    data: Dataset, model: Model, task: Task, inputs: Inputs, problems: ProblemMaker = make_problem
) -> worth.SiteWorths:
    """What each of the task's sites adds to the target alone."""
    task = usual_task(data, model, task).replace(sites=task.sites)
    return worth.site_worths(model, problems(data, task, inputs))


def compare(
    data: Dataset,
    names: Iterable[str],
    task: Task,
    *,
    tuned: bool = False,
    problems: ProblemMaker = make_problem,
    run: Callable[[Model, Task, Problem, bool], Entry] = try_model,
    progress: Callable[[float, Model, Sequence[Entry]], object] = lambda share, model, done: None,
) -> Comparison:
    """Score the named models, and the baselines, on the same times. `progress` is told before each one.

    With `tuned`, each is at its best: tuned on the same inputs if it can be, and otherwise trained for each lead alone.
    """
    models = [model_named(name)() for name in dict.fromkeys([*BASELINES, *names])]
    models.sort(key=lambda model: model.always_tuned)  # the blend goes last, to reuse its members
    problem, entries = problems(data, task, TUNED_INPUTS if tuned else Inputs()), list[Entry]()
    for model in (TUNED.get(it.name, it) if tuned else it for it in models):
        progress(len(entries) / len(models), model, tuple(entries))
        own = problems(data, task, TUNED_INPUTS) if model.always_tuned and not tuned else problem
        entries.append(run(model, task, own, tuned))
    return Comparison(entries)


def free_run(
    signal: str | Dataset = "lorenz",
    network: FreeRun | None = None,
    *,
    target: str | None = None,
    variable: str | None = None,
    seeds: int = 5,
) -> FreeRunResult:
    """Train a network to give a signal's next value, then feed it its own output, and see how long it follows.

    Args:
        signal: "lorenz", "mackey-glass", "sine", or a dataset, whose last stretch is used.
        network: By default, `FreeRun()`.
        target: For a dataset, as in `backtest`.
        variable: Likewise.
        seeds: How many networks to try, from the network's own seed on.
    """
    if not isinstance(seeds, int) or not 1 <= seeds <= 100:
        raise InputError(f"The number of seeds must be between 1 and 100; got {seeds!r}.")
    if network is not None and not isinstance(network, FreeRun):
        raise InputError(f"The network must be a windlab.FreeRun(...); got {network!r}.")
    if isinstance(signal, Dataset):
        found = signals.wind(make_problem(signal, Task(target=target, variable=variable, folds=2), Inputs()))
    elif signal in signals.SYSTEMS:
        found = signals.system(signal)
    else:
        raise InputError(unknown("system", str(signal), list(signals.SYSTEMS)))
    return free_runs(found, network or FreeRun(), seeds)
