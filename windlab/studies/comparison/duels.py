"""The test between any two of a comparison's models at one lead."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from windlab.evaluation.seeded_errors import SeededErrors
from windlab.evaluation.significance import LEVEL

#: A gap under this share of the error never counts, however steady it is. It would not show in a printed gain.
NEGLIGIBLE = 0.001


@dataclass(frozen=True)
class Duels:
    #: By the models' names.
    errors: Mapping[str, SeededErrors]
    #: The pairs that differ in nothing but their seeds.
    twins: Collection[tuple[str, str]]
    _tested: dict[tuple[str, str], tuple[float, float]] = field(default_factory=dict)

    def gain(self, name: str, other: str) -> float:
        """The share of the other's NRMSE that this one removes."""
        ours, theirs = (self.errors[model].scores.mean() for model in (name, other))
        return float(1 - ours / theirs) if theirs else -float(ours > 0)

    def p_values(self, name: str, other: str) -> tuple[float, float]:
        """With the weather's and the seeds' luck together, and with the weather's alone."""
        if (name, other) not in self._tested:
            p, p_of_weather = self.errors[name].p_values(self.errors[other])
            are_twins = (name, other) in self.twins or (other, name) in self.twins
            self._tested[name, other] = 1.0 if are_twins else p, p_of_weather
        return self._tested[name, other]

    def beats(self, name: str, other: str) -> bool:
        return self.gain(name, other) > NEGLIGIBLE and self.p_values(other, name)[0] < LEVEL

    def verdict(self, name: str, other: str) -> str:
        if self.beats(name, other):
            return "better"
        if self.beats(other, name):
            return "worse"
        is_steady = self.p_values(name, other)[0] < LEVEL
        return f"a negligible difference, under {NEGLIGIBLE:.1%}" if is_steady else "no clear difference"
