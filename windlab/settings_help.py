"""What `help()` shows of a settings class: its settings and its own methods, without pydantic's machinery."""

import inspect
import textwrap
from functools import partial

from pydantic import BaseModel

_LINE_WIDTH = 100


class HelpfulClass(type(BaseModel)):  # type: ignore[misc]
    """The metaclass of `Settings`. `help()` lists what `dir()` gives, under the class's signature and docstring."""

    def __dir__(cls) -> list[str]:
        written_here = (owner for owner in cls.__mro__ if owner not in BaseModel.__mro__)
        names = {name for owner in written_here for name in vars(owner) if not name.startswith(("_", "model_"))}
        return sorted(names - _for_windlab_alone(cls))

    @property
    def __signature__(cls) -> inspect.Signature:
        """Names and defaults. The annotations are left out, since they would print their validators."""
        constructor = inspect.getattr_static(cls, "__init__")
        if constructor.__qualname__ != "Settings.__init__":  # one of its own, as Regressor has
            return inspect.signature(partial(constructor, None))
        keyword = inspect.Parameter.KEYWORD_ONLY
        defaults = {name: field.default for name, field in cls.model_fields.items()}
        return inspect.Signature([inspect.Parameter(name, keyword, default=value) for name, value in defaults.items()])

    @__signature__.setter
    def __signature__(cls, pydantics_own: object) -> None:
        """Pydantic sets one as it builds the class. It is not kept."""


def _for_windlab_alone(settings: type) -> set[str]:
    """The members of windlab's own classes that are not in the manual. A user's own class keeps all of its own."""
    ours = (owner for owner in settings.__mro__ if owner.__module__.startswith("windlab."))
    return {name for owner in ours for name in vars(owner)} - {"fit", "replace"}


def docstring_with(docstring: str | None, settings: dict[str, str]) -> str:
    """The docstring, followed by a paragraph for each setting."""
    paragraphs = (
        textwrap.fill(f"{name}: {words}", _LINE_WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, words in settings.items()
    )
    return "\n".join([inspect.cleandoc(docstring or ""), *(["", "Settings:", *paragraphs] if settings else [])])
