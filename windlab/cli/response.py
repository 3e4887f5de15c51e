"""`windlab response`: the gain over spectral radius and leak rate."""

import typer

import windlab
from windlab.cli import options
from windlab.cli.model_options import takes_recipe
from windlab.cli.output import print_json, print_table, print_warnings
from windlab.evaluation.experiment import Recipe
from windlab.studies.response_curves import response_map_on_workers


@options.reads_data
@takes_recipe("quantiles")
def response(
    data: windlab.Dataset,
    recipe: Recipe,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Map an ESN's gain over persistence by spectral radius and leak rate, on data from before the test period."""
    table = response_map_on_workers(recipe.resolve(data), scheduler)
    warnings, notes = table.attrs["warnings"], table.attrs["notes"]
    if as_json:
        print_json({"points": table.to_dict("records"), "warnings": warnings, "notes": notes})
        return
    typer.echo("Validation gain over persistence, by spectral radius (down) and leak rate (across).")
    gains = table.pivot(index="spectral_radius", columns="leak_rate", values="gain")
    rows = [(f"{radius:g}", *(f"{gain:+.1%}" for gain in row)) for radius, *row in gains.itertuples()]
    print_table(("Radius", *(f"{leak_rate:g}" for leak_rate in gains.columns)), rows)
    print_warnings(warnings, notes)
