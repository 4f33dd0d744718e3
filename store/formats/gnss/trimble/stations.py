"""The coordinates that Trimble's program computed and those that were keyed in. All are start values."""

import math
from typing import NamedTuple

import numpy as np

from adjust import Observation, Station
from adjust.columns import Floats
from adjust.earth.ellipsoid import GRS80
from adjust.network.records import GNSS_KINDS
from store.formats.geographic import parse_geographic
from store.formats.gnss.trimble.records import Record
from store.formats.survey import Survey

_SAME = 1e-3  # metres
_CONTROL = "no station is fixed, though the file seems to mark these as control"


class _Point(NamedTuple):
    line: int
    geographic: tuple[float, float] | None
    grid: tuple[float, float] | None
    ellipsoid_height: float | None
    elevation: float | None
    description: str = ""

    def geocentric(self) -> Floats | None:
        if self.geographic is None or self.ellipsoid_height is None:
            return None
        return np.asarray(GRS80.geocentric(*np.array([[*self.geographic, self.ellipsoid_height]]).T)[0])


def _geographic(own: Record, first: int) -> tuple[float, float] | None:
    latitude, longitude = own.fields[first : first + 2]
    if not (latitude or longitude):
        return None
    return parse_geographic(latitude, "latitude"), parse_geographic(longitude, "longitude")


def _grid(own: Record, first: int) -> tuple[float, float] | None:
    north, east = own.number(first), own.number(first + 1)
    if (north is None) != (east is None):
        raise ValueError("the point has only one of north and east")
    return None if north is None or east is None else (north, east)


class Stations:
    """Collects the points, since the observations decide in which form they serve."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._computed: dict[str, _Point] = {}
        self._keyed: list[tuple[str, _Point]] = []

    def computed(self, own: Record) -> None:
        """Read a Station record."""
        name, description = _name(own), " ".join(dict.fromkeys(filter(None, own.fields[12:])))
        point = _Point(
            own.line, _geographic(own, 3), _grid(own, 6), own.number(5), own.number(8), description
        )
        if self._computed.setdefault(name, point) is not point:
            raise ValueError(f"station {name} is listed twice")

    def keyed_in(self, own: Record) -> None:
        """Read an LLCoord or GridCoord record."""
        name, heights = _name(own), (own.number(5), own.number(6))
        if own.key == "llcoord":
            point = _Point(own.line, _geographic(own, 3), None, *heights)
        else:
            elevation = next((height for height in reversed(heights) if height is not None), None)
            point = _Point(own.line, None, _grid(own, 3), None, elevation)
        self._keyed.append((name, point))
        if {"C", "S"} & {grade.upper() for grade in own.fields[7:10]}:
            self._survey.guess(own.line, _CONTROL, name)

    def finish(self, *, has_grid: bool) -> None:
        """Add the stations, and hold the observations against them."""
        survey, points = self._survey, dict(self._computed)
        for name, keyed in self._keyed:
            if (known := points.setdefault(name, keyed)) is keyed:
                if keyed.grid and keyed.elevation is not None:
                    survey.guess(keyed.line, "a height that is keyed in on the grid is an elevation")
            elif (gap := _gap(known, keyed)) <= _SAME:
                survey.ignore(keyed.line, "keyed-in coordinates that equal the computed ones")
            else:
                how_far = f" by {gap:.3f} m" * math.isfinite(gap)
                survey.leave(keyed.line, "keyed-in coordinates that differ from the computed", name + how_far)
        has_gnss = any(o.kind in GNSS_KINDS for o in survey.observations)
        on_grid = {name for name, keyed in self._keyed if keyed.grid and has_grid}
        for name, point in points.items():
            self._add(name, point, wants_grid=not has_gnss or name in on_grid)
        distances = {o.line: o.value for o in survey.observations if o.kind == "slope_distance"}
        for o in survey.observations:
            start, end = self._computed.get(o.from_station), self._computed.get(o.to_station)
            if start and end and not o.rejected:
                self._compare(o, start, end, distances.get(o.line))

    def _add(self, name: str, point: _Point, *, wants_grid: bool) -> None:
        station = Station(name, description=point.description, source=self._survey.source, line=point.line)
        if point.grid and (wants_grid or not point.geographic):
            station = station._replace(north=point.grid[0], east=point.grid[1])
        elif point.geographic:
            station = station._replace(latitude=point.geographic[0], longitude=point.geographic[1])
        if point.elevation is not None and (station.latitude is None or point.ellipsoid_height is None):
            station = station._replace(height=point.elevation)
        else:
            station = station._replace(ellipsoid_height=point.ellipsoid_height)
        if point.grid and point.geographic:
            self._survey.ignore(point.line, "start values in a second form")
        self._survey.stations.append(station)

    def _compare(self, o: Observation, start: _Point, end: _Point, distance: float | None) -> None:
        """The coordinates may be adjusted or come by another path, so only a misreading shows."""
        survey, line = self._survey, o.line or 0
        if o.kind == "baseline":
            if (one := start.geocentric()) is not None and (other := end.geocentric()) is not None:
                gap = math.dist(other - one, (o.ecef_x or 0, o.ecef_y or 0, o.ecef_z or 0))
                survey.compare(line, "coordinate difference", gap, 0.1 + 2e-6 * math.dist(one, other))
        elif o.kind == "zenith" and distance and o.value:
            across = distance * math.sin(o.value)
            if start.grid and end.grid:  # a grid's scale is within a thousandth
                gap = math.dist(start.grid, end.grid) - across
                survey.compare(line, "distance", gap, 0.1 + 1e-3 * across)
            if start.elevation is not None and end.elevation is not None:
                rise = distance * math.cos(o.value) + (o.instrument_height or 0) - (o.target_height or 0)
                gap = end.elevation - start.elevation - rise - across**2 / (2 * GRS80.major)
                survey.compare(line, "height difference", gap, 0.05 + 1e-4 * across)


def _name(own: Record) -> str:
    if not own.fields[2]:
        raise ValueError("the station has no name")
    return own.fields[2]


def _gap(computed: _Point, keyed: _Point) -> float:
    """Return how far apart they are, or infinity where they share no form."""
    plan = 0.0
    if keyed.grid:
        plan = math.dist(computed.grid, keyed.grid) if computed.grid else math.inf
    elif keyed.geographic:
        one, other = (point._replace(ellipsoid_height=0.0).geocentric() for point in (computed, keyed))
        plan = math.inf if one is None or other is None else math.dist(one, other)
    heights = ((computed.ellipsoid_height, keyed.ellipsoid_height), (computed.elevation, keyed.elevation))
    rises = [math.inf if own is None else abs(own - given) for own, given in heights if given is not None]
    return math.hypot(plan, max(rises, default=0))
