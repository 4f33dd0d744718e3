"""Sokkia SDR33 and SDR20."""

import math
import re

from adjust.units import DEGREE, GON, MIL
from store.formats.angles import UNITS
from store.formats.instruments.damage import Digits, read_joined
from store.formats.instruments.polar import INSTRUMENT_HEIGHT, TARGET_HEIGHT, Book
from store.formats.instruments.polar.sightings import Backsight, Place, Shot
from store.formats.numbers import parse_number
from store.formats.survey import (
    AXES_CHOICES,
    FEET,
    QuestionError,
    ReadOptions,
    Survey,
    each_line,
    unit_of_length,
)

_HEADER = re.compile(r"^\x02?00[A-Z]{2}SDR ?([23])", re.MULTILINE | re.IGNORECASE)
_FRAME = re.compile(r"(\x02|<STX>)|(\x03|<ETX>) *[0-9]*|[0-9]{5}", re.IGNORECASE)
_ANGLES = {"1": DEGREE, "2": GON, "3": MIL, "4": MIL}
_HARMLESS = {"10": "the job's name and flags", "12": "set headers", "13": "notes"}
_LAYOUTS = {"02": (1, 4), "03": (0, 1), "07": (2, 2), "08": (1, 3), "09": (2, 3)}  # names, and then numbers
_JOINT = re.compile(r"(?:09F[12]|0[2378](?:NM|TP|KI))(?=[ 0-9-].{2})")
_RAW = ("F1", "F2")


def recognises(text: str) -> bool:
    """Say whether an SDR header stands near the top."""
    return _HEADER.search(text, 0, 500) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read set-ups, sightings and coordinates."""
    reader = _Reader(Survey(source, "Sokkia SDR", lenient=options.faulty != "refuse"), options, text)
    each_line(text, reader.survey, reader.read_line)
    reader.digits.report(reader.survey)
    reader.book.finish()
    return reader.survey


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions, text: str) -> None:
        self.survey, self.options, self.book, self.text = survey, options, Book(survey, options), text
        self.name_width = self.number_width = self.line = 0
        self.angle_unit = self.length_unit = self.sense = 1.0
        self.east_first = self.elevation_angles = self.in_resection = self.is_corrected = False
        self.pairs: dict[str, set[tuple[str, ...]]] = {}  # the stations of raw shots and of backsights
        self.last: Shot | None = None
        self.digits = Digits()

    def read_line(self, line: int, text: str) -> None:
        records = [text]
        while joint := _JOINT.search(records[-1], self._last_field(records[-1])):
            records[-1:] = records[-1][: joint.start()], records[-1][joint.start() :]
        read_joined(line, records, self._read, self.survey)

    def _last_field(self, text: str) -> int:
        """Return the column at which a record's last number starts."""
        names, numbers = _LAYOUTS.get(text[:2], (0, 1))
        return 4 + names * self.name_width + (numbers - 1) * self.number_width

    def _read(self, line: int, text: str) -> None:
        self.line, text = line, text.lstrip("\x02")
        if not text.strip() or _FRAME.fullmatch(text.strip()):
            self.survey.ignore(line, "the frame of a transfer")
        elif header := _HEADER.match(text):
            self._header(header[1], text.rstrip()[-6:])
        elif not text[:2].isdigit() or not self.name_width:
            raise ValueError("this is not an SDR record, or stands before the header. Mend or remove it")
        else:
            try:
                self._record(text[:2], text[2:4].upper(), text)
                if (
                    text[:2] in _LAYOUTS
                    and (last := text[self._last_field(text) :][: self.number_width]).strip()
                ):
                    is_cut = len(last) < self.number_width and last == last.rstrip()
                    # A number that fills its field has no fixed decimals.
                    written = last.strip() if " " in last or is_cut else "0." + "0" * self.number_width
                    self.digits.note(line, text[:2], written, ends_the_line=is_cut)
            except ValueError:
                self._after_a_fault(text[:2])
                raise

    def _after_a_fault(self, kind: str) -> None:
        if kind in ("02", "07"):
            self.book.set_up(self.book.station, self.line)
        if which := {"02": INSTRUMENT_HEIGHT, "03": TARGET_HEIGHT}.get(kind):
            self.book.doubt(self.line, which)

    def _record(self, kind: str, derivation: str, text: str) -> None:
        book, line = self.book, self.line
        if kind == "09" and derivation in (*_RAW, "MC"):
            self._shot(derivation, text)
        elif kind in ("02", "08"):
            self._point(text, is_station=kind == "02")
        elif kind == "03":
            book.set_height(TARGET_HEIGHT, self._length(self._without_note(text, 0, 1)[1][0]))
        elif kind == "07":
            (station, name), (azimuth, circle) = self._without_note(text, 2, 2)
            circle = None if circle is None else self.sense * circle * self.angle_unit
            self._leave_the_station(station)
            book.orient(
                station, Backsight(name, line, circle, None if azimuth is None else azimuth * self.angle_unit)
            )
            self.is_corrected = False
        elif kind == "11":
            self._reduced(text)
        elif kind == "13":
            self._note(derivation, text)
        elif kind == "01":
            self.elevation_angles = text[50:51] == "2"
            # The theodolite's description and number, or else the distance meter's.
            names = (f"{text[k : k + 16]} {text[k + 16 : k + 22].lstrip('0')}" for k in (27, 5))
            self.survey.name_instrument(line, next((name for name in names if name.strip()), ""))
            if text[51:].strip("0. "):
                self.survey.guess(line, "the prism constant and instrument offsets are applied already")
        elif kind == "05":
            self.survey.guess(line, "pressure and temperature are applied already")
        elif kind == "06":
            if self._without_note(text, 0, 1)[1][0] != 1:
                self.survey.leave(line, "a scale factor, which raw distances do not carry")
        elif kind in _HARMLESS:
            self.survey.ignore(line, _HARMLESS[kind])
        else:
            self.survey.leave(
                line,
                "collimation errors"
                if kind == "04"
                else f"records of type {kind}{derivation * (kind == '09')}",
            )

    def _header(self, version: str, flags: str) -> None:
        options, where = self.options, f"{self.survey.source}, line {self.line}: the header's units '{flags}'"
        self.name_width, self.number_width = (16, 16) if version == "3" else (4, 10)
        self.pairs = {
            start: {tuple(self._fields(text, 2, 0)[0]) for text in re.findall(f"(?im)^{start}.*", self.text)}
            for start in ("09F", "07")
        }
        angles, length, _, _, order, sense = list(flags if flags.isdigit() and len(flags) == 6 else "?????1")
        if angles not in _ANGLES and options.angles not in ("gon", "degrees"):
            raise QuestionError(
                f"{where} do not say how angles count.", "angles", {k: UNITS[k] for k in ("gon", "degrees")}
            )
        if order not in "12" and not options.axes:
            raise QuestionError(f"{where} do not say which coordinate is first.", "axes", AXES_CHOICES)
        self.angle_unit = _ANGLES.get(angles) or (GON if options.angles == "gon" else DEGREE)
        if self.angle_unit == MIL and self._is_in_degrees():
            self.survey.guess(self.line, "angles are degrees, though the header may mean mils")
            self.angle_unit = DEGREE
        self.length_unit = (
            1.0
            if length == "1"
            else self._foot()
            if length == "2"
            else unit_of_length(options, f"{where} name no known length.")
        )
        self.east_first = order == "2" if order in "12" else options.axes == "en"
        self.survey.angles, self.sense = (
            "gon" if self.angle_unit == GON else "degrees",
            1 if sense == "1" else -1,
        )
        if self.sense < 0:
            self.survey.guess(self.line, "by the header's last digit, the circle counts to the left")

    def _is_in_degrees(self) -> bool:
        """Writers differ on the codes 3 and 4, but in mils no zenith angle is near 90."""
        at = 4 + 2 * self.name_width + self.number_width
        verticals = [text[at : at + self.number_width] for text in re.findall("(?im)^09F1.*", self.text)]
        return 2 * sum(bool(re.match(r" *(6|7|8|9|10|11)[0-9]\.", text)) for text in verticals) > len(
            verticals
        )

    def _foot(self) -> float:
        if stated := re.search(r"^13DU([23])", self.text, re.MULTILINE):
            return FEET["us" if stated[1] == "3" else "international"]
        if self.options.unit not in ("international", "us"):
            self.survey.guess(self.line, "feet are international ones, unless --unit us is given")
        return FEET["us" if self.options.unit == "us" else "international"]

    def _fields(self, text: str, names: int, numbers: int) -> tuple[list[str], list[float | None], str]:
        """Fields touch, and a blank one is missing."""
        at, cells = 4, []
        for width in [self.name_width] * names + [self.number_width] * numbers:
            cells.append(text[at : at + width].strip())
            at += width
        labels = [name.lstrip("0") or name[-1:] if self.name_width == 4 else name for name in cells[:names]]
        return labels, [parse_number(cell) if cell else None for cell in cells[names:]], text[at:].strip()

    def _without_note(self, text: str, names: int, numbers: int) -> tuple[list[str], list[float | None]]:
        labels, values, rest = self._fields(text, names, numbers)
        if rest:
            self.survey.leave(self.line, "text after a record's last field")
        return labels, values

    def _length(self, value: float | None) -> float | None:
        return None if value is None else value * self.length_unit

    def _point(self, text: str, *, is_station: bool) -> None:
        [name], values, note = self._fields(text, 1, 3 + is_station)
        first, second, height, *instrument = map(self._length, values)
        place = Place(self.line, *((second, first) if self.east_first else (first, second)), height)
        self.book.point(name, place, note)
        if is_station:
            self.book.raise_resection(instrument[0])
            self.book.set_up(name, self.line)
            self.book.set_height(INSTRUMENT_HEIGHT, instrument[0])
            self.in_resection = self.is_corrected = False

    def _sighting(self, derivation: str, text: str) -> tuple[str, Shot]:
        (station, target), (distance, vertical, horizontal), note = self._fields(text, 2, 3)
        if not station or (distance, vertical, horizontal) == (None,) * 3:
            raise ValueError(
                "it holds no station or no measurement. The line is cut short; mend or remove it"
            )
        zenith = None if vertical is None else vertical * self.angle_unit
        if zenith is not None and self.elevation_angles:
            zenith = (math.pi / 2 - zenith) % math.tau
        direction = (
            None
            if horizontal is None
            else horizontal * self.angle_unit * (self.sense if derivation in _RAW else 1)
        )
        return station, Shot(
            target,
            self.line,
            direction,
            zenith,
            self._length(distance),
            in_face_two=derivation == "F2",
            description=note,
        )

    def _shot(self, derivation: str, text: str) -> None:
        station, shot = self._sighting(derivation, text)
        book, is_corrected = self.book, derivation == "MC"
        if is_corrected and (station, shot.target) in self.pairs["09F"]:
            self.survey.ignore(self.line, "corrected shots, whose raw ones are read")
            return
        self._leave_the_station(station)
        if is_corrected:
            self.survey.guess(
                self.line, "a corrected shot runs from mark to mark, and has an azimuth for its direction"
            )
            shot.instrument_height = shot.target_height = 0.0
        if is_corrected != self.is_corrected:
            book.change_circle(station, self.line, to_azimuths=is_corrected)
        self.is_corrected = is_corrected
        book.shot(shot, station)
        self.last = shot

    def _leave_the_station(self, station: str) -> None:
        """Only a station record gives an instrument height, and only for its own station."""
        if station != self.book.station and self.book.height(INSTRUMENT_HEIGHT):
            self.book.forget_instrument_height(self.line)

    def _reduced(self, text: str) -> None:
        names, (_, distance, rise), _ = self._fields(text, 2, 3)
        if self.last and [self.book.station, self.last.target] == names and self.last.flat:
            self.last.own_distance, self.last.own_rise = self._length(distance), self._length(rise)
        elif tuple(names) in self.pairs["07" if distance is None and rise is None else "09F"]:
            self.survey.ignore(self.line, "reduced shots and azimuths that other records hold")
        else:
            self.survey.leave(self.line, "reduced shots")

    def _note(self, derivation: str, text: str) -> None:
        """Nikon writes the sightings of a resection as notes, since their station has no number yet."""
        if "start of resection" in text.lower():
            self.book.abandon_resection()
            self.in_resection = True
        elif derivation in _RAW and self.in_resection:
            self.book.resect(self._sighting(derivation, text)[1])
        else:
            self.survey.ignore(
                self.line, "shots that were deleted in the field" if derivation in _RAW else "notes"
            )
