"""Which sites add up to the total, and which columns only repeat it."""

import re
from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.hints import hint
from windlab.text import FILE_UNIT, listing

#: As a target, either name means the sites together, unless a site has that name.
TOTAL_NAMES = (TOTAL, PLANT) = ("total", "plant")
#: A share of capacity may pass 1 by a little, as a turbine passes its rated power.
_FULL_SHARE = 1.05
_METER_NAME = re.compile(
    r"(?i)(?<![a-z])(totaa?le?|sum(me)?|som|gesamt|all|plant|portfolio|meter|grid|export|poc)(?![a-z])"
)
#: A meter reads between these shares of its members' sum: the cables lose some, and no meter is exact.
_METER_READS = (0.88, 1.05)
#: Once scaled for that, a meter typically misses the sum by less than this share of its mean reading.
_METER_MISSES = 0.01
#: A column that is named like a meter may miss by this share, since its name is evidence too.
_NAMED_METER_MISSES = 0.08
#: A column is judged on this many of its first readings, so that later ones cannot change what was forecast earlier.
_ROWS_JUDGED = 200
#: With fewer readings above zero than this, it could match a sum by chance, and is not taken for a meter.
_FEWEST_ROWS_JUDGED = 10
#: In a regression of a meter on the sites, its parts have weights near 1 and the others near 0. This parts the two.
_LEAST_WEIGHT_OF_A_PART = 0.5
_meters: WeakKeyDictionary[Dataset, dict[str, list[str]]] = WeakKeyDictionary()


def is_total(target: object) -> bool:
    """Whether a target stands for all the sites together: their sum, or a meter of it that has such a name."""
    return target in TOTAL_NAMES


def needs_summing(data: Dataset, target: object) -> bool:
    return is_total(target) and target not in data.site_names


def has_total(data: Dataset) -> bool:
    """Whether the data has several powers that can be added up as they are, or with their capacities."""
    try:
        members_of(data, TOTAL)
    except InputError:
        return False
    return True


def in_shares(data: Dataset) -> bool:
    return data.power_unit.startswith("share")


def sites_with_power(data: Dataset) -> list[str]:
    return [
        site
        for site in data.site_names
        if (site, "power") in data.readings and not np.isnan(data.series(site, "power")).all()
    ]


def members_of(data: Dataset, name: str, wanted: Sequence[str] | None = None) -> list[str]:
    """The sites that are added up: those `wanted`, or else all that have power and are no meter of the others."""
    if wanted is None:
        members = [site for site in sites_with_power(data) if site not in meters_of(data)]
    else:
        named = {data.site(site).name for site in wanted}
        members = [site for site in sites_with_power(data) if site in named]
    if len(members) < 2 and not (members and len(wanted or data.sites) > 1):
        raise InputError(f"The target '{name}' needs power from at least two sites. Choose a single site.")
    require_addable(data, members)
    return members


def require_addable(data: Dataset, members: Sequence[str]) -> None:
    if data.power_unit == FILE_UNIT and not any(np.any(data.series(site, "power") > _FULL_SHARE) for site in members):
        raise InputError(
            "The power never passes 1, so it may be a share of capacity, and shares do not add up. State its unit "
            f"{hint('units')}."
        )
    if in_shares(data) and (unknown := [site for site in members if not _has_capacity(data, site)]):
        raise InputError(
            f"Shares add up only with each site's capacity in kW {hint('capacity', 'KW', of='SITE')}. There is none "
            f"for {listing(unknown, 8)}. Give that, or name the sites to add up {hint('members', 'A,B')}."
        )


def _has_capacity(data: Dataset, site: str) -> bool:
    return data.site(site).capacity not in (None, 1)


def meters_of(data: Dataset) -> dict[str, list[str]]:
    """Each site whose power is the sum of some others, with those others. It may be a subtotal, such as a region's."""
    if data not in _meters:
        _meters[data] = _find_meters(data)
    return _meters[data]


def _find_meters(data: Dataset) -> dict[str, list[str]]:
    sites = sites_with_power(data)
    sized = [site for site in sites if not in_shares(data) or _has_capacity(data, site)]
    in_kw = {site: data.site(site).capacity or 1 if in_shares(data) else 1 for site in sized}
    powers = {site: data.series(site, "power") * in_kw[site] for site in sized}
    typical = {site: power[~np.isnan(power)][:_ROWS_JUDGED].mean() for site, power in powers.items()}
    members, meters = dict[str, Floats](), dict[str, list[str]]()
    # A sum is larger than its parts, so from the smallest up each has its parts before it. Likely meters come last.
    for site in sorted(sized, key=lambda site: (bool(_METER_NAME.search(site)), typical[site])):
        if parts := _parts_of(powers[site], members, bool(_METER_NAME.search(site))):
            meters[site] = [part for part in sites if part in parts]
        else:
            members[site] = powers[site]
    # A share with no capacity cannot be checked against the sum, so its name has to tell.
    named = [site for site in sites if site not in sized and _METER_NAME.search(site) and len(members) > 1]
    return meters | {site: [part for part in sites if part in members] for site in named}


def _parts_of(power: Floats, others: Mapping[str, Floats], is_named_like_a_meter: bool) -> list[str]:
    """The `others` that this power is the sum of: all of them, or those that a regression picks. Or none."""
    rows = np.flatnonzero(power > 0)[:_ROWS_JUDGED]
    if len(others) < 2 or len(rows) < _FEWEST_ROWS_JUDGED:
        return []
    table = np.nan_to_num(np.column_stack([other[rows] for other in others.values()]))
    most_missed = _NAMED_METER_MISSES if is_named_like_a_meter else _METER_MISSES
    if _follows(power[rows], table.sum(axis=1), most_missed):
        return list(others)
    means = np.sort(table.mean(axis=0))
    if power[rows].mean() < _METER_READS[0] * means[means > 0][:2].sum():
        return []
    picked = (np.linalg.lstsq(table, power[rows], rcond=None)[0] > _LEAST_WEIGHT_OF_A_PART) & table.any(axis=0)
    # Among many neighbours, a few will always add up to about this power, so only a close match counts.
    if picked.sum() > 1 and _follows(power[rows], table[:, picked].sum(axis=1), _METER_MISSES):
        return [site for site, is_part in zip(others, picked, strict=True) if is_part]
    return []


def _follows(meter: Floats, summed: Floats, most_missed: float) -> bool:
    """Whether `meter` is a steady, plausible multiple of `summed`, and typically within `most_missed` of that."""
    if not (is_running := summed > 0).any():
        return False
    reads = np.median(meter[is_running] / summed[is_running])
    missed = np.median(np.abs(meter - reads * summed)) / meter.mean()
    return bool(_METER_READS[0] < reads < _METER_READS[1] and missed < most_missed)
