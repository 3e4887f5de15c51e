"""`windlab windows`: the chance of a weather window, a ramp or an amount of energy, for each start."""

from typing import Annotated

import pandas as pd
import typer

import windlab
from windlab.cli import options
from windlab.cli.model_options import takes_recipe
from windlab.cli.output import print_json, print_table, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.data.time_zone import named_zone, on_local_clock
from windlab.evaluation.experiment import Recipe
from windlab.forecaster.question import Question
from windlab.forecaster.windows import PATHS
from windlab.forecaster.windows import windows as find_windows
from windlab.spreadsheet import csv_text


@options.reads_data
@takes_recipe("folds", "test_from", "paper", "look_ahead", "quantiles")
def windows(
    data: windlab.Dataset,
    recipe: Recipe,
    below: Annotated[float | None, options.flag(Question, "below", metavar="LIMIT")] = None,
    above: Annotated[float | None, options.flag(Question, "above", metavar="LIMIT")] = None,
    gust_below: Annotated[float | None, options.flag(Question, "gust_below", metavar="LIMIT")] = None,
    ramp: Annotated[float | None, options.flag(Question, "ramp", metavar="SIZE")] = None,
    energy: Annotated[float | None, options.flag(Question, "energy", metavar="MWH")] = None,
    duration: Annotated[str, options.flag(Question, "duration", "--for", "--within", metavar="4h")] = "4h",
    as_json: options.Json = False,
    csv: Annotated[OutputFile | None, options.output("FILE.csv", "Write the windows here.")] = None,
    paths: Annotated[OutputFile | None, options.output("FILE.csv", "Write the paths here.")] = None,
) -> None:
    """For each start in the next 12 hours: the chance of staying under a limit, of a ramp, or of enough energy."""
    question = Question(below=below, above=above, gust_below=gust_below, ramp=ramp, energy=energy, duration=duration)
    found = find_windows(data, recipe, question)
    table, zone = found.table, named_zone(data)
    starts, ends = (on_local_clock(data, table[edge]) for edge in ("start", "end"))
    if csv:
        csv.write(csv_text(table.assign(start_local=starts, end_local=ends) if zone else table))
    if paths:
        paths.write(csv_text(found.traces.made.paths(PATHS)))
    if as_json:
        print_json(found.summary())
        return
    rows = [
        (
            f"{start:%Y-%m-%d %H:%M}",
            f"{end:%H:%M}",
            f"{chance:.0%}",
            "too few" if pd.isna(held) else f"{held:.0%} of {like:,}",
        )
        for start, end, chance, held, like in zip(
            starts, ends, table["chance"], table["held"], table["like"], strict=True
        )
    ]
    print_table((f"Start ({zone})" if zone else "Start", "End", "Chance", "Like chances held"), rows)
    typer.echo(f"{found.sentence()}\n{found.record_in_words()}")
    print_warnings(found.warnings, found.notes)
