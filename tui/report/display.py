"""Numbers as they are shown: fixed decimals, so that columns align on the point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from adjust.network.kinds import ANGULAR_NAMES
from adjust.units import ARCSECOND, DEGREE, GON, KM, MM
from store.formats.angles import format_dms
from store.formats.tables.to_cells import on_circle

LEAST_SHIFT = 5e-6  # metres; any less is printed as 0.00 mm


def fixed(value: float | None, decimals: int, unit: float = 1.0, *, signed: bool = False) -> str:
    """Return a number in a unit, or nothing if it does not apply."""
    if value is None or math.isnan(value):
        return ""
    return f"{value / unit:{'+' if signed else ''}z.{decimals}f}"


def metres(value: float | None) -> str:
    """Return metres to a tenth of a millimetre."""
    return fixed(value, 4)


def millimetres(value: float | None, *, signed: bool = False) -> str:
    """Return millimetres to a hundredth, which precise levelling needs."""
    return fixed(value, 2, MM, signed=signed)


def bracketed(misfit: str) -> str:
    """Return a misfit so that nobody takes it for a residual."""
    return f"({misfit})" if misfit else ""


def percent(share: float) -> str:
    """Return a probability such as '95 %' or '0.1 %'."""
    return f"{share * 100:.6g} %"


def local_time(stamp: str) -> str:
    """Return a stored time in this computer's zone, to the minute."""
    return f"{datetime.fromisoformat(stamp).astimezone():%Y-%m-%d %H:%M}"


@dataclass(frozen=True)
class Display:
    """A project's display choices: `angles` in degrees or gon, and `axes` in the order ne or en.

    `tables` says whether a run opens on its results, or on the method's own tables.
    """

    angles: str = "degrees"
    axes: str = "ne"
    tables: str = "results"

    @classmethod
    def of(cls, preferences: Mapping[str, str]) -> Self:
        """Return the choices that a project states."""
        return cls(*(preferences.get(key, getattr(cls, key)) for key in ("angles", "axes", "tables")))

    @property
    def axis_order(self) -> tuple[str, str, str]:
        """The axes in the order in which they are shown."""
        return ("east", "north", "height") if self.axes == "en" else ("north", "east", "height")

    @property
    def angle_unit(self) -> str:
        """The unit of angles, for a header."""
        return "gon" if self.angles == "gon" else "°"

    @property
    def small_unit(self) -> str:
        """The unit of an angle's residual or standard deviation, for a header."""
        return "mgon" if self.angles == "gon" else '"'

    def angle(self, angle: float) -> str:
        """Return an angle to a hundredth of an arcsecond or milligon."""
        if math.isnan(angle):
            return ""
        if self.angles == "gon":
            return f"{fixed(on_circle(angle, GON / 1e5), 5, GON)}g"
        return format_dms(on_circle(angle, ARCSECOND / 100))

    def rough_angle(self, angle: float) -> str:
        """Return an angle to a tenth of a degree or gon."""
        unit = GON if self.angles == "gon" else DEGREE
        return fixed(on_circle(angle, unit / 10), 1, unit)

    def small_angle(self, angle: float | None, *, signed: bool = False) -> str:
        """Return arcseconds or milligon."""
        return fixed(angle, 2, GON / 1000 if self.angles == "gon" else ARCSECOND, signed=signed)

    def value(self, kind: str, value: float | None) -> str:
        """Return an observed value, padded so that angles and lengths share a decimal point."""
        if value is None:
            return "planned"
        text = self.angle(value) if kind in ANGULAR_NAMES else fixed(value, 5).removesuffix("0")
        return text + " " * ((7 if self.angles == "gon" else 6) - len(text) + text.rfind(".")) if text else ""

    def small(self, kind: str, value: float | None, *, signed: bool = False) -> str:
        """Return an observation's residual or standard deviation."""
        if kind in ANGULAR_NAMES:
            return self.small_angle(value, signed=signed)
        return millimetres(value, signed=signed)

    def amount(self, kind: str, value: float) -> str:
        """Return the size of an observation's error with its unit, for a sentence."""
        if kind not in ANGULAR_NAMES:
            return length_in_words(value)
        if abs(value) > 600 * ARCSECOND:
            return self.angle(abs(value))
        size = float(self.small_angle(abs(value)))
        return f"{size:.1f} mgon" if self.angles == "gon" else f'{size:.1f}"'

    def units(self, kinds: set[str]) -> tuple[str, str]:
        """Return the units of values and of residuals, for the header of a table of these kinds."""
        pairs = [("m", "mm")] if kinds - ANGULAR_NAMES or not kinds else []
        pairs += [(self.angle_unit, self.small_unit)] if kinds & ANGULAR_NAMES else []
        return "|".join(large for large, _ in pairs), "|".join(small for _, small in pairs)


def length_notation(size: float) -> tuple[float, int]:
    """Return the unit and the decimals for a length of this size in a sentence."""
    return (1.0, 3) if size >= 1 else (MM, 0 if size >= 0.02 else 1 if size >= 0.0002 else 2)


def length_in_words(length: float) -> str:
    """Return the size of a length with its unit, for a sentence."""
    unit, decimals = length_notation(abs(length))
    return f"{abs(length) / unit:.{decimals}f} {'mm' if unit == MM else 'm'}"


def length_label(length: float) -> str:
    """Return a round length in the unit that suits it, for a scale bar."""
    unit, name = (KM, "km") if length >= KM else (1.0, "m") if length >= 1 else (MM, "mm")
    return f"{length / unit:g} {name}"
