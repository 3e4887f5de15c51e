"""`windlab study`: de Jong's selection of variables, neighbours and bands."""

from typing import Annotated

import typer

import windlab
from windlab.cli import options
from windlab.cli.options import flag, given, reads_data
from windlab.cli.output import number, print_json, print_table, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.evaluation.task import Task
from windlab.execution.job_store import JobStore
from windlab.execution.progress import progress_bar
from windlab.execution.workers import Workers
from windlab.spreadsheet import csv_text
from windlab.studies.feature_selection import verdicts
from windlab.studies.feature_selection.design import ARMS, QUICK, Plan
from windlab.studies.feature_selection.phases import run_study
from windlab.studies.feature_selection.results import STAGES, Study
from windlab.text import LOOKS_AHEAD, listing


@reads_data
@options.takes_task("sites", "lead", "folds", "test_from")
def study(
    data: windlab.Dataset,
    task: Task,
    quick: Annotated[bool, typer.Option("--quick", help="Small networks on the first weeks: takes seconds.")] = False,
    seeds: Annotated[int | None, flag(Plan, "seeds", metavar="10")] = None,
    tuning: Annotated[str | None, flag(Plan, "tuning")] = None,
    wavelet: Annotated[str | None, flag(Plan, "wavelet", metavar="db2")] = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    csv: Annotated[OutputFile | None, options.output("FILE.csv", "Write every run's scores here.")] = None,
) -> None:
    """Find which variables, neighbours and wavelet bands help. A full study that is stopped goes on where it was."""
    plan = (QUICK if quick else Plan()).replace(**given(seeds=seeds, tuning=tuning, wavelet=wavelet))
    store = JobStore() if quick else JobStore.on_disk()
    with Workers(data, store, scheduler=scheduler, serial=plan.small) as workers, progress_bar() as tell:
        done = run_study(data, task, plan, workers, lambda so_far: tell(so_far.share_done, STAGES[so_far.progress[0]]))
    if workers.recalled and not quick:
        typer.echo(f"{workers.recalled} jobs were already done, and {workers.computed} were run.", err=True)
    if csv:
        csv.write(csv_text(done.table))
    if as_json:
        print_json(done.summary())
    else:
        _print_study(done)


def _print_study(study: Study) -> None:
    summary = study.summary()
    typer.echo(
        f"{study.problem.variable.capitalize()} at {study.problem.target}, {study.plan.seeds} seeds. Chosen on "
        f"{summary['chosen_on']}, and scored on {summary['scored_on']}."
    )
    for stage, title in STAGES.items():
        if study.of(stage):
            typer.echo(f"\n{title}: gain over persistence")
            table = verdicts.scores(study, study.of(stage))
            rows = []
            for (inputs, start, lead), group in table.groupby(["inputs", "start", "lead"], sort=False):
                gains = dict(zip(group["bands"], group["skill"].map("{:+.1%}".format), strict=True))
                which = {"leads": f", lead {lead}", "years": f", {str(start)[:4]}"}.get(stage, "")
                persistence = number(group["persistence_nrmse"].iloc[0])
                rows.append((f"{inputs}{which}", persistence, *(gains.get(arm, "-") for arm in ARMS)))
            print_table(("Inputs", "Persistence's NRMSE", ARMS["plain"], ARMS["causal"], "As published"), rows)
    for conclusion in summary["conclusions"]:
        typer.echo("{claim}\n  Causal. {causal}\n  As published. {as_published}".format(**conclusion))
    typer.echo(verdicts.causal_basis(study))
    typer.echo(
        f"\nChosen, causally: {listing(summary['selected_variables'])}; {listing(summary['selected_sites'])}. "
        f"On the later data they gain {summary['skill']:+.1%} over persistence."
    )
    print_warnings([LOOKS_AHEAD, *summary["warnings"]])
