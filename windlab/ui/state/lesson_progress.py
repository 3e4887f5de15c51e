"""Where a student is in a lesson, and which lessons they have done. It is kept for their browser."""

from dataclasses import dataclass, field

from windlab.lessons.lesson import Facts, named


@dataclass
class LessonRun:
    number: int
    #: The link to the visitor's own settings, to return to.
    own_settings: dict[str, list[str]]
    round: int = 0
    guess: int | None = None
    #: The page's facts as this round began, after its move, and after the first round's.
    before: Facts | None = None
    after: Facts | None = None
    first: Facts = field(default_factory=dict)

    def facts(self, present: Facts) -> Facts:
        """All that a round's texts may name."""
        return {**present, **named("before_", self.before or {}), **named("first_", self.first)}

    def next_round(self) -> None:
        self.first = self.first or self.after or {}
        self.round, self.guess, self.before, self.after = self.round + 1, None, None, None


@dataclass
class LessonProgress:
    done: set[int] = field(default_factory=set)
    run: LessonRun | None = None
