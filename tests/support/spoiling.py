"""Simulated jobs of many kinds, and the ways in which real files spoil their start values."""

import math
import random
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from pytest import approx

from adjust import Network, Settings, Station, adjust
from tests.support.simulation import Field, both_ways, mixed, scattered, triangulated

ON_THE_GRID = 5_400_000, 700_000  # in EPSG:25832, 200 km from its central meridian


def _trilateration(count, seed):
    field = Field(scattered(count, seed), seed)
    near = [pair for pair in combinations(field.truth, 2) if math.dist(*map(field.truth.get, pair)) < 800]
    return field.lines("distance", near)


def _directions(count, seed):
    field = Field(scattered(count, seed), seed)
    return field.lines("direction", both_ways(triangulated(field.truth)))


def _traverse(count, seed):
    truth = {f"P{k + 1}": (80.0 * k, 40 * math.sin(k + seed), 50 + 3 * math.cos(k)) for k in range(count)}
    legs = [(f"P{k}", f"P{k + 1}") for k in range(1, count)]
    return Field(truth, seed).lines("direction slope_distance zenith", both_ways(legs))


def _free_stations(count, seed):
    """Each sees two or three marks, and shares two of them with the one before."""
    field = Field(scattered(2 * count, seed, 60), seed)
    names = list(field.truth)
    field.truth = {name: field.truth[name] for name in names[: 2 * count - 2]}
    marks, setups = names[:count], names[count : 2 * count - 2]
    sights = [(setup, mark) for k, setup in enumerate(setups) for mark in marks[k : k + 3]]
    return field.lines("direction slope_distance zenith", sights)


def _oriented(count, seed):
    return mixed(count, seed, "NE").observe("azimuth", "P1", "P2")


def _vectors(count, seed):
    field = Field(scattered(count, seed), seed)
    for pair in triangulated(field.truth):
        field.vector(*pair)
    return field


def _one_point(count, seed):
    field = Field(scattered(count, seed), seed)
    return field.lines("direction", both_ways(list(combinations(list(field.truth), 2))))


# By name: what makes the field, the components that it observes, and the settings.
JOBS = {
    "plane": (lambda count, seed: mixed(count, seed, "NE"), "NE", {}),
    "space": (lambda count, seed: mixed(count, seed, "NEH"), "NEH", {}),
    "levelling": (lambda count, seed: mixed(count, seed, "H"), "H", {}),
    "directions": (_directions, "NE", {}),
    "oriented": (_oriented, "NE", {}),
    "vectors": (_vectors, "NEH", {}),
    "traverse": (_traverse, "NEH", {}),
    "free stations": (_free_stations, "NEH", {}),
    "trilateration": (_trilateration, "NE", {}),
    "conditions": (_trilateration, "NE", {"method": "conditions"}),
    "level loops": (lambda count, seed: mixed(count, seed, "H"), "H", {"method": "conditions"}),
    "orders": (lambda count, seed: mixed(count, seed, "NE"), "NE", {"method": "orders"}),
    "held orders": (
        lambda count, seed: mixed(count, seed, "H"),
        "H",
        {"method": "orders", "orders.model": "held"},
    ),
    "single point": (_one_point, "NE", {"method": "single-point"}),
    "robust": (lambda count, seed: mixed(count, seed, "NE"), "NE", {"robust": "huber", "snoop": "on"}),
    "horizontal": (_traverse, "NEH", {"reduce.to": "horizontal"}),
    "ellipsoid": (_free_stations, "NEH", {"reduce.to": "ellipsoid"}),
    "grid": (_traverse, "NEH", {"reduce.to": "grid", "crs": 25832}),
}
DATUMS = ("fixed", "weighted", "nothing", "released", "marked", "hinged")


def _each(spoil):
    return lambda position, chance: [spoil(p, chance) for p in position]


def _set_ups(position, chance):
    """Every third station is set up on 1000 / 5000 / 100, and the next two are computed from it."""
    spoilt = []
    for k, p in enumerate(position):
        if k % 3 == 0:
            origin, turn = p, np.exp(1j * chance.uniform(0, math.tau))
        plan = complex(*(p - origin)[:2]) * turn
        spoilt.append((1000 + plan.real, 5000 + plan.imag, 100 + p[2] - origin[2]))
    return spoilt


SPOILS = {
    "zero": _each(lambda p, chance: (0, 0, 0)),
    "placeholder": _each(lambda p, chance: (1000, 5000, 1000)),
    "wild": _each(lambda p, chance: [x + chance.choice((-1, 1)) * chance.uniform(2e3, 1e6) for x in p]),
    "north for east": _each(lambda p, chance: (p[1] + 7000, p[0] - 7000, 0)),
    "mirrored": _each(lambda p, chance: (p[0], -p[1] - 3000, 0)),
    "names swapped": lambda position, chance: np.roll(position, 1, axis=0),
    "set-ups": _set_ups,
}


@dataclass(frozen=True)
class Job:
    """A field with its control. `rough` holds good start values for the stations named `new`."""

    field: Field
    control: list[Station]
    rough: dict[str, Station]
    settings: Settings
    letters: str
    is_tied: bool

    def network(self, start_values):
        """With these start values by name, and none for the other stations."""
        stations = []
        for name, station in self.rough.items():
            given = zip(start_values.get(name, [None] * 3), "NEH", strict=True)
            north, east, height = (x if letter in self.letters else None for x, letter in given)
            stations.append(station._replace(north=north, east=east, height=height))
        return Network([*self.control, *stations], self.field.observations, self.field.correlations)

    def adjusted(self, start_values):
        return adjust(self.network(start_values), self.settings)

    def good(self):
        return {name: (s.north, s.east, s.height) for name, s in self.rough.items()}

    def spoilt(self, how, names, seed):
        position = np.array([self.good()[name] for name in names])
        return dict(zip(names, SPOILS[how](position, random.Random(seed)), strict=True))


def job(kind, datum, count, seed):
    make, letters, settings = JOBS[kind]
    field = make(count, seed)
    if kind == "grid":
        north, east = ON_THE_GRID
        field.truth = {name: (n + north, e + east, h) for name, (n, e, h) in field.truth.items()}
    names = list(field.truth)
    if kind == "single point":
        datum, held = "fixed", names[:-1]
    elif kind in ("grid", "ellipsoid") and datum in ("nothing", "marked"):  # they need a known height
        datum, held = "released", [names[0], names[1], names[count - 1]]
    else:
        held = {"nothing": [], "marked": [], "hinged": names[:1]}.get(datum, [*names[:2], names[count - 1]])
    if kind == "grid" and datum == "hinged":  # and the grid must know where the lines lie
        datum, held = "fixed", [names[0], names[count - 1]]
    exact, rough = field.stations(held, letters), field.stations((), "NEH", rough=0.05)
    order = {name: 1 + (k >= len(names) // 2) for k, name in enumerate(names)}
    control = [s._replace(order=order[s.name]) for s in exact if s.name in held]
    if datum == "weighted":
        sds = {f"sd_{axis}": 0.01 for axis in ("north", "east", "height") if axis[0].upper() in letters}
        control = [s._replace(fixed="", **sds) for s in control]
    marks = letters * (datum in ("marked", "hinged"))
    new = {s.name: s._replace(order=order[s.name], datum=marks) for s in rough if s.name not in held}
    chosen = replace(Settings().updated(settings), datum="free" if datum == "released" else "given")
    return Job(field, control, new, chosen, letters, datum in ("fixed", "weighted"))


def assert_same_fit(result, other):
    """Residuals, statistics and shape, none of which depends on the datum."""
    assert (result.summary.dof, result.summary.defect) == (other.summary.dof, other.summary.defect)
    assert result.summary.chi2 == approx(other.summary.chi2, rel=1e-3, abs=1e-3)
    ours, theirs = result.observations, other.observations
    assert ours.residual / ours.sd == approx(theirs.residual / ours.sd, abs=5e-3, nan_ok=True)
    assert ours.value == approx(theirs.value, abs=1e-5)
    assert ours.redundancy == approx(theirs.redundancy, abs=1e-4, nan_ok=True)
    assert _shape(result) == approx(_shape(other), abs=1e-7, nan_ok=True)


def _shape(result):
    position = result.stations.position
    sides = np.linalg.norm(position[:, None, :2] - position[None, :, :2], axis=2)
    return np.append(sides / sides.max(), (position[:, 2] - position[0, 2]) / 100)


def assert_same_coordinates(result, other):
    assert_same_fit(result, other)
    assert result.stations.position == approx(other.stations.position, abs=1e-5, nan_ok=True)
