"""A frame: stations placed in one coordinate system, which grows a station at a time."""

from collections import ChainMap, OrderedDict, defaultdict
from collections.abc import Iterable, Mapping, MutableMapping
from dataclasses import dataclass, field, replace

from adjust.start.links import NO_CLUSTER, Links
from adjust.start.loci import CHECKED, Loci, Sight

_MOST_TIES = 4


@dataclass
class Frame:
    """Placed stations, and the turn that orients each cluster of bearings among them.

    A local frame knows the main frame's stations as `known`: it stops at them, and may use the
    distances between them. It may lack scale, or, if built on distances alone, a handedness.
    """

    links: Links
    points: MutableMapping[int, complex] = field(default_factory=dict)
    turns: MutableMapping[int, complex] = field(default_factory=dict)
    known: Mapping[int, complex] = field(default_factory=dict)
    shared: list[int] = field(default_factory=list)  # placed here and known
    waiting: dict[int, list[int]] = field(default_factory=dict)  # stations, by the turn that they need
    scaled: bool = True
    handed: bool = True

    def loci(self, station: int) -> Loci:
        """Return what the placed stations say of where another lies."""
        loci = Loci()
        fans: defaultdict[int, list[Sight]] = defaultdict(list)
        for neighbour, (length, cluster, bearing) in self.links[station].items():
            if (there := self.points.get(neighbour)) is None:
                continue
            length = length if self.scaled else None
            if length:
                loci.circles.append((there, length))
            if not self.handed or cluster == NO_CLUSTER:
                continue
            if cluster in self.turns:
                loci.rays.append((there, -bearing * self.turns[cluster]))
                if length:
                    loci.polar_points.append(there + length * loci.rays[-1][1])
            else:
                fans[cluster].append(Sight(there, bearing, length))
        loci.fans = [fan for fan in fans.values() if len(fan) > 1]
        if self.scaled and station in self.known and not loci.polar_points:
            for other in self.shared[:_MOST_TIES]:
                if length := abs(self.known[station] - self.known[other]):
                    loci.circles.append((self.points[other], length))
        return loci

    def place(self, positions: Mapping[int, complex]) -> list[int]:
        """Add stations, and orient the clusters that their lines allow. Return who may now be fixed."""
        self.points.update(positions)
        self.shared += [station for station in positions if station in self.known]
        reached = []
        votes: defaultdict[int, list[tuple[float, complex]]] = defaultdict(list)
        for station, here in positions.items():
            for neighbour, (_, cluster, bearing) in self.links[station].items():
                unoriented = self.handed and cluster != NO_CLUSTER and cluster not in self.turns
                if neighbour in self.points:
                    if unoriented and (line := self.points[neighbour] - here):
                        votes[cluster].append((abs(line), line / abs(line) / bearing))
                elif station not in self.known or neighbour not in self.known:
                    reached.append(neighbour)
                    if unoriented:
                        self.waiting.setdefault(cluster, []).append(neighbour)
        for cluster, cast in votes.items():
            self.turns[cluster] = _weighted_median(sorted(cast, key=lambda vote: -vote[0])[:25])
            reached += self.waiting.pop(cluster, [])
        return reached

    def fork(self) -> "Frame":
        """Return a frame in which to try positions, leaving this one as it is."""
        points, turns = _overlay(self.points), _overlay(self.turns)
        return replace(self, points=points, turns=turns, shared=self.shared[:_MOST_TIES], waiting={})

    def grow(self, reached: Iterable[int]) -> list[int]:
        """Place every station that has just one solution, the surest first. Return those with several."""
        queues: list[OrderedDict[int, None]] = [OrderedDict.fromkeys(reached), OrderedDict(), OrderedDict()]
        ambiguous: dict[int, None] = {}
        while any(queues):
            accepted = next(grade for grade, queue in enumerate(queues) if queue)
            station = queues[accepted].popitem(last=False)[0]
            if station in self.points or not (fix := self.loci(station).fix()):
                continue
            if len(fix.positions) > 1:
                ambiguous[station] = None
            elif fix.grade > accepted:
                queues[fix.grade][station] = None
            else:
                queues[CHECKED].update(dict.fromkeys(self.place({station: fix.positions[0][0]})))
        return [station for station in ambiguous if station not in self.points]


def _weighted_median(votes: list[tuple[float, complex]]) -> complex:
    return min((turn for _, turn in votes), key=lambda turn: sum(w * abs(turn - other) for w, other in votes))


def _overlay(values: MutableMapping[int, complex]) -> ChainMap[int, complex]:
    return values.copy() if isinstance(values, ChainMap) else ChainMap({}, values)
