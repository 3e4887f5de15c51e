"""Choice: one thing that a visitor may set, and its value whether or not its control is on screen."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from windlab.settings import Settings, Spec
from windlab.text import listing
from windlab.ui.state import opening, visitor


@dataclass(frozen=True)
class Choice:
    #: Its name in links, and its control's key.
    name: str
    spec: Spec
    default: Any
    #: The values on offer, each with its label. If the default is a tuple, any number of them can be chosen.
    options: Mapping[Any, str] | None = None

    @classmethod
    def of(cls, owner: type[Settings], name: str, prefix: str = "") -> "Choice":
        """A declared setting. A prefix keeps it apart from another setting of that name."""
        spec = owner.spec(name)
        return cls(prefix + name, spec, opening.setting(owner, name), spec.choices)

    def described(self, **changes: Any) -> "Choice":
        return replace(self, spec=replace(self.spec, **changes))

    def allows(self, value: Any) -> bool:
        if self.options is not None:
            return set(value if isinstance(self.default, tuple) else [value]) <= set(self.options)
        return self.spec.high is None or (self.spec.low or 0) <= value <= self.spec.high

    @property
    def must_be(self) -> str:
        if self.options is not None:
            return f"{'among' if isinstance(self.default, tuple) else 'one of'} {listing(map(str, self.options))}"
        return f"between {self.spec.low or 0:g} and {self.spec.high or 0:g}"

    @property
    def value(self) -> Any:
        return checked(self.name, self.default, self.allows, self.must_be)


def checked(name: str, default: Any, allowed: Callable[[Any], bool] | None = None, must_be: str = "") -> Any:
    """The visitor's choice. One that is not allowed gives way to the default, with a notice if it came from a link."""
    value, from_link = visitor.choices().get(name, default), visitor.unchecked().pop(name, None)
    if allowed and not allowed(value):
        value = default
        if from_link:
            visitor.ignore(from_link, f"Here it must be {must_be}." if must_be else "It does not fit this data.")
    keep(name, value, default)
    return value


def keep(name: str, value: Any, default: Any) -> None:
    """Only what differs from its default is kept, and so goes into a link."""
    if value == default:
        visitor.choices().pop(name, None)
    else:
        visitor.choices()[name] = value


def chosen_settings(owner: type[Settings], names: Iterable[str], prefix: str = "") -> dict[str, Any]:
    return {name: Choice.of(owner, name, prefix).value for name in names}
