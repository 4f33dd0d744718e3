"""The words of a GSI line, as instruments and their format templates write them."""

import re
from typing import NamedTuple

from adjust.units import DEGREE, GON, MIL, MM
from store.formats.angles import parse_angle

_WORD = re.compile(r"([0-9]{2})([0-9.]{4})([+-])(.*)")
_HEAD = re.compile(r"(?:^|(?<=\s))\*?([0-9]{2})([0-9.]{0,5})([+-])")
_DECIMALS = {"0": 3, "1": 3, "6": 4, "7": 4, "8": 5}
_ANGLES = {"2": (GON, 5), "3": (DEGREE, 5), "5": (MIL, 4)}


class Word(NamedTuple):
    """One word. Its methods raise ValueError."""

    label: str
    is_computed: bool  # by one of the instrument's programs
    unit: str  # a digit, or a dot for none
    sign: int
    data: str

    @property
    def text(self) -> str:
        """The data as a name."""
        return self.data.strip().lstrip("0") or "0"

    @property
    def is_blank(self) -> bool:
        """Whether dashes stand for no value."""
        return set(self.data) <= set("0-. ") and "-" in self.data

    @property
    def decimals(self) -> int | None:
        """The digits after a decimal point, which only a template or a person writes."""
        return len(self.data.rstrip().partition(".")[2]) if "." in self.data else None

    def _number(self) -> float:
        if not re.fullmatch(r" *[0-9]+(\.[0-9]*)? *", self.data):
            raise ValueError(f"word {self.label}: '{self.data}' is not a number")
        return self.sign * float(self.data)

    def length(self, unit: str) -> float:
        """Return metres or feet. A point with few digits after it stands after the millimetres."""
        if unit not in _DECIMALS:
            raise ValueError(f"word {self.label} has the unit {unit}, which is no length")
        if self.decimals is None:
            return self._number() / 10.0 ** _DECIMALS[unit]
        is_typed = self.unit == "." and abs(self._number()) < 10
        return self._number() * (1 if self.decimals > 2 or is_typed else MM)

    def angle(self, extra_digits: int = 0) -> float:
        """Return radians. In degrees, a point stands after the degrees or after the seconds."""
        number, decimals = abs(self._number()), self.decimals
        if self.unit == "4":
            digits = self.data.strip().replace(".", "")
            after = 5 + extra_digits if decimals is None else decimals + 4 * (decimals < 4)
            digits = digits.zfill(after + 1)
            return self.sign * parse_angle(f"{int(digits[:-after])}.{digits[-after:]}", "packed")
        if self.unit not in _ANGLES:
            raise ValueError(f"word {self.label} has the unit {self.unit}, which is no angle")
        if decimals is not None and decimals < 3:
            raise ValueError(f"word {self.label} has a decimal point, and it is unclear after which digit")
        unit, usual = _ANGLES[self.unit]
        return self.sign * number * unit / (10.0 ** (usual + extra_digits) if decimals is None else 1)


def indexes_in(line: str) -> set[str]:
    """Return the words that a line seems to hold, however damaged it is."""
    return set(re.findall(r"(?:^|\s)\*?(33[0-6]|[0-9]{2})[0-9.]", line))


def blocks_of(line: str) -> list[list[Word]]:
    """Return a line's words, a list for each block that lost line ends have left on it."""
    line = line.strip()
    blocks: list[list[Word]] = []
    for word in _by_position(line) or _by_heads(line):
        if not blocks or (word.label in ("11", "41") and any(w.label == word.label for w in blocks[-1])):
            blocks.append([])
        blocks[-1].append(word)
    return blocks


def _word(index: str, flags: str, sign: str, data: str) -> Word:
    is_long = flags[:1].isdigit() and index not in ("11", "41") and len(flags) == 4
    return Word(
        index + flags[:is_long],
        flags[-2:-1] == "4",
        flags[-1] if len(flags) > 2 else ".",
        int(f"{sign}1"),
        data,
    )


def _by_position(line: str) -> list[Word]:
    """Text may hold blanks, so a regular line is cut by position."""
    body, width = line.removeprefix("*"), 23 if line.startswith("*") else 15
    words = []
    for start in range(0, len(body), width + 1):
        piece = body[start : start + width]
        if (
            len(piece) < width
            or body[start + width : start + width + 1].strip()
            or not (match := _WORD.fullmatch(piece))
        ):
            return []
        words.append(_word(*match.groups()))
    return words


def _by_heads(line: str) -> list[Word]:
    heads = list(_HEAD.finditer(line))
    if not heads or heads[0].start():
        raise ValueError("this is not a GSI block. Mend or remove it")
    ends = [head.start() for head in heads[1:]] + [len(line)]
    words = [
        _word(head[1], head[2], head[3], line[head.end() : end].rstrip())
        for head, end in zip(heads, ends, strict=True)
    ]
    width = 16 if line.startswith("*") or all(len(word.data) > 15 for word in words[:2]) else 8
    for word in words:
        # A template may count the point as a digit or not, and writes text as long as it is.
        is_measure = word.unit != "." and word.label not in ("11", "41", "51")
        fits = (
            len(word.data) in (width, width + ("." in word.data))
            if is_measure
            else len(word.data) >= width or word is not words[-1]
        )
        if not fits or re.search(r"\s[0-9]{2}[0-9.]{2}", word.data):
            raise ValueError(f"word {word.label} is cut short, or was edited. Mend or remove the line")
    return words
