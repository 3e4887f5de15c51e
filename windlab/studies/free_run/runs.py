"""Free runs of a network on a signal: how long each follows the truth, and what it does afterwards.

A run's `outcome` is the first of these that holds:

- diverges: it goes three times further from the mean than the signal ever does.
- follows: it stays within 0.4 standard deviations of the truth to the end.
- collapses: it ends with under a fifth of the signal's spread or pace, or with swings that shrink steadily.
- attractor: it ends with the signal's size and pace, and close to its phase portrait.
- wanders: it does anything else.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy

from windlab.answer import Answer
from windlab.arrays import Floats
from windlab.execution.threads import thread_map
from windlab.features.input_table import standardiser
from windlab.reservoir.free_run import run_free
from windlab.reservoir.weights import make_reservoir
from windlab.studies.free_run.nvar_rival import Form, chosen_form, run_nvar
from windlab.studies.free_run.settings import FreeRun
from windlab.studies.free_run.signals import Signal

#: A run has parted from the truth once it is this far off, with each channel in its standard deviations.
THRESHOLD = 0.4
#: A run has blown up once it is this many times further from the mean than the signal ever is.
_BLOWN_UP = 3
#: A run has died down once its spread, or its change from step to step, is under these shares of the signal's.
_FLAT, _STILL = 0.2, 0.2
#: A run keeps the shape if nine in ten of its points are this near the signal's portrait, in standard deviations.
_ON_THE_SHAPE = 0.25
#: What a run ends up doing, in words.
OUTCOMES = {
    "follows": "It follows the truth to the end.",
    "attractor": "Afterwards it keeps the signal's size and swing.",
    "wanders": "Afterwards it keeps moving, but not as the signal does.",
    "collapses": "Then it dies down: the signal's swings fade away.",
    "diverges": "Then it blows up.",
}


@dataclass(frozen=True, eq=False, repr=False)
class FreeRunResult(Answer):
    """Runs from several starts, for each of several seeds. The one that is shown is the first seed's median run."""

    signal: Signal
    network: FreeRun
    #: (seeds, starts, steps, channels), in standard deviations.
    standardised: Floats

    def __repr__(self) -> str:
        return f"FreeRunResult({self.signal.label}: valid for {self.valid_time:.3g} {self.signal.unit}, {self.outcome})"

    @cached_property
    def _truth(self) -> Floats:
        """(starts, steps, channels), standardised; NaN where nothing was measured."""
        signal, rows = self.signal, self.signal.starts[:, None] + 1 + np.arange(self.signal.steps)
        truth = _standardise(signal)[0][rows]
        return truth if signal.measured is None else np.where(signal.measured[rows, None], truth, np.nan)

    def _valid_times(self, forecasts: Floats) -> Floats:
        parted = np.linalg.norm(forecasts - self._truth, axis=-1) > THRESHOLD
        return np.asarray(
            np.where(parted.any(axis=-1), parted.argmax(axis=-1), self.signal.steps) * self.signal.row_time
        )

    @cached_property
    def valid_times(self) -> Floats:
        """(seeds, starts): how long each run stays within `THRESHOLD` of the truth, in the signal's unit of time."""
        return self._valid_times(self.standardised)

    @property
    def valid_time(self) -> float:
        """The median over the seeds and starts."""
        return float(np.median(self.valid_times))

    @property
    def persistence_valid_time(self) -> float:
        """The valid time of a forecast of no change."""
        return float(np.median(self._valid_times(_standardise(self.signal)[0][self.signal.starts, None])))

    @cached_property
    def nvar_form(self) -> Form:
        return chosen_form(_standardise(self.signal)[0][: self.signal.training_rows])

    @cached_property
    def _nvar_valid_times(self) -> Floats:
        signal, values = self.signal, _standardise(self.signal)[0]
        return self._valid_times(run_nvar(self.nvar_form, values, signal.training_rows, signal.starts, signal.steps))

    @property
    def nvar_valid_time(self) -> float:
        """The valid time of a rival with no reservoir, which learns from the same rows and has the same starts."""
        return float(np.median(self._nvar_valid_times))

    @cached_property
    def _shown(self) -> int:
        return int(np.argsort(self.valid_times[0], kind="stable")[len(self.valid_times[0]) // 2])

    @property
    def shown_valid_time(self) -> float:
        return float(self.valid_times[0, self._shown])

    @property
    def shown_nvar_valid_time(self) -> float:
        """The rival's, from the start of the run that is shown."""
        return float(self._nvar_valid_times[self._shown])

    @cached_property
    def blown_up_at(self) -> int | None:
        """The step at which the shown run leaves the signal's range far behind, if it does."""
        limit = _BLOWN_UP * np.abs(_standardise(self.signal)[0]).max()
        beyond = np.abs(self.standardised[0, self._shown]).max(axis=1) > limit
        return int(beyond.argmax()) if beyond.any() else None

    @cached_property
    def outcome(self) -> str:
        """One of `OUTCOMES`, from how the shown run ends."""
        if self.blown_up_at is not None:
            return "diverges"
        run, steps = self.standardised[0, self._shown], self.signal.steps
        if self.shown_valid_time >= steps * self.signal.row_time:
            return "follows"
        late, usual = run[-steps // 3 :], _standardise(self.signal)[0]
        swing = np.diff(late, axis=0).std() / max(np.diff(usual, axis=0).std(), 1e-300)
        if late.std(axis=0).max() < _FLAT or swing < _STILL or _fading(run):
            return "collapses"
        same_size = 0.6 < swing < 1.6 and 0.6 < late.std(axis=0).mean() < 1.6
        near = _distance(late, usual, self.signal.portrait_delay) < _ON_THE_SHAPE
        return "attractor" if same_size and near else "wanders"

    @cached_property
    def table(self) -> pd.DataFrame:
        """The shown run: `time`, then `true` and `generated` for each channel, in the signal's own units."""
        _, mean, spread = _standardise(self.signal)
        paths = {"true": self._truth[self._shown], "generated": self.standardised[0, self._shown]}
        columns = {
            f"{kind} {name}": mean[at] + spread[at] * path[:, at]
            for at, name in enumerate(self.signal.channels)
            for kind, path in paths.items()
        }
        return pd.DataFrame({"time": (1 + np.arange(self.signal.steps)) * self.signal.row_time, **columns})

    @property
    def warnings(self) -> list[str]:
        """Warnings about the data. A textbook system cannot be mistaken for wind, so it has none."""
        return [] if isinstance(self.signal.source, str) else self.signal.source.warnings

    def sentence(self) -> str:
        return (
            f"On its own output, the network follows {self.signal.label} for a median of {self.valid_time:.3g} "
            f"{self.signal.unit} over {self.valid_times.size} runs; persistence does for "
            f"{self.persistence_valid_time:.2g}, and an NVAR with no reservoir for {self.nvar_valid_time:.3g}. "
            f"{OUTCOMES[self.outcome]}"
        )

    def summary(self) -> dict[str, Any]:
        """What `windlab freerun --json` prints."""
        return {
            "valid_time": self.valid_time,
            "persistence_valid_time": self.persistence_valid_time,
            "nvar_valid_time": self.nvar_valid_time,
            "unit": self.signal.unit,
            "by_seed": np.median(self.valid_times, axis=1).tolist(),
            "longest": self.signal.steps * self.signal.row_time,
            "outcome": self.outcome,
            "signal": self.signal.label,
            "simulated": self.signal.simulated,
            "warnings": self.warnings,
            "settings": self.network.model_dump(mode="json"),
        }


def _fading(run: Floats) -> bool:
    """Whether the swings shrink steadily through the last two thirds, and end well below the signal's."""
    spreads = np.array([part.std(axis=0).mean() for part in np.array_split(run[len(run) // 3 :], 4)])
    return bool((spreads[1:] < 0.97 * spreads[:-1]).all() and spreads[-1] < 0.6)


def _distance(run: Floats, signal: Floats, delay: int) -> float:
    """How near to the signal's phase portrait nine in ten of the run's points lie."""
    ours, theirs = (np.hstack([path[delay:], path[:-delay]]) if delay else path for path in (run, signal))
    return float(np.quantile(scipy.spatial.KDTree(theirs).query(ours)[0], 0.9)) if len(ours) else np.inf


def _standardise(signal: Signal) -> tuple[Floats, Floats, Floats]:
    """The values, and the training rows' mean and spread that were taken out of them."""
    mean, spread = np.transpose([standardiser(channel) for channel in signal.values[: signal.training_rows].T])
    return (signal.values - mean) / spread, mean, spread


def free_runs(signal: Signal, network: FreeRun, seeds: int) -> FreeRunResult:
    """Free runs with the network's own seed, and with the seeds that follow it."""
    values = _standardise(signal)[0]
    drawn = network.model_dump(include={"units", "connectivity", "spectral_radius", "bias", "leak_rate"})

    def run(seed: int) -> Floats:
        reservoir = make_reservoir(input_scales=np.full(values.shape[1], network.input_scale), seed=seed, **drawn)
        return run_free(reservoir, values, signal.training_rows, signal.starts, signal.steps, network.ridge)

    return FreeRunResult(signal, network, np.array(thread_map(run, range(network.seed, network.seed + seeds))))
