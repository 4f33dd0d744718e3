"""Networks observed from known positions."""

import math
import random

import numpy as np

from adjust import Correlation, Network, Observation, Station

SECOND = math.radians(1 / 3600)
AXES = ("north", "east", "height")
ANGULAR = ("direction", "angle", "azimuth", "zenith")
BENDING = (1 - 0.13) / (2 * 6_371_000)


def exact_value(o, at, bending=BENDING):
    """The value of an observation between positions `at`, from the textbook; a direction is an azimuth."""
    here = at[o.from_station]
    if o.kind == "coordinate":
        return here[AXES.index(o.component)]
    north, east, up = (b - a for a, b in zip(here, at[o.to_station], strict=True))
    up += (o.target_height or 0) - (o.instrument_height or 0)
    flat = math.hypot(north, east)
    if o.kind == "angle":
        back = at[o.backsight]
        return (math.atan2(east, north) - math.atan2(back[1] - here[1], back[0] - here[0])) % math.tau
    if o.kind == "vector":
        return (north, east, up)[AXES.index(o.component)]
    return {
        "direction": math.atan2(east, north) % math.tau,
        "azimuth": math.atan2(east, north) % math.tau,
        "zenith": math.atan2(flat, up) + bending * flat,
        "distance": flat,
        "slope_distance": math.hypot(flat, up),
        "height_difference": up,
    }[o.kind]


class Field:
    """Takes observations among true positions, with normal errors times `noise`."""

    def __init__(self, truth, seed=0, noise=1.0):
        self.truth = {name: (*position, 0.0)[:3] for name, position in truth.items()}
        self.random, self.noise = random.Random(seed), noise
        self.observations, self.correlations, self.zeros = [], [], {}

    def observe(self, kind, start, end="", sd=None, error=0.0, **fields):
        sd = sd or (2 * SECOND if kind in ANGULAR else 0.002)
        o = Observation(kind, start, end, 0.0, sd, id=len(self.observations) + 1, **fields)
        value = exact_value(o, self.truth) + self.noise * self.random.gauss(0, sd) + error
        if kind == "direction":
            value -= self.zeros.setdefault((start, o.set, o.epoch), self.random.uniform(0, math.tau))
        self.observations.append(o._replace(value=value % math.tau if kind in ANGULAR else value))
        return self

    def lines(self, kinds, pairs, **fields):
        """Observe each of the blank-separated kinds along each pair, such as 'A-B'."""
        for pair in pairs.split() if isinstance(pairs, str) else pairs:
            for kind in kinds.split():
                self.observe(kind, *(pair.split("-") if isinstance(pair, str) else pair), **fields)
        return self

    def vector(self, start, end, correlation=0.0, **fields):
        for axis in AXES:
            self.observe("vector", start, end, component=axis, **fields)
        last = len(self.observations)
        pairs = ((2, 1, correlation), (2, 0, -correlation / 2), (1, 0, correlation / 3))
        self.correlations += [Correlation(last - a, last - b, r) for a, b, r in pairs if r]
        return self

    def stations(self, fixed=(), letters="NE", rough=None, datum=()):
        """Fixed stations exact; the others without coordinates, or `rough` metres off."""
        records = []
        for name, position in self.truth.items():
            if name not in fixed:
                position = [
                    None if rough is None else x + self.random.uniform(-rough, rough) for x in position
                ]
            north, east, height = (
                x if letter in letters else None for x, letter in zip(position, "NEH", strict=True)
            )
            records.append(
                Station(name, north, east, height, letters * (name in fixed), letters * (name in datum))
            )
        return records

    def network(self, fixed=(), letters="NE", rough=None, datum=()):
        return Network(self.stations(fixed, letters, rough, datum), self.observations, self.correlations)

    def worst_error(self, result):
        """The largest difference of any adjusted coordinate from the truth."""
        truth = np.array([self.truth[name] for name in result.stations.name])
        assert len(truth) == len(self.truth), result.warnings
        return np.nanmax(np.abs(result.stations.position - truth))


def scattered(count, seed, spacing=300.0):
    """Positions on a jittered grid, in hills."""
    generator, side = random.Random(seed), math.ceil(math.sqrt(count))
    return {
        f"P{k + 1}": (
            *(spacing * (cell + generator.uniform(-0.3, 0.3)) + 1000 for cell in divmod(k, side)),
            generator.uniform(100, 100 + spacing / 5),
        )
        for k in range(count)
    }


def triangulated(truth):
    """The sides of the Delaunay triangles, without the slivers along the hull."""
    from scipy.spatial import Delaunay

    names = list(truth)
    sides = set()
    for corners in Delaunay([truth[name][:2] for name in names]).simplices:
        pairs = [tuple(names[k] for k in sorted((corners[i], corners[i - 1]))) for i in range(3)]
        a, b, c = sorted(math.dist(truth[one][:2], truth[other][:2]) for one, other in pairs)
        if (a * a + b * b - c * c) / (2 * a * b) > math.cos(math.radians(145)):
            sides.update(pairs)
    return sorted(sides)


def both_ways(pairs):
    return [*pairs, *((b, a) for a, b in pairs)]


def mixed(count, seed, letters, noise=1.0):
    """A well-checked network in 1D, 2D or 3D with every relative kind that fits, some correlated."""
    field = Field(scattered(count, seed), seed, noise)
    choose, sides = field.random, triangulated(field.truth)
    for start, end in both_ways(sides):
        scale = choose.uniform(0.5, 3)
        heights = {"instrument_height": choose.uniform(1, 2), "target_height": choose.uniform(0, 2)}
        if "N" in letters:
            field.observe("direction", start, end, scale * SECOND)
            if letters == "NE" or choose.random() < 0.2:
                field.observe("distance", start, end, scale * 0.002)
            if choose.random() < 0.2:
                back = choose.choice([name for name in field.truth if name not in (start, end)])
                field.observe("angle", start, end, backsight=back)
        if letters == "NEH":
            field.lines("slope_distance zenith", [(start, end)], **heights)
        if letters == "H" or ("H" in letters and choose.random() < 0.2):
            field.observe("height_difference", start, end, scale * 0.001)
    field.correlations += [Correlation(1, 2, 0.4), Correlation(2, 5, -0.3)]
    return field


def surveyed(count, seed, noise=1.0):
    field = Field(scattered(count, 1), seed, noise)
    return field.lines("direction distance", both_ways(triangulated(field.truth)))


def spoil(field, number, error):
    field.observations[number - 1] = (o := field.observations[number - 1])._replace(value=o.value + error)
