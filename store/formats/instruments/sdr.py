"""Sokkia SDR33 and SDR20."""

import math
import re

from adjust.units import DEGREE, GON, MIL
from store.formats.instruments.rounds import Rounds, Shot
from store.formats.numbers import parse_number
from store.formats.survey import FEET, ReadOptions, Survey, each_line

_HEADER = re.compile(r"^\x02?00[A-Z]{2}SDR ?([23])", re.MULTILINE | re.IGNORECASE)
_FRAME = re.compile(r"(\x02|<STX>)|(\x03|<ETX>) *[0-9]*|[0-9]{5}", re.IGNORECASE)
_ANGLES = {"1": DEGREE, "2": GON, "3": MIL}
_DERIVED = {"11": "reduced shots", "12": "set headers", "10": "", "13": ""}


def recognises(text: str) -> bool:
    """Say whether an SDR header stands near the top."""
    return _HEADER.search(text, 0, 500) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read set-ups, sightings and coordinates."""
    reader = _Reader(
        Survey(source, "Sokkia SDR"), options, re.search(r"^13DU3", text, re.MULTILINE) is not None
    )
    each_line(text, reader.survey, reader.record)
    reader.rounds.finish()
    return reader.survey


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions, in_us_feet: bool) -> None:
        self.survey, self.rounds = survey, Rounds(survey, options)
        self.foot = FEET["us" if in_us_feet else "international"]
        self.name_width = self.number_width = 0
        self.angle_unit = self.length_unit = 1.0
        self.east_first = self.elevation_angles = False

    def record(self, line: int, text: str) -> None:
        text = text.lstrip("\x02")
        kind, derivation = text[:2], text[2:4].upper()
        if not text.strip() or _FRAME.fullmatch(text.strip()):
            return
        if header := _HEADER.match(text):
            self._header(header[1], text.rstrip()[-6:])
        elif not kind.isdigit() or not self.name_width:
            raise ValueError("this is not an SDR record, or stands before the header. Mend or remove it")
        elif kind == "09" and derivation in ("F1", "F2"):
            self._shot(text, line)
        elif kind in ("02", "08"):
            [name], (first, second, height, *instrument), note = self._fields(
                text, 1, 4 if kind == "02" else 3
            )
            north, east = (second, first) if self.east_first else (first, second)
            self.rounds.point(name, self._length(north), self._length(east), self._length(height), line, note)
            if instrument:
                self.rounds.set_up(name)
                self.rounds.instrument_height = self._length(instrument[0])
        elif kind == "03":
            self.rounds.target_height = self._length(self._fields(text, 0, 1)[1][0])
        elif kind == "07":
            (station, backsight), (_, circle), _ = self._fields(text, 2, 2)
            self.rounds.orient(station, backsight, None if circle is None else circle * self.angle_unit, line)
        elif kind == "01":
            self._instrument(text, line)
        else:
            self._not_applied(kind, derivation, text, line)

    def _header(self, version: str, flags: str) -> None:
        if len(flags) < 6 or flags[0] not in _ANGLES or flags[1] not in "12" or flags[4] not in "12":
            raise ValueError(f"the header's units '{flags}' are not known. Export the file again")
        if flags[5] != "1":
            raise ValueError("its angles turn left, which cannot be read. Export it with angles to the right")
        self.name_width, self.number_width = (16, 16) if version == "3" else (4, 10)
        self.angle_unit, self.length_unit = _ANGLES[flags[0]], self.foot if flags[1] == "2" else 1.0
        self.east_first, self.survey.angles = flags[4] == "2", "gon" if flags[0] == "2" else "degrees"

    def _fields(self, text: str, names: int, numbers: int) -> tuple[list[str], list[float | None], str]:
        """Fields touch, and a blank one is missing."""
        at, cells = 4, []
        for width in [self.name_width] * names + [self.number_width] * numbers:
            cells.append(text[at : at + width].strip())
            at += width
        labels = [name.lstrip("0") or name[-1:] if self.name_width == 4 else name for name in cells[:names]]
        return labels, [parse_number(cell) if cell else None for cell in cells[names:]], text[at:].strip()

    def _length(self, value: float | None) -> float | None:
        return None if value is None else value * self.length_unit

    def _shot(self, text: str, line: int) -> None:
        (station, target), (distance, vertical, horizontal), note = self._fields(text, 2, 3)
        zenith = None if vertical is None else vertical * self.angle_unit
        if zenith is not None and self.elevation_angles:
            zenith = (math.pi / 2 - zenith) % math.tau
        direction = None if horizontal is None else horizontal * self.angle_unit
        if zenith is None and direction is not None and text[2:4].upper() == "F2":
            direction = (direction + math.pi) % math.tau
        if station != self.rounds.station:
            self.rounds.instrument_height = None
        self.rounds.shot(Shot(target, line, direction, zenith, self._length(distance)), station)
        if note:
            self.rounds.point(target, None, None, None, line, note)

    def _instrument(self, text: str, line: int) -> None:
        self.elevation_angles = text[50:51] == "2"
        if text[51:].strip("0. "):
            self.survey.leave(line, "prism constants and instrument offsets, taken to be applied already")

    def _not_applied(self, kind: str, derivation: str, text: str, line: int) -> None:
        if kind == "13" and derivation in ("F1", "F2"):
            reason = "shots that were deleted in the field"
        elif kind == "06":
            reason = (
                "a scale factor, which raw distances do not carry"
                if self._fields(text, 0, 1)[1][0] != 1
                else ""
            )
        elif kind in ("04", "05"):
            reason = (
                "collimation errors"
                if kind == "04"
                else "pressure and temperature, taken to be applied already"
            )
        else:
            reason = _DERIVED.get(
                kind, "corrected or averaged shots" if kind == "09" else f"records of type {kind}"
            )
        if reason:
            self.survey.leave(line, reason)
