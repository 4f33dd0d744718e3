"""The legs as a graph in which every path has all its angles, and the bearings that are known in it."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from adjust.checks.traverses.book import Book, Line, Mean, line_of
from adjust.checks.traverses.legs import Leg

Node = tuple[int, int]  # a station, and a fan of its sights with known angles between them


class Anchor(NamedTuple):
    """The bearing of a leg from outside the traverse: that of a reference line, and the angle from it."""

    bearing: Mean
    station: int
    reference: int
    by_control: bool
    has_angle: bool


class Web:
    """`links` holds each node's neighbours. `bearings` are the azimuths as the plane has them."""

    def __init__(self, book: Book, legs: dict[Line, Leg]) -> None:
        self.book, self.legs = book, legs
        self.occupied = set(book.setups)
        self._fans = {station: book.fans(station) for station in self.occupied}
        self.links: defaultdict[Node, list[Node]] = defaultdict(list)
        for one, other in legs:
            here, there = self.node(one, other), self.node(other, one)
            self.links[here].append(there)
            self.links[there].append(here)
        self.bearings: defaultdict[int, dict[int, Mean]] = defaultdict(dict)
        for line, azimuth in book.azimuths.items():
            if not azimuth.is_true:
                self.set_bearing(line, azimuth.mean)

    def set_bearing(self, line: Line, bearing: Mean) -> None:
        """Enter a line's bearing, for both its ends."""
        start, end = line
        self.bearings[start][end] = bearing
        if (end, start) not in self.book.azimuths or start not in self.bearings[end]:
            self.bearings[end][start] = Mean(bearing.value + math.pi, bearing.variance)

    def node(self, station: int, towards: int) -> Node:
        """Return the node at which a line leaves a station."""
        return station, self._fans.get(station, {}).get(towards, towards)

    def length(self, one: int, other: int) -> float:
        """Return a sight's length, from its leg or the control; infinite if neither gives it."""
        if leg := self.legs.get(line_of(one, other)):
            return leg.length.value
        control = self.book.control
        return (one in control and other in control and abs(control[one] - control[other])) or math.inf

    def rise(self, start: int, end: int) -> Mean | None:
        """Return a leg's rise in this direction."""
        rise = self.legs[line_of(start, end)].rise
        return rise if rise is None or start < end else Mean(-rise.value, rise.variance)

    def angle(self, station: int, back: int, ahead: int) -> Mean | None:
        """Return the clockwise angle, with the centring in its variance."""
        angle, centring = self.book.turn(station, back, ahead), self.book.centring.get(station)
        if angle is None or centring is None or back == ahead:
            return angle
        p, q = 1 / self.length(station, back), 1 / self.length(station, ahead)
        across = p * p + q * q - 2 * p * q * math.cos(angle.value)
        added = centring.target * (p * p + q * q) + centring.instrument * across
        return Mean(angle.value, angle.variance + added)

    def anchor(self, station: int, towards: int) -> Anchor | None:
        """Return the most precise bearing of a leg that an azimuth or the control gives at this end."""
        if station not in self.bearings and station not in self.book.control:
            return None
        return min(self._anchors(station, towards), key=lambda each: each.bearing.variance, default=None)

    def _anchors(self, station: int, towards: int) -> Iterator[Anchor]:
        control = self.book.control
        references = [
            (target, Mean(cmath.phase(control[target] - control[station]), 0.0), True)
            for target in (
                dict.fromkeys([*self.book.targets(station), towards]) if station in control else ()
            )
            if target in control and control[target] != control[station]
        ]
        references += [(target, mean, False) for target, mean in self.bearings.get(station, {}).items()]
        for target, known, by_control in references:
            if angle := self.angle(station, target, towards):
                bearing = Mean(known.value + angle.value, known.variance + angle.variance)
                yield Anchor(bearing, station, target, by_control, target != towards)
