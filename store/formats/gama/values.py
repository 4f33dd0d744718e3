"""The values of gama-local's attributes. Each function raises ValueError with a reason that can be shown."""

import sys

from adjust.units import ARCSECOND, GON
from store.formats.angles import parse_angle
from store.formats.gama.xml import Attributes
from store.formats.numbers import parse_number

CC = GON / 1e4


def name_of(attributes: Attributes, key: str) -> str:
    if name := attributes.get(key, "").strip():
        return sys.intern(name)  # one string for each station, not for each sight
    raise ValueError(f"'{key}' is missing. Name the station")


def number_of(attributes: Attributes, key: str) -> float:
    try:
        return parse_number(attributes.get(key, ""), ".")
    except ValueError as error:
        raise ValueError(f"{key}: {error}. Write it like 1234.5") from None


def optional(attributes: Attributes, key: str) -> float | None:
    return number_of(attributes, key) if key in attributes and attributes[key].strip() else None


def angle_of(attributes: Attributes, key: str = "val") -> tuple[float, float]:
    """Return an angle and the unit of its standard deviation, which follows its notation."""
    text = attributes.get(key, "").strip()
    if "-" in text and text.count("-", 1) == 2:
        return parse_angle(text), ARCSECOND
    return number_of(attributes, key) * GON, CC
