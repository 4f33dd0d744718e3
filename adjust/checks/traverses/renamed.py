"""Closing points that were given a new name, so that a traverse which closes seems to hang."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

from adjust.checks.traverses.book import line_of
from adjust.checks.traverses.routes import Routes, runs
from adjust.checks.traverses.sketch import ON_CONTROL, Sketch
from adjust.checks.traverses.web import Node, Web
from adjust.columns import Texts

# How near the end must come to the old mark: metres, plus a share of the way round, and at most.
_ANY_NAME, _LIKE_NAME = (0.02, 1 / 5000, 0.5), (0.05, 1 / 500, 2.0)
_SAME_FLOOR = 1.0  # metres of height
_FEWEST_LEGS = 3


def renamed(web: Web, sketch: Sketch, routes: Routes, names: Texts) -> dict[int, int]:
    """Return the old station for each new one that falls on it at the end of an unchecked stretch."""
    book, walks = web.book, runs(web)
    ends = {walk[-1] for walk in walks}
    olds = web.occupied | {next(iter(book.targets(walk[0]))) for walk in walks}
    marks = [
        (node[0], node, spot.frame, spot.place) for node, spot in sketch.spots.items() if node[0] in olds
    ]
    cells: defaultdict[tuple[Node, int, int], list[tuple[int, Node | None, complex]]] = defaultdict(list)
    for old, at, frame, place in [*marks, *((s, None, ON_CONTROL, p) for s, p in book.control.items())]:
        cells[frame, *_cell(place)].append((old, at, place))

    def near(frame: Node, place: complex) -> Iterator[tuple[int, Node | None, complex]]:
        north, east = _cell(place)
        for up, right in product((-1, 0, 1), repeat=2):
            yield from cells.get((frame, north + up, east + right), ())

    found: dict[tuple[int, int], tuple[bool, int, int]] = {}
    for node, spot in sketch.spots.items():
        new = node[0]
        if new in book.control or not (new in web.occupied or any(s in ends for s, _ in web.links[node])):
            continue
        for old, at, place in near(spot.frame, spot.place):
            is_older = old in book.control or book.first_seen[old] < book.first_seen[new]
            if not is_older or line_of(old, new) in web.legs or _are_told_apart(web, node, old):
                continue
            way, climb = _way(web, sketch, node, at, old)
            legs = [line_of(one[0], other[0]) for one, other in way]
            unchecked = [leg for leg in legs if leg not in routes.settled and web.occupied.issuperset(leg)]
            least, share, most = _LIKE_NAME if _are_alike(names[new], names[old]) else _ANY_NAME
            reach = min(least + share * sum(web.length(*leg) for leg in legs), most)
            is_there = abs(place - spot.place) < reach and not abs(climb) > _SAME_FLOOR
            if is_there and unchecked and len(legs) >= _FEWEST_LEGS:
                found[new, old] = new not in web.occupied, book.first_seen[new], old
    # Of several shots on one mark, the one that carries the traverse on is its closing point.
    merged: dict[int, int] = {}
    taken: set[int] = set()
    for new, old in sorted(found, key=found.__getitem__):
        if new not in merged and old not in merged and (old not in taken or new in web.occupied):
            merged[new] = old
            taken.add(old)
    return {new: merged.get(old, old) for new, old in merged.items()}


def _cell(place: complex) -> tuple[int, int]:
    return math.floor(place.real / _LIKE_NAME[2]), math.floor(place.imag / _LIKE_NAME[2])


def _are_told_apart(web: Web, node: Node, old: int) -> bool:
    """A set-up that sights the old name as well has only taken a check shot, or sees two marks."""
    return any(line_of(station, old) in web.legs for station, _ in web.links[node])


def _way(
    web: Web, sketch: Sketch, new: Node, at: Node | None, old: int
) -> tuple[list[tuple[Node, Node]], float]:
    """Return the legs that lead from the old mark to the new, and how far above it they end."""
    out, home = sketch.back_to_seed(new), sketch.back_to_seed(at) if at else []
    legs = sorted(set(pairwise(out)) ^ set(pairwise(home)))
    if at and out[-1] == home[-1]:
        return legs, sketch.spots[new].height - sketch.spots[at].height
    seed, given = web.book.heights.get(out[-1][0]), web.book.heights.get(old)
    return legs, seed.value + sketch.spots[new].height - given.value if seed and given else math.nan


def _are_alike(new: str, old: str) -> bool:
    """1A and 1.1 are like 1, but 12 is not."""
    head, is_within, tail = new.casefold().partition(old.casefold())
    goes_on = (tail[:1].isdigit() and old[-1].isdigit()) or (head[-1:].isdigit() and old[0].isdigit())
    return bool(is_within) and not goes_on
