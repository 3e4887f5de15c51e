"""The live network: its weights, its wind and its sliders."""

from windlab.figures.scenes.packing import Scene, clock, packed
from windlab.figures.theme import stamp
from windlab.models.esn import ESN
from windlab.studies.diagnostics.small_network import RIDGE, WASHOUT, SmallNetwork

SLIDERS = ("spectral_radius", "leak_rate", "input_scale")


def network_scene(small: SmallNetwork, model: ESN) -> Scene:
    """Only the `SLIDERS` are taken from the model."""
    reservoir, specs = small.reservoir, {name: ESN.spec(name) for name in SLIDERS}
    return {
        "weights": {
            "w": reservoir.recurrent.tolist(),
            "w_in": reservoir.input_weights.tolist(),
            "b": reservoir.bias.tolist(),
        },
        "settings": {name: getattr(model, name) for name in SLIDERS},
        "sliders": {
            name: {"min": spec.low, "max": spec.high, "step": spec.step, "title": spec.help}
            for name, spec in specs.items()
        },
        "u": packed(small.inputs),
        "observed": packed(small.observed),
        "mean": small.scale[0],
        "spread": small.scale[1],
        "lead": small.lead,
        "training_rows": small.training_rows,
        "washout": WASHOUT,
        "ridge": RIDGE,
        "sites": small.sites,
        "site_means": small.site_scales[:, 0].tolist(),
        "site_spreads": small.site_scales[:, 1].tolist(),
        "target": small.target,
        "unit": small.data.unit(small.variable).removesuffix(" of capacity"),
        "stamp": stamp(simulated=small.data.simulated),
        "clock": clock(small.data),
    }
