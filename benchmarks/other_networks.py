"""What a ring, several layers, or no reservoir at all gains over the default ESN.

python -m benchmarks.other_networks FOLDER
"""

import sys
from pathlib import Path

import windlab
from benchmarks.files import MARKNESSE, load

MODELS = {
    "ESN": windlab.ESN(),
    "A ring": windlab.ESN(topology="ring"),
    "Two layers": windlab.ESN(layers=2),
    "Four layers": windlab.ESN(layers=4),
    "NVAR": windlab.NVAR(),
    "Linear": windlab.Linear(),
}


def main(folder: Path) -> None:
    comparisons = (
        windlab.compare(load(folder, "knmi/*"), MODELS, target=MARKNESSE, lead="1h,3h,6h", end="2024-12-31"),
        windlab.compare("la-haute-borne", MODELS, lead="10min,1h", end="2014-12-31"),
    )
    for comparison in comparisons:
        print(comparison.table[["lead", "label", "skill", "beaten_by"]].round(4).to_string(), end="\n\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
