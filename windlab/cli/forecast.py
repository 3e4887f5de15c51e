"""`windlab forecast`: forecast past the end of the record."""

from typing import Annotated

import typer

import windlab
from windlab import api
from windlab.cli import options
from windlab.cli.model_options import takes_model
from windlab.cli.options import reads_data
from windlab.cli.output import forecast_records, print_forecasts, print_json, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.evaluation.forecast import USUAL_HORIZON
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model
from windlab.spreadsheet import csv_text


@reads_data
@options.takes_task("folds", "test_from")
@takes_model("paper", "look_ahead")
def forecast(
    data: windlab.Dataset,
    task: Task,
    setup: tuple[Model, Inputs],
    as_json: options.Json = False,
    forecasts: Annotated[
        OutputFile | None, options.output("FILE.csv", "Write the forecast here.", "--forecasts", "--csv")
    ] = None,
) -> None:
    """Train on everything and forecast past the end of the record, with intervals. By default, the next six hours."""
    chosen, inputs = setup
    forecast = api.forecast_task(data, chosen, task, inputs, None if "lead" in task.model_fields_set else USUAL_HORIZON)
    table, past, problem = forecast.table, forecast.past, forecast.past.problem
    unit = problem.data.unit(problem.variable)
    if forecasts:
        forecasts.write(csv_text(table))
    if as_json:
        print_json(
            {
                "forecasts": forecast_records(table),
                "unit": unit,
                "past_nrmse": past.nrmse,
                "past_persistence_nrmse": past.persistence_nrmse,
                "simulated": past.simulated,
                "warnings": forecast.warnings,
                "settings": past.settings | {"folds": None},
            }
        )
        return
    typer.echo(f"{chosen.label}: {problem.variable} at {problem.target} ({unit}), issued at {forecast.issue_time}.")
    print_forecasts(table)
    typer.echo(
        f"In the past, at these leads, its NRMSE was {past.nrmse:.3f}, and persistence's {past.persistence_nrmse:.3f}."
    )
    print_warnings(forecast.warnings, past.prediction.notes)
