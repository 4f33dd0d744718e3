"""The one mistake that a misclosure suggests, by the classical constructions."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

from adjust.checks.traverses.book import line_of
from adjust.checks.traverses.closing import Traverse
from adjust.statistics.distributions import critical_w
from adjust.units import PPM

MOST_ALIKE = 4  # with more suspects than this, none stands out
_CLEARLY = 5.0  # times better than the next; a real job is often rougher than its standard deviations
_MOST_SCALE = 2000 * PPM


class Limits(NamedTuple):
    """In standard deviations: of one value, and of a vector in plan."""

    single: float
    plan: float

    @classmethod
    def at(cls, significance: float) -> "Limits":
        """Return the limits that sound work exceeds with this chance."""
        return cls(critical_w(significance), math.sqrt(-2 * math.log(significance)))


class Suspect(NamedTuple):
    """`size` is recorded less true, and `misfit` what is left without it, as a share of the limit."""

    kind: str  # angle, distance, height or scale
    stations: tuple[int, ...]
    size: float
    misfit: float


def _fitting(suspects: list[Suspect], before: float) -> list[Suspect]:
    """Keep those that leave the traverse within its limit, or else one that does far more than any other."""
    suspects.sort(key=lambda suspect: suspect.misfit)
    if fitting := [suspect for suspect in suspects if suspect.misfit <= 1]:
        return fitting
    rival = min([before / _CLEARLY, *(suspect.misfit for suspect in suspects[1:2])])
    return [suspect for suspect in suspects[:1] if suspect.misfit * _CLEARLY < rival]


def of_angles(traverse: Traverse, limits: Limits) -> list[Suspect]:
    """A wrong angle swings the rest about its station: there the runs forwards and backwards meet."""
    assert traverse.angular
    size, raw = traverse.angular.value, traverse.closed([])
    swing = cmath.rect(1, -size) - 1
    left = {
        k: raw.vector + swing * (raw.places[angle.turned.stop] - raw.places[angle.turned.start])
        for k, angle in enumerate(traverse.angles)
        if angle.is_checked
    }
    suspects: dict[int, Suspect] = {}
    for k in sorted(left, key=lambda k: abs(left[k]))[: 3 * MOST_ALIKE]:
        gap, station = traverse.closed([k]), traverse.angles[k].station
        misfit = math.sqrt(gap.squares(gap.vector)) / limits.plan
        suspects.setdefault(station, Suspect("angle", (station,), size, misfit))
    return _fitting(list(suspects.values()), math.inf)


def of_position(traverse: Traverse, limits: Limits) -> list[Suspect]:
    """A wrong distance moves the end along its leg, and an unchecked angle moves it about its station."""
    gap, suspects = traverse.gap, []
    if traverse.is_free:  # the gap has a length and no bearing
        return []

    def along(kind: str, stations: tuple[int, ...], line: complex, unit: float) -> Suspect:
        parts = gap.vector * abs(line) / line
        misfit = abs(parts.imag) / math.sqrt(gap.variance_along(1j * line)) / limits.single
        return Suspect(kind, stations, parts.real / unit, misfit)

    for leg, (here, there) in zip(pairwise(traverse.route), pairwise(gap.places), strict=True):
        if (suspect := along("distance", leg, there - here, 1.0)).size < abs(there - here):
            suspects.append(suspect)
    if abs(gap.vector) < _MOST_SCALE * abs(traverse.chord):
        suspects.append(along("scale", (), traverse.chord, abs(traverse.chord)))
    for angle in traverse.angles:
        arm = gap.places[angle.turned.stop] - gap.places[angle.turned.start]
        if not angle.is_checked and abs(arm) > abs(gap.vector) / 2 and (true := arm - gap.vector):
            misfit = abs(abs(arm) - abs(true)) / math.sqrt(gap.variance_along(true)) / limits.single
            suspects.append(Suspect("angle", (angle.station,), angle.sign * cmath.phase(arm / true), misfit))
    return _fitting(suspects, math.sqrt(gap.squares(gap.vector)) / limits.plan)


def of_heights(traverse: Traverse, limits: Limits) -> list[Suspect]:
    """A wrong height makes the two sights along a leg disagree, by twice what it adds to their mean."""
    assert traverse.height
    (misclosure, variance), suspects = traverse.height, []
    for start, end in pairwise(traverse.route):
        discord = traverse.web.legs[line_of(start, end)].discord
        if discord and abs(discord.value) > limits.single * math.sqrt(discord.variance):
            left = abs(abs(misclosure) - abs(discord.value) / 2)
            # The discord is the same from either end: forward rise plus backward rise.
            sight = (start, end) if misclosure * discord.value > 0 else (end, start)
            misfit = left / math.sqrt(variance + discord.variance / 4) / limits.single
            suspects.append(Suspect("height", sight, discord.value, misfit))
    return _fitting(suspects, _CLEARLY * abs(misclosure) / math.sqrt(variance) / limits.single)
