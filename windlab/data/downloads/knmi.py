"""Downloading the Dutch grid: nine KNMI stations around Marknesse, or the whole network, 2021-2024."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import requests

from windlab.data.dataset import Dataset
from windlab.data.downloads.client import Client, Pace, address
from windlab.data.downloads.kept_parts import kept
from windlab.data.downloads.order import NoDataHereError, Part, Progress, Request
from windlab.data.downloads.retries import UnreadableError
from windlab.data.dutch_grid import NAME, sample_file
from windlab.data.parquet import parquet_bytes
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.dataset.knmi import CREDIT, stations
from windlab.data.reading.reader import read_files
from windlab.data.reading.sources import Reading
from windlab.data.reading.table import File
from windlab.errors import InputError
from windlab.paths import write_whole

#: In reading order, north-west first.
NUMBERS = ("242", "270", "280", "249", "273", "279", "260", "275", "283")
PACE = Pace(5, 1)
_FOLDER = "https://cdn.knmi.nl/knmi/map/page/klimatologie/gegevens/uurgegevens"
#: KNMI's files grow daily, so the sample stops here.
_LAST = "2024-12-31"
NETWORK = "dutch-network"
#: Part of each kept station's key, so that one which was kept with fewer columns is fetched again.
_COLUMNS = "with gusts and extras"
_ABOUT_NETWORK = "Every KNMI station, with the wind as an hour's mean in whole m/s. Pressure is reduced to sea level."
_ABOUT = (
    "Nine stations about 60 km apart, with the wind as an hour's mean in whole m/s. Pressure is reduced to sea level; "
    "three stations have none. A calm or variable wind has no direction."
)


def download(
    base_url: str | None = None, progress: Progress = lambda share, text: None, network: bool = False
) -> Dataset:
    """Fetch the stations that are not in the cache yet. The nine are kept as the sample; the whole `network` is not."""
    tables, numbers = {}, [*NUMBERS, *(number for number in stations() if network and number not in NUMBERS)]
    for done, number in enumerate(numbers):
        tell = partial(progress, done / len(numbers))
        tell(in_hand := f"Station {done + 1} of {len(numbers)}, {stations()[number].name}")
        client = Client("KNMI", PACE, partial(_waiting, tell, in_hand))
        url = address(f"{_FOLDER}/uurgeg_{number}_2021-2030.zip", base_url)
        try:
            tables[stations()[number].name] = kept(
                Request(f"{url} {_COLUMNS}", partial(_fetch, client, url, base_url, number))
            ).table
        except NoDataHereError:  # some stations closed before 2021
            if number in NUMBERS:
                raise
    table = pd.concat(tables, axis=1, sort=True).asfreq("1h")
    readings = {(str(key[0]), str(key[1])): table[key].to_numpy() for key in table.columns}
    sites = tuple(stations()[number] for number in numbers if stations()[number].name in tables)
    name, about = (NETWORK, _ABOUT_NETWORK) if network else (NAME, _ABOUT)
    data = Dataset(
        name, table.index[0], pd.Timedelta("1h"), sites, readings, notes=(CREDIT, about), main_site=sites[4].name
    )
    if not network:
        write_whole(sample_file(), parquet_bytes(data), make_folder=True)
    return data


def one_station(base_url: str | None) -> pd.DataFrame:
    """A single try, past the cache. KNMI has no smaller file."""
    url = address(f"{_FOLDER}/uurgeg_{NUMBERS[0]}_2021-2030.zip", base_url)
    return _fetch(Client("KNMI", PACE, str, retries=False), url, base_url, NUMBERS[0]).table


def _waiting(tell: Callable[[str], object], in_hand: str, why: str) -> None:
    tell(f"{in_hand}. {why}")


def _fetch(client: Client, url: str, base_url: str | None, number: str) -> Part:
    site, name = stations()[number], url.rpartition("/")[2]

    def read(reply: requests.Response) -> Part:
        if not reply.ok:
            raise NoDataHereError(f"KNMI does not serve {name}: {client.reason(reply)}")
        try:
            data = read_files([File(name, reply.content)], Reading(Corrections(last_time=_LAST, keep_flagged=True)))
            return Part((site.latitude or 0, site.longitude or 0), pd.DataFrame(data.to_frame()[site.name]))
        except (InputError, KeyError):
            raise UnreadableError(f"{name} did not arrive as a whole station file") from None

    try:
        return client.get(url, {}, 1, read)
    except NoDataHereError:
        if base_url is None:
            raise
        return client.get(f"{base_url.rstrip('/')}/{name}", {}, 1, read)  # a plain folder of the nine files serves too
