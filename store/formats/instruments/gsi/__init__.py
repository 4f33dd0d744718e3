"""Leica GSI-8 and GSI-16, from total stations and digital levels."""

import math
import re

from store.formats.instruments.fields import Fields, meanings
from store.formats.instruments.gsi.words import Word, blocks_of, indexes_in
from store.formats.instruments.levels import BACK, FORE, INTERMEDIATE, Levels, Reading
from store.formats.instruments.polar import INSTRUMENT_HEIGHT, STATION, TARGET_HEIGHT, Book
from store.formats.instruments.polar.sightings import SAME_MARK, Place, Shot
from store.formats.survey import ReadOptions, Survey, each_line, foot

_START = re.compile(r"^ *\*?(11|41)[0-9.]{4}[+-].{8}", re.MULTILINE)
_SET_UP_BLOCK = re.compile(r" 8[45]\.[0-9.]{1,3}[+-]")
_ZENITH = re.compile(r" 22\.[0-9.]{2}([234])\+([0-9]{8,17})(?![0-9.])")
_FULL_TURN = {"2": 400e5, "3": 360e5, "4": 360e5}
_STAFF = {"331": BACK, "335": BACK, "332": FORE, "336": FORE, "333": INTERMEDIATE}
_MEASURES = ("21", "22", "31", "32")
_HARMLESS = meanings(
    {
        "dates and times": "17 18 19 560 561 562",
        "the circle's offset": "25",
        "the atmosphere and prism constant, which the instrument has applied": "51 58 59 531 532 533 538",
        "counts and spreads of repeated readings": "52 53 390 391 392",
        "remarks": "71 72 73 74 75 76 77 78 79",
        "a line's running sums": "571 572 573 574",
    }
)


def recognises(text: str) -> bool:
    """Say whether a line near the top opens with a point or code word."""
    return _START.search(text, 0, 2000) is not None


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read set-ups, sightings, coordinates and lines of levels."""
    reader = _Reader(Survey(source, "Leica GSI", lenient=options.faulty != "refuse"), options, text)
    each_line(text, reader.survey, reader.read_line)
    reader.book.finish()
    reader.levels.finish()
    return reader.survey


def _extra_digits(text: str) -> int:
    """A template may write angles to a tenth of what their unit says. Zenith angles then pass a full turn."""
    turns = [int(digits) / _FULL_TURN[unit] for unit, digits in _ZENITH.findall(text)]
    return int(2 * sum(1 < turn < 10 for turn in turns) > len(turns))


class _Reader:
    def __init__(self, survey: Survey, options: ReadOptions, text: str) -> None:
        self.survey, self.options = survey, options
        self.book, self.levels = Book(survey, options), Levels(survey)
        self.words, self.line = Fields[Word](), 0
        self.has_set_up_blocks, self.extra_digits = bool(_SET_UP_BLOCK.search(text)), _extra_digits(text)
        self.method = ""  # of the open line of levels
        self.after_side_sight = False

    def length(self, index: str) -> float | None:
        if not (word := self.words.take(index)) or word.is_blank:
            return None
        unit = word.unit
        if unit == ".":
            others = (self.words.take(other) for other in ("84", "85", "81", "82") if other in self.words)
            unit = next((other.unit for other in others if other and other.unit != "."), "0")
            if index[0] != "4":  # a code block's own entry says so
                self.survey.guess(
                    self.line, f"word {index} has no unit, and is in that of its block, or in mm"
                )
        if word.decimals is not None and word.decimals < 3 and word.unit != ".":
            self.survey.guess(self.line, "a length's decimal point stands after its thousandths")
        return word.length(unit) * (foot(self.options, self.survey.source, self.line) if unit in "17" else 1)

    def angle(self, index: str) -> float | None:
        if not (word := self.words.take(index)) or word.is_blank:
            return None
        self.survey.angles = self.survey.angles or ("gon" if word.unit == "2" else "degrees")
        if self.extra_digits:
            self.survey.guess(self.line, "angles have one digit more than their unit says")
        angle = word.angle(self.extra_digits)
        return angle % math.tau if index == "21" and -math.tau < angle < 0 else angle

    def name(self, index: str) -> str:
        word = self.words.take(index)
        return word.text if word else ""

    def read_line(self, line: int, text: str) -> None:
        self.line = line
        try:
            for block in blocks_of(text):
                self.words = Fields((word.label, word) for word in block)
                if self.words.has("12", "13"):
                    self.survey.name_instrument(line, f"{self.name('13')} {self.name('12')}")
                self._block()
                self.words.account_for_the_rest(self.survey, line, _HARMLESS, "word")
        except ValueError:
            self._after_a_fault(indexes_in(text), text)
            raise

    def _after_a_fault(self, indexes: set[str], text: str) -> None:
        if self.method or indexes & _STAFF.keys():
            if indexes and not indexes & {"83", "57", "333"}:
                self.levels.interrupt()
            return
        is_point = bool(indexes & {*_MEASURES, "81", "82", "83"})
        code = re.search(r"41[0-9.]{4}\+0*(\S*)", text)
        if (
            indexes & {"84", "85", "86", "16"}
            or (indexes & {"11", "88"} and not is_point)
            or (code and code[1] in ("", "2", "21"))
        ):
            self.book.doubt(self.line, STATION)
        elif code and code[1] == "3":
            self.book.doubt(self.line, TARGET_HEIGHT)
        elif is_point:  # a block that is cut short may have lost a new height
            self.book.doubt(
                self.line, *([TARGET_HEIGHT] * ("87" in indexes) + [INSTRUMENT_HEIGHT] * ("88" in indexes))
            )

    def _skip(self, what: str, *, harmless: bool = False) -> None:
        (self.survey.ignore if harmless else self.survey.leave)(self.line, what)
        self.words.take_all()

    def _block(self) -> None:
        words = self.words
        if "41" in words and not words.has("11"):
            self._code()
        elif "11" not in words and words.has("505", "515"):
            self._skip("closure summaries", harmless=True)
        elif "11" not in words and words.has(*_MEASURES, *_STAFF, "81", "82", "83"):
            raise ValueError("the block has no point number")
        elif "11" not in words:
            self._total_station("")
        elif self.method == "10":
            self._skip("collimation checks", harmless=True)
        elif words.has(*_STAFF, "330", "334") or (
            self.method and not words.has("21", "22", "81", "84", "88")
        ):
            self._levelling(self.name("11"))
        else:
            self._total_station(self.name("11"))

    def _code(self) -> None:
        code, book = self.name("41"), self.book
        if code.startswith("?"):
            self.method = code.lstrip("?.")
            if self.method not in ("1", "2", "3", "4", "10"):
                self.survey.guess(
                    self.line, f"the unknown levelling method {self.method} reads each staff once"
                )
            self.levels.start_line(str(self.line), twice=self.method in ("2", "4"))
            self.after_side_sight = False
        # Where set-ups have blocks of their own, a 2 with no height is likelier a feature's code.
        elif (
            code in ("2", "21") and "42" in self.words and ("43" in self.words or not self.has_set_up_blocks)
        ):
            name, height = self.name("42"), self.length("43")
            book.set_up(
                name, self.line, guess=f"code {code} is a set-up, with the instrument's height in word 43"
            )
            book.set_height(INSTRUMENT_HEIGHT, height)
        elif code == "3" and "42" in self.words and not self.method:
            book.set_height(TARGET_HEIGHT, height := self.length("42"))
            self.survey.guess(self.line, "code 3 sets the target height", f"{height or 0:.3f} m")
        else:
            self.survey.leave(self.line, "code blocks, taken for no set-up or height", f"code {code}")
            self.words.take_all()

    def _levelling(self, name: str) -> None:
        if self.words.has("330", "334"):
            self._skip("single measurements and setting out")
            self.after_side_sight = True
            return
        staff = [(role, value) for index, role in _STAFF.items() if (value := self.length(index)) is not None]
        length, height = self.length("32") if staff else None, self.length("83")
        for role, value in staff:
            self.levels.reading(Reading(role, name, value, length, self.line))
        is_side_sight = "333" in self.words
        if height is not None and (is_side_sight or (self.after_side_sight and not staff)):
            self.levels.side_height(height, self.line)
        elif height is not None and not staff:
            self.levels.height(height, self.line)
        elif height is not None:
            self.survey.ignore(self.line, "heights beside a staff reading")
        self.after_side_sight = is_side_sight

    def _total_station(self, name: str) -> None:
        words, book, line = self.words, self.book, self.line
        shot = Shot(name, line, self.angle("21"), self.angle("22"), self.length("31"), self.length("32"))
        is_shot = words.has(*_MEASURES)
        own = Place(line, self.length("82"), self.length("81"), self.length("83"))
        stated = Place(line, self.length("85"), self.length("84"), self.length("86"))
        place = stated if words.has("84", "85", "86") else None
        station, height, target_height = self.name("16"), self.length("88"), self.length("87")
        is_new_height = "88" in words and height != book.height(INSTRUMENT_HEIGHT)
        if is_shot:
            self._set_up_of_a_shot(station, place, is_new_height=is_new_height)
        elif place or station:
            book.set_up(station or name, line, place)
            if (east := words.take("84")) and east.is_computed:
                book.mark_as_resected(self.angle("25"))
            book.set_height(INSTRUMENT_HEIGHT, None)
        elif name and "88" in words and (own.plan is None or is_new_height):
            book.set_up(
                name, line, own, guess="a block with an instrument height and no sighting is a set-up"
            )
        elif name and words.has("81", "82", "83"):
            book.point(name, own)
        elif not words.has("87", "88"):
            self.survey.leave(line, "blocks without measurements")
        for which, index, value in ((INSTRUMENT_HEIGHT, "88", height), (TARGET_HEIGHT, "87", target_height)):
            if index in words:
                book.set_height(which, value)
        if is_shot:
            shot.own_place = own if words.has("81", "82", "83") else None
            if shot.zenith and shot.flat:
                shot.own_rise = self.length("33")
            elif self.length("33"):
                self.survey.leave(
                    line, "height differences without a zenith angle, whose heights are unclear"
                )
            book.shot(shot)
        elif name and words.has("81", "82", "83") and (place or station):
            book.point(name, own)

    def _set_up_of_a_shot(self, station: str, place: Place | None, *, is_new_height: bool) -> None:
        """Some masks repeat the station's words in every shot. Word 11 is then still the target."""
        book, last = self.book, self.book.current
        here, there = place and place.plan, last and last.plan
        has_moved = isinstance(here, complex) and isinstance(there, complex) and abs(here - there) > SAME_MARK
        if (station and station != book.station) or has_moved or (place and not last):
            book.set_up(station, self.line, place)
        elif last and place and not last.place:
            last.place = place
        elif last and last.shots and is_new_height and book.height(INSTRUMENT_HEIGHT) is not None:
            self.survey.guess(self.line, "the instrument height changes, but the station and its circle stay")
