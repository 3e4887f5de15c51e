"""`windlab forecast`: forecast past the end of the record."""

from typing import Annotated

import typer

import windlab
from windlab.cli import options
from windlab.cli.model_options import takes_recipe
from windlab.cli.output import issued_at, print_forecasts, print_json, print_warnings
from windlab.cli.output_files import OutputFile, write_exports
from windlab.evaluation.experiment import Recipe
from windlab.exports.forecast import FORECAST_EXPORTS
from windlab.forecaster.forecast import Forecast, with_usual_leads
from windlab.forecaster.forecast import forecast as make_forecast
from windlab.forecaster.place_record import PlaceRecord, log_forecast
from windlab.forecaster.portfolio_forecast import PortfolioForecast, forecast_portfolio
from windlab.spreadsheet import csv_text


@options.reads_data
@takes_recipe("folds", "test_from", "paper", "look_ahead")
def forecast(
    data: windlab.Dataset,
    recipe: Recipe,
    targets: options.Targets = None,
    as_json: options.Json = False,
    forecasts: Annotated[
        OutputFile | None, options.output("FILE.csv", "Write the forecast here.", "--forecasts", "--csv")
    ] = None,
    experiment: options.ExperimentFile = None,
    script: options.ScriptFile = None,
    report: options.ReportFile = None,
) -> None:
    """Train on everything and forecast past the end of the record, with intervals. By default, the next six hours."""
    if targets:
        if experiment or script or report:
            raise windlab.InputError("--targets gives one table. For a site's own files, use --target in its place.")
        _print_portfolio(forecast_portfolio(data, recipe, targets), as_json, forecasts)
        return
    made = make_forecast(with_usual_leads(data, recipe))
    log_forecast(made)
    write_exports(FORECAST_EXPORTS, made, forecasts=forecasts, experiment=experiment, script=script, report=report)
    if as_json:
        print_json(made.summary())
    else:
        print_forecast(made)


def _print_portfolio(made: PortfolioForecast, as_json: bool, file: OutputFile | None) -> None:
    if file:
        file.write(csv_text(made.table))
    if as_json:
        print_json(made.summary())
        return
    print_forecasts(made.table)
    for own in made.forecasts:
        past = own.past
        typer.echo(
            f"{own.experiment.target}, {past.model.label}: past NRMSE {past.nrmse:.3f}, persistence's "
            f"{past.persistence_nrmse:.3f}."
        )
    print_warnings(made.warnings, made.notes)


def print_forecast(made: Forecast) -> None:
    experiment, past = made.experiment, made.past
    typer.echo(
        f"{experiment.model.label}: {experiment.variable} at {experiment.target} ({made.unit}), "
        + issued_at(made.issue_time, made.table)
    )
    print_forecasts(made.table)
    typer.echo(
        f"In the past, at these leads, its NRMSE was {past.nrmse:.3f}, and persistence's {past.persistence_nrmse:.3f}."
    )
    if record := PlaceRecord.of(experiment.data, experiment.target, experiment.variable):
        typer.echo(record.sentence())
    print_warnings(made.warnings, made.notes)
