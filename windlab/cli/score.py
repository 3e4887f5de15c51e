"""`windlab score`: score someone else's forecasts."""

from pathlib import Path
from typing import Annotated

import typer

import windlab
from windlab.cli import options
from windlab.cli.model_options import takes_recipe
from windlab.cli.output import number, print_json, print_table, print_warnings
from windlab.data.loading import as_file
from windlab.data.reading.vendor.form import VendorForm
from windlab.evaluation.experiment import Recipe
from windlab.studies.vendor import score_file
from windlab.text import duration, p_value


@options.reads_data
@takes_recipe("quantiles")
@options.takes_vendor_file
def score(
    data: windlab.Dataset,
    against: Annotated[Path, typer.Option(metavar="FILE", help=options.AGAINST_HELP)],
    form: VendorForm,
    recipe: Recipe,
    as_json: options.Json = False,
) -> None:
    """Score a file of forecasts against DATA, beside persistence and a model. By default, at all its leads."""
    found = score_file(data, recipe, as_file(against), form)
    if as_json:
        print_json(found.summary())
        return
    problem = found.result.problem
    typer.echo(f"{problem.variable.capitalize()} at {problem.target}. {found.sentence()}")
    if found.comparison:
        typer.echo(
            "\nOn the times that all share, from "
            f"{problem.data.times[found.comparison.problem.training_rows]:%Y-%m-%d}:"
        )
        rows = [
            (
                duration(scores["lead"] * problem.data.step),
                scores["label"],
                number(scores["nrmse"]),
                f"{scores['skill']:+.1%}",
                f"Behind {found.comparison.labels[scores['beaten_by']]}"
                if scores["beaten_by"]
                else "Not clearly beaten",
                p_value(scores["p_against_best"]),
            )
            for scores in found.comparison.table.to_dict("records")
        ]
        print_table(("Lead", "Forecast", "NRMSE", "Gain", "Diebold-Mariano", "Against the best"), rows)
    print_warnings(found.warnings, found.matches.file.notes)
