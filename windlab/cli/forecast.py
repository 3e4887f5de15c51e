"""`windlab forecast`."""

from typing import Annotated

import typer

import windlab
from windlab.cli import options
from windlab.cli.options import given, model_and_inputs, reads_data
from windlab.cli.output import number, print_json, print_table, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.evaluation.outlook import USUAL_HORIZON, next_hours
from windlab.evaluation.task import Task
from windlab.spreadsheet import csv_text


@reads_data
def forecast(
    data: windlab.Dataset,
    model: options.ModelName = "esn",
    target: options.Target = None,
    variable: options.Variable = None,
    sites: options.Sites = None,
    lead: options.Lead = None,
    start: options.Start = None,
    end: options.End = None,
    step: options.Step = None,
    wavelet: options.Wavelet = None,
    levels: options.Levels = None,
    seed: options.Seed = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
    forecasts: Annotated[
        OutputFile | None, options.output("FILE.csv", "Write the forecast here.", "--forecasts", "--csv")
    ] = None,
) -> None:
    """Train on everything and forecast past the end of the record, with intervals. By default, the next six hours."""
    chosen, inputs = model_and_inputs(model, False, assignments or [], seed, given(wavelet=wavelet, levels=levels))
    task = Task(**given(target=target, variable=variable, sites=sites, lead=lead, start=start, end=end, step=step))
    outlook = next_hours(data, chosen, task, inputs, None if lead else USUAL_HORIZON)
    table, past, problem = outlook.table, outlook.past, outlook.past.problem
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
                "warnings": outlook.warnings,
                "settings": past.settings | {"folds": None},
            }
        )
        return
    typer.echo(f"{chosen.label}: {problem.variable} at {problem.target} ({unit}), issued at {problem.data.end}.")
    rows = [
        (str(of["valid_time"]), *(number(of[name]) for name in ("forecast", "q05", "q95", "persistence")))
        for of in table.to_dict("records")
    ]
    print_table(("For", "Forecast", "5%", "95%", "Persistence"), rows)
    typer.echo(
        f"In the past, at these leads, its NRMSE was {past.nrmse:.3f}, and persistence's {past.persistence_nrmse:.3f}."
    )
    print_warnings(outlook.warnings)
