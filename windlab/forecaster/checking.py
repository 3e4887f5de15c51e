"""New data in a trained model's own form, checked before it is believed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.loading import Loadable
from windlab.data.plant import PLANT
from windlab.errors import InputError
from windlab.features.held_back import marked_by
from windlab.forecaster import recent_data
from windlab.forecaster.plausibility import Screened, screened
from windlab.forecaster.training import Trained

#: A gap up to this long is an ordinary outage. After a longer one, a wrong date is as likely.
LONG_GAP = pd.Timedelta("1D")
_MOST_SERIES_NAMED = 4


@dataclass(frozen=True, eq=False)
class Checked:
    #: The new rows, after those that the model had held back, with nothing set aside.
    given: Dataset
    screen: Screened
    #: How the new data differs from the training data.
    differences: list[str]

    @property
    def data(self) -> Dataset:
        return self.screen.data

    @property
    def warnings(self) -> list[str]:
        about_series = [*self.screen.faults.values(), *self.screen.doubts.values()]
        return [*about_series[:_MOST_SERIES_NAMED], *self.differences]

    def refusal(self, error: InputError) -> InputError:
        """The error, after what was set aside, which is then its likely cause."""
        if not (faults := list(self.screen.faults.values())):
            return error
        left = "That leaves no new reading to forecast from." if "stale" in str(error) else str(error)
        return InputError(" ".join([*faults[:2], left, "If the readings are right, fit again."]))


def checked(trained: Trained, given: Dataset | Loadable, to_learn: bool = False) -> Checked:
    """Rows that were held back join the new ones: always if these are `to_learn`, or else if they are recent."""
    read = recent_data.loaded(given, trained.data, trained.own_step)
    data = recent_data.like(read, trained.data, trained.own_step, trained.turbines)
    if to_learn:
        recent_data.refuse_a_leap_in_time(data, trained.data)
    if trained.pending and (to_learn or data.start <= trained.pending.end + LONG_GAP):
        data = recent_data.with_pending(data, trained.pending)
    if trained.curves:
        data = marked_by(data, trained.curves, trained.target[0])
    ranges = {key: usual for key, usual in trained.ranges.items() if not (trained.turbines and key == (PLANT, "power"))}
    screen = screened(data, trained.data, ranges)
    if turbines := [screen.data.series(site, "power") for site in trained.turbines if (site, "power") in screen.faults]:
        total = np.where(np.isnan(turbines).any(axis=0), np.nan, data.series(PLANT, "power"))
        screen = replace(screen, data=replace(data, readings={**screen.data.readings, (PLANT, "power"): total}))
    return Checked(data, screen, recent_data.doubts(read, trained.data, trained.turbines))
