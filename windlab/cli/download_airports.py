"""`windlab download airports`: choose a grid of airports round a place, and fetch or update its reports."""

from collections.abc import Sequence
from dataclasses import dataclass

import typer

from windlab.cli.output import print_table, print_warnings, say
from windlab.cli.output_files import OutputFile
from windlab.data import places
from windlab.data.credits import TOWNS
from windlab.data.downloads.airports.choice import Proposal, propose
from windlab.data.downloads.airports.notices import absence_notices, age_notices, offer_in_words
from windlab.data.downloads.airports.search import Match, coordinates, search
from windlab.data.downloads.airports.service import Airports, now
from windlab.data.downloads.airports.updating import Fetched, fetch, offered_place
from windlab.data.downloads.order import Point
from windlab.data.places import Place
from windlab.errors import InputError
from windlab.execution.progress import progress_bar
from windlab.settings import unknown
from windlab.text import counted, duration, when

#: The most namesakes that are listed to choose from, which is a screenful; and beside one that was taken.
_MOST_TO_CHOOSE_FROM = 20
_MOST_PASSED_OVER = 5
_TOWNS_CREDIT = f"Towns are from {TOWNS.name}, {TOWNS.url} ({TOWNS.licence})."


@dataclass(frozen=True)
class AirportOptions:
    """The flags that only `airports` takes."""

    town: str | None = None
    place: str | None = None
    swaps: tuple[str, ...] = ()
    replace: bool = False
    weather: bool = False
    plan: bool = False


def download_airports(
    point: Point | None, options: AirportOptions, out: OutputFile | None, base_url: str | None
) -> None:
    if sum(map(bool, (options.town, point, options.place))) > 1:
        raise InputError("Give only one of a town (--town), coordinates (--lat) and a kept place (--place).")
    if options.replace and (options.swaps or options.plan):
        raise InputError("--replace takes the airports on offer, so it goes with neither --station nor --plan.")
    service = Airports(base_url, str)
    point, place = _asked_for(service, point, options)
    if options.replace and place is None:
        raise InputError("No place is kept there yet, so there is nothing to replace.")
    if place is None or options.swaps or options.plan:
        proposal = propose(service, point).swapped(dict(swap.partition("=")[::2] for swap in options.swaps))
        _print_proposal(proposal, with_others=options.plan)
        place = proposal.place()
    if not options.plan:
        fetched = _fetch(place, options, base_url)
        if out:
            out.write((fetched.place.folder / places.READINGS).read_bytes())
        _print_fetched(fetched, base_url)


def _asked_for(service: Airports, point: Point | None, options: AirportOptions) -> tuple[Point, Place | None]:
    """The point that the flags name, and the place that is kept for it, if any. With no flag, it is the latest."""
    kept = places.remembered()
    if options.town and not (point := coordinates(options.town)):
        match = _match(service, options.town, kept)
        place = _latest_at(match.points, kept)
        return place.asked if place else match.point, place
    if point:
        return point, _latest_at([point], kept)
    if not kept:
        raise InputError("No place is remembered yet. Name a town (--town), or give --lat and --lon.")
    by_name = {place.name: place for place in kept}
    name = options.place or kept[0].name
    if name not in by_name:
        raise InputError(unknown("place", name, list(by_name)))
    return by_name[name].asked, by_name[name]


def _latest_at(points: Sequence[Point], kept: Sequence[Place]) -> Place | None:
    return next((place for place in kept if place.asked in points), None)


def _match(service: Airports, town: str, kept: Sequence[Place]) -> Match:
    """Of several namesakes, the one that is clearly meant, or else the only one that was fetched before."""
    matches = search(service.stations(), town)
    fetched_before = [match for match in matches.every if _latest_at(match.points, kept)]
    meant = matches.meant
    if meant is None and matches.fit_the_text and len(fetched_before) == 1:
        meant = fetched_before[0]
    credit = when(any(match.town for match in matches.every), _TOWNS_CREDIT)
    if meant is None:
        choices = _to_paste(matches.every, _MOST_TO_CHOOSE_FROM)
        raise InputError(f"Which '{town}' is meant? Give one of these in its place:\n{choices}\n{credit}".strip())
    typer.echo(f"Taking {meant.label}{when(meant != matches.meant, ', which was fetched before')}. {credit}".strip())
    if others := [match for match in matches.every if match != meant]:
        typer.echo(f"If you meant another:\n{_to_paste(others, _MOST_PASSED_OVER)}")
    return meant


def _to_paste(matches: Sequence[Match], most: int) -> str:
    """A line for each, which begins with the flags that mean it alone."""
    lines = []
    for match in matches[:most]:
        latitude, longitude = match.point
        flags = f"--lat {latitude} --lon {longitude}" if match.town else f"--town {match.airports[0].id}"
        lines.append(f"  {flags:30} {match.label}")
    if len(matches) > most:
        lines.append(f"  and {len(matches) - most} more. Add a country or a US state to the name, after a comma.")
    return "\n".join(lines)


def _fetch(place: Place, options: AirportOptions, base_url: str | None) -> Fetched:
    """Before any airport is replaced, the place is brought up to date, in case that airport is back."""
    with progress_bar() as tell:
        fetched = fetch(place, base_url, tell, weather=options.weather)
        if not (options.replace and fetched.place.offer):
            return fetched
        old = fetched.place
        fetched = fetch(offered_place(old), base_url, tell, follows=old)
    typer.echo(f"Took {offer_in_words(old)}. {old.name} is kept too, for the models that were fitted on it.")
    return fetched


def _print_proposal(proposal: Proposal, with_others: bool) -> None:
    names = {candidate: f"{candidate.station.id} {proposal.in_words(candidate)}" for candidate in proposal.candidates}
    cells = [names[candidate] if candidate else "-" for candidate in proposal.cells]
    print_table(("West", "", "East"), [cells[row : row + 3] for row in (0, 3, 6)])
    typer.echo(" ".join(["The percentage is the share of last week's hours with a report.", *proposal.remarks]))
    others = [name for candidate, name in names.items() if candidate not in proposal.cells]
    if with_others and others:
        typer.echo(f"For --station CELL=ID, there are also: {'; '.join(others)}.")


def _print_fetched(fetched: Fetched, base_url: str | None) -> None:
    place = fetched.place
    data, latest = places.load(place.name), place.latest_report
    assert latest is not None
    typer.echo(
        f"{fetched.sentence()} {counted(len(data.sites), 'station')} from {data.start:%Y-%m-%d}. The latest report at "
        f"{place.centre.name} is from {latest:%Y-%m-%d %H:%M} UTC, {duration((now() - latest).ceil('min'))} ago.\n"
        f"Kept as the sample {place.name}. Try: windlab forecast {place.name}"
    )
    say("\n".join(f"- {note}" for note in data.notes))
    print_warnings([*fetched.warnings, *absence_notices(place), *age_notices(place)])
    if place.offer:
        host = when(base_url, f" --base-url {base_url}")
        typer.echo(f"To take {offer_in_words(place)}:")
        typer.echo(f"  windlab download airports --place {place.name} --replace{host}")
    elif place.absent and place.reviewed_at:
        typer.echo("No other airport near there reports, so there is none to offer.")
