"""The library's functions for forecasting past the end of the record."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, Unpack, overload

from windlab.keywords import Options, as_dataset, as_recipe, checks_keywords
from windlab.models.common.interface import Model

if TYPE_CHECKING:
    from windlab.api.aliases import Data, Targets
    from windlab.forecaster.forecast import Forecast
    from windlab.forecaster.forecaster import Forecaster
    from windlab.forecaster.portfolio import Portfolio
    from windlab.forecaster.portfolio_forecast import PortfolioForecast
    from windlab.forecaster.windows import Windows


@overload
def fit(
    data: Data, model: Model | str | None = None, *, targets: None = None, **options: Unpack[Options]
) -> Forecaster: ...


@overload
def fit(data: Data, model: Model | str | None = None, *, targets: Targets, **options: Unpack[Options]) -> Portfolio: ...


@checks_keywords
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


@checks_keywords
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


@checks_keywords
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
