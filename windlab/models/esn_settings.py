"""The settings of an echo state network, each with its range and its help. `esn.py` makes a model of them."""

from typing import Any

from pydantic import model_validator

from windlab.models.common.interface import Model
from windlab.settings import Factors, setting

#: Where the slider for the ridge stops.
_RIDGES = (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 300.0, 1e3, 1e4)


class ESNSettings(Model):
    """What a user can set on an ESN."""

    spectral_radius: float = setting(
        0.3,
        "Spectral radius",
        "How strongly the reservoir echoes its own past. Higher remembers longer; somewhere above 1 it turns chaotic.",
        low=0.0,
        high=1.5,
        step=0.05,
    )
    leak_rate: float = setting(
        0.9,
        "Leak rate",
        "How much of each unit's state is renewed at each step. Lower makes the reservoir slower and smoother.",
        low=0.02,
        high=1.0,
        step=0.02,
    )
    input_scale: float = setting(
        0.6,
        "Input scale",
        "How hard the inputs push the reservoir. Low keeps it nearly linear; high saturates its units.",
        low=0.01,
        high=2.0,
        step=0.01,
    )
    site_scales: Factors = setting(
        (), "Site scales", "Multiplies the input scale for everything from one site.", low=0.0, high=2.0, step=0.05
    )
    band_scales: Factors = setting(
        (), "Band scales", "Multiplies the input scale for one wavelet band or feature.", low=0.0, high=2.0, step=0.05
    )
    input_scales: Factors = setting(
        (), "Single input scales", "Multiplies the input scale for one input, by name.", low=0.0, high=2.0, step=0.05
    )
    units: int | None = setting(
        None,
        "Units",
        "The reservoir's size. More units can learn more, and take longer. If none is given, it suits the record.",
        low=10,
        high=1000,
        step=10,
    )
    connectivity: float = setting(
        0.05, "Connectivity", "The share of possible links between units that exist.", low=0.01, high=1.0, step=0.01
    )
    topology: str = setting(
        "random",
        "Links",
        "How the units are linked: at random, or in one ring, where each hears only the one before it and the "
        "connectivity is not used.",
        choices={"random": "Random", "ring": "A ring"},
    )
    layers: int = setting(
        1,
        "Layers",
        "The units are shared out among so many reservoirs in a row. The first hears the inputs, each later one hears "
        "the one before it, and the readout sees them all.",
        low=1,
        high=5,
        step=1,
    )
    inputs_per_unit: int = setting(
        4,
        "Inputs per unit",
        "How many inputs each unit hears; 0 means all. With a few, and a high input scale, units form their products.",
        low=0,
        high=20,
        step=1,
    )
    bias: float = setting(
        1.2, "Bias", "The size of each unit's fixed offset, which makes the units differ.", low=0.0, high=2.0, step=0.05
    )
    noise: float = setting(
        0.0,
        "State noise",
        "Random jitter added to every unit at every step. It acts like a ridge.",
        low=0.0,
        high=0.1,
        stops=(0.0, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1),
    )
    feedback: float = setting(
        0.0,
        "Output feedback",
        "How strongly the last one-step forecast is fed back in. In training the measured value takes its place.",
        low=0.0,
        high=1.0,
        step=0.01,
    )
    direct: bool = setting(
        True,
        "Shortcut",
        "Let the readout see every input directly, beside the units. It forecasts a little better, but the reservoir "
        "then hardly matters.",
    )
    readout: str = setting(
        "validated",
        "Readout",
        "How the readout is fitted: with a penalty on large weights, or by plain least squares. A validated ridge is "
        "chosen for each lead on the training rows, and with too little to go on falls back towards persistence.",
        choices={"ridge": "Ridge", "validated": "Validated ridge", "pseudo-inverse": "Pseudo-inverse"},
    )
    ridge: float = setting(
        5.0,
        "Ridge",
        "The penalty on large readout weights. Too low overfits. If it is given, it replaces the validated ridge.",
        low=1e-6,
        high=1e4,
        stops=_RIDGES,
    )
    washout: int = setting(
        20,
        "Washout",
        "Steps left out of training while the reservoir forgets its blank start.",
        low=0,
        high=2000,
        step=10,
    )
    seed: int = setting(0, "Seed", "Picks the random weights. The same seed gives the same network.", low=0, high=2**32)

    @model_validator(mode="before")
    @classmethod
    def _a_stated_ridge_holds(cls, values: Any) -> Any:
        return {"readout": "ridge"} | values if "ridge" in values else values

    def __repr_args__(self) -> list[tuple[str, Any]]:
        """Show the readout beside a ridge, since `ESN(ridge=...)` alone would mean a fixed ridge."""
        shown = self.non_default
        return list((shown | {"readout": self.readout} if "ridge" in shown else shown).items())
