"""`windlab run`: repeat a saved experiment."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Annotated

import typer

import windlab
from windlab import api
from windlab.cli import options
from windlab.cli.backtest import print_scores
from windlab.cli.output import print_json, print_warnings
from windlab.cli.output_files import refuse_clashes, write_exports
from windlab.cli.whatif import print_what_if
from windlab.data.loading import files_of
from windlab.errors import InputError
from windlab.exports import EXPORTS, read_saved
from windlab.exports.experiment import Experiment
from windlab.exports.free_run import FREE_RUN_EXPORTS
from windlab.exports.saved_json import LARGEST
from windlab.exports.what_if import SavedWhatIf, what_if_exports
from windlab.studies.what_if.what_if import what_if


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
            experiment = read_saved(stream.read(LARGEST + 1), str(file))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from error
    origin, files = experiment.origin, {"forecasts": forecasts, "script": script, "report": report}
    source = (
        []
        if origin is None
        else data or ([origin.sample] if origin.sample else [_find(it, file.parent) for it in origin.files])
    )
    refuse_clashes(files.values(), [file, *files_of(source)])
    dataset = windlab.load(source, **json.loads(origin.corrections)) if origin else None
    say: Callable[[], None]
    if isinstance(experiment, Experiment):
        assert dataset is not None
        result = api.backtest_task(dataset, experiment.model, experiment.task, experiment.inputs)
        differences, summary, say = experiment.differences(result), result.summary(), partial(print_scores, result)
        write_exports(EXPORTS, result, **files)
    elif isinstance(experiment, SavedWhatIf):
        assert dataset is not None
        saved = experiment.baseline
        found = what_if(api.backtest_task(dataset, saved.model, saved.task, saved.inputs), experiment.scenarios)
        costs = {"costs": found.costs(experiment.market)} if experiment.market else {}
        differences, say = experiment.differences(found), partial(print_what_if, found, costs)
        summary = found.summary() | {name: it.summary() for name, it in costs.items()}
        write_exports(what_if_exports(), found, **files)
    else:
        free, differences = experiment.repeat(dataset)
        summary, say = free.summary(), partial(typer.echo, free.in_words())
        write_exports(FREE_RUN_EXPORTS, free, **files)
    if as_json:
        print_json(summary | {"reproduced": not differences, "warnings": summary.get("warnings", []) + differences})
        return
    say()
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
