"""The dataset, target and input sites that the visitor has selected, and those that a new visitor starts with."""

from contextlib import suppress

import numpy as np

from windlab.data import dutch_grid, places
from windlab.data.dataset import Dataset
from windlab.data.grid import COMPASS, Cells, around, layout
from windlab.data.samples import load_sample
from windlab.errors import InputError
from windlab.evaluation.splits import default_target, targets
from windlab.ui.state import uploads, visitor

#: It is always at hand.
DEFAULT_SAMPLE = "la-haute-borne"
OFFERED = {DEFAULT_SAMPLE: "Farm", dutch_grid.NAME: "Dutch grid", "simulated-grid": "Simulated grid"}


def samples_at_hand() -> dict[str, str]:
    """`OFFERED`, less the Dutch grid until it has been downloaded whole."""
    with suppress(InputError):
        dutch_grid.load()
        return OFFERED
    return {name: label for name, label in OFFERED.items() if name != dutch_grid.NAME}


def opening_sample() -> str:
    """A full grid if there is one: the Dutch grid, or else the latest place."""
    if dutch_grid.NAME in samples_at_hand():
        return dutch_grid.NAME
    return next((place.name for place in places.remembered() if opens(place.name)), DEFAULT_SAMPLE)


def opens(name: str) -> bool:
    """Whether it is a sample or a place that this computer has whole."""
    with suppress(InputError):
        return bool(len(places.load(name))) if places.is_place(name) else name in samples_at_hand()
    return False


def current_data() -> Dataset:
    upload, name = uploads.working(), visitor.choices().get("data")
    if upload and upload.data and name == uploads.OWN:
        return upload.data
    return load_sample(name if name and opens(name) else DEFAULT_SAMPLE)


def has_readings(data: Dataset, site: str) -> bool:
    series = [values for (owner, _), values in data.readings.items() if owner == site]
    return any(not np.isnan(values[::every]).all() for every in (1000, 1) for values in series)  # a sample mostly tells


def chosen_sites(data: Dataset) -> tuple[str, tuple[str, ...], Cells]:
    """The target, the input sites, and the grid around that target."""
    target, cells = visitor.choices().get("target") or default_target(data), visitor.choices().get("cells", ())
    cells = tuple(name or None for name in cells) if target in cells else layout(data, target)
    chosen = set(visitor.choices().get("sites", cells))
    sites = chosen & set(cells)
    if visitor.choices().get("wider_ring"):  # those that a link names, or else all
        sites |= (chosen if chosen - sites else set(data.site_names)) - set(cells)
    return target, tuple(name for name in data.site_names if name in sites and has_readings(data, name)), cells


def centre_on(data: Dataset, site: str) -> None:
    """Make the site the target, with its neighbours around it by bearing."""
    visitor.forget("sites")
    visitor.choose(target=site, cells=tuple(name or "" for name in around(data, site)))


def retarget(data: Dataset, site: str) -> None:
    """Make the site the target, and an input. With more sites than cells, the grid moves with it."""
    if len(data.sites) > len(COMPASS):
        centre_on(data, site)
    elif "sites" in visitor.choices():
        visitor.choose(sites=tuple(dict.fromkeys((*chosen_sites(data)[1], site))))
    visitor.choose(target=site)


def start_on(data: Dataset) -> None:
    """Lay out the grid for the dataset which the visitor has just selected."""
    if len(data.sites) > len(COMPASS) and targets(data):
        centre_on(data, default_target(data))
    if place := places.place_of(data):
        visitor.choose(cells=tuple(name or "" for name in place.grid(data)))


def fit_grid_to_link(data: Dataset) -> None:
    """For a link that names a target or sites, but no cells: make sure that the grid goes with them."""
    if len(data.sites) <= len(COMPASS) or not targets(data):
        return
    target, _, cells = chosen_sites(data)
    if target != cells[COMPASS.index("C")]:
        cells = around(data, target)
    if not set(visitor.choices().get("sites", ())) <= set(cells):  # the library takes the nearest, on any bearing
        cells = layout(data, target)
    visitor.choose(cells=tuple(name or "" for name in cells))
