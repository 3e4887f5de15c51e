"""An ensemble of ESNs that differ in their weights, training windows and sites, after Al-Dahidi et al.

A window starts in the training data's first half, is at least half as long, and is cut where that data ends. Where this
differs from the paper:

- The paper names different inputs as a third source of diversity, and does not use it. Here that is `sites_left_out`.
  A reservoir's inputs are built from its own sites alone, so no mean, gradient or shortcut brings the others back.
- Until a month's ranking is known, local fusion gives the global median: the ranking samples cannot also be a test.
- The hierarchical search scores inside the first training block. The paper picks its settings on test data.
- The search varies `feedback` for teacher scaling, and the paper's preset has none. A linear readout undoes that
  scaling except in what is fed back, and the paper's 0.001 leaves next to nothing.
- Each reservoir is driven once, on inputs that are standardised once, so a member costs one small solve.
- Members always use a ridge, since a window's sums are differences of running sums, which a pseudo-inverse cannot use.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, Ints, frozen
from windlab.data.dataset import Key
from windlab.errors import InputError
from windlab.execution.threads import single_threaded_blas
from windlab.models.common.fusion import Members
from windlab.models.common.hearing import Hearing, as_heard, dealt_sites, most_left_out, with_only
from windlab.models.common.interface import FittedModel, Prediction
from windlab.models.common.network import Network
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split, input_table
from windlab.models.esn import ESN, LOST_ECHO_STATE
from windlab.reservoir.fast.validated_readout import ValidatedFit, penalties
from windlab.reservoir.fast.window_readouts import WindowReadouts
from windlab.settings import setting
from windlab.text import counted

#: The settings that only decide how trained members are fused.
FUSION_SETTINGS = ("fusion", "best", "samples")
_MOST_VALUES = 200_000_000
_BATCH = 50
_RECENT_ROWS = 1000

#: Told the share of the work that is done. It may raise, to stop the work.
Progress = Callable[[float], object]


class Ensemble(ESN):
    """`reservoirs` × `windows` ESNs. Each reservoir is driven once, and shared by all the training windows."""

    name: ClassVar[str] = "ensemble"
    label: ClassVar[str] = "ESN ensemble"
    most_tuned_units: ClassVar[int] = 600

    windows: int = setting(
        4,
        "Training windows",
        "How many random stretches of the past to train on. Each covers at least half of it.",
        low=1,
        high=1000,
        stops=(1, 2, 4, 10, 20, 50, 100, 200, 1000),
    )
    reservoirs: int = setting(
        5, "Reservoirs", "How many different random networks are trained on each window.", low=1, high=50, step=1
    )
    sites_left_out: int = setting(
        0,
        "Sites left out",
        "How many of the neighbours each reservoir does not hear. Each goes without different ones, and keeps the "
        "target and at least one neighbour.",
        low=0,
        high=100,
        step=1,
    )
    fusion: str = setting(
        "weighted",
        "Fusion",
        "How the members become one forecast: all of them, or only those that did best early in the month.",
        choices={"median": "Global: median", "weighted": "Global: weighted mean", "local": "Local: the best H"},
    )
    best: int = setting(
        10,
        "Best members (H)",
        "How many members local fusion keeps.",
        low=1,
        high=5000,
        stops=(1, 2, 3, 5, 7, 10, 20, 50, 100, 200, 500),
    )
    samples: int = setting(
        168,
        "Ranking samples (S)",
        "Local fusion ranks the members on this many of each month's first forecasts. 168 hours are a week.",
        low=1,
        high=5000,
        stops=(12, 24, 35, 72, 168, 336, 1008, 2016),
    )

    @property
    def learns_while_tested(self) -> bool:
        return self.fusion == "local"

    def member(self, reservoir: int) -> ESN:
        """The single ESN that has one of the reservoirs. The first has the ensemble's own seed."""
        settings = {name: getattr(self, name) for name in ESN.model_fields}
        return ESN(**settings | {"seed": (self.seed + 7919 * reservoir) % 2**32})

    def one_network(self) -> ESN:
        return self.member(0)

    def reservoir_problems(self, problem: Problem) -> list[Problem]:
        """For each reservoir, the problem with only the sites that it hears."""
        dealt = dealt_sites(problem, self.sites_left_out, self.reservoirs, self.seed)
        return [with_only(problem, sites) for sites in dealt]

    def series_used(self, problem: Problem) -> list[Key]:
        """A column that several sites share is read at only one of them, which may not be one that a member hears."""
        narrowed = (heard for heard in self.reservoir_problems(problem) if heard is not problem)
        return [key for heard in narrowed for key in input_table(heard).series]

    def training_windows(self, problem: Problem, split: Split) -> Ints:
        """(first, stop) rows. One that would run past the training data is cut, and no two start alike."""
        rng, half = np.random.default_rng([self.seed, split.start]), split.start // 2
        firsts = rng.choice(half + 1, self.windows, replace=self.windows > half)
        stops = np.minimum(firsts + rng.integers(split.start - half, split.start + 1, self.windows), split.start)
        if split.start - half < self.washout + problem.leads[-1] + FEWEST_EXAMPLES:
            raise InputError(
                f"Too little data: a training window may have only {split.start - half} rows, too few for a washout of "
                f"{self.washout} and a lead of {problem.leads[-1]}. Lower those, or use fewer folds or a longer period."
            )
        return np.column_stack([firsts, stops])

    def backtest(self, problem: Problem) -> Prediction:
        return self.fuse(self.train(problem))

    def fuse(self, members: Members) -> Prediction:
        """One forecast from trained members. This is quick."""
        if self.fusion == "local":
            fused = members.local(self.best, self.samples)
        else:
            fused = members.median if self.fusion == "median" else members.weighted_mean()
        problem = members.problem
        untested = np.full((problem.training_rows, fused.shape[1]), np.nan)
        earlier = untested if members.validation is None else members.validation
        fitted = (
            FittedEnsemble(
                members.networks, readouts, split.start, errors if self.fusion == "weighted" else None, members.hearings
            )
            for split, readouts, errors in zip(problem.splits, members.readouts, members.training_errors, strict=True)
        )
        return Prediction(
            problem.bounded(np.vstack([earlier, fused])),
            members.inputs,
            members.warnings,
            spread=np.vstack([untested, members.spread]),
            validated=members.validation is not None,
            fitted=tuple(fitted),
        )

    def train(self, problem: Problem, progress: Progress = lambda share: None) -> Members:
        """Train every member for every split, and keep their forecasts."""
        rows, inputs = problem.features.shape
        shape = (rows - problem.training_rows, len(problem.leads), self.reservoirs * self.windows)
        if max(np.prod(shape, dtype=float), rows * (inputs + self.size)) > _MOST_VALUES:
            raise InputError(
                f"{shape[2]:,} members of {self.size} units over {rows:,} rows would not fit in memory. "
                "Use fewer members, units or leads, a longer time step, or a shorter period."
            )
        windows = np.array([self.training_windows(problem, split) for split in problem.splits])
        values, errors = np.empty(shape, np.float32), np.empty((len(windows), *shape[1:]))
        batches = [(number, first) for number in range(len(windows)) for first in range(0, self.windows, _BATCH)]
        warnings, validation, networks = [], [], []
        readouts: list[list[Floats]] = [[] for _ in problem.splits]
        if self.readout == "pseudo-inverse":
            warnings.append("Members use the smallest ridge in place of the pseudo-inverse.")
        if self.sites_left_out > (most := most_left_out(problem)):
            warnings.append(
                f"Each reservoir goes without {counted(most, 'site')}, not {self.sites_left_out}: it keeps the target "
                "and at least one neighbour. Choose more input sites."
            )
        hearings = []
        with single_threaded_blas():
            for reservoir, heard in enumerate(self.reservoir_problems(problem)):
                member = self.member(reservoir)
                if heard is not problem:
                    member = _without_unheard_scales(member, problem, heard)
                    hearings.append((heard.sites, input_table(heard).scaling))
                shared = _SharedRun(member, heard)
                networks.append(shared.network)
                if shared.fit:
                    validation.append(shared.fit.predictions[: problem.training_rows, -len(problem.leads) :])
                if shared.lost_echo_state:
                    warnings.append(LOST_ECHO_STATE)
                for done, (number, first) in enumerate(batches):
                    progress((reservoir + done / len(batches)) / self.reservoirs)
                    split, batch = problem.splits[number], windows[number, first : first + _BATCH]
                    tested = slice(split.start - problem.training_rows, split.stop - problem.training_rows)
                    places = reservoir * self.windows + first + np.arange(len(batch))
                    values[tested, :, places], errors[number][:, places] = shared.forecast(split, batch)
                for split, by_reservoir in zip(problem.splits, readouts, strict=True):
                    by_reservoir.append(np.dstack(shared.trained[split]))
        return Members(
            problem,
            frozen(values),
            frozen(windows),
            frozen(errors),
            self.input_names(problem),
            tuple(dict.fromkeys(warnings)),
            networks,
            readouts,
            problem.restore(np.mean(validation, axis=0)) if validation else None,
            tuple(hearings),
        )


def _without_unheard_scales(member: ESN, whole: Problem, heard: Problem) -> ESN:
    """Without the scales of what the whole problem has and the member's own lacks. A misspelt name is still refused."""

    def names(problem: Problem) -> set[str]:
        columns = input_table(problem).columns
        return {*problem.sites, *(column.name for column in columns), *(column.term for column in columns)}

    unheard = names(whole) - names(heard)
    scales = {
        kind: {name: factor for name, factor in getattr(member, kind) if name not in unheard}
        for kind in ("site_scales", "band_scales", "input_scales")
    }
    return member.replace(**scales)


@dataclass(frozen=True, eq=False)
class FittedEnsemble(FittedModel):
    """Local fusion has no ranking here, so it gives the median, as it does early in each month."""

    networks: Sequence[Network]
    #: For each network, its members' weights: (columns, trained leads, windows).
    readouts: Sequence[Floats]
    trained_rows: int
    #: For the weighted mean, the members' training errors, (leads, members). None for the median.
    errors: Floats | None
    #: For each network, the sites that it hears. Empty if each hears them all.
    hearings: Sequence[Hearing] = ()

    @property
    def memory(self) -> int:
        return max(network.memory for network in self.networks)

    def predict(self, problem: Problem, rows: slice) -> Floats:
        heard = [as_heard(problem, hearing) for hearing in self.hearings] or [problem] * len(self.networks)
        outputs = [
            network.outputs(its_problem, rows, readouts, self.trained_rows)
            for network, its_problem, readouts in zip(self.networks, heard, self.readouts, strict=True)
        ]
        members = problem.restore(np.dstack(outputs), rows.start)
        if self.errors is None:
            return np.asarray(np.median(members, axis=2))
        weights = 1 / (self.errors + 1e-12)
        return np.asarray((members * weights).sum(axis=2) / weights.sum(axis=1))


class _SharedRun:
    """One reservoir's states over the whole record, from which the members of any window are read out."""

    def __init__(self, member: ESN, problem: Problem) -> None:
        self.member, self.problem, self.series = member, problem, problem.standardise(problem.observed)
        self.network = network = member.network(problem)
        drive = network.drive(problem)
        #: Filled by `forecast`: for each split, its windows' readouts.
        self.trained: dict[Split, list[Floats]] = {split: [] for split in problem.splits}
        self.states = drive.table(network.readout_columns)
        self.lost_echo_state = network.forgets_in is None or drive.seams_failed
        leads = network.trained_leads(problem)
        ridge = member.ridge if member.readout == "ridge" else float(ESN.spec("ridge").stops[0])
        fit = member.fit_readout(problem, network, [self.states]) if member.validated else None
        #: With a validated ridge, the windows take the ridge and trust that the whole training period chose.
        self.fit = fit if isinstance(fit, ValidatedFit) else None
        prior = member.prior(problem)[0] if self.fit else None
        self.readouts = WindowReadouts(self.states, self.series, leads, ~np.isnan(self.series), ridge, prior)

    def _weights(self, split: Split, windows: Ints) -> list[Floats]:
        rows = [(first + self.member.washout, stop) for first, stop in windows.tolist()]
        if self.fit is None:
            return self.readouts.weights(rows)
        choice, (prior, constant) = self.fit.choices[self.problem.splits.index(split)], self.member.prior(self.problem)
        to_mean = self.readouts.weights(rows, penalties(prior, constant)[[-1] * len(choice.ridges)])
        full = self.readouts.weights(rows, penalties(prior, constant)[choice.ridges])
        return [prior[:, None] + choice.correction(*pair) for pair in zip(to_mean, full, strict=True)]

    def forecast(self, split: Split, windows: Ints) -> tuple[Floats, Floats]:
        """The split's forecasts, (rows, leads, windows), and the recent training errors, (leads, windows)."""
        problem = self.problem
        trained = self._weights(split, windows)
        self.trained[split] += [readout.astype(self.states.dtype) for readout in trained]
        weights = np.stack(trained, axis=2)[:, -len(problem.leads) :].astype(self.states.dtype)
        if self.member.feedback:
            forecasts = np.stack([self._closed_loop(split, member) for member in trained], axis=2)
            forecasts = forecasts[:, -len(problem.leads) :]
        else:
            forecasts = np.tensordot(self.states[split.rows], weights, 1)

        stop = split.start - problem.leads[-1]
        recent = np.arange(max(0, stop - _RECENT_ROWS), stop)
        misses = np.tensordot(self.states[recent], weights, 1) - self.series[recent[:, None] + problem.leads, None]
        return problem.restore(forecasts, split.start), np.nansum(np.abs(misses), axis=0) / len(recent)

    def _closed_loop(self, split: Split, weights: Floats) -> Floats:
        """With output feedback a member hears its own forecasts, so in testing each needs a run of its own."""
        return self.network.in_closed_loop(self.problem, split.rows, weights, self.states[split.start - 1])[0]
