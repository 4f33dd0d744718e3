"""Units, as multiples of the metre and the radian."""

import math
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from adjust.columns import Floats

MM = 1e-3
KM = 1e3
FOOT, US_FOOT = 0.3048, 1200 / 3937
PPM = 1e-6
DEGREE = math.pi / 180
GON = math.pi / 200
MIL = math.tau / 6400
ARCSECOND = DEGREE / 3600

Angle = TypeVar("Angle", float, "Floats")


def wrap(angle: Angle) -> Angle:
    """Return the same angle between -π and π."""
    return (angle + math.pi) % math.tau - math.pi
