"""`windlab forecast`: forecast past the end of the record."""

from typing import Annotated

import typer

import windlab
from windlab import api
from windlab.cli import options
from windlab.cli.model_options import takes_model
from windlab.cli.options import reads_data
from windlab.cli.output import number, print_json, print_table, print_warnings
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
    forecast = api.forecast(data, chosen, task, inputs, None if "lead" in task.model_fields_set else USUAL_HORIZON)
    table, past, problem = forecast.table, forecast.past, forecast.past.problem
    unit = problem.data.unit(problem.variable)
    if forecasts:
        forecasts.write(csv_text(table))
    if as_json:
        times = {name: table[name].map(lambda time: time.isoformat()) for name in ("issue_time", "valid_time")}
        print_json(
            {
                "forecasts": table.assign(**times).to_dict("records"),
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
    rows = [
        (str(of["valid_time"]), *(number(of[name]) for name in ("forecast", "q05", "q95", "persistence")))
        for of in table.to_dict("records")
    ]
    print_table(("For", "Forecast", "5%", "95%", "Persistence"), rows)
    typer.echo(
        f"In the past, at these leads, its NRMSE was {past.nrmse:.3f}, and persistence's {past.persistence_nrmse:.3f}."
    )
    print_warnings(forecast.warnings, past.prediction.notes)
