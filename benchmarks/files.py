"""The public files that the accuracy benchmarks read from one folder. docs/results.md names their sources."""

from pathlib import Path

import windlab

MARKNESSE = "Marknesse"
#: Those with a year of data or more, and the target to use.
LONG = {
    "knmi/*": MARKNESSE,
    "stations/produkt_ff_*": None,
    "stations/open-meteo.csv": None,
    "scada/T1.csv": None,
    "wind-toolkit/53252-2011.zip": None,
    "wind-toolkit/api-2012-local.csv": None,
    "wind-toolkit/sam-2012.srw": None,
    "gefcom2014/*": None,
}
#: Those, and the shorter and the larger ones.
EVERY = (
    *LONG,
    *("masts/campbell-toa5.csv", "masts/windographer.txt", "scada/marge.parquet", "scada/0001out.csv"),
    *("stations/midas-*", "stations/46097h*", "stations/46097.txt", "knmi-2011/*", "knmi-more/*"),
    *("gefcom2012/train*", "gefcom2012/[tw][ri]*", "markets/B1630*"),
)


def load(folder: Path, pattern: str) -> windlab.Dataset:
    return windlab.load(sorted(folder.glob(pattern)))
