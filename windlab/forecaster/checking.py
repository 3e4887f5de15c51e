"""New data in a trained model's own form, checked before it is believed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from windlab.data.dataset import Dataset, Key
from windlab.data.loading import Loadable
from windlab.data.plant import PLANT
from windlab.errors import InputError
from windlab.forecaster import recent_data
from windlab.forecaster.plausibility import screened, sudden_shifts
from windlab.forecaster.training import Trained


@dataclass(frozen=True, eq=False)
class Checked:
    data: Dataset
    #: For each series with readings that were set aside, why.
    faults: Mapping[Key, str]
    doubts: list[str]

    @property
    def warnings(self) -> list[str]:
        return [*list(self.faults.values())[:4], *self.doubts]

    def refusal(self, error: InputError) -> InputError:
        """The error, after what was set aside, which is then its likely cause."""
        if not self.faults:
            return error
        left = "That leaves no new reading to forecast from." if "stale" in str(error) else str(error)
        return InputError(" ".join([*list(self.faults.values())[:2], left, "If the readings are right, fit again."]))


def checked(trained: Trained, given: Dataset | Loadable) -> Checked:
    read = recent_data.loaded(given, trained.data, trained.own_step)
    doubts = recent_data.doubts(read, trained.data, trained.turbines)
    data = recent_data.like(read, trained.data, trained.own_step, trained.turbines)
    ranges = {key: known for key, known in trained.ranges.items() if not (trained.turbines and key == (PLANT, "power"))}
    data, faults = screened(data, trained.data, ranges)
    if turbines := [data.series(site, "power") for site in trained.turbines if (site, "power") in faults]:
        total = np.where(np.isnan(turbines).any(axis=0), np.nan, data.series(PLANT, "power"))
        data = replace(data, readings={**data.readings, (PLANT, "power"): total})
    return Checked(data, faults, [*sudden_shifts(data, trained.data, ranges), *doubts])
