"""`windlab download airports`: choose a grid of airports round a place, and fetch or update its reports."""

from collections.abc import Sequence

import typer

from windlab.cli.output import print_table, print_warnings
from windlab.cli.output_files import OutputFile
from windlab.data import places
from windlab.data.downloads.airports.choice import Proposal, propose
from windlab.data.downloads.airports.service import Airports, now, search
from windlab.data.downloads.airports.updating import fetch
from windlab.data.downloads.order import Point
from windlab.errors import InputError
from windlab.execution.progress import progress_bar
from windlab.text import counted, duration, listing


def download_airports(
    point: Point | None,
    town: str | None,
    swaps: Sequence[str],
    weather: bool,
    plan: bool,
    out: OutputFile | None,
    base_url: str | None,
) -> None:
    service = Airports(base_url, str)
    if town and point:
        raise InputError("Give a town (--town) or coordinates (--lat), not both.")
    if town:
        first, *others = search(service.stations(), town)
        point, rest = (first.latitude, first.longitude), (f"{own.name} ({own.country}, {own.id})" for own in others)
        typer.echo(f"Taking {first.name} ({first.country})." + (f" Not meant: {listing(rest, 5)}." if others else ""))
    place = next((own for own in places.remembered() if point in (None, own.asked)), None)
    if point is None and place is None:
        raise InputError("No place is remembered yet. Name a town (--town), or give --lat and --lon.")
    if place is None or swaps or plan:
        proposal = propose(service, point or (place.asked if place else (0, 0)))
        proposal = proposal.swapped(dict(swap.partition("=")[::2] for swap in swaps))
        _print(proposal, plan)
        place = proposal.place()
    if plan:
        return
    with progress_bar() as tell:
        fetched = fetch(place, base_url, tell, weather=weather)
    data, latest = places.load(place.name), fetched.place.latest_report
    assert latest is not None
    if out:
        out.write((place.folder / places.READINGS).read_bytes())
    typer.echo(
        f"{fetched.sentence()} {counted(len(data.sites), 'station')} from {data.start:%Y-%m-%d}. The latest report at "
        f"{place.centre.name} is from {latest:%Y-%m-%d %H:%M} UTC, {duration((now() - latest).ceil('min'))} ago.\n"
        f"Kept as the sample {place.name}. Try: windlab forecast {place.name}"
    )
    typer.echo("\n".join(f"- {note}" for note in data.notes))
    print_warnings(fetched.warnings)


def _print(proposal: Proposal, with_others: bool) -> None:
    names = [f"{own.station.id} {proposal.in_words(own)}" if own else "-" for own in proposal.cells]
    print_table(("West", "", "East"), [names[row : row + 3] for row in (0, 3, 6)])
    typer.echo(" ".join(["The percentage is the share of last week's hours with a report.", *proposal.remarks]))
    others = [f"{own.station.id} {proposal.in_words(own)}" for own in proposal.candidates if own not in proposal.cells]
    if with_others and others:
        typer.echo(f"For --station CELL=ID, there are also: {'; '.join(others)}.")
