"""Tables laid out as a field book: a row for each sighting, and a column for each kind."""

import math
import re

from adjust import Observation
from adjust.network.kinds import ANGULAR_NAMES
from adjust.units import ARCSECOND, DEGREE, MM, PPM, wrap
from store.formats.survey import Survey
from store.formats.tables import spellings
from store.formats.tables.columns import OWN_SDS, SECOND_FACES, WIDE_KINDS
from store.formats.tables.derived import OwnResults
from store.formats.tables.from_cells import Cells, Notation, is_blank
from store.formats.tables.section import Section

_IN_SPACE = {"zenith", "slope_distance"}
_NO_HEIGHTS = {"instrument_height": "", "target_height": ""}
_ON_THE_CIRCLE = ("direction", "azimuth", "true_azimuth")
# Faces that differ by more are no pair. Collimation and index errors stay well below the first.
_FACE_ANGLE, _FACE_LENGTH, _FACE_SHARE = 180 * ARCSECOND, 10 * MM, 20 * PPM
_SHIFTED = DEGREE  # a repeated reading this far off belongs to another setting of the circle


class Faces:
    """Reads a column that says in which face each row was observed."""

    def __init__(self, section: Section) -> None:
        marks = {spellings.folded(cell) for k in section.find("face") for cell in section.sample(k)}
        # D is direct beside R or I, and droite or desno beside G or L.
        self._second = "|".join(
            [
                spellings.SECOND_FACE,
                *["d|cd"] * bool(marks & {"g", "cg", "l"}),
                *["i"] * (marks == {"d", "i"}),
            ]
        )

    def is_second(self, cells: Cells) -> bool | None:
        """Return whether a row is in face two, if it says."""
        if not (mark := spellings.folded(cells.get("face", "")).rstrip(".")):
            return None
        if re.fullmatch(self._second, mark):
            return True
        if re.fullmatch(f"{spellings.FIRST_FACE}|g|d|cd", mark):
            return False
        raise ValueError(f"face: '{cells['face']}' is not known. Write I or II")


def in_face_one(o: Observation, written: str) -> Observation:
    """Return a reading of face two as it would be in face one, if it is of the horizontal circle."""
    if o.kind not in _ON_THE_CIRCLE or o.value is None:
        return o
    return o._replace(value=(o.value + math.pi) % math.tau, readings=f"II {written}")


class FieldBook:
    """Takes the rows of one table in order."""

    def __init__(self, section: Section, notation: Notation, survey: Survey) -> None:
        self._survey, self._source, self._notation = survey, section.source, notation
        names = {*section.names, *section.constants}
        self._columns = [
            (kind, name, notation.for_column(name, OWN_SDS[kind]))
            for kind in WIDE_KINDS
            for name in (kind, SECOND_FACES.get(kind), "elevation_angle" * (kind == "zenith"))
            if name and name in names
        ]
        self._faces, self._results = Faces(section), OwnResults(section, notation, survey)
        self._directions: dict[tuple[str, ...], float] = {}
        self._are_turned = True  # whether a column of face two holds the circle as it was read

    def observations(self, cells: Cells, line: int) -> list[Observation]:
        """Return the observations of one row."""
        columns = [column for column in self._columns if not is_blank(cells.get(column[1], ""))]
        kinds = {kind for kind, _, _ in columns}
        found: dict[str, list[Observation]] = {}
        for kind, name, notation in columns:
            o = notation.observation(self._own_cells(cells, kind, name, kinds), self._source, line)
            if name == "elevation_angle" and o.value is not None:
                o = o._replace(value=(math.pi / 2 - o.value) % math.tau, readings=f"elevation {cells[name]}")
            found.setdefault(kind, []).append(o)
        is_second = self._is_second(cells, found)
        for kind, readings in found.items():
            if len(readings) > 1:
                found[kind] = self._paired(readings[0], readings[-1], cells)
            elif kind not in cells or is_blank(cells[kind]):
                written = cells.get(SECOND_FACES[kind], "")
                found[kind] = [in_face_one(readings[0], written)] if self._are_turned else readings
            elif is_second:
                found[kind] = [in_face_one(readings[0], cells[kind])]
        if "direction" in found:
            found["direction"][0] = self._repeated(found["direction"][0], cells, is_second is None)
        self._account(cells, kinds, line)
        return [o for kind in self._results.measured(found, cells, line) for o in found[kind]]

    def finish(self) -> None:
        """Report the results that could not be checked."""
        self._results.finish()

    def _own_cells(self, cells: Cells, kind: str, name: str, kinds: set[str]) -> Cells:
        own = {
            **cells,
            "kind": kind,
            "value": cells[name],
            "sd": cells.get(OWN_SDS[kind]) or cells.get("sd", ""),
        }
        # Beside a zenith angle, a height difference is the instrument's own, from mark to mark.
        if kind not in (_IN_SPACE & kinds or {"height_difference"}):
            own |= _NO_HEIGHTS
        own["backsight"] = cells.get("backsight", "") if kind == "angle" else ""
        own["length_km"] = cells.get("length_km", "") if kind == "height_difference" else ""
        return own

    def _is_second(self, cells: Cells, found: dict[str, list[Observation]]) -> bool | None:
        stated = self._faces.is_second(cells)
        zeniths = [o.value for o in found.get("zenith", ()) if o.value is not None]
        if len(zeniths) != 1 or any(cells.get(name) for name in SECOND_FACES.values()):
            return stated
        if stated is False and zeniths[0] > math.pi:
            raise ValueError("the row is marked as face I, but its zenith angle is of face II. Mend one")
        return stated or zeniths[0] > math.pi

    def _paired(self, one: Observation, two: Observation, cells: Cells) -> list[Observation]:
        """Return the mean of two faces, or both if they disagree."""
        if one.value is None or two.value is None:
            return [one]
        kind, first, second, line = one.kind, one.value, two.value, one.line or 0
        if kind == "zenith":
            first, second = (min(value, math.tau - value) for value in (first, second))
        elif kind in _ON_THE_CIRCLE:
            self._are_turned = abs(wrap(second - first)) > _SHIFTED
            second += math.pi * self._are_turned
            if not self._are_turned:
                self._survey.guess(line, "face II is already turned to face I", source=self._source)
        is_angle = kind in ANGULAR_NAMES
        gap = wrap(second - first) if is_angle else second - first
        written = [f"I {cells.get(kind, '')}", f"II {cells.get(SECOND_FACES[kind], '')}"]
        if abs(gap) <= (_FACE_ANGLE if is_angle else _FACE_LENGTH + _FACE_SHARE * first):
            mean = first + gap / 2
            return [one._replace(value=mean % math.tau if is_angle else mean, readings="; ".join(written))]
        what = "faces that disagree are two observations; exclude the wrong one"
        self._survey.guess(line, what, one.name, self._source)
        second = second % math.tau if is_angle else second
        return [
            one._replace(value=first, readings=written[0]),
            two._replace(value=second, readings=written[1]),
        ]

    def _repeated(self, o: Observation, cells: Cells, may_be_second: bool) -> Observation:
        """Hold a direction against the set's first one to that target."""
        if o.value is None:
            return o
        first = self._directions.setdefault((o.from_station, o.set, o.epoch, o.to_station), o.value)
        if may_be_second and not o.readings and abs(wrap(o.value - first - math.pi)) < _FACE_ANGLE:
            self._survey.guess(o.line or 0, "a repeat half a turn away is in face II", source=self._source)
            return in_face_one(o, cells["direction"])
        if abs(wrap(o.value - first)) > _SHIFTED:
            what = "a repeat over 1° off stays in its set; if the circle was moved, give a column set"
            self._survey.guess(o.line or 0, what, o.name, self._source)
        return o

    def _account(self, cells: Cells, kinds: set[str], line: int) -> None:
        survey, source = self._survey, self._source
        if not kinds:
            survey.leave(line, "rows without a measured value", source=source)
            return
        if cells.get("backsight") and "angle" not in kinds:
            survey.leave(line, "a backsight in a row without an angle", source=source)
        if cells.get("length_km") and "height_difference" not in kinds:
            survey.leave(line, "a section's length in a row without a height difference", source=source)
        if not kinds & {*_IN_SPACE, "height_difference"} and any(map(cells.get, _NO_HEIGHTS)):
            survey.ignore(line, "instrument and target heights of sightings in plan", source)
        if len(kinds & {"direction", "angle", "azimuth"}) > 1:
            survey.guess(
                line, "each horizontal angle in a row was measured, and none computed", source=source
            )
        if "angle" in kinds and kinds & {"distance", *_IN_SPACE}:
            survey.guess(line, "a distance or zenith beside an angle is to its foresight", source=source)
