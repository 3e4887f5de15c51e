"""`windlab download`: fetch a 3×3 grid of sites from a weather service."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from windlab.cli.download_airports import AirportOptions, download_airports
from windlab.cli.options import flag, given, output
from windlab.cli.output import print_warnings
from windlab.cli.output_files import OutputFile
from windlab.data.dataset import Dataset
from windlab.data.downloads import fetch, knmi
from windlab.data.downloads.check import check_services
from windlab.data.downloads.order import Order
from windlab.data.downloads.wind_toolkit import Account
from windlab.data.parquet import parquet_bytes
from windlab.errors import InputError
from windlab.execution.progress import progress_bar
from windlab.settings import unknown
from windlab.text import counted, duration, listing

_SERVICES = ["airports", *fetch.SERVICES, "knmi"]
_VERDICTS = {True: "works", False: "FAILED", None: "not tried"}


def download(
    service: Annotated[str, typer.Argument(help=f"One of: {listing(_SERVICES)}.")] = "open-meteo",
    lat: Annotated[str | None, flag(Order, "latitude", metavar="Y")] = None,
    lon: Annotated[str | None, flag(Order, "longitude", metavar="X")] = None,
    year: Annotated[list[str] | None, flag(Order, "years", metavar="N")] = None,
    day_ahead: Annotated[bool, flag(Order, "day_ahead", "--day-ahead")] = False,
    network: Annotated[bool, typer.Option("--all", help="For knmi: every station, into a file.")] = False,
    town: Annotated[
        str | None, typer.Option(metavar="NAME", help="For airports: a town, as 'Mumbai, India', or an airport.")
    ] = None,
    place: Annotated[
        str | None, typer.Option(metavar="NAME", help="For airports: a place that is kept, as place-ehrd-1a2b.")
    ] = None,
    station: Annotated[
        list[str] | None, typer.Option(metavar="CELL=ID", help="For airports: another station in a cell, as NW=EHKD.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="For airports: take those on offer for any that stopped reporting.")
    ] = False,
    weather: Annotated[bool, typer.Option("--weather", help="For airports: add Open-Meteo's forecast.")] = False,
    plan: Annotated[bool, typer.Option("--plan", help="For airports: show the stations, and stop there.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Test each service with one small request.")] = False,
    out: Annotated[OutputFile | None, output("FILE.parquet", "By default, named after the place.")] = None,
    base_url: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="WINDLAB_BASE_URL",
            help="Ask this host in place of the service's.",
        ),
    ] = None,
) -> None:
    """Fetch a 3×3 grid of sites around a place. By default the thesis's: Diamond, Missouri, 2011-2012.

    The WIND Toolkit's key and e-mail address come from NLR_API_KEY and NLR_API_EMAIL, or are asked for.
    airports fetches two years of measured reports; run again, or with no place, it fetches only what is new.
    knmi fetches nine Dutch stations for 2021-2024, with no key. They are then the sample dutch-grid.
    """
    if service not in _SERVICES:
        raise InputError(unknown("service", service, _SERVICES))
    if check:
        _check(base_url)
        return
    if (lat is None) != (lon is None):
        raise InputError("Give both --lat and --lon, or neither.")
    ordered = given(latitude=_with_point(lat), longitude=_with_point(lon), years=year or None)
    airports = AirportOptions(town, place, tuple(station or ()), replace, weather, plan)
    if service == "airports":
        if year or day_ahead or network:
            raise InputError("The airports' reports are always the last two years'. For forecasts too, give --weather.")
        download_airports(Order(**ordered).point if ordered else None, airports, out, base_url)
    elif airports != AirportOptions():
        raise InputError("Only airports takes --town, --place, --station, --replace, --weather and --plan.")
    elif service == "knmi":
        if day_ahead or ordered:
            raise InputError("KNMI's grid is always the same nine stations, for 2021-2024. Give only --out, or --all.")
        _save(_knmi_stations(network, base_url), out)
    elif network:
        raise InputError("Only knmi has a whole network to fetch (--all).")
    else:
        _save(_nine_cells(service, Order(**ordered, day_ahead=day_ahead), base_url), out)


def _with_point(degrees: str | None) -> str | None:
    """A decimal comma becomes a point."""
    return None if degrees is None else degrees.replace(",", ".")


def _knmi_stations(network: bool, base_url: str | None) -> Dataset:
    with progress_bar() as tell:
        data = knmi.download(base_url, tell, network)
    if not network:
        typer.echo(f"Kept as the sample {data.name}. Try: windlab sites {data.name} --lead 2")
    return data


def _nine_cells(service: str, order: Order, base_url: str | None) -> Dataset:
    account = _account(service)
    with progress_bar() as tell:
        return fetch.download(service, order, account=account, base_url=base_url, progress=tell)


def _save(data: Dataset, out: OutputFile | None) -> None:
    out = out or OutputFile(Path(f"{data.name}.parquet"), "download --out")
    out.write(parquet_bytes(data))
    typer.echo(
        f"{out.path}: {counted(len(data.sites), 'site')}, {data.start} to {data.end}, every {duration(data.step)}"
    )
    for note in data.notes:
        if note.startswith(fetch.GRID_WARNING):
            print_warnings([note])
        else:
            typer.echo(f"- {note}")


def _check(base_url: str | None) -> None:
    failed = []
    for name, works, words in check_services(base_url):
        typer.echo(f"{name}: {_VERDICTS[works]}. {words}")
        if works is False:
            failed.append(name)
    if failed:
        raise InputError(f"These services did not answer as expected: {'; '.join(failed)}.")


def _account(service: str) -> Account:
    account = Account().or_environment()
    if service == "wind-toolkit" and sys.stdin.isatty():
        key = account.key or typer.prompt("API key", hide_input=True)
        return Account(key, account.email or typer.prompt("E-mail address", hide_input=True))
    return account
