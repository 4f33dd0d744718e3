"""Autodesk field books (FBK)."""

import math
import re

from store.formats.angles import UNITS, parse_angle
from store.formats.instruments.damage import Digits
from store.formats.instruments.fields import meanings
from store.formats.instruments.polar import INSTRUMENT_HEIGHT, STATION, TARGET_HEIGHT, Book
from store.formats.instruments.polar.sightings import Backsight, Place, Shot
from store.formats.numbers import parse_number
from store.formats.survey import FEET, QuestionError, ReadOptions, Survey, each_line, foot, unit_of_length

_START = re.compile(
    r"\A!FBK|^[ \t]*(HORIZ\s+ANGLE\s+(RIGHT|LEFT)|UNITS?[ \t]+(METERS?|FOOT|USFOOT)\b"
    r"|(F[12]|AD)[ \t]+VA[ \t])",
    re.MULTILINE | re.IGNORECASE,
)
_WORD = re.compile(r'!.*|"[^"]*"?|[^\s"!]+')
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+[.,]?")
_LENGTHS = {"METER": "metres", "METERS": "metres", "USFOOT": "us", "FOOT": "feet"}
_ANGLES = {"DMS": "packed", "DECDEG": "degrees", "GRAD": "gon", "GRADS": "gon"}
_ORIGINS = [{side, word} for side in ("NORTH", "SOUTH") for word in ("AZ", "AZIMUTH")]
_HARMLESS = meanings(
    {
        "the job's name and notes": "JOB NOTE",
        "commands that draw figures": "BEG BEGIN END CONT CONTINUE START CLOSE C3 PC CRV MCS MCE RT FIG",
        "the collector's curvature setting": "CR",
    }
)
# By its first words, each setting that changes nothing while it has this value.
_NEUTRAL = {"SF": 1.0, "SCALE FACTOR": 1.0, "PRISM CONSTANT": 0.0, "PRISM OFFSET": 0.0, "EDM OFFSET": 0.0}


def recognises(text: str) -> bool:
    """Say whether a field book's units or shots stand near the top."""
    return _START.search(text, 0, 4000) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read set-ups, sightings and coordinates."""
    reader = _Reader(Survey(source, "Autodesk FBK", lenient=options.faulty != "refuse"), options)
    each_line(text, reader.survey, reader.read_line)
    reader.finish()
    return reader.survey


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self.survey, self.options, self.book = survey, options, Book(survey, options)
        self.line, self.digits = 0, Digits()
        self.unit, self.angles, self.sense, self.vertical = "", options.angles, 1, "ZENITH"
        self.azimuths: dict[tuple[str, str], tuple[int, float]] = {}  # that wait for their backsight
        self.last: Shot | None = None
        self.from_south = False

    def read_line(self, line: int, text: str) -> None:
        self.line, words = line, _WORD.findall(text)
        if words[0].startswith("!"):
            self._comment(words[0][1:].strip())
            return
        words, self.last = [word for word in words if not word.startswith("!")], None
        command = words[0].upper()
        try:
            if any(word.count('"') == 1 for word in words[:2]):
                raise ValueError("a quotation mark is not closed. Mend or remove the line")
            self._command(command, words[1:])
        except ValueError:
            if command == "STN":
                self.book.doubt(line, STATION)
            elif command == "PRISM":
                self.book.doubt(line, TARGET_HEIGHT)
            elif command == "BS":
                self.book.new_circle(line)
            elif command.startswith("UNIT"):
                self.unit, self.angles = "", self.options.angles
            raise

    def _command(self, command: str, words: list[str]) -> None:
        second = "".join(words[:1]).upper()
        if command in _HARMLESS:
            self.survey.ignore(self.line, _HARMLESS[command])
        elif (setting := command if command in _NEUTRAL else f"{command} {second}") in _NEUTRAL:
            if parse_number("".join(words[-1:])) != _NEUTRAL[setting]:
                self.survey.leave(self.line, f"{setting}: the distances are taken as they stand")
        elif command in ("UNIT", "UNITS"):
            angles = "".join(words[1:2]).upper()
            if second not in _LENGTHS or (angles and angles not in _ANGLES):
                raise ValueError("its units are not known")
            self.unit, self.angles = _LENGTHS[second], _ANGLES.get(angles, self.angles)
        elif command in ("HORIZ", "HORIZONTAL", "VERT", "VERTICAL"):
            self._senses(command, "".join(words[-1:]).upper())
        elif {command, second} in _ORIGINS:
            self.from_south = "SOUTH" in (command, second)
        elif command in ("NEZ", "NE"):
            self._point(words[second == "SS" :], has_height=command == "NEZ" or second == "SS")
        elif command == "STN":
            self._set_up(words)
        elif command == "BS":
            self._backsight(words)
        elif command == "PRISM":
            self.book.set_height(TARGET_HEIGHT, self._length(self._only(words, 1, 1)[0]))
        elif command == "AZ" and len(words) == 3:
            self._azimuth(_name(words[0]), _name(words[1]), self._angle(words[2]))
        elif command in ("F1", "F2", "AD"):
            form = second if second in ("VA", "VD") else ""
            self._shot(command, form, words[bool(form) :])
        elif command.isalnum() and command[0].isalpha():
            self.survey.leave(self.line, f"the command {command}")
        else:
            raise ValueError("this is not a field book's command. Mend or remove it")

    def _senses(self, command: str, said: str) -> None:
        known = ("RIGHT", "LEFT") if command.startswith("H") else ("ZENITH", "NADIR", "HORIZONTAL", "HORIZ")
        if said not in known:
            if self.options.faulty != "leave":
                cause = f"{self.survey.source}, line {self.line}: it does not say how the angles count."
                raise QuestionError(cause, "faulty", {"leave": f"take them for {known[0].lower()} ones"})
            said = known[0]
            self.survey.guess(self.line, f"these are {said.lower()} angles")
        if command.startswith("H"):
            self.sense = 1 if said == "RIGHT" else -1
        else:
            self.vertical = said

    def _comment(self, text: str) -> None:
        """Field programs keep their own results, and what the user disabled, in comments."""
        words, last = _WORD.findall(text), self.last
        if found := re.match(
            r"Instrument Model: *(.*?) +Serial: *(\S+)|Equipment: *(.*)", text, re.IGNORECASE
        ):
            self.survey.name_instrument(self.line, " ".join(filter(None, found.groups())))
        elif len(words) == 5 and words[0] == "NEZ" and all(map(_NUMBER.fullmatch, words[2:])):
            self._point(words[1:], has_height=True)
        elif last and (found := re.match(r"Measured:.*\bHD(-?[0-9.]+), *Z(-?[0-9.]+)$", text)):
            last.own_distance, last.own_place = (
                self._length(found[1]),
                Place(self.line, height=self._length(found[2])),
            )
        elif found := re.search(r"\bPRISM +(-?[0-9.]+)$", text):
            if self._length(found[1]) == self.book.height(TARGET_HEIGHT):
                self.survey.ignore(self.line, "records that are commented out")
            else:
                self.survey.leave(
                    self.line, "target heights that are commented out, so that another stays in force"
                )
        else:
            self.last = None if text.lower().startswith("backsight check") else last
            is_record = re.search(r"\b(F[12]|AD) V[AD] |^(STN|BS) ", text)
            self.survey.ignore(self.line, "records that are commented out" if is_record else "comments")

    def _only(self, words: list[str], least: int, most: int) -> list[str]:
        if not least <= len(words) <= most:
            raise ValueError(
                f"it has too {'few' if len(words) < least else 'many'} values. Mend or remove it"
            )
        return words

    def _description(self, words: list[str]) -> str:
        """A description that is a number must be quoted, so a bare one is a value too many."""
        if words and _NUMBER.fullmatch(words[0]) and not words[0].isdigit():
            raise ValueError("it has too many values. Mend or remove it")
        return " ".join(map(_name, words))

    def _length(self, text: str) -> float:
        source = self.survey.source
        if self.unit == "feet":  # which programs write for either foot
            return parse_number(text) * foot(self.options, source, self.line)
        cause = f"{source}, line {self.line}: no UNITS command has given the unit of length."
        return parse_number(text) * (FEET[self.unit] if self.unit else unit_of_length(self.options, cause))

    def _angle(self, text: str) -> float:
        if not self.angles:
            cause = f"{self.survey.source}, line {self.line}: no UNITS command has given the unit of angles."
            raise QuestionError(cause, "angles", UNITS)
        self.survey.angles = "gon" if self.angles == "gon" else "degrees"
        return parse_angle(text, self.angles)

    def _point(self, words: list[str], *, has_height: bool) -> None:
        count = 4 if has_height and _NUMBER.fullmatch("".join(words[3:4])) else 3
        name, *values = self._only(words[:count], 3, 4)
        place = Place(self.line, *map(self._length, values))
        self.book.point(_name(name), place, self._description(words[count:]))

    def _set_up(self, words: list[str]) -> None:
        has_height = _NUMBER.fullmatch("".join(self._only(words, 1, len(words))[1:2])) is not None
        height = self._length(words[1]) if has_height else None
        if len(words) > 1 and not has_height and not words[1].startswith('"') and words[1][0].isdigit():
            raise ValueError(f"'{words[1]}' is no instrument height. Mend it")
        if description := self._description(words[1 + has_height :]):
            self.book.point(_name(words[0]), Place(self.line), description)
        self.book.set_up(_name(words[0]), self.line)
        if height is None:
            self.book.forget_instrument_height(self.line)
        else:
            self.book.set_height(INSTRUMENT_HEIGHT, height)

    def _backsight(self, words: list[str]) -> None:
        name, station = _name(self._only(words, 1, 2)[0]), self.book.station
        circle = self.sense * self._angle(words[1]) % math.tau if words[1:] else 0.0
        azimuth = self.azimuths.pop((station, name), (0, None))[1]
        self.book.new_circle(self.line, Backsight(name, self.line, circle, azimuth))

    def _azimuth(self, start: str, end: str, azimuth: float) -> None:
        if self.from_south:
            azimuth = (azimuth + math.pi) % math.tau
            self.survey.guess(self.line, "azimuths count from the south, and north and east are as written")
        set_up = self.book.current
        if set_up and set_up.backsight and (set_up.station, set_up.backsight.name) == (start, end):
            set_up.backsight = set_up.backsight._replace(azimuth=azimuth)
        else:
            self.azimuths[start, end] = self.line, azimuth

    def _shot(self, command: str, form: str, words: list[str]) -> None:
        count = 4 if form else 3
        name, circle, length, *vertical = self._only(words[:count], count, count)
        shot = Shot(
            _name(name), self.line, self.sense * self._angle(circle) % math.tau, in_face_two=command == "F2"
        )
        shot.description = self._description(words[count:])
        self.digits.note(self.line, form, words[count - 1], ends_the_line=len(words) == count)
        if form == "VA":
            angle = self._angle(vertical[0])
            shot.slope_distance = self._length(length)
            turned = {"ZENITH": angle, "NADIR": (math.pi - angle) % math.tau}
            shot.zenith = turned.get(self.vertical, (math.pi / 2 - angle) % math.tau)
            if self.vertical != "ZENITH":
                self.survey.guess(
                    self.line, f"vertical angles count upwards from the {self.vertical.lower()}"
                )
        else:
            shot.distance = self._length(length)
            if form:
                self.survey.leave(
                    self.line, "vertical distances, whose instrument and target heights are unclear"
                )
        set_up = self.book.current
        if command == "AD" and set_up and set_up.backsight and set_up.backsight.circle:
            self.survey.guess(self.line, "an AD angle is a circle reading, like the one that BS gives")
        self.book.shot(shot)
        self.last = shot

    def finish(self) -> None:
        for line, _ in self.azimuths.values():
            self.survey.leave(line, "azimuths that are no backsight's")
        self.digits.report(self.survey)
        self.book.finish()


def _name(word: str) -> str:
    return word.strip('"').strip()
