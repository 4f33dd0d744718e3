"""Places and bearings carried along the legs with nothing adjusted. It needs no solution or start value."""

import cmath
import math
from typing import NamedTuple

from adjust.checks.traverses.book import Line
from adjust.checks.traverses.web import Node, Web

ON_CONTROL = (-1, -1)  # the frame of the control; any other is named by its first node


class Spot(NamedTuple):
    """Where a node falls, and how it was reached."""

    place: complex
    height: float  # above the node from which the walk set out; NaN once a leg has no rise
    frame: Node
    is_oriented: bool
    parent: Node | None


class Sketch:
    """The `spots` of all nodes, and the `bearings` of all legs from both ends."""

    def __init__(self, web: Web) -> None:
        self._web, control = web, web.book.control
        self.spots: dict[Node, Spot] = {}
        self.bearings: dict[Line, float] = {}
        nodes = sorted(web.links, key=lambda node: web.book.first_seen[node[0]])
        anchors = {node: found for node in nodes if (found := web.anchor(node[0], web.links[node][0][0]))}
        held = [node for node in anchors if node[0] in control]
        self._walk([(node, anchors[node].bearing.value) for node in held], ON_CONTROL, is_oriented=True)
        for node in (*anchors, *nodes):
            if node not in self.spots:
                bearing = anchors[node].bearing.value if node in anchors else 0.0
                self._fit(self._walk([(node, bearing)], node, is_oriented=node in anchors))

    def _walk(self, seeds: list[tuple[Node, float]], frame: Node, *, is_oriented: bool) -> list[Node]:
        """Each seed comes with the bearing of its first leg."""
        web, queue = self._web, []
        for node, bearing in seeds:
            place = web.book.control[node[0]] if frame == ON_CONTROL else 0j
            self.spots[node] = Spot(place, 0.0, frame, is_oriented, None)
            queue.append((node, web.links[node][0][0], bearing))
        for node, back, back_bearing in queue:
            station, here = node[0], self.spots[node]
            for other in web.links[node]:
                turn = web.book.turn(station, back, other[0])
                assert turn  # the sights of a node are one fan
                self.bearings[station, other[0]] = bearing = back_bearing + turn.value
                if other not in self.spots:
                    place = here.place + cmath.rect(web.length(station, other[0]), bearing)
                    rise = web.rise(station, other[0])
                    height = here.height + rise.value if rise else math.nan
                    self.spots[other] = Spot(place, height, frame, is_oriented, node)
                    queue.append((other, station, (bearing + math.pi) % math.tau))
        return [node for node, _, _ in queue]

    def _fit(self, nodes: list[Node]) -> None:
        """Shift and turn a piece onto the control in it, if that is enough."""
        control = self._web.book.control
        pairs = [(self.spots[node].place, control[node[0]]) for node in nodes if node[0] in control]
        if not pairs:
            return
        own, given = pairs[0]
        far_own, far_given = max(pairs, key=lambda pair: abs(pair[1] - given))
        if self.spots[nodes[0]].is_oriented:
            turn = 0.0
        elif far_given != given:
            turn = cmath.phase(far_given - given) - cmath.phase(far_own - own)
        else:
            return
        for node in nodes:
            spot = self.spots[node]
            place = given + (spot.place - own) * cmath.rect(1, turn)
            self.spots[node] = spot._replace(place=place, frame=ON_CONTROL, is_oriented=True)
            for other in self._web.links[node]:
                self.bearings[node[0], other[0]] += turn

    def back_to_seed(self, node: Node) -> list[Node]:
        """Return the nodes by which this one was reached, itself first."""
        path = [node]
        while parent := self.spots[path[-1]].parent:
            path.append(parent)
        return path
