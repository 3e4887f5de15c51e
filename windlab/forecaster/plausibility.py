"""What a model remembers of its readings' ranges, and setting aside new readings that do not fit them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask, runs
from windlab.data.dataset import Dataset, Key
from windlab.data.variables import FORECAST, VARIABLES
from windlab.text import amount, counted

#: The highest mean wind is remembered over each of these many steps.
_SPANS = (1, 6, 36, 216)
#: A stretch of wind is doubted if its mean is this many times the highest such mean, and so many times the usual wind.
_ABOVE_HIGHEST, _ABOVE_USUAL = (1.8, 1.5, 1.35, 1.3), (5.0, 3.0, 2.6, 2.2)
#: Or from a leap that is larger than any in training, after which it stays at least so many times as high.
_LEAP = 2.6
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


def ranges_of(data: Dataset, series: Sequence[Key]) -> list[list[Any]]:
    """As JSON, for each series that is one of windlab's own variables."""
    found = []
    for key in (key for key in series if key[1].removeprefix(FORECAST) in VARIABLES):
        if (values := pd.Series(data.series(*key), dtype=float)).count() > 1:
            peaks = [float(np.fmax(values.rolling(span, span // 2 + 1).mean().max(), values.mean())) for span in _SPANS]
            step = float(np.nan_to_num(values.diff().abs().max()))
            found.append(
                [*key, asdict(Range(float(values.min()), float(values.max()), float(values.mean()), step, peaks))]
            )
    return found


def screened(data: Dataset, learnt: Dataset, ranges: Mapping[Key, Range]) -> tuple[Dataset, dict[Key, str]]:
    """Without the readings that do not fit, and for each such series what was wrong. `learnt` is the training's end."""
    readings, faults, first_new = dict(data.readings), {}, data.row_at(learnt.end + pd.Timedelta("1us"))
    for key, known in ((key, known) for key, known in ranges.items() if key in readings):
        values, variable = data.series(*key), key[1].removeprefix(FORECAST)
        if variable in ("speed", "gust"):
            before = (
                learnt.series(*key)[-3:] if not first_new and data.start - learnt.end <= 3 * learnt.step else values[:0]
            )
            wrong = _too_fast(np.concatenate([before, values]), known)[len(before) :]
        elif variable == "power":
            wrong = _wrong_power(values, max(known.high, data.full_power(key[0]) or 0))
        else:
            wrong = (values < known.low - _LEEWAY.get(variable, 360)) | (
                values > known.high + _LEEWAY.get(variable, 360)
            )
        if (wrong := wrong & ~np.isnan(values)).any():
            unit, readings[key] = data.unit(key[1]), np.where(wrong, np.nan, values)
            faults[key] = (
                f"Set aside, and not learnt: {counted(int(wrong.sum()), 'reading')} of {' '.join(key)} from "
                f"{data.times[int(wrong.argmax())]} on, typically {amount(float(np.median(values[wrong])), unit)}. In "
                "training "
                f"it ran from {known.low:.4g} to {known.high:.4g} {unit}. Has its unit changed (--units)?"
            )
    return (replace(data, readings=readings) if faults else data), faults


def _too_fast(speeds: Floats, known: Range) -> Mask:
    """A faulty stretch lasts until the wind is back at its usual level for good, since a lull in km/h looks normal."""
    wrong, series = np.zeros(len(speeds), bool), pd.Series(speeds)
    for span, peak, above_highest, above_usual in zip(_SPANS, known.peaks, _ABOVE_HIGHEST, _ABOVE_USUAL, strict=True):
        high = (
            series.rolling(span, span // 2 + 1).mean() > max(above_highest * peak, above_usual * known.mean)
        ).to_numpy()
        for first, stop in zip(*runs(high), strict=True):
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
        wrong[leap:stop] = True
        wrong[stop:] &= speeds[stop:] > known.high
    return wrong


def _wrong_power(power: Floats, most: float) -> Mask:
    """A feed in W is far too high, except in a calm: so the rows between two such readings go too."""
    wrong, series = np.abs(power) > _MOST_POWER * most, pd.Series(power)
    if len(rows := np.flatnonzero(wrong)) >= 3 and wrong[rows[0] : rows[-1]].mean() > 0.3:
        sound_again = np.count_nonzero(power[rows[-1] + 1 :] > 0.05 * most) >= 3
        wrong[rows[0] : rows[-1] + 1 if sound_again else None] = True
    tiny = series.between(0, _LINGERING * most, inclusive="neither") & series.diff().ne(0)
    for first, stop in zip(*runs(tiny.to_numpy()), strict=True):
        wrong[first:stop] |= stop - first >= _LINGERING_ROWS
    return np.asarray(wrong)
