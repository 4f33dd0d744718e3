"""What a backsight record adds: a direction where the point was not sighted, and the job's orientation."""

import math
from statistics import fmean

from adjust import Observation
from adjust.network.records import IF_NEEDED
from adjust.units import ARCSECOND, wrap
from store.formats.angles import angle_text
from store.formats.instruments.polar.sightings import SAME_MARK, Backsight, SetUp, Shot
from store.formats.survey import Survey

_SAME_READING = 60 * ARCSECOND
_HELD = 0.01 * ARCSECOND  # such an azimuth is a datum, and no measurement


def add_unsighted(set_ups: list[SetUp], survey: Survey) -> None:
    """Let the circle's setting stand for a backsight that was not sighted, unless a shot belies it."""
    sighted: dict[tuple[str, str], Shot] = {}
    for each in set_ups:
        back = each.backsight
        if back and back.name == each.station:
            survey.leave(back.line, "a backsight under its station's name")
        elif back and back.name and back.circle is not None and _mean_reading(each, back.name) is None:
            reading, what, remark = (
                back.circle,
                "a back circle that was not sighted is a direction",
                "circle set",
            )
            detail = back.name
            check = _check_shot(each, sighted.get((each.station, back.name)))
            if check and abs(wrap((check.reading or 0) - reading)) > _SAME_READING:
                detail = f"not {angle_text(reading, survey.angles)}, but as line {check.line} to {back.name}"
                reading, what = (
                    check.reading or 0,
                    "a back circle is stale, since a check shot contradicts it",
                )
                remark = f"as line {check.line}"
            survey.guess(back.line, what, detail)
            each.shots.insert(
                0, Shot(back.name, back.line, reading % math.tau, remark=f"{remark}, not sighted")
            )
        sighted |= {(each.station, shot.target): shot for shot in each.shots if shot.ahead}


def _mean_reading(set_up: SetUp, target: str) -> float | None:
    readings = [shot.reading for shot in set_up.shots if shot.target == target and shot.reading is not None]
    return readings[0] + fmean(wrap(reading - readings[0]) for reading in readings) if readings else None


def _check_shot(set_up: SetUp, before: Shot | None) -> Shot | None:
    """A shot under a new number that repeats the last sighting of the backsight."""
    if not before or not set_up.backsight:
        return None
    usual = [reading for reading in (before.reading, set_up.backsight.azimuth, 0) if reading is not None]
    for shot in set_up.shots:
        if (
            shot.ahead
            and abs((shot.flat or 0) - (before.flat or 0)) < SAME_MARK / 2
            and any(abs(wrap((shot.reading or 0) - reading)) < _SAME_READING for reading in usual)
        ):
            return shot
    return None


def orientation(set_up: SetUp, *, by_coordinates: bool = False) -> float | None:
    """Return the azimuth of the circle's zero, as the backsight record or else the coordinates give it."""
    if not (back := set_up.backsight):
        return None
    if (reading := _mean_reading(set_up, back.name)) is None:
        reading = back.circle
    computed = _azimuth_between(set_up, back)
    # Some writers put zero for an azimuth that they take from the coordinates.
    is_blank = back.azimuth is None or (not back.azimuth and abs(computed or 0) > _SAME_READING)
    azimuth = (computed if by_coordinates else None) if is_blank else back.azimuth
    return None if reading is None or azimuth is None else azimuth - reading


def _azimuth_between(set_up: SetUp, back: Backsight) -> float | None:
    here, there = set_up.plan, back.place.plan if back.place else None
    if here is None or there is None or here == there:
        return None
    return math.atan2((there - here).imag, (there - here).real)


def write_azimuths(set_ups: list[SetUp], survey: Survey) -> None:
    """Write an azimuth for each group of sets that common lines turn together, if the file gives one."""
    group = list(range(len(set_ups)))

    def root(number: int) -> int:
        while group[number] != number:
            number = group[number] = group[group[number]]
        return number

    owners: dict[frozenset[str], int] = {}
    for number, each in enumerate(set_ups):
        for shot in each.shots:
            if shot.direction is not None:
                group[root(number)] = root(owners.setdefault(frozenset((each.station, shot.target)), number))
    oriented = set()
    for before, (number, each) in zip(set_ups, list(enumerate(set_ups))[1:], strict=False):
        is_alone = root(number) != root(number - 1) and not (each.backsight or each.is_oriented)
        if is_alone and each.station == before.station:
            detail = "if its circle was not moved, give its directions the set of the one before"
            survey.guess(each.line, "a station that is recorded again has a new orientation", detail)
    for number, each in enumerate(set_ups):
        zero = 0.0 if each.is_oriented and not each.backsight else orientation(each)
        line = each.backsight.line if each.backsight else each.line
        if zero is not None and root(number) in oriented:
            if each.backsight and each.backsight.azimuth is not None:
                survey.ignore(line, "backsight azimuths that follow from earlier set-ups")
        elif zero is not None and (carrier := _carrier(each)):
            oriented.add(root(number))
            survey.add(
                Observation(
                    "azimuth",
                    each.station,
                    carrier.target,
                    (zero + (_mean_reading(each, carrier.target) or 0)) % math.tau,
                    _HELD,
                    set=IF_NEEDED,
                    readings="as the instrument was oriented",
                    line=line,
                )
            )


def _carrier(set_up: SetUp) -> Shot | None:
    """A point that is only pointed at takes no part, so the azimuth goes to one with a distance."""
    name = set_up.backsight.name if set_up.backsight else ""
    shots = [shot for shot in set_up.shots if shot.direction is not None]
    return max(shots, key=lambda shot: (bool(shot.flat), shot.target == name, shot.flat or 0), default=None)
