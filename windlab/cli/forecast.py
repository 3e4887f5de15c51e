"""`windlab forecast`: forecast past the end of the record."""

from dataclasses import replace
from typing import Annotated

import typer

import windlab
from windlab.cli import options
from windlab.cli.market_options import takes_terms
from windlab.cli.model_options import takes_recipe
from windlab.cli.money_output import print_bid
from windlab.cli.output import issued_at, print_forecasts, print_json, print_warnings
from windlab.cli.output_files import OutputFile, write_exports
from windlab.data.downloads.airports.notices import absence_notices, age_notices
from windlab.data.places import place_of
from windlab.evaluation.experiment import Recipe
from windlab.execution.progress import progress_bar
from windlab.exports.forecast import FORECAST_EXPORTS
from windlab.forecaster.bid import Bid
from windlab.forecaster.forecast import Forecast, with_usual_leads
from windlab.forecaster.forecast import forecast as make_forecast
from windlab.forecaster.place_record import PlaceRecord, log_forecast
from windlab.forecaster.portfolio_forecast import PortfolioForecast, forecast_portfolio
from windlab.market.terms import Terms
from windlab.spreadsheet import csv_text


@options.reads_data
@takes_recipe("folds", "test_from", "paper", "look_ahead")
@takes_terms
def forecast(
    data: windlab.Dataset,
    recipe: Recipe,
    terms: Terms | None,
    targets: options.Targets = None,
    bids: Annotated[OutputFile | None, options.output("FILE.csv", "Write the bid for each interval here.")] = None,
    as_json: options.Json = False,
    forecasts: Annotated[
        OutputFile | None, options.output("FILE.csv", "Write the forecast here.", "--forecasts", "--csv")
    ] = None,
    experiment: options.ExperimentFile = None,
    script: options.ScriptFile = None,
    report: options.ReportFile = None,
) -> None:
    """Train on everything and forecast past the end of the record, with intervals. By default, the next six hours.

    With --bids, --prices or any other flag of the market, it gives the cheapest bid in MW too.
    """
    if targets and (experiment or script or report):
        raise windlab.InputError("--targets gives one table. For a site's own files, use --target in its place.")
    terms = terms or (Terms() if bids else None)
    if terms:
        terms.prices_for(data)  # a question about the prices should not wait for the training
    made: Forecast | PortfolioForecast
    if targets:
        made = forecast_portfolio(data, recipe, targets)
    else:
        with progress_bar():
            made = make_forecast(with_usual_leads(data, recipe))
            made = replace(made, known_past=made.past)
    bid = made.bid(terms.market, **terms.options) if terms else None
    if isinstance(made, Forecast):
        log_forecast(made)
        write_exports(FORECAST_EXPORTS, made, forecasts=forecasts, experiment=experiment, script=script, report=report)
    elif forecasts:
        forecasts.write(csv_text(made.table))
    if bid and bids:
        bids.write(csv_text(bid.table))
    if as_json:
        print_json(made.summary() | ({"bid": bid.summary()} if bid else {}))
    elif isinstance(made, Forecast):
        print_forecast(made, bid)
    else:
        _print_portfolio(made, bid)


def _print_portfolio(made: PortfolioForecast, bid: Bid | None) -> None:
    print_forecasts(made.table)
    for forecast in made.forecasts:
        past = forecast.past
        typer.echo(
            f"{forecast.experiment.target}, {past.model.label}: past NRMSE {past.nrmse:.3f}, persistence's "
            f"{past.persistence_nrmse:.3f}."
        )
    if bid:
        print_bid(bid)
    _print_remarks(made, bid)


def print_forecast(made: Forecast, bid: Bid | None = None) -> None:
    """A bid's table takes the place of the forecast's, whose numbers it holds."""
    experiment, past = made.experiment, made.past
    typer.echo(
        f"{experiment.model.label}: {experiment.variable} at {experiment.target} ({'MW' if bid else made.unit}), "
        + issued_at(made.issue_time, made.table)
    )
    if bid:
        print_bid(bid)
    else:
        print_forecasts(made.table)
    typer.echo(
        f"In the past, at these leads, its NRMSE was {past.nrmse:.3f}, and persistence's {past.persistence_nrmse:.3f}."
    )
    if record := PlaceRecord.of(experiment.data, experiment.target, experiment.variable):
        typer.echo(record.sentence())
    _print_remarks(made, bid)
    if place := place_of(experiment.data):
        print_warnings([*absence_notices(place), *age_notices(place)])


def _print_remarks(made: Forecast | PortfolioForecast, bid: Bid | None) -> None:
    warnings, notes = (bid.warnings, bid.notes) if bid else ([], [])
    print_warnings(dict.fromkeys([*made.warnings, *warnings]), [*made.notes, *notes])
