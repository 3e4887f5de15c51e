"""Ridge readouts for an ensemble's training windows. Saves a run of the reservoir for each member.

Cross-products are summed once, and kept at a few dozen marks. A window's are then the difference between two marks,
plus the few rows at its edges, so a member costs one small solve instead of a run of its own.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np

from windlab.arrays import Floats, Mask
from windlab.execution.threads import thread_map
from windlab.reservoir.fast.readout import CrossProducts

_MARKS = 40


class WindowReadouts:
    """Regresses series[t + lead] on states[t], for the `trainable` rows t of any window.

    With a `prior`, it learns a correction to those weights.
    """

    def __init__(
        self,
        states: Floats,
        series: Floats,
        leads: Sequence[int],
        trainable: Mask,
        ridge: float,
        prior: Floats | None = None,
    ) -> None:
        self.from_prior = np.zeros(len(states)) if prior is None else states @ prior.astype(states.dtype)
        self.states, self.leads, self.trainable, self.ridge = states, np.array(leads), trainable, ridge
        self.series = np.concatenate([series, np.full(max(leads), np.nan)])
        self.block = -(-len(states) // _MARKS)
        blocks = thread_map(lambda first: self._rows(first, first + self.block), range(0, len(states), self.block))
        self.marks = list(accumulate([self._rows(0, 0), *blocks]))

    def weights(self, windows: Sequence[tuple[int, int]], penalties: Floats | None = None) -> list[Floats]:
        """(columns, leads) for each (first, stop). No row or target from `stop` on is touched."""
        before_stop = lru_cache(maxsize=4)(self._before_stop)  # most windows end with the training data
        return thread_map(lambda window: (before_stop(window[1]) - self._before(window[0])).solve(penalties), windows)

    def _before(self, row: int) -> CrossProducts:
        return self.marks[row // self.block] + self._rows(row - row % self.block, row)

    def _before_stop(self, stop: int) -> CrossProducts:
        margin = max(stop - int(self.leads.max()), 0)
        return self._before(margin) + self._rows(margin, stop, known_before=stop)

    def _rows(self, first: int, stop: int, known_before: float = np.inf) -> CrossProducts:
        rows = first + np.flatnonzero(self.trainable[first:stop])
        valid = rows[:, None] + self.leads
        return CrossProducts.of(
            self.states[rows],
            np.where(valid < known_before, self.series[valid] - self.from_prior[rows, None], np.nan),
            self.ridge,
        )
