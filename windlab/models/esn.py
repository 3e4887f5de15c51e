"""The echo state network of de Jong's thesis."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import DTypeLike

from windlab.arrays import Floats, carry_forward
from windlab.errors import InputError
from windlab.features.inputs import Column
from windlab.models.base import Model, Prediction, Problem, input_table
from windlab.parallel import single_threaded_blas
from windlab.reservoir.drive import Drive
from windlab.reservoir.feedback import closed_loop, teacher_forced
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.readout import Fit, fit_expanding, precision
from windlab.reservoir.weights import Reservoir, feedback_weights, make_reservoir
from windlab.settings import Factors, setting, unknown

LOST_ECHO_STATE = (
    "The reservoir has lost the echo state property: thousands of steps on, it has not forgotten the state it "
    "started in, so even rounding can change its forecasts. Lower the spectral radius or the feedback, or raise the "
    "leak rate or the input scale."
)
#: A reservoir that takes longer than this to forget carries float32's rounding too far.
_SLOW_FORGETTING = 400

_RIDGES = (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 300.0, 1e3, 1e4)


class ESN(Model):
    """A fixed random reservoir, of which only a linear readout is trained. Each lead has its own readout.

    x(t) = (1 - leak_rate) x(t-1) + leak_rate (tanh(W_in u(t) + W x(t-1) + W_back y(t-1) + b) + noise(t))
    y(t) = W_out [u(t), 1, x(t)]

    An input's column of W_in is scaled by the product of `input_scale` and its entries in the three other scales.
    The readout sees every input unscaled.
    """

    name: ClassVar[str] = "esn"
    label: ClassVar[str] = "ESN"
    uses_inputs: ClassVar[bool] = True
    has_intervals: ClassVar[bool] = True

    spectral_radius: float = setting(
        0.6,
        "Spectral radius",
        "How strongly the reservoir echoes its own past. Higher remembers longer; well above 1 it turns chaotic.",
        low=0.0,
        high=1.5,
        step=0.05,
    )
    leak_rate: float = setting(
        0.9,
        "Leak rate",
        "How much of each unit's state is renewed at each step. Lower makes the reservoir slower and smoother.",
        low=0.02,
        high=1.0,
        step=0.02,
    )
    input_scale: float = setting(
        0.1,
        "Input scale",
        "How hard the inputs push the reservoir. Low keeps it nearly linear; high saturates its units.",
        low=0.01,
        high=2.0,
        step=0.01,
    )
    site_scales: Factors = setting(
        (), "Site scales", "Multiplies the input scale for everything from one site.", low=0.0, high=2.0, step=0.05
    )
    band_scales: Factors = setting(
        (), "Band scales", "Multiplies the input scale for one wavelet band or feature.", low=0.0, high=2.0, step=0.05
    )
    input_scales: Factors = setting(
        (), "Single input scales", "Multiplies the input scale for one input, by name.", low=0.0, high=2.0, step=0.05
    )
    units: int = setting(
        200, "Units", "The reservoir's size. More units can learn more, and take longer.", low=10, high=1000, step=10
    )
    connectivity: float = setting(
        0.05, "Connectivity", "The share of possible links between units that exist.", low=0.01, high=1.0, step=0.01
    )
    bias: float = setting(
        0.2, "Bias", "The size of each unit's fixed offset, which makes the units differ.", low=0.0, high=2.0, step=0.05
    )
    noise: float = setting(
        0.0,
        "State noise",
        "Random jitter added to every unit at every step. It acts like a ridge.",
        low=0.0,
        high=0.1,
        stops=(0.0, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1),
    )
    feedback: float = setting(
        0.0,
        "Output feedback",
        "How strongly the last one-step forecast is fed back in. In training the measured value takes its place.",
        low=0.0,
        high=1.0,
        step=0.01,
    )
    readout: str = setting(
        "ridge",
        "Readout",
        "How the readout is fitted: with a penalty on large weights, or by plain least squares.",
        choices={"ridge": "Ridge", "pseudo-inverse": "Pseudo-inverse"},
    )
    ridge: float = setting(
        5.0, "Ridge", "The penalty on large readout weights. Too low overfits.", low=1e-6, high=1e4, stops=_RIDGES
    )
    washout: int = setting(
        20,
        "Washout",
        "Steps left out of training while the reservoir forgets its blank start.",
        low=0,
        high=2000,
        step=10,
    )
    seed: int = setting(0, "Seed", "Picks the random weights. The same seed gives the same network.", low=0, high=2**32)

    def reservoir(self, columns: Sequence[Column]) -> Reservoir:
        """The network that these settings make for these inputs."""
        scales = np.full(len(columns), self.input_scale)
        for kind, factors, keys in (
            ("input site", self.site_scales, [column.site for column in columns]),
            ("band or feature", self.band_scales, [column.term for column in columns]),
            ("input", self.input_scales, [column.name for column in columns]),
        ):
            for key, factor in factors:
                if key not in keys:
                    raise InputError(unknown(kind, key, [name for name in dict.fromkeys(keys) if name]))
                scales[[name == key for name in keys]] *= factor
        return make_reservoir(
            units=self.units,
            connectivity=self.connectivity,
            spectral_radius=self.spectral_radius,
            input_scales=scales,
            bias=self.bias,
            leak_rate=self.leak_rate,
            noise=self.noise,
            seed=self.seed,
        )

    def predict(self, problem: Problem) -> Prediction:
        columns, inputs = input_table(problem)
        with single_threaded_blas():
            run = self._with_feedback if self.feedback else self._without_feedback
            fit, forgets_in = run(problem, self.reservoir(columns), inputs)
        return Prediction(
            problem.restore(fit.predictions[:, -len(problem.leads) :]),
            inputs=tuple(column.name for column in columns),
            warnings=() if forgets_in else (LOST_ECHO_STATE,),
            forgetting_time=forgets_in,
            readout=fit.weights[-1][:, -len(problem.leads) :],
        )

    @property
    def _penalty(self) -> float | None:
        return self.ridge if self.readout == "ridge" else None

    def dtype(self, inputs: Floats, forgets_in: int | None) -> DTypeLike:
        """The precision that the states need."""
        quick = forgets_in is not None and forgets_in <= _SLOW_FORGETTING and not self.feedback
        return precision(self._penalty, len(inputs), inputs.shape[1] + self.units) if quick else np.float64

    def _fit(self, problem: Problem, states: Iterable[Floats], leads: Sequence[int]) -> Fit:
        return fit_expanding(
            states,
            problem.standardise(problem.observed),
            leads=leads,
            trainable=problem.trainable(self.washout, "a washout"),
            starts=problem.starts,
            ridge=self._penalty,
        )

    def _without_feedback(self, problem: Problem, reservoir: Reservoir, inputs: Floats) -> tuple[Fit, int | None]:
        forgets_in = forgetting_time(reservoir, inputs[: problem.training_rows])
        drive = Drive(reservoir, inputs, forgets_in, self.dtype(inputs, forgets_in))
        fit = self._fit(problem, drive, problem.leads)
        return fit, None if drive.seams_failed else forgets_in

    def _with_feedback(self, problem: Problem, reservoir: Reservoir, inputs: Floats) -> tuple[Fit, int | None]:
        feedback = self.feedback * feedback_weights(self.units, self.seed)
        leads = sorted({1, *problem.leads})
        forced = teacher_forced(reservoir, feedback)
        forced_inputs = np.column_stack([carry_forward(problem.standardise(problem.observed)), inputs])
        forgets_in = forgetting_time(forced, forced_inputs[: problem.training_rows])
        drives = [Drive(forced, forced_inputs, forgets_in)]
        fit = self._fit(problem, (chunk[:, 1:] for chunk in drives[0]), leads)

        for split, weights, last_row in zip(problem.splits, fit.weights, fit.last_rows, strict=True):
            pairs = np.hstack([inputs[split.start - 1 : split.stop - 1], inputs[split.start : split.stop]])
            looped = closed_loop(reservoir, feedback, weights[:, 0])
            drives.append(Drive(looped, pairs, forgets_in, initial=last_row[-self.units :], first=split.start))
            outputs = [chunk[:, inputs.shape[1] :] @ weights for chunk in drives[-1]]
            fit.predictions[split.start : split.stop] = np.vstack(outputs)
        failed = any(drive.seams_failed for drive in drives)
        return fit, None if failed else forgets_in
