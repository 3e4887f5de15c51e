"""`windlab compare`."""

from typing import Annotated

import typer

import windlab
from windlab.cli import options
from windlab.cli.options import reads_data
from windlab.cli.output import number, print_json, print_table, print_warnings, progress_bar
from windlab.cli.output_files import OutputFile
from windlab.errors import InputError
from windlab.evaluation.splits import default_target, period, pose
from windlab.evaluation.task import Task
from windlab.models import MODELS
from windlab.settings import unknown
from windlab.spreadsheet import csv_text
from windlab.studies import duel
from windlab.studies.comparison import BASELINES, FOLDS, USUAL, Comparison, enter, usual_leads
from windlab.studies.conditions import condition_records, errors_by_condition
from windlab.text import SIMULATED, listing, p_value

_MODELS_HELP = f"'all', or some of: {listing(MODELS)}. By default the quick ones: {listing(USUAL)}."
_DUEL_HELP = "Instead, run Aguiar and Valença's reservoir against their MLP, with this many inputs (7, 24 or 48)."


@reads_data
def compare(
    data: windlab.Dataset,
    models: Annotated[str | None, typer.Option(metavar="all|A,B", help=_MODELS_HELP)] = None,
    target: options.Target = None,
    variable: options.Variable = None,
    sites: options.Sites = None,
    lead: options.Lead = None,
    start: options.Start = None,
    end: options.End = None,
    step: options.Step = None,
    folds: options.Folds = None,
    test_from: options.TestFrom = None,
    reservoir_vs_mlp: Annotated[int | None, typer.Option(metavar="INPUTS", help=_DUEL_HELP)] = None,
    as_json: options.Json = False,
    csv: Annotated[OutputFile | None, options.output("FILE.csv", "Write the table here.")] = None,
) -> None:
    """Score the models on the same times, and say which to use at each lead. By default: 4 folds, leads up to a day."""
    task = Task(target=target, variable=variable, sites=sites, start=start, end=end, step=step)
    if reservoir_vs_mlp is not None:
        if any((models, variable, sites, lead, step, folds, test_from, csv)):
            raise InputError("--reservoir-vs-mlp follows its paper. It takes only --target, --start, --end and --json.")
        _duel(period(data, task), target, reservoir_vs_mlp, as_json)
        return
    task = task.replace(lead=lead or usual_leads(data, task), test_from=test_from)
    task = task.replace(folds=FOLDS if folds is None and not test_from else folds)
    names, problem, entries = _names(models), pose(data, task, windlab.Inputs()), []
    with progress_bar() as tell:
        for done, name in enumerate(names):
            tell(done / len(names), MODELS[name].label)
            entries.append(enter(MODELS[name](), task, problem))
    comparison = Comparison(entries)
    if csv:
        csv.write(csv_text(comparison.table))
    if as_json:
        print_json(comparison.summary() | {"mae_by_condition": condition_records(comparison)})
    else:
        _print_comparison(comparison)


def _names(models: str | None) -> list[str]:
    names = USUAL if models is None else MODELS if models == "all" else [name.strip() for name in models.split(",")]
    for name in names:
        if name not in MODELS:
            raise InputError(unknown("model", name, list(MODELS)))
    return list(dict.fromkeys([*BASELINES, *names]))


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
                f"{of['model']}{'' if of['beaten_by'] else ' *'}",
                number(of["nrmse"]),
                f"{100 * of['skill']:.1f} ({100 * of['skill_low']:.1f} to {100 * of['skill_high']:.1f})",
                *(f"{of[name]:.3g}" if power else number(of[name]) for name in ("mae", "bias")),
                *(f"{of[name]:.1%}" for name in ("mape", "nmae")[: 1 + power]),
                f"{of['seconds']:.1f}",
            )
            for of in comparison.at(lead).to_dict("records")
        ]
        print_table(("Model", "NRMSE", "Gain % (95%)", "MAE", "Bias", "MAPE", *["NMAE"] * power, "Secs"), rows)
    typer.echo("* No other model is significantly better (Diebold-Mariano).")
    if len(problem.leads) > 1:
        typer.echo("For errors by wind speed, direction, hour and ramp, give one --lead, or --json.")
    else:
        for condition, table in errors_by_condition(comparison, problem.leads[0]).items():
            rows = [(str(group), *(f"{error:.3g}" for error in errors)) for group, errors in table.iterrows()]
            print_table((f"MAE by {condition}", *table), rows)
    print_warnings(comparison.warnings)


def _duel(data: windlab.Dataset, target: str | None, lags: int, as_json: bool) -> None:
    task = duel.duel_task(data, target or default_target(data))
    with progress_bar() as tell:
        done = duel.run_duel(
            data, task.replace(target=target or task.target), lags, progress=lambda it: tell(it, "Runs")
        )
    if as_json:
        steps = [vars(step) for step in done.path]
        print_json({"nmae": done.means, "tests": steps, "verdict": done.verdict(), "simulated": data.simulated})
        return
    print_table(
        ("Test", "Statistic", "", "So"),
        [(it.test, f"{it.statistic:.4g}", p_value(it.p_value), it.outcome) for it in done.path],
    )
    typer.echo(done.verdict())
    print_warnings([SIMULATED] * data.simulated)
