"""The items of one STAR*NET record: values, then their standard errors, then heights and a description."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from adjust.units import wrap
from adjust.wording import counted
from store.formats.angles import parse_angle, parse_bearing
from store.formats.geographic import parse_geographic
from store.formats.numbers import parse_number
from store.formats.starnet.dialect import Dialect

FIXED, FREE, DEFAULT, NOT_MEASURED = "!", "*", "&", "?"

_HEIGHTS = re.compile(r"([-+0-9.]+)/([-+0-9.]+)")
_DECIMAL_COMMA = re.compile(r"-?[0-9][-0-9]*,[0-9]+")
_DESCRIPTION = re.compile("['\"‘’]")


class Value(NamedTuple):
    """A value in metres or radians, None if not measured; and its standard error, or a symbol for it."""

    value: float | None
    error: float | str


@dataclass
class Items:
    """A record cut into its parts."""

    code: str
    words: list[str]
    heights: tuple[str, str] | None
    description: str
    split_number: str  # commas separate items, so 100,25 among blank-separated ones is a value and its error

    @classmethod
    def of(cls, text: str) -> "Items":
        """Cut a line that has no comment left."""
        body, *description = _DESCRIPTION.split(text, 1)
        code, *rest = body.replace(",", " ").split() or [""]
        words = [
            part
            for k, word in enumerate(rest)
            for part in (list(word) if k and not word.strip("!*&") else [word])
        ]
        heights = _HEIGHTS.fullmatch(words[-1]) if len(words) > 1 else None
        return cls(
            code.upper(),
            words[:-1] if heights else words,
            (heights[1], heights[2]) if heights else None,
            "".join(description).replace('"', "'").strip(),
            next(filter(_DECIMAL_COMMA.fullmatch, body.split()[2:]), ""),
        )

    def stations(self, count: int, dialect: Dialect) -> list[str]:
        """Take the names off the front. Three come back in the order at, from, to."""
        word = self.words.pop(0) if self.words else ""
        names = word.split(dialect.separator) if count > 1 else [word]
        if len(names) != count or not all(names):
            raise ValueError(
                f"{self.code} needs {counted(count, 'station name')}, joined by '{dialect.separator}'"
            )
        names = [dialect.aliases.get(name, name) for name in names]
        return [names[1], names[0], names[2]] if count == 3 and dialect.from_first else names

    def require_whole_numbers(self) -> None:
        """Raise ValueError if a comma may have cut a number in two."""
        if self.split_number:
            raise ValueError(
                f"'{self.split_number}' could be one number or two. Write a decimal point, or a blank "
                "between them"
            )

    def values(self, layout: str, dialect: Dialect, unless_said: str = DEFAULT) -> list[Value]:
        """Read the rest by a layout of a for angle, b bearing, l length, n latitude and e longitude."""
        self.require_whole_numbers()
        count = len(layout)
        if len(self.words) not in (count, 2 * count):
            raise ValueError(
                f"{self.code} takes {counted(count, 'value')} here, then a standard error for each "
                f"or for none; it has {len(self.words)} items. Check them, and .2D or .3D"
            )
        errors = self.words[count:] or [unless_said] * count
        return [
            Value(None if word == NOT_MEASURED else value(word, kind, dialect), _error(error, kind, dialect))
            for kind, word, error in zip(layout, self.words, errors, strict=False)
        ]


def value(word: str, kind: str, dialect: Dialect) -> float:
    """Read one value of a layout."""
    if kind == "n":
        return parse_geographic(word, "latitude", "packed")
    if kind == "e":
        is_west = dialect.west_positive is not False and not any(map(str.isalpha, word))
        return wrap(parse_geographic(word, "longitude", "packed") * (-1 if is_west else 1))
    if kind == "l":
        return parse_number(word) * (dialect.unit or 1) * dialect.multiplier
    unit = dialect.angles or "packed"
    return parse_bearing(word, unit) if kind == "b" and word[:1].upper() in "NS" else parse_angle(word, unit)


def _error(word: str, kind: str, dialect: Dialect) -> float | str:
    if word in (FIXED, FREE, DEFAULT):
        return word
    return value(word, "l", dialect) if kind in "lne" else parse_number(word) * dialect.angular_error
