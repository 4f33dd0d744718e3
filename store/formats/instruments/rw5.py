"""Carlson and TDS RW5."""

import math
import re

from adjust import DataError, Observation
from store.formats.angles import UNITS, parse_angle, parse_bearing
from store.formats.instruments.rounds import Rounds, Shot
from store.formats.numbers import parse_number
from store.formats.survey import FEET, QuestionError, ReadOptions, Survey, each_line

_START = re.compile(r"^(--)?(JB,NM|MO,AD|OC,OP|SP,PN)", re.MULTILINE | re.IGNORECASE)
_UNITS = {"0": FEET["international"], "1": 1.0, "2": FEET["us"]}
_SHOTS = ("SS", "TR", "BD", "BR", "FD", "FR")
_LEFT = {"GPS": "GNSS records", "BP": "GNSS records", "GS": "GNSS records", "OF": "offset shots"}


def recognises(text: str) -> bool:
    """Say whether a job, mode or point record stands near the top."""
    return _START.search(text, 0, 4000) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read set-ups, sightings and coordinates."""
    reader = _Reader(Survey(source, "Carlson RW5"), options)
    each_line(text, reader.survey, reader.record)
    reader.rounds.finish()
    if any(e.what == "GNSS records" for e in reader.survey.entries) and not reader.survey.observations:
        raise DataError(
            f"{source} holds only GNSS positions, and nothing to adjust. Export them as a point list."
        )
    return reader.survey


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self.survey, self.rounds = survey, Rounds(survey, options)
        self.unit = FEET.get(options.unit)
        self.angles, self.line = options.angles, 0
        self.fields: dict[str, str] = {}
        self.circle = 0.0  # on the backsight
        self.offset = self.from_south = False

    def record(self, line: int, text: str) -> None:
        text = text.strip()
        # Some writers keep the units in a comment.
        if text.startswith("--") and not text.upper().startswith("--MO,"):
            return
        body, _, note = text.removeprefix("--").partition(",--")
        kind, *fields = (field.strip() for field in body.split(","))
        kind, self.line = kind.upper(), line
        cut = [1 if re.match(r"[NE][ 0-9-]", field.upper()) else 2 for field in fields]
        self.fields = {
            field[:size].upper(): field[size:].strip() for field, size in zip(fields, cut, strict=True)
        }
        rounds, strays = self.rounds, [field for field in fields if field[:1].isdigit()]
        if strays and kind in ("MO", "SP", "OC", "LS", "BK", *_SHOTS):
            raise ValueError(f"'{strays[0]}' has no label. If numbers have decimal commas, write points")
        if kind == "MO":
            self._mode()
        elif kind in ("SP", "OC"):
            name = self._name("PN" if kind == "SP" else "OP")
            rounds.point(name, self._length("N"), self._length("E"), self._length("EL"), line, note)
            if kind == "OC":
                rounds.set_up(name)
        elif kind == "LS":
            rounds.instrument_height = self._length("HI") if "HI" in self.fields else rounds.instrument_height
            rounds.target_height = self._length("HR") if "HR" in self.fields else rounds.target_height
        elif kind == "BK":
            self.circle = self._angle("BC") or 0.0
            rounds.orient(self._name("OP"), self.fields.get("BP", ""), self.circle, line)
        elif kind in _SHOTS:
            self._shot(kind, note)
        elif not re.fullmatch(r"[A-Z][A-Z0-9]{1,3}", kind):
            raise ValueError("this is not an RW5 record. Mend or remove it")
        elif kind != "JB":
            self.survey.leave(line, _LEFT.get(kind, f"records of type {kind}"))
            self.offset |= kind == "OF"

    def _mode(self) -> None:
        fields = self.fields
        if fields.get("UN") not in _UNITS or fields.get("AU", "0") not in ("0", "1"):
            raise ValueError("its units UN or AU are not known")
        if parse_number(fields.get("EO", "0")):
            raise ValueError(
                "it has an EDM offset EO, and does not say whether that is applied. Set EO0.0 if it is"
            )
        if parse_number(fields.get("SF", "1")) != 1:
            self.survey.leave(self.line, "a scale factor, which raw distances do not carry")
        self.unit, self.angles = _UNITS[fields["UN"]], "gon" if fields.get("AU") == "1" else "packed"
        self.survey.angles = "gon" if self.angles == "gon" else "degrees"
        self.from_south = fields.get("AD") == "1"

    def _name(self, key: str) -> str:
        if name := self.fields.get(key):
            return name
        raise ValueError(f"the point {key} is missing. The line is cut short; mend or remove it")

    def _length(self, key: str) -> float | None:
        if not self.fields.get(key):
            return None
        if self.unit is None:
            cause = f"{self.survey.source}, line {self.line}: no MO record has given the unit of length."
            raise QuestionError(
                cause,
                "unit",
                {"metres": "metres", "international": "feet of 0.3048 m", "us": "US survey feet"},
            )
        return parse_number(self.fields[key]) * self.unit

    def _angle(self, key: str) -> float | None:
        return parse_angle(self.fields[key], self._angle_unit()) if self.fields.get(key) else None

    def _angle_unit(self) -> str:
        if not self.angles:
            cause = f"{self.survey.source}, line {self.line}: no MO record has given the unit of angles."
            raise QuestionError(cause, "angles", UNITS)
        return self.angles

    def _shot(self, kind: str, note: str) -> None:
        target, station = self._name("FP"), self._name("OP")
        if self.offset:
            self.survey.leave(self.line, _LEFT["OF"])
            self.offset = False
            return
        zenith, elevation = self._angle("ZE"), self._angle("VA")
        zenith = zenith if elevation is None else (math.pi / 2 - elevation) % math.tau
        direction = self._angle("AR")
        for key, start, sense in (("AL", 0, -1), ("DR", math.pi, 1), ("DL", math.pi, -1)):
            if (angle := self._angle(key)) is not None:
                direction = (self.circle + start + sense * angle) % math.tau
        if zenith is None and direction is not None and kind in ("BR", "FR"):
            direction = (direction + math.pi) % math.tau
        shot = Shot(target, self.line, direction, zenith, self._length("SD"), self._length("HD"))
        self.rounds.shot(shot, station)
        self._others(station, shot)
        if note:
            self.rounds.point(target, None, None, None, self.line, note)

    def _others(self, station: str, shot: Shot) -> None:
        """An azimuth is an observation of its own, outside the set."""
        azimuth = (
            parse_bearing(self.fields["BR"], self._angle_unit())
            if self.fields.get("BR")
            else self._angle("AZ")
        )
        if azimuth is not None:
            turns = ("AZ" in self.fields and self.from_south) + shot.in_face_two
            self.survey.add(
                Observation(
                    "azimuth", station, shot.target, (azimuth + turns * math.pi) % math.tau, line=self.line
                )
            )
        if "CE" in self.fields:
            self.survey.leave(
                self.line, "changes of elevation, whose instrument and target heights are unclear"
            )
