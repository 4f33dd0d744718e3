"""Trimble/Zeiss M5 and the older REC 500, from DiNi levels and total stations."""

import math
import re
from typing import NamedTuple

from adjust.units import DEGREE, GON, MIL, wrap
from store.formats.angles import parse_angle
from store.formats.instruments.levels import BACK, FORE, INTERMEDIATE, Levels, Reading
from store.formats.instruments.rounds import Rounds, Shot
from store.formats.numbers import parse_number
from store.formats.survey import AXES_CHOICES, QuestionError, ReadOptions, Survey, each_line, foot

_M5 = re.compile(r"^For[ _]M5\|", re.MULTILINE | re.IGNORECASE)
_REC_500 = re.compile(r"^[ 0-9]{7} .{27} [RL][bfvr] +-?[0-9]+\.[0-9]+ (HD|E) ", re.MULTILINE)
_STAFF = {"rb": BACK, "lr": BACK, "rf": FORE, "lv": FORE, "rz": INTERMEDIATE, "lz": INTERMEDIATE}
_ANGLES = {"gon": GON, "grd": GON, "deg": DEGREE, "mil": MIL}
_LINE = re.compile(r"(start-line|zugbeginn|cont-line|zugforts\S*)\s*([a-z]*)")


class _Cell(NamedTuple):
    value: str
    unit: str


def recognises(text: str) -> bool:
    """Say whether there are M5 records, or staff readings in the columns of REC 500."""
    return bool(_M5.search(text, 0, 2000) or _REC_500.search(text, 0, 4000))


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read lines of levels, or set-ups and sightings."""
    is_m5 = _M5.search(text, 0, 2000)
    reader = _Reader(Survey(source, "Trimble/Zeiss M5" if is_m5 else "Zeiss REC 500"), options)
    each_line(text, reader.survey, reader.m5 if is_m5 else reader.rec_500)
    reader.finish()
    return reader.survey


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self.survey, self.options = survey, options
        self.rounds, self.levels = Rounds(survey, options), Levels(survey)
        self.cells: dict[str, _Cell] = {}
        self.line = 0
        self.inverted = False
        self.backsight: Shot | None = None  # sighted before its station is recorded
        self.offset = False
        self.points: list[tuple[str, float | None, float | None, float | None, int]] = []  # with X and Y
        self.origin: tuple[float, float] | None = None
        self.last_shot: Shot | None = None
        self.axes = options.axes

    def m5(self, line: int, text: str) -> None:
        parts = text.split("|")
        if len(parts) < 7 or not _M5.match(text):
            raise ValueError("this is not a whole M5 record. Mend or remove it")
        self.line, self.cells = line, {}
        for part in filter(str.strip, parts[3:6]):
            value, _, unit = part[2:].strip().partition(" ")
            self.cells[part[:2].strip().lower()] = _Cell(value, unit.strip().lower())
        kind, information = parts[2][:3].strip().upper(), parts[2][4:].ljust(27)
        if parts[6].strip():
            self.survey.leave(line, "records that the instrument marked as faulty")
        elif kind.startswith("KD") or kind == "TO":
            self._level(information, is_text=kind == "TO")
        else:
            self._total_station(kind, information.split())

    def rec_500(self, line: int, text: str) -> None:
        if not text[:7].strip().isdigit():
            raise ValueError("this is not a REC 500 record. Mend or remove it")
        self.line = line
        self.cells = {
            label.lower(): _Cell(value, "m")
            for label, value in re.findall(r"([A-Za-z]{1,2}) +(\S+)", text[36:])
        }
        self._level(text[8:35].ljust(27), is_text=not self.cells)

    def length(self, *labels: str) -> float | None:
        if not (cell := next((self.cells[label] for label in labels if label in self.cells), None)):
            return None
        if cell.unit not in ("m", "ft"):
            raise ValueError(f"the unit '{cell.unit}' is not known; m and ft are")
        return parse_number(cell.value) * (
            foot(self.options, self.survey.source, self.line) if cell.unit == "ft" else 1
        )

    def angle(self, label: str) -> float | None:
        if not (cell := self.cells.get(label)):
            return None
        self.survey.angles = "gon" if _ANGLES.get(cell.unit) == GON else "degrees"
        if cell.unit == "dms":
            return parse_angle(cell.value, "packed")
        if cell.unit not in _ANGLES:
            raise ValueError(f"the angle unit '{cell.unit}' is not known")
        return parse_number(cell.value) * _ANGLES[cell.unit]

    def _level(self, information: str, *, is_text: bool) -> None:
        name, number = information[:8].strip(), information[23:].strip()
        if is_text:
            self._level_text(information[:23].lower(), number)
        elif "#####" in information:
            self.survey.leave(self.line, "readings that the operator cancelled")
        elif label := next((label for label in _STAFF if label in self.cells), ""):
            value = self.length(label) or 0.0
            if self.inverted and value > 0:
                raise ValueError(
                    "the rod is inverted but its reading is positive, so its sign is unclear. Make it "
                    "negative"
                )
            self.levels.reading(Reading(_STAFF[label], name, value, self.length("hd", "e"), self.line))
        elif self.cells.keys() == {"z"}:
            self.levels.height(self.length("z") or 0.0, self.line)
        elif not self.cells.keys() & {"sh", "db", "sr"}:  # a line's totals repeat its readings
            self.survey.leave(self.line, "single measurements and other records")

    def _level_text(self, text: str, number: str) -> None:
        if match := _LINE.match(text):
            if match[1].startswith(("start", "zugb")):
                self.levels.start_line(number, twice=len(match[2]) > 3)
            else:
                self.levels.continue_line(number)
        elif text.startswith(("inverted", "normal")):
            self.inverted = text.startswith("inverted")

    def _total_station(self, kind: str, words: list[str]) -> None:
        rounds, cells = self.rounds, self.cells
        rounds.target_height = (
            self.length("th") if "th" in cells and not kind.startswith("PI") else rounds.target_height
        )
        rounds.instrument_height = self.length("ih") if "ih" in cells else rounds.instrument_height
        if cells.keys() & {"v2", "v3", "v4"}:
            raise ValueError(
                "the vertical angle is not a zenith angle. Set the instrument to zenith, and export again"
            )
        if "m" in cells and parse_number(cells["m"].value) != 1:
            raise ValueError(
                "the distances carry a scale factor. Set it to 1 in the instrument, and export again"
            )
        if not kind.startswith("PI"):
            if "om" in cells and self.backsight and self.backsight.direction is not None and rounds.station:
                rounds.orient(
                    rounds.station,
                    self.backsight.target,
                    self.backsight.direction + (self.angle("om") or 0),
                    self.backsight.line,
                )
                self.backsight = None
            return
        name, code = "".join(words[-1:]), "".join(words[-2:-1])
        shot = Shot(name, self.line, self.angle("hz"), self.angle("v1"), self.length("sd"), self.length("hd"))
        if cells.keys() & {"x", "y", "z"}:
            self._coordinates(name, code)
        elif cells.keys() & {"tv", "th", "tl", "tr", "ts"}:
            self.offset = True
        elif all(value is None for value in shot[2:]):
            self.survey.leave(self.line, "other records")
        elif code == "A" or (len(code) == 1 and code in "BCDE" and self.backsight):
            self._stationing(shot)
        elif self.offset:
            self.survey.leave(self.line, "offset shots, of which only the coordinates are kept")
            self.offset, self.last_shot = False, None
        else:
            rounds.shot(shot)
            self.last_shot = shot

    def _stationing(self, shot: Shot) -> None:
        if self.backsight or shot.slope_distance or shot.distance:
            self.survey.leave(
                self.line, "sightings for the instrument's own stationing, beyond its first direction"
            )
        self.backsight = self.backsight or shot

    def _coordinates(self, name: str, code: str) -> None:
        x, y = self.length("x"), self.length("y")
        self.points.append((name, x, y, self.length("z"), self.line))
        if code == "S":
            self.rounds.set_up(name)
            self.origin = None if x is None or y is None else (x, y)
        elif (
            (shot := self.last_shot)
            and shot.target == name
            and shot.direction
            and self.origin
            and x
            and y
            and not self.axes
        ):
            # The circle is oriented, so a point's coordinates show which of them is north.
            bearing = math.atan2(y - self.origin[1], x - self.origin[0])
            fits = [
                abs(wrap(azimuth - shot.direction)) < DEGREE for azimuth in (bearing, math.pi / 2 - bearing)
            ]
            self.axes = "" if fits[0] == fits[1] else "ne" if fits[0] else "en"

    def finish(self) -> None:
        for name, x, y, height, line in self.points:
            if x != y and not self.axes:
                raise QuestionError(
                    f"{self.survey.source}, line {line}: the file does not show whether X is north or east.",
                    "axes",
                    AXES_CHOICES,
                )
            north, east = (x, y) if self.axes == "ne" else (y, x)
            self.rounds.point(name, north, east, height, line)
        self.rounds.finish()
        self.levels.finish()
