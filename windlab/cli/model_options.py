"""The flags that make a Recipe: a model, its settings, its inputs and its task."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from windlab.cli.options import Command, flag, given, parameter, task_flags, with_flags
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.esn import ESN
from windlab.models.listed import MODELS, model_named
from windlab.models.presets import PAPERS
from windlab.settings import unknown
from windlab.text import listing

_MODEL_HELP = f"One of: {listing(MODELS, 30)}. By default, esn."
TUNED_HELP = "Choose the network's size, radius, leak rate and scales on the training rows. Stated settings hold."
_FLAGS: dict[str, tuple[Any, Any, object]] = {
    "model": (str | None, typer.Option(metavar="NAME", help=_MODEL_HELP), None),
    "source": (str | None, flag(Inputs, "source", metavar="both"), None),
    "tuned": (bool, typer.Option("--tuned", help=TUNED_HELP), False),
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


def takes_recipe(*left_out: str) -> Callable[[Command], Command]:
    """Fill a command's `recipe` from the task's flags and the model's, but for those left out."""
    used = {name: declared for name, declared in _FLAGS.items() if name not in left_out}
    flags, pop_task = task_flags(left_out)
    flags += [parameter(name, Annotated[kind, option], default) for name, (kind, option, default) in used.items()]

    def gather(options: dict[str, Any]) -> Recipe:
        return _recipe(pop_task(options), **{name: options.pop(name) for name in used})

    return lambda command: with_flags(command, "recipe", flags, gather)


def name_and_value(assignment: str) -> tuple[str, str]:
    """The two halves of what follows --set."""
    name, equals, value = (part.strip() for part in assignment.partition("="))
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, such as spectral_radius=0.9; got '{assignment}'.")
    return name.replace("-", "_"), value


def _recipe(
    task: Task,
    model: str | None,
    tuned: bool,
    assignments: list[str] | None,
    seed: int | None,
    paper: bool = False,
    **inputs: Any,
) -> Recipe:
    """Build the recipe. Each setting goes to the model or to its inputs, whichever declares that name."""
    if paper and tuned:
        raise InputError("Give --paper or --tuned, not both.")
    name = model or ESN.name
    usual, usual_inputs = model_named(name)(), Inputs()
    if paper:
        if name not in PAPERS:
            raise InputError(f"--paper works with the models {listing(PAPERS)}, not {name}.")
        usual, usual_inputs = PAPERS[name]
    fields, settings = type(usual).model_fields, given(**inputs)
    settings |= given(seed=seed) if "seed" in fields else {}
    assigned = dict(map(name_and_value, assignments or []))
    settings |= assigned
    chosen = usual.replace(**{name: settings.pop(name) for name in fields if name in settings})
    known = [*fields, *chosen.relevant(Inputs())]
    for setting in assigned:
        if setting not in known:
            raise InputError(unknown(f"{name} setting", setting, known))
    is_named = model or chosen.stated  # a setting of the ESN asks for the ESN
    return Recipe(chosen if is_named else None, task, usual_inputs.replace(**settings), tuned)
