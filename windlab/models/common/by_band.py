"""The base of the clustered ESN, ARIMA and the GRNN: forecast each wavelet band on its own, and add them up."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self

import numpy as np
from pydantic import model_validator

from windlab.arrays import Floats, Ints, ahead
from windlab.data.dataset import Key
from windlab.errors import InputError
from windlab.execution.threads import single_threaded_blas
from windlab.features.gaps import gap_free
from windlab.features.inputs import Inputs
from windlab.features.wavelets import MOST_LEVELS, WAVELETS, band_names, causal_bands, causal_reach, whole_record_bands
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split
from windlab.settings import Names, setting

#: The newest share of the training samples is for validation.
VALIDATION = 0.2


def levels_setting(default: int) -> Any:
    about = "How many detail bands to split off. 0 forecasts the series whole."
    return setting(default, "Wavelet levels", about, low=0, high=MOST_LEVELS, step=1)


class FittedBand(Protocol):
    """What was learnt of one band."""

    @property
    def settling_rows(self) -> int:
        """How many rows it takes to forget how it started."""
        ...

    def predict(self, model: "ByBand", problem: Problem, band: Floats, rows: slice) -> Floats:
        """(rows, leads)."""
        ...


class ByBand(Model):
    """It forecasts from the target's own series. Of the `Inputs`, only the "as published" switch applies."""

    uses_sites: ClassVar[bool] = False
    leads_interact: ClassVar[bool] = True

    forgets_old_rows: ClassVar[bool] = True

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

    @property
    def uses_inputs(self) -> bool:
        return False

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

    def backtest(self, problem: Problem) -> Prediction:
        bands, values = self.split_up(problem), np.zeros((len(problem.data), len(problem.leads)))
        values[: problem.training_rows] = np.nan
        fits: dict[Split, dict[str, FittedBand]] = {split: {} for split in problem.splits}
        with single_threaded_blas():
            for name in self.chosen_bands:
                for split, fitted in zip(problem.splits, self.fit_band_by_split(problem, bands[name]), strict=True):
                    fits[split][name] = fitted
                    if split.stop > split.start:
                        values[split.rows] += fitted.predict(self, problem, bands[name], split.rows)
        return Prediction(
            problem.bounded(values),
            tuple(f"{problem.target} {band}" for band in self.chosen_bands),
            fitted=tuple(FittedByBand(self, by_band) for by_band in fits.values()),
        )

    def series_used(self, problem: Problem) -> list[Key]:
        return [(problem.target, "temperature")] if self.temperature(problem) else []

    @abstractmethod
    def fit_band_by_split(self, problem: Problem, band: Floats) -> Iterator[FittedBand]:
        """Train on one band, for each split in turn."""


@dataclass(frozen=True, eq=False)
class FittedByBand(FittedModel):
    model: ByBand
    bands: Mapping[str, FittedBand]

    @property
    def memory(self) -> int:
        settling = max(band.settling_rows for band in self.bands.values())
        return causal_reach(self.model.wavelet, self.model.levels) + self.model.window + settling

    def predict(self, problem: Problem, rows: slice) -> Floats:
        series = self.model.split_up(problem)
        parts = [band.predict(self.model, problem, series[name], rows) for name, band in self.bands.items()]
        return np.asarray(np.sum(parts, axis=0))
