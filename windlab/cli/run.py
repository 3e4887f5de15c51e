"""`windlab run`: repeat a saved experiment."""

import json
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Annotated

import typer

import windlab
from windlab import api
from windlab.cli import options
from windlab.cli.backtest import print_scores, save
from windlab.cli.output import print_json, print_warnings
from windlab.cli.output_files import refuse_clashes
from windlab.data.loading import files_of
from windlab.errors import InputError
from windlab.exports.experiment import LARGEST, Experiment


def run(
    file: Annotated[Path, typer.Argument(help="An experiment file, from Share or from `backtest --experiment`.")],
    data: Annotated[
        list[str] | None,
        typer.Argument(help="Its data files. By default they are looked for beside it, then here.", show_default=False),
    ] = None,
    as_json: options.Json = False,
    forecasts: options.ForecastsFile = None,
    script: options.ScriptFile = None,
    report: options.ReportFile = None,
) -> None:
    """Run a saved experiment again, and say whether it gives the same score."""
    try:
        with file.open("rb") as stream:
            experiment = Experiment.read(stream.read(LARGEST + 1), str(file))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from error
    origin = experiment.origin
    source = data or ([origin.sample] if origin.sample else [_find(name, file.parent) for name in origin.files])
    refuse_clashes([forecasts, script, report], [file, *files_of(source)])
    dataset = windlab.load(source, **json.loads(origin.corrections))
    result = api.backtest_task(dataset, experiment.model, experiment.task, experiment.inputs)
    differences = experiment.differences(result)
    save(result, forecasts=forecasts, script=script, report=report)
    if as_json:
        print_json(result.summary() | {"reproduced": not differences, "warnings": result.warnings + differences})
        return
    print_scores(result)
    if differences:
        print_warnings(differences)
    else:
        typer.echo("The data and the score are the same as when the experiment was saved.")


def _find(name: str, beside: Path) -> str:
    """Only a path that leads downwards counts whole, so that someone else's experiment cannot lead elsewhere."""
    path = PureWindowsPath(name)
    name = path.name if path.anchor or ".." in path.parts else path.as_posix()
    for folder in (beside, Path()):
        with suppress(OSError):
            if (folder / name).is_file():
                return str(folder / name)
    raise InputError(f"The experiment needs the file {name}. Put it beside the experiment, or name it after that.")
