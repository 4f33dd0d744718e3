"""Set-ups and shots as a total station recorded them, in metres and radians.

A position in plan is a complex number, north + east i, so that its phase is an azimuth.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from adjust.network.kinds import ANGULAR_NAMES

OTHER_MARK = 0.5  # metres in plan, beyond which two sightings are not of one point
SAME_MARK = 0.03  # and within which they are


class Place(NamedTuple):
    """Coordinates that stand in the file."""

    line: int
    north: float | None = None
    east: float | None = None
    height: float | None = None

    @property
    def plan(self) -> complex | None:
        """The position, if it has one."""
        return None if self.north is None or self.east is None else complex(self.north, self.east)


@dataclass(slots=True)
class Shot:
    """One sighting. The `own` values are what the instrument made of it, and only check our reading."""

    target: str
    line: int
    direction: float | None = None
    zenith: float | None = None
    slope_distance: float | None = None
    distance: float | None = None
    azimuth: float | None = None
    in_face_two: bool = False
    instrument_height: float | None = None
    target_height: float | None = None
    description: str = ""
    instrument: str = ""
    remark: str = ""  # on a direction that is not as it was recorded
    own_place: Place | None = None
    own_distance: float | None = None
    own_rise: float | None = None
    own_turn: float | None = None  # what it added to this face's reading, where the file states that
    stored_place: Place | None = None  # of the target, from more than this shot
    station_place: Place | None = None  # at the time, if its set-up's was corrected afterwards

    def reduced(self, kind: str) -> float | None:
        """Return a reading as it would be in face one."""
        value: float | None = getattr(self, kind)
        if value is None or not self.in_face_two or kind not in ANGULAR_NAMES:
            return value
        return math.tau - value if kind == "zenith" else (value + math.pi) % math.tau

    @property
    def reading(self) -> float | None:
        """The direction in face one."""
        return self.reduced("direction")

    @property
    def flat(self) -> float | None:
        """The horizontal distance."""
        if self.slope_distance and self.zenith:
            return self.slope_distance * abs(math.sin(self.zenith))
        return self.distance

    @property
    def ahead(self) -> complex | None:
        """The target from the station, with the circle's zero for north."""
        flat, reading = self.flat, self.reading
        return None if flat is None or reading is None else cmath.rect(flat, reading)

    @property
    def rise(self) -> float | None:
        """The height of the target's mark above the station's, on a flat earth."""
        if not self.zenith or not (flat := self.flat):
            return None
        lift = (self.instrument_height or 0) - (self.target_height or 0)
        return flat * math.cos(self.zenith) / abs(math.sin(self.zenith)) + lift

    def move(self, *, away: float = 0, right: float = 0, up: float = 0) -> None:
        """Make it the sighting of a point that lies off the prism, as seen from the instrument."""
        if not (flat := self.flat) or self.direction is None:
            raise ValueError("an offset needs a direction and a horizontal distance")
        moved = complex(flat + away, right)
        self.direction = (self.direction + cmath.phase(moved)) % math.tau
        if zenith := self.reduced("zenith"):
            rise = flat / math.tan(zenith) + up
            zenith = math.atan2(abs(moved), rise)
            self.zenith = math.tau - zenith if self.in_face_two else zenith
            self.slope_distance = self.slope_distance and math.hypot(abs(moved), rise)
        self.distance = self.distance and abs(moved)
        sizes = {"away": away, "right": right, "up": up}
        self.remark = "offset " + ", ".join(f"{size:+g} m {way}" for way, size in sizes.items() if size)


class Backsight(NamedTuple):
    """How a circle was set: on a named point or none, to a reading, for an azimuth."""

    name: str
    line: int
    circle: float | None
    azimuth: float | None
    place: Place | None = None


@dataclass
class SetUp:
    """Shots on one setting of the circle. Without a `station`, only its `place` tells where."""

    station: str
    line: int
    place: Place | None = None
    backsight: Backsight | None = None
    shots: list[Shot] = field(default_factory=list)
    guess: str = ""  # why it is taken for a set-up, if the file does not say so
    is_resected: bool = False  # whether the instrument computed its place
    turn: float | None = None  # what it then added to the circle
    is_oriented: bool = False  # whether the file shows that its readings are azimuths

    @property
    def plan(self) -> complex | None:
        """Its position by the file."""
        return self.place.plan if self.place else None


class SpareNames:
    """Names such as 10~2, for points that are kept apart from their namesake."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._numbers: defaultdict[str, Iterator[int]] = defaultdict(lambda: count(2))

    def beside(self, name: str) -> str:
        """Return the next one."""
        stem = name.partition("~")[0]
        return next(new for k in self._numbers[stem] if (new := f"{stem}~{k}") not in self._taken)
