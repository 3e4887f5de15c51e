"""The settings of a network that runs free, and presets that show the classic ways to fail."""

from dataclasses import asdict
from typing import Any

from windlab.models.esn import ESN
from windlab.settings import Settings, setting

_RIDGES = (1e-12, 1e-9, 1e-7, 1e-5, 1e-3, 0.1, 1.0, 10.0, 1000.0)
#: Further than the ESN's, since a free run needs far stronger inputs before its units saturate.
_INPUT_SCALES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0)


def _esn_setting(name: str, default: float, **changes: Any) -> Any:
    """The ESN's setting of this name, with another default."""
    return setting(default, **asdict(ESN.spec(name)) | changes)


class FreeRun(Settings):
    """A network for `windlab.free_run`. The defaults suit the Lorenz system."""

    spectral_radius: float = _esn_setting("spectral_radius", 0.4)
    leak_rate: float = _esn_setting("leak_rate", 0.8)
    input_scale: float = _esn_setting("input_scale", 0.5, high=_INPUT_SCALES[-1], stops=_INPUT_SCALES)
    units: int = _esn_setting("units", 300)
    connectivity: float = _esn_setting("connectivity", 0.05)
    bias: float = _esn_setting("bias", 1.0)
    ridge: float = setting(1e-9, "Ridge", ESN.spec("ridge").help, low=1e-12, high=1e4, stops=_RIDGES)
    seed: int = _esn_setting("seed", 0)


#: By name: the system that shows it best, the settings, and why it happens.
PRESETS = {
    "Works": (
        "lorenz",
        FreeRun(),
        "The network has learnt the rule. In chaos even a tiny error doubles and doubles, so it parts from the "
        "truth in the end, but it keeps to the butterfly.",
    ),
    "No memory": (
        "mackey-glass",
        FreeRun(spectral_radius=0, leak_rate=1),
        "With no echo and a leak rate of 1, the units know only the present value. Mackey–Glass depends on its own "
        "past, so the network cannot tell rising from falling, and dies down to a constant.",
    ),
    "Saturation": (
        "lorenz",
        FreeRun(input_scale=50),
        "Inputs a hundred times too strong push the units into tanh's flat ends, where they act as switches. The "
        "readout cannot build a smooth rule from those, and the run soon gets stuck at one value.",
    ),
    "No echo state": (
        "lorenz",
        FreeRun(spectral_radius=1.5, input_scale=0.05, bias=0),
        "Echoes grow instead of fading, so the reservoir follows its own chaos rather than the signal. The same "
        "past no longer gives the same state, and the butterfly becomes a tangle.",
    ),
    "Too few units": (
        "lorenz",
        FreeRun(units=10),
        "Ten units make too few shapes to build the rule from, so each step is a little wrong. The errors add up at "
        "once, and the run dies down instead of circling the two wings.",
    ),
    "Blow-up": (
        "lorenz",
        FreeRun(input_scale=0.01, bias=0),
        "Faint inputs and no bias keep the units on tanh's straight middle, so the readout needs huge weights to make "
        "a curved rule. Those magnify each error, which is fed back in, until the run flies off the chart.",
    ),
}
