"""The types of arguments that the library's functions share."""

from collections.abc import Sequence

from windlab.data.dataset import Dataset
from windlab.data.loading import Loadable

Data = Dataset | Loadable
Targets = str | Sequence[str]
