"""New data in a trained model's own form, checked before it is believed."""

from dataclasses import dataclass, replace

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.loading import Loadable
from windlab.errors import InputError
from windlab.features.held_back import marked_by
from windlab.forecaster import recent_data
from windlab.forecaster.alignment import align_with_training
from windlab.forecaster.plausibility import Screened, screened
from windlab.forecaster.training import Trained

#: A gap up to this long is an ordinary outage. After a longer one, a wrong date is as likely.
LONG_GAP = pd.Timedelta("1D")
#: At most this many series get a warning of their own, since a change of unit can touch every series of a feed.
_MOST_SERIES_NAMED = 4


class StaleDataError(InputError):
    """The target's last reading is too old to forecast from."""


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
        """The error, with what was set aside put in front of it, since that is then its likely cause."""
        if not (faults := list(self.screen.faults.values())):
            return error
        left = "That leaves no new reading to forecast from." if isinstance(error, StaleDataError) else str(error)
        return InputError(" ".join([*faults[:2], left, "If the readings are right, fit again."]))


def checked(trained: Trained, given: Dataset | Loadable, to_learn: bool = False) -> Checked:
    """Read new data, give it the model's sites and series, and screen it for a change of unit.

    Rows that an earlier update held back join the new ones: always if these are `to_learn`, and otherwise if no long
    gap lies between them.
    """
    read, total = recent_data.loaded(given, trained.data, trained.own_step), trained.total
    read = total.in_kw(read) if total else read
    data = align_with_training(read, trained.data, trained.own_step, total)
    if to_learn:
        recent_data.refuse_a_leap_in_time(data, trained.data)
    if trained.pending and (to_learn or data.start <= trained.pending.end + LONG_GAP):
        data = recent_data.with_pending(data, trained.pending)
    if trained.curves:
        data = marked_by(data, trained.curves, trained.target[0])
        data = total.summed(data) if total else data
    ranges = {key: usual for key, usual in trained.ranges.items() if not (total and key == trained.target)}
    screen = screened(data, trained.data, ranges)
    if total and any((site, "power") in screen.faults for site in total.members):
        screen = replace(screen, data=total.summed(screen.data))
    return Checked(data, screen, recent_data.doubts(read, trained.data, trained.turbines))
