"""The arguments and flags that several commands share."""

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

import windlab
from windlab.cli.output_files import OutputFile, refuse_clashes
from windlab.data.loading import files_of
from windlab.data.reading.corrections import Corrections
from windlab.data.samples import SAMPLES
from windlab.errors import InputError
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models import MODELS, model_named, presets
from windlab.models.common.interface import Model
from windlab.models.presets import PAPERS
from windlab.models.tuned import TUNED
from windlab.settings import Settings, unknown
from windlab.text import listing

DEFAULT_DATA = "la-haute-borne"
Data = Annotated[
    list[str] | None,
    typer.Argument(help=f"A sample ({listing(SAMPLES)}) or files. By default, {DEFAULT_DATA}.", show_default=False),
]
#: Corrections whose flag is given once for each name.
_REPEATED = ("columns", "units", "coordinates", "capacity")
_TASK_METAVARS = {"target": "SITE", "sites": "all|A,B", "lead": "6|1-24", "step": "1h", "folds": "N"}
_TASK_METAVARS |= dict.fromkeys(("start", "end", "test_from"), "DATE")
_Command = Callable[..., None]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def flag(owner: type[Settings], name: str, *spellings: str, metavar: str | None = None) -> Any:
    """An option whose help comes from the setting's declaration."""
    spec = owner.spec(name)
    choices = f" One of: {listing(spec.choices, 30)}." if spec.choices else ""
    return typer.Option(*spellings, help=spec.help + choices, metavar=metavar, show_default=False)


def output(metavar: str, help: str, *spellings: str) -> Any:
    """An option that names a file to write."""
    return typer.Option(*spellings, metavar=metavar, help=help, callback=_checked, parser=str)


def _checked(path: str | None) -> OutputFile | None:
    return None if path is None else OutputFile(Path(path))


Wavelet = Annotated[str | None, flag(Inputs, "wavelet", metavar="db2")]
Levels = Annotated[int | None, flag(Inputs, "levels", metavar="4")]
Seed = Annotated[int | None, flag(windlab.ESN, "seed", metavar="N")]
ForecastsFile = Annotated[OutputFile | None, output("FILE.csv", "Write every forecast here.")]
ScriptFile = Annotated[OutputFile | None, output("FILE.py", "Write a script that repeats the run.")]
ReportFile = Annotated[OutputFile | None, output("FILE.html", "Write a report that opens offline.")]
ModelName = Annotated[str, typer.Option(metavar="NAME", help=f"One of: {listing(MODELS)}.")]
Tuned = Annotated[
    bool, typer.Option("--tuned", help=f"Start from the tuned settings and inputs. For: {listing(TUNED)}.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Any setting of the model or its inputs. May be repeated."),
]


def _with_flags(
    command: _Command,
    name: str,
    flags: Sequence[Parameter],
    gather: Callable[[dict[str, Any]], object],
    last: bool = False,
) -> _Command:
    """The command with several flags in place of its parameter `name`. `gather` pops them, and makes its value.

    They take its place in the help, or come `last`.
    """

    def with_flags(**options: Any) -> None:
        value = gather(options)
        command(**options, **{name: value})

    own = (it.replace(kind=Parameter.KEYWORD_ONLY) for it in signature(command).parameters.values())
    parameters = [new for old in own for new in (flags if old.name == name else [old])]
    parameters.sort(key=lambda it: last and it in flags)
    with_flags.__dict__["__signature__"] = Signature(parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    with_flags.__name__, with_flags.__doc__ = command.__name__, command.__doc__
    return with_flags


def _parameter(name: str, annotation: Any, default: object = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def reads_data(command: _Command) -> _Command:
    """Fill a command's `data` from the DATA argument, and a flag for each of the reader's corrections."""
    flags = [_parameter("data", Data)]
    for name, field in Corrections.model_fields.items():
        default = False if field.default is False else None
        kind: Any = bool if default is False else list[str] | None if name in _REPEATED else str | None
        option = flag(Corrections, name, f"--{name.replace('_', '-')}", metavar="" if default is False else "VALUE")
        flags.append(_parameter(name, Annotated[kind, option], default))

    def load(options: dict[str, Any]) -> windlab.Dataset:
        sources = options.pop("data") or [DEFAULT_DATA]
        refuse_clashes((it for it in options.values() if isinstance(it, OutputFile)), files_of(sources))
        return windlab.load(sources, **{name: it for name in Corrections.model_fields if (it := options.pop(name))})

    return _with_flags(command, "data", flags, load, last=True)


def takes_task(*left_out: str) -> Callable[[_Command], _Command]:
    """Fill a command's `task` from a flag for each of the Task's settings, but for those left out."""
    names = [name for name in Task.model_fields if name not in left_out]
    kinds: dict[str, Any] = dict.fromkeys(names, str | None) | {"folds": int | None}
    flags = [_parameter(it, Annotated[kinds[it], flag(Task, it, metavar=_TASK_METAVARS.get(it))]) for it in names]

    def gather(options: dict[str, Any]) -> Task:
        return Task(**given(**{name: options.pop(name) for name in names}))

    return lambda command: _with_flags(command, "task", flags, gather)


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def model_and_inputs(
    name: str, assignments: list[str], seed: int | None, inputs: dict[str, Any], *, tuned: bool, paper: bool = False
) -> tuple[Model, Inputs]:
    """The model and its inputs, with each NAME=VALUE handed to whichever declares that name."""
    model, usual_inputs = _preset(model_named(name)(), tuned, paper)
    fields = type(model).model_fields
    own = {key: value for key, value in (given(seed=seed) | inputs).items() if key in fields}
    inputs = {key: value for key, value in inputs.items() if key not in own}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        key = key.replace("-", "_")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as spectral_radius=0.9; got '{assignment}'.")
        known = [*fields, *model.relevant(Inputs())]
        if key not in known:
            raise InputError(unknown(f"{name} setting", key, known))
        (own if key in fields else inputs)[key] = value
    return model.replace(**own), usual_inputs.replace(**inputs)


def _preset(model: Model, tuned: bool, paper: bool) -> tuple[Model, Inputs]:
    if paper and tuned:
        raise InputError("Give --paper or --tuned, not both.")
    if paper and model.name not in PAPERS:
        raise InputError(f"--paper works with the models {listing(PAPERS)}, not {model.name}.")
    if tuned or model.always_tuned:
        return presets.tuned(model, Inputs())
    return PAPERS[model.name] if paper else (model, Inputs())
