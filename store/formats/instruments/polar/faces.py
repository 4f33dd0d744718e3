"""From shots to observations: two faces become one, and a round becomes a set."""

import math
from collections import Counter
from collections.abc import Iterator
from statistics import fmean

from adjust import Observation
from adjust.network.kinds import ANGULAR_NAMES
from adjust.units import ARCSECOND, MM, PPM, wrap
from adjust.wording import counted, listed
from store.formats.angles import angle_text
from store.formats.instruments.polar.sightings import SetUp, Shot
from store.formats.numbers import number_text
from store.formats.survey import Survey

_KINDS = ("direction", "azimuth", "zenith", "slope_distance", "distance")
# Faces that differ by more are no pair. Collimation and index errors stay well below the first.
_FACE_ANGLE, _FACE_LENGTH, _FACE_SHARE = 180 * ARCSECOND, 10 * MM, 20 * PPM


def write(rounds: list[SetUp], survey: Survey) -> None:
    """Write the observations, and report the face differences."""
    sets = Counter[str]()
    differences: dict[str, list[tuple[float, int]]] = {}
    apart: dict[int, str] = {}
    for each in rounds:
        sets[each.station] += 1
        for kind, shots in _readings(each):
            observation, difference = _observation(kind, each.station, shots, survey.angles)
            found = [observation]
            if abs(difference) > _face_limit(observation):
                apart.setdefault(shots[0].line, f"{observation.name} (line {shots[0].line})")
                found = [_observation(kind, each.station, [shot], survey.angles)[0] for shot in shots]
            elif len(shots) > 1:
                differences.setdefault(kind, []).append((difference, shots[0].line))
            for o in found:
                survey.add(o._replace(set=str(sets[each.station])) if kind == "direction" else o)
    if apart:
        survey.warnings.append(
            f"{survey.source}: the two faces disagree, so both readings are kept as observations: "
            f"{listed(apart.values(), 4)}. Check the names, and exclude the wrong ones."
        )
    if report := [_spread(kind, found) for kind, found in differences.items()]:
        survey.notes.append(f"{survey.source}: face II less face I. {' '.join(report)}")


def _readings(each: SetUp) -> Iterator[tuple[str, list[Shot]]]:
    """Yield each kind that each sighting measured, with its one shot or two, face one first."""
    sightings: list[list[Shot]] = []
    unpaired: dict[tuple[object, ...], list[list[Shot]]] = {}
    for shot in each.shots:
        key = shot.target, shot.instrument_height, shot.target_height
        if waiting := unpaired.get((*key, not shot.in_face_two)):
            waiting.pop(0).append(shot)
        else:
            sightings.append([shot])
            unpaired.setdefault((*key, shot.in_face_two), []).append(sightings[-1])
    for sighting in sightings:
        for kind in _KINDS:
            if shots := [shot for shot in sighting if getattr(shot, kind) is not None]:
                yield kind, sorted(shots, key=lambda shot: shot.in_face_two)


def _observation(kind: str, station: str, shots: list[Shot], angles: str) -> tuple[Observation, float]:
    first, angular = shots[0], kind in ANGULAR_NAMES
    one, other = (shot.reduced(kind) or 0.0 for shot in (first, shots[-1]))
    difference = wrap(other - one) if angular else other - one

    def text(value: float) -> str:
        return angle_text(value, angles) if angular else number_text(value)

    readings = [
        f"{'II' if s.in_face_two else 'I'} {text(getattr(s, kind))} (line {s.line})"
        for s in (shots if len(shots) > 1 or first.in_face_two else ())
    ]
    in_space = kind in ("zenith", "slope_distance")
    observation = Observation(
        kind,
        station,
        first.target,
        (one + difference / 2) % math.tau if angular else one + difference / 2,
        instrument_height=first.instrument_height if in_space else None,
        target_height=first.target_height if in_space else None,
        readings="; ".join([*readings, *(shot.remark for shot in shots if shot.remark)]),
        line=min(shot.line for shot in shots),
        instrument=first.instrument,
    )
    return observation, difference


def _face_limit(o: Observation) -> float:
    return _FACE_ANGLE if o.kind in ANGULAR_NAMES else _FACE_LENGTH + _FACE_SHARE * (o.value or 0)


def _spread(kind: str, found: list[tuple[float, int]]) -> str:
    unit, mark = (ARCSECOND, '"') if kind in ANGULAR_NAMES else (MM, " mm")
    worst, line = max(found, key=lambda entry: abs(entry[0]))
    mean = fmean(difference for difference, _ in found)
    return (
        f"{counted(len(found), kind.replace('_', ' '))}: mean {mean / unit:+.1f}{mark}, worst "
        f"{worst / unit:+.1f}{mark} (line {line})."
    )
