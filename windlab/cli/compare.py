"""`windlab compare`: score several models on the same times."""

from pathlib import Path
from typing import Annotated, Any

import typer

import windlab
from windlab.cli import options
from windlab.cli.model_options import TUNED_HELP
from windlab.cli.named_model import EXAMPLE, named_model
from windlab.cli.options import reads_data
from windlab.cli.output import print_json, print_table, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.data.loading import named_files
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.scored_cells import scored_period
from windlab.evaluation.splits import default_target, period
from windlab.evaluation.task import Task
from windlab.execution.progress import progress_bar
from windlab.exports.comparison import comparison_report, duels_table
from windlab.features.inputs import Inputs
from windlab.models.listed import RIVALS
from windlab.spreadsheet import csv_text
from windlab.studies import reservoir_vs_mlp
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.comparison.contenders import USUAL, contenders, named_models
from windlab.studies.comparison.plan import Plan
from windlab.studies.comparison.running import compare as run_comparison
from windlab.studies.comparison.seeds import USUAL_SEEDS
from windlab.studies.errors_by_condition import condition_records, errors_by_condition
from windlab.studies.vendors.matches import all_matched, joined, on_their_step, shared_leads
from windlab.text import BLEND_ADVICE, SIMULATED, listing, p_value

_MODELS_HELP = f"'all', or some of: {listing(RIVALS)}. By default: {listing(USUAL)}."
_MODEL_HELP = f'A model under a name of your own, with its settings: "{EXAMPLE}". May be repeated.'
_SEEDS_HELP = f"Run each random model with this many seeds. By default {USUAL_SEEDS}, and fewer for slow models."
_TARGETS_HELP = "Compare at each of these sites, and test the mean over them."
_BASELINE_HELP = "Also test every model against this one of them, such as esn."
_LAGS_HELP = "Instead, run Aguiar and Valença's reservoir against their MLP, with this many inputs (7, 24 or 48)."


@reads_data
@options.takes_task()
@options.takes_vendor_file
def compare(
    data: windlab.Dataset,
    task: Task,
    read: dict[str, Any],
    models: Annotated[str | None, typer.Option(metavar="all|A,B", help=_MODELS_HELP)] = None,
    named: Annotated[list[str] | None, typer.Option("--model", metavar="'NAME: MODEL A=1'", help=_MODEL_HELP)] = None,
    seeds: Annotated[int | None, typer.Option(metavar="N", help=_SEEDS_HELP)] = None,
    targets: Annotated[str | None, typer.Option(metavar="all|A,B", help=_TARGETS_HELP)] = None,
    scheduler: options.Scheduler = None,
    source: Annotated[str | None, options.flag(Inputs, "source", metavar="both")] = None,
    tuned: Annotated[bool, typer.Option("--tuned", help=TUNED_HELP)] = False,
    against: Annotated[list[Path] | None, typer.Option(metavar="FILE", help=options.AGAINST_HELP)] = None,
    lags: Annotated[int | None, typer.Option("--reservoir-vs-mlp", metavar="INPUTS", help=_LAGS_HELP)] = None,
    baseline: Annotated[str | None, typer.Option(metavar="NAME", help=_BASELINE_HELP)] = None,
    as_json: options.Json = False,
    csv: Annotated[OutputFile | None, options.output("FILE.csv", "Write the table here.")] = None,
    report: options.ReportFile = None,
) -> None:
    """Score the models on the same times, and say which to use at each lead. By default: 4 folds, leads up to a day."""
    if lags is not None:
        others = (models, named, seeds is not None, targets, scheduler, csv, report, baseline, tuned, source, against)
        if any(others) or task.model_fields_set - {"target", "start", "end"}:
            raise InputError("--reservoir-vs-mlp follows its paper. It takes only --target, --start, --end and --json.")
        _print_reservoir_vs_mlp(period(data, task), task.target, lags, as_json)
        return
    if against and targets:
        raise InputError("The forecasts of --against are for one site. Give --target in place of --targets.")
    wanted = [*named_models(models), *map(named_model, named or [])]
    files = named_files(against or [])
    task, matches = on_their_step(data, task, lambda task: all_matched(data, task, files, read))
    task = task.replace(lead=shared_leads(matches)) if matches else task
    recipe = Recipe(task=task, inputs=Inputs(source=source), tuned=tuned)
    plan = Plan(contenders(data, recipe, wanted, targets), seeds)
    with progress_bar() as tell:
        comparison = run_comparison(plan, scheduler=scheduler, tell=tell)
    comparison = joined(comparison, matches) if matches else comparison
    if csv:
        csv.write(csv_text(comparison.table))
    if report:
        report.write(comparison_report(comparison, baseline))
    duels = comparison.against(baseline).to_dict("records") if baseline else []
    if as_json:
        print_json(comparison.summary() | {"mae_by_condition": condition_records(comparison), "against": duels})
        return
    if baseline:
        print_table(*duels_table(comparison, baseline))
    _print_comparison(comparison)


def _print_comparison(comparison: Comparison) -> None:
    problem = comparison.problem
    tested = scored_period(problem)
    where = listing(comparison.targets)
    typer.echo(f"{problem.variable.capitalize()} at {where} ({problem.data.unit(problem.variable)}), {tested}.")
    is_one_lead = len(problem.leads) == 1
    typer.echo(comparison.recommendation(problem.leads[0]) if is_one_lead else comparison.sentence())
    print_table(tuple(comparison.compact.columns), comparison.compact.to_numpy().tolist())
    typer.echo(comparison.compact_key)
    if is_one_lead:
        for condition, table in errors_by_condition(comparison, problem.leads[0]).items():
            rows = [(str(group), *(f"{error:.3g}" for error in errors)) for group, errors in table.iterrows()]
            print_table((f"MAE by {condition}", *(comparison.short_names[str(name)] for name in table)), rows)
        typer.echo("Groups of very few forecasts are left out.")
    else:
        typer.echo(
            "For intervals, MAE, and errors by wind speed, direction, hour and ramp, give one --lead, or --json."
        )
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
