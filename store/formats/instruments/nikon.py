"""Nikon RAW, which Trimble's M3 and Ruide's instruments write too."""

import math
import re
from statistics import fmean

from adjust import DataError
from adjust.units import ARCSECOND, wrap
from store.formats.angles import UNITS, parse_angle
from store.formats.instruments.damage import Digits, read_joined
from store.formats.instruments.polar import INSTRUMENT_HEIGHT, STATION, TARGET_HEIGHT, Book
from store.formats.instruments.polar.sightings import Backsight, Place, Shot
from store.formats.numbers import parse_number
from store.formats.survey import (
    AXES_CHOICES,
    FEET,
    QuestionError,
    ReadOptions,
    Survey,
    each_line,
    foot,
    unit_of_length,
)

_START = re.compile(r"\A\s*CO,.*\n(.*\n){0,40}(CO,(Dist Units|HA Raw)|(ST|SS|F1|MP|UP),)", re.IGNORECASE)
_JOINT = re.compile(r"(?<=[^*\s,])(?=SS,[^,]*,[-0-9.]*,[-0-9.]*,[-0-9.]+,)")
_TIME = re.compile(r"([0-9]{1,2}:[0-9]{2}(:[0-9]{2})?)?")
_POINTS = ("UP", "MP", "MC", "CC", "RE")
_LEFT = {
    "*SS": "starred shots, which a later one seems to replace",
    "SO": "records of setting out",
    "CP": "control point shots",
}
# What each line of the header may say. Only the first of each is borne out by a real file.
_HEADER = {
    "zero azimuth": ("north", "south"),
    "zero va": ("zenith", "horizon", "compass"),
    "ha raw data": ("azimuth", "ha zero to bs"),
}
_SAME_CIRCLE = 0.5 * ARCSECOND


def recognises(text: str) -> bool:
    """Say whether comments lead to a Nikon header or record."""
    return _START.search(text, 0, 4000) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read set-ups, sightings and coordinates."""
    reader = _Reader(Survey(source, "Nikon RAW", lenient=options.faulty != "refuse"), options)
    each_line(text, reader.survey, reader.read_line)
    reader.finish()
    return reader.survey


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self.survey, self.options, self.book = survey, options, Book(survey, options)
        self.line, self.digits = 0, Digits()
        self.header: dict[str, str] = {}
        self.faces: list[Shot] = []  # F1 and F2 records, which wait until their circle is known
        self.turn: float | None = None  # from that circle to the one of the SS records
        self.last: Shot | None = None

    def read_line(self, line: int, text: str) -> None:
        read_joined(line, _JOINT.split(text.strip()), self._read, self.survey)

    def _read(self, line: int, text: str) -> None:
        kind, *fields = (field.strip() for field in text.split(","))
        self.line, kind = line, kind.upper()
        if kind == "CO":
            self._comment(text.partition(",")[2].strip())
            return
        if kind not in ("F1", "F2"):
            self._enter_faces()
        if kind == "ST":
            try:
                self._set_up(fields)
            except ValueError:
                self.book.doubt(line, STATION)
                raise
        elif kind in ("SS", "F1", "F2"):
            self._shot(kind, fields)
        elif kind in _POINTS:
            self._point(fields)
        elif re.fullmatch(r"\*?[A-Z][A-Z0-9]", kind) and fields:
            self.survey.leave(line, _LEFT.get(kind, f"records of type {kind}"))
        else:
            raise ValueError("this is not a Nikon RAW record. Mend or remove it")

    def _comment(self, text: str) -> None:
        label, _, said = (part.strip() for part in text.partition(":"))
        label = {"va": "zero va"}.get(label.lower(), label.lower())
        if label in (*_HEADER, "dist units", "angle units", "coord order"):
            self._setting(label, said.lower())
        elif label == "instrument":
            self.header[label] = said
            self.survey.name_instrument(self.line, said)
        elif label == "s/n":
            self.survey.name_instrument(self.line, f"{self.header.get('instrument', '')} {said}")
        elif label == "o/s msr" and self.last:
            self.last.remark = "offset shot"
            self.survey.guess(self.line, "the shot before an O/S comment holds its offset already")
        elif label == "temp":
            self.survey.ignore(
                self.line, "the atmosphere and prism constant, which the instrument has applied"
            )
        elif text.upper().startswith("TI "):
            self._input(text)
        else:
            self.survey.ignore(self.line, "comments")

    def _setting(self, label: str, said: str) -> None:
        if choices := _HEADER.get(label):
            if not (said := next((choice for choice in choices if said.startswith(choice)), "")):
                cause = f"{self.survey.source}, line {self.line}: its {label} is not known."
                if self.options.faulty != "leave":
                    raise QuestionError(cause, "faulty", {"leave": f"take it for {choices[0]}"})
                self.survey.guess(self.line, f"{label} is {choices[0]}")
            elif said != choices[0]:
                self.survey.guess(self.line, f"{label} '{said}' means what it says")
        self.header[label] = said

    def _input(self, text: str) -> None:
        """The M3's own program notes heights and circle settings, but no station."""
        book, height = self.book, re.search(r"\bih +(\S+)", text, re.IGNORECASE)
        self._enter_faces()
        new = self._length(height[1]) if height else book.height(INSTRUMENT_HEIGHT)
        is_moved, is_turned = new != book.height(INSTRUMENT_HEIGHT), "hz" in text.lower()
        book.set_height(INSTRUMENT_HEIGHT, new)
        if book.current and book.current.shots and (is_moved or is_turned):
            why = "a new instrument height or circle setting is a new set-up"
            book.new_circle(self.line, guess=why)
        elif not height:
            self.survey.ignore(self.line, "comments")

    def _length(self, text: str) -> float | None:
        if not text:
            return None
        said, source = self.header.get("dist units", ""), self.survey.source
        if said.startswith("met"):
            unit = 1.0
        elif re.search(r"f(ee|oo)?t", said) and "inch" not in said:
            own = "us" if re.search(r"\bus", said) else "international" if "int" in said else ""
            unit = FEET[own] if own else foot(self.options, source, self.line)
        else:
            unit = unit_of_length(
                self.options, f"{source}, line {self.line}: no known unit of length is stated."
            )
        return parse_number(text) * unit

    def _angle(self, text: str) -> float | None:
        if not text:
            return None
        said = self.header.get("angle units", "")
        if said.startswith("mil"):
            raise DataError(
                f"{self.survey.source}, line {self.line}: the angles are in mils, which are not read. "
                "Set the instrument to degrees or gon, and download the job again."
            )
        unit = "packed" if said == "dddmmss" else "gon" if said.startswith("gon") else self.options.angles
        if not unit:
            cause = f"{self.survey.source}, line {self.line}: no known unit of angles is stated."
            raise QuestionError(cause, "angles", UNITS)
        self.survey.angles = "gon" if unit == "gon" else "degrees"
        return parse_angle(text, unit)

    def _point(self, fields: list[str]) -> None:
        if len(fields) < 5:
            raise ValueError("a coordinate is missing. The line is cut short; mend or remove it")
        if fields[5:] and fields[6:] and re.fullmatch(r"[0-9]+", fields[5]) and "." not in fields[2]:
            raise ValueError("it has too many fields. If numbers have decimal commas, write points")
        first, second, height = map(self._length, fields[2:5])
        if (order := self.header.get("coord order", "")[:2]) not in AXES_CHOICES and not (
            order := self.options.axes
        ):
            cause = f"{self.survey.source}, line {self.line}: no known order of the coordinates is stated."
            raise QuestionError(cause, "axes", AXES_CHOICES)
        north, east = (first, second) if order == "ne" else (second, first)
        self.book.point(fields[0], Place(self.line, north, east, height), ",".join(fields[5:]).strip(","))
        if fields[1]:
            self.survey.ignore(self.line, "point ids")

    def _set_up(self, fields: list[str]) -> None:
        self.turn, self.last = None, None
        if len(fields) < 7 or not fields[0] or any(fields[7:]):
            raise ValueError("a set-up has seven fields, and the station's name first. Mend or remove it")
        height, (azimuth, circle) = self._length(fields[4]), map(self._angle, fields[5:7])
        self.digits.note(self.line, "angle", fields[6], ends_the_line=True)
        reading = {"azimuth": azimuth, "ha zero to bs": 0.0}.get(self.header.get("ha raw data", ""), circle)
        if None not in (reading, circle) and reading != circle:
            self.survey.guess(
                self.line, "the shots count as the header says, and not from the set-up's circle"
            )
        if azimuth is not None and self.header.get("zero azimuth") == "south":
            azimuth += math.pi
        self.book.orient(
            fields[0], Backsight(fields[2], self.line, circle if reading is None else reading, azimuth)
        )
        if height is None:
            self.book.forget_instrument_height(self.line)
        else:
            self.book.set_height(INSTRUMENT_HEIGHT, height)

    def _shot(self, kind: str, fields: list[str]) -> None:
        self.last = None
        if len(fields) < 5:
            raise ValueError("an angle is missing. The line is cut short; mend or remove it")
        if not _TIME.fullmatch("".join(fields[5:6])):
            raise ValueError(f"'{fields[5]}' is no time. If numbers have decimal commas, write points")
        height, slope = map(self._length, fields[1:3])
        direction, vertical = map(self._angle, fields[3:5])
        self.digits.note(self.line, "angle", fields[4], ends_the_line=len(fields) == 5)
        if vertical is not None and self.header.get("zero va") in ("horizon", "compass"):
            vertical = (math.pi / 2 - vertical) % math.tau
            is_second = kind == "F2" and self.header["zero va"] == "compass"
            vertical = math.tau - vertical if is_second else vertical
        if (direction, vertical, slope) == (None, None, None) or not fields[0]:
            raise ValueError("it holds no target or no measurement. Mend or remove it")
        if height is None and self.book.height(TARGET_HEIGHT) is not None:
            self.survey.guess(self.line, "a target height that is not recorded is the one before")
        elif height is not None:
            self.book.set_height(TARGET_HEIGHT, height)
        shot = Shot(fields[0], self.line, direction, vertical, slope, in_face_two=kind == "F2")
        shot.target_height, shot.description = (
            self.book.height(TARGET_HEIGHT),
            ",".join(fields[6:]).strip(","),
        )
        if kind == "SS":
            self.book.shot(shot)
            self.last = shot
        else:
            self.faces.append(shot)

    def _enter_faces(self) -> None:
        """F1 and F2 hold the circle as it stood, and SS what the instrument made of it."""
        faces, self.faces, set_up = self.faces, [], self.book.current
        back = set_up.backsight if set_up else None
        for shot in faces:
            shot.in_face_two = shot.zenith > math.pi if shot.zenith else shot.in_face_two
        readings = [s.reading for s in faces if back and s.target == back.name and s.reading is not None]
        if self.turn is None and back and back.circle is not None and readings:
            self.turn = wrap(back.circle - readings[0] - fmean(wrap(r - readings[0]) for r in readings))
        is_apart = bool(faces and back and self.turn is None)
        if is_apart:
            why = "face readings without the backsight are a set of their own"
            self.book.new_circle(faces[0].line, guess=why)
        for shot in faces:
            if self.turn and abs(self.turn) > _SAME_CIRCLE and shot.direction is not None:
                shot.direction, shot.remark = (
                    (shot.direction + self.turn) % math.tau,
                    "turned to the shots' circle",
                )
                self.survey.guess(
                    shot.line, "face readings are on another circle, and the backsight joins the two"
                )
            try:
                self.book.shot(shot)
            except ValueError as error:
                self.survey.faulty(shot.line, str(error))
        if is_apart and back:
            self.book.new_circle(back.line, back)

    def finish(self) -> None:
        self._enter_faces()
        self.digits.report(self.survey)
        self.book.finish()
