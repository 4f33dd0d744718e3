"""Between the ellipsoid and a map grid: places, and lines by projecting their own geodesics."""

from typing import TYPE_CHECKING

import numpy as np

from adjust.columns import Floats
from adjust.earth.ellipsoid import Ellipsoid
from adjust.errors import SettingError
from adjust.units import DEGREE, wrap

if TYPE_CHECKING:
    from pyproj import CRS

# By name, since both axes of a polar grid point north, or both south.
_AXES = {"Northing": (0, 1), "Southing": (0, -1), "Easting": (1, 1), "Westing": (1, -1)}
_STEP = 50.0  # metres along the meridian, to either side
_EXACT = 1e-7  # metres
_ROUND_TRIP = 100.0  # metres; a projection that misses by more has wrapped round the earth


class Grid:
    """A projected system. Positions are north and east in metres, whatever its own axes and unit."""

    def __init__(self, code: str) -> None:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        crs = _system(code)
        geodetic, geod = crs.geodetic_crs, crs.get_geod()
        self.name = f"{code} ({crs.name})"
        self.axes = [_AXES.get(axis.name, (2, 0)) for axis in crs.axis_info]
        if not crs.is_projected or not geodetic or not geod or {axis for axis, _ in self.axes} != {0, 1}:
            raise SettingError(
                f"crs {self.name} is not a grid with north and east. Give a projected system's code."
            )
        self.crs, self.geodetic, self.geod = crs, geodetic, geod
        self.ellipsoid = Ellipsoid(geod.a, geod.es)
        self.metres = crs.axis_info[0].unit_conversion_factor
        self._degrees = geodetic.axis_info[0].unit_conversion_factor / DEGREE
        self._latitude_first = geodetic.axis_info[0].direction == "north"
        meridian = crs.prime_meridian
        self.meridian = (
            float(meridian.longitude) * float(meridian.unit_conversion_factor) / DEGREE if meridian else 0.0
        )
        try:
            self._projection = Transformer.from_crs(geodetic, crs)
        except ProjError:
            method = crs.coordinate_operation.method_name if crs.coordinate_operation else "unnamed"
            remedy = "Give the code of one zone" if "Zoned" in method else "Give another grid's code"
            raise SettingError(
                f"crs {self.name} cannot be used: the PROJ library does not compute its projection, "
                f"{method}. {remedy}, or leave crs empty and set reduce.to=ellipsoid."
            ) from None

    def own_angles(self, position: Floats) -> Floats:
        """Return the two rows of angles in the order and unit of the grid's geographic system."""
        own = [(sign * position[:, axis] / self.metres).tolist() for axis, sign in self.axes]
        return np.array(self._projection.transform(own[0], own[1], direction="INVERSE"), float)

    def geographic(self, position: Floats) -> tuple[Floats, Floats]:
        """Return longitude and latitude in degrees, on the grid's own datum; infinite where there is none."""
        first, second = self.own_angles(position) * self._degrees
        return (second, first) if self._latitude_first else (first, second)

    def on_earth(self, position: Floats) -> tuple[Floats, Floats]:
        """Return longitude from Greenwich and latitude; NaN for a position to which no place projects."""
        longitude, latitude = self.geographic(position)
        with np.errstate(invalid="ignore"):
            is_real = np.abs(self._projected(longitude, latitude) - position).max(axis=1) < _ROUND_TRIP
        return np.where(is_real, longitude + self.meridian, np.nan), np.where(is_real, latitude, np.nan)

    def _projected(self, longitude: Floats, latitude: Floats) -> Floats:
        first, second = (
            np.array([latitude, longitude] if self._latitude_first else [longitude, latitude]) / self._degrees
        )
        position = np.empty((len(first), 2))
        for (axis, sign), values in zip(
            self.axes, self._projection.transform(first.tolist(), second.tolist()), strict=True
        ):
            position[:, axis] = sign * np.array(values) * self.metres
        return position

    def from_ellipsoid(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return north and east for radians, with longitudes from Greenwich; NaN where there are none."""
        position = self._projected(longitude / DEGREE - self.meridian, latitude / DEGREE)
        return np.where(np.isfinite(position), position, np.nan)

    def to_ellipsoid(self, position: Floats) -> tuple[Floats, Floats]:
        """Return latitude and longitude in those terms.

        Some inverse formulas are series that miss by millimetres, so the miss is taken off once.
        """
        longitude, latitude = self.geographic(position)
        with np.errstate(invalid="ignore"):
            miss = self._projected(longitude, latitude) - position
            miss[~(np.abs(miss).max(axis=1, initial=0) < _ROUND_TRIP)] = np.nan
            if np.any(np.abs(miss) > _EXACT):
                longitude, latitude = self.geographic(position - miss)
        is_real = ~np.isnan(miss[:, 0]) & np.isfinite(latitude)
        latitude, longitude = (np.where(is_real, each, np.nan) * DEGREE for each in (latitude, longitude))
        return latitude, wrap(longitude + self.meridian * DEGREE)

    def derivatives(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return, for each place, the grid's north and east (rows) by metres north and east (columns)."""
        place = longitude / DEGREE - self.meridian, latitude / DEGREE
        with np.errstate(invalid="ignore"):
            steps = [
                self._stepped(place, azimuth) - self._stepped(place, azimuth + 180) for azimuth in (0, 90)
            ]
        return np.stack(steps, axis=2) / (2 * _STEP)

    def distortion(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Return the scale factor, as a mean where it varies with azimuth, and the azimuth of grid north."""
        (north_north, north_east), (east_north, east_east) = self.derivatives(latitude, longitude).transpose(
            1, 2, 0
        )
        scale = np.sqrt(np.abs(north_north * east_east - north_east * east_north))
        return scale, -np.arctan2(east_north, north_north)

    def lines(self, start: Floats, end: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each line's scale factor, its arc-to-chord correction, and its geodetic azimuth."""
        here, there = self.geographic(start), self.geographic(end)
        degrees, _, length = np.array(self.geod.inv(*(angles.tolist() for angles in (*here, *there))))
        chord = self._projected(*there) - self._projected(*here)
        meridian = self._stepped(here, 0) - self._stepped(here, 180)
        turned = np.arctan2(chord[:, 1], chord[:, 0]) - np.arctan2(meridian[:, 1], meridian[:, 0])
        scale = np.linalg.norm(chord, axis=1) / np.where(length > 0, length, np.nan)
        return scale, wrap(turned - degrees * DEGREE), degrees * DEGREE

    def _stepped(self, place: tuple[Floats, Floats], azimuth: float) -> Floats:
        """A geodesic, unlike a latitude, goes on across a pole."""
        count = len(place[0])
        reached = self.geod.fwd(place[0].tolist(), place[1].tolist(), [azimuth] * count, [_STEP] * count)
        return self._projected(np.array(reached[0]), np.array(reached[1]))


def _system(code: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    if not code:
        raise SettingError("reduce.to=grid needs the grid. Set crs to its EPSG code, such as 25832.")
    try:
        return CRS(code).to_2d()
    except ProjError:
        raise SettingError(f"crs {code} is not known. Check the EPSG code.") from None
