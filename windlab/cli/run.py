"""`windlab run`: repeat a saved experiment."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Annotated

import typer

import windlab
from windlab.cli import options
from windlab.cli.backtest import print_scores
from windlab.cli.forecast import print_forecast
from windlab.cli.output import print_json, print_warnings
from windlab.cli.output_files import refuse_clashes, write_exports
from windlab.cli.whatif import print_what_if
from windlab.data.loading import files_of
from windlab.errors import InputError
from windlab.exports import EXPORTS, read_saved
from windlab.exports.experiment import SavedExperiment
from windlab.exports.forecast import FORECAST_EXPORTS, SavedForecast
from windlab.exports.free_run import FREE_RUN_EXPORTS, SavedFreeRun
from windlab.exports.saved_json import LARGEST
from windlab.exports.what_if import what_if_exports
from windlab.market.terms import Terms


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
    sources: list[str] = []
    if origin:
        sources = data or ([origin.sample] if origin.sample else [_find(name, file.parent) for name in origin.files])
    refuse_clashes(files.values(), [file, *files_of(sources)])
    dataset = windlab.load(sources, **json.loads(origin.corrections)) if origin else None
    say: Callable[[], None]
    if isinstance(experiment, SavedFreeRun):
        free, differences = experiment.repeat(dataset)
        summary, say = free.summary(), partial(typer.echo, free.sentence())
        write_exports(FREE_RUN_EXPORTS, free, **files)
    elif dataset is None:
        raise InputError(f"{file} names no data.")
    elif isinstance(experiment, SavedExperiment):
        result, differences = experiment.repeat(dataset)
        summary, say = result.summary(), partial(print_scores, result)
        write_exports(EXPORTS, result, **files)
    elif isinstance(experiment, SavedForecast):
        made, differences = experiment.repeat(dataset)
        summary, say = made.summary(), partial(print_forecast, made)
        write_exports(FORECAST_EXPORTS, made, **files)
    else:
        prices = [_find(name, file.parent) for name in experiment.prices]
        refuse_clashes(files.values(), list(map(Path, prices)))
        market = experiment.market
        terms = Terms.of(market, prices=prices, read_prices=experiment.read_prices) if market else None
        repeated, differences = experiment.repeat(dataset)
        costs = {"costs": repeated.costs(terms.market, **terms.options)} if terms else {}
        summary = repeated.summary() | {name: answer.summary() for name, answer in costs.items()}
        say = partial(print_what_if, repeated, costs)
        write_exports(what_if_exports(terms, costs.get("costs")), repeated, **files)
    if as_json:
        print_json(summary | {"reproduced": not differences, "warnings": summary["warnings"] + differences})
        return
    say()
    if differences:
        print_warnings(differences)
    else:
        typer.echo("The data and the score are the same as when the experiment was saved.")


def _find(name: str, beside: Path) -> str:
    """Find a data file. Only a downward path is used whole, so that an experiment cannot point at other folders."""
    path = PureWindowsPath(name)
    name = path.name if path.anchor or ".." in path.parts else path.as_posix()
    for folder in (beside, Path()):
        with suppress(OSError):
            if (folder / name).is_file():
                return str(folder / name)
    raise InputError(f"The experiment needs the file {name}. Put it beside the experiment.")
