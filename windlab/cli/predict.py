"""`windlab predict`: forecast with a saved model."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import windlab
from windlab.cli import options
from windlab.cli.output import print_forecasts, print_json, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.data.samples import SAMPLES
from windlab.evaluation.forecast_table import forecast_records, in_released_order
from windlab.evaluation.task import Task
from windlab.forecaster.recent_data import as_known_until, usual_corrections
from windlab.paths import clear_drafts, locked, write_whole
from windlab.spreadsheet import csv_text

_RELEASED_COLUMNS = "issue_time,lead,valid_time,forecast,q05,q10,q25,q50,q75,q90,q95,persistence"


@partial(options.reads_data, loaded=False)
def predict(
    model: Annotated[Path, typer.Argument(help="A file from `windlab fit`, or from Share.")],
    data: tuple[list[str], dict[str, Any]],
    update: Annotated[
        bool,
        typer.Option(
            "--update",
            help="First learn from the new rows, and save MODEL again. The old one is kept as MODEL.previous.",
        ),
    ] = False,
    max_age: Annotated[
        str | None, typer.Option(metavar="3h", help="Refuse a last reading that is older than this, in UTC.")
    ] = None,
    quantiles: Annotated[str | None, options.flag(Task, "quantiles", metavar="0.1,0.5,0.9")] = None,
    as_json: options.Json = False,
    forecasts: Annotated[
        OutputFile | None, options.output("FILE.csv", "Write the forecast here.", "--forecasts", "--csv")
    ] = None,
) -> None:
    """Forecast from the end of DATA with a saved model. Files are read as the training files were."""
    with locked(model) if update and model.is_file() else nullcontext():
        forecaster, (sources, corrections) = windlab.Forecaster.load(model), data
        usual = {} if sources[0] in SAMPLES else usual_corrections(forecaster.trained.data)
        recent, about_the_update = windlab.load(sources, **usual | corrections), list[str]()
        before = forecaster
        if update:
            forecaster, recent, about_the_update = _updated(forecaster, recent)
        try:
            table, about_the_data = forecaster.predict_with_warnings(recent, max_age, quantiles)
        except windlab.InputError as error:
            raise windlab.InputError(" ".join([*about_the_update, str(error)])) from None
        if update:
            _save(forecaster, before, model)
    if forecasts:
        forecasts.write(csv_text(in_released_order(table, _RELEASED_COLUMNS)))
    site, variable = forecaster.trained.target
    unit, warnings = forecaster.trained.data.unit(variable), [*forecaster.warnings, *about_the_update, *about_the_data]
    if as_json:
        print_json(
            {"forecasts": forecast_records(table), "unit": unit, "model": forecaster.summary(), "warnings": warnings}
        )
        return
    typer.echo(f"{forecaster.model.label}: {variable} at {site} ({unit}), issued at {table['issue_time'][0]}.")
    print_forecasts(table)
    print_warnings(warnings)


def _updated(
    forecaster: windlab.Forecaster, recent: windlab.Dataset
) -> tuple[windlab.Forecaster, windlab.Dataset, list[str]]:
    """The updated model, the data without any rows that look misdated, and the warnings."""
    update = forecaster.update_with_warnings(recent)
    if update.set_aside_from is not None:
        if update.set_aside_from <= recent.start:
            raise windlab.InputError(" ".join(update.warnings))
        recent = as_known_until(recent, update.set_aside_from)
    return windlab.Forecaster(update.trained), recent, update.warnings


def _save(forecaster: windlab.Forecaster, before: windlab.Forecaster, path: Path) -> None:
    """The previous model is replaced only when something was learnt, so that a repeated run does not lose it."""
    clear_drafts(path)
    if forecaster.trained is before.trained:
        return
    content, previous = forecaster.to_bytes(), path.with_name(f"{path.name}.previous")
    if forecaster.trained_until > before.trained_until:
        clear_drafts(previous)
        write_whole(previous, path.read_bytes(), like=path)
    write_whole(path, content)
