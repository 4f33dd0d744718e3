"""Conditions of rigidity along chains of triangles: azimuths and coordinates carried from a given side."""

import cmath
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice

from adjust.columns import Floats
from adjust.methods.conditions.condition import Condition, Linearised, Side, Turn, side
from adjust.methods.conditions.triangles import Triangles

_MOST_TARGETS = 6  # fixed points to which coordinates are carried from one given side

Arrivals = dict[Side, Turn | None]  # the turn by which each side was first reached


def _spread(
    triangles: Triangles, sources: Iterable[Side], arrivals: Arrivals, *, is_plain: bool = False
) -> Iterator[Turn]:
    """Yield every turn out of the sides as they are reached, nearest first, and fill in the arrivals.

    A chain that `is_plain` has no given side but its source.
    """
    queue = list(sources)
    arrivals.update(dict.fromkeys(queue))
    for line in queue:
        for apex in triangles.apexes[line]:
            for pivot, start in (line, line[::-1]):
                turn, reached = Turn(pivot, start, apex), side(pivot, apex)
                if is_plain and triangles.is_given(rim := side(start, apex)) and rim not in arrivals:
                    continue
                if reached not in arrivals and not triangles.is_given(reached):
                    arrivals[reached] = turn
                    queue.append(reached)
                yield turn


def _chain(arrivals: Arrivals, line: Side) -> tuple[Side, list[Turn]]:
    """Return the given side from which a side was reached, and the turns that lead to it."""
    turns = []
    while turn := arrivals[line]:
        turns.append(turn)
        line = side(turn.pivot, turn.start)
    return line, turns[::-1]


def _given_sides(triangles: Triangles) -> list[Side]:
    return sorted(line for line, apexes in triangles.apexes.items() if apexes and triangles.is_given(line))


def azimuths(triangles: Triangles) -> list[Condition]:
    """Return the azimuth carried from one given side to another, wherever their chains meet."""
    arrivals: Arrivals = {}
    found = []
    for turn in list(_spread(triangles, _given_sides(triangles), arrivals)):
        (first, out), (last, back) = (
            _chain(arrivals, side(turn.pivot, end)) for end in (turn.start, turn.end)
        )
        apart = first != last or (out and back and set(out[0]) != set(back[0]))
        if apart and (first, turn.start) < (last, turn.end):
            turns = [*out, turn, *(Turn(pivot, end, start) for pivot, start, end in reversed(back))]
            found.append((len(turns), azimuth(triangles, turns)))
    return [condition for _, condition in sorted(found, key=lambda entry: entry[0])]


def azimuth(triangles: Triangles, turns: list[Turn]) -> Condition:
    """Return the condition of a chain of angles from one given side to another."""
    first, last = side(turns[0].pivot, turns[0].start), side(turns[-1].pivot, turns[-1].end)
    names = triangles.named([*first, *(station for turn in turns for station in turn), *last])
    start, end = ("-".join(triangles.named(line)) for line in (first, last))
    text = f"azimuth from {start} to {end} through {', '.join(triangles.named(t.end for t in turns[:-1]))}"
    return Condition("azimuth", names, text, triangles.angle_sum(turns), True, turns)


def north_and_east(triangles: Triangles, turns: list[Turn]) -> list[Condition]:
    """Return the two conditions of a chain of angles and sides from a given side to a fixed point."""
    names = triangles.named([*(turn.pivot for turn in turns), turns[-1].end])
    way = f"along {'-'.join(names)}, oriented on {triangles.names[turns[0].start]}"
    return [
        Condition(
            "coordinate", names, f"{word} {way}", partial(_carried, triangles, turns, axis), turns=turns
        )
        for axis, word in enumerate(("north", "east"))
    ]


def coordinates(triangles: Triangles, *, is_plain: bool = False) -> list[Condition]:
    """Return north and east carried from each given side to the nearest other fixed points."""
    found = []
    for base in _given_sides(triangles):
        arrivals: Arrivals = {}
        spread = _spread(triangles, [base], arrivals, is_plain=is_plain)
        ends = (
            t
            for t in spread
            if t.end in triangles.fixed - set(base) and arrivals.get(side(t.pivot, t.end)) == t
        )
        for last in islice(ends, _MOST_TARGETS):
            turns = _chain(arrivals, side(last.pivot, last.end))[1]
            found += [(len(turns), condition) for condition in north_and_east(triangles, turns)]
    return [condition for _, condition in sorted(found, key=lambda entry: entry[0])]


def _carried(triangles: Triangles, turns: list[Turn], axis: int, values: Floats) -> Linearised:
    """Compute the chain as a traverse. A change of an angle swings all that follows about its pivot."""
    points = triangles.points
    here = points[turns[0].pivot]
    heading = cmath.phase(points[turns[0].start] - here)
    gradient = defaultdict[int, complex](complex)
    swings = []
    for turn, following in zip(turns, [*turns[1:], None], strict=True):
        angle, partials = triangles.angle(turn, values)
        heading += angle
        swings.append((here, partials))
        if following is None or following.pivot != turn.pivot:
            leg = side(turn.pivot, turn.end)
            here += cmath.rect(triangles.length(leg, values), heading)
            gradient[triangles.measured[leg]] += cmath.rect(1, heading)
            heading += cmath.pi
    for pivot, partials in swings:
        for row, change in partials.items():
            gradient[row] += 1j * (here - pivot) * change
    unit = (1, -1j)[axis]  # brings the wanted part to the real one
    return ((here - points[turns[-1].end]) * unit).real, {row: (g * unit).real for row, g in gradient.items()}
