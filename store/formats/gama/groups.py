"""The observations of gama-local, group by group. Each element is read whole, or raises ValueError."""

import math
from collections import Counter
from dataclasses import dataclass, field

from adjust import Observation
from adjust.network.records import AXES, HEIGHT
from adjust.units import KM, MM
from store.formats.gama.grammar import SIGHTS
from store.formats.gama.points import Points
from store.formats.gama.values import CC, angle_of, name_of, number_of, optional
from store.formats.gama.weights import LEFT, Member, Weights
from store.formats.gama.xml import Attributes
from store.formats.numbers import parse_number
from store.formats.survey import Survey

_NO_HEIGHTS = None, None
_UNSAID = None, None, None, "", ""  # the air, the epoch and the raw readings
_AFTER_LINE = Observation("", "", "", None)[Observation._fields.index("line") + 1 : -1]


@dataclass
class _Group:
    attributes: Attributes
    first_row: int
    members: list[Member] = field(default_factory=list)
    direction_sets: dict[str, str] = field(default_factory=dict)
    gaps: list[int] = field(default_factory=list)  # places of left elements with an unknown count of values


class Groups:
    """Keeps the open group. `sense` is -1 where angles turn anticlockwise."""

    def __init__(self, survey: Survey, points: Points, weights: Weights) -> None:
        self._survey, self._points, self._weights = survey, points, weights
        self._group = _Group({}, 0)
        self._sets = Counter[tuple[str, ...]]()
        self.sense = 1

    def begin(self, attributes: Attributes) -> None:
        """Open a group."""
        self._group = _Group(attributes, len(self._survey.observations))

    def keep_place(self, count: int | None) -> None:
        """Let a faulty element keep its rows of the covariance matrix, if it is known how many."""
        if count is None:
            self._group.gaps.append(len(self._group.members))
        else:
            self._group.members += [LEFT] * count

    def weight_by_defaults(self) -> None:
        """End a group that has no covariance matrix."""
        self._weights.by_defaults(self._group.members)

    def weight_by_matrix(self, attributes: Attributes, text: str) -> None:
        """End a group with its <cov-mat>."""
        size, band = (number_of(attributes, key) for key in ("dim", "band"))
        if size % 1 or band % 1:
            raise ValueError("<cov-mat> needs whole numbers for dim and band")
        values, members = [parse_number(word) for word in text.split()], self._group.members
        if len(gaps := self._group.gaps) == 1 and size <= len(values):
            members[gaps[0] : gaps[0]] = [LEFT] * (int(size) - len(members))
        self._weights.by_covariance(members, int(size), int(band), values)

    def leave(self) -> None:
        """Take back the group's observations, whose weights are in doubt."""
        for o in self._survey.observations[self._group.first_row :]:
            self._survey.leave(o.line or 0, "observations whose <cov-mat> is faulty")
        del self._survey.observations[self._group.first_row :]

    def sight(self, tag: str, attributes: Attributes, line: int) -> None:
        """Nine in ten elements of a large file come here, so it calls little and names no fields."""
        kind, default = SIGHTS[tag]
        group, survey = self._group, self._survey
        own = group.attributes | attributes
        start, label, back = name_of(own, "from"), "", ""
        if kind == "angle":
            back, end = _ends_of_angle(own)
        else:
            end = name_of(own, "to")
        if default == "distance-stdev":
            value, unit = number_of(own, "val"), MM
            if value <= 0:
                raise ValueError("a distance must be above zero. Correct it, or remove it")
        else:
            value, unit = angle_of(own)
            survey.angles = "gon" if unit == CC else "degrees"
            if self.sense < 0 and kind != "zenith":
                value, unit = -value % math.tau, -unit
        sd = optional(own, "stdev") if "stdev" in own else None
        hi, ht = (
            (optional(own, "from_dh"), optional(own, "to_dh"))
            if "from_dh" in own or "to_dh" in own
            else _NO_HEIGHTS
        )
        if start == end or back in (start, end):
            raise ValueError(f"<{tag}> names the same station twice. Check the names")
        if kind == "direction" and not (label := group.direction_sets.get(start, "")):
            label = group.direction_sets[start] = self._next_set(start)
        row = len(survey.observations)
        group.members.append((row, unit, default if sd is None else ""))
        measured = kind, start, end, value, sd and sd * abs(unit), back, label, "", None, hi, ht
        survey.observations.append(
            Observation._make((*measured, *_UNSAID, survey.source, line, *_AFTER_LINE, row + 1))
        )

    def height_difference(self, attributes: Attributes, line: int) -> None:
        """Read a <dh>."""
        own = self._group.attributes | attributes
        sd, length = optional(own, "stdev"), optional(own, "dist")
        rise = Observation(
            "height_difference",
            name_of(own, "from"),
            name_of(own, "to"),
            number_of(own, "val"),
            sd and sd * MM,
            length=length * KM if length else None,
        )
        self._add(rise, MM, "", line)

    def vector(self, attributes: Attributes, line: int) -> None:
        """Read a <vec>."""
        start, end = name_of(attributes, "from"), name_of(attributes, "to")
        values = {letter: number_of(attributes, f"d{letter}") for letter in "xyz"}
        low, high = optional(attributes, "from_dh"), optional(attributes, "to_dh")
        if (low or 0) != (high or 0):
            what = "from_dh and to_dh reduce a vector to the marks, where Gama passes over them"
            self._survey.guess(line, what, f"{(low or 0) - (high or 0):+.3f} m")
        template = Observation("vector", start, end, 0, set=self._next_set(start, end))
        for letter, (axis, _) in self._points.axes.items():
            if axis == HEIGHT:
                template = template._replace(instrument_height=low, target_height=high)
            self._component(template, letter, values[letter], line)

    def point(self, attributes: Attributes, line: int, *, is_observed: bool) -> None:
        """Read a <point>, which in <coordinates> is an observation as well."""
        name = name_of(attributes, "id")
        given = {letter: value for letter in "xyz" if (value := optional(attributes, letter)) is not None}
        self._points.declare(name, {} if is_observed else given, *_roles(attributes), line)
        for letter, value in given.items() if is_observed else ():
            self._component(Observation("coordinate", name, "", 0), letter, value, line)

    def _component(self, template: Observation, letter: str, value: float, line: int) -> None:
        axis, sign = self._points.axes[letter]
        self._add(template._replace(value=sign * value, component=AXES[axis]), sign * MM, "cov-mat", line)

    def _add(self, observation: Observation, unit: float, default: str, line: int) -> None:
        row = len(self._survey.observations)
        self._group.members.append((row, unit, default))
        self._survey.observations.append(
            observation._replace(source=self._survey.source, line=line, id=row + 1)
        )

    def _next_set(self, *stations: str) -> str:
        self._sets[stations] += 1
        return str(self._sets[stations])


def _ends_of_angle(attributes: Attributes) -> tuple[str, str]:
    """Old files have the backsight in 'to', and the foresight in 'rs'."""
    if "to" not in attributes and "rs" not in attributes:
        return name_of(attributes, "bs"), name_of(attributes, "fs")
    if "bs" in attributes or "fs" in attributes:
        raise ValueError("<angle> takes bs and fs, or else the old to and rs. Do not mix them")
    return name_of(attributes, "to"), name_of(attributes, "rs")


def _roles(attributes: Attributes) -> tuple[str, str]:
    """Return the letters of fix and adj, with those that old files give in words."""
    fix, adj = attributes.get("fix", "").strip(), attributes.get("adj", "").strip()
    for key, letters in (("xy", "xy"), ("height", "z")):
        match attributes.get(key, "unused").strip():
            case "fixed":
                fix += letters
            case "free":
                adj += letters
            case "constrained":
                adj += letters.upper()
            case word if word != "unused":
                raise ValueError(f"{key} cannot be '{word}'. Use fix or adj, and z for a height")
    return fix, adj
