"""A replay of training: the readout as it would have been after ever more of the record."""

from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.errors import InputError
from windlab.evaluation.metrics import scorable
from windlab.evaluation.result import Result
from windlab.execution.threads import single_threaded_blas
from windlab.models.esn import ESN

_FRAMES, _MOST_TESTED = 28, 5000


@dataclass(frozen=True, eq=False)
class TrainingReplay:
    """Each array has a row for each frame. In the first, nothing is learnt yet."""

    result: Result
    #: How many rows of the record have arrived.
    arrived: Ints
    #: The readout's weights on the units.
    weights: Floats
    #: The forecasts for the rows that are `shown`.
    shown: range
    forecasts: Floats
    #: On later data, which no frame has learnt from.
    rmse: Floats
    persistence_rmse: float

    @property
    def overtakes_at(self) -> int | None:
        """The rows from which on it stays ahead of persistence."""
        behind = np.flatnonzero(self.rmse >= self.persistence_rmse).max(initial=0)
        return int(self.arrived[behind + 1]) if behind + 1 < len(self.arrived) else None


def training_replay(esn: ESN, result: Result, shown: range) -> TrainingReplay:
    """For a one-lead result, up to the fold in which the forecasts for the `shown` rows begin.

    The reservoir is driven once, and each frame is solved from the running cross-products.
    """
    problem, (lead,) = result.problem, result.problem.leads
    if problem.inputs.uses_measurements and problem.inputs.uses_weather:
        raise InputError("With both sources there are two networks. To watch one learn, forecast from one source.")
    number = max(0, int(np.searchsorted(problem.starts, shown.start - lead, side="right")) - 1)
    fold = problem.splits[number]
    arrived = np.unique(np.geomspace(min(esn.washout + lead + 8, fold.start), fold.start, _FRAMES).round().astype(int))
    tested = np.flatnonzero(scorable(problem, lead)[fold.start :])[:_MOST_TESTED] + fold.start
    with single_threaded_blas():
        network = esn.network(problem)
        states = network.states(problem, exact=False)
        solved = esn.fit_readout(problem, network, [states], arrived.tolist()).weights
        # A validated ridge depends on where the record is cut, so the last frame takes the backtest's own cuts.
        solved[-1] = esn.fit_readout(problem, network, [states], problem.starts[: number + 1]).weights[-1]
        weights = np.array([np.zeros(states.shape[1]), *(frame[:, -1] for frame in solved)])
        rows = slice(fold.start, max(tested[-1], shown[-1]) + 1)
        forecasts = problem.restore((states[rows] @ weights.T)[:, None], fold.start)[:, 0]
    drawn, later = forecasts[np.maximum(np.array(shown) - lead - fold.start, 0)], forecasts[tested - fold.start]
    outcomes = problem.observed[tested + lead]
    return TrainingReplay(
        result,
        np.insert(arrived, 0, 0),
        weights[:, -esn.size :],
        shown,
        drawn.T,
        np.sqrt(np.square(later - outcomes[:, None]).mean(axis=0)),
        float(np.sqrt(np.square(problem.observed[tested] - outcomes).mean())),
    )
