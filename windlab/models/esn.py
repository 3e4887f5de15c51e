"""The echo state network (ESN) as a forecasting model. `reservoir/plain.py` shows its arithmetic."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from windlab.arrays import Floats
from windlab.data.grid import COMPASS
from windlab.execution.threads import single_threaded_blas, thread_map
from windlab.features.column import FEATURES, Column
from windlab.models.common.input_emphasis import column_scales, input_odds
from windlab.models.common.interface import FittedModel, Prediction
from windlab.models.common.network import Network
from windlab.models.common.network_size import usual_units
from windlab.models.common.problem import Problem, input_table, persistence_weights
from windlab.models.esn_settings import ESNSettings
from windlab.reservoir.fast.readout import Fit, RunningFit, fit_expanding
from windlab.reservoir.fast.validated_readout import RIDGES, fit_validated
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.lyapunov import growth
from windlab.reservoir.weights import (
    Reservoir,
    feedback_weights,
    make_reservoir,
    unit_radius_matrix,
    with_sparse_inputs,
)

LOST_ECHO_STATE = (
    "The reservoir has lost the echo state property: thousands of steps on, it has not forgotten the state it "
    "started in, so even rounding can change its forecasts. Lower the spectral radius or the feedback, or raise the "
    "leak rate or the input scale."
)
#: To tell what one neighbour adds, a reservoir this many times smaller is enough, down to so many units.
_SMALLER_FOR_TWO_SITES, _FEWEST_UNITS = 8, 20
_HOURS_A_YEAR = 8760
#: Adding rows to its sums keeps a validated ridge's trust as it is, and from few rows that is far too low. So until a
#: model has this many, an update trains it again, which takes under a second.
_ROWS_TO_SETTLE = 8000
#: A Lyapunov exponent is taken along so many stretches of the training rows, each so long.
_STRETCHES, _STRETCH_ROWS = 10, 200
_FROM_ALL_SITES = ("trend", "gradient", "extras")


class ESN(ESNSettings):
    """A fixed random reservoir, of which only a linear readout is trained. Each lead has its own readout.

    x(t) = (1 - leak_rate) x(t-1) + leak_rate (tanh(W_in u(t) + W x(t-1) + W_back y(t-1) + b) + noise(t))
    y(t) = W_out [u(t), 1, x(t)]

    An input's column of W_in is scaled by the product of `input_scale` and its entries in the three other scales.
    The readout sees every input unscaled, unless `direct` is off: then it sees [1, x(t)] alone.

    >>> import windlab
    >>> result = windlab.backtest("la-haute-borne", windlab.ESN(leak_rate=0.5), lead="1h", end="2014-02-28")
    >>> result.settings["leak_rate"], result.settings["units"]
    (0.5, 500)
    """

    name: ClassVar[str] = "esn"
    label: ClassVar[str] = "ESN"
    tuned_settings: ClassVar[Mapping[str, Any]] = {
        "spectral_radius": [0.3, 0.6, 0.9],
        "leak_rate": [0.3, 0.6, 0.9],
        "input_scale": [0.3, 0.6, 1.0],
    }
    #: Tuning makes it no larger than this.
    most_tuned_units: ClassVar[int] = 1000

    def sized(self, rows: int) -> Self:
        return self if self.units else self.replace(units=usual_units(rows))

    @property
    def size(self) -> int:
        """Its number of units. One that was never `sized` has those for a year of hours."""
        return self.units or usual_units(_HOURS_A_YEAR)

    def one_network(self) -> "ESN":
        """Itself; or for an ensemble, its first member."""
        return self

    @property
    def validated(self) -> bool:
        return self.readout == "validated"

    @property
    def starts_from_latest(self) -> bool:
        return self.direct

    @property
    def least_penalty(self) -> float | None:
        """The smallest ridge that the readout may use. None for the pseudo-inverse."""
        return {"ridge": self.ridge, "validated": RIDGES[0]}.get(self.readout)

    def with_site_names(self, aliases: Mapping[str, str]) -> Self:
        if not (self.site_scales or self.input_scales):
            return self
        inputs = ((*name.partition(" "), factor) for name, factor in self.input_scales)
        return self.replace(
            site_scales={aliases.get(site, site): factor for site, factor in self.site_scales},
            input_scales={aliases.get(site, site) + gap + rest: factor for site, gap, rest, factor in inputs},
        )

    def without_lost_inputs(self, problem: Problem) -> Self:
        kept = (
            *(" ".join(key) for key in problem.data.readings if key[0] in problem.sites),
            "clock",
            "mean",
            "pressure",
        )
        return self.replace(
            site_scales={site: scale for site, scale in self.site_scales if site in problem.sites},
            input_scales={name: scale for name, scale in self.input_scales if name.startswith(kept)},
        )

    def heard_sites(self, sites: Sequence[str]) -> tuple[str, ...]:
        """With no shortcut, a site that is scaled to 0 must also stay out of the inputs that sites share."""
        return tuple(site for site in sites if site not in self._silent_sites) or tuple(sites)

    @property
    def _silent_sites(self) -> list[str]:
        return [] if self.direct else [site for site, scale in self.site_scales if not scale]

    def resized(self, units: int) -> Self:
        """The network at another size. Its connectivity changes so that each unit keeps its number of links."""
        return self.replace(units=units, connectivity=min(1.0, self.connectivity * self.size / units))

    def for_two_sites(self) -> Self:
        units = min(self.size, max(_FEWEST_UNITS, self.size // _SMALLER_FOR_TWO_SITES))
        return self.resized(units).replace(site_scales=(), input_scales=())

    def reservoir(self, columns: Sequence[Column], unheard: Collection[str] = (), crowd: float = 1) -> Reservoir:
        """The network that these settings make for these inputs. A scale may also name what is `unheard` in them.

        With a `crowd` of so many times nine sites, each site is drawn that much less often by sparse input weights.
        """
        scales = column_scales(
            columns,
            self.input_scale,
            by_site=self.site_scales,
            by_term=self.band_scales,
            by_name=self.input_scales,
            unheard=unheard,
        )
        if {column.site for column in columns} <= {None, *self._silent_sites}:
            scales[[column.term in _FROM_ALL_SITES for column in columns]] = 0
        dense = make_reservoir(
            units=self.size,
            connectivity=self.connectivity,
            spectral_radius=self.spectral_radius,
            input_scales=scales,
            bias=self.bias,
            leak_rate=self.leak_rate,
            noise=self.noise,
            seed=self.seed,
            topology=self.topology,
            layers=self.layers,
        )
        odds = [input_odds(column, self.direct) / (crowd if column.site else 1) for column in columns]
        return with_sparse_inputs(dense, self.inputs_per_unit, np.array(odds))

    def network(self, problem: Problem) -> Network:
        """The random weights for the problem's inputs, with the time that they take to forget."""
        network = self._drawn(problem)
        reservoir, inputs = network.in_training(problem)
        return replace(network, forgets_in=forgetting_time(reservoir, inputs[: problem.training_rows]))

    def _drawn(self, problem: Problem) -> Network:
        # The table of inputs and the random links are both cached, so making them side by side here saves time below.
        jobs: list[Callable[[], object]] = [partial(input_table, problem), self._draw_links]
        thread_map(lambda job: job(), jobs)
        # With both sources, the scales of the measurements also reach the network that hears the weather forecasts.
        unheard = () if problem.inputs.uses_measurements else (*problem.sites, *FEATURES, *problem.inputs.chosen_bands)
        silent = [site for site, scale in self.site_scales if not scale and site in problem.data.site_names]
        crowd = max(1, len(problem.sites) / len(COMPASS)) if problem.inputs.weigh_far_sites else 1
        return Network(
            self.reservoir(input_table(problem).columns, (*unheard, *silent), crowd),
            self.feedback * feedback_weights(self.size, self.seed, self.layers) if self.feedback else None,
            self.least_penalty,
            direct=self.direct,
        )

    def _draw_links(self) -> None:
        if self.topology == "random" and self.layers == 1:
            unit_radius_matrix(self.size, self.connectivity, self.seed, 0)

    def driven_in_training(self, problem: Problem) -> tuple[Reservoir, Floats]:
        """Its reservoir, and enough of the training rows' inputs for a Lyapunov exponent.

        A long record gives stretches from all through it, since one season's wind may drive it harder than another's.
        """
        reservoir, inputs = self._drawn(problem).in_training(problem)
        rows = problem.training_rows
        apart = max(_STRETCH_ROWS, rows // _STRETCHES)
        return reservoir, inputs[(apart * np.arange(_STRETCHES)[:, None] + np.arange(_STRETCH_ROWS)).ravel() % rows]

    def lyapunov(self, problem: Problem) -> float:
        return float(growth(*self.driven_in_training(problem)).exponents)

    def prior(self, problem: Problem) -> tuple[Floats, int]:
        """The readout weights that a validated ridge falls back on, and the column of the constant."""
        if not self.direct:  # persistence would be a way round the reservoir
            return np.zeros(1 + self.size), 0
        inputs = len(input_table(problem).columns)
        return persistence_weights(problem, inputs + 1 + self.size, inputs), inputs

    def fit_readout(
        self, problem: Problem, network: Network, states: Iterable[Floats], starts: Sequence[int] = ()
    ) -> Fit:
        """From the rows that the readout sees, in chunks: one for each split, or for each of `starts`."""
        # A short record cannot spare a whole washout, and a validated ridge is not misled without one.
        washout = min(self.washout, problem.training_rows // 10) if self.validated else self.washout
        series, leads = problem.standardise(problem.observed), network.trained_leads(problem)
        rows: dict[str, Any] = {
            "trainable": problem.trainable(washout, "a washout"),
            "starts": starts or problem.starts,
        }
        if not self.validated:
            return fit_expanding(states, series, leads=leads, ridge=network.penalty, **rows)
        prior, constant = self.prior(problem)
        wary = problem.inputs.stays_near_a_baseline
        return fit_validated(states, series, leads=leads, prior=prior, constant=constant, wary=wary, **rows)

    def backtest(self, problem: Problem) -> Prediction:
        """The reservoir is driven once, and each split's readout comes from the running cross-products."""
        with single_threaded_blas():
            network = self.network(problem)
            drive = network.drive(problem)
            fit = self.fit_readout(problem, network, (chunk[:, network.readout_columns] for chunk in drive))
            lost_echo_state = network.forgets_in is None or drive.seams_failed
            for split, weights, last_row in zip(problem.splits, fit.weights, fit.last_rows, strict=True):
                if network.has_feedback and split.stop > split.start:
                    fit.predictions[split.rows], failed = network.in_closed_loop(problem, split.rows, weights, last_row)
                    lost_echo_state |= failed
        fitted = [FittedESN(network, *pair) for pair in zip(fit.weights, problem.starts, strict=True)]
        if problem.for_updates and (not self.validated or problem.training_rows >= _ROWS_TO_SETTLE):
            fitted[-1] = replace(fitted[-1], sums=fit.sums)
        return Prediction(
            problem.restore(fit.predictions[:, -len(problem.leads) :]),
            inputs=self.input_names(problem),
            warnings=(LOST_ECHO_STATE,) if lost_echo_state else (),
            forgetting_time=None if lost_echo_state else network.forgets_in,
            validated=self.validated,
            readout=network.over_all_columns(fit.weights[-1])[:, -len(problem.leads) :],
            fitted=tuple(fitted),
        )


@dataclass(frozen=True, eq=False)
class FittedESN(FittedModel):
    network: Network
    #: The readout: (the network's readout columns, trained leads).
    weights: Floats
    #: How many rows it has learnt from.
    trained_rows: int
    sums: RunningFit | None = None

    @property
    def memory(self) -> int:
        return self.network.memory

    def predict(self, problem: Problem, rows: slice) -> Floats:
        return problem.unscale(self.network.outputs(problem, rows, self.weights[..., None], self.trained_rows)[..., 0])

    @property
    def incremental(self) -> bool:
        return self.sums is not None

    def update(self, problem: Problem, first_new: int) -> Self:
        assert self.sums is not None
        states, series = self.network.states(problem), problem.standardise(problem.observed)
        weights, sums = self.sums.partial_fit(states, series, self.network.trained_leads(problem), first_new)
        return replace(self, weights=weights, sums=sums, trained_rows=problem.first_step + len(problem.data))
