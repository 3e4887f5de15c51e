"""`windlab response`: the gain over spectral radius and leak rate."""

import typer

import windlab
from windlab import api
from windlab.cli import options
from windlab.cli.model_options import takes_model
from windlab.cli.output import print_json, print_table, print_warnings
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model
from windlab.text import LOOKS_AHEAD, SIMULATED


@options.reads_data
@options.takes_task()
@takes_model()
def response(
    data: windlab.Dataset,
    task: Task,
    setup: tuple[Model, Inputs],
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Map an ESN's gain over persistence by spectral radius and leak rate, on data from before the test period."""
    table = api.response_task(data, setup[0], task, setup[1], scheduler)
    warnings = [SIMULATED] * data.simulated + [LOOKS_AHEAD] * setup[0].looks_ahead(setup[1])
    if as_json:
        print_json({"points": table.to_dict("records"), "warnings": warnings})
        return
    typer.echo("Validation gain over persistence, by spectral radius (down) and leak rate (across).")
    gains = table.pivot(index="spectral_radius", columns="leak_rate", values="gain")
    rows = [(f"{radius:g}", *(f"{gain:+.1%}" for gain in row)) for radius, *row in gains.itertuples()]
    print_table(("Radius", *(f"{leak_rate:g}" for leak_rate in gains.columns)), rows)
    print_warnings(warnings)
