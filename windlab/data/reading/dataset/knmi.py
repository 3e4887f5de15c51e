"""What KNMI's station files leave unsaid: each station's name and place.

`knmi_stations.csv` is KNMI's own list of its stations, as it heads the files from its data service.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from windlab.data.dataset import Dataset, Site
from windlab.data.reading.notes import Notes

CREDIT = "Measured by the Royal Netherlands Meteorological Institute (KNMI), under CC BY 4.0. Times are UTC."
_MEANING = "KNMI's pressure is reduced to sea level. Its direction 0 means calm, and became a gap."


@cache
def stations() -> dict[str, Site]:
    """KNMI's stations by number. The number is also each site's alias."""
    table = pd.read_csv(Path(__file__).with_name("knmi_stations.csv"), dtype={"number": str})
    return {number: Site(name, lat, lon, alias=number) for number, name, lat, lon in table.itertuples(index=False)}


def with_station_facts(data: Dataset, notes: Notes) -> Dataset:
    """Name and locate the stations of one of KNMI's files. Coordinates that it gives itself are kept."""
    notes.note(CREDIT)
    notes.note(_MEANING)

    def described(site: Site) -> Site:
        known = stations().get(site.name, site)
        return known if site.latitude is None else replace(site, name=known.name, alias=known.alias)

    sites = {site.name: described(site) for site in data.sites}
    return replace(
        data,
        sites=tuple(sites.values()),
        **data.series_renamed({old: [renamed.name] for old, renamed in sites.items()}),
    )
