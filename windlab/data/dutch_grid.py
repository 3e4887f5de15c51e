"""The sample dutch-grid, read from the cache folder, where `windlab download knmi` puts it."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from windlab.data.dataset import Dataset, Origin
from windlab.data.reading.dataset.knmi import stations
from windlab.data.reading.reader import read_files
from windlab.data.reading.table import File
from windlab.errors import InputError
from windlab.paths import cache_folder

NAME = "dutch-grid"
_HOW = "with the button on the Data page or the command 'windlab download knmi'"


def sample_file() -> Path:
    return cache_folder() / f"{NAME}.parquet"


def is_downloaded() -> bool:
    return sample_file().is_file()


def load() -> Dataset:
    try:
        status = sample_file().stat()
    except OSError:
        raise InputError(f"The sample {NAME} is not on this computer yet. Fetch it once, {_HOW}.") from None
    return _read(sample_file(), status.st_mtime_ns)


@lru_cache(maxsize=1)
def _read(path: Path, changed_at: int) -> Dataset:
    try:
        data = read_files([File(path.name, path.read_bytes())])
    except (OSError, InputError):
        raise InputError(f"The sample {NAME} is damaged. Fetch it again, {_HOW}.") from None
    numbers = {site.name: number for number, site in stations().items()}
    sites = tuple(replace(site, alias=numbers.get(site.name)) for site in data.sites)
    return replace(data, name=NAME, sites=sites, origin=Origin(sample=NAME))
