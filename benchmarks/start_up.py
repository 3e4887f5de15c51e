"""Starting the command and the library, against importing NumPy, pandas and SciPy.

python -m benchmarks.start_up
"""

import os
import subprocess
import sys
from functools import partial

from benchmarks.measure import describe_machine, race

COMMANDS = {
    "import numpy, pandas, scipy": ["-c", "import numpy, pandas, scipy"],
    "windlab --help": ["-m", "windlab", "--help"],
    "import windlab, with ESN and backtest": ["-c", "import windlab; windlab.ESN(); windlab.backtest"],
}


def main() -> None:
    print(describe_machine())
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    took = race({name: partial(run, [sys.executable, *flags]) for name, flags in COMMANDS.items()}, rounds=5)
    for name, seconds in took.items():
        print(f"{name:40} {seconds:.2f} s {seconds / next(iter(took.values())):5.2f}x")


if __name__ == "__main__":
    main()
