"""A line as an instrument sees it on GRS80. It shares no formula with the reductions."""

import math

import numpy as np
import pyproj

from adjust import Observation, Station

GEOD = pyproj.Geod(ellps="GRS80")
LATITUDE = -33.0
_GEOCENTRIC = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")


def up(longitude, latitude):
    longitude, latitude = math.radians(longitude), math.radians(latitude)
    across = math.cos(latitude)
    return np.array([across * math.cos(longitude), across * math.sin(longitude), math.sin(latitude)])


class Line:
    """Marks A and B at heights above the ellipsoid, a geodesic of `length` apart. Deflections are ξ, η."""

    def __init__(self, length, heights, azimuth=40, deflections=((0, 0), (0, 0)), names="AB"):
        start = GEOD.fwd(0, LATITUDE, azimuth + 180, length / 2)[:2]
        end = GEOD.fwd(0, LATITUDE, azimuth, length / 2)[:2]
        self.length, self.azimuth, self.names = length, math.radians(azimuth), names
        self.places, self.heights, self.deflections = (start, end), heights, deflections
        turn = math.acos(up(*start) @ up(*end)) if length > 1000 else length / 6.37e6
        self.radius = length / turn

    def station(self, end, geoid=None, *, deflected=True, error=0, **more):
        xi, eta = self.deflections[end] if deflected else (None, None)
        north, east = (end * self.length * f(self.azimuth) for f in (math.cos, math.sin))
        height = self.heights[end] - (geoid or 0) + error
        return Station(self.names[end], north, east, height, geoid=geoid, xi=xi, eta=eta, **more)

    def point(self, end, above):
        return np.array(_GEOCENTRIC.transform(*self.places[end], self.heights[end] + above))

    def _ray(self, end, instrument, target, k):
        """Return the chord's ends, and its angle with the ray, an arc of radius R / k."""
        near, far = self.point(end, instrument), self.point(1 - end, target)
        return near, far, math.asin(k * np.linalg.norm(far - near) / (2 * self.radius))

    def zenith(self, end, instrument=0.0, target=0.0, k=0.13, error=0, sd=None):
        near, far, bend = self._ray(end, instrument, target, k)
        (longitude, latitude), (xi, eta) = self.places[end], np.degrees(self.deflections[end])
        plumb = up(longitude + eta / math.cos(math.radians(latitude)), latitude + xi)
        angle = math.atan2(np.linalg.norm(np.cross(far - near, plumb)), (far - near) @ plumb)
        return self._observation("zenith", end, angle - bend + error, sd, instrument, target)

    def slope(self, end, instrument=0.0, target=0.0, k=0.13, error=0, sd=None):
        """The light's path through air that thins with height, corrected with the mean of its ends."""
        near, far, bend = self._ray(end, instrument, target, k)
        chord, along = far - near, np.linspace(0, 1, 41)[:, None]
        normal = np.cross(np.cross(chord, up(*self.places[end])), chord)
        ray = (
            near
            + along * chord
            + along * (1 - along) * bend * normal / np.linalg.norm(normal) * np.linalg.norm(chord)
        )
        heights = np.array(_GEOCENTRIC.transform(*ray.T, direction="INVERSE")[2])
        index = 1 - k / self.radius * (heights - (heights[0] + heights[-1]) / 2)
        path = np.linalg.norm(np.diff(ray, axis=0), axis=1) @ (index[1:] + index[:-1]) / 2
        return self._observation("slope_distance", end, path + error, sd, instrument, target)

    def horizontal(self, end, instrument, above):
        """The chord between both normals at a height `above` the ellipsoid."""
        near, far = (self.point(each, above - self.heights[each]) for each in (0, 1))
        return self._observation("distance", end, np.linalg.norm(far - near), None, instrument, instrument)

    def _observation(self, kind, end, value, sd, instrument, target):
        ends = self.names[end], self.names[1 - end]
        return Observation(kind, *ends, float(value), sd, instrument_height=instrument, target_height=target)
