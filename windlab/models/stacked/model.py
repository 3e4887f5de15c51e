"""Stacked: the two layers as a model. Every target of one dataset shares a training."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import scipy

from windlab.arrays import Floats, bytes_held
from windlab.data.dataset import Key
from windlab.data.total.members import is_total
from windlab.execution.progress import tell_of_a_part
from windlab.execution.shared_cache import SharedCache
from windlab.features.inputs import Inputs
from windlab.features.weather_forecasts import forecast_missing, has_weather_forecast, weather_keys
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem, Split
from windlab.models.common.reference import FittedReference, Reference
from windlab.models.stacked.second_layer import FEWEST_EXAMPLES, PooledLayers, Stack, Trained, train
from windlab.settings import setting
from windlab.text import counted

_trained: SharedCache[Trained] = SharedCache(400 * 10**6, bytes_held)
_stacks: SharedCache[Stack] = SharedCache(150 * 10**6, lambda stack: max(bytes_held(stack), 3 * 10**7))
_CHUNK = 200_000


class Stacked(Model):
    """The best model for forecasting from the weather, and the one that pools several farms.

    Two wide random networks forecast each site from the weather. Then boosted trees, trained on all the sites at once,
    correct that from the forecasts for the nearby times and the other sites, and from the latest readings. It has
    quantiles of its own.
    """

    name: ClassVar[str] = "stacked"
    label: ClassVar[str] = "Stacked, pooled over sites"
    reads_weather_itself: ClassVar[bool] = True

    units: int = setting(1000, "Units", "The size of each of a site's two networks.", low=10, high=2000, step=10)
    seed: int = setting(0, "Seed", "Picks the weights, the examples and the trees' inputs.", low=0, high=2**32 - 1)

    @property
    def starts_from_latest(self) -> bool:
        return False

    def relevant(self, inputs: Inputs) -> dict[str, Any]:
        return {"source": inputs.source}

    def looks_ahead(self, inputs: Inputs) -> bool:
        return False

    def series_used(self, problem: Problem) -> list[Key]:
        data, sites = problem.data, _pooled_sites(problem)
        measured = [(site, problem.variable) for site in sites if problem.inputs.uses_measurements]
        known = [key for key in data.readings if key[0] in sites and key[1] in data.columns_of("known")]
        return [*measured, *weather_keys(data, sites), *known]

    def backtest(self, problem: Problem) -> Prediction:
        forecast_missing(problem.data, problem.target)  # it says so if the target has no weather forecast
        sites, data, measured = _pooled_sites(problem), problem.data, problem.inputs.uses_measurements
        values, fits, lacking = np.full((len(data), len(problem.leads)), np.nan), [], 0
        for done, split in enumerate(problem.splits):
            tell_of_a_part(done / len(problem.splits), f"training Stacked, {done + 1} of {len(problem.splits)}")
            task = (
                sites,
                problem.variable,
                problem.leads,
                split.start,
                measured,
                self.units,
                self.seed,
                not is_total(problem.target),
            )
            trained = _trained.get((data.digest, data.run_delay, task), lambda task=task: train(data, *task))  # type: ignore[misc]
            fits.append(FittedStacked(trained.layers, Reference().fit(problem.before(split))))
            values[split.rows] = fits[-1].from_the_weather(problem, split.rows, trained.stack)
            lacking += int(np.count_nonzero(np.isnan(values[split.rows]) & problem.counted[split.rows]))
            values[split.rows] = fits[-1].completed(problem, split.rows, values[split.rows])
            if split is problem.splits[0]:
                held = Split(trained.held_from, split.start).rows
                earlier = replace(fits[-1], layers=replace(trained.layers, correction=trained.validated))
                values[held] = earlier.from_the_weather(problem, held, trained.stack)
        warnings = [f"{counted(lacking, 'forecast')} had no weather forecast, and rest on the measurements alone."]
        return Prediction(
            problem.bounded(values),
            tuple(" ".join(key) for key in self.series_used(problem)),
            tuple(warnings[: lacking > 0]),
            validated=True,
            notes=(f"Its second layer is pooled over {counted(len(sites), 'site')}.",),
            fitted=tuple(fits),
        )


def _pooled_sites(problem: Problem) -> tuple[str, ...]:
    """Those with a weather forecast and enough readings to learn from. A total leads, with its largest members next."""
    data, wanted = problem.data, (problem.target, *problem.sites)
    training = {
        site: data.series(site, problem.variable)[: problem.training_rows]
        for site in data.site_names
        if site in wanted and has_weather_forecast(data, site) and (site, problem.variable) in data.readings
    }
    counts = {site: int(np.count_nonzero(~np.isnan(series))) for site, series in training.items()}
    sites = [site for site in training if counts[site] >= max(1, min(FEWEST_EXAMPLES, counts[problem.target]))]
    if is_total(problem.target):  # only the first few are seen one by one
        sites.sort(key=lambda site: (site != problem.target, -np.nanmean(training[site])))
    return tuple(sites)


@dataclass(frozen=True, eq=False)
class FittedStacked(FittedModel):
    layers: PooledLayers
    #: For where there is no weather forecast.
    reference: FittedReference

    @property
    def memory(self) -> int:
        return 40

    def _stack(self, problem: Problem) -> Stack:
        task = problem.variable, problem.leads[-1], problem.inputs.uses_measurements
        key = (self.layers, problem.data.digest, problem.data.run_delay, task)
        return _stacks.get(key, lambda: self.layers.stack(problem.data, *task))

    def from_the_weather(self, problem: Problem, rows: slice, stack: Stack, levels: Sequence[float] = ()) -> Floats:
        """(rows, leads) forecasts; or with `levels`, their quantiles along a third axis.

        NaN with no weather forecast.
        """
        site, issued = self.layers.sites.index(problem.target), np.arange(rows.start, rows.stop)
        parts = []
        for some in np.array_split(issued, len(issued) * len(problem.leads) // _CHUNK + 1):
            inputs = stack.inputs(site, np.repeat(some, len(problem.leads)), np.tile(problem.leads, len(some)))
            parts.append(self.layers.quantiles(inputs, levels) if levels else self.layers.predict(inputs))
        shape = (len(issued), len(problem.leads), *([len(levels)] if levels else []))
        return np.asarray(self.layers.sizes[site] * np.concatenate(parts).reshape(shape))

    def completed(self, problem: Problem, rows: slice, forecasts: Floats) -> Floats:
        fallback = np.nan_to_num(self.reference.predict(problem, rows), nan=self.reference.mean)
        return np.where(np.isnan(forecasts), fallback, forecasts)

    def predict(self, problem: Problem, rows: slice) -> Floats:
        return self.completed(problem, rows, self.from_the_weather(problem, rows, self._stack(problem)))

    def quantiles(self, problem: Problem, rows: slice, levels: Sequence[float]) -> Floats | None:
        """With no weather forecast, they are those of a normal error about the reference model.

        A total leaves them to the calibrator: it errs less than its members, whose errors the trees have mostly seen.
        """
        if self.layers.errors is None:
            return None
        quantiles = self.from_the_weather(problem, rows, self._stack(problem), levels)
        spread = (
            problem.scale[1] * np.sqrt(np.maximum(1 - self.reference.r**2, 0))[:, None] * scipy.special.ndtri(levels)
        )
        middle = self.completed(problem, rows, np.full(quantiles.shape[:2], np.nan))
        return np.maximum(np.where(np.isnan(quantiles), middle[..., None] + spread, quantiles), 0)
