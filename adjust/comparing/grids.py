"""A run on another grid, brought onto the first run's."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from adjust.earth.grid import Grid
from adjust.errors import SettingError
from adjust.network.records import HEIGHT
from adjust.result import Result


def on_grid_of(first: Result, second: Result) -> Result:
    """Return the second run with its north and east on the first's grid, by way of latitude and longitude.

    It stays as it is where only the code differs, and the same grid coordinates were taken for another's.
    """
    codes, found = (first.settings.crs, second.settings.crs), second.stations
    if codes[0] == codes[1] or not all(codes):
        return second
    _, one, other = np.intersect1d(first.stations.name, found.name, return_indices=True)
    with suppress(SettingError):
        here, there = first.stations.position[one, :HEIGHT], found.position[:, :HEIGHT]
        moved = Grid(codes[0]).from_ellipsoid(*Grid(codes[1]).to_ellipsoid(there))
        gaps = [np.abs(plan[other] - here)[~np.isnan(here + there[other])].sum() for plan in (moved, there)]
        if gaps[0] < gaps[1]:
            return replace(second, stations=replace(found, north=moved[:, 0], east=moved[:, 1]))
    return second


def said_of_grids(first: Result, second: Result) -> list[str]:
    """Return a word on that step, if it is taken."""
    if on_grid_of(first, second) is second:
        return []
    return [
        f"The second run is on {second.settings.crs}, so its latitudes and longitudes were put on "
        f"{first.settings.crs}. No datum is transformed."
    ]
