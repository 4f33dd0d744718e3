"""A station's position and its height, each on the grid, geographic or geocentric."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from adjust import SettingError, Station
from adjust.earth import MEAN_RADIUS
from adjust.earth.ellipsoid import GRS80
from adjust.earth.grid import Grid
from adjust.network.records import GEOCENTRIC


class Part(NamedTuple):
    """The position or the height: its letters, and its fields on the grid and on the ellipsoid."""

    noun: str
    letters: str
    grid: tuple[str, ...]
    geographic: tuple[str, ...]

    def form(self, station: Station) -> tuple[str, ...]:
        """Return the fields in which a station gives it, if it does."""
        forms = (self.grid, self.geographic, GEOCENTRIC)
        return next((form for form in forms if any(getattr(station, name) is not None for name in form)), ())

    def is_control(self, station: Station) -> bool:
        """Say whether it is fixed or weighted."""
        is_weighted = any(getattr(station, f"sd_{axis}") is not None for axis in self.grid)
        return is_weighted or not set(self.letters).isdisjoint(station.fixed)


PLAN = Part("position", "NE", ("north", "east"), ("latitude", "longitude"))
HEIGHT = Part("height", "H", ("height",), ("ellipsoid_height",))


@lru_cache(maxsize=4)
def grid_of(crs: str) -> Grid | None:
    """Return the project's grid, if it has one that can be used."""
    with suppress(SettingError):
        return Grid(crs) if crs else None
    return None


def parted(station: Station, crs: str) -> Station:
    """Return it with latitude, longitude and ellipsoidal height in place of any geocentric coordinates."""
    point = np.array([[getattr(station, name) for name in GEOCENTRIC]], float)
    if np.isnan(point).any():
        return station
    ellipsoid = grid.ellipsoid if (grid := grid_of(crs)) else GRS80
    values = (float(own[0]) for own in ellipsoid.geographic(point))
    changes: dict[str, Any] = dict(zip((*PLAN.geographic, *HEIGHT.geographic), values, strict=True))
    return station._replace(**changes, ecef_x=None, ecef_y=None, ecef_z=None)


def place(station: Station, crs: str) -> tuple[float, float] | None:
    """Return a station's latitude and longitude, if they can be known."""
    station = parted(station, crs)
    if station.latitude is not None and station.longitude is not None:
        return station.latitude, station.longitude
    if station.north is None or station.east is None or not (grid := grid_of(crs)):
        return None
    latitude, longitude = (
        float(own[0]) for own in grid.to_ellipsoid(np.array([[station.north, station.east]]))
    )
    return None if math.isnan(latitude) else (latitude, longitude)


def on_grid(station: Station, crs: str, undulation: float) -> Station:
    """Return it with north, east and height, as far as the grid and an undulation, or NaN, allow."""
    if not (grid := grid_of(crs)):
        return station
    station, values = parted(station, crs), dict[str, float]()
    if station.latitude is not None:
        angles = (np.array([angle], float) for angle in (station.latitude, station.longitude))
        values |= dict(zip(PLAN.grid, grid.from_ellipsoid(*angles)[0].tolist(), strict=True))
    if station.ellipsoid_height is not None:
        values["height"] = station.ellipsoid_height - undulation
    return station.on_grid({axis: value for axis, value in values.items() if not math.isnan(value)})


def apart(one: tuple[float, float], other: tuple[float, float]) -> float:
    """Return the metres between two places, to half a per cent."""
    north, east = (math.sin((a - b) / 2) for a, b in zip(one, other, strict=True))
    share = north**2 + math.cos(one[0]) * math.cos(other[0]) * east**2
    return 2 * MEAN_RADIUS * math.asin(math.sqrt(min(abs(share), 1)))


def gap(part: Part, old: Station, new: Station, crs: str) -> float | None:
    """Return by how many metres two stations that both give a part differ, unless that cannot be known."""
    if part.form(old) == part.form(new) == part.grid:
        pairs = ((getattr(old, axis), getattr(new, axis)) for axis in part.grid)
        return max((abs(a - b) for a, b in pairs if a is not None and b is not None), default=None)
    if part is PLAN:
        one, other = place(old, crs), place(new, crs)
        return apart(one, other) if one and other else None
    undulation = new.geoid if old.geoid is None else old.geoid
    first, second = (_above_ellipsoid(parted(own, crs), undulation) for own in (old, new))
    return None if first is None or second is None else abs(first - second)


def _above_ellipsoid(station: Station, undulation: float | None) -> float | None:
    if station.height is None:
        return station.ellipsoid_height
    return None if undulation is None else station.height + undulation
