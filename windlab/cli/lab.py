"""`windlab lab`: a lab for students, as one HTML file."""

import shlex
import sys
from pathlib import PurePath
from typing import Annotated

import windlab
from windlab.cli import options
from windlab.cli.model_options import takes_recipe
from windlab.cli.output import print_warnings, say
from windlab.cli.output_files import OutputFile
from windlab.data.reading.corrections import Corrections
from windlab.evaluation.experiment import Recipe
from windlab.exports.lab.page import lab_html
from windlab.exports.lab.worksheet import worksheet_html
from windlab.studies.challenge import Challenge


@options.reads_data
@takes_recipe("quantiles", "folds", "issue_at", "run_delay", "available", "members")
def lab(
    data: windlab.Dataset,
    recipe: Recipe,
    out: Annotated[OutputFile, options.output("FILE.html", "Write the lab here.")],
    worksheet: Annotated[OutputFile | None, options.output("FILE.html", "Write a worksheet to print.")] = None,
    key: Annotated[OutputFile | None, options.output("FILE.html", "Write the worksheet with its answers.")] = None,
) -> None:
    """Write a lab that needs only a browser. It holds the data before --test-from, and hides the rest."""
    challenge = Challenge.of(data, recipe)
    out.write(lab_html(challenge))
    for file, with_answers in ((worksheet, False), (key, True)):
        if file:
            file.write(worksheet_html(challenge, with_answers))
    say(f"The lab is in {out.path}. Put what is handed in into one folder, and mark it with:")
    print(f"  windlab mark {_same_data(data)} --entry FOLDER {_flags_for_marking(challenge)}")
    print_warnings(challenge.opening.warnings, challenge.notes)


def _same_data(data: windlab.Dataset) -> str:
    """The files, and the corrections as they were typed."""
    typed, fields = sys.argv, Corrections.model_fields
    kept = [argument for argument in typed if PurePath(argument).name in data.origin.files] or [
        data.origin.sample or "DATA"
    ]
    for at, word in enumerate(typed):
        flag, has_value, _ = word.partition("=")
        if flag.startswith("--") and (field := fields.get(flag[2:].replace("-", "_"))):
            kept += typed[at : at + (1 if has_value or field.default is False else 2)]
    return shlex.join(kept)


def _flags_for_marking(challenge: Challenge) -> str:
    task = challenge.hidden.task
    stated = {name: getattr(task, name) for name in ("target", "variable", "step", "start", "end", "test_from")}
    flags = {"lead": task.lead[0]} | {name: value for name, value in stated.items() if value}
    return shlex.join(part for name, value in flags.items() for part in (f"--{name.replace('_', '-')}", str(value)))
