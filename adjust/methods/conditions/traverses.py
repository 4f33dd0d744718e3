"""Conditions along legs whose lengths and angles are measured: north and east close, or a chord does."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from adjust.columns import Floats
from adjust.methods.conditions.bearings import NORTH, Angle, Bearings
from adjust.methods.conditions.condition import Condition, Linearised, Side, side
from adjust.methods.conditions.cycles import short_cycles, shortest_path
from adjust.network import NONE


class _Traverse:
    """Some stations in a row. Unless it `is_oriented`, the first leg's bearing is the sketch's."""

    def __init__(self, bearings: Bearings, stations: list[int], *, is_oriented: bool) -> None:
        self.figure, self.stations = bearings.figure, stations
        legs = list(pairwise(stations))
        first = bearings.between(None, legs[0]) if is_oriented else Angle({}, bearings.sketched(*legs[0]))
        self.turns = [
            angle for angle in (first, *(bearings.between(*pair) for pair in pairwise(legs))) if angle
        ]
        self.rows = [self.figure.measured[side(*leg)] for leg in legs]
        self.names = self.figure.named(stations)
        self.way = "-".join(self.figure.names[stations])
        self.given = [line for angle in self.turns for line in angle.given]

    def reach(self, values: Floats) -> tuple[complex, dict[int, complex]]:
        """Return its end from its start, and the gradient. An angle swings all that follows it."""
        here, heading, pivots = 0j, 0.0, []
        gradient = defaultdict[int, complex](complex)
        for turn, row in zip(self.turns, self.rows, strict=True):
            pivots.append(here)
            heading += turn.at(values)
            here += cmath.rect(float(values[row]), heading)
            gradient[row] += cmath.rect(1, heading)
        for turn, pivot in zip(self.turns, pivots, strict=True):
            for row, c in turn.coefficients.items():
                gradient[row] += 1j * (here - pivot) * c
        return here, gradient

    def component(self, unit: complex, values: Floats) -> Linearised:
        """Return the misclosure in north, or with the unit -i in east."""
        end, gradient = self.reach(values)
        end -= self.figure.points[self.stations[-1]] - self.figure.points[self.stations[0]]
        return (end * unit).real, {row: (g * unit).real for row, g in gradient.items()}

    def chord(self, values: Floats) -> Linearised:
        """Return the distance between its ends, less the measured or given one."""
        (end, gradient), line = self.reach(values), side(self.stations[0], self.stations[-1])
        coefficients = {row: (g * end.conjugate()).real / abs(end) for row, g in gradient.items()}
        if line in self.figure.measured:
            coefficients[self.figure.measured[line]] = -1.0
        return abs(end) - self.figure.length(line, values), coefficients


def _legs(bearings: Bearings) -> dict[int, list[Side]]:
    """Return the measured sides that turn together, for each such group."""
    legs = defaultdict[int, list[Side]](list)
    for line in bearings.figure.measured:
        if line in bearings.nodes:
            legs[bearings.cluster[bearings.nodes[line]]].append(line)
    return legs


def closures(bearings: Bearings) -> Iterator[Condition]:
    """Yield north and east around each loop of legs, and along each traverse between fixed points."""
    for cluster, legs in _legs(bearings).items():
        ends = sorted({station for leg in legs for station in leg} & bearings.figure.fixed)
        edges = [(*leg, 1.0) for leg in legs] + [(NONE, end, 0.1) for end in ends if cluster == NORTH]
        for cycle in short_cycles(edges):
            stations = [entered for _, entered in cycle]
            if is_open := NONE in stations:
                at = stations.index(NONE)
                stations = stations[at + 1 :] + stations[:at]
            traverse = _Traverse(
                bearings, stations if is_open else [*stations, stations[0]], is_oriented=is_open
            )
            for word, unit in (("north", 1), ("east", -1j)):
                function = partial(traverse.component, unit)
                yield Condition(
                    "coordinate",
                    traverse.names,
                    f"{word} along the traverse {traverse.way}",
                    function,
                    given=traverse.given,
                )


def chords(bearings: Bearings) -> list[Condition]:
    """Return the traverses whose ends are joined by a known length that no angle ties to them."""
    figure, found = bearings.figure, []
    for legs in _legs(bearings).values():
        links, own = defaultdict[int, set[int]](set), set(legs)
        for one, other in legs:
            links[one].add(other)
            links[other].add(one)
        lines = [
            (a, b) for a in links for b in figure.neighbours[a] if a < b and b in links and (a, b) not in own
        ]
        for line in (*lines, *pairwise(sorted(links.keys() & figure.fixed))) if len(legs) > 1 else ():
            if (stations := shortest_path(links, *line)) and not math.isclose(figure.sketched(line), 0):
                traverse = _Traverse(bearings, stations, is_oriented=False)
                text = f"chord {'-'.join(figure.named(line))} of the traverse {traverse.way}"
                given = [*traverse.given, *filter(figure.is_given, [line])]
                found.append(Condition("chord", traverse.names, text, traverse.chord, given=given))
    return sorted(found, key=lambda condition: len(condition.stations))
