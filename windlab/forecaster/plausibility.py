"""Screening new readings before a trained model uses them.

A reading is set aside only on evidence. On doubt alone it is forecast from, with a warning, and is not learnt until
later readings settle the doubt.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask
from windlab.data.dataset import Dataset, Key
from windlab.forecaster import recent_data
from windlab.forecaster.power_doubts import impossible_power, power_doubts
from windlab.forecaster.usual_range import UsualRange
from windlab.forecaster.wind_doubts import SMALL_FACTOR, Doubt, Wind
from windlab.hints import hint
from windlab.text import amount, counted

#: In rows. This many learnt rows are put before the new ones, so that a jump between the two can be seen.
_CONTEXT = 48
#: A feed often repeats readings that the model has learnt. It takes this many to prove that their unit has changed.
_FEWEST_REPEATED = 6
#: This share of the repeated readings must have changed by one factor. The rest may have been corrected.
_SHARE_REPEATED = 0.9
#: A reading has changed by that factor if its own is within this share of it, which leaves room for rounding.
_FACTOR_TOLERANCE = 0.1
#: A squall makes these leap as a new unit would. They are judged by the site's mean wind, wherever it has one.
_SQUALLY = ("gust", "closing speed")
_ASK = f"Has its unit changed {hint('units')}?"


@dataclass(frozen=True, eq=False)
class Screened:
    #: Without the readings that were set aside.
    data: Dataset
    #: For each series that lost some, why.
    faults: Mapping[Key, str] = field(default_factory=dict)
    #: A warning for each series that is in doubt.
    doubts: Mapping[Key, str] = field(default_factory=dict)
    #: The time from which nothing may be learnt until later readings settle the doubts.
    held_from: pd.Timestamp | None = None

    def without(self, key: Key, rows: Mask, why: str) -> "Screened":
        """With these rows of a series set aside, and `why` in its warning. A speed's gusts go with it."""
        values = self.data.series(*key)
        if not (lost := np.flatnonzero(rows & ~np.isnan(values))).size:
            return self
        companions = [(key[0], name) for name in _SQUALLY] if key[1] == "speed" else []
        keys = {key, *companions} & self.data.readings.keys()
        readings = {**self.data.readings, **{each: np.where(rows, np.nan, self.data.readings[each]) for each in keys}}
        fault = (
            f"Set aside, and not learnt: {counted(len(lost), 'reading')} of {_name(key)} from "
            f"{self.data.times[lost[0]]} on, the first being {amount(float(values[lost[0]]), self.data.unit(key[1]))}. "
            f"{why} {_ASK}"
        )
        return replace(self, data=replace(self.data, readings=readings), faults={key: fault, **self.faults})


def screened(data: Dataset, learnt: Dataset, ranges: Mapping[Key, UsualRange]) -> Screened:
    """Set aside the new readings that are shown to be in another unit, and note those that only may be.

    `learnt` is the end of the model's training rows. `data` has its series, in its step or a finer one.
    """
    screen, averages = Screened(data), recent_data.averaged(data, learnt.step)
    ranges = {key: usual for key, usual in ranges.items() if key in data.readings and usual.mean > 0}
    for key, usual in ranges.items():
        if factor := _factor_of_repeats(averages, learnt, key):
            why = f"Those that the model had learnt came again, {factor:.3g} times as large."
            screen = screen.without(key, np.ones(len(data), bool), why)
        elif key[1].endswith("power"):
            wrong = impossible_power(data.series(*key), data.full_power(key[0]), usual.high)
            screen = screen.without(key, wrong, f"Its record is {amount(usual.high, data.unit(key[1]))}.")

    record = _after_the_last_learnt(recent_data.averaged(screen.data, learnt.step), learnt)
    for key, doubt in doubts_in(record, ranges, record.row_at(learnt.end + learnt.step)):
        since = record.times[doubt.first]
        # An average covers the step before its stamp.
        start, stop = (record.start + (row - 1) * record.step for row in (doubt.first, doubt.wrong_until))
        why = "The other sites did not follow it." if doubt.proved is not None else "It then went back to its old size."
        screen = screen.without(key, (data.times > start) & (data.times <= stop), why)
        if doubt.settled is None:
            screen = replace(screen, held_from=min(screen.held_from or since, since))
        if doubt.settled is None and doubt.proved is None:
            screen = replace(screen, doubts={**screen.doubts, key: _in_words(record, key, doubt)})
    return screen


def doubts_in(record: Dataset, ranges: Mapping[Key, UsualRange], first_new: int) -> Iterator[tuple[Key, Doubt]]:
    """Every doubt that begins from row `first_new` on."""
    rows_a_day = pd.Timedelta("1D") // record.step
    for key, usual in ranges.items():
        values = np.asarray(record.series(*key), float)
        if key[1].endswith("power"):
            yield from ((key, doubt) for doubt in power_doubts(values, usual.high, first_new))
        elif (key[0], "speed") not in ranges if key[1] in _SQUALLY else key[1].endswith("speed"):
            wind = Wind(values, partial(_suggested, record, ranges, key), usual, rows_a_day)
            yield from ((key, doubt) for doubt in wind.doubts(first_new))


def _suggested(record: Dataset, ranges: Mapping[Key, UsualRange], key: Key) -> Floats:
    """The wind that the other sites suggest for this one: its mean, times the median of their wind over their means."""
    shares = [
        record.series(*other) / usual.mean for other, usual in ranges.items() if other[1] == key[1] and other != key
    ]
    if not shares:
        return np.full(len(record), np.nan)
    return np.asarray(pd.DataFrame(shares).median().to_numpy() * ranges[key].mean)


def _after_the_last_learnt(averages: Dataset, learnt: Dataset) -> Dataset:
    if averages.start - learnt.end > _CONTEXT * learnt.step:
        return averages
    return recent_data.followed_by(learnt.rows(max(0, len(learnt) - _CONTEXT), len(learnt)), averages)


def _factor_of_repeats(averages: Dataset, learnt: Dataset, key: Key) -> float | None:
    """If readings that the model has learnt come again, all changed by a unit's factor: that factor."""
    first, stop = learnt.row_at(averages.start), learnt.row_at(averages.end + averages.step)
    old = learnt.series(*key)[first:stop]
    new = averages.series(*key)[averages.row_at(learnt.start + first * learnt.step) :][: len(old)]
    if key[1] not in ("speed", "gust", "power") or len(old) != len(new):
        return None
    ratios = new[old > 0] / old[old > 0]
    if len(ratios := ratios[ratios > 0]) < _FEWEST_REPEATED:
        return None
    factor = float(np.median(ratios))
    is_one_factor = np.isclose(ratios, factor, rtol=_FACTOR_TOLERANCE, atol=0).mean() >= _SHARE_REPEATED
    return factor if is_one_factor and max(factor, 1 / factor) > SMALL_FACTOR else None


def _in_words(record: Dataset, key: Key, doubt: Doubt) -> str:
    values, unit = record.series(*key), record.unit(key[1])
    before = values[: doubt.first][~np.isnan(values[: doubt.first])]
    what = f"has been far from its usual size since {record.times[doubt.first]}"
    if doubt.first == doubt.raised and len(before):
        old, new = (amount(float(value), unit) for value in (before[-1], values[doubt.first]))
        what = f"goes from {old} to {new} at {record.times[doubt.first]}"
    return f"{_name(key)} {what}. It is used as it stands, but is not learnt until later readings bear it out. {_ASK}"


def _name(key: Key) -> str:
    return f"{key[0]} {key[1].replace('_', ' ')}"
