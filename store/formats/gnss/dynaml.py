"""DynAdjust's DynaML: stations, measurements or both."""

import re
from dataclasses import dataclass, field

from adjust import Station
from store.formats.gama import xml
from store.formats.gnss import dynadjust
from store.formats.gnss.dynadjust import Heading, Member
from store.formats.gnss.solutions import new_survey, numbers, record, symmetric, warn_of_rejected
from store.formats.survey import ReadOptions, Survey

_DEEPEST = 5  # levels, as in the schema
_IDLE = {"Source": "sources", "MeasurementID": "database ids", "ClusterID": "database ids"}
_SIGMAS = [f"Sigma{pair}" for pair in ("XX", "XY", "XZ", "YY", "YZ", "ZZ")]
_BLOCK = [f"m{row}{column}" for row in "123" for column in "123"]


@dataclass
class _Element:
    tag: str
    line: int
    text: str = ""
    children: list["_Element"] = field(default_factory=list)
    is_taken: bool = False

    def each(self, tag: str) -> list["_Element"]:
        """Return the children of this name, which then count as read."""
        found = [child for child in self.children if child.tag.lower() == tag.lower()]
        for child in found:
            child.is_taken = True
        return found

    def value(self, tag: str, default: str | None = None) -> str:
        """Return the text of the one child of this name."""
        found = self.each(tag)
        if len(found) > 1 or (not found and default is None):
            raise ValueError(f"<{self.tag}> needs one <{tag}>, and has {len(found)}")
        return found[0].text if found else default or ""


def recognises(text: str) -> bool:
    """Say whether the text is XML whose root is DynaML's."""
    head = text[:20_000]
    return head.lstrip().startswith("<") and re.search(r"<(\w+:)?DnaXmlFormat\b", head, re.I) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read the stations, baselines and positions, holding one record at a time."""
    document = _Document(new_survey(source, "DynAdjust DynaML", options), options)
    xml.walk(text, source, document.opened, document.closed, document.written)
    warn_of_rejected(document.survey)
    return document.survey


class _Document:
    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self.survey, self._options = survey, options
        self._open: list[_Element] = []
        self._frame = self._epoch = ""

    def opened(self, tag: str, attributes: xml.Attributes, line: int) -> None:
        if len(self._open) == _DEEPEST:
            raise ValueError(f"the XML is deeper than DynaML's {_DEEPEST} levels. Export the file again")
        own = {name.lower(): text.strip() for name, text in attributes.items() if ":" not in name}
        if not self._open:
            self._frame, self._epoch = own.pop("referenceframe", ""), own.pop("epoch", "")
        for name in own.keys() - {"type", "xmlns"}:
            self.survey.leave(line, "unknown attributes", name)
        self._open.append(_Element(tag, line))

    def written(self, words: str, line: int) -> None:
        self._open[-1].text += words.strip()
        if len(self._open) == 1:
            self.survey.leave(line, "text outside the values")

    def closed(self) -> None:
        element = self._open.pop()
        if len(self._open) > 1:
            self._open[-1].children.append(element)
        elif self._open:
            try:
                self._record(element)
            except ValueError as error:
                self.survey.faulty(element.line, str(error))

    def _record(self, element: _Element) -> None:
        if element.tag.lower() == "dnastation":
            self._station(element)
        elif element.tag.lower() != "dnameasurement":
            self.survey.leave(element.line, "unknown elements", element.tag)
            return
        elif dynadjust.is_read(
            self.survey, element.line, sort := element.value("Type").upper(), element.value("Coords", "")
        ):
            self._measurement(element, sort)
        else:
            return
        self._account_for_the_rest(element)

    def _account_for_the_rest(self, element: _Element) -> None:
        if element.text and element.children:
            self.survey.leave(element.line, "text outside the values")
        for child in element.children:
            if child.is_taken:
                self._account_for_the_rest(child)
            elif child.tag not in _IDLE:
                self.survey.leave(child.line, "unknown elements", child.tag)
            elif child.text:
                self.survey.ignore(child.line, _IDLE[child.tag])

    def _station(self, element: _Element) -> None:
        name, places = element.value("Name"), element.each("StationCoord")
        if len(places) != 1 or places[0].value("Name", name) != name:
            raise ValueError(f"{name} needs one <StationCoord> of its own name")
        places[0].each("HemisphereZone")  # only of UTM, which is entered as not read
        frame = dynadjust.frame_at(self._frame, self._epoch)
        bare = Station(name, description=element.value("Description", ""), frame=frame, line=element.line)
        values = [places[0].value(tag) for tag in ("XAxis", "YAxis", "Height")]
        constraints, form = element.value("Constraints"), element.value("Type")
        dynadjust.add_station(self.survey, self._options, bare, constraints, form, values)

    def _measurement(self, element: _Element, sort: str) -> None:
        size = 1 if sort == "G" else dynadjust.cluster_size(element.value("Total"))
        own, pair = ("Clusterpoint", "PointCovariance") if sort == "Y" else ("GPSBaseline", "GPSCovariance")
        starts, parts = element.each("First"), element.each(own)
        seconds = element.each("Second")
        ends = [None] * size if sort == "Y" else [end.text for end in seconds]
        if {len(starts), len(ends), len(parts)} != {size} or (sort == "Y" and any(e.text for e in seconds)):
            raise ValueError(f"the measurement does not have {size} of <{own}>, each with its stations")
        members = [
            Member(
                record(start.text, end, numbers(map(part.value, "XYZ")), start.line),
                symmetric(numbers(map(part.value, _SIGMAS))),
                [numbers(map(block.value, _BLOCK)).reshape(3, 3) for block in part.each(pair)],
            )
            for start, end, part in zip(starts, ends, parts, strict=True)
        ]
        if (flag := element.value("Ignore", "")) not in ("", "*"):
            raise ValueError(f"<Ignore> holds '{flag}', not *")
        frame, epoch = element.value("ReferenceFrame", ""), element.value("Epoch", "")
        stated = dynadjust.frame_at(frame or self._frame, epoch or self._epoch * (frame in ("", self._frame)))
        scales = [element.value(f"{letter}scale", "") for letter in "VPLH"]
        heading = Heading(element.line, scales, stated, bool(flag))
        dynadjust.add_measurement(self.survey, self._options, heading, members)
