"""A turbine's measured power curve, and the rows in which it made less than the wind allowed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask, lagged
from windlab.data.dataset import Dataset
from windlab.data.total.members import is_total
from windlab.errors import InputError
from windlab.hints import hint
from windlab.text import FILE_UNIT

#: The name of the `exclude` column that marks the rows of standstill or curtailment,
#: for a forecast of the power that is available.
HELD_BACK = "standstill or curtailment"
#: In the speed's unit, usually m/s. The curve has one point for each bin of speeds of this width.
BIN = 0.5
#: A bin needs this many readings, so that one odd reading cannot set its point.
_FEWEST_IN_A_BIN = 5
#: With fewer such bins than this, there is no curve.
_FEWEST_BINS = 4
#: A turbine that makes under this share of its rated power is standing still.
_STANDING = 0.005
#: The wind is good if the curve allows this share of the rated power.
_GOOD_WIND = 0.05
#: Output is flat if it varies by at most this share of the rated power. Free output follows the wind, and varies more.
_FLAT = 0.01
#: It must stay flat for this many readings in a row, since two may agree by chance.
FLAT_ROWS = 3
#: Flat output is curtailed if it is this share of the rated power under the curve.
_UNDER_THE_CURVE = 0.1
#: In m/s: where most turbines stop in a storm.
USUAL_CUT_OUT = 25.0
#: No turbine cuts out under this many times the speed at which it nears its rated power. Lower stops are outages.
_LOWEST_CUT_OUT = 1.5
#: As a share of the rated power: where the curve reaches this, the turbine nears its rated power.
_NEAR_RATED = 0.9
#: In rows. A row is marked by a curve from earlier rows alone. The first curve is fitted on this many, which stay
#: unmarked.
_FIRST_FIT = 200
#: That curve is fitted anew whenever the record has grown by this share, so a long record needs few fits.
_GROWTH = 0.25


@dataclass(frozen=True)
class MeasuredCurve:
    """The median power at each speed while the turbine runs freely, and the speed at which it stops."""

    speeds: Sequence[float]
    powers: Sequence[float]
    #: None if it has never been seen to stop, and its speed is in no known unit.
    cut_out: float | None
    #: How many readings show it stopped above that speed. With none, the speed is assumed.
    stops_seen: int

    @classmethod
    def of(cls, speed: Floats, power: Floats, unit: str) -> "MeasuredCurve | None":
        """None with too few readings. A first curve, through the upper quartiles, shows which rows to leave out."""
        both = ~np.isnan(speed + power)
        if (first := cls._through(speed[both], power[both], 0.75)) is None:
            return None
        cut_out, stops_seen = _cut_out(first, speed[both], power[both], unit)
        free = both & ~np.logical_or(*first.held_back(speed, power)) & (speed < (cut_out or np.inf))
        curve = cls._through(speed[free], power[free], 0.5) or first
        return replace(curve, cut_out=cut_out, stops_seen=stops_seen)

    @classmethod
    def _through(cls, speed: Floats, power: Floats, level: float) -> "MeasuredCurve | None":
        bins = pd.DataFrame({"speed": speed, "power": power}, dtype=float).groupby(np.round(speed / BIN))
        enough = bins.size() >= _FEWEST_IN_A_BIN
        # More wind never allows less power, so a bin in which it mostly stood keeps the level before.
        powers = bins["power"].quantile(level)[enough].clip(lower=0).cummax()
        if len(powers) < _FEWEST_BINS or not powers.iloc[-1]:
            return None
        return cls(bins["speed"].mean()[enough].tolist(), powers.tolist(), None, 0)

    @property
    def rated(self) -> float:
        return self.powers[-1]

    def allowed(self, speed: Floats) -> Floats:
        """The power that the wind allows, which in a storm is none."""
        return np.where(speed >= (self.cut_out or np.inf), 0, np.interp(speed, self.speeds, self.powers))

    def held_back(self, speed: Floats, power: Floats) -> tuple[Mask, Mask]:
        """The rows of standstill in good wind, and of flat curtailment. Each is judged by the rows up to it alone."""
        allowed, is_standing = self.allowed(speed), power <= _STANDING * self.rated
        is_flat = np.ptp(lagged(np.append(np.nan, power), FLAT_ROWS)[1:], axis=1) <= _FLAT * self.rated
        is_curtailed = is_flat & ~is_standing & (allowed - power > _UNDER_THE_CURVE * self.rated)
        return is_standing & (allowed >= _GOOD_WIND * self.rated), is_curtailed


def _cut_out(curve: MeasuredCurve, speed: Floats, power: Floats, unit: str) -> tuple[float | None, int]:
    """The cut-out speed, and how many readings show the turbine stopped above it.

    It is the speed that best parts the strong winds in which the turbine ran from those in which it stood. Without such
    stops, it is the usual cut-out, or just above the strongest wind that it ran in; or None if the speed has no unit.
    """
    near_rated = curve.speeds[int(np.searchsorted(curve.powers, _NEAR_RATED * curve.rated))]
    strong = np.flatnonzero(speed > _LOWEST_CUT_OUT * near_rated)
    strong = strong[np.argsort(-speed[strong])]
    stood = power[strong] < _GOOD_WIND * curve.rated
    explained = np.cumsum(np.where(stood, 1, -1))
    if explained.max(initial=0) >= 2:
        last = int(explained.argmax())
        below = speed[strong[min(last + 1, len(strong) - 1)]]
        return float(speed[strong[last]] + below) / 2, int(stood[: last + 1].sum())
    return None if unit == FILE_UNIT else float(speed[strong][~stood].max(initial=USUAL_CUT_OUT - BIN) + BIN), 0


def turbines_of(data: Dataset, target: str) -> list[str]:
    """The target, or a total's members, as far as they have both speed and power."""
    sites = (
        data.site_names
        if is_total(target) and (target, "speed") not in data.readings
        else [data.aliases.get(target, target)]
    )
    return [site for site in sites if {(site, "speed"), (site, "power")} <= data.readings.keys()]


def curve_at(data: Dataset, site: str, stop: int | None = None) -> MeasuredCurve | None:
    """A site's power curve, from the rows before `stop`. None with too few readings."""
    return MeasuredCurve.of(data.series(site, "speed")[:stop], data.series(site, "power")[:stop], data.unit("speed"))


_marks: WeakKeyDictionary[Dataset, dict[str, Floats]] = WeakKeyDictionary()


def with_marks(data: Dataset, target: str) -> Dataset:
    """With the column `HELD_BACK`. A row is judged by a curve from earlier rows, so no forecast sees the future."""
    if HELD_BACK in dict(data.own_columns):
        return data
    if not (sites := turbines_of(data, target)):
        raise InputError(
            f"The available power {hint('available', True)} is told from the wind, "
            f"and '{target}' lacks a speed or a power."
        )
    known = _marks.setdefault(data, {})
    marks = {
        (site, HELD_BACK): known[site] if site in known else known.setdefault(site, _marked(data, site))
        for site in sites
    }
    return replace(data, readings={**data.readings, **marks}, own_columns=(*data.own_columns, (HELD_BACK, "exclude")))


def _marked(data: Dataset, site: str) -> Floats:
    speed, power = data.series(site, "speed"), data.series(site, "power")
    marks, first = np.zeros(len(data)), _FIRST_FIT
    while first < len(data):
        stop = int(first * (1 + _GROWTH))
        if curve := curve_at(data, site, first):
            marks[first:stop] = np.logical_or(*curve.held_back(speed[:stop], power[:stop]))[first:]
        first = stop
    return np.where(np.isnan(power), np.nan, marks)


def marked_by(data: Dataset, curves: Mapping[str, MeasuredCurve], target: str) -> Dataset:
    """New data with its column `HELD_BACK` filled in from a trained model's curves."""
    marks = {(target, HELD_BACK): np.zeros(len(data))}
    for site in set(curves) & set(turbines_of(data, target)):
        marked = np.logical_or(*curves[site].held_back(data.series(site, "speed"), data.series(site, "power")))
        marks |= {(site, HELD_BACK): marked * 1.0, (target, HELD_BACK): np.maximum(marks[target, HELD_BACK], marked)}
    marks = {key: np.where(np.isnan(data.readings[key[0], "power"]), np.nan, marked) for key, marked in marks.items()}
    return replace(data, readings={key: marks.get(key, marked) for key, marked in data.readings.items()})


def with_allowed_power(data: Dataset, curves: Mapping[str, MeasuredCurve], target: str) -> Dataset:
    """To forecast from: in the marked rows, the target's power is what the wind allowed, and the marks are gone."""
    if (target, HELD_BACK) not in data.readings:
        return data
    marked, lost = data.readings[target, HELD_BACK] > 0, np.zeros(len(data))
    for site in set(curves) & set(turbines_of(data, target)):
        lost += np.fmax(curves[site].allowed(data.series(site, "speed")) - data.readings[site, "power"], 0)
    power = np.where(marked, data.readings[target, "power"] + lost, data.series(target, "power"))
    readings = {**data.readings, (target, "power"): power, (target, HELD_BACK): 0 * data.readings[target, HELD_BACK]}
    return replace(
        data, readings=readings, flags={key: mask for key, mask in data.flags.items() if key != (target, "power")}
    )
