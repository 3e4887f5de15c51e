"""`windlab compare`: score several models on the same times."""

from pathlib import Path
from typing import Annotated, Any

import typer

import windlab
from windlab.cli import options
from windlab.cli.model_options import TUNED_HELP
from windlab.cli.options import reads_data
from windlab.cli.output import number, print_json, print_table, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.data.loading import named_files
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.splits import default_target, period
from windlab.evaluation.task import Task
from windlab.execution.progress import progress_bar
from windlab.features.inputs import Inputs
from windlab.models.listed import RIVALS
from windlab.spreadsheet import csv_text
from windlab.studies import reservoir_vs_mlp
from windlab.studies.comparison import USUAL, Comparison, contenders, models_named
from windlab.studies.comparison import compare as run_comparison
from windlab.studies.errors_by_condition import condition_records, errors_by_condition
from windlab.studies.vendors.matches import all_matched, joined, shared_leads
from windlab.text import BLEND_ADVICE, SIMULATED, listing, p_value

_MODELS_HELP = f"'all', or some of: {listing(RIVALS)}. By default: {listing(USUAL)}."
_LAGS_HELP = "Instead, run Aguiar and Valença's reservoir against their MLP, with this many inputs (7, 24 or 48)."


@reads_data
@options.takes_task()
@options.takes_vendor_file
def compare(
    data: windlab.Dataset,
    task: Task,
    read: dict[str, Any],
    models: Annotated[str | None, typer.Option(metavar="all|A,B", help=_MODELS_HELP)] = None,
    source: Annotated[str | None, options.flag(Inputs, "source", metavar="both")] = None,
    tuned: Annotated[bool, typer.Option("--tuned", help=TUNED_HELP)] = False,
    against: Annotated[list[Path] | None, typer.Option(metavar="FILE", help=options.AGAINST_HELP)] = None,
    lags: Annotated[int | None, typer.Option("--reservoir-vs-mlp", metavar="INPUTS", help=_LAGS_HELP)] = None,
    as_json: options.Json = False,
    csv: Annotated[OutputFile | None, options.output("FILE.csv", "Write the table here.")] = None,
) -> None:
    """Score the models on the same times, and say which to use at each lead. By default: 4 folds, leads up to a day."""
    if lags is not None:
        if models or csv or tuned or source or against or task.model_fields_set - {"target", "start", "end"}:
            raise InputError("--reservoir-vs-mlp follows its paper. It takes only --target, --start, --end and --json.")
        _print_reservoir_vs_mlp(period(data, task), task.target, lags, as_json)
        return
    matches = all_matched(data, task, named_files(against or []), read)
    task = task.replace(lead=shared_leads(matches)) if matches else task
    recipe = Recipe(task=task, inputs=Inputs(source=source), tuned=tuned)
    rivals = contenders(data, recipe, None if models is None else models_named(models))
    with progress_bar() as tell:
        comparison = run_comparison(rivals, progress=lambda share, rival, done: tell(share, rival.model.label))
    comparison = joined(comparison, matches) if matches else comparison
    if csv:
        csv.write(csv_text(comparison.table))
    if as_json:
        print_json(comparison.summary() | {"mae_by_condition": condition_records(comparison)})
    else:
        _print_comparison(comparison)


def _print_comparison(comparison: Comparison) -> None:
    problem = comparison.problem
    power = problem.variable == "power"
    tested = f"{problem.data.times[problem.training_rows]:%Y-%m-%d} to {problem.data.end:%Y-%m-%d}"
    typer.echo(
        f"{problem.variable.capitalize()} at {problem.target} ({problem.data.unit(problem.variable)}), {tested}."
    )
    for lead in problem.leads:
        typer.echo(f"\n{comparison.recommendation(lead)}")
        rows = [
            (
                f"{scores['model']}{'' if scores['beaten_by'] else ' *'}",
                number(scores["nrmse"]),
                f"{100 * scores['skill']:.1f} ({100 * scores['skill_low']:.1f} to {100 * scores['skill_high']:.1f})",
                *(f"{scores[name]:.3g}" if power else number(scores[name]) for name in ("mae", "bias")),
                *(f"{scores[name]:.1%}" for name in ("mape", "nmae")[: 1 + power]),
                f"{scores['seconds']:.1f}",
            )
            for scores in comparison.at(lead).to_dict("records")
        ]
        print_table(
            ("Model", "NRMSE", "Gain % (95%)", "MAE", "Bias", "MAPE", *(["NMAE"] if power else []), "Secs"), rows
        )
    typer.echo("* No other model is significantly better (Diebold-Mariano).")
    if len(problem.leads) > 1:
        typer.echo("For errors by wind speed, direction, hour and ramp, give one --lead, or --json.")
    else:
        for condition, table in errors_by_condition(comparison, problem.leads[0]).items():
            rows = [(str(group), *(f"{error:.3g}" for error in errors)) for group, errors in table.iterrows()]
            print_table((f"MAE by {condition}", *table), rows)
    if comparison.blend_suffices:
        typer.echo(BLEND_ADVICE + " (--model blend)")
    print_warnings(comparison.warnings, comparison.notes)


def _print_reservoir_vs_mlp(data: windlab.Dataset, target: str | None, lags: int, as_json: bool) -> None:
    task = reservoir_vs_mlp.day_ahead_power_task(data, target or default_target(data, "power"))
    with progress_bar() as tell:
        done = reservoir_vs_mlp.reservoir_vs_mlp(
            data, task.replace(target=target or task.target), lags, progress=lambda share: tell(share, "Runs")
        )
    if as_json:
        steps = [vars(step) for step in done.path]
        print_json({"nmae": done.means, "tests": steps, "verdict": done.verdict(), "simulated": data.simulated})
        return
    print_table(
        ("Test", "Statistic", "", "So"),
        [(step.test, f"{step.statistic:.4g}", p_value(step.p_value), step.outcome) for step in done.path],
    )
    typer.echo(done.verdict())
    print_warnings([SIMULATED] if data.simulated else [])
