"""The most power that the user's `limit` columns allow a site."""

import numpy as np

from windlab.arrays import Floats
from windlab.data.dataset import Dataset


def site_limit(data: Dataset, site: str) -> Floats:
    """The lowest of a site's `limit` columns at each row, or NaN for none."""
    limits = [data.series(site, name) for name in data.columns_of("limit") if (site, name) in data.readings]
    return np.asarray(np.fmin.reduce([np.full(len(data), np.nan), *limits]))
