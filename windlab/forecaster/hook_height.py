"""Scaling the wind from the height at which it is measured to another, such as a crane's hook, by a power law."""

from dataclasses import dataclass

from windlab.data import dutch_grid
from windlab.data.dataset import Dataset
from windlab.data.places import is_place
from windlab.errors import InputError
from windlab.forecaster.question import Question
from windlab.hints import hint

#: In metres. Weather stations and airports measure at the standard height, and La Haute Borne on its nacelles.
_STANDARD_HEIGHT = 10.0
_SAMPLES = {dutch_grid.NAME: _STANDARD_HEIGHT, "la-haute-borne": 80.0}


def stated_height(data: Dataset, site: str, variable: str) -> float | None:
    """The height of a site's "speed" or "gust", if its source says."""
    if sample := data.origin.sample:
        return _STANDARD_HEIGHT if is_place(sample) else _SAMPLES.get(sample)
    roles = (variable, "east") if variable == "speed" else (variable,)
    columns = [column for layout in data.layouts.layouts for column in layout.having(*roles)]
    at_the_site = [column for column in columns if site in (column.site, *dict(column.rows).values())]
    heights = {column.height for column in at_the_site or columns}
    return heights.pop() if len(heights) == 1 else None


@dataclass(frozen=True)
class Heights:
    """The heights at which the wind and the gusts are measured, in metres, or None where that is not known.

    `gust` is None too if the question is not about gusts, or if the source states one height for both.
    """

    wind: float | None
    gust: float | None
    question: Question

    @classmethod
    def of(cls, data: Dataset, site: str, variable: str, question: Question) -> "Heights":
        if question.at_height is not None and variable not in ("speed", "gust"):
            raise InputError(f"Only wind can be scaled to a height {hint('at_height')}, and not the {variable}.")
        wind = question.measured_height or stated_height(data, site, variable)
        if question.at_height is not None and wind is None:
            raise InputError(
                f"To scale the wind to {question.at_height:g} m, say at which height it is measured "
                f"{hint('measured_height')}."
            )
        gust = None if question.gust_below is None else stated_height(data, site, "gust")
        return cls(wind, gust if gust != stated_height(data, site, variable) else None, question)

    def factor(self, of_gusts: bool = False) -> float:
        height, wanted = (self.gust if of_gusts else None) or self.wind, self.question.at_height
        return (wanted / height) ** self.question.shear if wanted and height else 1.0

    def in_words(self) -> str:
        """For the answer's sentence."""
        wanted, gusts = self.question.at_height, f" (the gusts from {self.gust:g} m)" if self.gust else ""
        if wanted is None:
            return ""
        return (
            f" The wind is scaled from {self.wind:g} m{gusts} to {wanted:g} m, with a shear of {self.question.shear:g}."
        )

    @property
    def warnings(self) -> list[str]:
        if self.gust is None or self.gust == self.wind or self.question.at_height is not None:
            return []
        wind = f"{self.wind:g} m" if self.wind else "a height that is not stated"
        return [
            f"The gusts are measured at {self.gust:g} m, and the mean wind at {wind}. To judge both at one height, "
            f"name it {hint('at_height')}."
        ]
