"""How a sight is formed from its stations: in the plane, or on the ellipsoid along the plumb lines.

Both hand each kind's equation the line in the instrument's north, east and up.
"""

from typing import NamedTuple

import numpy as np

from adjust.columns import Floats, Ints
from adjust.earth.ellipsoid import horizons, into, out_of
from adjust.earth.site import Site
from adjust.errors import UnsolvableError
from adjust.network import NONE, Observations, Stations, kinds
from adjust.network.kinds import Kind, Sights
from adjust.network.records import HEIGHT
from adjust.settings import Settings
from adjust.wording import named


class OffTheGridError(UnsolvableError):
    """A station has north and east to which no place on earth projects."""


class Batch(NamedTuple):
    """Observations that share a kind and axes."""

    kind: Kind
    rows: Ints
    axes: tuple[int, ...]
    ends: list[Ints]  # slots of the targets, then of the backsights
    start: Ints | None
    component: int  # of a baseline or position

    def lines(self, state: Floats) -> list[Floats]:
        """Return the differences of the coordinates, to the targets and then to the backsights."""
        return [state[end] - (0 if self.start is None else state[self.start]) for end in self.ends]


class Evaluated(NamedTuple):
    """Values, and partial derivatives by the slots of a batch's ends and then its start.

    `levers` are what a unit of refraction adds to a zenith angle, or of each rotation to a baseline.
    """

    values: Floats
    partials: Floats
    levers: Floats | None = None


class Plane(NamedTuple):
    """Parallel plumb lines. `lifts` are the target heights less the instrument heights."""

    state: Floats
    lifts: Floats | None
    bending: float
    radius: float

    def evaluate(self, batch: Batch) -> Evaluated:
        """Form the batch's sights, and apply its equation."""
        lines = batch.lines(self.state)
        if self.lifts is not None and batch.axes[-1] == HEIGHT and batch.start is not None:
            lines[0][:, -1] += self.lifts[batch.rows]
        values, by_ends = batch.kind.equation(Sights(lines[0], lines[-1], self.bending, batch.component))
        partials = np.hstack(by_ends if batch.start is None else [*by_ends, -np.sum(by_ends, axis=0)])
        if batch.kind.name == "zenith":
            return Evaluated(values, partials, -np.hypot(*lines[0].T[:2])[:, None] / (2 * self.radius))
        if batch.kind.name == "baseline":  # north, east and up are left-handed
            return Evaluated(values, partials, np.cross(np.eye(3)[batch.component], lines[0]))
        return Evaluated(values, partials)


class Geodetic:
    """The stations `placed` at one state. Values are exact; derivatives leave out the geoid's slope."""

    def __init__(
        self,
        site: Site,
        settings: Settings,
        stations: Stations,
        o: Observations,
        placed: Ints,
        position: Floats,
    ) -> None:
        self._settings, self._o = settings, o
        self._index = np.zeros(len(stations), np.intp)
        self._index[placed] = np.arange(len(placed))
        self._ellipsoid, self._at = site.grid.ellipsoid, site.places(position, stations.geoid[placed])
        latitude, longitude, height, _ = self._at
        if (lost := np.isnan(latitude)).any():
            raise OffTheGridError(
                f"No place on earth has the coordinates of {named(stations.name[placed[lost]], 4)} on "
                f"{site.grid.name}. Check them, and the EPSG code."
            )
        self._normals = self._plumb = self._at.horizons
        if settings.reduce_deflection == "on":
            xi, eta = np.nan_to_num(stations.xi[placed]), np.nan_to_num(stations.eta[placed])
            self._plumb = horizons(latitude + xi, longitude + eta / np.cos(latitude))
        self._radii = np.column_stack(self._ellipsoid.radii(latitude))
        on_ground = np.zeros((len(placed), 3, 3))
        on_ground[:, :2, :2] = np.linalg.inv(site.grid.derivatives(latitude, longitude))
        on_ground[:, :2] *= (1 + height[:, None] / self._radii)[:, :, None]
        on_ground[:, 2, 2] = 1
        self._by_grid = self._normals.transpose(0, 2, 1) @ on_ground  # x, y, z by north, east, height

    def evaluate(self, batch: Batch) -> Evaluated:
        """Form the batch's sights, and apply its equation."""
        o, rows = self._o, batch.rows
        start, *ends = (self._index[at[rows]] for at in (o.start, o.end, o.back) if at[rows[0]] != NONE)
        if batch.kind.name == "distance":
            return self._level(batch, start, ends[0])
        instrument = self._raised(start, o.instrument_height[rows])
        lines = [self._raised(end, o.target_height[rows]) - instrument for end in ends]
        if batch.kind.equation is kinds.component:
            return self._component(batch, start, ends, lines[0] if ends else instrument)

        frames, width = self._plumb[start], len(batch.axes)
        seen = [into(frames, line) for line in lines]
        levers, bending = None, np.zeros(len(rows))
        if batch.kind.name == "zenith":
            radius, rise = self._radius(start, seen[0]), self._at.height[ends[0]] - self._at.height[start]
            by_refraction = -(1 - rise / (2 * radius)) / (2 * radius)  # over the chord at the mean height
            levers = (by_refraction * np.hypot(*seen[0].T[:2]))[:, None]
            bending += self._settings.reduce_refraction * by_refraction
        values, by_lines = batch.kind.equation(Sights(seen[0][:, :width], seen[-1][:, :width], bending))
        by_lines = [np.pad(partials, ((0, 0), (0, 3 - width))) for partials in by_lines]
        by_start = sum(self._turning(batch, start, s, p) - p for s, p in zip(seen, by_lines, strict=True))
        gradients = [out_of(frames, np.asarray(local)) for local in (*by_lines, by_start)]
        return Evaluated(values, self._on_grid(batch, [*ends, start], gradients), levers)

    def _raised(self, stations: Ints, heights: Floats) -> Floats:
        return np.asarray(self._at.geocentric[stations] + heights[:, None] * self._plumb[stations, 2])

    def _on_grid(self, batch: Batch, stations: list[Ints], gradients: list[Floats]) -> Floats:
        pairs = zip(stations, gradients, strict=True)
        return np.hstack([out_of(self._by_grid[at], by)[:, : len(batch.axes)] for at, by in pairs])

    def _level(self, batch: Batch, start: Ints, end: Ints) -> Evaluated:
        """A horizontal distance is the chord between the two normals, at one height."""
        heights, points = self._at.height, self._at.geocentric
        level, lean = (heights[start] + heights[end]) / 2, np.zeros(3)
        if self._settings.reduce_horizontal == "instrument":  # whose horizontal is square to the plumb line
            level = heights[start] + self._o.instrument_height[batch.rows]
            rise = heights[end] + self._o.target_height[batch.rows] - level
            lean = rise[:, None] * (self._plumb[start, 2] - self._normals[start, 2])
        here, there = (points[s] + (level - heights[s])[:, None] * self._normals[s, 2] for s in (start, end))
        there -= lean
        values, (by_end,) = batch.kind.equation(Sights(there - here, there - here, 0.0))
        radii = self._radii.mean(axis=1)
        stretch = [((radii[s] + level) / (radii[s] + heights[s]))[:, None] for s in (end, start)]
        return Evaluated(
            values, self._on_grid(batch, [end, start], [by_end * stretch[0], -by_end * stretch[1]])
        )

    def _component(self, batch: Batch, start: Ints, ends: list[Ints], lines: Floats) -> Evaluated:
        frames = horizons(self._o.latitude[batch.rows], self._o.longitude[batch.rows])
        seen, axis = into(frames, lines), frames[:, batch.component]
        values = batch.kind.equation(Sights(seen, seen, 0.0, batch.component))[0]
        if not ends:
            return Evaluated(values, self._on_grid(batch, [start], [axis]))
        latitude, longitude, _ = self._ellipsoid.geographic(self._at.geocentric.mean(axis=0, keepdims=True))
        levers = np.cross(lines, axis) @ horizons(latitude, longitude)[0].T
        return Evaluated(values, self._on_grid(batch, [ends[0], start], [axis, -axis]), levers)

    def _radius(self, start: Ints, seen: Floats) -> Floats | float:
        """Euler's, in the azimuth of the sight."""
        squares = seen[:, :2] ** 2
        return self._settings.reduce_radius or squares.sum(axis=1) / (squares / self._radii[start]).sum(
            axis=1
        )

    def _turning(self, batch: Batch, start: Ints, seen: Floats, by_line: Floats) -> Floats:
        """The horizon turns as the instrument moves. A set's orientation takes up the meridians' share."""
        turning = np.zeros_like(seen)
        turning[:, :2] = by_line[:, 2:] * seen[:, :2] - by_line[:, :2] * seen[:, 2:]
        if batch.kind.name == "true_azimuth":
            turning[:, 1] += np.tan(self._at.latitude[start])
        turning[:, :2] /= self._radii[start] + self._at.height[start, None]
        return turning
