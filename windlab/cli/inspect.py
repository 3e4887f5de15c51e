"""`windlab inspect`: show what was read from the files."""

import typer

import windlab
from windlab.cli.options import Json, reads_data
from windlab.cli.output import number, print_json, print_table, say
from windlab.data.variables import is_direction
from windlab.text import SIMULATED, VECTOR_MEAN, duration


@reads_data
def inspect(data: windlab.Dataset, as_json: Json = False) -> None:
    """Show what is in a dataset, and what was assumed in reading it."""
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
