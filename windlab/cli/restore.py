"""`windlab restore`: go back to the model from before the last update."""

from pathlib import Path
from typing import Annotated

import typer

import windlab
from windlab.cli.predict import PREVIOUS, copy_of
from windlab.paths import locked, write_whole


def restore(model: Annotated[Path, typer.Argument(help="A file that `windlab predict --update` has updated.")]) -> None:
    """Put MODEL.previous in the place of MODEL. The model that it replaces is kept as MODEL.replaced."""
    if not (previous := copy_of(model, PREVIOUS)).is_file():
        raise windlab.InputError(f"There is no {previous}: {model} has not been updated yet.")
    with locked(model):
        restored = windlab.Forecaster.load(previous)
        if model.is_file() and model.read_bytes() != previous.read_bytes():
            write_whole(copy_of(model, "replaced"), model.read_bytes(), like=model)
        write_whole(model, previous.read_bytes())
    typer.echo(f"{model}: {restored!r}")
