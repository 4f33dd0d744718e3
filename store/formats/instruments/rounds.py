"""A total station's field book: two faces become one observation, and a round becomes a set."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from adjust import Observation, Station
from adjust.network.kinds import ANGULAR_NAMES
from adjust.units import ARCSECOND, DEGREE, MM, PPM, wrap
from adjust.wording import counted, listed
from store.formats.angles import angle_text
from store.formats.numbers import number_text
from store.formats.survey import QuestionError, ReadOptions, Survey

_SHIFTED = DEGREE  # a repeated reading this far off belongs to another setting of the circle
# Faces that differ by more are no pair. Collimation and index errors stay well below the first.
_FACE_ANGLE, _FACE_LENGTH, _FACE_SHARE = 180 * ARCSECOND, 10 * MM, 20 * PPM


class Shot(NamedTuple):
    """One sighting as it was recorded, in metres and radians."""

    target: str
    line: int
    direction: float | None = None
    zenith: float | None = None
    slope_distance: float | None = None
    distance: float | None = None
    instrument_height: float | None = None
    target_height: float | None = None

    @property
    def in_face_two(self) -> bool:
        """Whether the telescope was reversed."""
        return self.zenith is not None and self.zenith > math.pi

    def reduced(self, kind: str) -> float | None:
        """Return a reading as it would be in face one."""
        value: float | None = getattr(self, kind)
        if value is None or not self.in_face_two or kind not in ANGULAR_NAMES:
            return value
        return math.tau - value if kind == "zenith" else (value + math.pi) % math.tau


@dataclass
class _Round:
    station: str
    sightings: list[list[Shot]] = field(default_factory=list)  # one shot, or one in each face
    by_target: dict[str, list[list[Shot]]] = field(default_factory=dict)
    backsight: Shot | None = None

    def readings(self) -> Iterator[tuple[str, list[Shot]]]:
        """Yield each kind that each sighting measured, with its shots, face one first."""
        unsighted = (
            [[self.backsight]] if self.backsight and self.backsight.target not in self.by_target else []
        )
        for sighting in (*unsighted, *self.sightings):
            for kind in ("direction", "zenith", "slope_distance", "distance"):
                if shots := [shot for shot in sighting if shot.reduced(kind) is not None]:
                    yield kind, sorted(shots, key=lambda shot: shot.in_face_two)


class Rounds:
    """Takes set-ups, shots and field coordinates in the order of the file, and fills a survey at the end."""

    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self._survey, self._first_station = survey, options.station
        self._rounds: list[_Round] = []
        self._points: dict[str, Station] = {}
        self.instrument_height: float | None = None
        self.target_height: float | None = None

    @property
    def station(self) -> str:
        """The station that is occupied, if any."""
        return self._rounds[-1].station if self._rounds else ""

    def point(
        self,
        name: str,
        north: float | None,
        east: float | None,
        height: float | None,
        line: int,
        description: str = "",
    ) -> None:
        """Note field coordinates. They are start values, and later ones replace earlier ones."""
        old = self._points.get(name, Station(name))
        north, east = (old.north, old.east) if north is None or east is None else (north, east)
        height = old.height if height is None else height
        self._points[name] = Station(
            name,
            north,
            east,
            height,
            description=description or old.description,
            source=self._survey.source,
            line=line,
        )

    def set_up(self, station: str) -> None:
        """Start a new set at a station."""
        self._rounds.append(_Round(station))

    def orient(self, station: str, backsight: str, circle: float | None, line: int) -> None:
        """Start a new set, whose circle was set on a backsight.

        That counts only if it is not sighted again.
        """
        self.set_up(station)
        if backsight and circle is not None:
            self._rounds[-1].backsight = Shot(backsight, line, circle % math.tau)

    def shot(self, shot: Shot, station: str = "") -> None:
        """Add a sighting, from the station that it names or else the one that is occupied."""
        if not (station := station or self.station or self._first_station):
            cause = (
                f"{self._survey.source}, line {shot.line}: the file does not say at which station this was "
                "observed."
            )
            raise QuestionError(cause, "station", {})
        shot = shot._replace(
            slope_distance=shot.slope_distance or None,  # instruments write zero for none
            distance=None if shot.slope_distance else shot.distance or None,
            instrument_height=self.instrument_height,
            target_height=self.target_height,
        )
        if station != self.station or _opens_a_round(self._rounds[-1], shot):
            self.set_up(station)
        current = self._rounds[-1]
        earlier = current.by_target.setdefault(shot.target, [])
        for sighting in earlier[-2:]:
            [first, *second] = sighting
            if (
                not second
                and first.in_face_two != shot.in_face_two
                and first[-2:] == shot[-2:]
                and first.zenith
                and shot.zenith
            ):
                sighting.append(shot)
                return
        earlier.append([shot])
        current.sightings.append(earlier[-1])

    def finish(self) -> None:
        """Write the stations and observations, and report the face differences."""
        survey, sets = self._survey, Counter[str]()
        differences: dict[str, list[tuple[float, int]]] = {}
        apart: dict[int, str] = {}
        for each in filter(lambda each: each.sightings, self._rounds):
            sets[each.station] += 1
            for kind, shots in each.readings():
                observation, difference = self._observation(kind, each.station, shots)
                found = [observation]
                if abs(difference) > _face_limit(observation):
                    apart.setdefault(shots[0].line, f"{observation.name} (line {shots[0].line})")
                    found = [self._observation(kind, each.station, [shot])[0] for shot in shots]
                elif len(shots) > 1:
                    differences.setdefault(kind, []).append((difference, shots[0].line))
                for o in found:
                    survey.add(o._replace(set=str(sets[each.station])) if kind == "direction" else o)
        if apart:
            survey.warnings.append(
                f"{survey.source}: the two faces disagree, so both readings are kept as observations: "
                f"{listed(apart.values(), 4)}. Check the names, and exclude the wrong ones."
            )
        survey.stations += self._points.values()
        if report := [_spread(kind, found) for kind, found in differences.items() if found]:
            survey.notes.append(f"{survey.source}: face II less face I. {' '.join(report)}")

    def _observation(self, kind: str, station: str, shots: list[Shot]) -> tuple[Observation, float]:
        first, angular = shots[0], kind in ANGULAR_NAMES
        one, other = (shot.reduced(kind) or 0.0 for shot in (first, shots[-1]))
        difference = wrap(other - one) if angular else other - one
        raw = [
            angle_text(getattr(s, kind), self._survey.angles) if angular else number_text(getattr(s, kind))
            for s in shots
        ]
        readings = (
            f"{'II' if s.in_face_two else 'I'} {text} (line {s.line})"
            for s, text in zip(shots, raw, strict=True)
        )
        in_space = kind in ("zenith", "slope_distance")
        observation = Observation(
            kind,
            station,
            first.target,
            (one + difference / 2) % math.tau if angular else one + difference / 2,
            instrument_height=first.instrument_height if in_space else None,
            target_height=first.target_height if in_space else None,
            readings="; ".join(readings) if len(shots) > 1 or first.in_face_two else "",
            line=min(shot.line for shot in shots),
        )
        return observation, difference


def _face_limit(o: Observation) -> float:
    return _FACE_ANGLE if o.kind in ANGULAR_NAMES else _FACE_LENGTH + _FACE_SHARE * (o.value or 0)


def _opens_a_round(current: _Round, shot: Shot) -> bool:
    if not (earlier := current.by_target.get(shot.target)):
        return False
    before, now = earlier[-1][0].reduced("direction"), shot.reduced("direction")
    if before is not None and now is not None and abs(wrap(now - before)) > _SHIFTED:
        # With one face still open, a different reading is a wrong name; that must show, not start a set.
        return len(earlier[-1]) == 2 or earlier[-1][0].in_face_two == shot.in_face_two
    is_repeat_at_once = current.sightings[-1] is earlier[-1]
    return len(earlier[-1]) == 2 and len(current.by_target) > 1 and not is_repeat_at_once


def _spread(kind: str, found: list[tuple[float, int]]) -> str:
    unit, mark = (ARCSECOND, '"') if kind in ANGULAR_NAMES else (MM, " mm")
    worst, line = max(found, key=lambda entry: abs(entry[0]))
    mean = fmean(difference for difference, _ in found)
    return (
        f"{counted(len(found), kind.replace('_', ' '))}: mean {mean / unit:+.1f}{mark}, worst "
        f"{worst / unit:+.1f}{mark} (line {line})."
    )
