"""What a model remembers of its readings' ranges, and setting aside new readings that do not fit them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask, runs
from windlab.data.dataset import Dataset, Key
from windlab.data.variables import FORECAST, VARIABLES
from windlab.hints import hint
from windlab.text import after_number, amount, counted, when

#: The highest mean wind is remembered over each of these many steps.
_SPANS = (1, 6, 36, 216)
#: A few new rows are judged after so many of those that the model has learnt.
_CONTEXT = 24
#: A stretch of wind is doubted if its mean is this many times the highest such mean, and so many times the usual wind.
_ABOVE_HIGHEST, _ABOVE_USUAL = (1.8, 1.5, 1.35, 1.3), (5.0, 3.0, 2.6, 2.2)
#: Or from a leap that is larger than any in training, after which it stays at least so many times as high.
_LEAP = 2.6
#: It was a squall if at least so many steps follow, and their mean is under so many times the usual wind.
_AFTER_A_SQUALL, _USUAL_AGAIN = 36, 1.8
#: From this factor on, up or down, such a leap gets a warning.
_SHIFT = 1.6
#: Or once it is so many times the other sites' wind, and this much more than it ever was in training.
_ABOVE_THE_OTHERS, _BEYOND_TRAINING = 2.8, 1.2
#: A storm builds up with no step that multiplies the wind by this much, and is over within so long.
_SMOOTH, _LONGEST_STORM = 2.0, pd.Timedelta("48h")
#: Power is doubted beyond this many times the most there can be, or if it lingers just above 0, as MW would for kW.
_MOST_POWER, _LINGERING, _LINGERING_ROWS = 3.0, 0.002, 12
#: How far beyond its range in training the air may go.
_LEEWAY = {"temperature": 45.0, "pressure": 90.0, "density": 0.3}


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    mean: float
    largest_step: float
    #: The highest mean over each of `_SPANS`.
    peaks: Sequence[float]
    #: The most that it was of the other sites' mean, as `_beside_the_others` gives it. 0 with no others.
    most_of_the_others: float = 0.0


def ranges_of(data: Dataset, series: Sequence[Key]) -> list[list[Any]]:
    """As JSON, for each series that is one of windlab's own variables."""
    found = []
    for key in (key for key in series if key[1].removeprefix(FORECAST) in VARIABLES):
        if (values := pd.Series(data.series(*key), dtype=float)).count() > 1:
            peaks = [float(np.fmax(values.rolling(span, span // 2 + 1).mean().max(), values.mean())) for span in _SPANS]
            step = float(np.nan_to_num(values.diff().abs().max()))
            low, high, mean = map(float, (values.min(), values.max(), values.mean()))
            most = float(np.nanmax(_beside_the_others(data, key, mean), initial=0)) if key[1] == "speed" else 0.0
            found.append([*key, asdict(Range(low, high, mean, step, peaks, most))])
    return found


def screened(data: Dataset, learnt: Dataset, ranges: Mapping[Key, Range]) -> tuple[Dataset, dict[Key, str]]:
    """Without the readings that do not fit, and for each such series what was wrong. `learnt` is the training's end."""
    readings, faults, first_new = dict(data.readings), {}, data.row_at(learnt.end + pd.Timedelta("1us"))
    for key, known in ((key, known) for key, known in ranges.items() if key in readings):
        values, variable = data.series(*key), key[1].removeprefix(FORECAST)
        follows_on = not first_new and data.start - learnt.end <= 3 * learnt.step
        before = learnt.series(*key)[-_CONTEXT:] if follows_on else values[:0]
        longer = np.concatenate([before, values])
        if variable in ("speed", "gust"):
            wrong = _too_fast(longer, known, _LONGEST_STORM // data.step)[len(before) :]
            wrong |= _far_above_the_others(data, key, known)
        elif variable == "power":
            wrong = _wrong_power(longer, known, max(known.high, data.full_power(key[0]) or 0))[len(before) :]
        else:
            wrong = (values < known.low - _LEEWAY.get(variable, 360)) | (
                values > known.high + _LEEWAY.get(variable, 360)
            )
        if (wrong := wrong & ~np.isnan(values)).any():
            unit, readings[key] = data.unit(key[1]), np.where(wrong, np.nan, values)
            first = int(wrong.argmax())
            faults[key] = (
                f"Set aside{when(first >= first_new, ', and not learnt')}: {counted(int(wrong.sum()), 'reading')} of "
                f"{' '.join(key)} from {data.times[first]} on, the first being {amount(float(values[first]), unit)}. "
                f"In training it ran from {known.low:.4g} to {known.high:.4g}{after_number(unit)}. "
                f"Has its unit changed {hint('units')}?"
            )
    return (replace(data, readings=readings) if faults else data), faults


def sudden_shifts(data: Dataset, learnt: Dataset, ranges: Mapping[Key, Range]) -> list[str]:
    """Warnings of wind that about doubles or halves, as between m/s, knots and km/h, in a step that training never saw.

    A squall can do that too, so the readings stay.
    """
    found, first_new = [], data.row_at(learnt.end + pd.Timedelta("1us"))
    carried = _CONTEXT if data.start == learnt.end + learnt.step else 0
    for key, known in ((key, known) for key, known in ranges.items() if key in data.readings and key[1] == "speed"):
        earlier = learnt.series(*key)[max(len(learnt) - carried, 0) :]
        speeds = np.concatenate([earlier, data.series(*key)])
        for row in np.flatnonzero(np.abs(np.diff(speeds)) > _BEYOND_TRAINING * known.largest_step) + 1:
            low, high = sorted((np.nanmean(speeds[max(row - 3, 0) : row]), np.nanmean(speeds[row : row + 3])))
            if row - len(earlier) >= first_new and high > _SHIFT * low:
                found.append(
                    f"{' '.join(key)} goes from {speeds[row - 1]:.1f} to {speeds[row]:.1f} {data.unit(key[1])} at "
                    f"{data.times[int(row) - len(earlier)]}, a larger step than any in training. It is used as it "
                    "stands. "
                    f"Has its unit changed {hint('units')}?"
                )
    return found[:2]


def _beside_the_others(data: Dataset, key: Key, usual: float) -> Floats:
    """Its wind over the other sites' mean wind, in the last two steps. Light winds count as half its usual one."""
    others = pd.DataFrame({own: data.series(*own) for own in data.readings if own[1] == key[1] and own != key})
    if others.empty:
        return np.full(len(data), np.nan)
    return np.asarray((data.series(*key) / others.mean(axis=1).clip(lower=usual / 2)).rolling(2, 1).min())


def _far_above_the_others(data: Dataset, key: Key, known: Range) -> Mask:
    """From the row before it is plain, for as long as the site stays well above the others."""
    wrong = np.zeros(len(data), bool)
    windy = data.series(*key) > 1.7 * known.mean  # or else it is the others that are low
    if known.most_of_the_others and windy.any():
        ratios = _beside_the_others(data, key, known.mean)
        plain = ratios > max(_ABOVE_THE_OTHERS, _BEYOND_TRAINING * known.most_of_the_others)
        plain &= windy
        for first, stop in zip(*runs(ratios > (1 + _ABOVE_THE_OTHERS) / 2), strict=True):
            wrong[max(0, first - 1) : stop] |= plain[first:stop].any()
    return wrong


def _too_fast(speeds: Floats, known: Range, longest_storm: int) -> Mask:
    """A faulty stretch lasts until the wind is back at its usual level for good, since a lull in km/h looks normal."""
    wrong, present = np.zeros(len(speeds), bool), speeds[~np.isnan(speeds)]
    limits = np.maximum(np.multiply(_ABOVE_HIGHEST, known.peaks), np.multiply(_ABOVE_USUAL, known.mean))
    if present.max(initial=0) <= limits.min() and np.diff(present).max(initial=0) <= known.largest_step:
        return wrong  # as it nearly always is
    series = pd.Series(speeds)
    for span, limit in zip(_SPANS, limits, strict=True):
        high = (series.rolling(span, span // 2 + 1).mean() > limit).to_numpy()
        for first, stop in zip(*runs(high), strict=True):
            if not _is_a_storm(speeds[:stop], first, known, longest_storm):
                wrong[max(0, first + 1 - span) : stop] = True
    before, after = series.shift().rolling(3, 1).mean(), series[::-1].rolling(3, 1).mean()[::-1]
    steps = series.ffill().diff()
    leaps = np.flatnonzero((steps > known.largest_step) & (after > _LEAP * before) & (series > _LEAP * before))
    drops = np.flatnonzero((-steps > known.largest_step / 2) & (before > _LEAP * after))
    if len(leaps):  # what came before the leap is sound, though a long mean reached back over it
        wrong[: leaps[0]] &= speeds[: leaps[0]] > known.high
    elif wrong.sum() > len(speeds) / 3:
        wrong[: drops[-1] if len(drops) else len(speeds)] = True
    for leap in leaps:
        stop = int(drops[drops > leap].min(initial=len(speeds)))
        if stop - leap >= _AFTER_A_SQUALL and series[leap:stop].mean() < _USUAL_AGAIN * known.mean:
            continue
        wrong[leap:stop] = True
        wrong[stop:] &= speeds[stop:] > known.high
    return wrong


def _is_a_storm(speeds: Floats, first: int, known: Range, longest: int) -> bool:
    """Whether the wind builds up smoothly to that row from its usual range, and does not stay there for days."""
    ordinary = np.flatnonzero(speeds[: first + 1] < 1.3 * known.mean)
    if not len(ordinary) or np.count_nonzero(speeds[ordinary[0] :] > known.high) > longest:
        return False
    series = pd.Series(speeds).dropna()
    leaps = (series > _SMOOTH * series.shift()) & (series > 1.3 * known.mean)
    return not leaps.loc[max(0, first - longest) :].any()


def _wrong_power(power: Floats, known: Range, most: float) -> Mask:
    """A feed in W is far too high, except in a calm; one in MW falls to a thousandth, and lingers just above 0."""
    wrong, series = np.abs(power) > _MOST_POWER * most, pd.Series(power)
    if len(rows := np.flatnonzero(wrong)) >= 3 and wrong[rows[0] : rows[-1]].mean() > 0.3:
        since = series[rows[-1] + 1 :].dropna()
        sound_again = len(since) >= 2 and since.between(known.low - 0.02 * most, 1.1 * most).all()
        wrong[rows[0] : rows[-1] + 1 if sound_again else None] = True
    tiny = series.between(0, _LINGERING * most, inclusive="neither")
    for first, stop in zip(*runs((tiny & series.diff().ne(0)).to_numpy()), strict=True):
        wrong[first:stop] |= stop - first >= _LINGERING_ROWS
    latest = series.ffill().shift()
    fell = tiny & (latest > 0.03 * most) & (1000 * series / latest).between(0.25, 4)
    for first, stop in zip(*runs(~(np.abs(power) > _LINGERING * most)), strict=True):
        if fell[first:stop].any() and tiny[first:stop].sum() >= 0.5 * series[first:stop].count():
            wrong[first:stop] = True
    return np.asarray(wrong)
