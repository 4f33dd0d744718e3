"""GNU Gama's gama-local XML."""

import math
import re
import sys
from collections import Counter
from dataclasses import dataclass, field

from adjust import Observation
from adjust.network.records import AXES, HEIGHT
from adjust.units import ARCSECOND, GON, KM, MM
from adjust.wording import listed
from store.formats.angles import parse_angle
from store.formats.gama import xml
from store.formats.gama.points import Points
from store.formats.gama.weights import Member, Weights, state_settings
from store.formats.gama.xml import Attributes
from store.formats.numbers import parse_number
from store.formats.survey import ReadOptions, Survey

CC = GON / 1e4

_SIGHT = {"from", "to", "val", "stdev", "from_dh", "to_dh", "extern"}
SIGHTS = {
    "direction": ("direction", "direction-stdev"),
    "angle": ("angle", "angle-stdev"),
    "azimuth": ("azimuth", "azimuth-stdev"),
    "z-angle": ("zenith", "zenith-angle-stdev"),
    "distance": ("distance", "distance-stdev"),
    "s-distance": ("slope_distance", "distance-stdev"),
}
_GROUPS = ("obs", "height-differences", "vectors", "coordinates")

# Where each element may stand, and its attributes; None where they only steer Gama's own output.
_GRAMMAR: dict[str, tuple[tuple[str, ...], set[str] | None]] = {
    "gama-local": (("",), None),
    "network": (("gama-local",), {"axes-xy", "angles", "epoch"}),
    "description": (("network",), None),
    "parameters": (("network",), None),
    "points-observations": (("network",), {default for _, default in SIGHTS.values()}),
    "point": (("points-observations", "coordinates"), {"id", "x", "y", "z", "fix", "adj", "extern"}),
    **dict.fromkeys(_GROUPS, (("points-observations",), {"extern"})),
    "obs": (("points-observations",), {"from", "from_dh", "orientation", "extern"}),
    **dict.fromkeys(SIGHTS, (("obs",), _SIGHT)),
    "angle": (("obs",), {"from", "bs", "fs", "val", "stdev", "from_dh", "bs_dh", "fs_dh", "extern"}),
    "dh": (("height-differences", "obs"), {"from", "to", "val", "stdev", "dist", "extern"}),
    "vec": (("vectors",), {"from", "to", "dx", "dy", "dz", "from_dh", "to_dh", "extern"}),
    "cov-mat": (_GROUPS, {"dim", "band"}),
}


def recognises(text: str) -> bool:
    """Say whether the text is XML; the reader tells the user if it is of another kind."""
    return re.match(r"\s*<(\?xml|!--|!DOCTYPE|[\w:]*gama)", text) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read a gama-local network into north, east, height and clockwise angles."""
    reader = _Reader(source)
    xml.walk(text, source, reader.opened, reader.closed)
    return reader.finished()


_NO_HEIGHTS = None, None
_UNSAID = None, None, None, "", ""  # the air, the epoch and the raw readings


@dataclass
class _Group:
    attributes: Attributes
    members: list[Member] = field(default_factory=list)
    direction_sets: dict[str, str] = field(default_factory=dict)
    has_covariance: bool = False


class _Reader:
    def __init__(self, source: str) -> None:
        self.survey = Survey(source, "Gama XML", settings={"curvature": "off"})
        self.points = Points(source)
        self.path = [""]
        self.line = 0
        self.sense = 1
        self.sigma_apr = 10.0
        self.weights = Weights(self.survey)
        self.group = _Group({})
        self.matrix_shape = (0, 0)
        self.sets = Counter[tuple[str, ...]]()

    def opened(self, tag: str, attributes: Attributes, line: int) -> None:
        parents, known = _GRAMMAR.get(tag, ((), None))
        if (
            self.path[-1] not in parents
            or known is None
            or not known.issuperset(attributes)
            or self.group.has_covariance
        ):
            self._check_grammar(tag, attributes)
        self.line = line
        if tag in SIGHTS:
            self._sight(tag, attributes)
        elif tag in _GROUPS:
            self.group = _Group(attributes)
        elif tag == "point":
            self._point(attributes)
        elif tag == "dh":
            self._height_difference(attributes)
        elif tag == "vec":
            self._vector(attributes)
        elif tag == "cov-mat":
            self.matrix_shape = int(_number(attributes, "dim")), int(_number(attributes, "band"))
        elif tag == "points-observations":
            self.weights.set_defaults(attributes)
        elif tag == "parameters":
            self._parameters(attributes)
        elif tag == "network":
            self.points.set_axes(attributes.get("axes-xy", "ne"))
            self.sense = {"left-handed": 1, "right-handed": -1}.get(
                attributes.get("angles", "left-handed").strip().lower(), 0
            )
            if not self.sense:
                raise ValueError("angles must be left-handed or right-handed")
        self.path.append(tag)

    def closed(self, text: list[str]) -> None:
        tag = self.path.pop()
        if tag == "cov-mat":
            values = [parse_number(word) for word in "".join(text).split()]
            self.weights.by_covariance(self.group.members, *self.matrix_shape, values)
            self.group.has_covariance = True
        elif tag in _GROUPS and not self.group.has_covariance:
            self.weights.by_defaults(self.group.members)

    def finished(self) -> Survey:
        survey = self.survey
        if any(o.kind == "height_difference" and o.sd is None for o in survey.observations):
            survey.settings["sd.level_per_km"] = repr(self.sigma_apr)
        if self.weights.unweighted:
            survey.warnings.append(
                f"{survey.source} gives no standard deviation for some observations "
                f"({listed(sorted(self.weights.unweighted))}), so the sd.* settings weight them."
            )
        survey.stations = self.points.stations(survey.observations)
        return survey

    def _check_grammar(self, tag: str, attributes: Attributes) -> None:
        parents, known = _GRAMMAR.get(tag, ((), None))
        if self.path[-1] not in parents:
            if len(self.path) == 1:
                raise ValueError(f"this XML holds <{tag}>, and only <gama-local> networks can be read")
            place = (
                f"belongs in <{parents[0]}>" if parents else "is not part of gama-local. Check its spelling"
            )
            raise ValueError(f"<{tag}> {place}")
        if known is not None and not attributes.keys() <= known:
            for name in sorted(attributes.keys() - known):
                if not name.startswith("xml"):
                    raise ValueError(
                        f"<{tag}> has no attribute '{name}'. It takes {listed(sorted(known), 9)}"
                    )
        if self.group.has_covariance and self.path[-1] in _GROUPS:
            raise ValueError("<cov-mat> must be the last in its group")

    def _parameters(self, attributes: Attributes) -> None:
        self.sigma_apr = _optional(attributes, "sigma-apr", self.sigma_apr) or 0
        if self.sigma_apr <= 0:
            raise ValueError("sigma-apr must be above zero")
        for attribute, key in (("sigma-act", "variance"), ("conf-pr", "confidence")):
            if attribute in attributes:
                state_settings(self.survey, {key: attributes[attribute]})

    def _add(self, unit: float, default: str, observation: Observation) -> None:
        self.group.members.append((len(self.survey.observations), unit, default))
        self.survey.observations.append(observation)

    def _where(self) -> tuple[str, int, int]:
        return self.survey.source, self.line, len(self.survey.observations) + 1

    def _next_set(self, *stations: str) -> str:
        self.sets[stations] += 1
        return str(self.sets[stations])

    def _sight(self, tag: str, attributes: Attributes) -> None:
        """Nine in ten elements of a large file come here, so it calls little and names no fields."""
        kind, default = SIGHTS[tag]
        group, survey = self.group, self.survey
        own = group.attributes | attributes
        start, label, back = _name(own, "from"), "", ""
        if default == "distance-stdev":
            value, unit = _number(own, "val"), MM
        else:
            value, unit = _angle(own)
            survey.angles = "gon" if unit == CC else "degrees"
            if self.sense < 0 and kind != "zenith":
                value, unit = -value % math.tau, -unit
            if kind == "angle":
                back = _name(own, "bs")
            elif kind == "direction" and not (label := group.direction_sets.get(start, "")):
                label = group.direction_sets[start] = self._next_set(start)
        sd = _optional(own, "stdev") if "stdev" in own else None
        hi, ht = (
            (_optional(own, "from_dh"), _optional(own, "to_dh"))
            if "from_dh" in own or "to_dh" in own
            else _NO_HEIGHTS
        )
        row = len(survey.observations)
        group.members.append((row, unit, default if sd is None else ""))
        end = _name(own, "fs" if back else "to")
        measured = kind, start, end, value, sd and sd * abs(unit), back, label, "", None, hi, ht
        survey.observations.append(
            Observation._make((*measured, *_UNSAID, survey.source, self.line, row + 1))
        )

    def _height_difference(self, attributes: Attributes) -> None:
        own = self.group.attributes | attributes
        sd, length = _optional(own, "stdev"), _optional(own, "dist")
        source, line, number = self._where()
        observation = Observation(
            "height_difference",
            _name(own, "from"),
            _name(own, "to"),
            _number(own, "val"),
            None if sd is None else sd * MM,
            length=length * KM if length else None,
            source=source,
            line=line,
            id=number,
        )
        self._add(MM, "", observation)

    def _vector(self, attributes: Attributes) -> None:
        start, end = _name(attributes, "from"), _name(attributes, "to")
        heights = [_optional(attributes, key) for key in ("from_dh", "to_dh")]
        template = Observation("vector", start, end, 0, set=self._next_set(start, end))
        for letter, (axis, sign) in self.points.axes.items():
            if axis == HEIGHT:
                template = template._replace(instrument_height=heights[0], target_height=heights[1])
            self._component(template, axis, sign, _number(attributes, f"d{letter}"))

    def _point(self, attributes: Attributes) -> None:
        name = _name(attributes, "id")
        given = {letter: value for letter in "xyz" if (value := _optional(attributes, letter)) is not None}
        observed = self.path[-1] == "coordinates"
        fix, adj = (attributes.get(key, "").strip() for key in ("fix", "adj"))
        self.points.declare(name, {} if observed else given, fix, adj, self.line)
        for letter, value in given.items() if observed else ():
            self._component(Observation("coordinate", name, "", 0), *self.points.axes[letter], value)

    def _component(self, template: Observation, axis: int, sign: int, value: float) -> None:
        source, line, number = self._where()
        where = template._replace(source=source, line=line, id=number)
        self._add(sign * MM, "", where._replace(value=sign * value, component=AXES[axis]))


def _name(attributes: Attributes, key: str) -> str:
    if name := attributes.get(key, "").strip():
        return sys.intern(name)  # one string for each station, not for each sight
    raise ValueError(f"'{key}' is missing. Name the station")


def _number(attributes: Attributes, key: str) -> float:
    try:
        return parse_number(attributes.get(key, ""), ".")
    except ValueError as error:
        raise ValueError(f"{key}: {error}. Write it like 1234.5") from None


def _optional(attributes: Attributes, key: str, default: float | None = None) -> float | None:
    return _number(attributes, key) if key in attributes and attributes[key].strip() else default


def _angle(attributes: Attributes) -> tuple[float, float]:
    """Return an angle and the unit of its standard deviation, which follows its notation."""
    text = attributes.get("val", "").strip()
    if "-" in text and text.count("-", 1) == 2:
        return parse_angle(text), ARCSECOND
    return _number(attributes, "val") * GON, CC
