"""`windlab whatif`: what a change in the data does to the error, and to the cost."""

from collections.abc import Callable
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

    def gather(got: dict[str, Any]) -> Scenario:
        stated = given(**{name: got.pop(name) or None for name in kinds})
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
    if scheduler and not rank:
        raise InputError("--scheduler shares out the scenarios of --rank. Give that too.")
    if events and limit is None and ramp is None:
        raise InputError("--events writes the chances of a --limit or a --ramp. Give one of those too.")
    terms = terms or (Terms() if against or bids else None)
    if terms:
        terms.prices_for(data)  # a question about the prices should not wait for the training
    with progress_bar() as tell:
        found = what_if(backtest(recipe.resolve(data)), [_split_lists(scenario, data)], tell=tell)
    more: dict[str, Callable[[], Any]] = {
        "ranking": lambda: found.ranking(scheduler=scheduler),
        "learning_curve": found.learning_curve,
        "costs": lambda: terms and found.costs(terms.market, against=against or None, read=read, **terms.options),
        "limit": lambda: found.events(limit=limit, chance=chance),
        "ramp": lambda: found.events(ramp=ramp, chance=chance),
    }
    asked = (rank, learning_curve, terms, limit is not None, ramp is not None)
    answers = {name: work() for (name, work), wanted in zip(more.items(), asked, strict=True) if wanted}
    if bids:
        bids.write(csv_text(answers["costs"].bids))
    if scored := [reply.rows for reply in answers.values() if isinstance(reply, EventScores)]:
        files, csv = ([events, csv], None) if scenario == Scenario() else ([events], csv)
        for file in filter(None, files):
            file.write(csv_text(pd.concat(scored)))
    exports = what_if_exports(terms, answers.get("costs"))
    write_exports(exports, found, forecasts=csv, experiment=experiment, script=script, report=report)
    if as_json:
        curve = answers.get("learning_curve")
        print_json(
            found.summary()
            | ({"learning_curve_with_neighbours": [own.summary() for own in curve.with_neighbours]} if curve else {})
            | {
                name: reply.summary()["scenarios"] if isinstance(reply, WhatIf) else reply.summary()
                for name, reply in answers.items()
            }
        )
    else:
        print_what_if(found, answers)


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


def print_what_if(found: WhatIf, answers: dict[str, Any]) -> None:
    baseline = found.baseline
    typer.echo(
        f"Baseline: {baseline.model.label}, {baseline.problem.variable} at {baseline.problem.target}. NRMSE "
        f"{baseline.nrmse:.4f}, persistence's {baseline.persistence_nrmse:.4f}."
    )
    for outcome in found.outcomes:
        if answers and outcome.scenario.replace(name="") == Scenario():
            continue
        typer.echo(
            f"Scenario: NRMSE {outcome.result.nrmse:.4f}, persistence's {outcome.persistence.nrmse:.4f}. "
            f"{outcome.sentence()}"
        )
    for name, answer in answers.items():
        if isinstance(answer, WhatIf):
            rows = [
                (
                    outcome.label,
                    f"{outcome.result.nrmse:.4f}",
                    "{:+z.1%} ({:+z.1%} to {:+z.1%})".format(*outcome.shares),
                )
                for outcome in answer.outcomes
            ]
            print_table(("Never had" if name == "ranking" else "History", "NRMSE", "Change in error (95%)"), rows)
            if filled := answer.with_neighbours:
                rows = [(own.label, f"{own.result.nrmse:.4f}", f"{own.shares[0]:+z.1%}") for own in filled]
                print_table(("With its past filled in", "NRMSE", "Change in error"), rows)
            history = [history_needed(answer)] if name != "ranking" else []
            print_warnings([], [*answer.notes, *history])
        elif isinstance(answer, Costs):
            print_costs(answer)
        else:
            typer.echo(" ".join([f"\n{answer.sentence()}", *answer.notes]))
    print_warnings(found.warnings, baseline.notes)
