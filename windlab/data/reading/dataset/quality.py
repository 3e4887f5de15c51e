"""Quality flags for readings that are possible but doubtful, such as those of a stuck sensor."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask, runs
from windlab.data.dataset import Dataset, Key
from windlab.data.reading.corrections import fix
from windlab.data.reading.notes import Notes
from windlab.data.reading.units import UNITS
from windlab.text import counted, listing

_HOUR = pd.Timedelta("1h")
#: Shifting a year from UTC to local time can move this much of its start round to its end.
_LONGEST_WRAP = 12 * _HOUR
#: A reading may repeat by chance for so long, and for `_FEWEST_REPEATS` steps, before it is doubted.
_SHORTEST_STUCK = 2 * _HOUR
#: In steps. At a long step, fewer repeats than this are chance.
_FEWEST_REPEATS = 6
#: A calm, written as 0, can really last so long.
_CALM_HOURS = 48
#: A round number, such as whole knots, can repeat by chance for so long in a record of hours.
_ROUND_HOURS = 24
#: The same in a finer record, which has more chances to show a change.
_ROUND_HOURS_IF_FINER = 12
#: In m/s or degrees. An hourly record's whole knots are off by up to this once converted and given to one decimal.
_ONE_DECIMAL = 0.051
#: With no speed to judge it by, constant power may be a grid operator's limit for so long.
_LONGEST_UNCHECKED_LIMIT = 24 * _HOUR
#: A share of the highest power so far. Above it, a turbine is taken to run at its rating.
_RATED_SHARE = 0.9
#: A share of the highest power so far. Up to it, a turbine is taken to stand still.
_IDLE_SHARE = 0.01
#: In m/s. No turbine holds its rating once the wind has halved and is also below this.
_TOO_CALM_FOR_RATING = 6
#: A share of the frozen power. Earlier readings that reached it show how much wind that power needs.
_NEARLY_AS_MUCH = 0.8
#: A share of the least wind that gave that power. Below it, the power cannot be real.
_WELL_UNDER = 0.85
#: In mean changes from one row to the next. The jump at which wrapped rows begin is larger than this.
_SMALLEST_SEAM = 5
#: That jump is also rarer than this quantile of the year's changes.
_SEAM_QUANTILE = 0.999
#: The change from the last row round to the first is an ordinary one: below this quantile of the year's changes.
_JOIN_QUANTILE = 0.95


def flag(data: Dataset, keep: bool, notes: Notes) -> Dataset:
    """Flag the doubtful readings. With `keep`, only report them."""
    flags: dict[Key, Mask] = {}
    fate = _fate(keep)
    stuck_at = defaultdict[str, list[str]](list)
    for (site, variable), values in data.readings.items():
        if variable in ("speed", "direction") and (mask := stuck(values, variable, data.step)).any():
            flags[site, variable] = mask
            stuck_at[variable].append(site)
    for variable, sites in stuck_at.items():
        count = counted(sum(int(flags[site, variable].sum()) for site in sites), f"{variable} reading")
        first = data.start + int(flags[sites[0], variable].argmax()) * data.step
        notes.note(f"Flagged {count} of a stuck sensor at {listing(sites, 5)}, first at {first}; {fate}.")

    for site in data.site_names:
        if rows := wrapped_rows(data, site):
            for variable in data.variables(site):
                flags[site, variable] = flags.get((site, variable), False) | (np.arange(len(data)) >= len(data) - rows)
            notes.note(f"Flagged the last {rows} rows, which seem to be the year's first hours wrapped round; {fate}.")
    return data if keep else replace(data, flags=flags)


def flag_frozen_power(data: Dataset, keep: bool, notes: Notes) -> Dataset:
    masks = {
        (site, variable): mask
        for (site, variable), values in data.readings.items()
        if variable == "power" and (mask := frozen_power(values, data.readings.get((site, "speed")), data.step)).any()
    }
    if not masks:
        return data
    count = counted(sum(int(mask.sum()) for mask in masks.values()), "power reading")
    first = data.start + int(next(iter(masks.values())).argmax()) * data.step
    sites = listing((site for site, _ in masks), 5)
    notes.note(f"Flagged {count} of a stuck (frozen) meter at {sites}, first at {first}; {_fate(keep)}.")
    flags = {key: mask | data.flags.get(key, False) for key, mask in masks.items()}
    return data if keep else replace(data, flags={**data.flags, **flags})


def _fate(keep: bool) -> str:
    return "used all the same" if keep else f"not used unless you set {fix('keep_flagged')}"


def frozen_power(power: Floats, speed: Floats | None, step: pd.Timedelta) -> Mask:
    """Power that has repeated for longer than it can. Each flag rests on earlier readings alone.

    A turbine may stand still, or run at its rating, for days; the latter only while the wind holds. A whole number may
    be a grid operator's limit, for as long as a changing wind could give that much. With no speed to show that, any
    value is given a day.
    """
    firsts, lasts = runs(power[1:] == power[:-1])
    fewest = max(_FEWEST_REPEATS, _SHORTEST_STUCK // step)
    mask = np.zeros(len(power), bool)
    long = (lasts - firsts >= fewest) & (power[firsts] > 0)
    highest = np.fmax.accumulate(power) if long.any() else power
    for first, last in zip(firsts[long], lasts[long], strict=True):
        value, rows = power[first], np.arange(first, last + 1)
        allowed = max(fewest, _LONGEST_UNCHECKED_LIMIT // step) if speed is None else fewest
        if value > _RATED_SHARE * highest[first]:
            dropped = speed is not None and _has_dropped(speed[rows])
            mask[rows] = dropped & (rows >= first + fewest)
        elif speed is not None and value in (round(value), float(f"{value:.2g}")) and np.ptp(speed[rows[:fewest]]) > 0:
            mask[rows] = _is_too_calm(power, speed, rows) & (rows >= first + fewest)
        elif value > _IDLE_SHARE * highest[first]:
            mask[first + allowed : last + 1] = True
    return mask


def _has_dropped(speed: Floats) -> Mask:
    """For rows at rated power: whether the wind has by then fallen too far to give it."""
    return np.logical_or.accumulate(speed < min(0.5 * speed[0], _TOO_CALM_FOR_RATING))


def _is_too_calm(power: Floats, speed: Floats, rows: Ints) -> Mask:
    """For rows of one power: whether the wind has fallen well under any that gave nearly as much before."""
    earlier = speed[: rows[0]][power[: rows[0]] >= _NEARLY_AS_MUCH * power[rows[0]]]
    least = np.quantile(earlier, 0.01) if len(earlier := earlier[~np.isnan(earlier)]) else speed[rows[0]] / 2
    return np.logical_or.accumulate(speed[rows] < _WELL_UNDER * least)


def stuck(values: Floats, variable: str, step: pd.Timedelta) -> Mask:
    """Readings that have repeated for longer than wind does. The start of the run stays, as nobody knew yet.

    Round numbers repeat by chance in coarse records, and calms can last, so those are given longer.
    """
    firsts, lasts = runs(values[1:] == values[:-1])
    fewest = max(_FEWEST_REPEATS, _SHORTEST_STUCK // step)
    firsts, lasts = firsts[lasts - firsts >= fewest], lasts[lasts - firsts >= fewest]
    value = values[firsts]
    sizes = [UNITS[unit].factor for unit in ("m/s", "knots", "km/h", "mph")] if variable == "speed" else [10, 22.5]
    tolerance = _ONE_DECIMAL * (step >= _HOUR) + 1e-6
    is_round = np.any([np.abs(value - np.round(value / size) * size) < tolerance for size in sizes], 0)
    round_hours = _ROUND_HOURS_IF_FINER if step < _HOUR else _ROUND_HOURS
    hours = np.where(value == 0, _CALM_HOURS, np.where(is_round, round_hours, 0))
    mask = np.zeros(len(values), bool)
    for first, last, allowed in zip(firsts, lasts, np.maximum(hours * (_HOUR / step), fewest), strict=True):
        mask[first + int(allowed) : last + 1] = True
    return mask


def wrapped_rows(data: Dataset, site: str) -> int:
    """How many of a calendar year's last rows really precede it: they begin with a jump, and lead into its start."""
    reach = _LONGEST_WRAP // data.step
    whole_year = data.start.day_of_year == 1 and (data.end + data.step).day_of_year == 1 and len(data) > 100 * reach > 0
    names = [name for name in data.variables(site) if name not in ("direction", "power", "gust")]
    if not whole_year or not names:
        return 0
    table = np.array([data.readings[site, name] for name in names])
    changes = np.nan_to_num(np.abs(np.diff(table, append=table[:, :1])))  # the last is from the end round to the start
    jumps = (changes / (changes.mean(axis=1, keepdims=True) + 1e-12)).mean(axis=0)
    seam = int(jumps[-reach - 1 : -1].argmax())
    at_seam, has_both_ends = jumps[-reach - 1 + seam], not np.isnan(table[:, [0, -1]]).any()
    joins_up = has_both_ends and jumps[-1] < min(np.quantile(jumps, _JOIN_QUANTILE), at_seam / 3)
    return reach - seam if joins_up and at_seam > max(np.quantile(jumps, _SEAM_QUANTILE), _SMALLEST_SEAM) else 0
