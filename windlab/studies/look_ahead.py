"""Look-ahead in whole-record wavelet bands: how later data changes their past, and how that flatters a score."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.data.simulator import red_noise_like
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.features.wavelets import causal_bands, whole_record_bands
from windlab.models.common.problem import Problem

METHODS = {"causal": causal_bands, "published": whole_record_bands}


@dataclass(frozen=True, eq=False)
class BandHistory:
    """A stretch of the series and its bands. Each table has the series, then a column for each band."""

    now: pd.Timestamp
    #: By method: computed from the record up to now, so ending there.
    as_of_now: dict[str, pd.DataFrame]
    #: By method: computed once the whole record is in.
    in_hindsight: dict[str, pd.DataFrame]

    def rewritten(self, method: str) -> float:
        """The most that later data changes any band's value at or before now."""
        return float((self.in_hindsight[method] - self.as_of_now[method]).abs().max().max())


def band_history(problem: Problem, shown: range, now: int) -> BandHistory:
    """The target's bands over the rows `shown`, as known at row `now` and as known in the end."""
    series = problem.bridged

    def tables(known: int) -> dict[str, pd.DataFrame]:
        rows = np.arange(shown.start, min(shown.stop, known))
        made = {}
        for method, split in METHODS.items():
            bands = {"series": series, **split(series[:known], problem.inputs.wavelet, problem.inputs.levels)}
            made[method] = pd.DataFrame({name: band[rows] for name, band in bands.items()}, problem.data.times[rows])
        return made

    return BandHistory(problem.data.times[now], tables(now + 1), tables(len(series)))


def eventful_rows(problem: Problem, length: int) -> range:
    """`length` rows of the record's later half, centred on its sharpest change."""
    half = len(problem.observed) // 2
    centre = half + int(np.nan_to_num(np.abs(np.diff(problem.observed[half:]))).argmax())
    first = max(min(centre - length // 2, len(problem.observed) - length), half)
    return range(first, min(first + length, len(problem.observed)))


def both_ways(experiment: Experiment, backtest: Callable[[Experiment], Result]) -> dict[tuple[str, str], Result]:
    """An ESN's results by ("data" or "noise", method). The noise is as long as the data, and cannot be forecast."""
    results, task = {}, experiment.task
    for method in METHODS:
        chosen = experiment.with_inputs(look_ahead=method == "published")
        on_data = results["data", method] = backtest(chosen)
        noise = red_noise_like(len(on_data.problem.data), on_data.problem.data.step)
        model = experiment.model.replace(site_scales=(), input_scales=())
        on_noise = Recipe(
            model, Task(lead=task.lead, folds=task.folds), chosen.inputs.replace(variables=None, source="measurements")
        )
        results["noise", method] = backtest(on_noise.resolve(noise))
    return results
