"""The points of a gama-local file, whose declarations add up, in any of its eight axis systems."""

from collections import defaultdict
from dataclasses import dataclass, field

from adjust import Observation, Station
from adjust.network.kinds import CODES, KINDS
from adjust.network.records import AXES, EAST, HEIGHT, LETTERS, NORTH

_COMPASS = {"n": (NORTH, 1), "s": (NORTH, -1), "e": (EAST, 1), "w": (EAST, -1)}


@dataclass
class _Point:
    line: int
    position: list[float | None] = field(default_factory=lambda: [None] * 3)
    fixed: set[int] = field(default_factory=set)
    adjusted: set[int] = field(default_factory=set)
    datum: set[int] = field(default_factory=set)


class Points:
    """Gathers <point> elements. `axes` gives the axis and sign of x, y and z."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._points: dict[str, _Point] = {}
        self.set_axes("ne")

    def set_axes(self, text: str) -> None:
        """Take the two letters that say where x and y point."""
        plan = [_COMPASS.get(letter, (HEIGHT, 0)) for letter in text.strip().lower()]
        if sorted(axis for axis, _ in plan) != [NORTH, EAST]:
            raise ValueError(f"axes-xy cannot be '{text}'. Use ne, en, sw, ws, nw, wn, se or es")
        self.axes = dict(zip("xyz", [*plan, (HEIGHT, 1)], strict=True))

    def declare(self, name: str, given: dict[str, float], fix: str, adj: str, line: int) -> None:
        """Add what one element says of a point."""
        if (fix + adj).lower().strip("xyz"):
            raise ValueError(f"point {name}: fix and adj take only the letters x, y and z")
        point = self._points.setdefault(name, _Point(line))
        for letter, value in given.items():
            axis, sign = self.axes[letter]
            if point.position[axis] not in (None, sign * value):
                raise ValueError(f"point {name} has another {letter} than on line {point.line}. Remove one")
            point.position[axis] = sign * value + 0.0
        point.fixed.update(self.axes[letter][0] for letter in fix.lower())
        point.adjusted.update(self.axes[letter][0] for letter in adj.lower())
        point.datum.update(self.axes[letter.lower()][0] for letter in adj if letter.isupper())

    def stations(self, observations: list[Observation]) -> list[Station]:
        """Return the stations. As in Gama, an observed component that is neither fix nor adj is ignored."""
        observed: list[set[str]] = [set(), set(), set()]
        by_kind = defaultdict[tuple[str, str], list[str]](list)
        for o in observations:
            by_kind[o.kind, o.component] += o.from_station, o.to_station, o.backsight
        for (kind, component), names in by_kind.items():
            for axis in KINDS[CODES[kind]].axes or [AXES.index(component)]:
                observed[axis].update(names)
        stations = []
        for name, point in self._points.items():
            idle = {axis for axis in range(3) if name in observed[axis]} - point.fixed - point.adjusted
            north, east, height = point.position
            fixed, datum, ignored = map(_letters, (point.fixed, point.datum - point.fixed, idle))
            stations.append(
                Station(
                    name, north, east, height, fixed, datum, ignored, source=self._source, line=point.line
                )
            )
        return stations


def _letters(axes: set[int]) -> str:
    return "".join(LETTERS[axis] for axis in sorted(axes)) if axes else ""
