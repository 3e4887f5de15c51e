"""Trying each service with one small request, which goes through the code that a download uses."""

from collections.abc import Callable, Iterator

import pandas as pd

from windlab.data.downloads import knmi
from windlab.data.downloads.airports.service import Airports, now
from windlab.data.downloads.client import KEPT
from windlab.data.downloads.open_meteo import OpenMeteo
from windlab.data.downloads.order import Order
from windlab.data.downloads.wind_toolkit import Account, WindToolkit
from windlab.errors import InputError
from windlab.text import counted

_SCHIPHOL = "EHAM", (52.32, 4.79)


def check_services(base_url: str | None) -> Iterator[tuple[str, bool | None, str]]:
    """Each one's name, whether it works (None if it was not tried), and what came back."""
    account, today, order = Account().or_environment(), now().date(), Order(years=2012)
    weather, toolkit = OpenMeteo(base_url, str, retries=False), WindToolkit(base_url, str, account, retries=False)
    requests: dict[str, Callable[[], pd.DataFrame]] = {
        "airports": lambda: Airports(base_url, str, retries=False).reports([_SCHIPHOL[0]], now() - pd.Timedelta("6h")),
        "knmi": lambda: knmi.one_station(base_url),
        "open-meteo": lambda: weather.one_day(_SCHIPHOL[1]),
        "open-meteo, past runs": lambda: weather.earlier_runs(_SCHIPHOL[1], today, today),
        "wind-toolkit": lambda: toolkit.requests(order, toolkit.centre(order), order.years[0])[0].fetch().table,
    }
    for name, request in requests.items():
        if name == "wind-toolkit" and not (account.key and account.email):
            yield name, None, "It needs NLR_API_KEY and NLR_API_EMAIL."
            continue
        try:
            yield name, True, f"It gave {counted(len(request()), 'row')} in the documented form."
        except InputError as error:
            yield name, False, str(error).replace(KEPT, "").strip()
