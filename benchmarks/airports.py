"""KNMI's readings of 2023 and 2024, served as airports' reports in whole knots, through the whole download.

python -m benchmarks.airports FOLDER
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import windlab
from benchmarks.files import MARKNESSE, load
from tests.airport_service import AirportService
from tests.services import serving
from windlab.data import places
from windlab.data.downloads.airports.choice import propose
from windlab.data.downloads.airports.service import Airports, now
from windlab.data.downloads.airports.updating import fetch

KNOT, INCH = 1852 / 3600, 33.8639


def as_reports(data: windlab.Dataset, speed: str) -> AirportService:
    """Each at five to the hour, moved by whole days to end now. A gust is reported if it stands out by 10 knots."""
    frame, facts, tables = data.to_frame()[:"2024-12-31"], {}, []
    for number, site in enumerate(data.sites):
        own = pd.DataFrame(frame[site.name]).reindex(columns=[speed, "direction", "gust", "temperature", "pressure"])
        knots, gusts = (own[speed] / KNOT).round(), (own["gust"] / KNOT).round()
        times = own.index + (now() - own.index[-1]).ceil("D") - pd.Timedelta("5min")
        table = {"station": f"EH{number}", "valid": times, "sknt": knots, "drct": own["direction"]}
        table |= {"gust": gusts.where(gusts >= knots + 10), "tmpc": own["temperature"].round()}
        table |= {"peak_wind_gust": np.nan}
        tables.append(pd.DataFrame(table | {"alti": (np.floor(own["pressure"]) / INCH).round(2)}))
        facts[f"EH{number}"] = site.name, site.latitude, site.longitude
    return AirportService(facts, pd.concat(tables))  # type: ignore[no-untyped-call]


def main(folder: Path) -> None:
    knmi = load(folder, "knmi/*")
    centre = knmi.site(MARKNESSE).latitude or 0, knmi.site(MARKNESSE).longitude or 0
    for speed, about in (("speed", "The hour's mean"), ("closing speed", "The last ten minutes' mean")):
        with tempfile.TemporaryDirectory() as cache, serving() as server:
            os.environ["WINDLAB_CACHE"], server.airports = cache, as_reports(knmi, speed)
            place = fetch(
                propose(Airports(server.url, str), centre).place(), server.url, lambda share, text: None
            ).place
            data = places.load(place.name)
            result = windlab.backtest(data, lead=[1, 3, 6], folds=2)
            gains = " / ".join(f"{result.at(lead).skill:.1%}" for lead in (1, 3, 6))
            print(f"{about}, {len(data.sites)} stations: the ESN gains {gains} at 1 / 3 / 6 h in the second year.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
