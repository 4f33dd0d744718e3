"""Runs and lists on other grids, brought onto the first run's."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from adjust.columns import Floats
from adjust.earth.grid import Grid
from adjust.errors import DataError, SettingError
from adjust.model.placing import in_other_forms, on_the_grid, site_of
from adjust.network import Network
from adjust.network.records import COORDINATES, HEIGHT, NORTH, Station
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


def listed_positions(result: Result, stations: Collection[Station], name: str) -> Floats:
    """Return north, east and height of a list's stations, in any form, by the run's grid and geoid."""
    kept = (*COORDINATES, "geoid")
    own = [Station(str(k), **{key: getattr(s, key) for key in kept}) for k, s in enumerate(stations)]
    given = Network(own).with_geoid(result.geoid)
    other = in_other_forms(given.stations)
    if not other.any():
        return given.stations.position
    if other[:, NORTH].any() and not result.settings.crs:
        raise DataError(
            f"{name} has latitudes or geocentric coordinates, but the run has no grid. Set crs, and run."
        )
    # The run's own geoid values hold, whichever source they had.
    found = result.stations
    undulations = dict(
        zip(found.name.tolist(), (found.ellipsoid_height - found.height).tolist(), strict=True)
    )
    geoid = np.array([undulations.get(station.name, np.nan) for station in stations])
    geoid = np.where(np.isnan(geoid), given.stations.geoid, geoid)
    position = on_the_grid(
        replace(given.stations, geoid=geoid), site_of(given, result.settings)
    ).position.copy()
    position[other[:, HEIGHT] & np.isnan(geoid), HEIGHT] = np.nan
    return position
