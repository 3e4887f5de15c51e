"""The `windlab` command."""

import io
import json
import runpy
import sys
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

import windlab
from windlab.data.reading.corrections import Corrections
from windlab.data.samples import SAMPLES
from windlab.errors import InputError
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models import MODELS
from windlab.models.base import Model
from windlab.paths import APP
from windlab.settings import Settings, unknown
from windlab.studies.presets import PAPERS
from windlab.text import SIMULATED, duration, listing

commands = typer.Typer(
    help="Learn and test short-term wind forecasting.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

DEFAULT_DATA = "la-haute-borne"
Data = Annotated[
    list[str] | None,
    typer.Argument(help=f"A sample ({listing(SAMPLES)}) or files. By default, {DEFAULT_DATA}.", show_default=False),
]
#: Corrections whose flag is given once for each name.
_REPEATED = ("columns", "units", "coordinates", "capacity")
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _flag(owner: type[Settings], name: str, *spellings: str, metavar: str | None = None) -> Any:
    """An option whose help comes from the setting's declaration."""
    spec = owner.spec(name)
    choices = f" One of: {listing(spec.choices, 30)}." if spec.choices else ""
    return typer.Option(*spellings, help=spec.help + choices, metavar=metavar, show_default=False)


def _reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the DATA argument and a flag for each of the reader's corrections. It gets the Dataset first."""
    flags = []
    for name, field in Corrections.model_fields.items():
        default = False if field.default is False else None
        kind: Any = bool if default is False else list[str] | None if name in _REPEATED else str | None
        option = _flag(Corrections, name, f"--{name.replace('_', '-')}", metavar="" if default is False else "VALUE")
        flags.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]))

    def with_data(data: list[str] | None, **options: Any) -> None:
        corrections = {name: value for name in Corrections.model_fields if (value := options.pop(name))}
        command(windlab.load(data or DEFAULT_DATA, **corrections), **options)

    first, *others = signature(command).parameters.values()
    parameters = [first.replace(annotation=Data, default=None), *others, *flags]
    with_data.__dict__["__signature__"] = Signature(parameters)
    with_data.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    with_data.__name__, with_data.__doc__ = command.__name__, command.__doc__
    return with_data


@commands.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def app(context: typer.Context) -> None:
    """Open the dashboard. Flags go to `streamlit run`, such as --server.port 8600."""
    sys.argv = ["streamlit", "run", str(APP), *context.args]
    runpy.run_module("streamlit", run_name="__main__")


@commands.command()
@_reads_data
def inspect(data: windlab.Dataset, as_json: Json = False) -> None:
    """Show what is in a dataset, and what was assumed in reading it."""
    summary = data.summary()
    if as_json:
        _print_json(summary)
        return
    typer.echo(f"{data.name}: {data.start} to {data.end}, every {duration(data.step)}")
    rows = [
        (site, name, f"{of['count']:,}", f"{of['flagged']:,}", _number(of["mean"]), of["unit"])
        for site, variables in summary["sites"].items()
        for name, of in variables.items()
    ]
    _print_table(("Site", "Variable", "Readings", "Flagged", "Mean", "Unit"), rows)
    for note in [SIMULATED] * data.simulated + summary["notes"]:
        typer.echo(f"- {note}")


@commands.command()
@_reads_data
def backtest(
    data: windlab.Dataset,
    model: Annotated[str, typer.Option(metavar="NAME", help=f"One of: {listing(MODELS)}.")] = "esn",
    target: Annotated[str | None, _flag(Task, "target", metavar="SITE")] = None,
    variable: Annotated[str | None, _flag(Task, "variable")] = None,
    sites: Annotated[str | None, _flag(Task, "sites", metavar="all|A,B")] = None,
    lead: Annotated[str | None, _flag(Task, "lead", metavar="6|1-24")] = None,
    start: Annotated[str | None, _flag(Task, "start", metavar="DATE")] = None,
    end: Annotated[str | None, _flag(Task, "end", metavar="DATE")] = None,
    step: Annotated[str | None, _flag(Task, "step", metavar="1h")] = None,
    folds: Annotated[int | None, _flag(Task, "folds", metavar="12")] = None,
    test_from: Annotated[str | None, _flag(Task, "test_from", metavar="DATE")] = None,
    wavelet: Annotated[str | None, _flag(Inputs, "wavelet", metavar="db2")] = None,
    levels: Annotated[int | None, _flag(Inputs, "levels", metavar="4")] = None,
    look_ahead: Annotated[bool, _flag(Inputs, "look_ahead", "--look-ahead")] = False,
    seed: Annotated[int | None, _flag(windlab.ESN, "seed", metavar="N")] = None,
    paper: Annotated[bool, typer.Option("--paper", help="Start from the paper's own settings.")] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Any setting of the model or its inputs. May be repeated."),
    ] = None,
    as_json: Json = False,
    forecasts: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write every forecast here.")] = None,
) -> None:
    """Forecast the past as if it were the future, and score it against the baselines."""
    chosen, inputs = _settings(
        model, paper, assignments or [], seed, _given(wavelet=wavelet, levels=levels, look_ahead=look_ahead)
    )
    task = _given(
        target=target,
        variable=variable,
        sites=sites,
        lead=lead,
        start=start,
        end=end,
        step=step,
        folds=folds,
        test_from=test_from,
    )
    result = windlab.backtest(data, chosen, inputs=inputs, **task)
    if forecasts:
        try:
            result.forecasts.to_csv(forecasts, index=False)
        except OSError as error:
            raise InputError(f"Cannot write {forecasts}: {error.strerror or error}.") from error
    if as_json:
        _print_json(result.summary())
    else:
        _print_scores(result)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _settings(
    name: str, paper: bool, assignments: list[str], seed: int | None, inputs: dict[str, Any]
) -> tuple[Model, Inputs]:
    """The model and its inputs, with each NAME=VALUE handed to whichever declares that name."""
    if name not in MODELS:
        raise InputError(unknown("model", name, list(MODELS)))
    model = MODELS[name]
    own: dict[str, Any] = _given(seed=seed) if "seed" in model.model_fields else {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        key = key.replace("-", "_")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as spectral_radius=0.9; got '{assignment}'.")
        known = [*model.model_fields, *(Inputs.model_fields if model.uses_inputs else ())]
        if key not in known:
            raise InputError(unknown(f"{name} setting", key, known))
        (own if key in model.model_fields else inputs)[key] = value
    if paper and name not in PAPERS:
        raise InputError(f"--paper works with the models {listing(PAPERS)}, not {name}.")
    usual_model, usual_inputs = PAPERS[name] if paper else (model(), Inputs())
    return usual_model.replace(**own), usual_inputs.replace(**inputs)


def _print_scores(result: windlab.Result) -> None:
    problem, summary = result.problem, result.summary()
    data = problem.data
    typer.echo(
        f"{result.model.label}: {problem.variable} at {problem.target}, from {listing(problem.sites)}. "
        f"Tested {data.times[problem.training_rows]:%Y-%m-%d} to {data.end:%Y-%m-%d}, {summary['count']:,} forecasts."
    )

    def row(lead: str, of: dict[str, float]) -> tuple[str, ...]:
        gain = 1 - of["nrmse"] / of["persistence_nrmse"] if of["persistence_nrmse"] else 0
        scores = (_number(of[name]) for name in ("nrmse", "persistence_nrmse", "reference_nrmse"))
        return lead, *scores, f"{gain:+.1%}", _number(of["mae"])

    rows = [row(f"{of['lead']} ({duration(of['lead'] * data.step)})", of) for of in summary["by_lead"]]
    if len(rows) > 1:
        rows.append(row("Mean", summary))
    _print_table(("Lead", "NRMSE", "Persistence", "Reference", "Gain", f"MAE ({summary['unit']})"), rows)
    if len(rows) > 1:
        typer.echo(
            f"Performance index (mean MAE gain over persistence): {result.performance_index:+.1%}; "
            f"the reference model's: {result.reference.performance_index:+.1%}."
        )
    for warning in result.warnings:
        typer.echo(f"Warning: {warning}")


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def _print_table(header: tuple[str, ...], rows: list[Any]) -> None:
    table = Table(*header, box=box.SIMPLE_HEAD)
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        table.add_row(*row)
    Console(markup=False, emoji=False, highlight=False).print(table)


def _print_json(content: dict[str, Any]) -> None:
    typer.echo(json.dumps(content, indent=2, allow_nan=False))


def main() -> None:
    """Run a command. Bad input ends with one message on standard error and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console cannot show every name or unit
    try:
        commands(prog_name="windlab")
    except InputError as error:
        typer.echo(f"windlab: {error}", err=True)
        sys.exit(2)
