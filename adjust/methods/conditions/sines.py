"""Conditions by the sine rule: a side carried around a pole to itself, or from one base to another."""

import math
from collections import defaultdict
from collections.abc import Collection
from functools import partial
from itertools import pairwise

from adjust.columns import Floats
from adjust.methods.conditions.bearings import Angle, Bearings
from adjust.methods.conditions.condition import Condition, Linearised, Side, Turn, side
from adjust.methods.conditions.cycles import short_cycles
from adjust.methods.conditions.triangles import FLATTEST
from adjust.methods.solution import NoConvergenceError

Corners = tuple[int, int, int]
Step = tuple[Corners, Side, Side]  # through a triangle, from one of its sides to another


def conditions(bearings: Bearings, poles: Collection[int]) -> list[Condition]:
    """Return side and base conditions: those at the chosen poles, and then those with fewest triangles."""
    opposite = _opposite_angles(bearings)
    found = [
        (pole not in poles, len(steps), _condition(bearings, opposite, steps, pole))
        for pole, steps in (*_chains(bearings, opposite), *_rings(opposite))
    ]
    return [condition for *_, condition in sorted(found, key=lambda entry: entry[:2])]


def _opposite_angles(bearings: Bearings) -> dict[tuple[Corners, Side], Angle]:
    opposite = {}
    for a, b, c in bearings.triangles:
        for turn in (Turn(a, b, c), Turn(b, c, a), Turn(c, a, b)):
            if math.sin(bearings.figure.sketched_angle(turn)) > FLATTEST and (angle := bearings.angle(turn)):
                opposite[(a, b, c), side(turn.start, turn.end)] = angle
    return opposite


def _rings(opposite: Collection[tuple[Corners, Side]]) -> list[tuple[int | None, list[Step]]]:
    rims: defaultdict[int, list[tuple[Corners, Side]]] = defaultdict(list)
    for corners in dict.fromkeys(corners for corners, _ in opposite):
        for pole in corners:
            rim = side(*(corner for corner in corners if corner != pole))
            if all((corners, side(pole, end)) in opposite for end in rim):
                rims[pole].append((corners, rim))
    return [
        (pole, [(own[k][0], side(pole, start), side(pole, sum(own[k][1]) - start)) for k, start in ring])
        for pole, own in rims.items()
        for ring in short_cycles([(*rim, 1.0) for _, rim in own])
    ]


def _chains(
    bearings: Bearings, opposite: Collection[tuple[Corners, Side]]
) -> list[tuple[int | None, list[Step]]]:
    """Triangles and sides are the nodes of a graph, in which each known length is an edge from node 0."""
    figure, lines = bearings.figure, dict.fromkeys(line for _, line in opposite)
    things: list[object] = [None, *lines, *dict.fromkeys(corners for corners, _ in opposite)]
    node = {thing: number for number, thing in enumerate(things)}
    pairs = list(opposite)
    edges = [(node[corners], node[line], 1.0) for corners, line in pairs]
    edges += [(0, node[line], 0.5) for line in lines if line in figure.measured or figure.is_given(line)]
    found: list[tuple[int | None, list[Step]]] = []
    for cycle in short_cycles(edges):
        first = min(range(len(cycle)), key=lambda k: cycle[k][1])  # node 0, or else a side
        path = [pairs[number] for number, _ in cycle[first:] + cycle[:first] if number < len(pairs)]
        found.append((None, [(one[0], one[1], other[1]) for one, other in list(pairwise(path))[::2]]))
    return found


def _condition(
    bearings: Bearings, opposite: dict[tuple[Corners, Side], Angle], steps: list[Step], pole: int | None
) -> Condition:
    figure, start, end = bearings.figure, steps[0][1], steps[-1][2]
    sines = [
        (sign, opposite[corners, line])
        for corners, *lines in steps
        for sign, line in zip((-1, 1), lines, strict=True)
    ]
    names = figure.named(
        [*([] if pole is None else [pole]), *(s for step in steps for line in step[1:] for s in line)]
    )
    first, last = ("-".join(figure.named(line)) for line in (start, end))
    kind, text = "side", f"side {first} around the pole {names[0]}: {', '.join(names[1:])}"
    if start != end:
        kind, text = "base", f"base {last} from {first} through {', '.join(names)}"
    elif pole is None:
        text = f"side {first} around the ring {', '.join(names)}"
    given = [*filter(figure.is_given, {start, end}), *(line for _, angle in sines for line in angle.given)]
    return Condition(kind, names, text, partial(_carried, bearings, sines, start, end), given=given)


def _carried(
    bearings: Bearings, sines: list[tuple[int, Angle]], start: Side, end: Side, values: Floats
) -> Linearised:
    """Return the last side as the sines give it, less its own length."""
    figure = bearings.figure
    first, last = (
        (figure.sketched(start),) * 2
        if start == end
        else (figure.length(line, values) for line in (start, end))
    )
    ratio, cotangents = 1.0, defaultdict[int, float](float)
    for sign, angle in sines:
        if (sine := math.sin(size := angle.at(values))) <= 0:
            raise NoConvergenceError("An angle turns its triangle over. Check the angles, and their names.")
        ratio *= sine**sign
        for row, c in angle.coefficients.items():
            cotangents[row] += sign * c * math.cos(size) / sine
    coefficients = {row: first * ratio * c for row, c in cotangents.items()}
    if start != end:
        coefficients |= {
            figure.measured[line]: c for line, c in ((start, ratio), (end, -1.0)) if line in figure.measured
        }
    return first * ratio - last, coefficients
