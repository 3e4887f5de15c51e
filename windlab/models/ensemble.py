"""An ensemble of ESNs that differ in their weights and training windows, after Al-Dahidi et al."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, Ints, frozen
from windlab.errors import InputError
from windlab.execution.threads import single_threaded_blas
from windlab.models.common.fusion import Members
from windlab.models.common.interface import Learnt, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split, input_table
from windlab.models.esn import ESN, LOST_ECHO_STATE
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.fast.validated_readout import ValidatedFit, penalties
from windlab.reservoir.fast.window_readouts import WindowReadouts
from windlab.reservoir.forgetting import forgetting_time
from windlab.settings import setting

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

    windows: int = setting(
        10,
        "Training windows",
        "How many random stretches of the past to train on. Each covers at least half of it.",
        low=1,
        high=1000,
        stops=(1, 2, 5, 10, 20, 50, 100, 200, 1000),
    )
    reservoirs: int = setting(
        5, "Reservoirs", "How many different random networks are trained on each window.", low=1, high=50, step=1
    )
    fusion: str = setting(
        "median",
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

    def member(self, reservoir: int) -> ESN:
        """The single ESN that has one of the reservoirs. The first has the ensemble's own seed."""
        settings = {name: getattr(self, name) for name in ESN.model_fields}
        return ESN(**settings | {"seed": (self.seed + 7919 * reservoir) % 2**32})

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

    def predict(self, problem: Problem) -> Prediction:
        return self.fuse(self.train(problem))

    def fuse(self, members: Members) -> Prediction:
        """One forecast from trained members. This is quick."""
        if self.fusion == "local":
            fused = members.local(self.best, self.samples)
        else:
            fused = members.median if self.fusion == "median" else members.weighted_mean()
        untested = np.full((members.problem.training_rows, fused.shape[1]), np.nan)
        earlier = untested if members.validation is None else members.validation
        values, spread = members.problem.bounded(np.vstack([earlier, fused])), np.vstack([untested, members.spread])
        return Prediction(
            values,
            members.inputs,
            members.warnings,
            spread=spread,
            validated=members.validation is not None,
            notes=input_table(members.problem).notes,
            learnt=members.learnt,
        )

    def forecast(self, problem: Problem, split: Split, learnt: Learnt) -> Floats:
        """Local fusion has no ranking here, so it gives the median, as it does early in each month."""
        outputs = [self._outputs(problem, split, it, it["weights"]) for it in learnt["reservoirs"]]
        members = problem.restore(np.dstack(outputs), split.start)
        if self.fusion != "weighted":
            return np.asarray(np.median(members, axis=2))
        weights = 1 / (learnt["errors"] + 1e-12)
        return np.asarray((members * weights).sum(axis=2) / weights.sum(axis=1))

    def memory(self, learnt: Learnt) -> int:
        return max(ESN.memory(self, it) for it in learnt["reservoirs"])

    def train(self, problem: Problem, progress: Progress = lambda share: None) -> Members:
        """Train every member for every split, and keep their forecasts."""
        columns, inputs, *_ = input_table(problem)
        shape = (len(inputs) - problem.training_rows, len(problem.leads), self.reservoirs * self.windows)
        if max(np.prod(shape, dtype=float), len(inputs) * (len(columns) + self.units)) > _MOST_VALUES:
            raise InputError(
                f"{shape[2]:,} members of {self.units} units over {len(inputs):,} rows would not fit in memory. "
                "Use fewer members, units or leads, a longer time step, or a shorter period."
            )
        windows = np.array([self.training_windows(problem, split) for split in problem.splits])
        values, errors = np.empty(shape, np.float32), np.empty((len(windows), *shape[1:]))
        batches = [(number, first) for number in range(len(windows)) for first in range(0, self.windows, _BATCH)]
        warnings = ["Members use the smallest ridge in place of the pseudo-inverse."] * (
            self.readout == "pseudo-inverse"
        )
        validation = []
        learnt: tuple[Learnt, ...] = tuple({"reservoirs": [], "errors": own} for own in errors)
        with single_threaded_blas():
            for reservoir in range(self.reservoirs):
                shared = _SharedRun(self.member(reservoir), problem)
                validation += (
                    [shared.fit.predictions[: problem.training_rows, -len(problem.leads) :]] if shared.fit else []
                )
                warnings += [LOST_ECHO_STATE] * shared.lost_echo_state
                for done, (number, first) in enumerate(batches):
                    progress((reservoir + done / len(batches)) / self.reservoirs)
                    split, batch = problem.splits[number], windows[number, first : first + _BATCH]
                    rows = slice(split.start - problem.training_rows, split.stop - problem.training_rows)
                    places = reservoir * self.windows + first + np.arange(len(batch))
                    values[rows, :, places], errors[number][:, places] = shared.forecast(split, batch)
                for split, own in zip(problem.splits, learnt, strict=True):
                    weights = np.dstack(shared.trained[split])
                    own["reservoirs"].append(shared.drawn | {"weights": weights, "start": split.start})
        earlier = problem.restore(np.mean(validation, axis=0)) if validation else None
        names = tuple(column.name for column in columns)
        return Members(
            problem,
            frozen(values),
            frozen(windows),
            frozen(errors),
            names,
            tuple(dict.fromkeys(warnings)),
            earlier,
            learnt,
        )


class _SharedRun:
    """One reservoir's states over the whole record, from which the members of any window are read out."""

    def __init__(self, member: ESN, problem: Problem) -> None:
        self.member, self.problem, self.series = member, problem, problem.standardise(problem.observed)
        self.drawn = member.draw(problem)
        reservoir, inputs = member.in_training(problem, self.drawn)
        forgets_in = self.drawn["forgets_in"] = forgetting_time(reservoir, inputs[: problem.training_rows])
        drive = Drive(reservoir, inputs, forgets_in, member.dtype(inputs, forgets_in))
        #: Filled by `forecast`: for each split, its windows' readouts.
        self.trained: dict[Split, list[Floats]] = {split: [] for split in problem.splits}
        self.states = drive.table(np.s_[bool(member.feedback) :])
        self.lost_echo_state = forgets_in is None or drive.seams_failed
        leads = member.trained_leads(problem)
        ridge = member.ridge if member.readout == "ridge" else float(ESN.spec("ridge").stops[0])
        fit = member.fit_readout(problem, [self.states]) if member.validated else None
        #: With a validated ridge, the windows take the ridge and trust that the whole training period chose.
        self.fit = fit if isinstance(fit, ValidatedFit) else None
        prior = member.prior(problem)[0] if self.fit else None
        self.readouts = WindowReadouts(self.states, self.series, leads, ~np.isnan(self.series), ridge, prior)

    def _weights(self, split: Split, windows: Ints) -> list[Floats]:
        rows = [(first + self.member.washout, stop) for first, stop in windows.tolist()]
        if self.fit is None:
            return self.readouts.weights(rows)
        choice, (prior, constant) = self.fit.choices[self.problem.splits.index(split)], self.member.prior(self.problem)
        ridges = ([-1] * len(choice.ridges), choice.ridges)
        to_mean, full = (self.readouts.weights(rows, penalties(prior, constant)[it]) for it in ridges)
        return [prior[:, None] + choice.correction(*pair) for pair in zip(to_mean, full, strict=True)]

    def forecast(self, split: Split, windows: Ints) -> tuple[Floats, Floats]:
        """The split's forecasts, (rows, leads, windows), and the recent training errors, (leads, windows)."""
        problem = self.problem
        trained = self._weights(split, windows)
        self.trained[split] += [it.astype(self.states.dtype) for it in trained]
        weights = np.stack(trained, axis=2)[:, -len(problem.leads) :].astype(self.states.dtype)
        if self.member.feedback:
            forecasts = np.stack([self._closed_loop(split, own) for own in trained], axis=2)[:, -len(problem.leads) :]
        else:
            forecasts = np.tensordot(self.states[split.start : split.stop], weights, 1)

        stop = split.start - problem.leads[-1]
        recent = np.arange(max(0, stop - _RECENT_ROWS), stop)
        misses = np.tensordot(self.states[recent], weights, 1) - self.series[recent[:, None] + problem.leads, None]
        return problem.restore(forecasts, split.start), np.nansum(np.abs(misses), axis=0) / len(recent)

    def _closed_loop(self, split: Split, weights: Floats) -> Floats:
        """With output feedback a member hears its own forecasts, so in testing each needs a run of its own."""
        state = self.states[split.start - 1, -self.member.units :]
        return self.member.in_closed_loop(self.problem, split, self.drawn, weights, state)[0]
