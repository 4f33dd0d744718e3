"""The kinds of observation, each with its equation: the value and its partial derivatives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adjust.columns import Floats, Ints
from adjust.network.records import EAST, HEIGHT, NORTH


class Sights(NamedTuple):
    """Geometry of many observations of one kind: a row each, a column for each of the kind's axes."""

    ahead: Floats  # target minus instrument
    back: Floats  # backsight minus instrument, for angles
    bending: float | Floats  # what a metre of sight adds to a zenith angle
    axis: int = 0  # the component that is wanted of a baseline or position


# Values, and partial derivatives by `ahead` and then by `back`.
Equation = tuple[Floats, list[Floats]]


def _bearing(line: Floats) -> tuple[Floats, Floats]:
    north, east = line.T
    return np.arctan2(east, north), np.column_stack([-east, north]) / (north**2 + east**2)[:, None]


def azimuth(sights: Sights) -> Equation:
    value, partials = _bearing(sights.ahead)
    return value, [partials]


def angle(sights: Sights) -> Equation:
    ahead, by_ahead = _bearing(sights.ahead)
    back, by_back = _bearing(sights.back)
    return ahead - back, [by_ahead, -by_back]


def length(sights: Sights) -> Equation:
    value = np.linalg.norm(sights.ahead, axis=1)
    return value, [sights.ahead / value[:, None]]


def zenith(sights: Sights) -> Equation:
    north, east, rise = sights.ahead.T
    flat = np.hypot(north, east)
    square = flat**2 + rise**2
    along = (rise / square + sights.bending) / flat
    value = np.arctan2(flat, rise) + sights.bending * flat
    return value, [np.column_stack([north * along, east * along, -flat / square])]


def difference(sights: Sights) -> Equation:
    return sights.ahead[:, 0], [np.ones_like(sights.ahead)]


def component(sights: Sights) -> Equation:
    return sights.ahead[:, sights.axis], [np.broadcast_to(np.eye(3)[sights.axis], sights.ahead.shape)]


class Kind(NamedTuple):
    """A kind of observation. With no `axes`, each observation names its own component."""

    name: str
    equation: Callable[[Sights], Equation]
    axes: tuple[int, ...]
    angular: bool = False


PLAN, SPACE = (NORTH, EAST), (NORTH, EAST, HEIGHT)

KINDS = (
    Kind("direction", azimuth, PLAN, angular=True),  # less its set's orientation
    Kind("angle", angle, PLAN, angular=True),
    Kind("azimuth", azimuth, PLAN, angular=True),
    Kind("zenith", zenith, SPACE, angular=True),
    Kind("distance", length, PLAN),
    Kind("slope_distance", length, SPACE),
    Kind("height_difference", difference, (HEIGHT,)),
    Kind("vector", difference, ()),
    Kind("coordinate", difference, ()),  # measured from the origin
    Kind("true_azimuth", azimuth, PLAN, angular=True),  # from the north of the plumb line
    Kind("baseline", component, SPACE),
    Kind("position", component, SPACE),
)
DIRECTION, ANGLE, AZIMUTH, ZENITH, DISTANCE, SLOPE_DISTANCE, HEIGHT_DIFFERENCE, VECTOR, COORDINATE = range(9)
TRUE_AZIMUTH, BASELINE, POSITION = range(9, 12)

CODES = {kind.name: code for code, kind in enumerate(KINDS)}
ANGULAR_NAMES = frozenset(kind.name for kind in KINDS if kind.angular)
NAMES = np.array([kind.name for kind in KINDS], dtype=object)
IS_ANGULAR = np.array([kind.angular for kind in KINDS])
IS_LINEAR = np.array([kind.equation is difference for kind in KINDS])
IS_GNSS = np.array([kind.equation is component for kind in KINDS])
IS_EARTHBOUND = IS_GNSS | (np.arange(len(KINDS)) == TRUE_AZIMUTH)  # they have no meaning in a plane
IS_ABSOLUTE = np.isin(np.arange(len(KINDS)), (COORDINATE, POSITION))  # of one station
IS_LENGTH = np.array([kind.equation is length for kind in KINDS])
_TOUCHES = np.array([[axis in kind.axes for axis in SPACE] for kind in KINDS])


def touched_axes(kind: Ints, axis: Ints) -> np.ndarray:
    """Return, for each observation, which of north, east and height it depends on."""
    touched: np.ndarray = _TOUCHES[kind] | (axis[:, None] == np.arange(3))
    return touched
