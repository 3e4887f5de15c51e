"""The variables that windlab knows, each in one fixed unit."""

from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats


@dataclass(frozen=True)
class Variable:
    label: str
    unit: str
    #: Values outside these limits cannot be real.
    low: float
    high: float


VARIABLES = {
    "speed": Variable("Wind speed", "m/s", 0, 90),
    "direction": Variable("Wind direction", "°", 0, 360),
    "power": Variable("Power", "kW", -np.inf, np.inf),
    "temperature": Variable("Temperature", "°C", -90, 60),
    "pressure": Variable("Pressure", "hPa", 500, 1100),
    "density": Variable("Air density", "kg/m³", 0.5, 1.8),
}

#: A variable with this prefix comes from a weather forecast, and is known ahead of its time.
FORECAST = "forecast_"


def describe(variable: str) -> Variable:
    """The description of a measured or a forecast variable."""
    return VARIABLES[variable.removeprefix(FORECAST)]


def label(variable: str) -> str:
    """'Wind speed', or 'Forecast wind speed'."""
    name = describe(variable).label
    return f"Forecast {name.lower()}" if variable.startswith(FORECAST) else name


def from_components(east: Floats, north: Floats) -> tuple[Floats, Floats]:
    """Speed, and the direction that the wind comes from, of air moving towards `east` (U) and `north` (V)."""
    return np.hypot(east, north), np.degrees(np.arctan2(-east, -north)) % 360


def to_components(speed: Floats | float, direction: Floats) -> tuple[Floats, Floats]:
    """The inverse of `from_components`."""
    angle = np.radians(direction)
    return -speed * np.sin(angle), -speed * np.cos(angle)


def is_direction(variable: str) -> bool:
    return variable.removeprefix(FORECAST) == "direction"


def vector_mean(directions: Floats) -> float | None:
    """The mean of directions as unit vectors: 350° and 10° give 0°. None if they cancel, or are all gaps."""
    east, north = to_components(1.0, directions[~np.isnan(directions)].astype(np.float64))
    if not len(east):
        return None
    length, direction = from_components(east.mean(keepdims=True), north.mean(keepdims=True))
    return round(float(direction[0]), 9) % 360 if length[0] > 1e-9 else None


COMPASS_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
