"""The library's functions for scoring a model on the past."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from windlab.evaluation import result
from windlab.evaluation.result import Result
from windlab.features.inputs import Inputs
from windlab.keywords import Lead, Options, as_dataset, as_recipe, checks_keywords
from windlab.models.common.interface import Model

if TYPE_CHECKING:
    from windlab.api.aliases import Data


@checks_keywords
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


@checks_keywords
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


@checks_keywords
def response_map(
    data: Data, model: Model | str | None = None, *, scheduler: str | None = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """An ESN's gain over persistence at 36 pairs of spectral radius and leak rate, on data before the test period.

    `lyapunov` is each network's largest Lyapunov exponent for one step. Above 0 it is chaotic.

    >>> import windlab
    >>> table = windlab.response_map("la-haute-borne", windlab.ESN(units=30), end="2014-01-31", folds=2)
    >>> list(table.columns), len(table)
    (['spectral_radius', 'leak_rate', 'gain', 'lyapunov'], 36)
    """
    from windlab.studies.response_curves import response_map_on_workers

    return response_map_on_workers(as_recipe(model, options).resolve(as_dataset(data)), scheduler)
