"""Lesson and Round, read from the TOML files beside this one.

A page reports its `Facts`. A round's texts name them in braces: {gain} is the present one, {before_gain} the one from
before the student's move, and {first_gain} the one that the first round ended on.
"""

import tomllib
from bisect import bisect
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict


class Fact(NamedTuple):
    number: float
    #: As the page writes it.
    text: str


Facts = Mapping[str, Fact]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Judge(_Frozen):
    """Tells from the facts which guess came true."""

    of: str
    minus: str | None = None
    over: str | None = None
    #: The values at which one guess gives way to the next.
    edges: tuple[float, ...]

    def outcome(self, facts: Facts) -> int:
        value = facts[self.of].number - (facts[self.minus].number if self.minus else 0)
        return bisect(self.edges, value / max(facts[self.over].number, 1e-9) if self.over else value)


class Round(_Frozen):
    """A guess, a move, and what came of it."""

    #: Link parameters that are set as it begins.
    start: dict[str, str] = {}
    ask: str
    guesses: tuple[str, ...]
    #: The key of the control to mark, and what to do with it.
    touch: str
    move: str
    #: The move is made once each of these facts lies in its range.
    until: dict[str, tuple[float, float]]
    judge: Judge
    #: The student's numbers, and then for each guess what it means if that one came true.
    found: str
    meanings: tuple[str, ...]

    def is_made(self, facts: Facts) -> bool:
        return all(name in facts and low <= facts[name].number <= high for name, (low, high) in self.until.items())


class Lesson(_Frozen):
    number: int
    title: str
    question: str
    page: str
    #: A "record" of two months or more; or one of a "grid", with directions and a site on either side of the target.
    needs: Literal["record", "grid"] = "record"
    #: The page's link parameters.
    start: dict[str, str] = {}
    #: If it begins on a short period: of about so many time steps.
    rows: int | None = None
    #: The keys of what would give its answer away.
    hides: tuple[str, ...] = ()
    rounds: tuple[Round, ...]
    moral: str

    @property
    def touches(self) -> tuple[str, ...]:
        return tuple(each_round.touch for each_round in self.rounds)


def filled_in(text: str, facts: Facts) -> str:
    return text.format(**{name: fact.text for name, fact in facts.items()})


def named(prefix: str, facts: Facts) -> Facts:
    return {prefix + name: fact for name, fact in facts.items()}


@cache
def lessons() -> dict[int, Lesson]:
    """By number."""
    files = sorted(Path(__file__).parent.glob("*.toml"))
    read = (Lesson(**tomllib.loads(file.read_text(encoding="utf-8"))) for file in files)
    return {lesson.number: lesson for lesson in read}
