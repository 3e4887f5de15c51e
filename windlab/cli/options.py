"""The arguments and flags that several commands share."""

from collections.abc import Callable, Collection, Sequence
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

import windlab
from windlab.cli.output_files import OutputFile, refuse_clashes
from windlab.data.loading import files_of, load_as_before, named_files
from windlab.data.reading.corrections import REPEATED, Corrections
from windlab.data.reading.vendor_form import VendorForm
from windlab.data.samples import SAMPLES
from windlab.errors import InputError
from windlab.evaluation.task import Task
from windlab.settings import Settings
from windlab.text import listing

DEFAULT_DATA = "la-haute-borne"
Data = Annotated[
    list[str] | None,
    typer.Argument(help=f"A sample ({listing(SAMPLES)}) or files. By default, {DEFAULT_DATA}.", show_default=False),
]
_TASK_METAVARS = {
    "target": "SITE",
    "sites": "all|A,B",
    "members": "A,B",
    "lead": "6|1-24|3h",
    "step": "1h",
    "folds": "N",
}
_TASK_METAVARS |= {"quantiles": "0.1,0.5,0.9", "run_delay": "6h", "issue_at": "11:00"}
_TASK_METAVARS |= dict.fromkeys(("start", "end", "test_from"), "DATE")
_SPELT_AS_A_LEAD = ("tomorrow", "lead_times")
Command = Callable[..., None]
AGAINST_HELP = "Someone else's forecasts, or a log of your own, with issue and valid times. May be repeated."
Targets = Annotated[
    str | None, typer.Option(metavar="all|A,B", help="Several sites, each with a model, and their total.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Share the work out over this Dask cluster.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def flag(owner: type[Settings], name: str, *spellings: str, metavar: str | None = None) -> Any:
    """An option whose help comes from the setting's declaration."""
    spec = owner.spec(name)
    choices = f" One of: {listing(spec.choices, 30)}." if spec.choices else ""
    return typer.Option(*spellings, help=spec.help + choices, metavar=metavar, show_default=False)


def output(metavar: str, help: str, *spellings: str) -> Any:
    """An option that names a file to write."""
    return typer.Option(*spellings, metavar=metavar, help=help, callback=_checked, parser=str)


def _checked(context: typer.Context, option: typer.CallbackParam, path: str | None) -> OutputFile | None:
    return None if path is None else OutputFile(Path(path), f"{context.info_name} --{option.name}")


ForecastsFile = Annotated[OutputFile | None, output("FILE.csv", "Write every forecast here.")]
ExperimentFile = Annotated[OutputFile | None, output("FILE.json", "Save the run for `windlab run`.")]
ScriptFile = Annotated[OutputFile | None, output("FILE.py", "Write a script that repeats the run.")]
ReportFile = Annotated[OutputFile | None, output("FILE.html", "Write a report that opens offline.")]


def with_flags(
    command: Command,
    name: str,
    flags: Sequence[Parameter],
    gather: Callable[[dict[str, Any]], object],
    last: bool = False,
) -> Command:
    """The command with several flags in place of its parameter `name`. `gather` pops them, and makes its value.

    They take its place in the help, or come `last`.
    """

    def wider(**options: Any) -> None:
        value = gather(options)
        command(**options, **{name: value})

    declared_parameters = (
        declared.replace(kind=Parameter.KEYWORD_ONLY) for declared in signature(command).parameters.values()
    )
    parameters = [new for old in declared_parameters for new in (flags if old.name == name else [old])]
    parameters.sort(key=lambda declared: last and declared in flags)
    wider.__dict__["__signature__"] = Signature(parameters)
    wider.__annotations__ = {declared.name: declared.annotation for declared in parameters}
    wider.__name__, wider.__doc__ = command.__name__, command.__doc__
    return wider


def parameter(name: str, annotation: Any, default: object = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def reads_data(command: Command, names: Collection[str] = (), loaded: bool = True, needs_data: bool = True) -> Command:
    """Fill a command's `data` from the DATA argument, and a flag for each of the reader's corrections.

    If DATA is one of `names`, the command gets that name in place of a Dataset. The first is then the default.
    If it is not to be `loaded`, the command gets the sources and the corrections.
    """
    about = f"One of {listing(names)}; or a sample, or files. By default, {next(iter(names), '')}."
    flags = [parameter("data", Annotated[list[str] | None, typer.Argument(help=about)] if names else Data)]
    for name, field in Corrections.model_fields.items():
        default = False if field.default is False else None
        kind: Any = bool if default is False else list[str] | None if name in REPEATED else str | None
        kind, metavar = (Path | None, "FILE.json") if name == "layout" else (kind, "" if kind is bool else "VALUE")
        option = flag(Corrections, name, f"--{name.replace('_', '-')}", metavar=metavar)
        flags.append(parameter(name, Annotated[kind, option], default))

    def load(options: dict[str, Any]) -> object:
        if not loaded and not options["data"] and needs_data:
            raise InputError("Name the recent data: DATA is missing.")
        sources = options.pop("data") or [next(iter(names), DEFAULT_DATA)]
        read = [
            *files_of(sources),
            *(
                path
                for value in options.values()
                for path in (value if isinstance(value, list) else [value])
                if isinstance(path, Path)
            ),
        ]
        refuse_clashes((value for value in options.values() if isinstance(value, OutputFile)), read)
        corrections = {name: stated for name in Corrections.model_fields if (stated := options.pop(name))}
        if not loaded:
            return sources, corrections
        if len(sources) == 1 and sources[0] in names:
            return str(sources[0])
        if against := options.get("against"):
            from windlab.forecaster.forecast_log import logged_layouts  # most commands need none of the forecaster

            return load_as_before(sources, logged_layouts(named_files(against)), corrections)
        return windlab.load(sources, **corrections)

    return with_flags(command, "data", flags, load, last=True)


def task_flags(left_out: Collection[str]) -> tuple[list[Parameter], Callable[[dict[str, Any]], Task]]:
    """A flag for each of the Task's settings but those left out, and the function that pops them and makes the Task."""
    kinds: dict[str, Any] = {
        name: str | None for name in Task.model_fields if name not in (*left_out, *_SPELT_AS_A_LEAD)
    }
    kinds |= {name: kind for name, kind in (("folds", int | None), ("available", bool | None)) if name in kinds}
    flags = [
        parameter(
            name, Annotated[kind, flag(Task, name, f"--{name.replace('_', '-')}", metavar=_TASK_METAVARS.get(name))]
        )
        for name, kind in kinds.items()
    ]
    return flags, lambda options: Task(**given(**{name: options.pop(name) for name in kinds}))


def takes_task(*left_out: str) -> Callable[[Command], Command]:
    """Fill a command's `task` from its flags."""
    return lambda command: with_flags(command, "task", *task_flags([*left_out, "quantiles"]))


def takes_vendor_file(command: Command) -> Command:
    """Fill a command's `read` from flags that correct how the files after --against are read."""
    names = {name: f"against_{name}" for name in VendorForm.model_fields}
    flags = [
        parameter(option, Annotated[list[str] | None, flag(VendorForm, name, metavar="[FILE=]VALUE")])
        for name, option in names.items()
    ]
    return with_flags(command, "read", flags, lambda got: {name: got.pop(option) for name, option in names.items()})


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
