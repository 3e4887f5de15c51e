"""The wind's direction in four sectors, and each site's mean wind in them."""

import numpy as np

from windlab.arrays import Ints, Mask
from windlab.data.dataset import Dataset
from windlab.data.variables import vector_mean

#: Where the wind comes from, each 90° wide.
SECTORS = {"N": "northerly", "E": "easterly", "S": "southerly", "W": "westerly"}
ALL = "all"


def direction_site(data: Dataset, target: str) -> str | None:
    """The site whose wind direction sets the sector: the target, or else the first site that measures it."""
    return next((site for site in (target, *data.site_names) if (site, "direction") in data.readings), None)


def sectors(data: Dataset, target: str) -> Ints:
    """For each row, its place in `SECTORS`; one more than the last where the direction is not known."""
    site = direction_site(data, target)
    direction = data.series(site, "direction") if site else np.full(len(data), np.nan)
    return np.nan_to_num((direction + 45) // 90 % 4, nan=len(SECTORS)).astype(int)


def rows_in(data: Dataset, target: str, sector: str) -> Mask:
    return (
        np.ones(len(data), bool) if sector == ALL else np.asarray(sectors(data, target) == list(SECTORS).index(sector))
    )


def mean_direction(data: Dataset, site: str, rows: Mask) -> float | None:
    """Where the site's wind comes from, on average over those rows."""
    if (site, "direction") not in data.readings:
        return None
    directions = data.series(site, "direction")[rows]
    directions = directions[~np.isnan(directions)]
    return vector_mean(directions[:: len(directions) // 2000 + 1])
