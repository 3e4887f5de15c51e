"""Weather forecasts as runs: each has an issue time, and a value for each of some valid times."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.variables import turn

#: A site, a forecast variable, and a weather model's name, which may be empty.
RunKey = tuple[str, str, str]
#: Within a run, values this many seconds apart, at most, are interpolated.
_LONGEST_STEP = 6 * 3600
#: In seconds, and longer than any lead.
_SPAN = 2**31


@dataclass(frozen=True, eq=False)
class Runs:
    """One series from one weather model, with an entry for each value. Times are in seconds since 1970."""

    #: In order of issue time, and then of valid time.
    issued: Ints
    valid: Ints
    values: Floats

    @classmethod
    def of(cls, issued: Floats | Ints, valid: Floats | Ints, values: Floats) -> "Runs":
        """From entries in any order. Gaps are left out, and of repeats the last holds."""
        table = pd.DataFrame({"issued": issued, "valid": valid, "values": values}).dropna()
        table = table[table["valid"] >= table["issued"]].drop_duplicates(["issued", "valid"], keep="last")
        table = table.sort_values(["issued", "valid"]).round({"issued": 0, "valid": 0})
        return cls(
            table["issued"].to_numpy(np.int64), table["valid"].to_numpy(np.int64), table["values"].to_numpy(float)
        )

    def only(self, entries: Mask) -> "Runs":
        return Runs(self.issued[entries], self.valid[entries], self.values[entries])

    @cached_property
    def starts(self) -> Ints:
        """Each run's issue time."""
        return np.unique(self.issued)

    @cached_property
    def reach(self) -> int:
        """The longest lead."""
        return int((self.valid - self.issued).max(initial=0))

    @cached_property
    def _keys(self) -> Ints:
        return np.asarray(np.searchsorted(self.starts, self.issued) * _SPAN + (self.valid - self.issued))

    def newest(self, valid: Ints, issued_by: Ints, circular: bool = False) -> tuple[Floats, Floats]:
        """For each valid time: the value of the newest run that has one and was issued by then, and that run's time."""
        values, issued = np.full(len(valid), np.nan), np.full(len(valid), np.nan)
        runs, waiting = (
            np.searchsorted(self.starts, np.minimum(issued_by, valid), side="right") - 1,
            np.arange(len(valid)),
        )
        while len(waiting := waiting[runs[waiting] >= 0]):
            waiting = waiting[valid[waiting] - self.starts[runs[waiting]] <= self.reach]
            starts = self.starts[runs[waiting]]
            in_run = self._within_a_run(runs[waiting] * _SPAN + valid[waiting] - starts, circular)
            values[waiting], issued[waiting] = in_run, np.where(np.isnan(in_run), np.nan, starts)
            waiting = waiting[np.isnan(in_run)]
            runs[waiting] -= 1
        return values, issued

    def _within_a_run(self, wanted: Ints, circular: bool) -> Floats:
        keys = self._keys
        after = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        before = np.where(keys[after] <= wanted, after, np.maximum(after - 1, 0))
        gap, rise = keys[after] - keys[before], self.values[after] - self.values[before]
        values = self.values[before] + (turn(rise) if circular else rise) * (wanted - keys[before]) / np.maximum(gap, 1)
        covered = (keys[before] <= wanted) & (wanted <= keys[after]) & (gap <= _LONGEST_STEP)
        return np.where(covered, values % 360 if circular else values, np.nan)


def joined(every: Iterable[Mapping[RunKey, Runs]]) -> dict[RunKey, Runs]:
    """Several sets of runs as one. Where they give the same run and time, the later set holds."""
    parts: dict[RunKey, list[Runs]] = {}
    for runs in every:
        for key, site_runs in runs.items():
            parts.setdefault(key, []).append(site_runs)
    return {
        key: site_runs[0]
        if len(site_runs) == 1
        else Runs.of(
            *(np.concatenate([getattr(part, name) for part in site_runs]) for name in ("issued", "valid", "values"))
        )
        for key, site_runs in parts.items()
    }
