"""The library's functions for asking one question of the data, the models or the vendors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation import result
from windlab.keywords import Options, Period, as_dataset, as_recipe, checks_keywords
from windlab.models.common.interface import Model
from windlab.settings import Settings, unknown

if TYPE_CHECKING:
    from windlab.api.aliases import Data
    from windlab.data.loading import Source
    from windlab.data.reading.tables.frames import Frame
    from windlab.market.market import Market
    from windlab.studies.comparison.comparison import Comparison
    from windlab.studies.feature_selection.results import Study
    from windlab.studies.free_run.runs import FreeRunResult
    from windlab.studies.free_run.settings import FreeRun
    from windlab.studies.neighbours import worth
    from windlab.studies.power_curve import PowerCurve
    from windlab.studies.vendors.score import VendorScore
    from windlab.studies.what_if.scenario import Scenario
    from windlab.studies.what_if.what_if import WhatIf


@checks_keywords
def power_curve(data: Data, site: str | None = None) -> PowerCurve:
    """A site's power at each wind speed, and the energy that it lost to standstill in good wind and to curtailment.

    >>> import windlab
    >>> found = windlab.power_curve("la-haute-borne", "R80711")
    >>> list(found.losses.index), bool(1900 < found.table["power"].max() < 2100)
    (['standstill', 'curtailment'], True)
    """
    from windlab.studies.power_curve import power_curve

    return power_curve(as_dataset(data), site)


@checks_keywords
def compare(
    data: Data,
    models: str | Model | Iterable[str | Model] | Mapping[str, str | Model] | None = None,
    *,
    seeds: int | None = None,
    targets: str | Sequence[str] | None = None,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Score several models and the baselines on the same times, and say which differences are more than luck.

    All that take inputs get the same. By default: linear, NVAR, the ESN, boosting and the blend, on 4 folds with
    leads up to a day. A difference counts only if it stands out from both the weather's luck and the seeds'.

    Args:
        data: As in `backtest`.
        models: Names such as "esn", objects, or a dict of them whose keys become the table's labels.
        seeds: How many seeds each random model is run with, from its own on. By default 5, and fewer for slow models.
            A model with no seed runs once.
        targets: "all", "a,b" or a list of sites, in place of one `target`. The scores are the means over them.
        scheduler: The address of a Dask scheduler. Without one, the work is shared out over this computer's cores.

    >>> import windlab
    >>> models = {"a line": "linear", "a small network": windlab.ESN(units=50)}
    >>> found = windlab.compare("la-haute-borne", models, lead="1h", end="2014-02-28")
    >>> sorted(found.table["label"])
    ['Persistence', 'Reference model', 'a line', 'a small network']
    """
    from windlab.execution.progress import progress_bar
    from windlab.studies.comparison.contenders import contenders, named_models
    from windlab.studies.comparison.plan import Plan
    from windlab.studies.comparison.running import compare
    from windlab.studies.comparison.seeds import check_seeds

    check_seeds(seeds)  # before the data is read, which may take a while
    wanted, recipe = named_models(models), as_recipe(None, options)
    plan = Plan(contenders(as_dataset(data), recipe, wanted, targets), seeds)
    with progress_bar() as tell:
        return compare(plan, scheduler=scheduler, tell=tell)


@checks_keywords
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


@checks_keywords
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


@checks_keywords
def sites(data: Data, model: Model | str | None = None, **options: Unpack[Options]) -> worth.SiteWorths:
    """What each input site adds to the target alone, overall and by wind direction.

    >>> import windlab
    >>> print(windlab.sites("la-haute-borne", end="2014-02-28").sentence())  # doctest: +ELLIPSIS
    R80711...
    """
    from windlab.studies.neighbours.worth import site_worths, with_neighbours

    return site_worths(with_neighbours(as_dataset(data), as_recipe(model, options)))


@checks_keywords
def study(data: Data, *, quick: bool = False, scheduler: str | None = None, **options: Unpack[Period]) -> Study:
    """De Jong's study of which variables, neighbours and wavelet bands help. A full one takes minutes, and resumes.

    It runs on this computer's cores, or on those of a Dask `scheduler`.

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
    with Workers(data, store, scheduler=scheduler, serial=plan.small) as workers, progress_bar() as tell:
        return run_study(data, task, plan, workers, lambda so_far: tell(so_far.share_done, STAGES[so_far.progress[0]]))


@checks_keywords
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
        series = signals.system(signal)
    elif isinstance(signal, str) and not is_sample(signal) and not Path(signal).suffix and not Path(signal).exists():
        raise InputError(unknown("system", signal, list(signals.SYSTEMS)))
    else:
        recipe = as_recipe(None, {"target": target, "variable": variable, "folds": 2, "source": "measurements"})
        series = signals.wind(recipe.resolve(as_dataset(signal)))
    return free_runs(series, network or FreeRun(), seeds)
