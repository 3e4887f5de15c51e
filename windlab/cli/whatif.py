"""`windlab whatif`: what a change in the data does to the error, and to the cost."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import windlab
from windlab.cli import options
from windlab.cli.market_options import takes_terms
from windlab.cli.model_options import takes_recipe
from windlab.cli.money_output import print_costs
from windlab.cli.options import Command, flag, given, parameter, with_flags
from windlab.cli.output import print_json, print_table, print_warnings
from windlab.cli.output_files import OutputFile, write_exports
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import backtest
from windlab.execution.progress import progress_bar
from windlab.exports.what_if import what_if_exports
from windlab.market.terms import Terms
from windlab.spreadsheet import csv_text
from windlab.studies.what_if.events import EventScores
from windlab.studies.what_if.money import Costs
from windlab.studies.what_if.scenario import Scenario
from windlab.studies.what_if.what_if import WhatIf, history_needed, what_if

_CSV_HELP = "Write the scenario's table here; or, with no scenario, the chances and outcomes of a limit or a ramp."
_METAVARS = {"late_runs": "6h", "missing_runs": "SHARE"} | {
    "delay": "SENSOR=STEPS",
    "noise": "SENSOR=SIZE",
    "bias": "SENSOR=SIZE",
    "history": "90d",
    "retrain": "180d|never",
    "name": "TEXT",
}
_REPEATED = ("lose", "fail", "stuck", "delay", "noise", "bias")


def _takes_scenario(command: Command) -> Command:
    kinds: dict[str, Any] = {
        name: list[str] | None if name in _REPEATED else str | None for name in Scenario.model_fields
    }
    kinds["neighbours_keep_theirs"] = bool | None
    flags = [
        parameter(name, Annotated[kind, flag(Scenario, name, metavar=_METAVARS.get(name, "SENSOR"))])
        for name, kind in kinds.items()
    ]

    def gather(values: dict[str, Any]) -> Scenario:
        stated = given(**{name: values.pop(name) or None for name in kinds})
        for name in {"delay", "noise", "bias"} & stated.keys():
            if wrong := [entry for entry in stated[name] if "=" not in entry]:
                raise InputError(f"--{name} takes {_METAVARS[name]}, such as {wrong[0]}=2; got '{wrong[0]}'.")
            stated[name] = dict(entry.rsplit("=", 1) for entry in stated[name])
        return Scenario(**stated)

    return with_flags(command, "scenario", flags, gather)


@options.reads_data
@takes_recipe("quantiles")
@_takes_scenario
@takes_terms
@options.takes_vendor_file
def whatif(
    data: windlab.Dataset,
    scenario: Scenario,
    recipe: Recipe,
    terms: Terms | None,
    read: dict[str, Any],
    rank: Annotated[bool, typer.Option("--rank", help="Rank every single loss of a site or a variable.")] = False,
    learning_curve: Annotated[bool, typer.Option("--learning-curve", help="Try ever more history.")] = False,
    limit: Annotated[float | None, typer.Option(help="Score warnings that this value is reached.")] = None,
    ramp: Annotated[float | None, typer.Option(help="Score warnings of a change this large.")] = None,
    chance: Annotated[float, typer.Option(help="Warn of a limit or a ramp from this chance on.")] = 0.5,
    against: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Cost a rival's forecasts too.")] = None,
    bids: Annotated[OutputFile | None, options.output("FILE.csv", "Write each interval's bids and costs here.")] = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    csv: Annotated[OutputFile | None, options.output("FILE.csv", _CSV_HELP)] = None,
    events: Annotated[OutputFile | None, options.output("FILE.csv", "Write each chance and outcome here.")] = None,
    experiment: options.ExperimentFile = None,
    script: options.ScriptFile = None,
    report: options.ReportFile = None,
) -> None:
    """Compare a scenario with the baseline on the same times. A SENSOR is a site, a variable, or 'SITE VARIABLE'."""
    asks_for_events = limit is not None or ramp is not None
    _refuse_flags_that_lack_another(scheduler, rank, events, asks_for_events)
    terms = terms or (Terms() if against or bids else None)
    if terms:
        terms.prices_for(data)  # a question about the prices should not wait for the training
    with progress_bar() as tell:
        comparison = what_if(backtest(recipe.resolve(data)), [_split_lists(scenario, data)], tell=tell)

    answers: dict[str, Any] = {}
    if rank:
        answers["ranking"] = comparison.ranking(scheduler=scheduler)
    if learning_curve:
        answers["learning_curve"] = comparison.learning_curve()
    if terms:
        answers["costs"] = comparison.costs(terms.market, against=against or None, read=read, **terms.options)
    answers |= _event_scores(comparison, limit, ramp, chance)

    if bids:
        bids.write(csv_text(answers["costs"].bids))
    if events:
        _write_events(answers, events)
    if csv and asks_for_events and scenario == Scenario():  # there is no scenario's table, so these take its place
        _write_events(answers, csv)
        csv = None
    exports = what_if_exports(terms, answers.get("costs"))
    write_exports(exports, comparison, forecasts=csv, experiment=experiment, script=script, report=report)
    if as_json:
        print_json(_summary(comparison, answers))
    else:
        print_what_if(comparison, answers)


def _refuse_flags_that_lack_another(
    scheduler: str | None, rank: bool, events: OutputFile | None, asks_for_events: bool
) -> None:
    if scheduler and not rank:
        raise InputError("--scheduler shares out the scenarios of --rank. Give that too.")
    if events and not asks_for_events:
        raise InputError("--events writes the chances of a --limit or a --ramp. Give one of those too.")


def _event_scores(comparison: WhatIf, limit: float | None, ramp: float | None, chance: float) -> dict[str, EventScores]:
    """The scores of warnings of a limit and of a ramp, for whichever was asked, under their keys in the JSON."""
    scores = {}
    if limit is not None:
        scores["limit"] = comparison.events(limit=limit, chance=chance)
    if ramp is not None:
        scores["ramp"] = comparison.events(ramp=ramp, chance=chance)
    return scores


def _write_events(answers: dict[str, Any], file: OutputFile) -> None:
    """Write each chance that was given of a limit or a ramp, and what then happened."""
    file.write(csv_text(pd.concat([answer.rows for answer in answers.values() if isinstance(answer, EventScores)])))


def _summary(comparison: WhatIf, answers: dict[str, Any]) -> dict[str, Any]:
    """What --json prints: the scenario's comparison with the baseline, and a key for each further answer."""
    summary = comparison.summary()
    if curve := answers.get("learning_curve"):
        summary["learning_curve_with_neighbours"] = [outcome.summary() for outcome in curve.with_neighbours]
    for name, answer in answers.items():
        summary[name] = answer.summary()["scenarios"] if isinstance(answer, WhatIf) else answer.summary()
    return summary


def _split_lists(scenario: Scenario, data: windlab.Dataset) -> Scenario:
    """'A,B' names two sensors, unless it is a site's name."""
    lists = {name: getattr(scenario, name) for name in ("lose", "fail", "stuck")}
    return scenario.replace(
        **{
            name: [
                part.strip()
                for sensor in sensors
                for part in ([sensor] if sensor in data.site_names else sensor.split(","))
            ]
            for name, sensors in lists.items()
        }
    )


def print_what_if(comparison: WhatIf, answers: dict[str, Any]) -> None:
    baseline = comparison.baseline
    typer.echo(
        f"Baseline: {baseline.model.label}, {baseline.problem.variable} at {baseline.problem.target}. NRMSE "
        f"{baseline.nrmse:.4f}, persistence's {baseline.persistence_nrmse:.4f}."
    )
    for outcome in comparison.outcomes:
        if answers and outcome.scenario.replace(name="") == Scenario():
            continue
        typer.echo(
            f"Scenario: NRMSE {outcome.result.nrmse:.4f}, persistence's {outcome.persistence.nrmse:.4f}. "
            f"{outcome.sentence()}"
        )
    for name, answer in answers.items():
        if isinstance(answer, WhatIf):
            _print_outcomes(answer, is_ranking=name == "ranking")
        elif isinstance(answer, Costs):
            print_costs(answer)
        else:
            typer.echo(" ".join([f"\n{answer.sentence()}", *answer.notes]))
    print_warnings(comparison.warnings, baseline.notes)


def _print_outcomes(answer: WhatIf, is_ranking: bool) -> None:
    """Print a ranking of lost sensors, or else a learning curve, with a row for each scenario."""
    rows = [
        (outcome.label, f"{outcome.result.nrmse:.4f}", "{:+z.1%} ({:+z.1%} to {:+z.1%})".format(*outcome.shares))
        for outcome in answer.outcomes
    ]
    print_table(("Never had" if is_ranking else "History", "NRMSE", "Change in error (95%)"), rows)
    if filled := answer.with_neighbours:
        rows = [(outcome.label, f"{outcome.result.nrmse:.4f}", f"{outcome.shares[0]:+z.1%}") for outcome in filled]
        print_table(("With its past filled in", "NRMSE", "Change in error"), rows)
    history = [] if is_ranking else [history_needed(answer)]
    print_warnings([], [*answer.notes, *history])
