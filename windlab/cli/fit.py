"""`windlab fit`: train a model, and save it."""

from contextlib import nullcontext
from typing import Annotated

import typer

import windlab
from windlab.cli import options
from windlab.cli.model_options import takes_recipe
from windlab.cli.output import print_json, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.evaluation.experiment import Recipe
from windlab.execution.progress import progress_bar
from windlab.forecaster.forecast import with_usual_leads
from windlab.forecaster.portfolio import Portfolio, fit_portfolio
from windlab.forecaster.training import train
from windlab.paths import locked
from windlab.text import counted, duration, listing


@options.reads_data
@takes_recipe()
def fit(
    data: windlab.Dataset,
    recipe: Recipe,
    out: Annotated[OutputFile, options.output("FILE.windlab", "Save the model here.", "--out", "-o")],
    targets: options.Targets = None,
    as_json: options.Json = False,
) -> None:
    """Train a model on the whole period, or up to --test-from, and save it for `windlab predict`.

    By default it forecasts the next six hours.
    """
    model: Portfolio | windlab.Forecaster
    if targets:
        model = fit_portfolio(data, recipe, targets)
    else:
        with progress_bar():
            model = windlab.Forecaster(train(with_usual_leads(data, recipe)))
    with locked(out.path) if out.path.is_file() else nullcontext():  # an update under way would overwrite it
        out.write(model.to_bytes())
    if as_json:
        print_json(model.summary())
        return
    typer.echo(f"{out.path}: {model!r}")
    if isinstance(model, windlab.Forecaster):
        _print_needs(model)
    print_warnings(model.warnings, model.notes)


def _print_needs(forecaster: windlab.Forecaster) -> None:
    summary, needs = forecaster.summary(), forecaster.needs
    typer.echo(
        f"It needs the last {counted(needs['rows'], 'row')} ({duration(needs['rows'] * forecaster.step)}) of: "
        f"{listing(map(' '.join, needs['series']))}."
    )
    if (skill := summary["about"]["skill"]) is not None:
        typer.echo(f"On the later part of the training data, out of sample, it gained {skill:+.1%} over persistence.")
