"""One epoch's observations as a traverse needs them: rounds as their means, with azimuths and control."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from adjust.columns import Floats
from adjust.model.overrides import setting_for
from adjust.model.selection import Selection
from adjust.model.weights import default_sd
from adjust.network import NONE, Observations, kinds
from adjust.network.records import EAST, HEIGHT, NORTH
from adjust.units import MM, wrap

Line = tuple[int, int]
Shot = tuple[int, int, float, float]  # from, to, and the heights of instrument and target


class Mean(NamedTuple):
    """A value with its variance."""

    value: float
    variance: float


class Centring(NamedTuple):
    """Variances that no number of rounds lessens."""

    instrument: float = 0.0
    target: float = 0.0
    vertical: float = 0.0


class Azimuth(NamedTuple):
    """Of a line, from the station where it was observed."""

    mean: Mean
    is_true: bool


def mean_of(readings: list[Mean], *, angular: bool = False) -> Mean:
    """Return the weighted mean."""
    if len(readings) == 1:
        return readings[0]
    first, weight, total = readings[0].value, 0.0, 0.0
    for value, variance in readings:
        weight += 1 / variance
        total += (wrap(value - first) if angular else value - first) / variance
    return Mean(first + total / weight, 1 / weight)


def line_of(one: int, other: int) -> Line:
    """Return a line's key, which is the same from either end."""
    return (one, other) if one < other else (other, one)


class Book:
    """The observations `o`, all in use. A place is north + east·i, so that its phase is a bearing."""

    def __init__(self, selection: Selection, o: Observations, factors: Floats) -> None:
        settings, stations = selection.settings, selection.stations
        self.setups: list[int] = []  # in the order of the work
        self.first_seen: dict[int, int] = {}
        self.centring: defaultdict[int, Centring] = defaultdict(Centring)  # by set-up
        self.bends: dict[Line, float] = {}  # what turns a sight into its chord on the grid
        self.readings: defaultdict[int, defaultdict[Shot, list[Mean]]] = defaultdict(
            lambda: defaultdict(list)
        )
        self._rounds: defaultdict[int, defaultdict[int, dict[object, list[Mean]]]] = defaultdict(
            lambda: defaultdict(dict)
        )  # by station, target and round
        self._targets: defaultdict[tuple[int, object], list[int]] = defaultdict(list)
        self._turns: dict[tuple[int, int, int], Mean | None] = {}
        given: defaultdict[tuple[int, int], list[Mean]] = defaultdict(list)
        variances = (np.where(np.isnan(o.sd), default_sd(o, settings), o.sd) * factors) ** 2
        columns = o.kind, o.start, o.end, o.back, o.axis, o.set, o.value, np.maximum(variances, 1e-24)
        heights = o.instrument_height.tolist(), o.target_height.tolist()
        rows = zip(*(column.tolist() for column in columns), *heights, strict=True)
        for row, (kind, start, end, back, axis, name, value, variance, raised, target) in enumerate(rows):
            if kind == kinds.COORDINATE:
                given[start, axis].append(Mean(value, variance))
                continue
            for station in (start, back, end):
                self.first_seen.setdefault(station, len(self.first_seen))
            if kind == kinds.DIRECTION:
                self._enter(start, name, end, Mean(value, variance))
            elif kind == kinds.ANGLE:  # a round of its own
                self._enter(start, row, back, Mean(0.0, variance / 2))
                self._enter(start, row, end, Mean(value, variance / 2))
            else:
                self.readings[kind][start, end, raised, target].append(Mean(value, variance))
        self._read_centring(selection, o)
        self.azimuths: dict[Line, Azimuth] = {}
        for kind in (kinds.TRUE_AZIMUTH, kinds.AZIMUTH):
            by_line: defaultdict[Line, list[Mean]] = defaultdict(list)
            for shot, readings in self.readings[kind].items():
                by_line[shot[:2]] += readings
            for line, readings in by_line.items():
                self.azimuths[line] = Azimuth(mean_of(readings, angular=True), kind == kinds.TRUE_AZIMUTH)

        known = {key: mean_of(readings) for key, readings in given.items()}
        for station, axis in np.argwhere(stations.fixed & ~np.isnan(stations.position)).tolist():
            known[station, axis] = Mean(float(stations.position[station, axis]), 0.0)
        self.heights = {station: mean for (station, axis), mean in known.items() if axis == HEIGHT}
        self.control: dict[int, complex] = {}
        self.control_variances: dict[int, tuple[float, float]] = {}
        for (station, axis), north in known.items():
            if axis == NORTH and (east := known.get((station, EAST))):
                self.control[station] = complex(north.value, east.value)
                self.control_variances[station] = north.variance, east.variance

    def _enter(self, station: int, name: object, target: int, reading: Mean) -> None:
        if self.setups[-1:] != [station]:
            self.setups.append(station)
        rounds = self._rounds[station][target]
        if name not in rounds:
            self._targets[station, name].append(target)
        rounds.setdefault(name, []).append(reading)

    def _read_centring(self, selection: Selection, o: Observations) -> None:
        """A stated standard deviation includes the centring already."""
        ends = Centring._fields
        sds = np.column_stack([setting_for(o, selection.settings, f"sd.centring_{end}") for end in ends])
        rows = np.flatnonzero(np.isnan(o.sd) & sds.any(axis=1) & (o.end != NONE))
        for station, variances in zip(o.start[rows].tolist(), ((sds[rows] * MM) ** 2).tolist(), strict=True):
            self.centring[station] = Centring(*variances)

    def targets(self, station: int) -> Collection[int]:
        """Return what the station has directions or angles to, the first backsight first."""
        return self._rounds.get(station, ())

    def fans(self, station: int) -> dict[int, int]:
        """Label the station's targets, alike where the angle between them is known."""
        labels: dict[int, int] = {}
        seen: set[object] = set()
        for first in self.targets(station):
            queue = [] if first in labels else [first]
            labels.setdefault(first, first)
            for target in queue:
                for name in self._rounds[station][target].keys() - seen:
                    seen.add(name)
                    fresh = [other for other in self._targets[station, name] if other not in labels]
                    labels |= dict.fromkeys(fresh, first)
                    queue += fresh
        return labels

    def turn(self, station: int, back: int, ahead: int) -> Mean | None:
        """Return the clockwise angle between two chords, if it was measured."""
        if back == ahead:
            return Mean(0.0, 0.0)
        if (key := (station, back, ahead)) not in self._turns:
            rounds = self.targets(station)
            is_sighted = back in rounds and ahead in rounds
            self._turns[key] = (self._direct(*key) or self._chained(*key)) if is_sighted else None
        if (angle := self._turns[key]) is None or not self.bends:
            return angle
        bend = self.bends.get((station, ahead), 0.0) - self.bends.get((station, back), 0.0)
        return Mean(angle.value + bend, angle.variance)

    def _direct(self, station: int, back: int, ahead: int) -> Mean | None:
        behind, before, angles = self._rounds[station][back], self._rounds[station][ahead], []
        for name in min(behind, before, key=len):
            if name in behind and name in before:
                one, other = mean_of(behind[name], angular=True), mean_of(before[name], angular=True)
                angles.append(Mean(other.value - one.value, one.variance + other.variance))
        return mean_of(angles, angular=True) if angles else None

    def _chained(self, station: int, back: int, ahead: int) -> Mean | None:
        """Add up the fewest angles that lead from one target to the other."""
        came_from, queue, seen = {back: back}, [back], set[object]()
        for target in queue:
            for name in self._rounds[station][target]:
                fresh = [] if name in seen else self._targets[station, name]
                fresh = [other for other in fresh if other not in came_from]
                seen.add(name)
                came_from |= dict.fromkeys(fresh, target)
                queue += fresh
            if ahead in came_from:
                parts = []
                while ahead != back:
                    parts.append(self._direct(station, came_from[ahead], ahead))
                    ahead = came_from[ahead]
                return Mean(*map(math.fsum, zip(*filter(None, parts), strict=True)))
        return None
