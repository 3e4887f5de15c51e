"""Answer: the members that every kind of result has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd


class Answer(ABC):
    """The answer to one question, as a `table`, a `sentence()`, `warnings`, a `summary()` and a `plot()`."""

    if TYPE_CHECKING:  # a subclass may have these as fields, for which a real property would become the default

        @property
        def table(self) -> pd.DataFrame: ...

        @property
        def warnings(self) -> Sequence[str]:
            """What a reader must know before trusting the numbers."""

    @abstractmethod
    def sentence(self) -> str:
        """The answer in plain words."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """What the command prints with `--json`."""

    def plot(self) -> Any:
        """The main picture, as a Plotly figure. A notebook shows it; elsewhere call `.show()` or `.write_html()`."""
        from windlab.figures.plots import plot  # figures are built on results, and Plotly is slow to import

        return plot(self)
