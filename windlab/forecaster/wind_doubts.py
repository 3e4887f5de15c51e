"""Finding stretches of wind that may be in another unit, and following each until later readings settle it.

A change of unit multiplies every later reading, and so every later change, by one factor. A front or a squall can
begin in the same way, but the neighbours feel it too, and it passes.

A "leap" is a jump from one reading to the next that is large enough for a change of unit. The wind's "size" is how many
times its usual level and variability it has, so that 1 is ordinary.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windlab.arrays import Floats, Ints, Mask, carry_forward
from windlab.forecaster.usual_range import UsualRange

#: The least ratio of two readings that is a small leap: a little under the 1.94 between m/s and knots.
SMALL_FACTOR = 1.7
#: The least ratio that is a large leap: well under the 3.6 between m/s and km/h.
_LARGE_FACTOR = 2.6
#: A small leap must also be this many times the largest step on record, since a squall often doubles the wind.
_SMALL_BEYOND_RECORD = 1.3
#: A large leap need only beat the largest step on record.
_LARGE_BEYOND_RECORD = 1.0
#: A leap is also at least this many times the mean step, since a short record has met no squall yet.
_MEAN_STEPS = 9
#: In rows. A leap is still seen across this many missing readings. Over a longer gap, the wind can do anything.
_LONGEST_GAP = 3
#: Wind that stays at this many times its usual size for a day is doubted without a leap. Storm Eunice reached 3.
_FAR_TOO_STRONG = 3.2
#: After a small leap, the wind looks right if it is within this factor of its usual size. Knots would give 1.94.
_ORDINARY_AFTER_SMALL = 1.45
#: The same after a large leap, where there is more room: km/h would give 3.6.
_ORDINARY_AFTER_LARGE = 2.0
#: The wind also looks right if it is within this factor of what the neighbours suggest, as in a real storm.
_AGREES_WITH_NEIGHBOURS = 1.35
#: Under this share of the usual speed it is calm. No change of unit takes a wind down so far.
_CALM = 0.1
#: The neighbours tell nothing while their wind is under this share of its usual speed: calms are local.
_LIGHT_WIND = 0.4
#: In days. A site that stays `_LARGE_FACTOR` above its neighbours for this long is proved wrong.
_FAR_APART_FOR = 0.25
#: In days. One that differs from them by only `SMALL_FACTOR` must do so for this long, as weather can for a while.
_APART_FOR = 3
#: In days. If the wind looks right for this long from the start of a doubt, it was right all along.
_RIGHT_FROM_THE_START = 0.25
#: In days. After a leap back, it must look right for at least this long before the doubt is taken to end there.
_RIGHT_FROM_A_LEAP = 1
#: In days. With no leap back, it must look right for this long, since a lull in the wrong unit looks ordinary too.
_RIGHT_FROM_ANY_TIME = 7
#: Agreeing with the neighbours is better evidence, so for that the three times above are divided by this.
_QUICKER_WITH_NEIGHBOURS = 6
#: On coarse data, each "day" above is stretched to this many rows, so that it has enough readings to judge by.
_FEWEST_ROWS_A_DAY = 24


@dataclass(frozen=True)
class Doubt:
    """A stretch that begins at row `first`, and was first doubted at row `raised`."""

    first: int
    raised: int
    #: The row at which it was settled, or None while it is open.
    settled: int | None
    #: The rows from `first` up to this one are wrong, and never to be learnt. It is `first` if none is.
    wrong_until: int
    #: The row at which the neighbours proved it wrong, if they did.
    proved: int | None = None


@dataclass(frozen=True, eq=False)
class Wind:
    """One site's speeds, and what is known to judge them by."""

    speeds: Floats
    #: Gives the speeds that its neighbours suggest for it, or NaN if it has none. It is called only on a doubt.
    suggest: Callable[[], Floats]
    usual: UsualRange
    rows_a_day: int

    def doubts(self, first_new: int) -> Iterator[Doubt]:
        """The doubts that begin from row `first_new` on, in order. None is raised or settled by a later reading."""
        starts = np.flatnonzero((self._leaps != 0) | self._is_far_too_strong)
        while len(starts := starts[starts >= first_new]):
            raised = int(starts[0])
            first = raised if self._leaps[raised] else max(first_new, raised + 1 - self._day)
            with np.errstate(divide="ignore"):  # a dead calm is infinitely far under the usual wind
                doubt = self._followed(first, raised)
            if doubt.settled != raised:
                yield doubt
            if doubt.settled is None:
                return
            first_new = doubt.settled + 1

    @property
    def _day(self) -> int:
        return max(self.rows_a_day, _FEWEST_ROWS_A_DAY)

    @cached_property
    def _suggested(self) -> Floats:
        return self.suggest()

    @cached_property
    def _leaps(self) -> Ints:
        """1 for a small leap up and 2 for a large one; below 0 for those down."""
        record, least = self.usual.largest_step, _MEAN_STEPS * self.usual.mean_step
        small = _leaps(self.speeds, SMALL_FACTOR, max(_SMALL_BEYOND_RECORD * record, least))
        large = _leaps(self.speeds, _LARGE_FACTOR, max(_LARGE_BEYOND_RECORD * record, least))
        is_a_calm = self.speeds < _CALM * self.usual.mean
        return np.where(is_a_calm, 0, np.where(large, 2 * large, small))

    @cached_property
    def _is_far_too_strong(self) -> Mask:
        """Judged over the day up to each row. It finds a unit that changed in a calm or a gap."""
        stops = np.arange(1, len(self.speeds) + 1)
        return self._size(np.maximum(stops - self._day, 0), stops, self._day // 2) > _FAR_TOO_STRONG

    @cached_property
    def _totals(self) -> tuple["_Totals", "_Totals"]:
        steps = np.abs(np.diff(self.speeds, prepend=np.nan))
        return _Totals(self.speeds), _Totals(np.where(self._leaps == 0, steps, np.nan))

    def _size(self, firsts: Ints | int, stops: Ints, fewest: int) -> Floats:
        """How many times its usual size the wind is in some stretches.

        Its changes count as much as its level, since a storm raises the level far more, and a unit raises both alike.
        """
        speeds, steps = (totals.means(firsts, stops, fewest) for totals in self._totals)
        level = speeds / self.usual.mean
        return np.sqrt(level * steps / self.usual.mean_step) if self.usual.mean_step else level

    def _beside_the_others(self, first: int, fewest: int) -> Floats:
        """The site's wind over what its neighbours suggest, from one row up to each later one."""
        is_telling = ~np.isnan(self.speeds[first:]) & (self._suggested[first:] > _LIGHT_WIND * self.usual.mean)
        here, suggested = (
            np.cumsum(np.where(is_telling, speeds[first:], 0)) for speeds in (self.speeds, self._suggested)
        )
        return np.asarray(here / np.where(np.cumsum(is_telling) >= fewest, suggested, np.nan))

    def _followed(self, first: int, raised: int) -> Doubt:
        """Follow a doubt through the later readings, to find whether and where it is settled.

        The wind may have been right all along, or be right again from a leap back, or from any later day. Each such
        start is tried, and the one that is borne out soonest settles the doubt.
        """
        sign, rows = -1 if self._leaps[raised] < 0 else 1, len(self.speeds)
        ordinary = _ORDINARY_AFTER_SMALL if abs(self._leaps[raised]) == 1 else _ORDINARY_AFTER_LARGE
        # Neighbours that change at the very same step may share the fault, and so cannot speak for it.
        has_witnesses = first == raised and _leaps(self._suggested, SMALL_FACTOR, 0)[first] != sign
        leaps_back = np.flatnonzero(_leaps(self.speeds, SMALL_FACTOR, self.usual.largest_step / 2) == -sign)
        days_needed: dict[int, float] = dict.fromkeys(range(raised + self._day, rows, self._day), _RIGHT_FROM_ANY_TIME)
        # A lull can look like a leap back. The longer the doubt has lasted, the longer the wind must look right.
        for back in leaps_back[leaps_back > raised].tolist():
            days_needed[back] = min(_RIGHT_FROM_A_LEAP + (back - first) / self._day, _RIGHT_FROM_ANY_TIME)
        days_needed[first] = _RIGHT_FROM_THE_START
        settled, right_from = rows, first
        for start, days in sorted(days_needed.items()):
            if start >= settled:
                break
            size = self._size(start, np.arange(start, rows) + 1, round(days * self._day) - 1) ** sign
            is_right = size < (ordinary if start == first else _ORDINARY_AFTER_SMALL)
            if has_witnesses:
                fewest = max(round(days * self._day / _QUICKER_WITH_NEIGHBOURS), 1)
                apart = self._beside_the_others(start, fewest) ** sign
                is_right = (is_right & ~(apart > _LARGE_FACTOR)) | (apart < _AGREES_WITH_NEIGHBOURS)
            is_right[: max(raised - start, 0)] = False
            if start == first:  # or else the sound rows after a leap back would in time outweigh the wrong ones
                late_leaps_back = leaps_back[leaps_back > first + _RIGHT_FROM_THE_START * self._day]
                is_right[late_leaps_back.min(initial=rows) - first :] = False
            if is_right.any() and start + is_right.argmax() < settled:
                settled, right_from = start + int(is_right.argmax()), start
        proved = self._proved(first, raised, settled, sign)
        if settled == rows:
            return Doubt(first, raised, None, first if proved is None else self._apart_until(proved, sign), proved)
        return Doubt(first, raised, settled, right_from, proved)

    def _apart_until(self, proved: int, sign: int) -> int:
        """For a site that is proved wrong and not yet settled: the row up to which its readings are set aside.

        That is the end of the data, unless its last hours agree with the neighbours again. Those are then kept, so that
        forecasts can resume.
        """
        lately = max(len(self.speeds) - round(_FAR_APART_FOR * self._day), proved)
        is_back = self._beside_the_others(lately, self._day // 8)[-1] ** sign < _AGREES_WITH_NEIGHBOURS
        return lately if is_back else len(self.speeds)

    def _proved(self, first: int, raised: int, stop: int, sign: int) -> int | None:
        """The first row by which the site has differed from its neighbours for long enough to be wrong, or None."""
        far, at_all = (
            self._beside_the_others(first, round(days * self._day)) ** sign for days in (_FAR_APART_FOR, _APART_FOR)
        )
        is_far = (far > _LARGE_FACTOR) & (sign > 0)  # a calm at one site alone can last for hours
        rows = first + np.flatnonzero(is_far | (at_all > SMALL_FACTOR))
        return next((int(row) for row in rows if raised <= row < stop), None)


class _Totals:
    """Running totals of a series with gaps, which give the mean of any stretch."""

    def __init__(self, values: Floats) -> None:
        self.sums = np.append(0, np.cumsum(np.nan_to_num(values)))
        self.counts = np.append(0, np.cumsum(~np.isnan(values)))

    def means(self, firsts: Ints | int, stops: Ints, fewest: int) -> Floats:
        """NaN for a stretch with under `fewest` values."""
        counts = self.counts[stops] - self.counts[firsts]
        return np.asarray((self.sums[stops] - self.sums[firsts]) / np.where(counts >= fewest, counts, np.nan))


def _leaps(speeds: Floats, factor: float, least_step: float) -> Ints:
    """1 where a reading is this factor above the one before, and by more than this step; -1 where it is below."""
    rows = np.arange(len(speeds))
    read_at = np.maximum.accumulate(np.where(np.isnan(speeds), -1, rows))
    before = np.append(np.nan, np.where(rows - read_at <= _LONGEST_GAP, carry_forward(speeds), np.nan)[:-1])
    is_leap = (np.abs(speeds - before) > least_step) & (np.fmax(speeds, before) > factor * np.fmin(speeds, before))
    return np.where(is_leap, np.where(speeds > before, 1, -1), 0)
