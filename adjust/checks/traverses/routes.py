"""Which traverses there are: loops and lines between control, as nearly as may be as they were walked.

The legs are laid down one by one, those between successive set-ups first. A leg whose ends are joined
already closes a traverse, by the fewest legs that are down. So each traverse has a leg that is new.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from itertools import pairwise

from adjust.checks.traverses.book import Line, line_of
from adjust.checks.traverses.web import Node, Web

Route = list[int]  # stations; a loop ends on its first
Step = tuple[Node, Line]  # a neighbour, and the leg to it

_CONTROL: Node = (-1, -1)
_MOST_LEGS = 3  # at a station of a traverse, on average; a triangulation has more


def legs_along(route: Route) -> list[Line]:
    """Return the keys of a route's legs."""
    return [line_of(*pair) for pair in pairwise(route)]


def runs(web: Web) -> list[list[int]]:
    """Return the set-ups in their order, cut wherever no leg leads to the next."""
    found: list[list[int]] = []
    for station in web.book.setups:
        if found and line_of(found[-1][-1], station) in web.legs:
            found[-1].append(station)
        else:
            found.append([station])
    return found


class _Graph:
    """Legs laid down so far."""

    def __init__(self) -> None:
        self._steps: defaultdict[Node, list[Step]] = defaultdict(list)
        self._roots: dict[Node, Node] = {}

    def _root(self, node: Node) -> Node:
        while (above := self._roots.get(node, node)) != node:
            self._roots[node] = self._roots.get(above, above)
            node = self._roots[node]
        return node

    def add(self, one: Node, other: Node, leg: Line) -> None:
        self._roots[self._root(one)] = self._root(other)
        self._steps[one].append((other, leg))
        self._steps[other].append((one, leg))

    def path(self, start: Node, end: Node) -> list[Line] | None:
        """Return the legs of a short path, searching from both ends."""
        if self._root(start) != self._root(end):
            return None
        reached: list[dict[Node, Step | None]] = [{start: None}, {end: None}]
        fronts, costs = [[start], [end]], [len(self._steps[start]), len(self._steps[end])]
        middle = start if start == end else None
        while middle is None:
            side = int(costs[1] < costs[0])
            own, front = reached[side], []
            for node in fronts[side]:
                for other, leg in self._steps[node]:
                    if other not in own:
                        own[other] = node, leg
                        front.append(other)
            fronts[side], costs[side] = front, sum(len(self._steps[node]) for node in front)
            middle = next((node for node in front if node in reached[1 - side]), None)
        halves: list[list[Line]] = [[], []]
        for half, own in zip(halves, reached, strict=True):
            node = middle
            while step := own[node]:
                node = step[0]
                half.append(step[1])
        return halves[0][::-1] + halves[1]


class Routes:
    """`found` holds the traverses, and `settled` the legs that they or a triangulation check."""

    def __init__(self, web: Web) -> None:
        self._web, control = web, web.book.control
        marks = web.occupied | control.keys()
        self._joined: defaultdict[int, set[int]] = defaultdict(set)
        framework = [leg for leg in web.legs if leg[0] in marks and leg[1] in marks]
        for one, other in framework:
            self._joined[one].add(other)
            self._joined[other].add(one)
        self._braced = {leg for leg in framework if not self._joined[leg[0]].isdisjoint(self._joined[leg[1]])}
        self._dense = {leg for leg in self._braced if min(len(self._joined[end]) for end in leg) > _MOST_LEGS}
        self._order: dict[int, int] = {}
        for station in web.book.setups:
            self._order.setdefault(station, len(self._order))
        self._walked = set(pairwise(web.book.setups))
        ordered, graph = self._ordered(framework), _Graph()
        found = [self._as_walked(loop) for loop in self._loops(graph, ordered)]
        found += [self._as_walked(line) for line in self._between_control(ordered)] if control else []
        self.found = [route for route in found if not self._is_triangulated(route)]
        self.settled = self._braced.union(*map(legs_along, self.found))
        if not self.settled.issuperset(framework):
            for leg in web.legs:
                if leg[0] not in marks or leg[1] not in marks:
                    graph.add(*self._nodes(leg), leg)
            self._add_loops_short_of_an_angle(graph)

    def _nodes(self, leg: Line) -> tuple[Node, Node]:
        return self._web.node(*leg), self._web.node(leg[1], leg[0])

    def _ordered(self, legs: list[Line]) -> list[Line]:
        """A triangulation, the walk, the legs that close it or tie its ends, and then the cross ties."""
        walks = runs(self._web)
        ranks: dict[Line, tuple[int, int]] = {}
        for walk in walks:
            for leg in legs_along(walk):
                ranks.setdefault(leg, (1, len(ranks)))
        for walk in walks:
            ranks.setdefault(line_of(walk[0], walk[-1]), (2, len(ranks)))
        ends = {end for walk in walks for end in (walk[0], walk[-1])}
        # Cross ties are laid outwards from one station, so that each closes a small loop.
        places: dict[int, int] = {}
        for root in self._joined:
            queue = [] if root in places else [root]
            places.setdefault(root, len(places))
            for station in queue:
                for other in sorted(self._joined[station].difference(places)):
                    places[other] = len(places)
                    queue.append(other)

        def rank(leg: Line) -> tuple[int, int]:
            is_tie = any(end in ends or end not in self._order for end in leg)
            other = (3 if is_tie else 4, max(places[leg[0]], places[leg[1]]))
            return (0, 0) if leg in self._dense else ranks.get(leg, other)

        return sorted(legs, key=rank)

    def _loops(self, graph: _Graph, legs: list[Line]) -> Iterator[Route]:
        for leg in legs:
            one, other = self._nodes(leg)
            if leg not in self._dense and (path := graph.path(one, other)):
                loop = _stations(leg[0], [*path, leg])
                if len(set(loop)) == len(loop) - 1:
                    yield loop
            graph.add(one, other, leg)

    def _between_control(self, legs: list[Line]) -> Iterator[Route]:
        """With all control as one node, a line from one mark to another is a loop too."""
        control, graph = self._web.book.control, _Graph()
        for leg in legs:
            one, other = (_CONTROL if node[0] in control else node for node in self._nodes(leg))
            if one != other and leg not in self._dense and (path := graph.path(one, other)):
                cycle = [*path, leg]
                if line := _cut_at_control(cycle, control.keys()):
                    is_resection = len(line) == 3 and not self._web.occupied & {line[0], line[-1]}
                    if len(set(line)) == len(line) and not is_resection:
                        yield line
            if one != other:
                graph.add(one, other, leg)

    def _add_loops_short_of_an_angle(self, graph: _Graph) -> None:
        """A loop that comes back to a station with no closing angle still closes in position."""
        web, by_station = self._web, defaultdict[int, list[Node]](list)
        for node in web.links:
            by_station[node[0]].append(node)
        for station in sorted(
            by_station, key=lambda each: (each not in self._order, web.book.first_seen[each])
        ):
            for one, other in pairwise(by_station[station]):
                path = graph.path(one, other) or []
                is_mark = station in web.occupied or station in web.book.control
                is_new = not self.settled.issuperset(path if is_mark else path[1:-1])
                # A point shot from two set-ups in a row is no traverse, unless that is all there is.
                if is_new and (is_mark or len(path) > 3 or len(web.occupied) == 2 == len(by_station) - 1):
                    loop = _stations(station, path)
                    if len(set(loop)) == len(loop) - 1:
                        self.found.append(self._forwards(loop))
                        self.settled.update(path)

    def _is_triangulated(self, route: Route) -> bool:
        stations = set(route)
        surplus = sum(len(self._joined[station]) - _MOST_LEGS for station in stations)
        # Of a braced quadrilateral, only the way round is a traverse.
        is_crowded = surplus > 0 or (surplus == 0 and len(route) < 5)
        return is_crowded and self._braced.issuperset(legs_along(route))

    def _as_walked(self, route: Route) -> Route:
        """A loop starts at its control, or else at its first set-up."""
        if route[0] == route[-1]:
            control = self._web.book.control
            first = route.index(min(route, key=lambda each: (each not in control, self._order[each])))
            route = route[first:-1] + route[: first + 1]
        return self._forwards(route)

    def _forwards(self, route: Route) -> Route:
        votes = sum(((a, b) in self._walked) - ((b, a) in self._walked) for a, b in pairwise(route))
        seen = self._web.book.first_seen
        ends = (route[1], route[-2]) if route[0] == route[-1] else (route[0], route[-1])
        return route if (votes or seen[ends[1]] - seen[ends[0]]) > 0 else route[::-1]


def _stations(start: int, legs: Iterable[Line]) -> Route:
    route = [start]
    for one, other in legs:
        route.append(one + other - route[-1])
    return route


def _cut_at_control(cycle: list[Line], control: Container[int]) -> Route | None:
    """Open a cycle where it leaps from one control station to another."""
    for k, leg in enumerate(cycle):
        marks = [[end for end in each if end in control] for each in (cycle[k - 1], leg)]
        if all(marks) and marks[0] != marks[1]:
            return _stations(marks[1][0], cycle[k:] + cycle[:k])
    return None
