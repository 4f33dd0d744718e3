"""Leica GSI-8 and GSI-16, from total stations and digital levels."""

import math
import re
from collections import Counter
from typing import NamedTuple

from adjust.units import DEGREE, GON, MIL, MM
from store.formats.angles import parse_angle
from store.formats.instruments.levels import BACK, FORE, INTERMEDIATE, Levels, Reading
from store.formats.instruments.rounds import Rounds, Shot
from store.formats.survey import ReadOptions, Survey, each_line, foot

_WORD = re.compile(r"([0-9]{2})([0-9.])[0-9.]{2}([0-9.])([+-])(.*)")
_START = re.compile(r"^ *\*?(11|41)[0-9.]{4}[+-].{8}", re.MULTILINE)
_LENGTHS = {"0": 1e3, "1": 1e3, "6": 1e4, "7": 1e4, "8": 1e5}
_ANGLES = {"2": GON / 1e5, "3": DEGREE / 1e5, "5": MIL / 1e4}
_MOVED = 0.03  # metres
_STAFF = {331: BACK, 335: BACK, 332: FORE, 336: FORE, 333: INTERMEDIATE}


class _Word(NamedTuple):
    unit: str
    sign: int
    data: str

    @property
    def text(self) -> str:
        return self.data.strip().lstrip("0") or "0"

    @property
    def number(self) -> int | None:
        if set(self.data) <= set("0-. ") and "-" in self.data:  # dashes stand for no value
            return None
        if not re.fullmatch(r" *[0-9]+", self.data):
            raise ValueError(f"'{self.data}' is not a number")
        return self.sign * int(self.data)


def recognises(text: str) -> bool:
    """Say whether a line near the top opens with a point or code word."""
    return _START.search(text, 0, 2000) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read set-ups, sightings, coordinates and lines of levels."""
    reader = _Reader(Survey(source, "Leica GSI"), options)
    each_line(text, reader.survey, reader.block)
    reader.rounds.finish()
    reader.levels.finish()
    return reader.survey


def _words(line: str) -> dict[int, _Word]:
    """Words are cut by position, since text may hold blanks."""
    body, width = line.strip().removeprefix("*"), 23 if line.lstrip().startswith("*") else 15
    words = {}
    for start in range(0, len(body), width + 1):
        piece = body[start : start + width]
        if (
            len(piece) < width
            or body[start + width : start + width + 1].strip()
            or not (match := _WORD.fullmatch(piece))
        ):
            raise ValueError(
                f"'{piece}' is not a GSI word. The line is cut short or was edited; mend or remove it"
            )
        index, third, unit, sign, data = match.groups()
        words[int(index if third == "." or index in ("11", "41") else index + third)] = _Word(
            unit, int(f"{sign}1"), data
        )
    return words


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self.survey, self.options = survey, options
        self.rounds, self.levels = Rounds(survey, options), Levels(survey)
        self.words: dict[int, _Word] = {}
        self.line = 0
        self.moves = Counter[str]()
        self.method = ""  # of the open line of levels
        self.after_side_sight = False
        self.implied: tuple[float, float, float] | None = None  # the station, by the last shot's coordinates

    def length(self, index: int, bare: float | None = None) -> float | None:
        word = self.words.get(index)
        if word is None or (number := word.number) is None:
            return None
        if word.unit not in _LENGTHS and not (bare and word.unit == "."):
            raise ValueError(f"word {index} has the unit {word.unit}, which is no length")
        if word.unit == ".":
            return number * (bare or 0)
        return (
            number
            / _LENGTHS[word.unit]
            * (foot(self.options, self.survey.source, self.line) if word.unit in "17" else 1)
        )

    def angle(self, index: int) -> float | None:
        word = self.words.get(index)
        if word is None or (number := word.number) is None:
            return None
        self.survey.angles = self.survey.angles or ("gon" if word.unit == "2" else "degrees")
        if word.unit == "4":
            return (
                word.sign
                * parse_angle(f"{abs(number) // 100000}.{abs(number) % 100000:05}", "packed")
                % math.tau
            )
        if word.unit not in _ANGLES:
            raise ValueError(f"word {index} has the unit {word.unit}, which is no angle")
        return number * _ANGLES[word.unit] % math.tau

    def block(self, line: int, text: str) -> None:
        self.line, self.words = line, _words(text)
        if 41 in self.words:
            self._code()
        elif 11 not in self.words:
            self.survey.leave(line, "blocks without a point, such as summaries")
        elif self.method == "10":
            self.survey.leave(line, "collimation checks")
        elif self.words.keys() & {*_STAFF, 330, 334} or (
            self.method and not self.words.keys() & {21, 22, 81, 84}
        ):
            self._levelling(self.words[11].text)
        else:
            self._total_station(self.words[11].text)

    def _code(self) -> None:
        code = self.words[41].text
        if code.startswith("?"):
            self.method = code.lstrip("?.")
            if self.method not in ("1", "2", "3", "4", "10"):
                raise ValueError(f"the levelling method '{self.method}' is not known")
            self.levels.start_line(str(self.line), twice=self.method in ("2", "4"))
            self.after_side_sight = False
        elif code in ("2", "21") and 42 in self.words:
            self.rounds.set_up(self.words[42].text)
            self.rounds.instrument_height, self.implied = self.length(43, MM), None
        elif code == "3" and 42 in self.words:
            self.rounds.target_height = self.length(42, MM)
        else:
            self.survey.leave(self.line, "code blocks")

    def _levelling(self, name: str) -> None:
        staff = [(role, value) for index, role in _STAFF.items() if (value := self.length(index)) is not None]
        for role, value in staff:
            self.levels.reading(Reading(role, name, value, self.length(32), self.line))
        if self.words.keys() & {330, 334}:
            self.survey.leave(self.line, "single measurements and setting out")
        elif not staff and not self.after_side_sight and (height := self.length(83)) is not None:
            self.levels.height(height, self.line)
        self.after_side_sight = bool(self.words.keys() & {330, 333, 334})

    def _total_station(self, name: str) -> None:
        rounds, words = self.rounds, self.words
        rounds.target_height = self.length(87) if 87 in words else rounds.target_height
        if is_set_up := bool(words.keys() & {84, 85, 86}) and not words.keys() & {21, 22}:
            rounds.set_up(name)
            rounds.instrument_height = self.implied = None
            rounds.point(name, self.length(85), self.length(84), self.length(86), self.line)
        elif words.keys() & {84, 85, 86}:
            raise ValueError(
                "the block holds both station coordinates and a sighting, so it is unclear whose name it has"
            )
        rounds.instrument_height = self.length(88) if 88 in words else rounds.instrument_height
        shot = Shot(name, self.line, self.angle(21), self.angle(22), self.length(31), self.length(32))
        if is_shot := any(value is not None for value in shot[2:]):
            self._notice_a_move(shot)
            rounds.shot(shot)
        if 33 in words and shot.zenith is None:
            self.survey.leave(
                self.line, "height differences without a zenith angle, whose heights are unclear"
            )
        if words.keys() & {81, 82, 83}:
            rounds.point(name, self.length(82), self.length(81), self.length(83), self.line)
        elif not (is_set_up or is_shot or words.keys() & {87, 88}):
            self.survey.leave(self.line, "blocks without measurements")

    def _notice_a_move(self, shot: Shot) -> None:
        """Not every set-up is recorded, but the coordinates that the instrument computes give one away."""
        north, east, height = self.length(82), self.length(81), self.length(83)
        if (
            north is None
            or east is None
            or height is None
            or shot.direction is None
            or not shot.zenith
            or not shot.slope_distance
        ):
            return
        flat, rise = shot.slope_distance * math.sin(shot.zenith), shot.slope_distance * math.cos(shot.zenith)
        lift = (self.rounds.target_height or 0) - (self.rounds.instrument_height or 0)
        here = (
            north - flat * math.cos(shot.direction),
            east - flat * math.sin(shot.direction),
            height - rise + lift,
        )
        before, self.implied = self.implied, here
        limit, where = _MOVED + 1e-4 * shot.slope_distance, f"{self.survey.source}, line {self.line}"
        if before and (gap := math.dist(here[:2], before[:2])) > limit:
            self.moves[named := self.rounds.station.partition("~")[0]] += 1
            self.rounds.set_up(name := f"{named}~{self.moves[named] + 1}")
            self.rounds.point(name, *here, self.line)
            self.survey.warnings.append(
                f"{where}: by its coordinates the instrument has moved {gap:.3f} m, but no set-up is "
                f"recorded. The shots from here on are taken as from {name}; rename or merge that station."
            )
        elif before and abs(here[2] - before[2]) > limit:
            self.survey.warnings.append(
                f"{where}: the instrument's heights change by {here[2] - before[2]:+.3f} m with no record "
                "of why. Check them."
            )
