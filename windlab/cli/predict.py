"""`windlab predict`: forecast with a saved model."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import windlab
from windlab.cli import options, receipts
from windlab.cli.output import issued_at, print_forecasts, print_json, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.evaluation.forecast_table import forecast_records
from windlab.evaluation.task import Task
from windlab.forecaster import recent_data
from windlab.forecaster.forecast_log import append_to_log, check_log, log_rows
from windlab.forecaster.issuing import Issue
from windlab.forecaster.portfolio import Portfolio
from windlab.forecaster.portfolio_table import adding_up
from windlab.forecaster.recent_data import as_known_until
from windlab.forecaster.updating import Update, latest_possible_time
from windlab.paths import clear_drafts, locked, write_whole
from windlab.spreadsheet import csv_text
from windlab.text import when

PREVIOUS, _BEFORE_GAP = "previous", "before-gap"


@partial(options.reads_data, loaded=False)
def predict(
    model: Annotated[Path, typer.Argument(help="A file from `windlab fit`, or from Share.")],
    data: tuple[list[str], dict[str, Any]],
    update: Annotated[
        bool,
        typer.Option(
            "--update",
            help="First learn from the new rows, and save MODEL again. The old one is kept as MODEL.previous.",
        ),
    ] = False,
    max_age: Annotated[
        str | None, typer.Option(metavar="3h", help="Refuse a last reading that is older than this, in UTC.")
    ] = None,
    quantiles: Annotated[str | None, options.flag(Task, "quantiles", metavar="0.1,0.5,0.9")] = None,
    run_delay: Annotated[
        str | None, typer.Option(metavar="6h", help="In place of the delay that it was fitted with.")
    ] = None,
    log: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Add the forecast to this track record.")] = None,
    as_json: options.Json = False,
    forecasts: Annotated[
        OutputFile | None, options.output("FILE.csv", "Write the forecast here.", "--forecasts", "--csv")
    ] = None,
) -> None:
    """Forecast from the end of DATA with a saved model. Files are read as the training files were."""
    levels = Task(quantiles=quantiles).quantiles
    if log:
        check_log(log)
    with locked(model) if update and model.is_file() else nullcontext():
        saved = _loaded(model)
        members = saved.members if isinstance(saved, Portfolio) else (saved,)
        recent = recent_data.loaded(data[0], members[0].trained.data, members[0].trained.own_step, data[1])
        updates, issues, warnings = _run(members, recent, update, max_age, run_delay, model)
        learnt = [windlab.Forecaster(outcome.trained) for outcome in updates]
        newer = replace(saved, members=tuple(learnt)) if isinstance(saved, Portfolio) else learnt[0]
        if not issues:
            if update:  # it keeps the rows that it held back, or a feed of single rows could never recover
                _save(updates, members, newer, model)
            raise windlab.InputError(warnings[0])
        if isinstance(saved, Portfolio):
            issues = adding_up(issues)
            table, about_the_total = saved.table(issues, levels)
        else:
            table, about_the_total = issues[0].table(levels), []
        layouts = members[0].trained.data.layouts
        if log and not append_to_log(log, pd.concat(log_rows(outcome, levels) for outcome in issues), layouts):
            warnings.append(f"This is no new forecast: {log} already has the one issued at {issues[0].time}.")
        if update:
            _save(updates, members, newer, model)
    if forecasts:
        forecasts.write(csv_text(table))
    site, variable = members[0].trained.target
    unit, warnings = (
        members[0].trained.data.unit(variable),
        list(dict.fromkeys([*newer.warnings, *warnings, *about_the_total])),
    )
    if as_json:
        print_json({"forecasts": forecast_records(table), "unit": unit, "model": newer.summary(), "warnings": warnings})
        return
    what = variable if isinstance(saved, Portfolio) else f"{saved.model.label}: {variable} at {site} ({unit})"
    typer.echo(f"{what[0].upper()}{what[1:]}, {issued_at(issues[0].time, table)}")
    print_forecasts(table)
    print_warnings(warnings)


def _run(
    members: Sequence[windlab.Forecaster],
    recent: windlab.Dataset,
    update: bool,
    max_age: str | None,
    run_delay: str | None,
    model: Path,
) -> tuple[list[Update], list[Issue], list[str]]:
    """Update each model if asked, and forecast. In a portfolio, one site's fault does not stop the others.

    If no forecast can be made, the warnings say why.
    """
    updates, issues, warnings, failures = list[Update](), list[Issue](), list[str](), list[str]()
    for member in members:
        learnt = Update(member.trained, [])
        try:
            learnt = member.update_with_warnings(recent) if update else learnt
            latest = _to_forecast_from(recent, learnt, bool(max_age))
            delay = (
                learnt.trained.data.run_delay
                if run_delay is None
                else pd.Timedelta(Task(run_delay=run_delay).run_delay or 0)
            )
            issues.append(
                windlab.Forecaster(replace(learnt.trained, data=replace(learnt.trained.data, run_delay=delay))).issue(
                    latest, max_age
                )
            )
            warnings += [*_in_words(learnt, model, latest is recent), *issues[-1].warnings]
            if update and issues[-1].time <= member.trained_until:
                warnings.append(f"No reading is newer than {member.trained_until}, so this is no new forecast.")
        except windlab.InputError as error:
            said = [warning for warning in learnt.warnings if warning not in str(error)]
            failures.append(" ".join([*said, str(error)]) + when(recent.end < member.trained_until, _way_back(model)))
            warnings.append(f"No forecast for {member.trained.target[0]}. {failures[-1]}")
            learnt = learnt if learnt.trained.data.end == member.trained_until else Update(member.trained, [])
        updates.append(learnt)
    return updates, issues, warnings if issues else failures


def _to_forecast_from(recent: windlab.Dataset, learnt: Update, checks_age: bool) -> windlab.Dataset:
    """Readings that may be misdated are left out, unless their age is checked or there are no others."""
    if learnt.set_aside_from is None:
        return recent
    if latest_possible_time() <= recent.start:
        raise windlab.InputError("Nothing is left to forecast from.")
    is_all = learnt.set_aside_from <= recent.start
    return recent if checks_age or is_all else as_known_until(recent, learnt.set_aside_from)


def copy_of(model: Path, ending: str) -> Path:
    """Beside the file itself, if `model` is a link."""
    real = model.resolve() if model.is_symlink() else model
    return real.with_name(f"{real.name}.{ending}")


def _way_back(model: Path) -> str:
    copies = [str(copy_of(model, ending)) for ending in (PREVIOUS, _BEFORE_GAP) if copy_of(model, ending).is_file()]
    return when(
        copies, f" To go back to an earlier model, use `windlab restore`, or copy {' or '.join(copies)} over it."
    )


def _loaded(model: Path) -> windlab.Forecaster | Portfolio:
    try:
        saved: windlab.Forecaster | Portfolio = windlab.Forecaster.load(model)
    except windlab.InputError as error:
        raise windlab.InputError(f"{error}{_way_back(model)}") from None
    return saved


def _in_words(update: Update, model: Path, from_the_newest: bool) -> list[str]:
    warnings = list(update.warnings)
    if update.set_aside_from is not None and not from_the_newest:
        warnings.append("The forecast starts before the readings that were set aside, so its times may be past.")
    if update.skipped_a_gap:
        warnings.append(f"In case the dates are wrong, the model from before is kept as {copy_of(model, _BEFORE_GAP)}.")
    return warnings


def _save(
    updates: list[Update], before: Sequence[windlab.Forecaster], newer: windlab.Forecaster | Portfolio, path: Path
) -> None:
    """The previous model is replaced only when something was learnt, so that a repeated run does not lose it."""
    clear_drafts(path)
    pairs = list(zip(updates, before, strict=True))
    if all(update.trained is old.trained for update, old in pairs):
        return
    content = newer.to_bytes()
    if any(update.trained.data.end > old.trained_until for update, old in pairs):
        for ending in (PREVIOUS, _BEFORE_GAP) if any(update.skipped_a_gap for update in updates) else (PREVIOUS,):
            clear_drafts(copy_of(path, ending))
            write_whole(copy_of(path, ending), path.read_bytes(), like=path)
    write_whole(path, content)
    receipts.keep(path, receipts.FIT, content)
