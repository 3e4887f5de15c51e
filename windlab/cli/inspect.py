"""`windlab inspect`: show what was read from the files."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import windlab
from windlab.cli import options
from windlab.cli.output import number, print_json, print_table, say
from windlab.cli.output_files import OutputFile
from windlab.data.layout import Layouts
from windlab.data.loading import named_files
from windlab.data.reading import layout_file
from windlab.data.reading.notes import OpenQuestionError
from windlab.data.reading.prices import price_layouts
from windlab.data.variables import is_direction
from windlab.text import SIMULATED, VECTOR_MEAN, duration

_SAVE_HELP = "Write what the files are taken to mean, to edit and to give to --layout."


@partial(options.reads_data, loaded=False, needs_data=False)
@options.takes_vendor_file
def inspect(
    data: tuple[list[str], dict[str, Any]],
    as_json: options.Json = False,
    save_layout: Annotated[OutputFile | None, options.output("FILE.json", _SAVE_HELP)] = None,
    against: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A vendor's file, to save its layout too.")
    ] = None,
    variable: Annotated[str | None, typer.Option(metavar="speed", help="What the vendor's file forecasts.")] = None,
    prices: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Prices, to save their layout too.")] = None,
    *,
    read: dict[str, Any],
) -> None:
    """Show what is in a dataset, and what was assumed in reading it."""
    sources, corrections = data
    if (against or prices) and not save_layout:
        raise windlab.InputError("--against and --prices add their layouts to --save-layout. Give that too.")
    try:
        loaded = windlab.load(sources, **corrections)
    except OpenQuestionError as error:
        if not save_layout:
            raise
        save_layout.write(layout_file.as_text(windlab.suggest(sources, **corrections)))
        raise windlab.InputError(
            f"{error}\nThe layout is saved with its open questions, so you can also answer there."
        ) from None
    if save_layout:
        save_layout.write(layout_file.as_text(_every_layout(loaded, against or [], variable, read, prices or [])))
    _show(loaded, as_json)


def _every_layout(
    data: windlab.Dataset, against: list[Path], variable: str | None, read: dict[str, Any], prices: list[Path]
) -> Layouts:
    layouts = list(data.layouts.layouts)
    if against:
        from windlab.evaluation.task import Task  # only this needs the models
        from windlab.studies.vendors.matches import all_matched

        every = all_matched(data, Task(**options.given(variable=variable)), named_files(against), read)
        layouts += [layout for matches in every for layout in matches.file.layouts]
    layouts += price_layouts(named_files(prices), data)
    if not layouts:
        raise windlab.InputError("A sample is no file, and has no layout.")
    return replace(data.layouts, layouts=tuple(layouts))


def _show(data: windlab.Dataset, as_json: bool) -> None:
    summary = data.summary()
    if as_json:
        print_json(summary)
        return
    typer.echo(f"{data.name}: {data.start} to {data.end}, every {duration(data.step)}")
    rows = [
        (
            site,
            name,
            f"{stats['count']:,}",
            f"{stats['flagged']:,}",
            number(stats.get("vector_mean", stats["mean"])),
            stats["unit"],
        )
        for site, variables in summary["sites"].items()
        for name, stats in variables.items()
    ]
    print_table(("Site", "Variable", "Readings", "Flagged", "Mean", "Unit"), rows)
    if any(is_direction(variable) for _, variable in data.readings):
        typer.echo(f"- {VECTOR_MEAN}")
    if data.simulated:
        typer.echo(f"- {SIMULATED}")
    for note in summary["notes"]:
        say(f"- {note}")
    if data.unused:
        typer.echo("Columns left unused:")
    for reason in dict.fromkeys(reason for _, reason in data.unused):
        say(f"- {'; '.join(column for column, why in data.unused if why == reason)}: {reason}")
