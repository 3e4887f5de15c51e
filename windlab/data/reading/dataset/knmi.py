"""What KNMI's station files leave unsaid: each station's name and place, and that a direction of 0 is a calm.

`knmi_stations.csv` is KNMI's own list of its stations, as it heads the files from its data service.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset, Site

CREDIT = "Measured by the Royal Netherlands Meteorological Institute (KNMI), under CC BY 4.0. Times are UTC."
_MEANING = "KNMI's pressure is reduced to sea level. Its direction 0 means calm, and became a gap."


@cache
def stations() -> dict[str, Site]:
    """KNMI's stations by number. The number is also each site's alias."""
    table = pd.read_csv(Path(__file__).with_name("knmi_stations.csv"), dtype={"number": str})
    return {number: Site(name, lat, lon, alias=number) for number, name, lat, lon in table.itertuples(index=False)}


def with_station_facts(data: Dataset, numbers: Collection[str]) -> Dataset:
    """Name and locate the sites in `numbers`, which came from KNMI's files. Coordinates already given are kept."""

    def described(site: Site) -> Site:
        site = replace(site, y=None) if site.x is None else site  # the column Y flags ice, and is no coordinate
        if (known := stations().get(site.name)) is None or known.name in data.site_names:
            return site
        place = known if site.latitude is None and site.x is None else site
        return replace(site, name=known.name, alias=known.alias, latitude=place.latitude, longitude=place.longitude)

    sites = {site.name: described(site) if site.name in numbers else site for site in data.sites}
    readings = {
        (sites[site].name, name): np.where(values == 0, np.nan, values)
        if name == "direction" and site in numbers
        else values
        for (site, name), values in data.readings.items()
    }
    return replace(
        data,
        sites=tuple(sites.values()),
        readings=readings,
        runs=data.series_renamed({old: [site.name] for old, site in sites.items()})["runs"],
        flags={(sites[site].name, name): flags for (site, name), flags in data.flags.items()},
        notes=(CREDIT, _MEANING, *data.notes),
    )
