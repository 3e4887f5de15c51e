"""`windlab freerun`: how long a network follows a signal on its own output."""

from functools import partial
from typing import Annotated

import typer

import windlab
from windlab.api import studies
from windlab.cli import options
from windlab.cli.model_options import name_and_value
from windlab.cli.output import print_json, print_warnings
from windlab.cli.output_files import write_exports
from windlab.evaluation.task import Task
from windlab.exports.free_run import FREE_RUN_EXPORTS
from windlab.studies.free_run.settings import FreeRun
from windlab.studies.free_run.signals import SYSTEMS
from windlab.text import listing

_SET_HELP = f"One of: {listing(FreeRun.model_fields)}. May be repeated."


@partial(options.reads_data, names=SYSTEMS)
@options.takes_task("sites", "lead", "start", "end", "step", "folds", "test_from")
def freerun(
    data: windlab.Dataset | str,
    task: Task,
    assignments: Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help=_SET_HELP)] = None,
    seed: Annotated[int | None, options.flag(FreeRun, "seed", metavar="N")] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="How many networks to try, from that seed on.")] = 5,
    as_json: options.Json = False,
    forecasts: options.ForecastsFile = None,
    experiment: options.ExperimentFile = None,
    script: options.ScriptFile = None,
    report: options.ReportFile = None,
) -> None:
    """Train a network on a signal, feed it its own output, and say how long it follows the truth."""
    network = FreeRun(**options.given(seed=seed) | dict(map(name_and_value, assignments or [])))
    result = studies.free_run(data, network, target=task.target, variable=task.variable, seeds=seeds)
    write_exports(FREE_RUN_EXPORTS, result, forecasts=forecasts, experiment=experiment, script=script, report=report)
    if as_json:
        print_json(result.summary())
    else:
        typer.echo(result.sentence())
        print_warnings(result.warnings)
