"""The `plot()` that every kind of result has."""

from typing import Any


class Plottable:
    def plot(self) -> Any:
        """Its main picture, as a Plotly figure. A notebook shows it; elsewhere call `.show()` or `.write_html()`."""
        from windlab.figures.plots import plot  # figures are built on results, and Plotly is slow to import

        return plot(self)
