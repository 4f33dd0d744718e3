"""Numbers as people write them. Each function raises ValueError with a reason that can be shown."""

import math
import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[ '’\xa0\u2009\u202f][0-9]{3})+(?:[.,][0-9]*)?")
_MINUS = str.maketrans("−–", "--")

OTHER_MARK = {".": ",", ",": "."}


class AmbiguousNumberError(ValueError):
    """A mark could be the decimal one, or could group thousands."""


def parse_number(text: str, decimal: str = "", *, grouping: bool = False) -> float:
    """Read a number whose `decimal` mark is known, or else is whichever it has.

    The other mark is read as grouping thousands only where the text, or `grouping`, shows that it does.
    """
    try:  # most numbers are plain, and Python reads those fastest
        if decimal != "," and text.isascii() and "_" not in text and math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    clean = text.strip()
    if decimal == "," or not _PLAIN.fullmatch(clean):
        clean = _plain(clean.translate(_MINUS), decimal, grouping)
    if not _PLAIN.fullmatch(clean) or not math.isfinite(number := float(clean)):
        raise ValueError(f"'{text}' is not a number" if text.strip() else "a number is missing")
    return number


def _plain(text: str, decimal: str, grouping: bool) -> str:
    if _SPACED.fullmatch(text):
        return re.sub(r"[^-+0-9.]", "", text.replace(",", "."))
    if "." in text and "," in text:
        mark = max(".,", key=text.rfind)
        whole, _, fraction = text.rpartition(mark)
        other = OTHER_MARK[mark]
        return f"{whole.replace(other, '')}.{fraction}" if _GROUPED[other].fullmatch(whole) else text
    if decimal and _GROUPED[other := OTHER_MARK[decimal]].fullmatch(text):
        if not grouping and text.count(other) == 1:
            raise AmbiguousNumberError(f"in '{text}' the '{other}' may be a decimal mark or group thousands")
        return text.replace(other, "")
    return text.replace(",", ".")


def decimal_mark(cells: Iterable[str]) -> tuple[str, bool]:
    """Return the decimal mark that these numbers show, if any, and whether they also group thousands."""
    proven, seen, grouping = {".": 0, ",": 0}, set(), False
    for cell in cells:
        if "," not in cell and (proven["."] or "." not in cell):  # as most are
            proven["."] += "." in cell and not _GROUPED["."].fullmatch(cell)
            continue
        marks = [mark for mark in ".," if mark in cell]
        seen.update(marks)
        if len(marks) == 2:
            proven[max(marks, key=cell.rfind)] += 1
            grouping = True
        elif marks and not _GROUPED[marks[0]].fullmatch(cell):
            proven[marks[0]] += 1
    if any(proven.values()):
        return max(proven, key=proven.__getitem__), grouping
    return "." if "." in seen else "", False


def number_text(value: float | None, unit: float = 1.0) -> str:
    """Return a number with all the digits that it was given, and no noise from changes of unit."""
    return "" if value is None else f"{value / unit + 0.0:.13g}"
