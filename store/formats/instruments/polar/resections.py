"""A free station's sightings, where they are recorded before it like any shots of the station before."""

import math
from collections.abc import Mapping
from dataclasses import replace

from store.formats.instruments.polar.sightings import SAME_MARK, Place, SetUp, Shot
from store.formats.survey import Survey

_MOST_SIGHTINGS = 20


def with_their_sightings(
    set_ups: list[SetUp], known: Mapping[str, Place], first_name: str, survey: Survey
) -> list[SetUp]:
    """Return the set-ups that have shots, each with those that found its position."""
    places = {s.target: s.own_place for each in set_ups for s in each.shots if s.own_place} | dict(known)
    found: list[SetUp] = []
    for number, each in enumerate(set_ups):
        following = set_ups[number + 1 : number + 2]
        if not each.shots and (not each.is_resected or any(f.station == each.station for f in following)):
            continue
        if found and not each.backsight and (count := _count(found[-1], each, places, first_name)):
            before = found[-1]
            before.shots, shots = before.shots[:-count], before.shots[-count:]
            for shot in shots:
                survey.guess(
                    shot.line, "a shot just before a free station is one of its sightings", each.station
                )
                shot.stored_place = places.get(shot.target)
                if each.shots:
                    shot.instrument_height = each.shots[0].instrument_height
                if each.turn and shot.direction is not None:
                    shot.direction = (shot.direction + each.turn) % math.tau
                    shot.remark = "with the circle's offset"
            if each.turn is None:
                found.append(replace(each, line=shots[0].line, shots=shots, guess=""))
            else:
                each.shots[:0] = shots
        found.append(each)
    return [each for each in found if each.shots]


def _count(before: SetUp, free: SetUp, places: Mapping[str, Place], first_name: str) -> int:
    """Return how many of the last shots were made from the free station."""
    last = before.shots[: -_MOST_SIGHTINGS - 1 : -1]
    # Until the station is known, the instrument can compute no coordinates.
    bare = next((k for k, shot in enumerate(last) if shot.own_place), len(last))
    is_alone = bare == len(before.shots) and (
        before.station == free.station or not (before.station or first_name)
    )
    if free.is_resected and (bare < len(last) or is_alone):
        return bare
    count = 0
    for k, shot in enumerate(last[:bare], 1):
        if _fits(shot, before, places):
            break
        count = k if _fits(shot, free, places) and (before.plan is not None or is_alone) else count
    return count if free.is_resected or count > 1 else 0


def _fits(shot: Shot, set_up: SetUp, places: Mapping[str, Place]) -> bool:
    here, there = set_up.plan, places[shot.target].plan if shot.target in places else None
    return (
        here is not None
        and there is not None
        and abs(abs(there - here) - (shot.flat or math.inf)) < SAME_MARK
    )
