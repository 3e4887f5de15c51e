"""The variables that windlab knows, each in one fixed unit."""

import re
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
    #: How readings become one over a longer step: "mean", "maximum", or "vector" for an angle.
    averaging: str = "mean"

    def difference(self, first: Floats, second: Floats) -> Floats:
        """`first - second`; for an angle, the shorter way round."""
        return turn(first - second) if self.averaging == "vector" else first - second

    def deviations(self, values: Floats) -> Floats:
        """From the values' own mean."""
        mean = (vector_mean(values) or 0.0) if self.averaging == "vector" else np.nanmean(values)
        return self.difference(values, np.asarray(mean))


VARIABLES = {
    "speed": Variable("Wind speed", "m/s", 0, 90),
    "direction": Variable("Wind direction", "°", 0, 360, "vector"),
    "power": Variable("Power", "kW", -np.inf, np.inf),
    "temperature": Variable("Temperature", "°C", -90, 60),
    "pressure": Variable("Pressure", "hPa", 500, 1100),
    "density": Variable("Air density", "kg/m³", 0.5, 1.8),
    "gust": Variable("Gust", "m/s", 0, 115, "maximum"),
}
#: What can be forecast, in order of preference.
TARGETS = ("speed", "power", "gust", "direction")
#: A direction is forecast through these two parts of the wind.
COMPONENTS = ("eastward wind", "northward wind")
#: What else some services measure. Only the feature "extras" uses them.
EXTRAS = {
    "closing speed": Variable("Speed in the last ten minutes", "m/s", 0, 90),
    "dew point": Variable("Dew point", "°C", -100, 45),
    "sunshine": Variable("Sunshine", "0.1 h", -1, 10),
    "rain": Variable("Rain", "0.1 h", -1, 10),
}
#: What a user's own column can be. The first is measured, and the next two are known ahead of their time.
OWN_ROLES = ("input", "known", "limit", "exclude")

#: What to offer when such a unit has to be asked for.
USUAL_UNITS = {"speed": ("m/s", "knots", "km/h", "mph"), "power": ("kW", "MW", "share of capacity")}

#: A variable with this prefix comes from a weather forecast, and is known ahead of its time.
FORECAST = "forecast_"


def describe(variable: str) -> Variable:
    """The description of any variable. A user's own column has no unit and no limits."""
    known = VARIABLES.get(variable.removeprefix(FORECAST)) or EXTRAS.get(variable)
    return known or Variable(variable, "m/s" if variable in COMPONENTS else "", -np.inf, np.inf)


def label(variable: str) -> str:
    """'Wind speed', or 'Forecast wind speed'."""
    name = describe(variable).label
    return f"Forecast {name.lower()}" if variable.startswith(FORECAST) else name


def own_name(column: str) -> str:
    """The variable that a user's column becomes: its name, changed only where that would mean something else."""
    name = " ".join(re.sub("[,:]", " ", column).split())
    return f"own {name}" if name in (*VARIABLES, *EXTRAS, *COMPONENTS) or name.startswith(FORECAST) else name


def turn(degrees: Floats) -> Floats:
    """An angle within ±180°."""
    return np.asarray((degrees + 180) % 360 - 180)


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
