"""An RTK rover's shots. A reader enters what the controller stored, and the rover writes the records."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from adjust import Observation, Station
from adjust.columns import Floats
from adjust.earth.ellipsoid import GRS80, horizons
from adjust.network.records import COVARIANCES, GEOCENTRIC
from adjust.units import MM, PPM
from store.formats.gnss.solutions import warn_of_rejected
from store.formats.instruments.polar.sightings import OTHER_MARK, Place, SpareNames
from store.formats.survey import Survey

FLOAT, CODE, DELETED = "float solution", "code solution", "deleted in the field"

_ROUNDING = 3 * MM
_GRID_SHARE, _GEOID_SLOPE = 100 * PPM, 300 * PPM  # how a grid's scale and a geoid vary within one job
_LARGEST_SCALE = 2000 * PPM
_EARTH = 6.33e6, 6.40e6  # metres from its centre


@dataclass(slots=True)
class Fix:
    """One shot: a `vector` from a `base`, or else the position `mark`. Both are geocentric."""

    name: str
    line: int
    mark: Floats | None  # with a vector, only where the file shows where its base is
    base: str = ""
    vector: Floats | None = None
    antennas: tuple[float | None, float | None] = None, None  # heights that the vector still holds
    covariances: tuple[float, ...] = ()
    rejected: str = ""
    instrument: str = ""
    description: str = ""
    readings: str = ""
    own_place: Place | None = None  # on the controller's grid


def geocentric(latitude: float, longitude: float, height: float) -> Floats:
    """Return x, y and z. Raises ValueError for a place that no receiver stands at."""
    if abs(latitude) > math.pi / 2 or abs(longitude) > math.tau:
        raise ValueError("the latitude is beyond 90°, or the longitude beyond 360°")
    return on_earth(GRS80.geocentric(*np.array([[latitude], [longitude], [height]]))[0])


def on_earth(point: Floats) -> Floats:
    """Return geocentric coordinates, or raise ValueError if they are far from the ground."""
    if not _EARTH[0] < math.hypot(*point) < _EARTH[1]:
        raise ValueError("the position is not on the earth's surface")
    return point


def horizon(point: Floats) -> Floats:
    """Return north, east and up at a place, as rows."""
    return np.asarray(horizons(*GRS80.geographic(point[None])[:2])[0])


def apart(one: Floats, other: Floats) -> tuple[float, float]:
    """Return how far the first place is from the second in plan, and how far above it."""
    north, east, up = (horizon(other) @ (one - other)).tolist()
    return math.hypot(north, east), up


def covariances_at(point: Floats, north: float, east: float, up: float) -> tuple[float, ...]:
    """Return the six geocentric covariances of independent standard deviations."""
    scaled = horizon(point) * np.array([[north], [east], [up]])
    return tuple((scaled.T @ scaled)[np.triu_indices(3)].tolist())


class Rover:
    """Takes shots and bases in the order of the file, and adds to a survey after any field book has."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self.fixes: list[Fix] = []
        self._marks: list[Fix] = []

    def mark(self, name: str, line: int, point: Floats | None, description: str) -> None:
        """Note a point that is given and not measured, such as a base."""
        self._marks.append(Fix(name, line, point, description=description))

    def finish(self, given: Collection[str], *, last_keeps_name: bool) -> None:
        """Write the observations and stations. Those that are `given` keep their grid coordinates."""
        self._check_grid()
        self._part_namesakes(last_keeps_name)
        for fix in self.fixes:
            self._survey.add(_observation(fix))
        self._write_stations(given)
        warn_of_rejected(self._survey)

    def _check_grid(self) -> None:
        """The grid is unknown and may be localised, so only the steps from shot to shot can be compared."""
        shots = [(fix.mark, fix.own_place) for fix in self.fixes if fix.mark is not None and fix.own_place]
        if len(shots) < 2:
            return
        latitude, longitude, height = GRS80.geographic(np.array([mark for mark, _ in shots]))
        feet = GRS80.geocentric(latitude, longitude, 0 * height).tolist()
        steps = [_Step(*each) for each in zip(feet, height.tolist(), (own for _, own in shots), strict=True)]
        scale = _scale([step for step in steps if step.own.plan is not None])
        for what, share in (("position", _GRID_SHARE), ("height", _GEOID_SLOPE)):
            before: list[_Step] = []  # the shot before, and the last that agreed
            for step in steps:
                if (step.own.plan if what == "position" else step.own.height) is None:
                    continue
                found = [(step.gap(what, b, scale), _ROUNDING + share * step.length(b)) for b in before]
                best = min(found, key=lambda pair: abs(pair[0]) - pair[1], default=None)
                agrees = not best or self._survey.compare(step.own.line, f"grid {what}", *best)
                before = [step] if agrees else [step, before[-1]]

    def _part_namesakes(self, last_keeps_name: bool) -> None:
        survey = self._survey
        names = SpareNames(
            [
                *(each.name for each in (*self.fixes, *self._marks)),
                *(station.name for station in survey.stations),
                *(name for o in survey.observations for name in o.stations),
            ]
        )
        points: defaultdict[str, list[tuple[Floats, Fix]]] = defaultdict(list)
        for fix in self.fixes[:: -1 if last_keeps_name else 1]:
            if fix.mark is None or fix.rejected:
                continue
            others = points[fix.name]
            gaps = [(apart(fix.mark, mark)[0], other) for mark, other in others[:1] + others[1:][-3:]]
            if same := next((other for gap, other in gaps if gap <= OTHER_MARK), None):
                fix.name = same.name
                continue
            others.append((fix.mark, fix))
            for gap, first in gaps[:1]:
                fix.name = names.beside(fix.name)
                detail = f"{fix.name}, {gap:.3f} m off line {first.line}"
                survey.guess(fix.line, "another point under the same name", detail)

    def _write_stations(self, given: Collection[str]) -> None:
        """Start values are geographic, since the controller's grid need not be the project's."""
        survey, best = self._survey, dict[str, Fix]()
        for fix in (*self._marks, *sorted(self.fixes, key=lambda fix: bool(fix.rejected))):
            best.setdefault(fix.name, fix)
        stations = {station.name: station for station in survey.stations}
        for name, fix in best.items():
            station = stations.get(name, Station(name, source=survey.source, line=fix.line))
            if fix.mark is not None and name not in given:
                latitude, longitude, height = (float(x[0]) for x in GRS80.geographic(fix.mark[None]))
                station = Station(name, description=station.description, source=survey.source, line=fix.line)
                station = station._replace(latitude=latitude, longitude=longitude, ellipsoid_height=height)
            stations[name] = station._replace(description=station.description or fix.description)
        survey.stations = sorted(stations.values(), key=lambda station: station.line or 0)


@dataclass(slots=True)
class _Step:
    foot: list[float]  # on the ellipsoid
    height: float
    own: Place

    def length(self, other: "_Step") -> float:
        return math.dist(self.foot, other.foot)

    def own_length(self, other: "_Step") -> float:
        return abs((self.own.plan or 0) - (other.own.plan or 0))

    def gap(self, what: str, other: "_Step", scale: float) -> float:
        if what == "position":
            return self.own_length(other) - scale * self.length(other)
        return (self.own.height or 0) - (other.own.height or 0) - (self.height - other.height)


def _scale(steps: list[_Step]) -> float:
    """Return the grid's scale: of those that a grid can have, the median by length."""
    lines = [*pairwise(steps), *zip(steps, steps[2:], strict=False)]  # these pass a wrong shot by
    pairs = [(b.own_length(a) / length, length) for a, b in lines if (length := b.length(a)) > 1]
    pairs = sorted(pair for pair in pairs if abs(pair[0] - 1) < _LARGEST_SCALE)
    rest = sum(length for _, length in pairs) / 2
    for scale, length in pairs:
        if (rest := rest - length) <= 0:
            return scale
    return 1.0


def _observation(fix: Fix) -> Observation:
    values = fix.mark if fix.vector is None else fix.vector
    assert values is not None
    numbers: dict[str, Any] = dict(zip(GEOCENTRIC, values.tolist(), strict=True))
    numbers |= zip(COVARIANCES, fix.covariances, strict=False)
    kind, start, end = ("position", fix.name, "") if fix.vector is None else ("baseline", fix.base, fix.name)
    return Observation(
        kind,
        start,
        end,
        None,
        instrument_height=fix.antennas[0],
        target_height=fix.antennas[1],
        readings=fix.readings,
        line=fix.line,
        instrument=fix.instrument,
        rejected=fix.rejected,
        **numbers,
    )
