"""`windlab response`: the gain over spectral radius and leak rate."""

import pandas as pd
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
    _print_grid(table, "gain", "+.1%")
    if "lyapunov" in table:
        typer.echo("\nThe largest Lyapunov exponent, for one step. Below 0 the network is stable, and above 0 chaotic.")
        _print_grid(table, "lyapunov", "+.3f")
    print_warnings(warnings, notes)


def _print_grid(table: pd.DataFrame, column: str, style: str) -> None:
    grid = table.pivot(index="spectral_radius", columns="leak_rate", values=column)
    rows = [(f"{radius:g}", *(format(value, style) for value in row)) for radius, *row in grid.itertuples()]
    print_table(("Radius", *(f"{leak_rate:g}" for leak_rate in grid.columns)), rows)
