"""The elements of a gama-local file as they come: each is read, has no effect, or is reported."""

import math
from collections.abc import Callable

from adjust import DataError
from store.formats.gama import grammar
from store.formats.gama.grammar import GRAMMAR, GROUPS, HEADINGS, SIGHTS
from store.formats.gama.groups import Groups
from store.formats.gama.points import Points
from store.formats.gama.values import angle_of, optional
from store.formats.gama.weights import Weights
from store.formats.gama.xml import Attributes
from store.formats.program_options import as_settings, do_without
from store.formats.survey import AXES_CHOICES, QuestionError, ReadOptions, Survey

_UNKNOWN = (), set[str]()
_VALUES = {**dict.fromkeys(SIGHTS, 1), "dh": 1, "vec": 3}  # the rows that each has in a covariance matrix
_SETTINGS = {"sigma-act": "variance", "conf-pr": "confidence"}


class Document:
    """Follows the nesting. A faulty element is left with all that it holds."""

    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self._survey, self._options = survey, options
        self._points, self._weights = Points(survey), Weights(survey)
        self._groups = Groups(survey, self._points, self._weights)
        self._path = [""]
        self._depth_left = 0  # how deep inside a faulty element
        self._is_weighted = False  # the open group has had its <cov-mat>
        self._matrix: tuple[Attributes, int] = {}, 0
        self._numbers: list[str] = []
        self._sigma_apr = 10.0
        self._ellipsoid: dict[int, Attributes] = {}  # the <parameters> that name one, by line

    def opened(self, tag: str, attributes: Attributes, line: int) -> None:
        """Take an element's start."""
        if self._depth_left:
            self._depth_left += 1
            self._survey.leave(line, "elements inside a faulty one")
            return
        parents, read = GRAMMAR.get(tag, _UNKNOWN)
        try:
            if self._path[-1] not in parents or not read.issuperset(attributes) or self._is_weighted:
                self._check(tag, attributes, line)
            if tag in SIGHTS:
                self._groups.sight(tag, attributes, line)
            else:
                self._other(tag, attributes, line)
        except ValueError as error:
            self._survey.faulty(line, str(error))
            self._leave(tag)
        else:
            self._path.append(tag)

    def closed(self) -> None:
        """Take an element's end."""
        if self._depth_left:
            self._depth_left -= 1
        elif (tag := self._path.pop()) == "cov-mat":
            self._is_weighted = True
            try:
                self._groups.weight_by_matrix(self._matrix[0], " ".join(self._numbers))
            except ValueError as error:
                self._survey.faulty(self._matrix[1], str(error))
                self._groups.leave()
        elif tag in GROUPS:
            if not self._is_weighted:
                self._groups.weight_by_defaults()
            self._is_weighted = False

    def written(self, text: str, line: int) -> None:
        """Take text between tags. An element that has lost its '<' comes as such."""
        if self._depth_left:
            return
        if self._path[-1] == "cov-mat":
            self._numbers.append(text)
        elif self._path[-1] != "description":
            for number, words in enumerate(text.split("\n"), line):
                if words.strip():
                    self._survey.leave(number, "text between the elements", " ".join(words.split())[:40])
            if self._path[-1] in GROUPS:
                self._groups.keep_place(None)

    def finish(self) -> None:
        """Add what is known only at the end."""
        survey = self._survey
        if self._has_levels_to_weight():
            survey.settings["sd.level_per_km"] = repr(self._sigma_apr)
        for line, attributes in self._ellipsoid.items():
            if any(o.kind == "zenith" for o in survey.observations):
                survey.leave(line, _about_the_ellipsoid(attributes))
            else:
                survey.ignore(line, "latitude and ellipsoid, as there are no zenith angles")
        survey.stations = self._points.stations()

    def _has_levels_to_weight(self) -> bool:
        return any(o.kind == "height_difference" and o.sd is None for o in self._survey.observations)

    def _check(self, tag: str, attributes: Attributes, line: int) -> None:
        parents, read = GRAMMAR.get(tag, _UNKNOWN)
        if (parent := self._path[-1]) not in parents:
            if not parent:
                raise DataError(f"{self._survey.source}, line {line}: {grammar.misplaced(tag, parent)}.")
            raise ValueError(grammar.misplaced(tag, parent))
        if self._is_weighted:
            raise ValueError("<cov-mat> must be the last in its group")
        for name in attributes:
            if name in read or grammar.is_markup(name):
                continue
            if what := grammar.idle(tag, name):
                self._survey.ignore(line, what)
            elif tag in ("network", "points-observations"):
                do_without(self._survey, self._options, line, grammar.unknown(tag, name))
            elif tag in HEADINGS:
                self._survey.leave(line, f"the attribute '{name}' of <{tag}>, which is not known")
            else:
                raise ValueError(grammar.unknown(tag, name))

    def _leave(self, tag: str) -> None:
        self._depth_left = 1
        if self._path[-1] not in GROUPS or self._is_weighted:
            return
        if tag.startswith("cov"):
            self._is_weighted = True
            self._groups.leave()
        else:
            self._groups.keep_place(_VALUES.get(tag))

    def _other(self, tag: str, attributes: Attributes, line: int) -> None:
        if tag in GROUPS:
            self._groups.begin(attributes)
        elif tag == "point":
            self._groups.point(attributes, line, is_observed=self._path[-1] == "coordinates")
        elif tag == "dh":
            self._groups.height_difference(attributes, line)
        elif tag == "vec":
            self._groups.vector(attributes, line)
        elif tag == "cov-mat":
            self._matrix, self._numbers = (attributes, line), []
        elif tag == "description":
            self._survey.ignore(line, "the description")
        elif tag == "points-observations":
            self._weights.forget_defaults()
            self._each_option(tag, attributes, line, self._weights.set_default)
        elif tag == "parameters":
            self._parameters(attributes, line)
        elif tag == "network":
            self._network(attributes, line)

    def _each_option(
        self, tag: str, attributes: Attributes, line: int, take: Callable[[str, str], None]
    ) -> None:
        """These attributes bear on all observations, so a bad one is not left like a faulty record."""
        for key, text in attributes.items():
            try:
                if key in GRAMMAR[tag][1]:
                    take(key, text)
            except ValueError as error:
                do_without(self._survey, self._options, line, str(error))

    def _network(self, attributes: Attributes, line: int) -> None:
        if self._survey.observations:
            self._survey.guess(line, "a further <network> belongs to the first")
        try:
            self._points.set_axes(attributes.get("axes-xy", "ne"))
        except ValueError as error:
            if not self._options.axes:
                raise QuestionError(
                    f"{self._survey.source}, line {line}: {error}.", "axes", AXES_CHOICES
                ) from None
            self._points.set_axes(self._options.axes)
        sense = attributes.get("angles", "left-handed").strip().lower()
        self._groups.sense = -1 if sense == "right-handed" else 1
        if sense not in ("left-handed", "right-handed"):
            reason = f"angles cannot be '{sense}'. Use left-handed (clockwise, the default) or right-handed"
            do_without(self._survey, self._options, line, reason)

    def _parameters(self, attributes: Attributes, line: int) -> None:
        def take(key: str, text: str) -> None:
            if key in _SETTINGS:
                self._survey.settings |= as_settings({_SETTINGS[key]: text})
            elif key != "sigma-apr":
                self._ellipsoid[line] = attributes
            elif (sigma := optional(attributes, key)) is not None:
                if sigma <= 0:
                    raise ValueError("sigma-apr must be above zero")
                if sigma != self._sigma_apr and self._has_levels_to_weight():
                    self._survey.guess(line, "sigma-apr also weights the height differences before it")
                self._sigma_apr = sigma

        self._each_option("parameters", attributes, line, take)


def _about_the_ellipsoid(attributes: Attributes) -> str:
    try:
        latitude = f" reduce.latitude={math.degrees(angle_of(attributes, 'latitude')[0]):.4g}"
    except ValueError:
        latitude = ""
    return (
        "latitude and ellipsoid, by which Gama turns the plumb lines to the network's middle. Here they stay "
        "parallel, so heights differ from Gama's. For heights above the curved earth, set curvature=on "
        f"reduce.refraction=0{latitude}"
    )
