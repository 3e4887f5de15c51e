"""The flags that choose a model, its settings and its inputs."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from windlab.cli.options import Command, flag, given, parameter, with_flags
from windlab.errors import InputError
from windlab.features.inputs import Inputs
from windlab.models import presets
from windlab.models.common.interface import Model
from windlab.models.esn import ESN
from windlab.models.listed import MODELS, model_named
from windlab.models.presets import PAPERS
from windlab.models.tuned import TUNED
from windlab.settings import unknown
from windlab.text import listing

_FLAGS: dict[str, tuple[Any, Any, object]] = {
    "model": (str, typer.Option(metavar="NAME", help=f"One of: {listing(MODELS, 30)}."), "esn"),
    "tuned": (bool, typer.Option("--tuned", help=f"Start from the tuned settings. For: {listing(TUNED)}."), False),
    "paper": (bool, typer.Option("--paper", help="Start from the paper's own settings."), False),
    "wavelet": (str | None, flag(Inputs, "wavelet", metavar="db2"), None),
    "levels": (int | None, flag(Inputs, "levels", metavar="4"), None),
    "look_ahead": (bool, flag(Inputs, "look_ahead", "--look-ahead"), False),
    "seed": (int | None, flag(ESN, "seed", metavar="N"), None),
    "assignments": (
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Any setting of the model or its inputs. May be repeated."),
        None,
    ),
}


def takes_model(*left_out: str) -> Callable[[Command], Command]:
    """Fill a command's `setup`, a model and its inputs, from these flags, but for those left out."""
    used = {name: it for name, it in _FLAGS.items() if name not in left_out}
    flags = [parameter(name, Annotated[kind, option], default) for name, (kind, option, default) in used.items()]
    return lambda command: with_flags(command, "setup", flags, lambda got: _setup(**{it: got.pop(it) for it in used}))


def name_and_value(assignment: str) -> tuple[str, str]:
    """The two halves of what follows --set."""
    name, equals, value = (part.strip() for part in assignment.partition("="))
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, such as spectral_radius=0.9; got '{assignment}'.")
    return name.replace("-", "_"), value


def _setup(
    model: str, tuned: bool, assignments: list[str] | None, seed: int | None, paper: bool = False, **inputs: Any
) -> tuple[Model, Inputs]:
    """Each setting goes to whichever of the model and its inputs declares that name."""
    usual, usual_inputs = _preset(model_named(model)(), tuned, paper)
    fields, settings = type(usual).model_fields, given(**inputs)
    settings |= given(seed=seed) if "seed" in fields else {}
    for name, value in map(name_and_value, assignments or []):
        if name not in (known := [*fields, *usual.relevant(Inputs())]):
            raise InputError(unknown(f"{model} setting", name, known))
        settings[name] = value
    own = {name: settings.pop(name) for name in fields if name in settings}
    return usual.replace(**own), usual_inputs.replace(**settings)


def _preset(model: Model, tuned: bool, paper: bool) -> tuple[Model, Inputs]:
    if paper and tuned:
        raise InputError("Give --paper or --tuned, not both.")
    if paper and model.name not in PAPERS:
        raise InputError(f"--paper works with the models {listing(PAPERS)}, not {model.name}.")
    if tuned or model.always_tuned:
        return presets.tuned(model, Inputs())
    return PAPERS[model.name] if paper else (model, Inputs())
