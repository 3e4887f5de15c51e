"""The band of a model file of format 1, which holds error quantiles but none of the errors behind them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.evaluation.calibration.calibrator import Calibrator, Period
from windlab.models.common.interface import Fallback

LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
#: It gives way to a band that adapts once the model has made this many forecasts of its own.
_ENOUGH_TO_REPLACE = 500
_FIT_AGAIN = (
    "This model was saved with quantiles from 0.05 to 0.95 only, and without its past errors. For other quantiles, or "
    "for paths, fit it again."
)


@dataclass(frozen=True, eq=False)
class SavedBand(Calibrator):
    """A calibrator with one fixed set of error quantiles, its `current` period, which neither adapts nor ends."""

    def settled(self) -> Calibrator:
        record = self.record
        if np.count_nonzero(~np.isnan(record.forecasts[:, -1] + record.observed)) < _ENOUGH_TO_REPLACE:
            return self
        return Calibrator(record, record.stop, self.uses_measurements).settled()

    def quantiles(
        self, rows: range, forecasts: Floats, levels: Sequence[float], fallback: Fallback | None = None
    ) -> Floats:
        if not LEVELS[0] <= min(levels) <= max(levels) <= LEVELS[-1]:
            raise InputError(_FIT_AGAIN)
        return super().quantiles(rows, forecasts, levels)

    def paths(self, rows: range, quantiles: Floats, joint: Sequence[Calibrator] = ()) -> Floats:
        raise InputError(_FIT_AGAIN)

    def _periods(self, rows: range) -> Iterator[tuple[range, Period]]:
        assert self.current is not None
        yield rows, self.current
