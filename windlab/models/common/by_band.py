"""The base of the clustered ESN, ARIMA and the GRNN: forecast each wavelet band on its own, and add them up."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from windlab.arrays import Floats, Ints, ahead
from windlab.data.dataset import Key
from windlab.errors import InputError
from windlab.execution.threads import single_threaded_blas
from windlab.features.gaps import gap_free
from windlab.features.inputs import Inputs
from windlab.features.wavelets import MOST_LEVELS, WAVELETS, band_names, causal_bands, causal_reach, whole_record_bands
from windlab.models.common.interface import Learnt, Model, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split
from windlab.settings import Names, setting

#: The newest share of the training samples is for validation.
VALIDATION = 0.2


def levels_setting(default: int) -> Any:
    about = "How many detail bands to split off. 0 forecasts the series whole."
    return setting(default, "Wavelet levels", about, low=0, high=MOST_LEVELS, step=1)


class ByBand(Model):
    """It forecasts from the target's own series. Of the `Inputs`, only the "as published" switch applies."""

    uses_sites: ClassVar[bool] = False
    leads_interact: ClassVar[bool] = True

    wavelet: str = setting("db6", "Wavelet", Inputs.spec("wavelet").help, choices=WAVELETS)
    levels: int = levels_setting(4)
    bands: Names | None = setting(
        None,
        "Bands kept",
        "The paper keeps smooth and d4. With causal bands that discards the newest wind, so by default all are kept.",
        choices=Inputs.spec("bands").choices,
    )
    window: int = setting(16, "Window", "How many of the latest values make a sample.", low=2, high=96, step=1)
    history: int = setting(
        5840, "Training samples", "It learns from this many of the latest samples.", low=100, high=20_000, step=20
    )

    @model_validator(mode="after")
    def _bands_exist(self) -> Self:
        if not self.chosen_bands:
            raise ValueError("No bands are kept. Keep at least one.")
        if missing := set(self.bands or ()) - set(self.chosen_bands):
            raise ValueError(f"There is no band {min(missing)} with {self.levels} wavelet levels. Use more levels.")
        return self

    @property
    def chosen_bands(self) -> list[str]:
        return [band for band in band_names(self.levels) if self.bands is None or band in self.bands]

    def relevant(self, inputs: Inputs) -> dict[str, Any]:
        return {"look_ahead": inputs.look_ahead}

    def looks_ahead(self, inputs: Inputs) -> bool:
        return inputs.look_ahead and self.levels > 0

    def split_up(self, problem: Problem) -> dict[str, Floats]:
        """Every band of the target's series, kept or not."""
        split = whole_record_bands if self.looks_ahead(problem.inputs) else causal_bands
        return split(problem.bridged, self.wavelet, self.levels)

    def temperature(self, problem: Problem) -> list[Floats]:
        """The target's temperature, if it has been measured before testing begins."""
        data, key = problem.data, (problem.target, "temperature")
        if key not in data.readings or np.isnan(data.series(*key)[: problem.training_rows]).all():
            return []
        return [np.asarray(gap_free(data, *key, problem.target, problem.training_rows), dtype=np.float64)]

    def training_rows(self, problem: Problem, split: Split) -> Ints:
        """The latest issue times whose every lead lies before the split, and is mostly measured."""
        known = problem.observed[: split.start]
        usable = problem.trainable(self.window, "a window")[: split.start]
        usable &= np.isnan(ahead(known, problem.leads)).mean(axis=1) <= 0.25
        rows = np.flatnonzero(usable[: -problem.leads[-1]])[-self.history :]
        if len(rows) < FEWEST_EXAMPLES:
            raise InputError(f"Too many gaps: only {len(rows)} training samples are whole. Use fewer leads or folds.")
        return rows

    def predict(self, problem: Problem) -> Prediction:
        bands, values = self.split_up(problem), np.zeros((len(problem.data), len(problem.leads)))
        values[: problem.training_rows] = np.nan
        learnt: tuple[Learnt, ...] = tuple({} for _ in problem.splits)
        with single_threaded_blas():
            for name in self.chosen_bands:
                for split, every, own in zip(
                    problem.splits, learnt, self.learn_band(problem, bands[name]), strict=True
                ):
                    values[split.start : split.stop] += self.forecast_band(problem, bands[name], split, own)
                    every[name] = own
        names = tuple(f"{problem.target} {band}" for band in self.chosen_bands)
        return Prediction(problem.bounded(values), names, learnt=learnt)

    def forecast(self, problem: Problem, split: Split, learnt: Learnt) -> Floats:
        bands = self.split_up(problem)
        parts = [self.forecast_band(problem, bands[name], split, own) for name, own in learnt.items()]
        return problem.bounded(np.sum(parts, axis=0), split.start)

    def series_used(self, problem: Problem) -> list[Key]:
        return [(problem.target, "temperature")] * len(self.temperature(problem))

    def memory(self, learnt: Learnt) -> int:
        settling = max(int(own.get("forgets_in") or 0) for own in learnt.values())
        return causal_reach(self.wavelet, self.levels) + self.window + settling

    @abstractmethod
    def learn_band(self, problem: Problem, band: Floats) -> Iterator[Learnt]:
        """For each split in turn."""

    @abstractmethod
    def forecast_band(self, problem: Problem, band: Floats, split: Split, learnt: Learnt) -> Floats:
        """(the split's rows, leads)."""
