"""`windlab mark`: a class's entries, on the period that their lab hid."""

from pathlib import Path
from typing import Annotated

import typer

import windlab
from windlab.cli import options
from windlab.cli.output import print_json, print_table, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.evaluation.task import Task
from windlab.execution.progress import progress_bar
from windlab.exports.entries import entries_in
from windlab.exports.marks import HEADER, mark_rows, marks_report
from windlab.spreadsheet import csv_text
from windlab.studies.challenge import hidden_experiment
from windlab.studies.marking import marked


@options.reads_data
@options.takes_task("folds", "issue_at", "run_delay", "available", "members")
def mark(
    data: windlab.Dataset,
    task: Task,
    entry: Annotated[list[Path], typer.Option(metavar="FILE_OR_FOLDER", help="What was handed in. May be repeated.")],
    csv: Annotated[OutputFile | None, options.output("FILE.csv", "Write the sheet of marks.")] = None,
    report: options.ReportFile = None,
    as_json: options.Json = False,
) -> None:
    """Rank a class's entries on the data from --test-from on, beside persistence and windlab's default."""
    entries = entries_in(entry)
    with progress_bar() as tell:
        marks = marked(hidden_experiment(data, task), entries, tell=tell)
    if csv:
        csv.write(csv_text(marks.table))
    if report:
        report.write(marks_report(marks))
    if as_json:
        print_json(marks.summary())
        return
    print_table(HEADER, mark_rows(marks))
    typer.echo(marks.sentence())
    print_warnings(marks.warnings)
