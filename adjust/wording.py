"""Names, counts and lists as they appear in messages."""

import re
from collections.abc import Iterable

_DIGITS = re.compile(r"([0-9]+)")


class Note(str):
    """Something among the warnings that casts no doubt."""


class Symptom(str):
    """A warning that a named mistake makes needless."""


def labelled(warning: str) -> str:
    """Return 'Warning: ...', or 'Note: ...'."""
    return f"{'Note' if isinstance(warning, Note) else 'Warning'}: {warning}"


def natural_key(name: str) -> tuple[str, str]:
    """Sort key that puts R20 between R10 and R100."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(24), name.casefold()), name


def counted(count: int, noun: str) -> str:
    """Return '1 station' or '2 stations'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[str], most: int = 8, last: str = "and") -> str:
    """Return 'A, B and C', cutting a long list short."""
    items = list(words)
    if len(items) > most + 1:
        items[most:] = [f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def named(names: Iterable[str], most: int = 8) -> str:
    """Return 'station A' or 'stations A and B', in natural order."""
    ordered = sorted(names, key=natural_key)
    return f"station{'' if len(ordered) == 1 else 's'} {listed(ordered, most)}"


def subject(name: str, noun: str = "station") -> str:
    """Return a station's name as a sentence's subject, where a bare 12 would read as a count."""
    return f"{noun} {name}" if name[:1].isdigit() else name


def sentence(text: str) -> str:
    """Raise the first letter and leave the rest, which may hold names, alone."""
    return text[:1].upper() + text[1:]


def located(source: str, line: int | None) -> str:
    """Return 'day1.csv, line 7', or as much of that as is known."""
    return f"{source}, line {line}" if source and line else source


def observation_name(kind: str, start: str, end: str, backsight: str = "", component: str = "") -> str:
    """Return 'distance A-B', 'angle at A from B to C' or 'vector A-B north'."""
    if backsight:
        return f"angle at {start} from {backsight} to {end}"
    return " ".join(filter(None, [kind.replace("_", " "), f"{start}-{end}" if end else start, component]))
