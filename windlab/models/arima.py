"""ARIMA with its order chosen by AIC, one of Liu et al.'s baselines."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import ClassVar

import numpy as np
import scipy

from windlab.arrays import Floats, lagged
from windlab.models.common.by_band import ByBand, levels_setting
from windlab.models.common.problem import Problem

_MOST_AR, _MOST_MA = 4, 2
_SETTLING, _LONGEST_MEMORY = 10, 200


@dataclass(frozen=True, eq=False)
class Process:
    """ar(B) (x - mean) = ma(B) e, as polynomials in the backshift B. Any differencing is a factor of `ar`."""

    order: tuple[int, int, int]
    ar: Floats
    ma: Floats
    mean: float

    def surprises(self, series: Floats) -> Floats:
        return np.asarray(scipy.signal.lfilter(self.ar, self.ma, series - self.mean))

    def forecasts(self, series: Floats, leads: Sequence[int]) -> Floats:
        """(rows, leads), issued at every row."""
        past = lagged(series - self.mean, len(self.ar))[:, 1:]
        shocks = lagged(self.surprises(series), len(self.ma))[:, 1:]
        steps = []
        for lead in range(1, leads[-1] + 1):
            step = shocks @ self.ma[:0:-1] - past @ self.ar[:0:-1]
            past, shocks = np.column_stack([past, step])[:, 1:], np.column_stack([shocks, 0 * step])[:, 1:]
            if lead in leads:
                steps.append(step)
        return self.mean + np.column_stack(steps)


def best_process(series: Floats) -> Process:
    """The stable order with the lowest AIC. Each is fitted by Hannan and Rissanen's regressions, which are quick."""
    from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen  # slow to import

    def aic(process: Process) -> float:
        errors, (p, d, q) = process.surprises(series)[_SETTLING:], process.order
        return float(len(errors) * np.log(np.mean(errors**2) + 1e-300) + 2 * (p + q + 1 - d))

    candidates = [Process((0, 1, 0), np.array([1.0, -1.0]), np.ones(1), float(series[0]))]
    for p, d, q in product(range(_MOST_AR + 1), (0, 1), range(_MOST_MA + 1)):
        mean = float(series[0] if d else series.mean())
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                fitted, _ = hannan_rissanen(np.diff(series - mean, d), p, q, demean=False, unbiased=False)
            stable = fitted.is_stationary and fitted.is_invertible
        except (ValueError, np.linalg.LinAlgError):  # too short or too even a series for this order
            continue
        if stable:
            ar = np.convolve(np.r_[1, -fitted.ar_params], [1.0, -1.0] if d else [1.0]).astype(np.float64)
            candidates.append(Process((p, d, q), ar, np.r_[1, fitted.ma_params], mean))
    return min(candidates, key=aic)


class ARIMA(ByBand):
    """Orders up to (4, 1, 2), chosen anew for each band and split."""

    name: ClassVar[str] = "arima"
    label: ClassVar[str] = "ARIMA"

    levels: int = levels_setting(0)

    def temperature(self, problem: Problem) -> list[Floats]:
        return []

    def fit_band_by_split(self, problem: Problem, band: Floats) -> Iterator["ARIMABand"]:
        for split in problem.splits:
            first = int(self.training_rows(problem, split)[0])
            process = best_process(band[first : split.start])
            fading = max([0.1, *np.abs(np.roots(process.ma))])
            forgets_in = min(_LONGEST_MEMORY, int(np.log(1e-6) / np.log(min(fading, 0.999))))
            yield ARIMABand(process, first, forgets_in)


@dataclass(frozen=True, eq=False)
class ARIMABand:
    process: Process
    #: Its first training row, where its filter starts in a backtest. On new data, it starts with the data.
    first_row: int
    settling_rows: int

    def predict(self, model: ByBand, problem: Problem, band: Floats, rows: slice) -> Floats:
        first, process = 0 if problem.scaling else self.first_row, self.process
        if process.order[1]:  # a differenced series has no mean, and starts where it is
            process = replace(process, mean=float(band[first]))
        return process.forecasts(band[first : rows.stop], problem.leads)[rows.start - first :]
