"""The `windlab` command. Each subcommand has a file."""

import io
import runpy
import sys

import typer

from windlab.cli import (
    backtest,
    compare,
    download,
    fit,
    forecast,
    freerun,
    inspect,
    predict,
    run,
    score,
    sites,
    study,
    whatif,
)
from windlab.errors import InputError
from windlab.paths import APP

commands = typer.Typer(
    help="Learn and test short-term wind forecasting.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@commands.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def app(context: typer.Context) -> None:
    """Open the dashboard. Flags go to `streamlit run`, such as --server.port 8600."""
    sys.argv = ["streamlit", "run", str(APP), *context.args]
    runpy.run_module("streamlit", run_name="__main__")


for command in (
    inspect.inspect,
    backtest.backtest,
    forecast.forecast,
    fit.fit,
    predict.predict,
    compare.compare,
    whatif.whatif,
    score.score,
    sites.sites,
    study.study,
    freerun.freerun,
    download.download,
    run.run,
):
    commands.command()(command)


def main() -> None:
    """Run a command. Bad input ends with one message on standard error and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console cannot show every name or unit
    try:
        commands(prog_name="windlab")
    except InputError as error:
        typer.echo(f"windlab: {error}", err=True)
        sys.exit(2)
    except MemoryError:
        typer.echo(
            "windlab: There is not enough free memory. Use a shorter period, a longer step or fewer sites.", err=True
        )
        sys.exit(2)
