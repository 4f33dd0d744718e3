"""The pieces that observations join, in plan and in height, each with the start values that it has."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust.columns import Bools, Floats, Ints, grouped
from adjust.model.equations import Model
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT
from adjust.start.pose import Evidence, Freedom, Limits, Points, best_pose

PLAN, HEIGHTS = slice(0, HEIGHT), slice(HEIGHT, None)

_METRE = 1.0  # a start value that is this good is good in all but the smallest figures
_NEAR, _FAR, _NEAR_IN_HEIGHT = 0.05, 0.3, 0.002  # of a sight's length


def near_in_plan(sight: Floats | float) -> Floats:
    """Return how far a good start position may be off, among sights of this length."""
    return np.asarray(np.maximum(_NEAR * sight, np.minimum(_METRE, _FAR * sight)))


def near_in_height(sight: Floats | float) -> Floats:
    """Return how far a good start height may be off."""
    return np.asarray(np.maximum(_NEAR_IN_HEIGHT * sight, _METRE))


def height_limits(sight: float = 0.0) -> Limits:
    """Return the limits for start heights among sights of this length."""
    return Limits(near := float(near_in_height(sight)), 10 * near)


def joined_by(starts: Ints, ends: Ints, count: int) -> Ints:
    """Label the stations, alike where these lines join them."""
    lines = ends != NONE
    graph = sparse.coo_array((lines[lines], (starts[lines], ends[lines])), (count, count))
    labels: Ints = connected_components(graph, directed=False)[1]
    return labels


def shared(values: Points | Floats) -> Bools:
    """Say which values occur more than once."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True, equal_nan=False)
    repeated: Bools = counts[which] > 1
    return repeated


@dataclass(frozen=True)
class Piece:
    """Stations that move as one, along some axes. With no `freedom` the control holds them."""

    stations: Ints
    axes: slice
    lines: tuple[Ints, Ints]
    freedom: Freedom | None

    def points(self, position: Floats) -> Points:
        own = position[self.stations, self.axes]
        return np.asarray(own[:, 0] + 1j * own[:, 1] if self.axes == PLAN else own[:, 0], complex)

    def limits(self, figure: Floats) -> Limits:
        sights = np.linalg.norm(figure[self.lines[0], PLAN] - figure[self.lines[1], PLAN], axis=1)
        sight = float(np.median(sights[sights > 0])) if (sights > 0).any() else 0.0
        return Limits(float(near_in_plan(sight)), _FAR * sight) if self.axes == PLAN else height_limits(sight)

    def lay(self, figure: Floats, given: Floats, vouched: Bools) -> bool:
        """Move the figure's stations onto their start values. Say whether any of those can be believed."""
        own, start = self.points(figure), self.points(given)
        if self.freedom is None or not (both := ~np.isnan(own + start)).any():
            return True
        marked = np.asarray(vouched[self.stations, self.axes].any(axis=1))
        evidence = Evidence(own, start, shared(start), marked)
        pose = best_pose(evidence.take(both), self.freedom, self.limits(figure))
        if (
            pose is None
            and len(lone := np.flatnonzero(both & ~evidence.shared)) == 1
            and self.freedom.needs > 1
        ):
            pose = Freedom().fits(own[lone], start[lone])[0]
        if pose:
            moved = pose.of(own)
            figure[self.stations, self.axes] = np.column_stack([moved.real, moved.imag])[
                :, : 1 + (self.axes == PLAN)
            ]
        return pose is not None

    def departing(self, figure: Floats, given: Floats) -> Ints:
        """Return the stations whose start values lie too far from the figure."""
        start = self.points(given)
        departures = np.abs(self.points(figure) - start)
        both = ~np.isnan(departures)
        return self.stations[both][~self.limits(figure).agreeing(departures[both], shared(start)[both])]


def pieces(model: Model, control: Floats, axes: slice) -> Iterator[Piece]:
    """Yield the pieces in plan or in height. `control` is NaN where a station has none."""
    o = model.observations
    o = o.take(kinds.touched_axes(o.kind, o.axis)[:, axes].any(axis=1) & (o.end != NONE))
    label = joined_by(np.tile(o.start, 2), np.concatenate([o.end, o.back]), len(control))
    stations_of = dict(grouped(label))
    for piece, rows in grouped(label[o.start]):
        stations, present = stations_of[piece], set(np.unique(o.kind[rows]).tolist())
        held = control[stations, axes]
        held = held[~np.isnan(held).any(axis=1)]
        freedom = None
        if axes == HEIGHTS and not len(held):
            freedom = Freedom()
        elif axes == PLAN and len(held) < 2:
            freedom = Freedom(
                turns=present.isdisjoint({kinds.AZIMUTH, kinds.VECTOR}),
                scales=present.isdisjoint({kinds.DISTANCE, kinds.SLOPE_DISTANCE, kinds.VECTOR}),
                mirrors=present <= {kinds.DISTANCE, kinds.SLOPE_DISTANCE, kinds.ZENITH},
                hinge=complex(*held[0]) if len(held) else None,
            )
        yield Piece(
            stations, axes, (o.start[rows], o.end[rows]), freedom if freedom and freedom.needs else None
        )
