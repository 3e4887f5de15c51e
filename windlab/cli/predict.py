"""`windlab predict`: forecast with a saved model."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import windlab
from windlab.cli import options
from windlab.cli.output import forecast_records, print_forecasts, print_json, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.data.samples import SAMPLES
from windlab.forecaster.recent_data import usual_corrections
from windlab.spreadsheet import csv_text


@partial(options.reads_data, loaded=False)
def predict(
    model: Annotated[Path, typer.Argument(help="A file from `windlab fit`, or from Share.")],
    data: tuple[list[str], dict[str, Any]],
    update: Annotated[
        bool, typer.Option("--update", help="First learn from the new rows, and save MODEL again.")
    ] = False,
    max_age: Annotated[
        str | None, typer.Option(metavar="3h", help="Refuse a last reading that is older than this, in UTC.")
    ] = None,
    as_json: options.Json = False,
    forecasts: Annotated[
        OutputFile | None, options.output("FILE.csv", "Write the forecast here.", "--forecasts", "--csv")
    ] = None,
) -> None:
    """Forecast from the end of DATA with a saved model. Files are read as the training files were."""
    forecaster, (sources, corrections) = windlab.Forecaster.load(model), data
    usual = {} if sources[0] in SAMPLES else usual_corrections(forecaster.trained.data)
    recent = windlab.load(sources, **usual | corrections)
    forecaster = forecaster.update(recent) if update else forecaster
    table, doubts = forecaster.with_doubts(recent, max_age)
    if update:
        forecaster.save(model)
    if forecasts:
        forecasts.write(csv_text(table))
    task, warnings = forecaster.trained.task, [*forecaster.warnings, *doubts]
    unit = forecaster.trained.data.unit(str(task.variable))
    if as_json:
        print_json(
            {"forecasts": forecast_records(table), "unit": unit, "model": forecaster.summary(), "warnings": warnings}
        )
        return
    typer.echo(
        f"{forecaster.model.label}: {task.variable} at {task.target} ({unit}), issued at {table['issue_time'][0]}."
    )
    print_forecasts(table)
    print_warnings(warnings)
