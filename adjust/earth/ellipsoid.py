"""Geographic and geocentric coordinates, and the horizon at a place. Radians and metres."""

from typing import NamedTuple

import numpy as np

from adjust.columns import Floats
from adjust.earth import GRS80_ECCENTRICITY_SQUARED, GRS80_MAJOR_AXIS


class Ellipsoid(NamedTuple):
    """Its major semi-axis, and the square of its first eccentricity."""

    major: float
    eccentricity_squared: float

    def radii(self, latitude: Floats) -> tuple[Floats, Floats]:
        """Return the radii of curvature in the meridian and the prime vertical."""
        w_squared = 1 - self.eccentricity_squared * np.sin(latitude) ** 2
        prime_vertical = self.major / np.sqrt(w_squared)
        return prime_vertical * (1 - self.eccentricity_squared) / w_squared, prime_vertical

    def geocentric(self, latitude: Floats, longitude: Floats, height: Floats) -> Floats:
        """Return x, y and z, a row for each place."""
        radius = self.radii(latitude)[1]
        across = (radius + height) * np.cos(latitude)
        along = (radius * (1 - self.eccentricity_squared) + height) * np.sin(latitude)
        return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), along])

    def geographic(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Return latitude, longitude and height."""
        x, y, z = points.T
        across, e_squared = np.hypot(x, y), self.eccentricity_squared
        latitude = np.arctan2(z, across * (1 - e_squared))
        for _ in range(6):  # each step gains two digits
            latitude = np.arctan2(z + e_squared * self.radii(latitude)[1] * np.sin(latitude), across)
        sine = np.sin(latitude)
        height = across * np.cos(latitude) + z * sine - self.major * np.sqrt(1 - e_squared * sine**2)
        return latitude, np.arctan2(y, x), height


GRS80 = Ellipsoid(GRS80_MAJOR_AXIS, GRS80_ECCENTRICITY_SQUARED)


def horizons(latitude: Floats, longitude: Floats) -> Floats:
    """Return a matrix for each place, whose rows are its north, east and up as geocentric unit vectors."""
    sin_lat, cos_lat, sin_lon, cos_lon = (f(a) for a in (latitude, longitude) for f in (np.sin, np.cos))
    rows = [
        [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        [-sin_lon, cos_lon, np.zeros(len(latitude))],
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
    ]
    return np.ascontiguousarray(np.moveaxis(np.array(rows), 2, 0))


def into(frames: Floats, vectors: Floats) -> Floats:
    """Return each vector's components along the rows of its frame."""
    return np.asarray(np.einsum("nij,nj->ni", frames, vectors))


def out_of(frames: Floats, components: Floats) -> Floats:
    """Return the vectors that have these components."""
    return np.asarray(np.einsum("nij,ni->nj", frames, components))
