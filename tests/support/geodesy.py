"""A job on the ellipsoid, simulated and solved in latitude and longitude with none of the product's code."""

import math
from functools import cache
from itertools import combinations

import numpy as np
import pyproj

from adjust import Network, Observation, Settings, Station

ARCSECOND = math.radians(1 / 3600)
COVARIANCES = ("cov_xx", "cov_xy", "cov_xz", "cov_yy", "cov_yz", "cov_zz")
SDS = {"distance": 0.002, "slope_distance": 0.002, "height_difference": 0.001}
# A grid, with a latitude and longitude inside it.
GRIDS = {
    "utm": (25832, 48.2, 10.9),
    "lambert": (2154, 44.1, 6.0),
    "swiss": (2056, 46.6, 9.3),
    "krovak": (5513, 49.6, 15.4),
    "south-west": (2053, -26.2, 28.2),
    "feet": (2227, 37.5, -122.0),
    "antimeridian": (3460, -16.8, 179.999),
    "paris": (27572, 47.0, 0.5),
    "polar": (3031, -88.5, 140.0),
    "cassini": (3068, 52.5, 13.3),
    "equal-area": (3035, 60.0, 25.0),
}


def horizon(latitude, longitude):
    def up(a, b):
        return np.array([math.cos(a) * math.cos(b), math.cos(a) * math.sin(b), math.sin(a)])

    zenith, east = up(latitude, longitude), up(0, longitude + math.pi / 2)
    return np.array([np.cross(zenith, east), east, zenith])


@cache
def _systems(code):
    crs = pyproj.CRS(code)
    geod = crs.get_geod()
    cart = pyproj.Transformer.from_pipeline(f"+proj=cart +a={geod.a} +b={geod.b}")
    return geod, cart, pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform


def covariance_of(o):
    xx, xy, xz, yy, yz, zz = (getattr(o, name) for name in COVARIANCES)
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def with_covariance(o, matrix):
    return o._replace(**dict(zip(COVARIANCES, matrix[np.triu_indices(3)].tolist(), strict=True)))


class Job:
    """Marks A, B, … within `size` metres. `truth` has latitude, longitude and height by name."""

    def __init__(self, grid="utm", count=5, size=3000.0, seed=1, deflection=8 * ARCSECOND):
        self.code, latitude, longitude = GRIDS[grid] if isinstance(grid, str) else grid
        self.geod, self._cart, self._projection = _systems(self.code)
        self.random, self.names = np.random.default_rng(seed), list("ABCDEFGHIJKL"[:count])
        self.truth, self.local = {}, {}
        for k, name in enumerate(self.names):
            azimuth, reach = 360 * (k + self.random.uniform(0, 0.5)) / count, self.random.uniform(0.3, 0.5)
            east, north, _ = self.geod.fwd(longitude, latitude, azimuth, reach * size)
            height = 600 + self.random.uniform(-1, 1) * min(size / 15, 500)
            self.truth[name] = np.array([math.radians(north), math.radians(east), height])
            self.local[name] = (
                45 + self.random.normal(0, size * 2e-5),
                *self.random.normal(0, deflection, 2),
            )
        self.planted = {}

    def settings(self, **more):
        return Settings(**{"model": "geodetic", "crs": self.code, "reduce_radius": 6_380_000} | more)

    def point(self, name, at=None, height=None):
        latitude, longitude, own = (at or self.truth)[name]
        above = own + self.local[name][0] if height is None else height
        return np.array(self._cart.transform(math.degrees(longitude), math.degrees(latitude), above))

    def plan(self, name, at=None):
        """North and east. Some grids have units or a meridian of their own, or count the other way."""
        latitude, longitude, _ = np.degrees((at or self.truth)[name])
        if self.code == 27572:
            latitude, longitude = latitude / 0.9, longitude / 0.9 - 2.5969213
        east, north = self._projection(longitude, latitude)
        if self.code in (2053, 5513):
            north, east = (-north, -east) if self.code == 2053 else (-east, -north)
        return np.array([north, east]) * (1200 / 3937 if self.code == 2227 else 1)

    def station(self, name, form="geographic", **more):
        latitude, longitude, height = self.truth[name].tolist()
        geoid, xi, eta = self.local[name]
        given = {
            "none": {},
            "grid": dict(zip(("north", "east", "height"), (*self.plan(name), height), strict=True)),
            "geographic": {"latitude": latitude, "longitude": longitude, "height": height},
            "ellipsoidal": {"latitude": latitude, "longitude": longitude, "ellipsoid_height": height + geoid},
            "geocentric": dict(zip(("ecef_x", "ecef_y", "ecef_z"), self.point(name), strict=True)),
        }[form]
        return Station(name, **{"geoid": geoid, "xi": xi, "eta": eta} | given | more)

    def stations(self, fixed="AB", form="geographic", others="none"):
        return [
            self.station(name, form, fixed="NEH") if name in fixed else self.station(name, others)
            for name in self.names
        ]

    def plumb(self, name, at):
        (latitude, longitude, _), (_, xi, eta) = at[name], self.local[name]
        return horizon(latitude + xi, longitude + eta / math.cos(latitude))

    def reading(self, o, at, extra):
        """Return what an observation reads, with these values of the parameters and orientations."""
        i, j = o.from_station, o.to_station
        frame = self.plumb(i, at)
        origin = self.point(i, at) + (o.instrument_height or 0) * frame[2]
        if o.kind == "position":
            return origin
        if o.kind == "height_difference":
            return at[j][2] - at[i][2]
        if o.kind == "azimuth":
            return math.atan2(*(self.plan(j, at) - self.plan(i, at))[::-1])

        def line(target):
            return self.point(target, at) + (o.target_height or 0) * self.plumb(target, at)[2] - origin

        def azimuth(target):
            return math.atan2(line(target) @ frame[1], line(target) @ frame[0])

        def own(name):
            return extra.get((name, o.instrument), extra.get(name, 0))

        if o.kind == "baseline":
            x, y, z = np.mean([self.point(name) for name in self.names], axis=0)
            axes = horizon(*np.radians(self._cart.transform(x, y, z, direction="INVERSE")[1::-1]))
            turn = np.array([own(f"gnss-rotation-{axis}") for axis in ("north", "east", "up")]) @ axes
            return (1 + own("gnss-scale")) * (line(j) + np.cross(turn, line(j)))
        if o.kind in ("true_azimuth", "direction", "angle"):
            zero = azimuth(o.backsight) if o.backsight else extra.get(i, 0) * (o.kind == "direction")
            return azimuth(j) - zero
        level = np.mean([at[name][2] + self.local[name][0] for name in (i, j)])
        chord = math.dist(self.point(i, at, level), self.point(j, at, level))
        if o.kind == "zenith":
            bend = (0.13 + own("refraction")) * chord / (2 * 6_380_000)
            return math.acos(line(j) @ frame[2] / np.linalg.norm(line(j))) - bend
        return (chord if o.kind == "distance" else np.linalg.norm(line(j))) * (1 + own("scale")) + own(
            "constant"
        )

    def observed(self, kind, start, end="", noise=1.0, **more):
        is_raised = kind not in ("height_difference", "distance", "azimuth")
        heights = self.random.uniform(1.2, 2.0, 2).round(3) * is_raised * [1, bool(end)]
        o = Observation(kind, start, end, None, instrument_height=heights[0], target_height=heights[1])
        o = o._replace(**more)
        value = self.reading(o, self.truth, self.planted | {start: 1 + self.names.index(start)})
        if kind not in ("baseline", "position"):
            sd = SDS.get(kind, 1.5 * ARCSECOND)
            value += noise * self.random.normal(0, sd)
            return o._replace(value=value if kind in SDS else value % math.tau, sd=sd)
        root = horizon(*self.truth[start][:2]).T @ (
            np.diag([0.003, 0.002, 0.006]) + self.random.normal(0, 0.0006, (3, 3))
        )
        x, y, z = value + noise * root @ self.random.normal(size=3)
        return with_covariance(o._replace(ecef_x=x, ecef_y=y, ecef_z=z), root @ root.T)

    def survey(self, *kinds, noise=1.0, **more):
        """Return each kind on every line; from both ends where a set-up is needed."""
        found = []
        for kind in kinds:
            pairs = list(combinations(self.names, 2))
            pairs += [pair[::-1] for pair in pairs] * (kind in ("direction", "zenith"))
            for start, end in pairs:
                back = (
                    next(name for name in self.names if name not in (start, end)) if kind == "angle" else ""
                )
                found.append(self.observed(kind, start, end, noise, backsight=back, **more))
        return found

    def network(self, *kinds, fixed="AB", noise=1.0):
        return Network(self.stations(fixed), self.survey(*kinds, noise=noise))

    def solved(self, observations, fixed="AB", estimate=(), covariance=None):
        """Return places, extra unknowns with their cofactors, residuals and chi-square, by dense algebra."""
        free = [name for name in self.names if name not in fixed]
        poles = sorted({o.from_station for o in observations if o.kind == "direction"})
        keys = [*poles, *estimate]
        x = np.array(
            [*np.ravel([self.truth[name] for name in free]), *(1 + self.names.index(p) for p in poles)]
        )
        x = np.append(x, np.zeros(len(estimate)))
        steps = np.array([2e-8, 2e-8, 0.1] * len(free) + [1e-6] * len(keys))

        def unpacked(x):
            places = dict(zip(free, x[: 3 * len(free)].reshape(-1, 3), strict=True))
            return self.truth | places, dict(zip(keys, x[3 * len(free) :], strict=True))

        def misclosures(x):
            rows = []
            for o in observations:
                gap = self.reading(o, *unpacked(x)) - (
                    o.value if o.ecef_x is None else np.array([o.ecef_x, o.ecef_y, o.ecef_z])
                )
                rows.append(gap if o.kind in SDS or o.value is None else math.remainder(gap, math.tau))
            return np.hstack(rows)

        if covariance is None:
            covariance = self.covariance(observations)
        weights = np.linalg.inv(covariance)
        design = np.column_stack([(misclosures(x + s) - misclosures(x - s)) / 2 for s in np.diag(steps)])
        cofactors = np.linalg.inv(design.T @ weights @ design)
        for _ in range(3):
            x -= steps * (cofactors @ design.T @ weights @ misclosures(x))
        v, sds = misclosures(x), steps * np.sqrt(cofactors.diagonal())
        places, extra = unpacked(x)
        return {"at": places, "extra": extra, "sd": unpacked(sds), "v": v, "chi2": v @ weights @ v}

    @staticmethod
    def covariance(observations):
        from scipy.linalg import block_diag

        return block_diag(*(o.sd**2 if o.cov_xx is None else covariance_of(o) for o in observations))


def points(result):
    """Return a run's geocentric coordinates by name."""
    return {row["name"]: np.array([row[axis] for axis in "xyz"]) for row in result.stations.rows()}


def assert_same_places(job, result, at, within=2e-6):
    for name, point in points(result).items():
        assert np.linalg.norm(point - job.point(name, at)) < within, name
