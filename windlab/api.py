"""The doors into windlab, such as backtest, forecast and compare. The library, the command and the pages use these.

Only what a backtest needs is imported at the top, so that `import windlab` stays quick.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation import splits
from windlab.evaluation.result import Result, evaluate
from windlab.evaluation.splits import leads_for, make_problem, usual_task
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem
from windlab.models.esn import ESN
from windlab.settings import Settings, unknown

if TYPE_CHECKING:
    from windlab.data.loading import Source
    from windlab.data.reading.table import File
    from windlab.data.reading.vendor_file import VendorForm
    from windlab.evaluation.forecast import Forecast
    from windlab.forecaster.forecaster import Forecaster
    from windlab.studies import vendor
    from windlab.studies.comparison import Comparison, Entry
    from windlab.studies.feature_selection.results import Study
    from windlab.studies.free_run.runs import FreeRunResult
    from windlab.studies.free_run.settings import FreeRun
    from windlab.studies.neighbours import worth
    from windlab.studies.what_if.scenario import Scenario
    from windlab.studies.what_if.what_if import WhatIf

#: The dashboard passes a version that remembers, so that reruns share a problem and all that is worked out from it.
ProblemMaker = Callable[[Dataset, Task, Inputs], Problem]
Data = Dataset | pd.DataFrame | pd.Series


class Period(TypedDict, total=False):
    target: str | None
    variable: str | None
    start: str | dt.date | None
    end: str | dt.date | None
    step: str | dt.timedelta | None


class Options(Period, total=False):
    """The keyword arguments of `backtest`."""

    sites: str | Sequence[str] | None
    lead: int | str | Iterable[int]
    folds: int | None
    test_from: str | dt.date | None
    inputs: Inputs | None
    tuned: bool


def backtest(
    data: Data,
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
        data: From `windlab.load`, or a DataFrame that it can read.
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
            `inputs` state themselves still holds. For `ESN`, `Ensemble`, `Linear`, `Boosting` and `Regressor`.

    Raises:
        InputError: With a message that says what to change.
    """
    task = {"target": target, "variable": variable, "sites": sites, "lead": lead, "start": start, "end": end}
    return backtest_task(
        *_setup(
            data, model, task | {"step": step, "folds": folds, "test_from": test_from, "inputs": inputs, "tuned": tuned}
        )
    )


def backtest_targets(
    data: Data,
    model: Model | None = None,
    *,
    targets: str | Sequence[str] = "all",
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A `backtest` for each target, as a row of scores: on this computer's cores, or those of a Dask `scheduler`."""
    return targets_task(*_setup(data, model, options), targets, scheduler)


def response_map(
    data: Data, model: Model | None = None, *, scheduler: str | None = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """An ESN's gain over persistence at 36 pairs of spectral radius and leak rate, on data before the test period."""
    return response_task(*_setup(data, model, options), scheduler)


def fit(data: Data, model: Model | None = None, **options: Unpack[Options]) -> Forecaster:
    """Train a model on the whole period, to forecast from new data, to update, and to save.

    It takes `backtest`'s arguments. With `test_from`, training stops there. `folds` makes no difference.
    """
    return fit_task(*_setup(data, model, options))


def forecast(data: Data, model: Model | None = None, **options: Unpack[Options]) -> Forecast:
    """Train on everything, and forecast past the end of the record with intervals. By default, the next six hours."""
    from windlab.evaluation.forecast import USUAL_HORIZON

    return forecast_task(*_setup(data, model, options), None if "lead" in options else USUAL_HORIZON)


def compare(data: Data, models: Iterable[str | Model] | None = None, **options: Unpack[Options]) -> Comparison:
    """Score several models, by name or as objects, and the baselines, on the same times.

    By default: linear, the ESN and boosting, and if tuned the blend, on 4 folds with leads up to a day.
    """
    from windlab.execution.progress import progress_bar
    from windlab.studies.comparison import USUAL, USUAL_TUNED, usual_comparison

    data, _, task, inputs = _setup(data, None, {**options, "tuned": False})
    tuned = options.get("tuned", False)
    wanted = [models] if isinstance(models, str | Model) else models or (USUAL_TUNED if tuned else USUAL)
    with progress_bar() as tell:
        return compare_task(
            data,
            wanted,
            usual_comparison(data, task),
            tuned=tuned,
            inputs=inputs,
            progress=lambda share, model, done: tell(share, model.title),
        )


def whatif(
    data: Data, scenarios: Scenario | Iterable[Scenario] = (), model: Model | None = None, **options: Unpack[Options]
) -> WhatIf:
    """Backtest the model as the baseline, and then each scenario on the same times."""
    from windlab.execution.progress import progress_bar
    from windlab.studies.what_if.scenario import Scenario
    from windlab.studies.what_if.what_if import what_if

    wanted = [scenarios] if isinstance(scenarios, Settings) else list(scenarios)
    if not all(isinstance(it, Scenario) for it in wanted):
        raise InputError(f"Give a windlab.Scenario(...), or a list of them, before the model; got {scenarios!r}.")
    with progress_bar() as tell:
        return what_if(backtest_task(*_setup(data, model, options)), wanted, tell=tell)


def score(
    data: Data,
    against: Source | pd.DataFrame,
    model: Model | None = None,
    *,
    read: Mapping[str, str] | None = None,
    **options: Unpack[Options],
) -> vendor.VendorScore:
    """Score someone else's forecasts, from a file or a DataFrame, against persistence and beside the model.

    `read` corrects how they are read, with any of "column", "unit", "timezone" and "date_order".
    """
    from windlab.data.loading import as_file
    from windlab.data.reading.vendor_file import VendorForm

    data, model, task, inputs = _setup(data, model, options)
    return score_task(data, as_file(against), model, task, inputs, VendorForm(**read or {}))


def sites(data: Data, model: Model | None = None, **options: Unpack[Options]) -> worth.SiteWorths:
    """What each input site adds to the target alone, overall and by wind direction."""
    return site_worths(*_setup(data, model, options))


def study(data: Data, *, quick: bool = False, **options: Unpack[Period]) -> Study:
    """De Jong's study of which variables, neighbours and wavelet bands help. A full one takes minutes, and resumes."""
    from windlab.execution.job_store import JobStore
    from windlab.execution.progress import progress_bar
    from windlab.execution.workers import Workers
    from windlab.studies.feature_selection.design import QUICK, Plan
    from windlab.studies.feature_selection.phases import run_study
    from windlab.studies.feature_selection.results import STAGES

    data, _, task, _ = _setup(data, None, options)
    plan, store = (QUICK, JobStore()) if quick else (Plan(), JobStore.on_disk())
    with Workers(data, store, serial=plan.small) as workers, progress_bar() as tell:
        return run_study(data, task, plan, workers, lambda it: tell(it.share_done, STAGES[it.progress[0]]))


def _setup(data: Data, model: Model | None, options: Mapping[str, Any]) -> tuple[Dataset, Model, Task, Inputs]:
    if not isinstance(data, Dataset | pd.DataFrame | pd.Series):
        raise InputError(f"The data must come from windlab.load(...), or be a DataFrame; got {type(data).__name__}.")
    if model is not None and not isinstance(model, Model):
        wrap = " Wrap it: windlab.Regressor(...)." * hasattr(model, "fit")
        raise InputError(f"The model must be an object such as windlab.ESN(); got {model!r}.{wrap}")
    task = Task(**{name: value for name, value in options.items() if name not in ("inputs", "tuned")})
    model, inputs = model or ESN(), options.get("inputs") or Inputs()
    if options.get("tuned") or model.always_tuned:
        from windlab.models import presets

        model, inputs = presets.tuned(model, inputs)
    if not isinstance(data, Dataset):
        from windlab.data.loading import load

        data = load(data)
    return data, model, task, inputs


def _model(given: str | Model) -> Model:
    from windlab.models.listed import model_named

    if not isinstance(given, str | Model):
        raise InputError(
            f"Give a model's name, or an object such as windlab.ESN() or windlab.Regressor(...); got {given!r}."
        )
    return model_named(given)() if isinstance(given, str) else given


def _with_site_names(model: Model, data: Dataset) -> Model:
    return model.with_site_names(data.aliases) if isinstance(model, ESN) and data.aliases else model


def backtest_task(
    data: Dataset, model: Model, task: Task, inputs: Inputs, problems: ProblemMaker = make_problem
) -> Result:
    """`backtest`, for callers that hold its keywords as a Task."""
    task, model = usual_task(data, model, task), _with_site_names(model, data)
    if not model.uses_inputs:
        inputs = inputs.replace(source="measurements")
    return evaluate(model, task, problems(data, task, inputs))


def targets_task(
    data: Dataset, model: Model, task: Task, inputs: Inputs, names: str | Sequence[str], scheduler: str | None
) -> pd.DataFrame:
    """`backtest_targets`, for callers that hold its keywords as a Task."""
    from windlab.execution.progress import progress_bar
    from windlab.execution.workers import Workers
    from windlab.studies.many_targets import many_targets

    wanted = Task(sites=[names] if names in data.site_names else names).sites or ()
    every = wanted == ("all",) and "all" not in data.site_names
    sites = splits.targets(data) if every else [data.site(name).name for name in dict.fromkeys(wanted)]
    if not sites:
        raise InputError("There is no target to forecast. Name a site that has wind speed or power.")
    inputs = inputs if model.uses_inputs else inputs.replace(source="measurements")
    with Workers(data, scheduler=scheduler) as workers, progress_bar() as tell:
        table = many_targets(workers, _with_site_names(model, data), task, inputs, sites, tell)
    return table.assign(looks_ahead=model.looks_ahead(inputs), simulated=data.simulated)


def response_task(data: Dataset, model: Model, task: Task, inputs: Inputs, scheduler: str | None) -> pd.DataFrame:
    """`response_map`, for callers that hold its keywords as a Task."""
    from windlab.execution.workers import Workers
    from windlab.studies import response_curves

    if not isinstance(model := _with_site_names(model, data), ESN):
        raise InputError(f"A response map is of an ESN or an ensemble, which {model.label} is not.")
    with Workers(data, scheduler=scheduler) as workers:

        def gains(models: list[ESN]) -> list[float]:
            jobs = [response_curves.ValidationGain(it, task, inputs) for it in models]
            return [float(found["gain"][0]) for found in workers.run(jobs)]

        return response_curves.response_map(model, gains)


def forecast_task(
    data: Dataset, model: Model, task: Task, inputs: Inputs, horizon: pd.Timedelta | None = None
) -> Forecast:
    """Forecast past the end of the record, with intervals: at the task's leads, or at every step up to `horizon`."""
    from windlab.evaluation.forecast import next_hours

    task = usual_task(data, model, task)
    if horizon is not None:
        task = task.replace(lead=leads_for(horizon, pd.Timedelta(task.step or data.step)))
    return next_hours(data, model, task, inputs)


def site_worths(
    data: Dataset, model: Model, task: Task, inputs: Inputs, problems: ProblemMaker = make_problem
) -> worth.SiteWorths:
    """What each of the task's sites adds to the target alone."""
    from windlab.studies.neighbours import worth

    task = usual_task(data, model, task).replace(sites=task.sites)
    return worth.site_worths(model, problems(data, task, inputs))


def compare_task(
    data: Dataset,
    wanted: Iterable[str | Model],
    task: Task,
    *,
    tuned: bool = False,
    inputs: Inputs | None = None,
    against: vendor.Matches | None = None,
    problems: ProblemMaker = make_problem,
    run: Callable[[Model, Task, Problem, bool], Entry] | None = None,
    progress: Callable[[float, Model, Sequence[Entry]], object] = lambda share, model, done: None,
) -> Comparison:
    """Score the models, and the baselines, on the same times. `progress` is told before each one.

    With `tuned`, each is at its best: tuned on the same inputs if it can be, and otherwise trained for each lead alone.
    With forecasts to score `against`, the times are theirs.
    """
    from windlab.models import presets
    from windlab.models.tuned import TUNED, TUNED_INPUTS
    from windlab.studies import vendor
    from windlab.studies.comparison import BASELINES, Comparison, Entry, try_model

    models = list(dict.fromkeys(_model(it) for it in [*BASELINES, *wanted]))
    inputs = inputs or Inputs()
    tuned_inputs = TUNED_INPUTS.replace(**inputs.stated)
    models.sort(key=lambda model: model.always_tuned)  # the blend goes last, to reuse its members
    problem, entries = problems(data, task, tuned_inputs if tuned else inputs), list[Entry]()
    for model in (presets.tuned(it, inputs)[0] if tuned and it.name in TUNED else it for it in models):
        progress(len(entries) / len(models), model, tuple(entries))
        own = problems(data, task, tuned_inputs) if model.always_tuned and not tuned else problem
        entries.append((run or try_model)(model, task, own, tuned))
    return vendor.joined(Comparison(entries), against) if against else Comparison(entries)


def vendor_matches(
    data: Dataset, file: File, task: Task, form: VendorForm, problems: ProblemMaker = make_problem
) -> vendor.Matches:
    """Someone else's forecasts on the task's time grid: at the task's leads if it states any, or else at their own."""
    from windlab.data.reading.vendor_file import read_vendor_file
    from windlab.studies import vendor

    problem = problems(data, task.replace(lead=1), Inputs())
    found = read_vendor_file(file, problem.data, problem.target, problem.variable, form)
    return vendor.match(found, problem, task.lead if "lead" in task.stated else None)


def score_task(
    data: Dataset, file: File, model: Model, task: Task, inputs: Inputs, form: VendorForm
) -> vendor.VendorScore:
    """`score`, for callers that hold its keywords as a Task."""
    from windlab.studies import vendor

    matches = vendor_matches(data, file, task, form)
    task, comparison = task.replace(lead=matches.scored_leads), None
    problem = make_problem(data, task, Inputs())
    result = matches.result(
        task, problem if task.folds or task.test_from else vendor.from_the_first_match(problem, matches)
    )
    with suppress(InputError):  # the file may end before the model's first training does
        comparison = compare_task(data, [model], task, inputs=inputs, against=matches)
    return vendor.VendorScore(matches, result, comparison)


def fit_task(data: Dataset, model: Model, task: Task, inputs: Inputs) -> Forecaster:
    """`fit`, for callers that hold its keywords as a Task."""
    from windlab.forecaster.forecaster import Forecaster
    from windlab.forecaster.training import train

    return Forecaster(train(data, _with_site_names(model, data), usual_task(data, model, task), inputs))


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
    from windlab.studies.free_run import signals
    from windlab.studies.free_run.runs import free_runs
    from windlab.studies.free_run.settings import FreeRun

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
