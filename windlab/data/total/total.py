"""Total: the members of a sum, their sizes, and the series that they add up to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from windlab.arrays import Floats, Mask
from windlab.data.dataset import Dataset, Site
from windlab.data.power_limit import site_limit
from windlab.data.total.members import in_shares, members_of
from windlab.data.total.weather import weighted_forecasts, weighted_runs
from windlab.data.variables import FORECAST

#: The total is a gap where members of less than this share of its size report: too little would stand for too much.
LEAST_REPORTING = 0.25
_with_totals: WeakKeyDictionary[Dataset, dict["Total", Dataset]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Total:
    name: str
    members: tuple[str, ...]
    #: Each member's capacity, if all in training have one, or else its mean output there. None if it had no reading.
    sizes: tuple[float | None, ...]
    #: The members' capacities in kW. Empty unless all have one.
    capacities: tuple[float, ...]
    #: Whether the members' power comes as shares of those.
    of_shares: bool
    #: Turns a new member's mean output into a size. If the sizes are capacities, it is 1 over the others' load factor.
    size_of_output: float = 1.0

    @classmethod
    def of(cls, data: Dataset, name: str, wanted: Sequence[str] | None, training: slice) -> "Total":
        """The total of the `wanted` sites, or of all. Their sizes are taken from the `training` rows alone."""
        members = members_of(data, name, wanted)
        readings = {
            site: np.where(_excluded(data, site)[training], np.nan, data.series(site, "power")[training])
            for site in members
        }
        means = {site: float(np.nanmean(power)) for site, power in readings.items() if not np.isnan(power).all()}
        return cls.with_means(name, [data.site(site) for site in members], means, in_shares(data))

    @classmethod
    def with_means(cls, name: str, members: Sequence[Site], means: Mapping[str, float], of_shares: bool) -> "Total":
        stated = {site.name: site.capacity for site in members if site.capacity}
        outputs = {site.name: max(means[site.name], 0) for site in members if site.name in means}
        sizes = {site: stated[site] for site in outputs} if outputs.keys() <= stated.keys() else outputs
        names = tuple(site.name for site in members)
        return cls(
            name,
            names,
            sizes=tuple(sizes.get(site) for site in names),
            capacities=tuple(stated.values()) if len(stated) == len(members) else (),
            of_shares=of_shares,
            size_of_output=sum(sizes.values()) / sum(outputs.values()) if any(outputs.values()) else 1.0,
        )

    @property
    def trained_members(self) -> list[str]:
        """Those with readings in training, which a model can therefore hear."""
        return [site for site, size in zip(self.members, self.sizes, strict=True) if size is not None]

    def added_to(self, data: Dataset) -> Dataset:
        """The data with the total as one more site. It has the members' summed limits and their weighted weather."""
        made = _with_totals.setdefault(data, {})
        if self not in made:
            made[self] = self._added_to(self.in_kw(data))
        return made[self]

    def _added_to(self, data: Dataset) -> Dataset:
        sites = [data.site(site) for site in self.members]
        weights = {site: size or 0.0 for site, size in zip(self.members, self.sizes, strict=True)}
        readings = {(self.name, name): values for name, values in weighted_forecasts(data, weights).items()}
        runs = {(self.name, *key): mean for key, mean in weighted_runs(data, weights).items()}
        if limits := data.columns_of("limit"):
            most = [np.fmin(site_limit(data, site.name), site.capacity or np.nan) for site in sites]
            readings[self.name, limits[0]] = np.sum(most, axis=0)
        whole = Site(self.name, capacity=sum(self.capacities) or None)
        return self.summed(
            replace(
                data, sites=(*data.sites, whole), readings={**data.readings, **readings}, runs={**data.runs, **runs}
            )
        )

    def in_kw(self, data: Dataset) -> Dataset:
        """With the members' shares, and their limits and forecasts of power, multiplied by their capacities."""
        if not self.of_shares or data.power_unit == "kW":
            return data
        factors = dict(zip(self.members, self.capacities, strict=True))
        powers = ("power", FORECAST + "power", *data.columns_of("limit"))
        readings = {
            (site, name): values.astype(np.float64) * factors[site] if site in factors and name in powers else values
            for (site, name), values in data.readings.items()
        }
        runs = {
            key: replace(run, values=run.values * factors[key[0]]) if key[0] in factors and key[1] in powers else run
            for key, run in data.runs.items()
        }
        unstated = tuple(name for name in data.in_file_unit if name not in powers)
        return replace(data, readings=readings, runs=runs, power_unit="kW", in_file_unit=unstated)

    def summed(self, data: Dataset) -> Dataset:
        """With the total's power worked out from the members' as they now stand.

        A member that is missing or excluded is taken to make as much for its size as the others do. Where too many are
        excluded for that, the total is marked as excluded too. What idle turbines draw is not output, so it stops at 0.
        """
        power, is_excluded = self._power(data), self._excluded(data)
        sizes = self._sizes_by_row(power)
        total = _scaled_sum(np.where(is_excluded, np.nan, power), sizes)
        is_marked = np.isnan(total) & is_excluded.any(axis=0)
        readings = {(self.name, "power"): np.where(is_marked, _scaled_sum(power, sizes), total)}
        for name in data.columns_of("exclude"):
            if any((site, name) in data.readings for site in self.members):
                readings[self.name, name] = np.where(np.isnan(readings[self.name, "power"]), np.nan, is_marked)
        return replace(data, readings={**data.readings, **readings})

    def estimated(self, data: Dataset) -> Floats:
        """(members, rows): the share of the total's size that is estimated for each member, as it does not report."""
        power = self._power(data)
        sizes, is_absent = self._sizes_by_row(power), np.isnan(power) | self._excluded(data)
        return np.asarray(is_absent * sizes / np.maximum(sizes.sum(axis=0), 1e-12))

    def _power(self, data: Dataset) -> Floats:
        return np.array([data.series(site, "power") for site in self.members], np.float64)

    def _excluded(self, data: Dataset) -> Mask:
        return np.array([_excluded(data, site) for site in self.members])

    def _sizes_by_row(self, power: Floats) -> Floats:
        """Each member's size at each row, as (members, rows).

        A member that joins after training counts from its first reading, by its capacity or its mean output so far.
        """
        sizes = np.empty(power.shape)
        for member, size in enumerate(self.sizes):
            readings_so_far = np.cumsum(~np.isnan(power[member]))
            if size is not None:
                sizes[member] = size
            elif self.capacities:
                sizes[member] = self.capacities[member] * (readings_so_far > 0)
            else:
                mean_so_far = np.nancumsum(power[member]).clip(0) / np.maximum(readings_so_far, 1)
                sizes[member] = self.size_of_output * mean_so_far
        return sizes


def _excluded(data: Dataset, site: str) -> Mask:
    marked = np.zeros(len(data), bool)
    for name in (name for name in data.columns_of("exclude") if (site, name) in data.readings):
        marked |= np.nan_to_num(data.series(site, name)) != 0
    return marked


def _scaled_sum(power: Floats, sizes: Floats) -> Floats:
    """Of (members, rows): the sum of those that report, scaled up to the size of all."""
    reporting, whole = (~np.isnan(power) * sizes).sum(axis=0), sizes.sum(axis=0)
    share = np.divide(reporting, whole, out=(~np.isnan(power)).mean(axis=0), where=whole > 0)
    return np.asarray(np.maximum(np.nansum(power, axis=0), 0) / np.where(share >= LEAST_REPORTING, share, np.nan))
