"""The sides and triangles of a trilateration, and angles computed from the sides."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

import numpy as np

from adjust.columns import Floats
from adjust.methods.conditions.condition import Linearised, Side, Turn, side
from adjust.methods.solution import NoConvergenceError
from adjust.model.equations import Model
from adjust.network import kinds
from adjust.network.records import HEIGHT

FLATTEST = 0.05  # sine of a triangle's largest angle; in a flatter one the sides hardly give the angles


class Triangles:
    """Measured sides, given ones between fixed points, and the triangles that they make.

    The `sketch` of the figure says only to which side each angle turns.
    """

    def __init__(self, model: Model, sketch: Floats) -> None:
        o, self.names = model.observations, model.stations.name
        position = model.position(sketch)
        self.points: list[complex] = (position[:, 0] + 1j * position[:, 1]).tolist()
        self.fixed = set(np.flatnonzero(model.stations.fixed[:, :HEIGHT].all(axis=1)).tolist())
        self.rows: defaultdict[Side, list[int]] = defaultdict(list)
        for row in np.flatnonzero(o.kind == kinds.DISTANCE).tolist():
            self.rows[side(int(o.start[row]), int(o.end[row]))].append(row)
        self.measured = {line: rows[0] for line, rows in self.rows.items() if not self.is_given(line)}
        self.neighbours: defaultdict[int, set[int]] = defaultdict(set)
        for one, other in self.measured:
            self.neighbours[one].add(other)
            self.neighbours[other].add(one)
        self.apexes: defaultdict[Side, list[int]] = defaultdict(list)
        for corners in sorted(set(self._corners())):
            if self._is_sound(corners, o.value):
                for apex in corners:
                    self.apexes[side(*(corner for corner in corners if corner != apex))].append(apex)

    def is_given(self, line: Side) -> bool:
        """Say whether a side joins fixed points, and so takes no correction."""
        return line[0] in self.fixed and line[1] in self.fixed

    def _corners(self) -> Iterable[tuple[int, ...]]:
        for pole, around in self.neighbours.items():
            for rim in combinations(sorted(around), 2):
                if rim in self.measured or self.is_given(rim):
                    yield tuple(sorted((pole, *rim)))

    def _is_sound(self, corners: tuple[int, ...], values: Floats) -> bool:
        lines = list(combinations(corners, 2))
        for lengths in (
            [self.length(line, values) for line in lines],
            [self.sketched(line) for line in lines],
        ):
            a, b, c = sorted(lengths)
            if not a or (a * a + b * b - c * c) / (2 * a * b) < -math.sqrt(1 - FLATTEST**2):
                return False
        return True

    def sketched(self, line: Side) -> float:
        """Return a side's length in the sketch."""
        return abs(self.points[line[0]] - self.points[line[1]])

    def length(self, line: Side, values: Floats) -> float:
        """Return a side's length: observed, or from the coordinates if it is given."""
        return float(values[self.measured[line]]) if line in self.measured else self.sketched(line)

    def sketched_angle(self, turn: Turn) -> float:
        """Return an angle in the sketch, between -π and π."""
        pivot, start, end = (self.points[station] for station in turn)
        ratio = (end - pivot) / (start - pivot)
        return math.atan2(ratio.imag, ratio.real)

    def angle(self, turn: Turn, values: Floats) -> Linearised:
        """Return a signed angle from its triangle's sides, with Tárczy-Hornoch's coefficients.

        With o half the perimeter, cos²(α / 2) = o (o - s) / (r₁ r₂); its logarithm is differentiated.
        """
        lines = side(turn.start, turn.end), side(turn.pivot, turn.start), side(turn.pivot, turn.end)
        s, r1, r2 = (self.length(line, values) for line in lines)
        o = (s + r1 + r2) / 2
        if min(o - s, o - r1, o - r2) <= 0:
            corners = "-".join(self.names[list(turn)])
            raise NoConvergenceError(
                f"The sides of the triangle {corners} do not close. Check them, and their names."
            )
        tangent = math.copysign(math.sqrt((o - r1) * (o - r2) / (o * (o - s))), self.sketched_angle(turn))
        shared = (1 / o + 1 / (o - s)) / 2
        by_side = (1 / o - 1 / (o - s)) / 2, shared - 1 / r1, shared - 1 / r2
        pairs = zip(lines, by_side, strict=True)
        return 2 * math.atan(tangent), {
            self.measured[line]: -c / tangent for line, c in pairs if line in self.measured
        }

    def sense(self, turns: Sequence[Turn]) -> float:
        """Return the sign with which most of these angles are positive, as on a computation sheet."""
        sketched = [self.sketched_angle(turn) for turn in turns]
        return math.copysign(1, sum(math.copysign(1, angle) for angle in sketched) + 1e-3 * sum(sketched))

    def angle_sum(self, turns: list[Turn]) -> Callable[[Floats], Linearised]:
        """Return the misclosure of a sum of angles against the whole turn or given angle that it spans."""
        sketched, sense = [self.sketched_angle(turn) for turn in turns], self.sense(turns)

        def linearised(values: Floats) -> Linearised:
            total, coefficients = -sum(sketched), defaultdict[int, float](float)
            for turn in turns:
                angle, partials = self.angle(turn, values)
                total += angle
                for row, partial in partials.items():
                    coefficients[row] += sense * partial
            return sense * total, coefficients

        return linearised

    def named(self, stations: Iterable[int]) -> list[str]:
        """Return the stations' names, each once."""
        return [self.names[station] for station in dict.fromkeys(stations)]
