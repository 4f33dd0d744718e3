"""A full, independent set of short cycles of a graph, and its short paths."""

import heapq
import random
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

Edge = tuple[int, int, float]  # two nodes and a length
Cycle = list[tuple[int, int]]  # each edge in turn, with the node from which it is entered


def short_cycles(edges: Sequence[Edge]) -> list[Cycle]:
    """Return a cycle basis, shortest first.

    The shortest cycle through each edge is tried first. Those need not be enough, so each edge outside
    a spanning forest also offers the shortest one among the edges before it; these always are.
    """
    links: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, (one, other, _) in enumerate(edges):
        links[one].append((other, number))
        links[other].append((one, number))
    rank, tree = _breadth_first(edges, links)
    closing = sorted(set(range(len(edges))) - set(tree.values()), key=rank.__getitem__)
    basis = _Basis()
    for candidates in (
        (
            _shortest_through(number, edges, links, rank, len(edges))
            for number in _one_of_each_series(edges, tree, closing)
        ),
        (_shortest_through(number, edges, links, rank, rank[number]) for number in closing),
    ):
        if len(basis.cycles) < len(closing):
            for cycle in sorted(candidates, key=lambda cycle: sum(edges[number][2] for number, _ in cycle)):
                basis.offer(cycle)
    return basis.cycles


class _Basis:
    """Cycles as bit sets, kept independent by elimination modulo 2."""

    def __init__(self) -> None:
        self.cycles: list[Cycle] = []
        self._by_top_bit: dict[int, int] = {}

    def offer(self, cycle: Cycle) -> None:
        bits = sum(1 << number for number, _ in cycle)
        while bits.bit_length() in self._by_top_bit:
            bits ^= self._by_top_bit[bits.bit_length()]
        if bits:
            self._by_top_bit[bits.bit_length()] = bits
            self.cycles.append(cycle)


def _breadth_first(
    edges: Sequence[Edge], links: dict[int, list[tuple[int, int]]]
) -> tuple[list[int], dict[int, int]]:
    """Return each edge's place in a breadth-first walk, and the edge by which each node is first reached."""
    place: dict[int, int] = {}
    tree: dict[int, int] = {}
    for root in links:
        queue = [] if root in place else [root]
        place.setdefault(root, len(place))
        for node in queue:
            for neighbour, number in links[node]:
                if neighbour not in place:
                    place[neighbour], tree[neighbour] = len(place), number
                    queue.append(neighbour)
    in_tree, rank = set(tree.values()), [0] * len(edges)
    ordered = sorted(
        range(len(edges)), key=lambda k: (max(place[edges[k][0]], place[edges[k][1]]), k not in in_tree)
    )
    for position, number in enumerate(ordered):
        rank[number] = position
    return rank, tree


def _one_of_each_series(edges: Sequence[Edge], tree: dict[int, int], closing: list[int]) -> list[int]:
    """Edges in series lie on the same cycles, and a bridge on none.

    Random labels, summed modulo 2, show both.
    """
    generator = random.Random(0)
    label = {number: generator.getrandbits(64) for number in closing}
    at_node: defaultdict[int, int] = defaultdict(int)
    for number, bits in label.items():
        at_node[edges[number][0]] ^= bits
        at_node[edges[number][1]] ^= bits
    for node, number in reversed(tree.items()):
        label[number] = at_node[node]
        at_node[edges[number][0] + edges[number][1] - node] ^= at_node[node]
    return sorted({bits: number for number, bits in label.items() if bits}.values())


def _shortest_through(
    first: int, edges: Sequence[Edge], links: dict[int, list[tuple[int, int]]], rank: list[int], before: int
) -> Cycle:
    start, end, _ = edges[first]
    queue, arrival = [(0.0, start, -1, first)], dict[int, tuple[int, int]]()
    while end not in arrival:
        distance, node, previous, by = heapq.heappop(queue)
        if node not in arrival:
            arrival[node] = previous, by
            for neighbour, number in links[node]:
                if neighbour not in arrival and number != first and rank[number] < before:
                    heapq.heappush(queue, (distance + edges[number][2], neighbour, node, number))
    cycle, node = [(first, start)], end
    while node != start:
        cycle.append((arrival[node][1], node))
        node = arrival[node][0]
    return cycle


def shortest_path(links: Mapping[int, Iterable[int]], start: int, end: int) -> list[int]:
    """Return the nodes of a path with the fewest edges; none if there is no path."""
    arrivals, queue = {start: start}, [start]
    for node in queue:
        if node == end:
            path = [end]
            while path[-1] != start:
                path.append(arrivals[path[-1]])
            return path[::-1]
        for other in sorted(links.get(node, ())):
            if other not in arrivals:
                arrivals[other] = node
                queue.append(other)
    return []
