"""The echo state network (ESN) as a forecasting model. `reservoir/plain.py` shows its arithmetic."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import DTypeLike

from windlab.arrays import Floats, carry_forward
from windlab.errors import InputError
from windlab.execution.threads import single_threaded_blas
from windlab.features.column import PHYSICAL, Column
from windlab.models.common.interface import Learnt, Model, Prediction
from windlab.models.common.problem import Problem, Split, input_table, persistence_weights
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.fast.readout import Fit, fit_expanding, fit_more, precision
from windlab.reservoir.fast.validated_readout import RIDGES, fit_more_validated, fit_validated
from windlab.reservoir.feedback import closed_loop, teacher_forced
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.weights import Reservoir, feedback_weights, make_reservoir, with_sparse_inputs
from windlab.settings import Factors, setting, unknown

LOST_ECHO_STATE = (
    "The reservoir has lost the echo state property: thousands of steps on, it has not forgotten the state it "
    "started in, so even rounding can change its forecasts. Lower the spectral radius or the feedback, or raise the "
    "leak rate or the input scale."
)
#: A reservoir that takes longer than this to forget carries float32's rounding too far.
_SLOW_FORGETTING = 400
#: One that never forgets is given this many rows to settle.
_LONGEST_MEMORY = 1000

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
    inputs_per_unit: int = setting(
        0,
        "Inputs per unit",
        "How many inputs each unit hears; 0 means all. With a few, and a high input scale, units form their products.",
        low=0,
        high=20,
        step=1,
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
        "How the readout is fitted: with a penalty on large weights, or by plain least squares. A validated ridge is "
        "chosen for each lead on the training rows, and with too little to go on falls back towards persistence.",
        choices={"ridge": "Ridge", "validated": "Validated ridge", "pseudo-inverse": "Pseudo-inverse"},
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

    @property
    def uses_inputs(self) -> bool:
        return True

    @property
    def validated(self) -> bool:
        return self.readout == "validated"

    def with_site_names(self, aliases: Mapping[str, str]) -> Self:
        """With scales that name a site by its alias moved to its name."""
        inputs = ((*name.partition(" "), factor) for name, factor in self.input_scales)
        return self.replace(
            site_scales={aliases.get(site, site): factor for site, factor in self.site_scales},
            input_scales={aliases.get(site, site) + gap + rest: factor for site, gap, rest, factor in inputs},
        )

    def reservoir(self, columns: Sequence[Column]) -> Reservoir:
        """The network that these settings make for these inputs."""
        scales = np.full(len(columns), self.input_scale)
        for kind, factors, keys in (
            ("input site", self.site_scales, [column.site for column in columns]),
            ("band or feature", self.band_scales, [column.term for column in columns]),
            ("input", self.input_scales, [column.name for column in columns]),
        ):
            for key, factor in factors:
                if key not in keys and key not in PHYSICAL:  # the data may not give a physical input
                    raise InputError(unknown(kind, key, [name for name in dict.fromkeys(keys) if name]))
                scales[[name == key for name in keys]] *= factor
        dense = make_reservoir(
            units=self.units,
            connectivity=self.connectivity,
            spectral_radius=self.spectral_radius,
            input_scales=scales,
            bias=self.bias,
            leak_rate=self.leak_rate,
            noise=self.noise,
            seed=self.seed,
        )
        return with_sparse_inputs(dense, self.inputs_per_unit, np.array([_odds(column) for column in columns]))

    def draw(self, problem: Problem) -> Learnt:
        """The random weights for the problem's inputs. They are kept, since another NumPy might draw others."""
        feedback = self.feedback * feedback_weights(self.units, self.seed)
        return {"reservoir": vars(self.reservoir(input_table(problem).columns)), "feedback": feedback}

    def in_training(self, problem: Problem, drawn: Learnt | None = None) -> tuple[Reservoir, Floats]:
        """The reservoir and its inputs. With output feedback, the measured value is one more input, the first."""
        drawn, inputs = drawn or self.draw(problem), input_table(problem).values
        reservoir = Reservoir(**drawn["reservoir"])
        if not self.feedback:
            return reservoir, inputs
        teacher = np.nan_to_num(carry_forward(problem.standardise(problem.observed)))
        return teacher_forced(reservoir, drawn["feedback"]), np.column_stack([teacher, inputs])

    def in_closed_loop(
        self, problem: Problem, split: Split, drawn: Learnt, weights: Floats, state: Floats
    ) -> tuple[Floats, bool]:
        """A split's outputs when the first of them is fed back, from `state` on; and whether a seam failed."""
        inputs = input_table(problem).values
        pairs = np.hstack([inputs[split.start - 1 : split.stop - 1], inputs[split.start : split.stop]])
        looped = closed_loop(Reservoir(**drawn["reservoir"]), drawn["feedback"], weights[:, 0])
        drive = Drive(looped, pairs, drawn["forgets_in"], initial=state, first=problem.first_step + split.start)
        return np.vstack([chunk[:, inputs.shape[1] :] @ weights for chunk in drive]), drive.seams_failed

    def trained_leads(self, problem: Problem) -> list[int]:
        """What is fed back is the one-step forecast, so feedback needs that lead too."""
        return sorted({*problem.leads, *[1] * bool(self.feedback)})

    def prior(self, problem: Problem) -> tuple[Floats, int]:
        """The readout weights that a validated ridge falls back on, and the column of the constant."""
        inputs = len(input_table(problem).columns)
        return persistence_weights(problem, inputs + 1 + self.units, inputs), inputs

    def fit_readout(self, problem: Problem, states: Iterable[Floats]) -> Fit:
        """From the rows [u(t), 1, x(t)], in chunks."""
        # A short record cannot spare a whole washout, and a validated ridge is not misled without one.
        washout = min(self.washout, problem.training_rows // 10) if self.validated else self.washout
        series, leads = problem.standardise(problem.observed), self.trained_leads(problem)
        rows: dict[str, Any] = {"trainable": problem.trainable(washout, "a washout"), "starts": problem.starts}
        if not self.validated:
            return fit_expanding(states, series, leads=leads, ridge=self._penalty, **rows)
        prior, constant = self.prior(problem)
        return fit_validated(states, series, leads=leads, prior=prior, constant=constant, **rows)

    def predict(self, problem: Problem) -> Prediction:
        with single_threaded_blas():
            drawn = self.draw(problem)
            reservoir, inputs = self.in_training(problem, drawn)
            forgets_in = drawn["forgets_in"] = forgetting_time(reservoir, inputs[: problem.training_rows])
            drive = Drive(reservoir, inputs, forgets_in, self.dtype(inputs, forgets_in))
            fit = self.fit_readout(problem, (chunk[:, bool(self.feedback) :] for chunk in drive))
            lost = forgets_in is None or drive.seams_failed
            if self.feedback:
                for split, weights, last_row in zip(problem.splits, fit.weights, fit.last_rows, strict=True):
                    outputs, failed = self.in_closed_loop(problem, split, drawn, weights, last_row[-self.units :])
                    fit.predictions[split.start : split.stop], lost = outputs, lost or failed
        values = problem.restore(fit.predictions[:, -len(problem.leads) :])
        learnt = [
            drawn | {"weights": weights, "start": start}
            for weights, start in zip(fit.weights, problem.starts, strict=True)
        ]
        learnt[-1] |= {"sums": fit.sums} if problem.for_updates and fit.sums else {}
        return Prediction(
            values,
            inputs=self.input_names(problem),
            warnings=(LOST_ECHO_STATE,) * lost,
            forgetting_time=None if lost else forgets_in,
            validated=self.validated,
            notes=input_table(problem).notes,
            readout=fit.weights[-1][:, -len(problem.leads) :],
            learnt=tuple(learnt),
        )

    def forecast(self, problem: Problem, split: Split, learnt: Learnt) -> Floats:
        return problem.restore(self._outputs(problem, split, learnt, learnt["weights"][..., None])[..., 0], split.start)

    def memory(self, learnt: Learnt) -> int:
        """With feedback, the loop through the readout forgets more slowly than the reservoir."""
        return int(learnt["forgets_in"] or _LONGEST_MEMORY) * (4 if self.feedback else 1)

    def learn_more(self, problem: Problem, first_new: int, learnt: Learnt) -> Learnt:
        given = learnt["sums"], self._states(problem, learnt), problem.standardise(problem.observed)
        fit = fit_more_validated if self.validated else partial(fit_more, ridge=self.ridge)
        weights, sums = fit(*given, leads=self.trained_leads(problem), first_new=first_new)
        return learnt | {"weights": weights, "sums": sums, "start": problem.first_step + len(problem.data)}

    def _states(self, problem: Problem, drawn: Learnt, quick: bool = False) -> Floats:
        """The rows [u(t), 1, x(t)], as in training."""
        reservoir, inputs = self.in_training(problem, drawn)
        dtype = self.dtype(inputs, drawn["forgets_in"]) if quick else np.float64
        drive = Drive(reservoir, inputs, drawn["forgets_in"], dtype, first=problem.first_step)
        return drive.table(np.s_[bool(self.feedback) :])

    def _outputs(self, problem: Problem, split: Split, drawn: Learnt, readouts: Floats) -> Floats:
        """(the split's rows, leads, readouts), from (columns, trained leads, readouts) weights on one reservoir."""
        states = self._states(problem, drawn, quick=split.stop - split.start > _LONGEST_MEMORY)
        if not self.feedback:
            return np.tensordot(states[split.start : split.stop], readouts.astype(states.dtype), 1)
        looped = Split(min(max(drawn["start"] - problem.first_step, 1), split.start), split.stop)
        state = states[looped.start - 1, -self.units :]
        outputs = [self.in_closed_loop(problem, looped, drawn, it, state)[0] for it in readouts.transpose(2, 0, 1)]
        return np.dstack(outputs)[split.start - looped.start :, -len(problem.leads) :]

    @property
    def _penalty(self) -> float | None:
        return {"ridge": self.ridge, "validated": RIDGES[0]}.get(self.readout)

    def dtype(self, inputs: Floats, forgets_in: int | None) -> DTypeLike:
        """The precision that the states need."""
        quick = forgets_in is not None and forgets_in <= _SLOW_FORGETTING and not self.feedback
        return precision(self._penalty, len(inputs), inputs.shape[1] + self.units) if quick else np.float64


def _odds(column: Column) -> float:
    """How often sparse input weights draw an input. What sets the regime matters most in products with the others."""
    if column.term in ("clock", "gradient") and "change" not in column.name:
        return 6
    if column.site is None:
        return 2
    return 1 if column.term in ("value", "vector") else 0.5
