"""How much the sliders matter on the opening screen of the Dutch grid.

python -m benchmarks.network_alone FOLDER
"""

import sys
from pathlib import Path

import numpy as np

import windlab
from benchmarks.files import MARKNESSE, load
from windlab.features.wavelets import band_names
from windlab.models.presets import NETWORK_ALONE
from windlab.ui.views.forecast.failures import FAILURES

ENDS = {"spectral_radius": (0.0, 1.5), "leak_rate": (0.02, 1.0), "input_scale": (0.01, 2.0)}


def main(folder: Path) -> None:
    data = load(folder, "knmi/*")
    opening = windlab.backtest(data, NETWORK_ALONE, target=MARKNESSE, lead=3, end="2024-12-31", folds=4)
    print(
        f"Gain {opening.skill:.1%}; with the shortcut {opening.against(NETWORK_ALONE.replace(direct=True)).skill:.1%}"
    )
    for name, ends in ENDS.items():
        gains = (opening.against(NETWORK_ALONE.replace(**{name: end})).skill for end in ends)
        print(name, *(f"{end:g}: {100 * (gain - opening.skill):+.1f}" for end, gain in zip(ends, gains, strict=True)))
    print(*(f"{name}: {opening.against(network).skill:.1%}" for name, (network, _) in FAILURES.items()))
    inputs = opening.experiment.inputs
    scales = {"site_scales": data.site_names, "band_scales": [*inputs.features, *band_names(inputs.levels)]}
    moves = {
        key: np.nanstd(
            opening.against(NETWORK_ALONE.replace(**{kind: {key: 0}})).prediction.values - opening.prediction.values
        )
        for kind, keys in scales.items()
        for key in keys
    }
    print(f"A scale of 0 moves the forecast by {min(moves.values()):.2f} to {max(moves.values()):.2f} m/s (RMS).")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
