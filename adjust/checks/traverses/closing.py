"""A traverse computed as on paper, with the standard deviation of each misclosure."""

import cmath
import math
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

from adjust.checks.traverses.book import Mean
from adjust.checks.traverses.routes import Route, legs_along
from adjust.checks.traverses.sketch import Sketch
from adjust.checks.traverses.web import Anchor, Web
from adjust.units import wrap

_LEAST_VARIANCE = 1e-14  # m²; a straight line has none across it


class Gap(NamedTuple):
    """Where the traverse ends, less where it should, with the covariance of that."""

    vector: complex
    north: float  # variances
    east: float
    mixed: float
    places: list[complex]  # of the stations, from the first

    def variance_along(self, line: complex) -> float:
        """Return the variance in a direction."""
        unit = line / abs(line) if line else 1 + 0j
        along = self.north * unit.real**2 + self.east * unit.imag**2 + 2 * self.mixed * unit.real * unit.imag
        return max(along, _LEAST_VARIANCE)

    def squares(self, vector: complex) -> float:
        """Return a vector's squared length in standard deviations."""
        north, east = self.north + _LEAST_VARIANCE, self.east + _LEAST_VARIANCE
        weighted = east * vector.real**2 + north * vector.imag**2 - 2 * self.mixed * vector.real * vector.imag
        return weighted / max(north * east - self.mixed**2, _LEAST_VARIANCE**2)


class Angle(NamedTuple):
    """An angle or a starting bearing. Too large a one turns the legs `turned` by `sign` times as much."""

    station: int
    variance: float
    turned: range
    sign: int = 1
    is_checked: bool = False  # it is in the angular misclosure
    is_measured: bool = True  # as an angle, so that it takes a share of that


class Traverse:
    """Misclosures are computed less known. `angular` and `height` are None where nothing checks them."""

    def __init__(self, web: Web, sketch: Sketch, route: Route) -> None:
        self.web, self.route, self.is_loop = web, route, route[0] == route[-1]
        self.lengths = [web.legs[leg].length for leg in legs_along(route)]
        self.length = math.fsum(length.value for length in self.lengths)
        control, count = web.book.control, len(self.lengths)
        self.chord = 0j if self.is_loop else control[route[-1]] - control[route[0]]
        turns = [web.angle(route[k], route[k - 1], route[k + 1]) for k in range(1, count)]
        inner = [turn for turn in turns if turn]
        carried = list(accumulate((wrap(turn.value + math.pi) for turn in inner), initial=0.0))

        closing = web.angle(route[0], route[-2], route[1]) if self.is_loop else None
        anchors = [] if closing else self._anchors()
        self._ties = anchors[:1] + anchors[1:][-1:]
        first, last = (anchors[0][0], anchors[-1][0]) if anchors else (0, count - 1 if closing else 0)
        self.is_free = not (anchors or self.is_loop)  # to swing about its first station
        self.is_oriented = not self.is_loop or bool(anchors) or sketch.spots[web.node(*route[:2])].is_oriented
        start = sketch.bearings[route[0], route[1]] if self.is_oriented else 0.0
        start = anchors[0][1].bearing.value - carried[first] if anchors else start
        self._bearings = [start + each for each in carried]
        self.angles = [
            Angle(route[k], turn.variance, range(k, count), is_checked=k <= last)
            if k > first
            else Angle(route[k], turn.variance, range(k), -1)
            for k, turn in enumerate(inner, 1)
        ]
        misclosure = None
        if closing:
            misclosure = wrap(carried[-1] + closing.value + math.pi)
            self.angles.append(Angle(route[0], closing.variance, range(0), is_checked=True))
        elif len(anchors) > 1:
            misclosure = wrap(self._bearings[last] - anchors[-1][1].bearing.value)
        for (_, tie), turned in zip(self._ties, (range(count), range(0)), strict=False):
            is_checked = misclosure is not None
            self.angles.append(Angle(tie.station, tie.bearing.variance, turned, 1, is_checked, tie.has_angle))

        self._by_control = self._control_errors()
        self.angular = None
        if misclosure is not None:
            variance = sum(angle.variance for angle in self.angles if angle.is_checked)
            variance += sum(each * (out - home) ** 2 for each, _, out, home in self._by_control)
            self.angular = Mean(misclosure, variance)
        checked = [k for k, angle in enumerate(self.angles) if angle.is_checked]
        self.gap = self.closed([k for k in checked if self.angles[k].is_measured] or checked)
        self.height = self._height()

    def _anchors(self) -> list[tuple[int, Anchor]]:
        """Return the legs whose bearing is known from outside, each reference line once."""
        found: dict[frozenset[int], tuple[int, Anchor]] = {}
        route, last = self.route, len(self.route) - 1
        for k, station in enumerate(route):
            if not (anchor := self.web.anchor(station, route[k + 1] if k < last else route[k - 1])):
                continue
            if k == last:
                bearing = Mean(anchor.bearing.value + math.pi, anchor.bearing.variance)
                anchor = anchor._replace(bearing=bearing)
            line, leg = frozenset((station, anchor.reference)), min(k, last - 1)
            is_own_leg = anchor.reference in route[max(k - 1, 0) : k + 2]
            if is_own_leg and anchor.has_angle and 0 < k < last:  # the leg behind, which has had its turn
                continue
            found.setdefault(line if is_own_leg else frozenset((-1 - k,)), (leg, anchor))
        return list(found.values())

    def _control_errors(self) -> list[tuple[float, complex, float, float]]:
        """Return each weighted coordinate's variance, and what it does to the gap and the two bearings."""
        book = self.web.book
        shifts: defaultdict[int, int] = defaultdict(int)
        turns: list[defaultdict[int, complex]] = [defaultdict(complex), defaultdict(complex)]
        if not self.is_loop:
            shifts[self.route[0]], shifts[self.route[-1]] = 1, -1
        for own, (_, tie) in zip(turns, self._ties, strict=False):
            if tie.by_control:
                own[tie.reference] = 1 / (book.control[tie.reference] - book.control[tie.station])
                own[tie.station] = -own[tie.reference]
        return [
            (
                variance,
                shifts[station] * axis,
                (axis * turns[0][station]).imag,
                (axis * turns[1][station]).imag,
            )
            for station in sorted({*shifts, *turns[0], *turns[1]})
            for axis, variance in zip((1 + 0j, 1j), book.control_variances[station], strict=True)
            if variance
        ]

    def closed(self, sharing: list[int]) -> Gap:
        """Return the gap once these `angles` have shared the angular misclosure equally."""
        changes = [0.0] * (len(self.lengths) + 1)
        sharing = sharing if self.angular else []
        for k in sharing:
            share = (self.angular.value if self.angular else 0.0) / len(sharing)
            changes[self.angles[k].turned.start] -= share
            changes[self.angles[k].turned.stop] += share
        bearings = zip(self._bearings, accumulate(changes), strict=False)
        units = [cmath.rect(1, bearing + change) for bearing, change in bearings]
        steps = [unit * length.value for unit, length in zip(units, self.lengths, strict=True)]
        if self.is_free:
            swing = cmath.rect(1, cmath.phase(self.chord) - cmath.phase(sum(steps)))
            units, steps = [unit * swing for unit in units], [step * swing for step in steps]
        places = list(accumulate(steps, initial=0j))
        levers = [1j * a.sign * (places[a.turned.stop] - places[a.turned.start]) for a in self.angles]
        balanced = sum(levers[k] for k in sharing) / max(len(sharing), 1)
        errors = [(length.variance, unit) for length, unit in zip(self.lengths, units, strict=True)]
        errors += [
            (a.variance, by - balanced * a.is_checked) for a, by in zip(self.angles, levers, strict=True)
        ]
        errors += [
            (variance, shift + 1j * places[-1] * out - balanced * (out - home))
            for variance, shift, out, home in self._by_control
        ]
        return Gap(
            places[-1] - self.chord,
            sum(variance * by.real**2 for variance, by in errors),
            sum(variance * by.imag**2 for variance, by in errors),
            sum(variance * by.real * by.imag for variance, by in errors),
            places,
        )

    def _height(self) -> Mean | None:
        parts, heights = [self.web.rise(*pair) for pair in pairwise(self.route)], self.web.book.heights
        if not self.is_loop:
            end = heights.get(self.route[-1])
            parts += [heights.get(self.route[0]), end and Mean(-end.value, end.variance)]
        return Mean(*map(math.fsum, zip(*filter(None, parts), strict=True))) if all(parts) else None
