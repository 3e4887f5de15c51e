"""Aguiar and Valença's reservoir of logistic units."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.models.common.interface import Learnt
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

    def _train(self, inputs: Floats, targets: Floats, training: Ints, validation: Ints) -> Learnt:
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
        learnt: Learnt = {"reservoir": vars(as_tanh), "forgets_in": forgetting_time(as_tanh, inputs)}
        return learnt | {
            "weights": np.linalg.pinv(self._states(inputs, learnt)[training], rcond=CUTOFF) @ targets[training]
        }

    def _outputs(self, inputs: Floats, first: int, learnt: Learnt) -> Floats:
        return np.asarray(self._states(inputs, learnt)[first:] @ learnt["weights"])

    def _states(self, inputs: Floats, learnt: Learnt) -> Floats:
        drive = Drive(Reservoir(**learnt["reservoir"]), inputs, learnt["forgets_in"], initial=-np.ones(self.units))
        return np.vstack([(chunk[:, self.lags :] + 1) / 2 for chunk in drive])  # the constant stays 1
