"""A run on the ellipsoid: its grid and geoid, and its stations in their other forms."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from adjust import Result, SettingError
from adjust.units import DEGREE, GON
from store.formats.angles import format_dms
from store.formats.geographic import lettered
from tui.report.columns import numbers, texts
from tui.report.display import Display, fixed, metres
from tui.report.grid import Column, Grid, Line

if TYPE_CHECKING:
    from adjust.earth.grid import Grid as MapGrid

TITLES = GEOGRAPHIC, _GEOCENTRIC, _FACTORS = "Geographic", "Geocentric", "Grid factors"


@lru_cache(maxsize=8)
def _map_grid(code: str) -> "MapGrid | None":
    """A stored run stays readable where the PROJ library does not know its grid."""
    from adjust.earth.grid import Grid as MapGrid

    with suppress(SettingError):
        return MapGrid(code)
    return None


def datum_name(result: Result) -> str:
    """Return the name of the datum that a run's latitudes and longitudes are on."""
    grid = _map_grid(result.settings.crs)
    return str(grid.geodetic.name) if grid else f"the datum of {result.settings.crs}"


def frame(result: Result, *, with_digest: bool = False) -> list[Line]:
    """Return the line that names the grid and the geoid, unless the run is a plain one in the plane."""
    settings, s, geoid = result.settings, result.stations, result.geoid
    if settings.model != "geodetic" and not geoid:
        return []
    words = f"{settings.model.capitalize()} model"
    if settings.crs:
        words += f" on {grid.name if (grid := _map_grid(settings.crs)) else settings.crs}"
    if geoid:
        words += f"; geoid {geoid.name}" + f" (SHA-256 {geoid.digest})" * with_digest
    elif np.any(np.abs(s.ellipsoid_height - s.height) > 0):
        words += "; geoid from the stations"
    return [Line(f"{words}.")]


def forms(result: Result, display: Display) -> list[Grid]:
    """Return the stations by latitude and longitude and geocentrically, and the grid's factors at them."""
    s = result.stations
    if np.isnan(s.latitude).all():
        return []

    def table(title: str, columns: list[Column], given: np.ndarray, note: str) -> Grid:
        rows = np.flatnonzero(~np.isnan(given)).tolist()
        return Grid(title, texts("station", s.name) + columns, rows, note, stations=lambda row: [s.name[row]])

    geographic = [
        *numbers("latitude", s.latitude, lambda angle: lettered(float(angle), "latitude")),
        *numbers("longitude", s.longitude, lambda angle: lettered(float(angle), "longitude")),
        *numbers("ellipsoid h m", s.ellipsoid_height, metres),
        *numbers("geoid m", s.ellipsoid_height - s.height, metres, 1),
    ]
    geocentric = [
        column for axis in "xyz" for column in numbers(f"{axis.upper()} m", getattr(s, axis), metres)
    ]
    on_datum = f"On {datum_name(result)}, the grid's own datum."
    return [
        table(GEOGRAPHIC, geographic, s.latitude, f"{on_datum} h is the height plus the geoid."),
        table(_GEOCENTRIC, geocentric, s.x, on_datum),
        table(
            _FACTORS,
            _factors(result, display),
            s.latitude,
            "A level distance on the ground times the combined factor is that on the grid. Convergence is "
            "the true azimuth of grid north.",
        ),
    ]


def _factors(result: Result, display: Display) -> list[Column]:
    s, grid = result.stations, _map_grid(result.settings.crs)
    radius = np.sqrt(np.prod(grid.ellipsoid.radii(s.latitude), axis=0)) if grid else math.nan
    of_height = radius / (radius + s.ellipsoid_height)
    factors = {
        "scale factor": s.scale_factor,
        "height factor": of_height,
        "combined": s.scale_factor * of_height,
    }
    columns = [
        column for header, own in factors.items() for column in numbers(header, own, lambda k: fixed(k, 8))
    ]
    return columns + numbers(f"convergence {display.angle_unit}", s.convergence, _signed_angle(display))


def _signed_angle(display: Display) -> Callable[[float], str]:
    if display.angles == "gon":
        return lambda angle: "" if math.isnan(angle) else f"{fixed(angle, 5, GON)}g"
    return lambda angle: "" if math.isnan(angle) else format_dms(angle)


def decimal_degrees(result: Result) -> list[Column]:
    """Return latitude and longitude as numbers to compute with, for the rows of the table Geographic."""
    return [
        column
        for name in ("latitude", "longitude")
        for column in numbers(f"{name} °", getattr(result.stations, name), lambda a: fixed(a, 10, DEGREE))
    ]
