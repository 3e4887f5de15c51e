"""The library's functions. Each turns its keywords into a Recipe, and asks a question that the command and pages share.

Only what a backtest needs is imported at the top, so that `import windlab` stays quick.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation import result
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model
from windlab.models.esn import ESN
from windlab.settings import Settings, unknown
from windlab.text import when

if TYPE_CHECKING:
    from windlab.data.loading import Source
    from windlab.data.reading.tables.frames import Frame
    from windlab.forecaster.forecast import Forecast
    from windlab.forecaster.forecaster import Forecaster
    from windlab.forecaster.portfolio import Portfolio
    from windlab.forecaster.portfolio_forecast import PortfolioForecast
    from windlab.forecaster.windows import Windows
    from windlab.studies.comparison import Comparison
    from windlab.studies.feature_selection.results import Study
    from windlab.studies.free_run.runs import FreeRunResult
    from windlab.studies.free_run.settings import FreeRun
    from windlab.studies.neighbours import worth
    from windlab.studies.vendors.score import VendorScore
    from windlab.studies.what_if.market import Market
    from windlab.studies.what_if.scenario import Scenario
    from windlab.studies.what_if.what_if import WhatIf

    Data = Dataset | Frame
    Targets = str | Sequence[str]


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
    quantiles: float | str | Iterable[float] | None
    run_delay: str | dt.timedelta | None
    issue_at: str | dt.time | None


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
    quantiles: float | str | Iterable[float] | None = None,
    run_delay: str | dt.timedelta | None = None,
    issue_at: str | dt.time | None = None,
) -> Result:
    """Forecast the past as if it were the future, and score the forecasts.

    The period is cut into `folds` blocks. Each block but the first is forecast by the model trained on the blocks
    before it. Gaps are never scored.

    Args:
        data: From `windlab.load`, or a DataFrame that it can read.
        model: By default, `ESN()`.
        target: The site to forecast. By default the first, or the centre of the simulated grid.
        variable: "speed", "power", "gust" or "direction". By default speed, if the target has it.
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
            `inputs` state themselves still holds. For `ESN`, `Ensemble`, `Linear`, `Boosting`, `Regressor` and
            models of your own.
        quantiles: The levels in the table of `forecasts`. By default 0.05, 0.1, 0.25, 0.5, 0.75, 0.9 and 0.95.
        run_delay: How long after its issue time a weather run can be used, such as "6h".
        issue_at: Forecast once a day: "11:00", or "11:00 Europe/Paris". The lead can then be "tomorrow".

    Raises:
        InputError: With a message that says what to change.
    """
    options: dict[str, object] = {
        "target": target,
        "variable": variable,
        "sites": sites,
        "lead": lead,
        "start": start,
        "end": end,
    }
    options |= {"step": step, "folds": folds, "test_from": test_from, "quantiles": quantiles}
    options |= {"run_delay": run_delay, "issue_at": issue_at}
    return result.backtest(_recipe(model, {**options, "inputs": inputs, "tuned": tuned}).resolve(_dataset(data)))


def backtest_targets(
    data: Data,
    model: Model | None = None,
    *,
    targets: str | Sequence[str] = "all",
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A `backtest` for each target, as a row of scores: on this computer's cores, or those of a Dask `scheduler`."""
    from windlab.studies.many_targets import many_targets

    return many_targets(_dataset(data), _recipe(model, options), targets, scheduler)


def response_map(
    data: Data, model: Model | None = None, *, scheduler: str | None = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """An ESN's gain over persistence at 36 pairs of spectral radius and leak rate, on data before the test period."""
    from windlab.studies.response_curves import response_map_on_workers

    return response_map_on_workers(_recipe(model, options).resolve(_dataset(data)), scheduler)


@overload
def fit(data: Data, model: Model | None = None, *, targets: None = None, **options: Unpack[Options]) -> Forecaster: ...
@overload
def fit(data: Data, model: Model | None = None, *, targets: Targets, **options: Unpack[Options]) -> Portfolio: ...
def fit(
    data: Data, model: Model | None = None, *, targets: Targets | None = None, **options: Unpack[Options]
) -> Forecaster | Portfolio:
    """Train a model on the whole period, to forecast from new data, to update, and to save.

    It takes `backtest`'s arguments. With `test_from`, training stops there. `folds` makes no difference. With
    `targets`, "all" or some sites, it trains one for each, and their forecasts come with a total.
    """
    from windlab.forecaster.forecaster import Forecaster
    from windlab.forecaster.portfolio import fit_portfolio
    from windlab.forecaster.training import train

    data, recipe = _dataset(data), _recipe(model, options)
    return Forecaster(train(recipe.resolve(data))) if targets is None else fit_portfolio(data, recipe, targets)


@overload
def forecast(
    data: Data, model: Model | None = None, *, targets: None = None, **options: Unpack[Options]
) -> Forecast: ...
@overload
def forecast(
    data: Data, model: Model | None = None, *, targets: Targets, **options: Unpack[Options]
) -> PortfolioForecast: ...
def forecast(
    data: Data, model: Model | None = None, *, targets: Targets | None = None, **options: Unpack[Options]
) -> Forecast | PortfolioForecast:
    """`fit` on everything and `predict` past the end of the record, in one call. By default, the next six hours."""
    from windlab.forecaster.forecast import forecast, usual_forecast
    from windlab.forecaster.portfolio_forecast import forecast_portfolio

    data, recipe = _dataset(data), _recipe(model, options)
    return forecast(usual_forecast(data, recipe)) if targets is None else forecast_portfolio(data, recipe, targets)


def windows(
    data: Data,
    model: Model | None = None,
    *,
    below: float | None = None,
    above: float | None = None,
    gust_below: float | None = None,
    ramp: float | None = None,
    energy: float | None = None,
    duration: str | dt.timedelta = "4h",
    **options: Unpack[Options],
) -> Windows:
    """The chance of something in a window of this `duration`, for each start in the next 12 hours or the `lead`s.

    Give `below` or `above` for a limit that every reading must keep, `ramp` for a change from the window's start, or
    `energy` for the least MWh. `gust_below` limits the gusts as well as the mean wind. The chances are shares of the
    forecast's paths.
    """
    from windlab.forecaster.question import Question
    from windlab.forecaster.windows import windows

    question = Question(below=below, above=above, gust_below=gust_below, ramp=ramp, energy=energy, duration=duration)
    return windows(_dataset(data), _recipe(model, options), question)


def compare(data: Data, models: Iterable[str | Model] | None = None, **options: Unpack[Options]) -> Comparison:
    """Score several models, by name or as objects, and the baselines, on the same times.

    By default: linear, the ESN and boosting, and if tuned the blend, on 4 folds with leads up to a day.
    """
    from windlab.execution.progress import progress_bar
    from windlab.studies.comparison import compare, contenders

    recipe = _recipe(None, options)
    rivals = contenders(_dataset(data), recipe, [models] if isinstance(models, str | Model) else models)
    with progress_bar() as tell:
        return compare(rivals, recipe.tuned, progress=lambda share, rival, done: tell(share, rival.model.title))


def whatif(
    data: Data, scenarios: Scenario | Iterable[Scenario] = (), model: Model | None = None, **options: Unpack[Options]
) -> WhatIf:
    """Backtest the model as the baseline, and then each scenario on the same times."""
    from windlab.execution.progress import progress_bar
    from windlab.studies.what_if.scenario import Scenario
    from windlab.studies.what_if.what_if import what_if

    wanted = [scenarios] if isinstance(scenarios, Settings) else list(scenarios)
    if not all(isinstance(scenario, Scenario) for scenario in wanted):
        raise InputError(f"Give a windlab.Scenario(...), or a list of them, before the model; got {scenarios!r}.")
    with progress_bar() as tell:
        return what_if(result.backtest(_recipe(model, options).resolve(_dataset(data))), wanted, tell=tell)


def score(
    data: Data,
    against: Source | Frame | Sequence[Source] | Mapping[str, Source | Frame],
    model: Model | None = None,
    *,
    read: Mapping[str, str] | None = None,
    missing: str = "skip",
    market: Market | None = None,
    **options: Unpack[Options],
) -> VendorScore:
    """Score someone else's forecasts, from a file or a DataFrame, against persistence and beside the model.

    Several, as a list or a dict by name, are also tried against each other: see the result's `trial`. A forecast that
    one did not deliver is left out for all, or with `missing` counts as "persistence" or "zero". `market` prices them.

    `read` corrects how they are read, with any of "column", "unit", "timezone", "date_order", "issue_time",
    "valid_time", "lead", "rows" and "sheet". docs/vendors.md explains them.
    """
    from windlab.data.loading import named_files
    from windlab.data.reading.vendor.form import VendorForm
    from windlab.studies.vendors.score import score_files

    return score_files(
        _dataset(data), _recipe(model, options), named_files(against), VendorForm(**read or {}), missing, market
    )


def sites(data: Data, model: Model | None = None, **options: Unpack[Options]) -> worth.SiteWorths:
    """What each input site adds to the target alone, overall and by wind direction."""
    from windlab.studies.neighbours.worth import site_worths, with_neighbours

    return site_worths(with_neighbours(_dataset(data), _recipe(model, options)))


def study(data: Data, *, quick: bool = False, **options: Unpack[Period]) -> Study:
    """De Jong's study of which variables, neighbours and wavelet bands help. A full one takes minutes, and resumes."""
    from windlab.execution.job_store import JobStore
    from windlab.execution.progress import progress_bar
    from windlab.execution.workers import Workers
    from windlab.studies.feature_selection.design import QUICK, Plan
    from windlab.studies.feature_selection.phases import run_study
    from windlab.studies.feature_selection.results import STAGES

    data, task = _dataset(data), _recipe(None, options).task
    plan, store = (QUICK, JobStore()) if quick else (Plan(), JobStore.on_disk())
    with Workers(data, store, serial=plan.small) as workers, progress_bar() as tell:
        return run_study(data, task, plan, workers, lambda so_far: tell(so_far.share_done, STAGES[so_far.progress[0]]))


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
        found = signals.wind(Recipe(task=Task(target=target, variable=variable, folds=2)).resolve(signal))
    elif signal in signals.SYSTEMS:
        found = signals.system(signal)
    else:
        raise InputError(unknown("system", str(signal), list(signals.SYSTEMS)))
    return free_runs(found, network or FreeRun(), seeds)


def _dataset(data: Data) -> Dataset:
    if isinstance(data, Dataset):
        return data
    from windlab.data.loading import load
    from windlab.data.reading.tables.frames import is_frame

    if not is_frame(data):
        raise InputError(f"The data must come from windlab.load(...), or be a DataFrame; got {type(data).__name__}.")
    return load(data)


def _recipe(model: Model | None, options: Mapping[str, Any]) -> Recipe:
    if isinstance(model, type) and issubclass(model, Model):
        raise InputError(f"The model must be an object, not a class: write {model.__name__}().")
    if model is not None and not isinstance(model, Model):
        wrap = when(hasattr(model, "fit"), " Wrap it: windlab.Regressor(...).")
        raise InputError(f"The model must be an object such as windlab.ESN(); got {model!r}.{wrap}")
    task = Task(**{name: value for name, value in options.items() if name not in ("inputs", "tuned")})
    return Recipe(model or ESN(), task, options.get("inputs") or Inputs(), bool(options.get("tuned")))
