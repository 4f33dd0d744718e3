"""The records of a total station. What a code means depends on the program that was running."""

import cmath
import math
import re
from dataclasses import dataclass, field

from adjust.units import DEGREE, wrap
from store.formats.instruments.m5.records import Marking, Record, marking_of
from store.formats.instruments.polar import INSTRUMENT_HEIGHT, STATION, TARGET_HEIGHT, Book
from store.formats.instruments.polar.sightings import Backsight, Place, Shot
from store.formats.numbers import parse_number
from store.formats.survey import AXES_CHOICES, QuestionError, ReadOptions, Survey, holds_correction

_STATIONING = re.compile(r"STAT\b|STATION|RESEC|^S-|^FREI|^FREE")
_NO_PROGRAM = re.compile(r"(INPUT|EINGABE|PR|DR|COM-ON|COM-OFF|ADJUST|START|END)?$")
_COMPUTING = re.compile(r"STA\+OFF|CON\. ?DST|OBJ\. ?HT|VERT\. ?PL|ST-OUT|SO [PD]-LN|AREA")
_COORDINATES, _VERTICALS = ("x", "y", "n", "e", "z"), ("v1", "v2", "v3", "v4")
# The label says where the prism stood: before, behind, left or right of the point.
_OFFSETS = {
    "tv": ("away", 1),
    "th": ("away", -1),
    "tl": ("right", 1),
    "tr": ("right", -1),
    "ts": ("along", 1),
}


@dataclass
class _Stationing:
    """The sightings that find a station or its orientation, which are recorded before and after it."""

    shots: list[Shot] = field(default_factory=list)
    station: tuple[str, Place] | None = None
    orientation: tuple[int, float] | None = None  # its line, and what was added to the circle


class Elta:
    """Takes records in the order of the file."""

    def __init__(self, survey: Survey, options: ReadOptions, text: str) -> None:
        self._survey, self._options, self._book = survey, options, Book(survey, options)
        self._lines = text.split("\n")
        points = [line for line in self._lines if re.search(r"\|PI", line, re.IGNORECASE)]
        start = re.search(r"\|22 +([0-9]+) +\|", text)
        self._marking = Marking.of([marking_of(line) for line in points], int(start[1]) if start else None)
        self._axes = options.axes or _axes_shown(points, self._marking)
        self._program, self._scale = "", (0, 1.0)
        self._stationing: _Stationing | None = None
        self._offsets: dict[str, float] = {}
        self._last_shot: Shot | None = None

    def read(self, record: Record) -> None:
        """Read one record. Raises ValueError."""
        if record.kind.startswith("PI"):
            self._point(record)
        else:
            self._text(record)
        for label, which in (("th", TARGET_HEIGHT), ("ih", INSTRUMENT_HEIGHT)):
            if label in record.cells and not (label == "th" and record.kind.startswith("PI")):
                self._book.set_height(which, record.length(label))
        if (orientation := record.angle("om")) is not None:
            self._stationing = self._stationing or _Stationing()
            self._stationing.orientation = record.line, orientation
        if scale := record.cells.take("m"):
            self._scale = record.line, parse_number(scale.value)

    def _text(self, record: Record) -> None:
        text = record.marking.strip().upper()
        if _NO_PROGRAM.match(text):
            return
        self._end_stationing()
        self._program, self._last_shot = text, None
        if _STATIONING.search(text):
            self._stationing = _Stationing()
        elif not (text.startswith("POLAR") or _COMPUTING.match(text)):
            self._survey.leave(record.line, "texts whose meaning is not known", record.marking.strip())

    def _point(self, record: Record) -> None:
        cells, (name, code) = record.cells, self._marking.split(record.marking)
        if not self._marking.is_sure and code:
            self._survey.guess(
                record.line, "which part of a marking is the point's number", f"{name}, with the code {code}"
            )
        is_sighting = cells.has("hz", *_VERTICALS)
        if code[:1] in ("%", "!") or (_COMPUTING.match(self._program) and not (is_sighting and name)):
            record.skip("points and lines that a program computed or was to set out")
        elif is_sighting or cells.has("sd"):
            self._sighting(record, name, code)
        elif cells.has(*_COORDINATES) and not cells.has("hd"):
            self._coordinates(record, name, code)
        elif cells.has(*_OFFSETS):
            self._offsets |= {label: record.length(label) or 0.0 for label in _OFFSETS if label in cells}
        elif not cells.labels():
            record.skip("points without values")

    def _sighting(self, record: Record, name: str, code: str) -> None:
        offsets, self._offsets, self._last_shot = self._offsets, {}, None
        shot = Shot(
            name,
            record.line,
            record.angle("hz"),
            self._zenith(record),
            record.length("sd"),
            record.length("hd"),
        )
        line, scale = self._scale
        if (
            scale != 1
            and (shot.slope_distance or shot.distance)
            and holds_correction(self._options, self._survey.source, line, f"a scale of {scale}")
        ):
            shot.slope_distance, shot.distance = (
                d and d / scale for d in (shot.slope_distance, shot.distance)
            )
        if offsets:
            _move(shot, offsets)
        is_control = len(code) == 1 and code in "ABCDE"
        if self._stationing and self._stationing.station and not is_control:
            self._end_stationing()
        if is_control and not self._stationing and self._leads_to_an_orientation(record.line):
            self._stationing = _Stationing()
        if self._stationing:
            shot.target_height = self._book.height(TARGET_HEIGHT)
            self._stationing.shots.append(shot)
        else:
            shot.description = code if code != "0" else ""
            self._book.shot(shot)
            self._last_shot = shot

    def _zenith(self, record: Record) -> float | None:
        if "v1" in record.cells or not record.cells.has(*_VERTICALS):
            return record.angle("v1")
        self._survey.guess(record.line, "V2 and V3 count from the horizon, and V4 is a slope in per cent")
        if slope := record.cells.take("v4"):
            return math.pi / 2 - math.atan(parse_number(slope.value) / 100)
        return (math.pi / 2 - (record.angle("v2" if "v2" in record.cells else "v3") or 0)) % math.tau

    def _leads_to_an_orientation(self, line: int) -> bool:
        """With no heading, the codes A to E are those of a stationing only if its result follows them."""
        for number in range(line, len(self._lines)):
            text = self._lines[number]
            if re.search(r"\|om ", text, re.IGNORECASE):
                return True
            if re.search(r"\|PI", text, re.IGNORECASE):
                if self._marking.split(marking_of(text))[1] not in (*"ABCDES",):
                    return False
            elif not _NO_PROGRAM.match(marking_of(text).strip().upper()):
                return False
        return False

    def _coordinates(self, record: Record, name: str, code: str) -> None:
        x, y = record.length("x"), record.length("y")
        if x != y and not self._axes:
            where = f"{self._survey.source}, line {record.line}"
            raise QuestionError(
                f"{where}: the file does not show whether X is north or east.", "axes", AXES_CHOICES
            )
        north, east = (x, y) if self._axes == "ne" else (y, x)
        if record.cells.has("n", "e"):
            north, east = record.length("n"), record.length("e")
        place = Place(record.line, north, east, record.length("z"))
        shot, self._last_shot, book = self._last_shot, None, self._book
        if shot and shot.target == name and (code != "S" or shot.description == code):
            shot.own_place = place
        elif code != "S":
            book.point(name, place, "" if self._stationing or code == "0" else code)
        elif (
            place.plan is None
            and book.current
            and name in (book.station, "0", "")
            and not (self._stationing and self._stationing.station)
        ):
            self._end_stationing()
            book.point(book.station or name, place)
            book.set_up_again(place)
        else:
            if self._stationing and self._stationing.station:
                self._end_stationing()
            self._stationing = self._stationing or _Stationing()
            self._stationing.station = name, place

    def _end_stationing(self) -> None:
        done, self._stationing, book = self._stationing, None, self._book
        if not done:
            return
        line, turn = done.orientation or (0, 0.0)
        for shot in done.shots:
            shot.direction = None if shot.direction is None else (shot.direction + turn) % math.tau
            shot.remark = "with the orientation Om" if turn else ""
            if shot.zenith is not None and not shot.flat:
                self._survey.ignore(
                    shot.line, "the zenith angle of a backsight, whose heights are not recorded"
                )
                shot.in_face_two, shot.zenith = shot.zenith > math.pi, None
        # The instrument calls a backsight 0 when it is given only an azimuth.
        for shot in done.shots:
            if shot.target in ("", "0"):
                self._survey.ignore(shot.line, "backsights without a number")
        shots = [shot for shot in done.shots if shot.target not in ("", "0")]
        if done.station and not done.orientation:
            for shot in shots:
                book.resect(shot)
            shots = []
        if done.station:
            name, place = done.station
            is_announced = done.orientation or _STATIONING.search(self._program)
            book.set_up(name, place.line, place, guess="" if is_announced else "the code S marks a set-up")
        elif shots and not done.orientation and not re.match("EL", self._program):
            for shot in shots:
                self._survey.leave(shot.line, "sightings of a stationing that gave no result")
            shots = []
        if done.orientation:
            book.orient(book.station, Backsight("", line, 0.0, 0.0))
        for shot in shots:
            book.shot(shot)

    def after_a_fault(self, line: int, text: str) -> None:
        """Note what the faulty record may have changed."""
        self._last_shot = None
        code = self._marking.split(marking_of(text))[1] if "|PI" in text else ""
        if code == "S" and not re.search(r"\|(Hz|SD) ", text):
            self._stationing = None
            self._book.doubt(line, STATION)
        if re.search(r"\|Om ", text) and self._stationing:
            self._stationing.orientation = None
        is_cut_input = text.startswith("For") and text.count("|") < 6 and "|PI" not in text
        for label, which in (("|th ", TARGET_HEIGHT), ("|ih ", INSTRUMENT_HEIGHT)):
            if label in text or (is_cut_input and which == TARGET_HEIGHT):
                self._book.doubt(line, which)

    def finish(self) -> None:
        """Write the stations and observations."""
        self._end_stationing()
        self._book.finish()


def _move(shot: Shot, offsets: dict[str, float]) -> None:
    sizes = {"away": 0.0, "right": 0.0, "along": 0.0}
    for label, size in offsets.items():
        sizes[_OFFSETS[label][0]] += size * _OFFSETS[label][1]
    shot.in_face_two = (shot.zenith or 0) > math.pi
    zenith = shot.reduced("zenith") or math.pi / 2
    along = sizes["along"]
    shot.move(
        away=sizes["away"] + along * math.sin(zenith), right=sizes["right"], up=along * math.cos(zenith)
    )


def _axes_shown(points: list[str], marking: Marking) -> str:
    """The circle is oriented, so a shot's own coordinates show which of them is north."""
    origin, sight = None, ("", 0.0)
    for text in points:
        name, code = marking.split(marking_of(text))
        cells = dict(re.findall(r"\|(x|y|hz) +(-?[0-9]+\.?[0-9]* \w+)", text.lower()))
        if "hz" in cells:
            value, unit = cells["hz"].split()
            sight = name, float(value) * {"gon": 0.9, "grd": 0.9, "mil": 0.05625}.get(unit, 1) * DEGREE
        elif cells.keys() == {"x", "y"}:
            here = complex(*(float(cells[axis].split()[0]) for axis in "xy"))
            if sight[0] == name and origin is not None:
                bearing = cmath.phase(here - origin)
                fits = [
                    abs(wrap(azimuth - sight[1])) < DEGREE for azimuth in (bearing, math.pi / 2 - bearing)
                ]
                if fits[0] != fits[1]:
                    return "ne" if fits[0] else "en"
            elif code == "S":
                origin = here
            sight = "", 0.0
    return ""
