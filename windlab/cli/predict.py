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
from windlab.forecaster.updating import Update
from windlab.paths import clear_drafts, locked, write_whole
from windlab.spreadsheet import csv_text
from windlab.text import when

_RELEASED_COLUMNS = "issue_time,lead,valid_time,forecast,q05,q10,q25,q50,q75,q90,q95,persistence"
_PREVIOUS, _BEFORE_GAP = "previous", "before-gap"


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
        forecaster, (sources, corrections) = _loaded(model), data
        usual = {} if sources[0] in SAMPLES else usual_corrections(forecaster.trained.data)
        before, recent = forecaster, windlab.load(sources, **usual | corrections)
        learnt = forecaster.update_with_warnings(recent) if update else Update(forecaster.trained, [])
        forecaster, about_the_update = windlab.Forecaster(learnt.trained), _in_words(learnt, model)
        if learnt.set_aside_from is not None:
            if learnt.set_aside_from <= recent.start:
                raise windlab.InputError(" ".join(learnt.warnings))
            recent = as_known_until(recent, learnt.set_aside_from)
        try:
            issued = forecaster.issue(recent, max_age)
            table, about_the_data = issued.table(Task(quantiles=quantiles).quantiles), issued.warnings
        except windlab.InputError as error:
            way_back = when(recent.end < before.trained_until, _way_back(model))
            raise windlab.InputError(" ".join([*learnt.warnings, str(error)]) + way_back) from None
        if update:
            _save(learnt, before, model)
    if forecasts:
        forecasts.write(csv_text(in_released_order(table, _RELEASED_COLUMNS)))
    site, variable = forecaster.trained.target
    unit = forecaster.trained.data.unit(variable)
    warnings = list(dict.fromkeys([*forecaster.warnings, *about_the_update, *about_the_data]))
    if as_json:
        print_json(
            {"forecasts": forecast_records(table), "unit": unit, "model": forecaster.summary(), "warnings": warnings}
        )
        return
    typer.echo(f"{forecaster.model.label}: {variable} at {site} ({unit}), issued at {table['issue_time'][0]}.")
    print_forecasts(table)
    print_warnings(warnings)


def _copy(model: Path, ending: str) -> Path:
    """Beside the file itself, if `model` is a link."""
    real = model.resolve() if model.is_symlink() else model
    return real.with_name(f"{real.name}.{ending}")


def _way_back(model: Path) -> str:
    copies = [str(_copy(model, ending)) for ending in (_PREVIOUS, _BEFORE_GAP) if _copy(model, ending).is_file()]
    return when(copies, f" To go back to an earlier model, copy {' or '.join(copies)} over it.")


def _loaded(model: Path) -> windlab.Forecaster:
    try:
        return windlab.Forecaster.load(model)
    except windlab.InputError as error:
        raise windlab.InputError(f"{error}{_way_back(model)}") from None


def _in_words(update: Update, model: Path) -> list[str]:
    warnings = list(update.warnings)
    if update.set_aside_from is not None:
        warnings.append("The forecast starts before the readings that were set aside, so its times may be past.")
    if update.skipped_a_gap:
        warnings.append(f"In case the dates are wrong, the model from before is kept as {_copy(model, _BEFORE_GAP)}.")
    return warnings


def _save(update: Update, before: windlab.Forecaster, path: Path) -> None:
    """The previous model is replaced only when something was learnt, so that a repeated run does not lose it."""
    clear_drafts(path)
    if update.trained is before.trained:
        return
    content = windlab.Forecaster(update.trained).to_bytes()
    if update.trained.data.end > before.trained_until:
        for ending in (_PREVIOUS, _BEFORE_GAP) if update.skipped_a_gap else (_PREVIOUS,):
            clear_drafts(_copy(path, ending))
            write_whole(_copy(path, ending), path.read_bytes(), like=path)
    write_whole(path, content)
