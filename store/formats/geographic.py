"""Latitudes and longitudes as people write them, to and from radians."""

import re

from adjust.units import DEGREE
from store.formats.angles import format_dms, parse_angle

HEMISPHERES = {"latitude": "NS", "longitude": "EW"}

_LETTERED = re.compile(r"(?P<before>[NSEWO])?\s*(?P<angle>.+?)\s*(?P<after>[NSEWO])?", re.I | re.S)
_WITH_SECONDS_MARK = re.compile(r".*(?:m[\s0-9.,]+s|M[\s0-9.,]+S)")  # 45d12m30s is not south
_DECIMAL_MINUTES = re.compile(r"([-+−–]?\s*[0-9]{1,3})\s*[-°º:d\s]\s*([0-9]{1,2}(?:[.,][0-9]+)?)\s*['′’´m]?")
_LARGEST = {"latitude": 90, "longitude": 360}


def parse_geographic(text: str, name: str, unit: str = "degrees", hemisphere: str = "") -> float:
    """Read a 'latitude' or 'longitude': `-33.8568`, `33 51 24.5 S`, `S33°51.408'`. Raises ValueError.

    `hemisphere` is the one that the heading says its numbers count towards.
    """
    angle, letter = _without_letter(text.strip().replace("˚", "°"))
    if letter == "O" and name == "longitude":
        raise ValueError(f"in '{text}', O may be east or west. Write E or W")
    if letter and letter not in HEMISPHERES[name]:
        raise ValueError(f"'{text}' is not a {name}. Check whether latitude and longitude are swapped")
    if angle.startswith(tuple("-−–")) and (letter or hemisphere in ("S", "W")):
        raise ValueError(f"'{text}' has a minus, and is said to be {letter or hemisphere}. Keep one")
    if match := _DECIMAL_MINUTES.fullmatch(angle):
        angle = f"{match[1]}°{match[2]}'"
    try:
        value = parse_angle(angle, unit)
    except ValueError as error:
        if "is not an angle." not in str(error):
            raise
        side = HEMISPHERES[name][1]
        raise ValueError(f"'{text}' is not a {name}. Write it like -33.8568 or 33 51 24.5 {side}") from None
    if abs(value) > _LARGEST[name] * DEGREE:
        swapped = "Check whether latitude and longitude are swapped" * (abs(value) <= 360 * DEGREE)
        raise ValueError(f"'{text}' is beyond {_LARGEST[name]}°. {swapped or 'Check that it is in degrees'}")
    return -value if (letter or hemisphere) in ("S", "W") else value


def _without_letter(text: str) -> tuple[str, str]:
    if not (match := _LETTERED.fullmatch(text)):
        return text, ""
    before, angle, after = match.groups("")
    if after in ("s", "S") and _WITH_SECONDS_MARK.fullmatch(text):
        angle, after = angle + after, ""
    if before and after:
        raise ValueError(f"'{text}' has two letters for its hemisphere. Keep one")
    return angle, (before or after).upper()


def degrees_text(angle: float | None) -> str:
    """Return decimal degrees, to less than a micrometre on the ground."""
    return "" if angle is None else f"{angle / DEGREE + 0.0:.15g}"


def lettered(angle: float | None, name: str, decimals: int = 5) -> str:
    """Return a latitude or longitude such as 33°51'24.50000"S."""
    return "" if angle is None else format_dms(abs(angle), decimals) + HEMISPHERES[name][angle < 0]
