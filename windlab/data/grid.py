"""Placing sites on the 3×3 compass grid, and the thesis's choices of neighbours on it."""

import numpy as np
import scipy

from windlab.arrays import Floats
from windlab.data.dataset import Dataset

#: The cells in reading order, north at the top.
COMPASS = ("NW", "N", "NE", "W", "C", "E", "SW", "S", "SE")
CLOCKWISE = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
PRESETS = {
    "centre": "Centre",
    "east-west": "East–west",
    "north-south": "North–south",
    "four-directions": "Four directions",
    "all": "All",
}
METRES_PER_DEGREE = 111_195.0

#: A site's name, or None, for each cell of `COMPASS`.
Cells = tuple[str | None, ...]


def positions(data: Dataset) -> dict[str, Floats]:
    """Metres east and north of each site that has coordinates."""
    on_globe = {s.name: (s.longitude, s.latitude) for s in data.sites if None not in (s.latitude, s.longitude)}
    on_map = {s.name: np.array([s.x, s.y], dtype=float) for s in data.sites if None not in (s.x, s.y)}
    if len(on_map) >= len(on_globe):
        return dict(on_map)
    degrees = np.array(list(on_globe.values()), dtype=float)
    offsets = (degrees - degrees[0] + 180) % 360 - 180
    metres = offsets * METRES_PER_DEGREE * [np.cos(np.radians(degrees[:, 1].mean())), 1]
    return dict(zip(on_globe, metres, strict=True))


def neighbourhood(data: Dataset, target: str) -> list[str]:
    """The target and its eight nearest sites, in the dataset's order. Without coordinates, nearest in that order."""
    names, where = data.site_names, positions(data)

    def distance(index: int) -> tuple[float, int]:
        known = target in where and names[index] in where
        metres = float(np.linalg.norm(where[names[index]] - where[target])) if known else np.inf
        return metres, abs(index - names.index(target))

    return [names[index] for index in sorted(sorted(range(len(names)), key=distance)[: len(COMPASS)])]


def layout(data: Dataset, target: str) -> Cells:
    """The site in each cell: by coordinates where there are any, the rest in order."""
    names, where = neighbourhood(data, target), positions(data)
    cells: list[str | None] = [None] * len(COMPASS)
    if len(names) == 1:
        cells[COMPASS.index("C")] = target
    elif len(placed := [name for name in names if name in where]) > 1:
        points = np.array([where[name] for name in placed])
        points -= (points.min(axis=0) + points.max(axis=0)) / 2
        points /= np.abs(points).max() or 1
        centres = np.array([(column - 1, 1 - row) for row in range(3) for column in range(3)])
        cost = ((points[:, None] - centres) ** 2).sum(axis=2)
        for site, cell in zip(*scipy.optimize.linear_sum_assignment(cost), strict=True):
            cells[cell] = placed[site]
    for name in names:
        if name not in cells:
            cells[cells.index(None)] = name
    return tuple(cells)


def preset_sites(cells: Cells, target: str, preset: str) -> tuple[str, ...]:
    """The input sites of one of `PRESETS`, seen from the target's cell."""
    row, column = divmod(cells.index(target), 3)

    def chosen(cell: int) -> bool:
        same_row, same_column = cell // 3 == row, cell % 3 == column
        return {
            "centre": same_row and same_column,
            "east-west": same_row,
            "north-south": same_column,
            "four-directions": same_row or same_column,
            "all": True,
        }[preset]

    return tuple(name for cell, name in enumerate(cells) if name is not None and chosen(cell))


def around(data: Dataset, centre: str) -> Cells:
    """A grid centred on the site, with the nearest site on each bearing. Without coordinates, as `layout`."""
    where = positions(data)
    if centre not in where or len(where) < 2:
        return layout(data, centre)
    cells: dict[str, str] = {"C": centre}
    for name in sorted(where.keys() - {centre}, key=lambda site: (np.linalg.norm(where[site] - where[centre]), site)):
        bearing = np.degrees(np.arctan2(*(where[name] - where[centre])))
        cells.setdefault(CLOCKWISE[round(bearing / 45) % 8], name)
    return tuple(cells.get(cell) for cell in COMPASS)
