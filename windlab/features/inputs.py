"""Inputs: the settings that say what a model is shown."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from windlab.data.variables import VARIABLES
from windlab.features.column import FEATURES
from windlab.features.wavelets import MOST_LEVELS, WAVELETS, band_names
from windlab.settings import Names, Settings, pairs, setting


class Inputs(Settings):
    """What a model is shown at each time step."""

    source: str | None = setting(
        None,
        "Forecast from",
        "Past measurements; weather forecasts for the valid time, which ignore the other input settings; or both. By "
        "default, both if the data has weather runs with issue times, and otherwise the measurements.",
        choices={"measurements": "Measurements", "weather": "Weather forecasts", "both": "Both"},
    )
    variables: Names | None = setting(
        None,
        "Variables",
        "What is measured at each input site. By default, the variable being forecast.",
        choices={name: variable.label for name, variable in VARIABLES.items()},
    )
    features: Names = setting(
        tuple(FEATURES),
        "Features",
        "Each variable's latest value and last change, and the time of day. The others are physical inputs: they take "
        "the wind, gusts, pressure and temperature of the input sites, as far as the data has them.",
        choices=FEATURES,
    )
    wavelet: str = setting(
        "db2", "Wavelet", "The filter that splits a series into bands. Higher numbers are smoother.", choices=WAVELETS
    )
    levels: int = setting(
        4,
        "Wavelet levels",
        "How many detail bands to split off, each twice as slow as the last. 0 turns the bands off.",
        low=0,
        high=MOST_LEVELS,
        step=1,
    )
    bands: Names | None = setting(
        None,
        "Bands",
        "Which bands to use: d1 is the fastest detail, and smooth is what remains. By default, all.",
        choices={name: name for name in band_names(MOST_LEVELS)},
    )
    band_sites: str = setting(
        "target",
        "Split into bands",
        "Whose series are split: the target's, or every site's. The thesis gives the others two smooth bands each.",
        choices={"target": "Target", "all": "Every site", "smoothed": "Target, and smooth the others"},
    )
    band_variables: Names | None = setting(
        None,
        "Variables in bands",
        "Which variables are split into bands. By default, all.",
        choices={name: variable.label for name, variable in VARIABLES.items()},
    )
    delays: Annotated[tuple[tuple[str, int], ...], BeforeValidator(pairs)] = setting(
        (),
        "Delayed inputs",
        "Series that act late, as 'SITE VARIABLE:STEPS'. Each goes in as its value and its change that many steps ago.",
        low=0,
        high=1000,
    )
    columns: Names | None = setting(
        None, "Your columns", "Which of the columns that you marked as input, known or limit to use. By default, all."
    )
    weigh_far_sites: bool = setting(
        True,
        "Weigh the far sites",
        "With more than nine input sites, also train on the nearest nine, and weigh the two on validation data.",
    )
    fill_history: bool = setting(
        True,
        "Fill in a new site's past",
        "If the target's record is much shorter than its neighbours', also train on a past that is filled in from "
        "them.",
    )
    validate_weather: bool = setting(
        True,
        "Validate the weather",
        "Weigh the weather by how much it helped on earlier data. Off, it starts with half the weight, and a readout "
        "on it is held near the mean, which on a short record can lose to persistence.",
    )
    look_ahead: bool = setting(
        False,
        "As published: inputs see the future",
        "Compute the bands from the whole record, as the papers do. Each band then contains later wind.",
    )

    @model_validator(mode="after")
    def _bands_exist(self) -> Self:
        for band in self.bands or ():
            if band not in band_names(self.levels) or self.levels == 0:
                raise ValueError(f"There is no band {band} with {self.levels} wavelet levels. Use more levels.")
        return self

    @property
    def chosen_bands(self) -> list[str]:
        every = band_names(self.levels) if self.levels else []
        return [band for band in every if self.bands is None or band in self.bands]

    @property
    def uses_measurements(self) -> bool:
        return self.source != "weather"

    @property
    def uses_weather(self) -> bool:
        return self.source in ("weather", "both")

    @property
    def stays_near_a_baseline(self) -> bool:
        """Whether a readout with few rows stays near persistence. Weather inputs alone offer only the mean."""
        return self.uses_measurements or not self.validate_weather

    @property
    def looks_ahead(self) -> bool:
        """Whether any input contains later wind. The switch acts on the bands alone."""
        return self.look_ahead and bool(self.chosen_bands) and self.uses_measurements
