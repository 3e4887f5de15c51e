"""What every answer about a total says of its members: who is in it, who is not, and how much of it is estimated."""

import numpy as np

from windlab.arrays import last_reading
from windlab.data.dataset import Dataset
from windlab.data.total.members import meters_of, sites_with_power
from windlab.data.total.total import LEAST_REPORTING, Total
from windlab.hints import hint
from windlab.text import counted, in_prose, when

#: A member that begins this much later than the others is new, and one that ends so much earlier has fallen silent.
_LATE = np.timedelta64(1, "D")
_MOST_NAMED = 6


def total_notes(total: Total, given: Dataset, period: Dataset) -> list[str]:
    """Notes on what the total adds up, and on how much of it is estimated.

    `given` is the whole dataset, and `period` the rows that are used.
    """
    members = in_prose(total.members, most=_MOST_NAMED)
    notes = [
        f"The total is the sum of {members}{when(total.of_shares, ', each times its capacity')}, clipped at zero: "
        "what idle turbines draw is not output."
    ]
    notes += [
        f"{meter} is the sum of {in_prose(parts, most=_MOST_NAMED)}, so it is taken as their meter and not added again."
        for meter, parts in meters_of(given).items()
        if meter not in total.members
    ]
    estimated = total.estimated(period)
    share = estimated.sum(axis=0)
    is_known = share <= 1 - LEAST_REPORTING
    if (is_scaled := is_known & (share > 0)).any():
        counts = np.count_nonzero(estimated[:, is_scaled], axis=1)
        worst = [f"{total.members[at]} ({counts[at]:,})" for at in np.argsort(-counts, kind="stable") if counts[at]]
        scaled, steps = int(is_scaled.sum()), int(is_known.sum())
        notes.append(
            f"At {scaled:,} of its {counted(steps, 'step')} ({scaled / steps:.1%}), "
            f"the total is scaled up by {'capacity' if total.capacities else 'usual output'} for members that were "
            f"missing or excluded: {in_prose(worst, most=_MOST_NAMED)}."
        )
    return notes


def total_warnings(total: Total, given: Dataset, period: Dataset, wanted: tuple[str, ...] | None) -> list[str]:
    """Members that are empty, idle, new or silent. `wanted` holds the members that the user named, if any."""
    warnings, with_power = [], sites_with_power(given)
    expected = [given.site(site).name for site in wanted] if wanted else _likely_members(given)
    if empty := [site for site in expected if site not in with_power]:
        warnings.append(f"There is no power at all from {in_prose(empty)}, so the total leaves that out.")
    powers = {site: period.series(site, "power") for site in total.members}
    if idle := [site for site, power in powers.items() if not np.any(power > 0)]:
        warnings.append(f"{in_prose(idle)} made no power in this period.")
    spans = {
        site: (int(np.isnan(power).argmin()), last_reading(power)) for site, power in powers.items() if site not in idle
    }
    first, last = (min(row for row, _ in spans.values()), max(row for _, row in spans.values())) if spans else (0, 0)
    for site, (begins, ends) in spans.items():
        if (begins - first) * period.step > _LATE:
            before = "estimated from the others" if site in total.trained_members else "not in the total"
            warnings.append(f"{site} is new on {period.times[begins]:%Y-%m-%d}. Before that, it is {before}.")
        if (last - ends) * period.step > _LATE:
            warnings.append(
                f"{site} is silent after {period.times[ends]:%Y-%m-%d}, and is estimated from the others as if it ran. "
                f"If it has closed, leave its column out, or name the members {hint('members', 'A,B')}."
            )
    return warnings


def _likely_members(data: Dataset) -> list[str]:
    """Sites with a column of power, a capacity, or no readings at all. A mast or a weather model's cell is none."""
    with_readings = {site for site, _ in data.readings}
    sites = [
        site.name
        for site in data.sites
        if (site.name, "power") in data.readings or site.capacity or site.name not in with_readings
    ]
    in_files = (column.site for layout in data.layouts.layouts for column in layout.having("power"))
    # An empty column makes no site. A site's name may have its file's or its row's before it.
    return sites + [
        name for name in dict.fromkeys(in_files) if not any(known.endswith(name) for known in data.site_names)
    ]
