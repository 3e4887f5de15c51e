"""From a sample's name or from files to a Dataset."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from windlab.data.dataset import Dataset, Site
from windlab.data.samples import SAMPLES
from windlab.data.variables import VARIABLES
from windlab.errors import InputError
from windlab.text import listing

Source = str | os.PathLike[str]


def load(source: Source | Sequence[Source]) -> Dataset:
    """Load a sample by name, or a CSV file with a `time` column and a column for each variable."""
    sources = [source] if isinstance(source, str | os.PathLike) else list(source)
    if len(sources) != 1:
        raise InputError("Name one sample or one file.")
    if isinstance(sources[0], str) and sources[0] in SAMPLES:
        return SAMPLES[sources[0]]()
    path = Path(sources[0])
    if not path.is_file():
        raise InputError(f"'{path}' is neither a file nor a sample ({listing(SAMPLES)}).")
    try:
        table = pd.read_csv(path, parse_dates=["time"], index_col="time").sort_index()
        step = pd.Timedelta(table.index.to_series().diff().mode()[0])
        table = table.asfreq(step)
        readings = {(path.stem, name): table[name].to_numpy(dtype=float) for name in VARIABLES if name in table}
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{path.name} is not a CSV file with columns such as 'time,speed'.") from error
    return Dataset(path.name, table.index[0], step, (Site(path.stem),), readings)
