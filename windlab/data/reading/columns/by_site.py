"""Sharing a wide table's columns out among the sites that their names mention."""

import re
from collections import defaultdict
from dataclasses import replace

from windlab.data.reading.columns.candidates import Candidate
from windlab.data.reading.limits import MOST_SITES
from windlab.data.variables import OWN_ROLES
from windlab.errors import InputError


def by_site(found: list[Candidate], has_site_column: bool) -> dict[str, list[Candidate]]:
    """The candidates of each site that has columns of its own; under "" those of a table's only site."""
    own = [column for column in found if column.role in OWN_ROLES]
    sites = _by_name([column for column in found if column.role not in OWN_ROLES], has_site_column)
    for column in own:  # it belongs to the site that its name mentions, or else to all
        named = [
            site for site in sites if site and re.search(rf"(?i)(?<![^\W_]){re.escape(site)}(?![^\W_])", column.name)
        ]
        for site in named or sites:
            sites[site].append(column)
    return sites


def _by_name(found: list[Candidate], has_site_column: bool) -> dict[str, list[Candidate]]:
    leading = next(
        (same for role in ("speed", "east", "power") if (same := [column for column in found if column.role == role])),
        found,
    )
    leading = sorted([column for column in leading if column.given] or leading, key=lambda column: column.modelled)
    names = dict.fromkeys(column.rest for column in leading if not column.names_a_sensor)
    # WS1_100m and WS2_80m number the sensors of one mast.
    heights = {column.height for column in leading}
    one_mast = all(map(str.isdigit, names)) and len(names) == len(leading) and len(heights) > 1 and None not in heights
    powers = dict.fromkeys(column.rest for column in found if column.role == "power")
    if len(names) < 2 or "" in names or one_mast:  # one mast may stand beside the numbered turbines of a farm
        numbered = len(powers) > 1 and len({re.sub(r"\d+", "#", name) for name in powers}) == 1
        phases = numbered and re.fullmatch(r"(?i)(l|ph|phase) ?\d", next(iter(powers)))
        names = powers if numbered and not phases else {}
        found = [column if column.rest in names else replace(column, rest="") for column in found] if names else found
    if has_site_column or not names:
        return {"": found}
    if len(names) > MOST_SITES:
        raise InputError(f"It has columns for {len(names):,} sites; the limit is {MOST_SITES:,}. Export fewer.")

    own = defaultdict[str, list[Candidate]](list)
    for column in found:
        own[column.rest.lower()].append(replace(column, rest=""))
    # A column that names no site, such as one temperature for a farm, serves them all.
    shared = [replace(column, rest="shared") for column in own[""] if column.role != "power"]
    sites = {name: own[name.lower()] + shared for name in names}
    # Power that belongs to none of them is a site of its own: the farm's total, or a turbine without an anemometer.
    known = {name.lower() for name in names}
    for name in (power for power in powers if power.lower() not in known):
        sites.setdefault(name or "Farm", []).extend(column for column in own[name.lower()] if column.role == "power")
    return sites
