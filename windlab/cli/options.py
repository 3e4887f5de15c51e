"""The arguments and flags that several commands share."""

from collections.abc import Callable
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
from windlab.models import MODELS
from windlab.models.base import Model
from windlab.settings import Settings, unknown
from windlab.studies.presets import PAPERS
from windlab.text import listing

DEFAULT_DATA = "la-haute-borne"
Data = Annotated[
    list[str] | None,
    typer.Argument(help=f"A sample ({listing(SAMPLES)}) or files. By default, {DEFAULT_DATA}.", show_default=False),
]
#: Corrections whose flag is given once for each name.
_REPEATED = ("columns", "units", "coordinates", "capacity")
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


Target = Annotated[str | None, flag(Task, "target", metavar="SITE")]
Variable = Annotated[str | None, flag(Task, "variable")]
Sites = Annotated[str | None, flag(Task, "sites", metavar="all|A,B")]
Lead = Annotated[str | None, flag(Task, "lead", metavar="6|1-24")]
Start = Annotated[str | None, flag(Task, "start", metavar="DATE")]
End = Annotated[str | None, flag(Task, "end", metavar="DATE")]
Step = Annotated[str | None, flag(Task, "step", metavar="1h")]
Folds = Annotated[int | None, flag(Task, "folds", metavar="N")]
TestFrom = Annotated[str | None, flag(Task, "test_from", metavar="DATE")]
Wavelet = Annotated[str | None, flag(Inputs, "wavelet", metavar="db2")]
Levels = Annotated[int | None, flag(Inputs, "levels", metavar="4")]
Seed = Annotated[int | None, flag(windlab.ESN, "seed", metavar="N")]
ForecastsFile = Annotated[OutputFile | None, output("FILE.csv", "Write every forecast here.")]
ScriptFile = Annotated[OutputFile | None, output("FILE.py", "Write a script that repeats the run.")]
ReportFile = Annotated[OutputFile | None, output("FILE.html", "Write a report that opens offline.")]
ModelName = Annotated[str, typer.Option(metavar="NAME", help=f"One of: {listing(MODELS)}.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Any setting of the model or its inputs. May be repeated."),
]


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the DATA argument and a flag for each of the reader's corrections. It gets the Dataset first."""
    flags = []
    for name, field in Corrections.model_fields.items():
        default = False if field.default is False else None
        kind: Any = bool if default is False else list[str] | None if name in _REPEATED else str | None
        option = flag(Corrections, name, f"--{name.replace('_', '-')}", metavar="" if default is False else "VALUE")
        flags.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]))

    def with_data(data: list[str] | None, **options: Any) -> None:
        corrections = {name: value for name in Corrections.model_fields if (value := options.pop(name))}
        refuse_clashes((it for it in options.values() if isinstance(it, OutputFile)), files_of(data or [DEFAULT_DATA]))
        command(windlab.load(data or DEFAULT_DATA, **corrections), **options)

    first, *others = signature(command).parameters.values()
    parameters = [first.replace(annotation=Data, default=None), *others, *flags]
    with_data.__dict__["__signature__"] = Signature(parameters)
    with_data.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    with_data.__name__, with_data.__doc__ = command.__name__, command.__doc__
    return with_data


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def model_and_inputs(
    name: str, paper: bool, assignments: list[str], seed: int | None, inputs: dict[str, Any]
) -> tuple[Model, Inputs]:
    """The model and its inputs, with each NAME=VALUE handed to whichever declares that name."""
    if name not in MODELS:
        raise InputError(unknown("model", name, list(MODELS)))
    model = MODELS[name]
    own = {key: value for key, value in (given(seed=seed) | inputs).items() if key in model.model_fields}
    inputs = {key: value for key, value in inputs.items() if key not in own}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        key = key.replace("-", "_")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as spectral_radius=0.9; got '{assignment}'.")
        known = [*model.model_fields, *model().relevant(Inputs())]
        if key not in known:
            raise InputError(unknown(f"{name} setting", key, known))
        (own if key in model.model_fields else inputs)[key] = value
    if paper and name not in PAPERS:
        raise InputError(f"--paper works with the models {listing(PAPERS)}, not {name}.")
    usual_model, usual_inputs = PAPERS[name] if paper else (model(), Inputs())
    return usual_model.replace(**own), usual_inputs.replace(**inputs)
