"""The `windlab` command. Each subcommand has a file."""

import io
import runpy
import sys
from collections.abc import Collection
from pkgutil import resolve_name

import typer

from windlab.errors import InputError
from windlab.hints import with_flags
from windlab.paths import APP
from windlab.version import VERSION

#: Each is the function of that name in the file of that name. Only the one that is asked for is imported.
SUBCOMMANDS = {
    "inspect": "Show what is in a dataset, and what was assumed.",
    "backtest": "Score a model on past data, against the baselines.",
    "forecast": "Forecast past the end of the record.",
    "windows": "Give the chance of a weather window, a ramp or enough energy.",
    "fit": "Train a model, and save it.",
    "predict": "Forecast from a saved model and recent data.",
    "restore": "Go back to the model from before the last update.",
    "compare": "Find which model to use at which lead.",
    "whatif": "Try a lost, late or faulty sensor, and see the cost.",
    "score": "Score vendors' forecasts, or a log of your own.",
    "sites": "Show what each site adds to the target alone.",
    "response": "Map the gain over spectral radius and leak rate.",
    "study": "Find which variables, neighbours and bands help.",
    "freerun": "Let a network run free on its own output.",
    "lab": "Write a lab for students, as one HTML file.",
    "mark": "Mark the lab's entries on its hidden period.",
    "download": "Fetch a grid of nine sites.",
    "run": "Repeat a saved experiment.",
}


def app(context: typer.Context) -> None:
    """Open the dashboard. Flags go to `streamlit run`, such as --server.port 8600."""
    sys.argv = ["streamlit", "run", str(APP), *context.args]
    runpy.run_module("streamlit", run_name="__main__")


def commands(loaded: Collection[str] = SUBCOMMANDS) -> typer.Typer:
    """Build the command line. Subcommands that are not `loaded` are only listed in its help."""
    group = typer.Typer(
        help="Learn and test short-term wind forecasting. `windlab --version` gives its version.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    group.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(app)
    for name, summary in SUBCOMMANDS.items():
        function = resolve_name(f"{__name__}.{name}:{name}") if name in loaded else lambda: None
        group.command(name, short_help=summary)(function)
    return group


def main() -> None:
    """Run a command. Bad input ends with one message on standard error and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console cannot show every name or unit
    if sys.argv[1:] == ["--version"]:
        from windlab.reservoir.fast.kernel import in_use  # it needs NumPy, which --help can do without

        typer.echo(f"windlab {VERSION}. Reservoirs run on {in_use()}.")
        sys.exit(0)
    try:
        commands(sys.argv[1:3])(prog_name="windlab")
    except InputError as error:
        typer.echo(f"windlab: {with_flags(str(error))}", err=True)
        sys.exit(2)
    except MemoryError:
        typer.echo(
            "windlab: There is not enough free memory. Use a shorter period, a longer step or fewer sites.", err=True
        )
        sys.exit(2)
