"""Carlson and TDS RW5."""

import math
import re

from adjust import DataError
from adjust.units import FOOT
from store.formats.angles import UNITS, parse_angle, parse_bearing
from store.formats.instruments import rw5_gnss
from store.formats.instruments.damage import Digits, read_joined
from store.formats.instruments.fields import Fields, meanings
from store.formats.instruments.polar import INSTRUMENT_HEIGHT, TARGET_HEIGHT, Book
from store.formats.instruments.polar.sightings import Backsight, Place, Shot
from store.formats.numbers import parse_number
from store.formats.survey import (
    FEET,
    QuestionError,
    ReadOptions,
    Survey,
    each_line,
    holds_correction,
    unit_of_length,
)

_START = re.compile(r"^(--)?(JB,NM|MO,AD|OC,OP|SP,PN)", re.MULTILINE | re.IGNORECASE)
_READING = re.compile(r"--Reading *[0-9]* *(?:\((\w)\))? *:(.*)", re.IGNORECASE)
_JOINT = re.compile(r"(?:(?<=[^-\s])|(?<=,--))(?=LS,H[IR][-0-9]|(?:SS|TR|OC|BK|[BF][DR]),OP|(?:SP|GPS),PN)")
_UNITS = {"0": FEET["international"], "1": 1.0, "2": FEET["us"]}
_SHOTS = ("SS", "TR", "OB", "BD", "BR", "FD", "FR", "RB", "RF")
_GNSS = "GNSS vectors and TDS's GNSS records"
_LEFT = meanings(
    {
        _GNSS: "G0 G1 G2 G3 G4 AH BL CV EP GP GR GO",
        "records of setting out": "SK DE CF SD SL SR OE",
        "TDS's own angle sets and repeated distances": "RD MD",
    }
)
_HARMLESS = meanings({"the job's name and date": "JB", "feature codes": "AT FC"})
_HARMLESS_FIELDS = {"EC": "the collector's curvature setting"}


def recognises(text: str) -> bool:
    """Say whether a job, mode or point record stands near the top."""
    return _START.search(text, 0, 4000) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read set-ups, sightings, GNSS positions and coordinates."""
    reader = _Reader(Survey(source, "Carlson RW5", lenient=options.faulty != "refuse"), options)
    each_line(text, reader.survey, reader.read_line)
    reader.finish()
    if not reader.survey.observations and any(entry.what == _GNSS for entry in reader.survey.entries):
        raise DataError(
            f"{source} holds only {_GNSS}, which Trigpoint does not read. Export them as a table."
        )
    return reader.survey


def _fields(texts: list[str]) -> Fields[str]:
    pairs = []
    for text in filter(None, map(str.strip, texts)):
        if text[0].isdigit():
            raise ValueError(f"'{text}' has no label. If numbers have decimal commas, write points")
        size = 1 if re.match(r"[NE]([ 0-9-]|$)", text.upper()) else 2
        pairs.append((text[:size].upper(), text[size:].strip()))
    return Fields(pairs)


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self.survey, self.options, self.book = survey, options, Book(survey, options)
        self.unit, self.angles = FEET.get(options.unit), options.angles
        self.fields, self.line = Fields[str](), 0
        self.circle = 0.0  # on the backsight
        self.from_south, self.digits = False, Digits()
        self.edm_offset = 0, 0.0  # its line, and metres
        self.resected: tuple[str, int, Place] | None = None  # a station whose readings follow
        self.prism: Shot | None = None  # the sighting behind the next shot, which is an offset one
        self.offsets: dict[str, tuple[int, float]] = {}
        self.last: tuple[str, Shot] | None = None  # with the type of its record
        self.positions = rw5_gnss.Positions(survey, self.book, self._unit_of_length)

    def read_line(self, line: int, text: str) -> None:
        read_joined(line, _JOINT.split(text.strip()), self._read, self.survey)

    def _read(self, line: int, text: str) -> None:
        self.line, self.fields, text = line, Fields(), text.strip()
        if text.startswith("--") and not text.upper().startswith(("--MO,", "--GS,")):
            self._comment(text)
        else:
            body, _, note = text.removeprefix("--").partition(",--")
            kind, *texts = body.split(",")
            if not re.fullmatch(r"GS|G[0-4]", kind.strip().upper()):  # these follow their position
                self.positions.close()
            for k, field in enumerate(texts, 1):
                if field[:2] in ("AR", "ZE", "SD", "HD", "HI", "HR", "BC", "EL"):
                    self.digits.note(
                        line, (kind, field[:2]), field, ends_the_line=k == len(texts) and body == text
                    )
            try:
                self._record(kind.strip().upper(), texts, note)
            except ValueError:
                self._after_a_fault(kind.strip().upper(), body.upper())
                raise
        self.fields.account_for_the_rest(self.survey, line, _HARMLESS_FIELDS, "fields labelled")

    def _after_a_fault(self, kind: str, body: str) -> None:
        self.last = None
        if kind == "LS":
            self.book.doubt(self.line, TARGET_HEIGHT, *[INSTRUMENT_HEIGHT] * ("HI" in body))
        elif kind == "BK":
            self.book.new_circle(self.line)
        elif kind == "MO":
            self.unit, self.angles = FEET.get(self.options.unit), self.options.angles

    def _comment(self, text: str) -> None:
        """Carlson keeps a resection, and its own result of a backsight, in comments."""
        head, _, rest = text.partition(":")
        if match := _READING.match(text):
            body, _, note = match[2].partition("--")
            self.fields = _fields([*body.split(","), *re.findall(r",(HR[-0-9.]+)\s*$", note)])
            self.book.resect(self._sighting(self._name("FP"), in_face_two=(match[1] or "").upper() == "R"))
        elif head.lower() == "--resection" and "PN" in rest:
            self._end_resection()
            self.fields = _fields(rest.partition(",--")[0].split(","))
            self.resected = self._name("PN"), self.line, self._place()
            self._heights()
        elif head.lower() == "--equipment":
            self.survey.name_instrument(self.line, re.sub(r"(?i), *FW:.*|SN:", "", rest))
        elif head == "--Measured" and self.last and (found := re.findall(r"\b(HD|Z)(-?[0-9.]+)", rest)):
            own, shot = Fields(found), self.last[1]
            self.fields = own
            shot.own_distance, height = self._length("HD"), self._length("Z")
            shot.own_place = None if height is None else Place(self.line, height=height)
        elif not self.positions.comment(self.line, text):
            is_record = re.match(r"--(SS|TR|LS|SP|OC|BK|[BF][DR]|GPS),", text)
            self.survey.ignore(self.line, "records that are commented out" if is_record else "comments")

    def _end_resection(self) -> None:
        if self.resected:
            self.book.set_up(*self.resected)
            self.resected = None

    def _record(self, kind: str, texts: list[str], note: str) -> None:
        if not re.fullmatch(r"[A-Z][A-Z0-9]{1,3}", kind):
            raise ValueError("this is not an RW5 record. Mend or remove it")
        if kind in _HARMLESS:
            self.survey.ignore(self.line, _HARMLESS[kind])
            return
        if kind not in ("MO", "SP", "OC", "LS", "BK", "RS", "OF", *_SHOTS, *rw5_gnss.RECORDS):
            self.survey.leave(self.line, _LEFT.get(kind, f"records of type {kind}"))
            return
        self.fields, book = _fields(texts), self.book
        if kind in ("OC", "BK", *_SHOTS):
            self._end_resection()
        if kind == "MO":
            self._mode()
        elif kind in rw5_gnss.RECORDS:
            self.positions.record(kind, self.fields, self.line, note)
        elif kind == "SP":
            book.point(name := self._name("PN"), self._place(), note)
            if self.last and self.last[0] == "RS":
                book.set_up(name, self.line)
                self.last = None
        elif kind == "OC":
            self._occupy(self._name("OP"), self._place(), note)
        elif kind == "LS":
            self._heights()
        elif kind == "BK":
            station, name = self._name("OP"), self.fields.take("BP") or ""
            azimuth, circle = self._angle("BS"), self._angle("BC")
            if azimuth is not None and self.from_south:
                azimuth += math.pi
            self.circle = circle or 0.0
            book.orient(station, Backsight(name, self.line, self.circle, azimuth))
        elif kind == "RS":
            book.resect(shot := self._sighting(self._name("PN")))
            self.last = kind, shot
        elif kind == "OF":
            self._offset()
        else:
            self._shot(kind, note)

    def _occupy(self, name: str, place: Place, note: str) -> None:
        """The same station again changes no circle: only a BK record does."""
        self.book.point(name, place, note)
        if name == self.book.station:
            self.book.set_up_again(place)
        else:
            self.book.set_up(name, self.line)

    def _mode(self) -> None:
        take = self.fields.take
        unit, angles, direction = take("UN"), take("AU") or "0", take("AD") or "0"
        if unit not in _UNITS or {angles, direction} - {"0", "1"}:
            raise ValueError("its units UN, AU or AD are not known")
        self.edm_offset = self.line, parse_number(take("EO") or "0") * FOOT / 12
        if parse_number(take("SF") or "1") != 1:
            self.survey.leave(self.line, "a scale factor, which raw distances do not carry")
        self.unit, self.angles = _UNITS[unit or ""], "gon" if angles == "1" else "packed"
        self.survey.angles = "gon" if self.angles == "gon" else "degrees"
        self.from_south = direction == "1"

    def _heights(self) -> None:
        labels = ((INSTRUMENT_HEIGHT, "HI"), (TARGET_HEIGHT, "HR"))
        heights = {which: self._length(label) for which, label in labels if label in self.fields}
        if (not heights or None in heights.values()) and not self.resected:
            raise ValueError("a height is missing. The line is cut short; mend or remove it")
        for which, height in heights.items():
            self.book.set_height(which, height)

    def _name(self, key: str) -> str:
        if name := self.fields.take(key):
            return name
        raise ValueError(f"the point {key} is missing. The line is cut short; mend or remove it")

    def _place(self) -> Place:
        return Place(self.line, self._length("N"), self._length("E"), self._length("EL"))

    def _length(self, key: str) -> float | None:
        return self._unit_of_length() * parse_number(text) if (text := self.fields.take(key)) else None

    def _unit_of_length(self) -> float:
        where = f"{self.survey.source}, line {self.line}"
        self.unit = self.unit or unit_of_length(
            self.options, f"{where}: no MO record has given the unit of length."
        )
        return self.unit

    def _angle(self, key: str) -> float | None:
        return parse_angle(text, self._angle_unit()) if (text := self.fields.take(key)) else None

    def _angle_unit(self) -> str:
        if not self.angles:
            cause = f"{self.survey.source}, line {self.line}: no MO record has given the unit of angles."
            raise QuestionError(cause, "angles", UNITS)
        return self.angles

    def _sighting(self, target: str, *, in_face_two: bool = False) -> Shot:
        zenith, elevation = self._angle("ZE"), self._angle("VA")
        zenith = zenith if elevation is None else (math.pi / 2 - elevation) % math.tau
        direction = self._angle("CR" if "CR" in self.fields else "AR")
        for key, start, sense in (("AL", 0, -1), ("DR", math.pi, 1), ("DL", math.pi, -1)):
            if (angle := self._angle(key)) is not None:
                direction = (self.circle + start + sense * angle) % math.tau
        if bearing := self.fields.take("BR"):
            azimuth: float | None = parse_bearing(bearing, self._angle_unit())
        elif (azimuth := self._angle("AZ")) is not None:
            azimuth += math.pi * self.from_south
        shot = Shot(
            target, self.line, direction, zenith, self._length("SD"), self._length("HD"), azimuth, in_face_two
        )
        if (direction, zenith, azimuth, shot.slope_distance, shot.distance) == (None,) * 5:
            raise ValueError("it holds no measurement. The line is cut short; mend or remove it")
        shot.target_height = self._length("HR")
        line, offset = self.edm_offset
        if (
            offset
            and shot.slope_distance
            and not holds_correction(self.options, self.survey.source, line, "an EDM offset")
        ):
            shot.slope_distance += offset
        if self.fields.take("CE"):
            self.survey.leave(
                self.line, "changes of elevation, whose instrument and target heights are unclear"
            )
        return shot

    def _offset(self) -> None:
        if self.fields.has("AR", "SD"):
            self.prism = self._sighting("")
        elif self.fields.take("ZE"):
            self.offsets["ZE"] = self.line, 0.0
        self.offsets |= {
            key: (self.line, self._length(key) or 0.0)
            for key in ("HD", "LR", "OL", "VD")
            if key in self.fields
        }

    def _shot(self, kind: str, note: str) -> None:
        prism, offsets, self.prism, self.offsets = self.prism, self.offsets, None, {}
        target, station = self._name("BP" if kind == "RB" else "FP"), self._name("OP")
        shot = self._sighting(target, in_face_two=kind in ("BR", "FR"))
        shot.description = note
        if (
            kind in ("SS", "TR", "OB")
            and self.last
            and self.last[0] in ("RB", "RF")
            and self.book.has_sighted(target)
        ):
            self.survey.guess(self.line, "a shot after its repeats is their mean, and is not used twice")
            return
        if prism or offsets:
            self._place_the_offset(shot, prism, {key: size for key, (_, size) in offsets.items()})
        self.book.shot(shot, station)
        self.last = kind, shot

    def _place_the_offset(self, shot: Shot, prism: Shot | None, sizes: dict[str, float]) -> None:
        """The shot after the OF records is that of the point itself, unless it only repeats the prism's."""
        readings = ("direction", "zenith", "slope_distance")
        if prism and any(sizes.values()) and all(getattr(shot, k) == getattr(prism, k) for k in readings):
            shot.in_face_two = (shot.zenith or 0) > math.pi
            shot.move(
                away=sizes.get("HD", 0), right=sizes.get("LR", 0) + sizes.get("OL", 0), up=sizes.get("VD", 0)
            )
            self.survey.guess(self.line, "positive offsets lead away, to the right and up", shot.remark)
        else:
            shot.remark = "offset shot"
            self.survey.guess(self.line, "a shot after OF records holds their offset already")

    def finish(self) -> None:
        self._end_resection()
        for line in [line for line, _ in self.offsets.values()] + ([self.prism.line] if self.prism else []):
            self.survey.leave(line, "offsets with no shot after them")
        self.digits.report(self.survey)
        self.book.finish()
        self.positions.finish()
