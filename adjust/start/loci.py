"""Fix one station from its placed neighbours: polar point, free station, intersection, resection, arcs."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from adjust.start.bearings import AGREEMENT, consensus

CHECKED, UNCHECKED, DOUBTFUL = range(3)

_BLUNDER = 0.1  # a misfit counts for no more than this
_NOISE = 2e-4  # a misfit below this decides nothing
_MOST_LOCI = 5  # of each kind, to intersect in pairs

Ray = tuple[complex, complex]  # origin and unit direction
Circle = tuple[complex, float]  # centre and radius


class Sight(NamedTuple):
    """A sight from the new station to a placed one, on a circle of unknown orientation."""

    target: complex
    reading: complex
    length: float | None


class Fix(NamedTuple):
    """The positions that fit about equally well, best first, each with its cost; and how sure they are."""

    positions: list[tuple[complex, float]]
    grade: int


def clearly_worse(cost: float, best: float) -> bool:
    """Say whether a sum of misfits rules a solution out, given the best one's."""
    return cost > min(10 * best + _NOISE, best + _BLUNDER / 2)


@dataclass
class Loci:
    """The lines and circles on which a station must lie."""

    rays: list[Ray] = field(default_factory=list)
    circles: list[Circle] = field(default_factory=list)
    fans: list[list[Sight]] = field(default_factory=list)
    polar_points: list[complex] = field(default_factory=list)

    def fix(self) -> Fix | None:
        """Return where the station may be, or None if the loci are too few."""
        count = len(self.rays) + len(self.circles) + sum(len(fan) - 1 for fan in self.fans)
        if count < 2:
            return None
        direct = [*self.polar_points[:_MOST_LOCI], *self._free_stations()]
        ranked = self._ranked(direct[:1])
        if not ranked or ranked[0][1] > AGREEMENT:
            ranked = self._ranked([*direct, *self._crossings()])
        if not ranked:
            return None
        best, least = ranked[0]
        if count == 2 and least > _BLUNDER / 2:
            return None
        kept = [(best, least)]
        apart = self.nearest(best) * (1e-6 if count == 2 else AGREEMENT)
        for position, cost in [] if direct else ranked[1:]:
            if not clearly_worse(cost, least) and all(abs(position - other) > apart for other, _ in kept):
                kept.append((position, cost))

        refined, agreeing, strength = self._refined(best)
        grade = DOUBTFUL
        if strength > 0.01 and 2 * agreeing > count:
            grade = CHECKED if agreeing > 2 else UNCHECKED if agreeing == count else DOUBTFUL
        return Fix([(refined, least), *kept[1:]], grade)

    def nearest(self, position: complex) -> float:
        """Return the distance to the nearest placed neighbour."""
        anchors = [locus[0] for locus in (*self.rays, *self.circles)]
        anchors += [sight.target for fan in self.fans for sight in fan]
        return min(abs(position - anchor) for anchor in anchors)

    def _ranked(self, positions: list[complex]) -> list[tuple[complex, float]]:
        # The arcs of a resection also cross at their common target, which is no solution.
        distinct = [position for position in positions if self.nearest(position) > 1e-4]
        costs = [sum(min(abs(misfit), _BLUNDER) for misfit, _ in self._misfits(p)) for p in distinct]
        return sorted(zip(distinct, costs, strict=True), key=lambda entry: entry[1])

    def _misfits(self, position: complex) -> Iterator[tuple[float, complex]]:
        """Yield each locus's relative misfit at a position, and its gradient."""
        for origin, direction in self.rays:
            yield cmath.phase((position - origin) / direction), 1j / (position - origin).conjugate()
        for centre, radius in self.circles:
            yield abs(position - centre) / radius - 1, _unit(position - centre) / radius
        for fan in self.fans:
            turns = [_unit(sight.target - position) / sight.reading for sight in fan]
            gradients = [1j / (position - sight.target).conjugate() for sight in fan]
            agreed = consensus(turns)[0]
            zero = min(range(len(fan)), key=lambda k: abs(turns[k] - agreed))
            for k, turn in enumerate(turns):
                if k != zero:
                    yield cmath.phase(turn / turns[zero]), gradients[k] - gradients[zero]

    def _refined(self, position: complex) -> tuple[complex, int, float]:
        """Take one least-squares step on the loci that agree. Return also their count and weakest hold."""
        agreeing = [
            (misfit, gradient) for misfit, gradient in self._misfits(position) if abs(misfit) < AGREEMENT
        ]
        # In complex form the 2 x 2 normal equations are (trace z + skew z*) / 2 = right.
        trace = sum(abs(gradient) ** 2 for _, gradient in agreeing)
        skew = sum(gradient**2 for _, gradient in agreeing)
        right = -sum(misfit * gradient for misfit, gradient in agreeing)
        strength = (trace - abs(skew)) / 2 * self.nearest(position) ** 2
        if strength > 1e-3:
            position += 2 * (trace * right - skew * right.conjugate()) / (trace**2 - abs(skew) ** 2)
        return position, len(agreeing), strength

    def _free_stations(self) -> Iterator[complex]:
        for fan in self.fans:
            measured = [(sight.target, sight.reading * sight.length) for sight in fan if sight.length]
            for (one, to_one), (other, to_other) in combinations(measured[:_MOST_LOCI], 2):
                if one != other and to_one != to_other:
                    yield one - to_one * _unit((other - one) / (to_other - to_one))

    def _crossings(self) -> Iterator[complex]:
        rays, circles = self.rays[:_MOST_LOCI], self.circles[:_MOST_LOCI]
        for fan in self.fans[:_MOST_LOCI]:
            for one, other in combinations(fan[:4], 2):
                turn = other.reading / one.reading
                if one.target == other.target:
                    continue
                if abs(turn.imag) > 1e-6:  # the circle on which the angle is inscribed
                    centre = (other.target - turn**2 * one.target) / (1 - turn**2)
                    circles.append((centre, abs(centre - one.target)))
                else:
                    rays.append((one.target, _unit(other.target - one.target)))
        for first, second in combinations(rays, 2):
            yield from _intersection(first, second)
        for circle, another in combinations(circles, 2):
            yield from _arc_section(circle, another)
        for ray in rays:
            for circle in circles:
                yield from _ray_through_circle(ray, circle)


def _unit(number: complex) -> complex:
    return number / abs(number)


def _intersection(one: Ray, other: Ray) -> Iterator[complex]:
    sine = (one[1] / other[1]).imag
    if abs(sine) > 1e-9:
        yield one[0] + one[1] * ((other[0] - one[0]) / other[1]).imag / sine


def _arc_section(one: Circle, other: Circle) -> Iterator[complex]:
    if (base := abs(other[0] - one[0])) > 1e-9 * one[1]:
        along = (one[1] ** 2 - other[1] ** 2 + base**2) / (2 * base)
        across = math.sqrt(max(one[1] ** 2 - along**2, 0))
        for side in (across, -across):
            yield one[0] + complex(along, side) * (other[0] - one[0]) / base


def _ray_through_circle(ray: Ray, circle: Circle) -> Iterator[complex]:
    centre = (circle[0] - ray[0]) / ray[1]
    half_chord = math.sqrt(max(circle[1] ** 2 - centre.imag**2, 0))
    for side in (half_chord, -half_chord):
        yield ray[0] + ray[1] * (centre.real + side)
