"""HeldRecipe: the Recipe that a page runs, scores and shares. Its controls only edit the choices named here."""

from dataclasses import dataclass, replace

from windlab.data.grid import COMPASS
from windlab.data.variables import VARIABLES, label
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.weather_use import usual_source
from windlab.features.column import FEATURES
from windlab.features.inputs import Inputs
from windlab.features.wavelets import band_names
from windlab.features.weather_forecasts import has_weather_forecast
from windlab.models.esn import ESN
from windlab.settings import Spec
from windlab.ui.state import opening, visitor
from windlab.ui.state.choice import Choice, chosen_settings
from windlab.ui.state.held_task import HeldTask

MAIN_SLIDERS = ("spectral_radius", "leak_rate", "input_scale")
NETWORK_SETTINGS = (
    *("units", "topology", "layers", "connectivity", "inputs_per_unit", "readout", "ridge"),
    *("washout", "bias", "noise", "feedback", "seed"),
)
_SOURCE = Spec(
    "Forecast from", "Forecast from past readings, from the file's weather forecasts, or from both together."
)
_SOURCES = {"measurements": "Readings", "weather": "Weather", "both": "Both"}


@dataclass(frozen=True)
class HeldRecipe(HeldTask):
    #: Whether the page can use weather forecasts, and the "as published" bands.
    with_weather: bool = False
    with_look_ahead: bool = False

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.esn, self.task, self.inputs)

    @property
    def experiment(self) -> Experiment:
        return self.recipe.resolve(self.data)

    @property
    def inputs(self) -> Inputs:
        choices = [self.source, self.input_variables, self.look_ahead, *self.band_choices]
        settings = chosen_settings(Inputs, ("features", "levels", "weigh_far_sites", "fill_history"))
        settings |= {choice.name: choice.value for choice in choices if choice}
        if (columns := self.columns) and columns.value != columns.default:
            settings["columns"] = columns.value
        return Inputs(**{"source": "measurements"} | settings)

    @property
    def esn(self) -> ESN:
        scales = {
            name: {key: choice.value for key, choice in choices.items() if choice.value != 1}
            for name, choices in self.scales.items()
        }
        return held_network().replace(**scales)

    @property
    def source(self) -> Choice | None:
        if not (self.with_weather and has_weather_forecast(self.data, self.site)):
            return None
        return Choice("source", _SOURCE, usual_source(self.data, self.site), _SOURCES)

    @property
    def look_ahead(self) -> Choice | None:
        return Choice.of(Inputs, "look_ahead") if self.with_look_ahead else None

    @property
    def input_variables(self) -> Choice:
        offered = {variable: label(variable) for variable in self.data.variables() if variable in VARIABLES}
        return Choice("variables", Inputs.spec("variables"), (self.variable,), offered)

    @property
    def columns(self) -> Choice | None:
        """The user's own columns."""
        every = tuple(self.data.columns_of("input", "known", "limit"))
        return Choice("columns", Inputs.spec("columns"), every, {name: name for name in every}) if every else None

    @property
    def band_choices(self) -> list[Choice]:
        if not (levels := Choice.of(Inputs, "levels").value):
            return []
        every = tuple(band_names(levels))
        bands = Choice("bands", Inputs.spec("bands"), every, {band: band for band in every})
        return [Choice.of(Inputs, "wavelet"), bands, Choice.of(Inputs, "band_sites")]

    @property
    def site_switches(self) -> list[Choice]:
        """Those that matter with these sites."""
        matters = {
            "weigh_far_sites": len(self.what.sites or ()) > len(COMPASS),
            "fill_history": opening.is_new(self.data, self.site, self.variable),
        }
        return [Choice.of(Inputs, name) for name, is_used in matters.items() if is_used]

    @property
    def scales(self) -> dict[str, dict[str, Choice]]:
        """For `band_scales` and `site_scales`: a choice for each band, feature and site in use."""
        inputs, readings = self.inputs, self.data.readings
        terms = {term: FEATURES[term] for term in inputs.features}
        terms |= {band: f"Band {band}" for band in inputs.chosen_bands}
        sites = [
            site for site in self.what.sites or () if any((site, name) in readings for name in inputs.variables or ())
        ]
        return {
            name: {key: Choice(prefix + key, replace(ESN.spec(name), label=text), 1.0) for key, text in labels.items()}
            for name, prefix, labels in (
                ("band_scales", visitor.BAND_SCALE, terms),
                ("site_scales", visitor.SITE_SCALE, {site: f"Site {site}" for site in sites}),
            )
        }


def held_network() -> ESN:
    """The visitor's network, apart from the scales that go with its inputs."""
    settings = chosen_settings(ESN, (*MAIN_SLIDERS, "direct", *NETWORK_SETTINGS))
    if settings["readout"] == "validated":  # or a link would hold a ridge that is not in use
        visitor.forget("ridge")
        del settings["ridge"]
    return ESN(**settings)
