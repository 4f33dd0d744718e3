"""From the ellipsoid to a map grid, by projecting each line's own geodesic."""

import numpy as np

from adjust.columns import Bools, Floats
from adjust.errors import SettingError
from adjust.units import DEGREE, wrap

_AXES = {"north": (0, 1), "south": (0, -1), "east": (1, 1), "west": (1, -1)}
_MARGIN = 1.0  # degrees beyond a grid's area of use
_STEP = 50.0  # metres along the meridian, to either side


class Grid:
    """A projected system. Positions are north and east in metres, whatever its own axes and unit."""

    def __init__(self, code: str) -> None:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        if not code:
            raise SettingError("reduce.to=grid needs the grid. Set crs to its EPSG code, such as 25832.")
        try:
            crs = CRS(code).to_2d()
        except ProjError:
            raise SettingError(f"crs {code} is not known. Check the EPSG code.") from None
        geodetic, geod = crs.geodetic_crs, crs.get_geod()
        self._axes = [_AXES.get(axis.direction, (0, 0)) for axis in crs.axis_info]
        if not crs.is_projected or not geodetic or not geod or {axis for axis, _ in self._axes} != {0, 1}:
            raise SettingError(
                f"crs {code} ({crs.name}) is not a grid with north and east. Give a projected system's code."
            )
        self.name, self._geod, self._area = f"{code} ({crs.name})", geod, crs.area_of_use
        self._crs, self._metres = crs, crs.axis_info[0].unit_conversion_factor
        self._degrees = geodetic.axis_info[0].unit_conversion_factor / DEGREE
        self._latitude_first = geodetic.axis_info[0].direction == "north"
        meridian = crs.prime_meridian
        self._meridian = (
            float(meridian.longitude) * float(meridian.unit_conversion_factor) / DEGREE if meridian else 0.0
        )
        self._projection = Transformer.from_crs(geodetic, crs)

    def geographic(self, position: Floats) -> tuple[Floats, Floats]:
        """Return longitude and latitude in degrees, on the grid's own datum; infinite where there is none."""
        own = [sign * position[:, axis] / self._metres for axis, sign in self._axes]
        angles = self._projection.transform(own[0].tolist(), own[1].tolist(), direction="INVERSE")
        first, second = np.array(angles, float) * self._degrees
        return (second, first) if self._latitude_first else (first, second)

    def on_wgs84(self, position: Floats) -> Floats:
        """Return longitude and latitude for a map, to the metre or so that a change of datum allows."""
        from pyproj import Transformer

        own = [(sign * position[:, axis] / self._metres).tolist() for axis, sign in self._axes]
        return np.column_stack(Transformer.from_crs(self._crs, "OGC:CRS84").transform(own[0], own[1]))

    def _projected(self, longitude: Floats, latitude: Floats) -> Floats:
        first, second = (
            np.array([latitude, longitude] if self._latitude_first else [longitude, latitude]) / self._degrees
        )
        position = np.empty((len(first), 2))
        for (axis, sign), values in zip(
            self._axes, self._projection.transform(first.tolist(), second.tolist()), strict=True
        ):
            position[:, axis] = sign * np.array(values) * self._metres
        return position

    def outside(self, position: Floats) -> Bools:
        """Return which positions lie well outside the area for which the grid is meant."""
        longitude, latitude = np.nan_to_num(self.geographic(position), nan=1e3, posinf=1e3, neginf=1e3)
        west, south, east, north = self._area.bounds if self._area else (-180, -90, 180, 90)
        eastward = (longitude + self._meridian - west + _MARGIN) % 360 <= (
            (east - west) % 360 or 360
        ) + 2 * _MARGIN
        inside: Bools = eastward & (south - _MARGIN <= latitude) & (latitude <= north + _MARGIN)
        return ~inside

    def lines(self, start: Floats, end: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each line's scale factor, its arc-to-chord correction, and its geodetic azimuth."""
        here, there = self.geographic(start), self.geographic(end)
        degrees, _, length = np.array(self._geod.inv(*(angles.tolist() for angles in (*here, *there))))
        chord = self._projected(*there) - self._projected(*here)
        step = _STEP / self._geod.a / DEGREE
        meridian = self._projected(here[0], here[1] + step) - self._projected(here[0], here[1] - step)
        turned = np.arctan2(chord[:, 1], chord[:, 0]) - np.arctan2(meridian[:, 1], meridian[:, 0])
        scale = np.linalg.norm(chord, axis=1) / np.where(length > 0, length, np.nan)
        return scale, wrap(turned - degrees * DEGREE), degrees * DEGREE
