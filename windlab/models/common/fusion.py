"""Fusing the forecasts of an ensemble's members into one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.execution.threads import thread_map
from windlab.models.common.hearing import Hearing
from windlab.models.common.network import Network
from windlab.models.common.problem import Problem

_CHUNK_VALUES = 2**21


@dataclass(frozen=True, eq=False)
class Members:
    """Every member's forecasts. Member m has reservoir m // windows and window m % windows."""

    problem: Problem
    #: (test rows, leads, members), counted from the first split's start.
    values: Floats
    #: (splits, windows, 2): each training window's first row, and the row after its last.
    windows: Ints
    #: (splits, leads, members): the MAE over the last part of the training data.
    training_errors: Floats
    inputs: tuple[str, ...]
    warnings: tuple[str, ...]
    networks: Sequence[Network]
    #: For each split and each network, its members' readouts: (columns, trained leads, windows).
    readouts: Sequence[Sequence[Floats]]
    #: With a validated ridge, the reservoirs' mean forecast in the training rows.
    validation: Floats | None = None
    #: For each network, the sites that it hears. Empty if each hears them all.
    hearings: Sequence[Hearing] = ()

    @cached_property
    def median(self) -> Floats:
        return median(self.values)

    @cached_property
    def spread(self) -> Floats:
        return np.concatenate([part.std(axis=2) for part in _chunks(self.values)])

    def weighted_mean(self) -> Floats:
        """Weights are inverse to the training error."""
        first, weights = self.problem.training_rows, 1 / (self.training_errors + 1e-12)
        weights = (weights / weights.sum(axis=2, keepdims=True)).astype(self.values.dtype)
        parts = (self.values[split.start - first : split.stop - first] for split in self.problem.splits)
        return np.concatenate(
            [np.einsum("tlm,lm->tl", part, split_weights) for part, split_weights in zip(parts, weights, strict=True)]
        )

    def rankings(self, samples: int, column: int = 0) -> Iterator["Ranking"]:
        """For one lead: each month's members, ranked on its first `samples` forecasts.

        A new split has new members, so it starts a new period too.
        """
        problem, first = self.problem, self.problem.training_rows
        lead = problem.leads[column]
        for split, month in problem.months:
            known_at = month.start + samples - 1 + lead
            observed = problem.observed[month.start + lead : known_at + 1]
            rows = np.flatnonzero(~np.isnan(observed))
            if known_at < month.stop and len(rows):
                errors = np.abs(self.values[month.start - first + rows, column] - observed[rows, None]).mean(axis=0)
                yield Ranking(split, month.start, range(known_at, month.stop), np.argsort(errors, kind="stable"))

    def local(self, best: int, samples: int) -> Floats:
        """The median of each month's best members; and of all of them until that month's ranking is known."""
        fused, first = self.median.copy(), self.problem.training_rows
        for column in range(len(self.problem.leads)):
            for ranking in self.rankings(samples, column):
                rows = slice(ranking.rows.start - first, ranking.rows.stop - first)
                fused[rows, column] = np.median(self.values[rows, column][:, ranking.order[:best]], axis=1)
        return fused


@dataclass(frozen=True, eq=False)
class Ranking:
    split: int
    #: The period's first row.
    start: int
    #: The issue times at which the ranking is known.
    rows: range
    #: Members, best first.
    order: Ints


def median(values: Floats) -> Floats:
    """Over the last axis."""
    return np.concatenate(thread_map(lambda part: np.median(part, axis=-1), _chunks(values)))


def _chunks(values: Floats) -> list[Floats]:
    return np.array_split(values, max(1, min(len(values), values.size // _CHUNK_VALUES + 1)))
