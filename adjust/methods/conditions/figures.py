"""Conditions at a pole: central systems, braced quadrilaterals and sums of angles; and repeated sides."""

import cmath
import math
from collections.abc import Collection, Iterator
from itertools import pairwise

from adjust.methods.conditions.condition import Condition, Turn, linear, side
from adjust.methods.conditions.cycles import short_cycles
from adjust.methods.conditions.triangles import Triangles
from adjust.wording import natural_key

Wheel = tuple[int, list[int]]  # a pole, and the ring of stations around it


def repeated_sides(triangles: Triangles) -> Iterator[Condition]:
    """Yield that a side measured again equals the first, and one between fixed points their distance."""
    for line, rows in triangles.rows.items():
        names = triangles.named(line)
        for row in rows:
            if triangles.is_given(line):
                text = f"distance {'-'.join(names)} between fixed points"
                yield Condition(
                    "distance", names, text, linear({row: 1.0}, -triangles.sketched(line)), given=[line]
                )
            elif row != rows[0]:
                yield Condition(
                    "distance",
                    names,
                    f"distance {'-'.join(names)} repeated",
                    linear({row: 1.0, rows[0]: -1.0}),
                )


def figures(triangles: Triangles, poles: Collection[int]) -> Iterator[Condition]:
    """Yield central systems and quadrilaterals, smallest first; then those that a given side closes."""
    for pole, ring in _wheels(triangles, poles, with_given=False):
        if _encloses(triangles, pole, ring) or len(ring) == 3:
            yield _condition(triangles, pole, ring)
    for pole in sorted(triangles.neighbours.keys() - triangles.fixed):
        here = triangles.points[pole]
        ring = sorted(
            triangles.neighbours[pole], key=lambda station: cmath.phase(triangles.points[station] - here)
        )
        closed = len(ring) > 2 and all(
            pole in triangles.apexes[side(*rim)] for rim in pairwise([*ring, ring[0]])
        )
        if closed and _encloses(triangles, pole, ring):
            yield _condition(triangles, pole, ring)


def angle_sums(triangles: Triangles, poles: Collection[int], *, with_given: bool) -> Iterator[Condition]:
    """Yield sums of angles at a pole against the angle that spans them, with or without a given side."""
    for pole, ring in _wheels(triangles, poles, with_given=with_given):
        fixed = sum(station in triangles.fixed for station in (pole, *ring))
        if fixed > 1 or not with_given:
            yield _condition(triangles, pole, ring, "angle_sum")


def _wheels(triangles: Triangles, poles: Collection[int], *, with_given: bool) -> list[Wheel]:
    """Return short rings of triangles about each pole. A figure is written at a chosen pole, or its best."""
    rims: dict[int, list[tuple[int, int, float]]] = {}
    for rim, apexes in triangles.apexes.items():
        for pole in apexes:
            if with_given or all(
                line in triangles.measured for line in (rim, side(pole, rim[0]), side(pole, rim[1]))
            ):
                rims.setdefault(pole, []).append((*rim, 1 + 1e-9 * triangles.sketched(rim)))
    wheels = []
    for pole, edges in rims.items():
        if with_given and pole in triangles.fixed:  # the angle between two given sides is itself given
            spokes = sorted({station for edge in edges for station in edge[:2]} & triangles.fixed)
            edges += [(*pair, 0.5) for pair in pairwise(spokes)]
        wheels += [(pole, [entered for _, entered in cycle]) for cycle in short_cycles(edges)]

    def merit(wheel: Wheel) -> tuple[bool, int, bool, float]:
        pole, ring = wheel
        return (
            pole not in poles,
            len(ring),
            not _encloses(triangles, pole, ring),
            -sum(triangles.sketched((pole, s)) for s in ring),
        )

    best: dict[object, Wheel] = {}
    for pole, ring in sorted(wheels, key=merit):
        best.setdefault(frozenset((pole, *ring)) if len(ring) == 3 else (pole, *ring), (pole, ring))
    return sorted(best.values(), key=lambda wheel: (*merit(wheel)[:3], -merit(wheel)[3]))


def _turns(pole: int, ring: list[int]) -> list[Turn]:
    return [Turn(pole, start, end) for start, end in pairwise([*ring, ring[0]])]


def _encloses(triangles: Triangles, pole: int, ring: list[int]) -> bool:
    return abs(sum(map(triangles.sketched_angle, _turns(pole, ring)))) > math.pi


def _condition(triangles: Triangles, pole: int, ring: list[int], kind: str = "") -> Condition:
    kind = kind or ("central_system" if _encloses(triangles, pole, ring) else "quadrilateral")
    first = min(range(len(ring)), key=lambda k: natural_key(triangles.names[ring[k]]))
    ring = ring[first:] + ring[:first]
    ring = min(ring, [ring[0], *ring[:0:-1]], key=lambda stations: natural_key(triangles.names[stations[1]]))
    turns = [turn for turn in _turns(pole, ring) if not triangles.fixed.issuperset(turn)]
    at, *around = names = triangles.named([pole, *ring])
    return Condition(
        kind,
        names,
        f"{kind.replace('_', ' ')} at {at}: {', '.join(around)}",
        triangles.angle_sum(turns),
        True,
        turns,
    )
