"""The library's functions. Each turns its keywords into a Recipe, and asks a question that the command and pages share.

Only what a backtest needs is imported at the top, so that `import windlab` stays quick.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, overload

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation import result
from windlab.evaluation.result import Result
from windlab.features.inputs import Inputs
from windlab.keywords import Lead, Options, Period, as_dataset, as_recipe
from windlab.models.common.interface import Model
from windlab.settings import Settings, unknown

if TYPE_CHECKING:
    from windlab.data.loading import Loadable, Source
    from windlab.data.reading.tables.frames import Frame
    from windlab.forecaster.forecast import Forecast
    from windlab.forecaster.forecaster import Forecaster
    from windlab.forecaster.portfolio import Portfolio
    from windlab.forecaster.portfolio_forecast import PortfolioForecast
    from windlab.forecaster.windows import Windows
    from windlab.market.market import Market
    from windlab.studies.comparison import Comparison
    from windlab.studies.feature_selection.results import Study
    from windlab.studies.free_run.runs import FreeRunResult
    from windlab.studies.free_run.settings import FreeRun
    from windlab.studies.neighbours import worth
    from windlab.studies.power_curve import PowerCurve
    from windlab.studies.vendors.score import VendorScore
    from windlab.studies.what_if.scenario import Scenario
    from windlab.studies.what_if.what_if import WhatIf

    Data = Dataset | Loadable
    Targets = str | Sequence[str]


def backtest(
    data: Data,
    model: Model | str | None = None,
    *,
    target: str | None = None,
    variable: str | None = None,
    sites: str | Sequence[str] | None = None,
    members: str | Sequence[str] | None = None,
    lead: Lead = 1,
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    step: str | dt.timedelta | None = None,
    folds: int | None = None,
    test_from: str | dt.date | None = None,
    source: str | None = None,
    inputs: Inputs | None = None,
    tuned: bool = False,
    quantiles: float | str | Iterable[float] | None = None,
    run_delay: str | dt.timedelta | None = None,
    issue_at: str | dt.time | None = None,
    available: bool = False,
) -> Result:
    """Forecast the past as if it were the future, and score the forecasts.

    The period is cut into `folds` blocks. Each block but the first is forecast by the model trained on the blocks
    before it. Gaps are never scored.

    Args:
        data: From `windlab.load`, or anything that it reads: a sample's name, a path, several, or a DataFrame.
        model: A model such as `windlab.ESN(units=100)`, or a name such as "linear". By default the ESN, or
            `Stacked` for a total with weather runs.
        target: The site to forecast. By default the first, or the centre of the simulated grid. "total", or "plant",
            is the summed power of all.
        variable: "speed", "power", "gust" or "direction". By default speed, if the target has it.
        sites: The input sites: "all", "A,B" or a list. By default the target and its eight nearest neighbours,
            or for `Analog` the target alone.
        members: For the target "total", the sites to add up. By default, all that have power.
        lead: How far ahead: in time steps, as 6, "1-24" or a list; or as a time, as "3h" or "1h-6h".
        start: The first day to use.
        end: The last day to use, included.
        step: Average the data to this step first, such as "1h". `Analog` does so by default.
        folds: By default 12, or fewer if the record is under 960 rows.
        test_from: In place of folds, train before this date and test from it on.
        source: Forecast from "measurements", "weather" forecasts or "both". By default both if the data has weather
            runs with issue times, and otherwise the measurements.
        inputs: The variables, features and wavelet bands that the model sees.
        tuned: Choose the network's size, radius, leak rate and scales on the training rows. Whatever `model` states
            still holds. The result's `notes` say what was chosen, and what it gained.
        quantiles: The levels in the table of `forecasts`. By default 0.05, 0.1, 0.25, 0.5, 0.75, 0.9 and 0.95.
        run_delay: How long after its time stamp a weather run can be used. By default "6h"; or 0, if the stamp is
            the time of its publication.
        issue_at: Forecast once a day: "11:00", or "11:00 Europe/Paris". The lead can then be "tomorrow".
        available: Forecast the power that the wind allows: leave out standstill and curtailment.

    Raises:
        InputError: With a message that says what to change.

    >>> import windlab
    >>> result = windlab.backtest("la-haute-borne", lead="1h", end="2014-03-31")
    >>> result.nrmse < result.persistence_nrmse, round(result.coverage, 1)
    (True, 0.9)
    """
    options: dict[str, object] = {
        "target": target,
        "variable": variable,
        "sites": sites,
        "members": members,
        "lead": lead,
        "start": start,
        "end": end,
    }
    options |= {"step": step, "folds": folds, "test_from": test_from, "quantiles": quantiles, "available": available}
    options |= {"run_delay": run_delay, "issue_at": issue_at, "source": source, "inputs": inputs, "tuned": tuned}
    return result.backtest(as_recipe(model, options).resolve(as_dataset(data)))


def backtest_targets(
    data: Data,
    model: Model | str | None = None,
    *,
    targets: str | Sequence[str] = "all",
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A `backtest` for each target, as a row of scores: on this computer's cores, or those of a Dask `scheduler`.

    >>> import windlab
    >>> table = windlab.backtest_targets("la-haute-borne", "linear", targets="R80711,R80790", end="2014-01-31")
    >>> table["target"].tolist()
    ['R80711', 'R80790']
    """
    from windlab.studies.many_targets import many_targets

    return many_targets(as_dataset(data), as_recipe(model, options), targets, scheduler)


def response_map(
    data: Data, model: Model | str | None = None, *, scheduler: str | None = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """An ESN's gain over persistence at 36 pairs of spectral radius and leak rate, on data before the test period.

    >>> import windlab
    >>> table = windlab.response_map("la-haute-borne", windlab.ESN(units=30), end="2014-01-31", folds=2)
    >>> list(table.columns), len(table)
    (['spectral_radius', 'leak_rate', 'gain'], 36)
    """
    from windlab.studies.response_curves import response_map_on_workers

    return response_map_on_workers(as_recipe(model, options).resolve(as_dataset(data)), scheduler)


@overload
def fit(
    data: Data, model: Model | str | None = None, *, targets: None = None, **options: Unpack[Options]
) -> Forecaster: ...
@overload
def fit(data: Data, model: Model | str | None = None, *, targets: Targets, **options: Unpack[Options]) -> Portfolio: ...
def fit(
    data: Data, model: Model | str | None = None, *, targets: Targets | None = None, **options: Unpack[Options]
) -> Forecaster | Portfolio:
    """Train a model on the whole period, to forecast from new data, to update, and to save.

    It takes `backtest`'s arguments, but its leads are by default the next six hours. With `test_from`, training stops
    there. `folds` makes no difference. With `targets`, "all" or some sites, it trains one for each, and their
    forecasts come with a total.

    >>> import windlab
    >>> forecaster = windlab.fit("la-haute-borne", lead="10min-30min", end="2014-03-31")
    >>> recent = windlab.load("la-haute-borne").to_frame()["2014-03-25":"2014-04-01"]
    >>> forecaster.predict(recent)["lead"].tolist()
    [1, 2, 3]
    """
    from windlab.forecaster.forecast import with_usual_leads
    from windlab.forecaster.forecaster import Forecaster
    from windlab.forecaster.portfolio import fit_portfolio
    from windlab.forecaster.training import train

    data, recipe = as_dataset(data), as_recipe(model, options)
    if targets is None:
        return Forecaster(train(with_usual_leads(data, recipe)))
    return fit_portfolio(data, recipe, targets)


@overload
def forecast(
    data: Data, model: Model | str | None = None, *, targets: None = None, **options: Unpack[Options]
) -> Forecast: ...
@overload
def forecast(
    data: Data, model: Model | str | None = None, *, targets: Targets, **options: Unpack[Options]
) -> PortfolioForecast: ...
def forecast(
    data: Data, model: Model | str | None = None, *, targets: Targets | None = None, **options: Unpack[Options]
) -> Forecast | PortfolioForecast:
    """`fit` on everything and `predict` past the end of the record, in one call. By default, the next six hours.

    If no model is named, and the default loses to persistence in a backtest on this record, it gives persistence's
    forecast, with a warning.

    >>> import windlab
    >>> made = windlab.forecast("la-haute-borne", step="1h", end="2014-03-31")
    >>> made.table["lead"].tolist()
    [1, 2, 3, 4, 5, 6]
    """
    from windlab.forecaster.forecast import forecast, with_usual_leads
    from windlab.forecaster.portfolio_forecast import forecast_portfolio

    data, recipe = as_dataset(data), as_recipe(model, options)
    return forecast(with_usual_leads(data, recipe)) if targets is None else forecast_portfolio(data, recipe, targets)


def windows(
    data: Data,
    model: Model | str | None = None,
    *,
    below: float | None = None,
    above: float | None = None,
    gust_below: float | None = None,
    ramp: float | None = None,
    energy: float | None = None,
    duration: str | dt.timedelta = "4h",
    ramp_direction: str | None = None,
    at_height: float | None = None,
    measured_height: float | None = None,
    shear: float = 0.14,
    **options: Unpack[Options],
) -> Windows:
    """The chance of something in a window of this `duration`, for each start in the next 12 hours or the `lead`s.

    Give `below` or `above` for a limit that every reading must keep, `ramp` for a change from the window's start, or
    `energy` for the least MWh. `gust_below` limits the gusts as well as the mean wind. The chances are shares of the
    forecast's paths. `ramp_direction` is "up" or "down". `at_height` scales the wind to so many metres by the power law
    with this `shear`, from the `measured_height` if the data does not state its own.

    >>> import windlab
    >>> found = windlab.windows("la-haute-borne", below=8, duration="3h", step="1h", end="2014-03-31")
    >>> len(found.table), bool(0 <= found.best["chance"] <= 1)
    (10, True)
    """
    from windlab.forecaster.question import Question
    from windlab.forecaster.windows import windows

    question = Question(
        below=below,
        above=above,
        gust_below=gust_below,
        ramp=ramp,
        energy=energy,
        duration=duration,
        ramp_direction=ramp_direction,
        at_height=at_height,
        measured_height=measured_height,
        shear=shear,
    )
    return windows(as_dataset(data), as_recipe(model, options), question)


def power_curve(data: Data, site: str | None = None) -> PowerCurve:
    """A site's power at each wind speed, and the energy that it lost to standstill in good wind and to curtailment.

    >>> import windlab
    >>> found = windlab.power_curve("la-haute-borne", "R80711")
    >>> list(found.losses.index), bool(1900 < found.table["power"].max() < 2100)
    (['standstill', 'curtailment'], True)
    """
    from windlab.studies.power_curve import power_curve

    return power_curve(as_dataset(data), site)


def compare(
    data: Data, models: str | Model | Iterable[str | Model] | None = None, **options: Unpack[Options]
) -> Comparison:
    """Score several models, by name or as objects, and the baselines, on the same times.

    All that take inputs get the same. By default: linear, the ESN, boosting and the blend, on 4 folds with leads up to
    a day.

    >>> import windlab
    >>> found = windlab.compare("la-haute-borne", ["linear", windlab.ESN(units=50)], lead="1h", end="2014-02-28")
    >>> sorted(found.table["model"])
    ['esn', 'linear', 'persistence', 'reference']
    """
    from windlab.execution.progress import progress_bar
    from windlab.studies.comparison import compare, contenders, models_named

    wanted = models_named(models) if isinstance(models, str) else [models] if isinstance(models, Model) else models
    rivals = contenders(as_dataset(data), as_recipe(None, options), wanted)
    with progress_bar() as tell:
        return compare(rivals, progress=lambda share, rival, done: tell(share, rival.model.title))


def whatif(
    data: Data,
    scenarios: Scenario | Iterable[Scenario] = (),
    model: Model | str | None = None,
    **options: Unpack[Options],
) -> WhatIf:
    """Backtest the model as the baseline, and then each scenario on the same times.

    >>> import windlab
    >>> late = windlab.Scenario(delay={"R80711": 3})
    >>> found = windlab.whatif("la-haute-borne", late, target="R80711", end="2014-02-28")
    >>> bool(found.table["nrmse"][0] > found.baseline.nrmse)
    True
    """
    from windlab.execution.progress import progress_bar
    from windlab.studies.what_if.scenario import Scenario
    from windlab.studies.what_if.what_if import what_if

    wanted = [scenarios] if isinstance(scenarios, Settings) else list(scenarios)
    if not all(isinstance(scenario, Scenario) for scenario in wanted):
        raise InputError(f"Give a windlab.Scenario(...), or a list of them, before the model; got {scenarios!r}.")
    with progress_bar() as tell:
        return what_if(result.backtest(as_recipe(model, options).resolve(as_dataset(data))), wanted, tell=tell)


def score(
    data: Data,
    against: Source | Frame | Sequence[Source] | Mapping[str, Source | Frame],
    model: Model | str | None = None,
    *,
    read: Mapping[str, Any] | None = None,
    missing: str = "skip",
    market: Market | None = None,
    **options: Unpack[Options],
) -> VendorScore:
    """Score someone else's forecasts, from a file or a DataFrame, against persistence and beside the model.

    Several, as a list or a dict by name, are also tried against each other: see the result's `trial`. A forecast that
    one did not deliver is left out for all, or with `missing` counts as "persistence" or "zero". `market` prices them.

    `read` corrects how they are read, with any of "column", "unit", "timezone", "stamps", "shift" and others
    that docs/vendors.md explains. `read={"a.csv": {"shift": "1h"}}` corrects one file alone. A log of windlab's own
    brings its model's layouts, with which `data` is read if that is given as files.

    >>> import windlab
    >>> theirs = windlab.backtest("la-haute-borne", "reference", lead=6, end="2014-02-28").forecasts
    >>> found = windlab.score("la-haute-borne", theirs, "linear", end="2014-02-28")
    >>> found.nrmse < found.persistence_nrmse
    True
    """
    from windlab.data.loading import load_as_before, named_files
    from windlab.forecaster.forecast_log import logged_layouts
    from windlab.studies.vendors.score import score_files

    files = named_files(against)
    readings = data if isinstance(data, Dataset) else load_as_before(data, logged_layouts(files), {})
    return score_files(readings, as_recipe(model, options), files, read or {}, missing, market)


def sites(data: Data, model: Model | str | None = None, **options: Unpack[Options]) -> worth.SiteWorths:
    """What each input site adds to the target alone, overall and by wind direction.

    >>> import windlab
    >>> print(windlab.sites("la-haute-borne", end="2014-02-28").sentence())  # doctest: +ELLIPSIS
    R80711...
    """
    from windlab.studies.neighbours.worth import site_worths, with_neighbours

    return site_worths(with_neighbours(as_dataset(data), as_recipe(model, options)))


def study(data: Data, *, quick: bool = False, **options: Unpack[Period]) -> Study:
    """De Jong's study of which variables, neighbours and wavelet bands help. A full one takes minutes, and resumes.

    >>> import windlab
    >>> "speed" in windlab.study("la-haute-borne", quick=True).summary()["selected_variables"]
    True
    """
    from windlab.execution.job_store import JobStore
    from windlab.execution.progress import progress_bar
    from windlab.execution.workers import Workers
    from windlab.studies.feature_selection.design import QUICK, Plan
    from windlab.studies.feature_selection.phases import run_study
    from windlab.studies.feature_selection.results import STAGES

    data, task = as_dataset(data), as_recipe(None, options).task
    plan, store = (QUICK, JobStore()) if quick else (Plan(), JobStore.on_disk())
    with Workers(data, store, serial=plan.small) as workers, progress_bar() as tell:
        return run_study(data, task, plan, workers, lambda so_far: tell(so_far.share_done, STAGES[so_far.progress[0]]))


def free_run(
    signal: Data = "lorenz",
    network: FreeRun | None = None,
    *,
    target: str | None = None,
    variable: str | None = None,
    seeds: int = 5,
) -> FreeRunResult:
    """Train a network to give a signal's next value, then feed it its own output, and see how long it follows.

    Args:
        signal: "lorenz", "mackey-glass", "sine", or data as in `backtest`, whose last stretch is used.
        network: By default, `FreeRun()`.
        target: For a dataset, as in `backtest`.
        variable: Likewise.
        seeds: How many networks to try, from the network's own seed on.

    >>> import windlab
    >>> windlab.free_run("sine", seeds=1).outcome
    'follows'
    """
    from windlab.data.samples import is_sample
    from windlab.studies.free_run import signals
    from windlab.studies.free_run.runs import free_runs
    from windlab.studies.free_run.settings import FreeRun

    if not isinstance(seeds, int) or not 1 <= seeds <= 100:
        raise InputError(f"The number of seeds must be between 1 and 100; got {seeds!r}.")
    if network is not None and not isinstance(network, FreeRun):
        raise InputError(f"The network must be a windlab.FreeRun(...); got {network!r}.")
    if isinstance(signal, str) and signal in signals.SYSTEMS:
        found = signals.system(signal)
    elif isinstance(signal, str) and not is_sample(signal) and not Path(signal).suffix and not Path(signal).exists():
        raise InputError(unknown("system", signal, list(signals.SYSTEMS)))
    else:
        recipe = as_recipe(None, {"target": target, "variable": variable, "folds": 2, "source": "measurements"})
        found = signals.wind(recipe.resolve(as_dataset(signal)))
    return free_runs(found, network or FreeRun(), seeds)
