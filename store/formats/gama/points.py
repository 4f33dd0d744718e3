"""The points of a gama-local file, whose declarations add up, in any of its eight axis systems."""

from collections import defaultdict
from dataclasses import dataclass, field

from adjust import Station
from adjust.network.kinds import CODES, KINDS
from adjust.network.records import AXES, EAST, HEIGHT, LETTERS, NORTH
from store.formats.survey import Survey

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

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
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
        point = self._points.get(name) or _Point(line)
        position = {
            self.axes[letter][0]: self.axes[letter][1] * value + 0.0 for letter, value in given.items()
        }
        fixed, adjusted = ({self.axes[letter][0] for letter in text.lower()} for text in (fix, adj))
        if name in self._points:
            self._compare(name, point, position, adjusted - fixed, line)
        self._points[name] = point
        for axis, value in position.items():
            point.position[axis] = value
        point.fixed |= fixed
        point.adjusted |= adjusted
        point.datum.update(self.axes[letter.lower()][0] for letter in adj if letter.isupper())

    def _compare(
        self, name: str, point: _Point, position: dict[int, float], freed: set[int], line: int
    ) -> None:
        moved = {axis for axis, value in position.items() if point.position[axis] not in (None, value)}
        for letter, (axis, _) in self.axes.items():
            if axis in moved & point.fixed:
                raise ValueError(
                    f"the fixed point {name} has another {letter} than on line {point.line}. Remove one"
                )
        if moved:
            self._survey.guess(line, "a point's later coordinates replace its earlier ones, as in Gama", name)
        if freed & point.fixed:
            self._survey.guess(line, "a point that was fixed stays so, though it is now given adj", name)

    def stations(self) -> list[Station]:
        """Return the stations. As in Gama, an observed component that is neither fix nor adj is ignored."""
        observed: list[set[str]] = [set(), set(), set()]
        by_kind = defaultdict[tuple[str, str], list[str]](list)
        for o in self._survey.observations:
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
                    name,
                    north,
                    east,
                    height,
                    fixed,
                    datum,
                    ignored,
                    source=self._survey.source,
                    line=point.line,
                )
            )
        if undeclared := set().union(*observed) - self._points.keys() - {""}:
            self._report(undeclared)
        return stations

    def _report(self, undeclared: set[str]) -> None:
        """They are not ignored, since another file or the project may describe them."""
        what = "a point without <point> takes part, where Gama leaves out its observations"
        for o in self._survey.observations:
            if names := [name for name in o.stations if name in undeclared]:
                self._survey.guess(o.line or 0, what, ", ".join(names))
                undeclared.difference_update(names)


def _letters(axes: set[int]) -> str:
    return "".join(LETTERS[axis] for axis in sorted(axes)) if axes else ""
