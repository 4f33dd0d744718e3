"""The records of M5 and REC 500, and where a marking holds the point's number."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from adjust.units import DEGREE, GON, MIL
from store.formats.angles import parse_angle
from store.formats.instruments.fields import Fields
from store.formats.numbers import parse_number
from store.formats.survey import ReadOptions, Survey, foot

M5 = re.compile(r"^ *For[ _]M5 ?\|", re.MULTILINE | re.IGNORECASE)

_ANGLES = {"gon": GON, "grd": GON, "deg": DEGREE, "mil": MIL}
_MARKING, _NUMBER = 27, 12  # characters


class Cell(NamedTuple):
    """A value as it is written."""

    value: str
    unit: str


class Record(NamedTuple):
    """One line. Its methods raise ValueError."""

    line: int
    kind: str
    marking: str
    cells: Fields[Cell]
    survey: Survey
    options: ReadOptions

    def length(self, *labels: str) -> float | None:
        """Return the first of these in metres."""
        if not (cell := next(filter(None, map(self.cells.take, labels)), None)):
            return None
        if cell.unit not in ("m", "ft"):
            raise ValueError(f"the unit '{cell.unit}' is not known; m and ft are")
        unit = foot(self.options, self.survey.source, self.line) if cell.unit == "ft" else 1
        return parse_number(cell.value) * unit

    def angle(self, label: str) -> float | None:
        """Return radians."""
        if not (cell := self.cells.take(label)):
            return None
        if cell.unit not in ("dms", *_ANGLES):
            raise ValueError(f"the angle unit '{cell.unit}' is not known")
        self.survey.angles = "gon" if _ANGLES.get(cell.unit) == GON else "degrees"
        return (
            parse_angle(cell.value, "packed")
            if cell.unit == "dms"
            else parse_number(cell.value) * _ANGLES[cell.unit]
        )

    def skip(self, what: str, *, harmless: bool = False) -> None:
        """Enter the whole record in the account."""
        (self.survey.ignore if harmless else self.survey.leave)(self.line, what)
        self.cells.take_all()


def m5_record(line: int, text: str, survey: Survey, options: ReadOptions) -> Record:
    """Return a line of M5. One that the instrument marked as faulty raises ValueError too."""
    parts = text.split("|")
    if len(parts) < 7 or not M5.match(text):
        raise ValueError("this is not a whole M5 record. Mend or remove it")
    if "".join(parts[6:]).strip():
        raise ValueError("the instrument marked it as faulty, or text follows it")
    cells = []
    for part in filter(str.strip, parts[3:6]):
        value, _, unit = part[2:].strip().partition(" ")
        cells.append((part[:2].strip().lower(), Cell(value, unit.strip().lower())))
    return Record(line, parts[2][:3].strip().upper(), marking_of(text), Fields(cells), survey, options)


def marking_of(text: str) -> str:
    """Return the information block of a line of M5."""
    return "".join(text.split("|")[2:3])[4:].ljust(_MARKING)


def rec_500_record(line: int, text: str, survey: Survey, options: ReadOptions) -> Record:
    """Return a line of REC 500, which states no units."""
    found = re.findall(r"([A-Za-z]{1,2}) +(\S+)", text[36:])
    if not text[:7].strip().isdigit() or 2 * len(found) != len(text[36:].split()):
        raise ValueError("this is not a REC 500 record. Mend or remove it")
    unit = "ft" if options.unit in ("international", "us") else "m"
    cells = Fields((label.lower(), Cell(value, unit)) for label, value in found)
    return Record(line, "KD1" if found else "TO", text[8:35].ljust(_MARKING), cells, survey, options)


class Marking(NamedTuple):
    """The point's number is right-aligned to the column `end`. Without one, it is the last word."""

    end: int | None
    is_sure: bool

    @classmethod
    def of(cls, markings: Sequence[str], start: int | None) -> "Marking":
        """Take the header's column; or else one on which all markings end a word that is like a number."""
        ends = [
            end
            for end in range(_NUMBER, _MARKING + 1)
            if 10 * sum(m[end - 1] != " " and not m[end : end + 1].strip() for m in markings)
            > 9 * len(markings)
        ]
        if start and start + _NUMBER - 1 in ends:
            return cls(start + _NUMBER - 1, True)

        def numberlike(end: int) -> tuple[int, int, int]:
            words = [m[:end].split()[-1] for m in markings if m[:end].strip()]
            return sum(any(map(str.isdigit, word)) for word in words), len(set(words)), end

        if ends:
            return cls(max(ends, key=numberlike), len(ends) == 1)
        return cls(None, all(len(m.split()) < 2 or m.split()[:-1] == ["S"] for m in markings))

    def split(self, marking: str) -> tuple[str, str]:
        """Return the number, which may hold single blanks, and the code."""
        if self.end is None or marking[self.end - 1] == " ":
            *code, name = marking.split() or [""]
            return name, " ".join(code)
        start = self.end - _NUMBER
        while not self.is_sure and start and " " not in marking[start - 1 : start + 1]:
            start -= 1
        name = marking[start : self.end].rpartition("  ")[2].strip()
        return name, " ".join(f"{marking[: self.end - len(name)]} {marking[self.end :]}".split())
