"""Aguiar and Valença's reservoir of logistic units."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.models.common.small_network import SmallNetwork
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.fast.readout import CUTOFF
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.weights import Reservoir, make_reservoir
from windlab.settings import setting


class LogisticReservoir(SmallNetwork):
    """x(t) = logistic(W_in u(t) + W x(t-1)), read out by the pseudo-inverse. It has no use for the validation rows."""

    name: ClassVar[str] = "logistic"
    label: ClassVar[str] = "Logistic reservoir"

    units: int = setting(20, "Units", "The reservoir's size.", low=2, high=500, step=1)
    connectivity: float = setting(0.2, "Connectivity", "The share of links that exist.", low=0.01, high=1.0, step=0.01)
    spectral_radius: float = setting(
        0.9, "Spectral radius", "How strongly the reservoir echoes its own past.", low=0.0, high=1.5, step=0.05
    )

    def _train(self, inputs: Floats, targets: Floats, training: Ints, validation: Ints) -> "LogisticWeights":
        """Since logistic(z) = (1 + tanh(z / 2)) / 2, a tanh reservoir with other weights holds 2x - 1."""
        drawn = make_reservoir(
            units=self.units,
            connectivity=self.connectivity,
            spectral_radius=self.spectral_radius,
            input_scales=np.ones(self.lags),
            seed=self.seed,
        )
        as_tanh = replace(
            drawn,
            recurrent=drawn.recurrent / 4,
            input_weights=drawn.input_weights / 2,
            bias=drawn.recurrent.sum(axis=1) / 4,
        )
        forgets_in = forgetting_time(as_tanh, inputs)
        states = _states(as_tanh, forgets_in, inputs)
        return LogisticWeights(as_tanh, forgets_in, np.linalg.pinv(states[training], rcond=CUTOFF) @ targets[training])


@dataclass(frozen=True, eq=False)
class LogisticWeights:
    #: The equivalent tanh reservoir.
    reservoir: Reservoir
    forgets_in: int | None
    readout: Floats

    @property
    def memory(self) -> int:
        return self.forgets_in or 0

    def outputs(self, inputs: Floats, first: int) -> Floats:
        return np.asarray(_states(self.reservoir, self.forgets_in, inputs)[first:] @ self.readout)


def _states(reservoir: Reservoir, forgets_in: int | None, inputs: Floats) -> Floats:
    drive = Drive(reservoir, inputs, forgets_in, initial=-np.ones(reservoir.units))
    return np.vstack([(chunk[:, inputs.shape[1] :] + 1) / 2 for chunk in drive])  # the constant stays 1
