"""The coordinates in a job: those that were keyed in, and those that the controller computed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adjust.columns import Floats
from adjust.units import DEGREE
from store.formats.instruments import rtk
from store.formats.instruments.jobxml.records import Record
from store.formats.instruments.polar.sightings import SAME_MARK, Place
from store.formats.survey import Survey


def grid_place(record: Record, group: str) -> Place | None:
    """Return the coordinates in Grid or ComputedGrid, if any is filled."""
    values = [record.number(f"{group}/{axis}") for axis in ("North", "East", "Elevation")]
    return None if values == [None] * 3 else Place(record.line, *values)


def earth_place(record: Record) -> Floats | None:
    """Return the geocentric coordinates of WGS84, if it is filled."""
    if not (values := record.numbers("WGS84", "Latitude Longitude Height")):
        return None
    return rtk.geocentric(values[0] * DEGREE, values[1] * DEGREE, values[2])


def vector_of(record: Record, group: str, labels: str) -> Floats | None:
    """Return three geocentric components, if they are filled."""
    return np.array(values) if (values := record.numbers(group, labels)) else None


def name_of(record: Record, path: str = "Name") -> str:
    """Return the name of a point, which must be there."""
    if name := record.text(path):
        return name
    raise ValueError(f"the {record.tag} at line {record.line} has no {path}. Mend or remove it")


def description_of(record: Record) -> str:
    """Return the code and the descriptions."""
    return " ".join(filter(None, map(record.text, ("Code", "Description1", "Description2"))))


class Best(NamedTuple):
    """A point of Reductions: what the controller takes for its best, and from which record."""

    line: int
    id: str
    place: Place | None
    earth: Floats | None


@dataclass
class _Point:
    line: int
    place: Place | None = None
    rank: float = math.inf
    description: str = ""


class Points:
    """One place for each name: as in Reductions, else as it was keyed in, else from its first shot."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self.best: dict[str, Best] = {}
        self.keyed_in: set[str] = set()
        self._points: dict[str, _Point] = {}

    def reduction(self, record: Record) -> None:
        """Read a point of Reductions."""
        name = name_of(record)
        best = Best(record.line, record.word("ID"), grid_place(record, "Grid"), earth_place(record))
        if self.best.setdefault(name, best) is not best:
            self._survey.leave(record.line, "other coordinates under a point's name", name)
        else:
            self._offer(name, record, best.place, 0)

    def given(self, record: Record) -> None:
        """Read a point that was not measured. One that is stored as a check yields to any other."""
        name, place = name_of(record), grid_place(record, "Grid")
        if place and record.word("SurveyMethod") in ("keyedin", "copied"):
            self.keyed_in.add(name)
        rank = 2 if record.word("Classification") == "check" else 1
        self._offer(name, record, place or grid_place(record, "ComputedGrid"), rank if place else 3)

    def measured(self, record: Record) -> Place | None:
        """Return what the controller computed from this one shot."""
        self._offer(name_of(record), record, place := grid_place(record, "ComputedGrid"), 3)
        return place

    def _offer(self, name: str, record: Record, place: Place | None, rank: int) -> None:
        point = self._points.setdefault(name, _Point(record.line))
        description = description_of(record)
        point.description = point.description or description
        if not place:
            return
        if point.place and max(rank, point.rank) < 3:
            pairs = zip(place[1:], point.place[1:], strict=True)
            gap = max((abs(a - b) for a, b in pairs if a is not None and b is not None), default=0)
            if gap > SAME_MARK:
                loser = point.place if rank < point.rank else place
                detail = f"{name}, {gap:.3f} m off"
                self._survey.leave(loser.line, "other coordinates under a point's name", detail)
        if rank < point.rank:
            point.place, point.rank = place, rank

    def place(self, name: str) -> Place | None:
        """Return a point's coordinates, as far as the file is read."""
        return self._points[name].place if name in self._points else None

    def all(self) -> list[tuple[str, Place, str]]:
        """Return each name, with its place and description."""
        return [(name, p.place or Place(p.line), p.description) for name, p in self._points.items()]
