"""What the measured angles say of the lines' bearings, and the conditions that are sums of them.

Lines, the zeros of sets and north are the nodes of a graph. Each direction, angle, azimuth and side
between fixed points is an edge, so a path gives an angle and a cycle a condition.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from adjust.columns import Floats
from adjust.methods.conditions.condition import Condition, Linearised, Side, Turn, side
from adjust.methods.conditions.cycles import Cycle, short_cycles
from adjust.methods.conditions.triangles import Triangles
from adjust.model.equations import Model
from adjust.network import NONE, kinds
from adjust.units import wrap

NORTH = 0  # the node

_MOST_APEXES = 6  # of one line; a dense network has far more triangles than conditions


class _Tie(NamedTuple):
    """The bearing of `end` is that of `start`, plus the value in `row`, plus a constant."""

    start: int
    end: int
    row: int
    constant: float
    pivot: int


class Angle(NamedTuple):
    """A sum of observed values and a constant, to within full turns."""

    coefficients: dict[int, float]
    constant: float
    given: tuple[Side, ...] = ()

    def at(self, values: Floats) -> float:
        """Return its value."""
        return sum(c * float(values[row]) for row, c in self.coefficients.items()) + self.constant

    def closing(self, values: Floats) -> Linearised:
        """Return it as the misclosure of a condition."""
        return wrap(self.at(values)), self.coefficients


def summed(terms: Iterable[tuple[float, Angle]], constant: float = 0.0) -> Angle:
    """Return the sum of angles, each with its sign."""
    coefficients, given = defaultdict[int, float](float), list[Side]()
    for sign, angle in terms:
        constant += sign * angle.constant
        given += angle.given
        for row, c in angle.coefficients.items():
            coefficients[row] += sign * c
    return Angle({row: c for row, c in coefficients.items() if c}, constant, tuple(given))


class Bearings:
    """The graph. A line's bearing is that from its lower station to its higher."""

    def __init__(self, model: Model, figure: Triangles) -> None:
        self.figure, self.ties = figure, list[_Tie]()
        self.nodes: dict[Side, int] = {}
        o, first = model.observations, 1 + len(model.first_of_set)
        self._first_line = first
        sets = dict(zip(model.directions.tolist(), (1 + model.set_of_direction).tolist(), strict=True))
        for row, (kind, at, to, back) in enumerate(
            zip(*(c.tolist() for c in (o.kind, o.start, o.end, o.back)), strict=True)
        ):
            if kinds.IS_ANGULAR[kind]:
                start = self._node(at, back) if kind == kinds.ANGLE else sets.get(row, NORTH)
                turns = (at > to) + (kind == kinds.ANGLE and at > back)
                self.ties.append(_Tie(start, self._node(at, to), row, turns * math.pi, at))
        self.neighbours: defaultdict[int, set[int]] = defaultdict(set)
        self._join(list(self.nodes))
        self._join(self._bases())
        for line, node in self.nodes.items():
            if figure.is_given(line):
                self.ties.append(_Tie(NORTH, node, NONE, self.sketched(*line), NONE))
        self.lines = {node: line for line, node in self.nodes.items()}
        self._links: defaultdict[int, list[int]] = defaultdict(list)
        for number, tie in enumerate(self.ties):
            self._links[tie.start].append(number)
            self._links[tie.end].append(number)
        self.cluster: dict[int, int] = {}  # by node; the lines of one turn together, and 0 is north's
        for root in (NORTH, *self._links):
            if root not in self.cluster:
                self.cluster |= dict.fromkeys(self._search(root, None), root)

    def _node(self, one: int, other: int) -> int:
        return self.nodes.setdefault(side(one, other), self._first_line + len(self.nodes))

    def _join(self, lines: Iterable[Side]) -> None:
        for one, other in lines:
            self._node(one, other)
            self.neighbours[one].add(other)
            self.neighbours[other].add(one)

    def _bases(self) -> list[Side]:
        """Two fixed points that sight a new one make a triangle with it, even if they are not in sight."""
        found = []
        for station, around in self.neighbours.items():
            ring = sorted(around & self.figure.fixed, key=lambda other: self.sketched(station, other))
            if station not in self.figure.fixed and len(ring) > 1:
                found += [side(*pair) for pair in pairwise([*ring, ring[0]])]
        return found

    def sketched(self, start: int, end: int) -> float:
        """Return a bearing in the sketch."""
        return cmath.phase(self.figure.points[end] - self.figure.points[start])

    def _search(self, start: int, end: int | None, most: float = math.inf, at: int = NONE) -> dict[int, int]:
        """Return the tie by which each node is first reached, within so many steps, or at one station."""
        arrivals, frontier, steps = {start: NONE}, [start], 0
        while frontier and end not in arrivals and (steps := steps + 1) <= most:
            reached = []
            for node in frontier:
                for number in self._links[node]:
                    tie = self.ties[number]
                    if (other := tie.start + tie.end - node) not in arrivals and at in (NONE, tie.pivot):
                        arrivals[other] = number
                        reached.append(other)
            frontier = reached
        return arrivals

    def _along(self, path: Cycle) -> Angle:
        terms = []
        for number, entered in path:
            tie = self.ties[number]
            is_given = tie.row == NONE
            angle = Angle({} if is_given else {tie.row: 1.0}, tie.constant, (self.lines[tie.end],) * is_given)
            terms.append((1.0 if entered == tie.start else -1.0, angle))
        return summed(terms)

    def between(self, one: Side | None, other: Side, most: float = math.inf, at: int = NONE) -> Angle | None:
        """Return the angle from one line, or north, to another, by the fewest observations.

        Here a line is its two stations in either order, and runs from the first to the second.
        """
        start, end = NORTH if one is None else self.nodes[side(*one)], self.nodes[side(*other)]
        if self.cluster[start] != self.cluster[end] or end not in (
            arrivals := self._search(start, end, most, at)
        ):
            return None
        path = []
        while (number := arrivals[end]) != NONE:
            end = self.ties[number].start + self.ties[number].end - end
            path.append((number, end))
        turns = (other[0] > other[1]) + (one is not None and one[0] > one[1])
        return summed([(1, self._along(path))], turns * math.pi)

    def angle(self, turn: Turn, *, only_measured: bool = False) -> Angle | None:
        """Return an angle as it was measured at its station, or else as a few others give it."""
        one, other = (turn.pivot, turn.start), (turn.pivot, turn.end)
        measured = self.between(one, other, at=turn.pivot)
        return measured if measured or only_measured else self.between(one, other, 6)

    @cached_property
    def triangles(self) -> list[tuple[int, int, int]]:
        """The best triangles on each line, smallest first, with their corners clockwise."""
        found, figure = set(), self.figure

        def perimeter(corners: tuple[int, ...]) -> float:
            return sum(figure.sketched((corners[k], corners[k - 1])) for k in range(3))

        for a, b in self.nodes:
            own = [
                (a, b, c) for c in self.neighbours[a] & self.neighbours[b] if not figure.fixed >= {a, b, c}
            ]
            found |= {tuple(sorted(corners)) for corners in sorted(own, key=perimeter)[:_MOST_APEXES]}
        ordered = sorted(sorted(found), key=perimeter)
        return [(a, b, c) if figure.sketched_angle(Turn(a, b, c)) > 0 else (a, c, b) for a, b, c in ordered]

    @cached_property
    def _cycles(self) -> list[Condition]:
        edges = [(tie.start, tie.end, 1.0 if tie.start else 1.5) for tie in self.ties]
        return [self._condition(cycle) for cycle in short_cycles(edges)]

    def conditions(self) -> Iterator[Condition]:
        """Yield the conditions at one station, then the triangles, then longer figures and azimuths."""
        yield from (each for each in self._cycles if each.kind in ("horizon", "station"))
        for a, b, c in self.triangles:
            angles = [
                self.angle(Turn(*turn), only_measured=True) for turn in ((a, b, c), (b, c, a), (c, a, b))
            ]
            if all(angles):
                total = summed(((1, angle) for angle in angles if angle), -math.pi)
                names = self.figure.named(sorted((a, b, c)))
                yield Condition(
                    "triangle", names, f"angles of triangle {'-'.join(names)}", total.closing, True
                )
        yield from (each for each in self._cycles if each.kind not in ("horizon", "station"))

    def _condition(self, cycle: Cycle) -> Condition:
        figure, entered = self.figure, [node for _, node in cycle]
        is_oriented = NORTH in entered
        first = (
            entered.index(NORTH)
            if is_oriented
            else next(k for k, node in enumerate(entered) if node in self.lines)
        )
        cycle = cycle[first:] + cycle[:first]
        lines = [self.lines[node] for _, node in cycle if node in self.lines]
        pivots = [
            pivot for pivot, _ in groupby(self.ties[number].pivot for number, _ in cycle) if pivot != NONE
        ]
        total, names = self._along(cycle), figure.named(pivots)
        is_traverse = len(names) > 1 and all(
            line in figure.measured or figure.is_given(line) for line in lines
        )
        # As on a computation sheet: most angles count as positive, and a polygon's are its inner ones.
        corners = [figure.points[pivot] - figure.points[pivots[0]] for pivot in pivots]
        area = sum((one.conjugate() * other).imag for one, other in pairwise(corners))
        if (sum(total.coefficients.values()) or -area) < 0:
            total = summed([(-1, total)])
        if is_oriented:
            kind = "traverse_angle" if is_traverse else "azimuth"
            start, end = ("-".join(figure.named(line)) for line in (lines[0], lines[-1]))
            way = f"from {start} to {end} through {', '.join(names)}" if start != end else start
            text = f"{'angles of the traverse' if is_traverse else 'azimuth'} {way}"
        elif len(names) == 1:
            around = figure.named(sum(line) - pivots[0] for line in lines)
            kind = "horizon" if min(total.coefficients.values()) > 0 else "station"
            text, names = (
                f"{'horizon' if kind == 'horizon' else 'angles'} at {names[0]}: {', '.join(around)}",
                names + around,
            )
        else:
            kind = "triangle" if len(names) == 3 else "traverse_angle" if is_traverse else "polygon"
            text = f"angles of {kind.replace('_angle', '')} {'-'.join(names)}"
        names = list(dict.fromkeys(names + figure.named(station for line in lines for station in line)))
        return Condition(kind, names, text, total.closing, True, given=total.given)
