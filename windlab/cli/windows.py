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
    ramp_direction: Annotated[str | None, options.flag(Question, "ramp_direction", metavar="up|down")] = None,
    at_height: Annotated[float | None, options.flag(Question, "at_height", metavar="120")] = None,
    measured_height: Annotated[float | None, options.flag(Question, "measured_height", metavar="10")] = None,
    shear: Annotated[float, options.flag(Question, "shear", metavar="0.14")] = 0.14,
    as_json: options.Json = False,
    csv: Annotated[OutputFile | None, options.output("FILE.csv", "Write the windows here.")] = None,
    paths: Annotated[OutputFile | None, options.output("FILE.csv", "Write the paths here.")] = None,
) -> None:
    """For each start in the next 12 hours: the chance of staying under a limit, of a ramp, or of enough energy."""
    question = Question(
        below=below,
        above=above,
        gust_below=gust_below,
        ramp=ramp,
        energy=energy,
        duration=duration,
        ramp_direction=ramp_direction,
        at_height=at_height,
        measured_height=measured_height,
        shear=shear,
    )
    chances = find_windows(data, recipe, question)
    table, zone = chances.table, named_zone(data)
    starts, ends = (on_local_clock(data, table[edge]) for edge in ("start", "end"))
    if csv:
        csv.write(csv_text(chances.dated_table))
    if paths:
        paths.write(csv_text(chances.paths))
    if as_json:
        print_json(chances.summary())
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
    print_table((f"Start ({zone})" if zone else "Start", "End", "Chance", "Came true before"), rows)
    typer.echo(f"{chances.sentence()}\n{chances.record_in_words()}")
    if ramp is not None:
        alarms = [
            (f"{least:.0%}", *map("{:,}".format, counts)) for least, *counts in chances.alarms.itertuples(index=False)
        ]
        print_table(("Alarm at a chance of", "Hits", "Misses", "False alarms"), alarms)
    print_warnings(chances.warnings, chances.notes)
