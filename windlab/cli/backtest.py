"""`windlab backtest`: score one model on past data."""

import json
from typing import Annotated

import pandas as pd
import typer

import windlab
from windlab.arrays import last_reading
from windlab.cli import options
from windlab.cli.model_options import takes_recipe
from windlab.cli.options import reads_data
from windlab.cli.output import number, print_json, print_table, print_warnings
from windlab.cli.output_files import write_exports
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import backtest as run_backtest
from windlab.evaluation.tolerance import checked_tolerance
from windlab.execution.progress import progress_bar
from windlab.exports import EXPORTS
from windlab.studies.many_targets import many_targets
from windlab.text import duration, listing


@reads_data
@takes_recipe()
def backtest(
    data: windlab.Dataset,
    recipe: Recipe,
    targets: Annotated[
        str | None,
        typer.Option(metavar="all|A,B", help="One backtest for each of these sites. Add 'total' for their sum."),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="X", help="Count the forecasts that miss by no more than this, in the series' own unit."),
    ] = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    forecasts: options.ForecastsFile = None,
    experiment: options.ExperimentFile = None,
    script: options.ScriptFile = None,
    report: options.ReportFile = None,
) -> None:
    """Forecast the past as if it were the future, and score it against the baselines."""
    if targets:
        if recipe.task.target or forecasts or experiment or script or report:
            raise InputError("--targets gives a table of scores. For one site's files, use --target in its place.")
        if tolerance is not None:
            raise InputError("--tolerance is for one site's scores. Use --target in place of --targets.")
        _print_targets(many_targets(data, recipe, targets, scheduler), as_json)
        return
    if scheduler:
        raise InputError("--scheduler shares out the sites of --targets. Give that too.")
    asked = recipe.resolve(data)
    tolerance = checked_tolerance(asked.problem, tolerance)  # a bad one is refused before any training
    with progress_bar():
        result = run_backtest(asked)
    write_exports(EXPORTS, result, forecasts=forecasts, experiment=experiment, script=script, report=report)
    if as_json:
        print_json(result.summary(tolerance))
    else:
        print_scores(result, tolerance)


def _print_targets(table: pd.DataFrame, as_json: bool) -> None:
    warnings, notes = table.attrs["warnings"], table.attrs["notes"]
    if as_json:
        targets = json.loads(table.to_json(orient="records", double_precision=15))
        print_json({"targets": targets, "warnings": warnings, "notes": notes})
        return
    rows = [
        (
            scores["target"],
            *(number(scores[column]) for column in ("nrmse", "persistence_nrmse", "reference_nrmse")),
            f"{scores['skill']:+.1%}",
            "-" if pd.isna(scores["coverage"]) else f"{scores['coverage']:.1%}",
            "-" if pd.isna(scores["pinball"]) else number(scores["pinball"]),
        )
        for scores in table.to_dict("records")
        if not scores["failure"]
    ]
    print_table(("Target", "NRMSE", "Persistence", "Reference", "Gain", "90% band held", "Pinball loss"), rows)
    failures = [f"{scores['target']}: {scores['failure']}" for scores in table.to_dict("records") if scores["failure"]]
    print_warnings([*warnings, *failures], notes)


def print_scores(result: windlab.Result, tolerance: float | None = None) -> None:
    problem, summary = result.problem, result.summary()
    data, sites = problem.data, listing(problem.sites) if result.model.uses_sites else "its own past"
    last = data.times[last_reading(problem.observed)]  # weather runs may go on past it
    typer.echo(
        f"{result.model.label}: {problem.variable} at {problem.target}, from {sites}. "
        f"Tested {data.times[problem.training_rows]:%Y-%m-%d} to {last:%Y-%m-%d}, {summary['count']:,} forecasts."
    )

    def row(lead: str, metrics: dict[str, float]) -> tuple[str, ...]:
        gain = 1 - metrics["nrmse"] / metrics["persistence_nrmse"] if metrics["persistence_nrmse"] else 0
        scores = (number(metrics[name]) for name in ("nrmse", "persistence_nrmse", "reference_nrmse"))
        return lead, *scores, f"{gain:+.1%}", number(metrics["mae"])

    rows = [row(f"{scores['lead']} ({duration(scores['lead'] * data.step)})", scores) for scores in summary["by_lead"]]
    if len(rows) > 1:
        rows.append(row("Mean", summary))
    print_table(("Lead", "NRMSE", "Persistence", "Reference", "Gain", f"MAE ({summary['unit']})"), rows)
    if len(rows) > 1:
        typer.echo(
            f"Performance index (mean MAE gain over persistence): {result.performance_index:+.1%}; "
            f"the reference model's: {result.reference.performance_index:+.1%}."
        )
    typer.echo(result.tolerance_sentence(tolerance))
    typer.echo(result.band_sentence())
    print_warnings(result.warnings, result.notes)
