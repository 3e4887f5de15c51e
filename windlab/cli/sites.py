"""`windlab sites`: what each site adds to the target alone."""

import typer

import windlab
from windlab.cli import options
from windlab.cli.model_options import takes_recipe
from windlab.cli.output import print_json, print_table, print_warnings
from windlab.evaluation.experiment import Recipe
from windlab.studies.neighbours.wind_sectors import SECTORS
from windlab.studies.neighbours.worth import site_worths, with_neighbours
from windlab.text import duration, listing, when


@options.reads_data
@takes_recipe("quantiles")
def sites(data: windlab.Dataset, recipe: Recipe, as_json: options.Json = False) -> None:
    """Show the gain over persistence that each site adds to the target alone, overall and by wind direction."""
    study = site_worths(with_neighbours(data, recipe))
    if as_json:
        print_json(study.summary())
        return
    problem = study.problem
    ahead = listing(duration(lead * problem.data.step) for lead in problem.leads)
    typer.echo(f"{problem.variable.capitalize()} at {problem.target}, {ahead} ahead: gain over persistence.")
    rows = [(f"{problem.target} alone", *(f"{gain:.1%}" for gain in study.alone.values()))]
    rows += [
        (f"+ {site}", *(f"{worth.gain:+z.1%}{when(worth.within_noise, ' ~')}" for worth in by_sector.values()))
        for site, by_sector in study.worths.items()
        if site != problem.target
    ]
    print_table(("Inputs", *(SECTORS.get(sector, "all winds").capitalize() for sector in study.alone)), rows)
    typer.echo("~ Within noise (Diebold-Mariano).")
    print_warnings(study.warnings, study.experiment.notes)
