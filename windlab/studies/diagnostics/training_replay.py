"""A replay of training: the readout as it would have been after ever more of the record."""

from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.errors import InputError
from windlab.evaluation.metrics import score
from windlab.evaluation.result import Result
from windlab.execution.threads import single_threaded_blas
from windlab.models.esn import ESN

_FRAMES = 28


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
    #: Scored as the result is.
    rmse: Floats
    persistence_rmse: float

    @property
    def overtakes_at(self) -> int | None:
        """The rows from which on it stays ahead of persistence."""
        behind = np.flatnonzero(self.rmse >= self.persistence_rmse).max(initial=0)
        return int(self.arrived[behind + 1]) if behind + 1 < len(self.arrived) else None


def training_replay(esn: ESN, result: Result, shown: range) -> TrainingReplay:
    """For a one-lead result. Each frame is its backtest, had learning stopped at that point of the record.

    No fold learns from rows after its own start, so the last frame is the backtest itself. The reservoir is driven
    once, and each frame is solved from the running cross-products.
    """
    problem, (lead,) = result.problem, result.problem.leads
    if problem.inputs.uses_measurements and problem.inputs.uses_weather:
        raise InputError("With both sources there are two networks. To watch one learn, forecast from one source.")
    last, first = problem.starts[-1], min(esn.washout + lead + 8, problem.training_rows)
    arrived = np.unique(np.geomspace(first, last, _FRAMES).round().astype(int))
    forecasts = np.repeat(result.prediction.values, 1 + len(arrived), axis=1)
    with single_threaded_blas():
        network = esn.network(problem)
        states = network.states(problem, exact=False)
        solved = esn.fit_readout(problem, network, [states], arrived.tolist()).weights
        weights = np.array([np.zeros(states.shape[1]), *(frame[:, -1] for frame in solved)])
        for split in problem.splits:
            earlier = 1 + np.count_nonzero(arrived < split.start)
            standardised = (states[split.rows] @ weights[:earlier].T)[:, None]
            forecasts[split.rows, :earlier] = problem.restore(standardised, split.start)[:, 0]
    return TrainingReplay(
        result,
        np.insert(arrived, 0, 0),
        weights[:, -esn.size :],
        shown,
        forecasts[np.array(shown) - lead].T,
        np.array([np.nanmean(score(problem, frame[:, None]).rmse) for frame in forecasts.T]),
        result.persistence.rmse,
    )
