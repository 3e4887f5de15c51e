"""`windlab score`: score someone else's forecasts."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import windlab
from windlab.cli import options
from windlab.cli.market_options import takes_market
from windlab.cli.model_options import takes_recipe
from windlab.cli.output import number, print_json, print_table, print_warnings, say
from windlab.cli.output_files import OutputFile
from windlab.data.loading import named_files
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.scored_cells import scored_period
from windlab.exports.trial import trial_report, trial_rows
from windlab.market.market import Market
from windlab.studies.comparison.compact import MOST_LEADS, compact_table
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.vendors.score import VendorScore, score_files
from windlab.text import duration

#: So many days or weeks of a track record are printed, which leaves room on the screen for the rest.
_MOST_PERIODS = 12
_MISSING_HELP = "What a forecast that one file lacks counts as. By default, that time is left out for all."


@options.reads_data
@takes_recipe("quantiles")
@options.takes_vendor_file
@takes_market
def score(
    data: windlab.Dataset,
    against: Annotated[list[Path], typer.Option(metavar="FILE", help=options.AGAINST_HELP)],
    read: dict[str, Any],
    recipe: Recipe,
    market: Market | None,
    if_missing: Annotated[str, typer.Option(metavar="skip|persistence|zero", help=_MISSING_HELP)] = "skip",
    as_json: options.Json = False,
    report: Annotated[OutputFile | None, options.output("FILE.html", "Write the trial as a page.")] = None,
) -> None:
    """Score files of forecasts against DATA, over time, and beside each other, persistence and a model."""
    scored = score_files(data, recipe, named_files(against), read, if_missing, market)
    if report:
        report.write(trial_report(scored.trial, scored.track_record, scored.warnings))
    if as_json:
        print_json(scored.summary())
        return
    problem = scored.result.problem
    say(f"{problem.variable.capitalize()} at {problem.target}. {scored.sentence()}")
    rows: list[Any] = (trial := trial_rows(scored.trial)).to_numpy().tolist()
    print_table(tuple(trial.columns), rows)
    say("\n".join(f"- {caveat}" for caveat in scored.trial.caveats))
    if len(against) == 1:
        _print_over_time(scored)
    if scored.comparison and len(against) == 1:
        _print_beside_models(scored.comparison)
    print_warnings(scored.warnings, scored.notes)


def _print_beside_models(comparison: Comparison) -> None:
    """A day-ahead file has a hundred leads or more, so many leads get one row a model."""
    problem = comparison.problem
    typer.echo(f"\nOn the times that all share, from {scored_period(problem)}:")
    if len(problem.leads) > MOST_LEADS:
        table = compact_table(comparison.table, comparison.labels, problem.data.step).drop(columns=["Pooled", "Secs"])
        print_table(tuple(table.columns), table.to_numpy().tolist())
        typer.echo(f"{comparison.compact_key} --json gives every lead.")
        return
    rows = [
        (
            duration(scores["lead"] * problem.data.step),
            scores["label"],
            number(scores["nrmse"]),
            f"{scores['skill']:+.1%}",
            comparison.standing(scores),
        )
        for scores in comparison.table.to_dict("records")
    ]
    print_table(("Lead", "Forecast", "NRMSE", "Gain", "Against the best"), rows)


def _print_over_time(scored: VendorScore) -> None:
    rows = [
        (
            f"{start:%Y-%m-%d}",
            f"{count:,}",
            f"{gain:+.0%}",
            number(bias),
            "-" if pd.isna(coverage) else f"{coverage:.0%}",
        )
        for start, count, gain, bias, coverage in scored.track_record.table.tail(_MOST_PERIODS).itertuples(index=False)
    ]
    print_table(("From", "Forecasts", "Gain", "Bias", "Coverage"), rows)
    if (periods := len(scored.track_record.table)) > _MOST_PERIODS:
        typer.echo(f"Those are the last {_MOST_PERIODS} of {periods}; --json gives them all.")
    if not scored.track_record.drifts:
        typer.echo(scored.track_record.sentence())
