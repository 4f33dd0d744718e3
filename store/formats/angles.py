"""Angles as people write them, to and from radians."""

import math
import re

from adjust.units import DEGREE, GON
from store.formats.numbers import parse_number

UNITS = {"gon": "400 to the circle", "degrees": "decimal degrees", "packed": "ddd.mmss"}

_SECONDS = r"([0-9]{1,2}(?:[.,][0-9]*)?)"
_SEXAGESIMAL = re.compile(
    rf"([0-9]{{1,3}})\s*[-°ºd:\s]\s*([0-9]{{1,2}})\s*[-'′’´m:\s]\s*{_SECONDS}\s*(?:[\"″”s]|''|’’)?"
)
_MINUTES = re.compile(rf"([0-9]{{1,3}})\s*[°º]\s*{_SECONDS}\s*['′’´]")
_WITH_UNIT = re.compile(r"([0-9.,]+(?:e[+-]?[0-9]+)?)\s*(g|gon|grad|°|º|d|deg|)")
_PACKED = re.compile(r"([0-9]{1,3})(?:[.,]([0-9]*))?")
_BEARING = re.compile(r"([NS])(.+)([EW])")
_DASHES = str.maketrans("−–‐‑", "----")


class BareAngleError(ValueError):
    """An angle is a bare number, and nothing says in which unit."""


def parse_angle(text: str, unit: str = "") -> float:
    """Read `81-02-11.4`, `81 02 11.4`, `81°02'11.4"`, `90.0405g`, `81.0365°`, or a bare number in `unit`."""
    clean = text.strip().lower().translate(_DASHES)
    sign = -1 if clean.startswith("-") else 1
    clean = clean[1:].lstrip() if clean.startswith(("-", "+")) else clean
    if match := _SEXAGESIMAL.fullmatch(clean) or _MINUTES.fullmatch(clean):
        return sign * _sexagesimal(text, *match.groups())
    if not (match := _WITH_UNIT.fullmatch(clean)):
        raise ValueError(f"'{text}' is not an angle. Write it like 81-02-11.4, 90.0405g or 81.0365°")
    number = parse_number(match[1])
    if match[2]:
        return sign * number * (GON if match[2].startswith("g") else DEGREE)
    if unit == "packed" and (match := _PACKED.fullmatch(f"{number:.12f}" if "e" in clean else clean)):
        digits = (match[2] or "").ljust(4, "0")
        return sign * _sexagesimal(text, match[1], digits[:2], f"{digits[2:4]}.{digits[4:]}")
    if number and unit == "packed":
        raise ValueError(f"'{text}' is not an angle in ddd.mmss")
    if number and unit not in ("gon", "degrees"):
        raise BareAngleError(f"the angle '{text}' has no unit")
    return sign * number * (GON if unit == "gon" else DEGREE)


def _sexagesimal(text: str, degrees: str, minutes: str, seconds: str = "0") -> float:
    parts = [parse_number(part) for part in (minutes, seconds)]
    # Other programs print 60.00 seconds when they round without carrying.
    if parts[0] >= 60 or parts[1] > 60:
        raise ValueError(f"'{text}' has 60 or more minutes or seconds")
    return (int(degrees) + parts[0] / 60 + parts[1] / 3600) * DEGREE


def format_dms(angle: float, decimals: int = 2, marks: str = "°'\"") -> str:
    """Return degrees, minutes and seconds. Rounding carries, so the seconds never read 60."""
    scale = 10**decimals
    steps = round(abs(angle) / DEGREE * 3600 * scale)
    minutes, seconds = divmod(steps, 60 * scale)
    degrees, minutes = divmod(minutes, 60)
    sign = "-" if angle < 0 and steps else ""
    width = decimals + 3 if decimals else 2
    return f"{sign}{degrees}{marks[0]}{minutes:02}{marks[1]}{seconds / scale:0{width}.{decimals}f}{marks[2:]}"


def is_bearing(text: str) -> bool:
    """Say whether an angle is written with its quadrant."""
    return _BEARING.fullmatch(text.strip().upper()) is not None


def parse_bearing(text: str, unit: str) -> float:
    """Read a quadrant bearing such as N34-23-45.7E as an azimuth."""
    if not (match := _BEARING.fullmatch(text.strip().upper())):
        raise ValueError(f"'{text}' is not a bearing. Write it like N34-23-45.7E")
    angle = parse_angle(match[2], unit) * (1 if match[3] == "E" else -1)
    return (angle if match[1] == "N" else math.pi - angle) % math.tau


def angle_text(angle: float, unit: str = "degrees") -> str:
    """Return an angle to a millionth of an arcsecond, in a form that says its unit."""
    if unit == "gon":
        return f"{angle / GON:.10f}".rstrip("0").removesuffix(".") + "g"
    return format_dms(angle, 6, "--").rstrip("0").removesuffix(".")
