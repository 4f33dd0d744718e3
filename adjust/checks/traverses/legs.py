"""The horizontal length and the rise of each line that has a distance."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from adjust.checks.traverses.book import Book, Line, Mean, Shot, line_of, mean_of
from adjust.network import kinds

_SHORTEST = 0.001  # metres; any less is a plumb line
_PLUMB = 1e-4  # radians from the vertical


class Leg(NamedTuple):
    """A line as seen from its lower-numbered station."""

    length: Mean
    rise: Mean | None  # from mark to mark
    discord: Mean | None  # the rise as sighted from this end, less that from the other


@dataclass(frozen=True)
class Ground:
    """What the lengths are reduced by. With no `heights` they stay where they were measured."""

    bending: float
    radius: float
    at_instrument: bool = False  # where a horizontal distance lies; otherwise at the mean height
    heights: dict[int, float] = field(default_factory=dict)  # above the ellipsoid
    scales: dict[Line, float] = field(default_factory=dict)
    tilts: dict[Line, float] = field(default_factory=dict)  # the deflection along a sight

    def reduced(self, shot: Shot, length: float, *, is_slope: bool) -> float:
        """Return a horizontal length on the ellipsoid, and then on the grid."""
        if not self.heights:
            return length
        start, end, raised, target = shot
        here, there = self.heights[start] + raised, self.heights[end] + target
        level = (here + there) / 2
        if self.at_instrument and not is_slope:
            level, length = here, length + self.tilts.get((start, end), 0.0) * (there - here)
        chord = length * self.radius / (self.radius + level)
        return (chord + chord**3 / (24 * self.radius**2)) * self.scales.get(line_of(start, end), 1.0)


Shots = dict[Shot, Mean]


def legs_of(book: Book, ground: Ground) -> dict[Line, Leg]:
    """Return the legs in the order of their first distance."""
    lines: defaultdict[Line, defaultdict[int, Shots]] = defaultdict(lambda: defaultdict(dict))
    for kind in (kinds.SLOPE_DISTANCE, kinds.DISTANCE, kinds.ZENITH, kinds.HEIGHT_DIFFERENCE):
        for shot, readings in book.readings[kind].items():
            mean = mean_of(readings)
            if kind == kinds.ZENITH:
                mean = Mean(mean.value + ground.tilts.get(shot[:2], 0.0), mean.variance)
            if kind != kinds.ZENITH or math.sin(mean.value) > _PLUMB:
                lines[line_of(*shot[:2])][kind][shot] = mean
    legs = ((line, _leg(book, ground, line, shots)) for line, shots in lines.items() if line[0] != line[1])
    return {line: leg for line, leg in legs if leg}


def _lift(shot: Shot) -> float:
    return shot[3] - shot[2]


def _leg(book: Book, ground: Ground, line: Line, shots: defaultdict[int, Shots]) -> Leg | None:
    levels = [
        Mean((mean.value - _lift(shot)) * (1 if shot[0] == line[0] else -1), mean.variance)
        for shot, mean in shots[kinds.HEIGHT_DIFFERENCE].items()
    ]
    levelled = known = mean_of(levels) if levels else None
    if not known and line[0] in book.heights and line[1] in book.heights:
        low, high = book.heights[line[0]], book.heights[line[1]]
        known = Mean(high.value - low.value, high.variance + low.variance)
    zeniths, flats = shots[kinds.ZENITH], dict[Shot, Mean]()
    for shot, slope in shots[kinds.SLOPE_DISTANCE].items():
        if flat := _flat(shot, slope, zeniths, known, ground.bending):
            flats[shot] = flat
    measured = [(shot, flat, True) for shot, flat in flats.items()]
    measured += [(shot, flat, False) for shot, flat in shots[kinds.DISTANCE].items()]
    if not measured or (level := mean_of([flat for _, flat, _ in measured])).value < _SHORTEST:
        return None
    length = mean_of(
        [
            Mean(ground.reduced(shot, flat.value, is_slope=is_slope), flat.variance)
            for shot, flat, is_slope in measured
        ]
    )
    ends = {shot[0] for shot, _, _ in measured}
    centring = sum(book.centring[end].instrument + book.centring[end].target for end in ends) / len(ends) ** 2
    length = Mean(length.value, length.variance + centring)

    each_way = []
    for sign, end in zip((1, -1), line, strict=True):
        rises = [
            _rise(shot, zenith, flats.get(shot), level, ground.bending)
            for shot, zenith in zeniths.items()
            if shot[0] == end
        ]
        if rises:
            rise = mean_of(rises)
            each_way.append(Mean(sign * rise.value, rise.variance + 2 * book.centring[end].vertical))
    if len(each_way) < 2:
        return Leg(length, each_way[0] if each_way else levelled, None)
    (out, out_variance), (home, home_variance) = each_way
    both = out_variance + home_variance
    return Leg(length, Mean((out + home) / 2, both / 4), Mean(out - home, both))  # refraction cancels


def _flat(shot: Shot, slope: Mean, zeniths: Shots, known_rise: Mean | None, bending: float) -> Mean | None:
    """Level a slope distance by its own zenith angle, or another on the line, or a known rise."""
    sight = shot if shot in zeniths else min(zeniths, key=lambda other: other[0] != shot[0], default=None)
    if sight:
        zenith, flat = zeniths[sight], slope.value
        offset = _lift(shot) * (1 if sight[0] == shot[0] else -1) - _lift(sight)
        for _ in range(2):
            angle = zenith.value - bending * flat
            sine, cosine = math.sin(angle), math.cos(angle)
            flat = sine * (math.sqrt(max(slope.value**2 - (offset * sine) ** 2, 0)) - offset * cosine)
        return Mean(flat, sine**2 * slope.variance + (slope.value * cosine) ** 2 * zenith.variance)
    if known_rise:
        rise = known_rise.value * (1 if shot[0] < shot[1] else -1) + _lift(shot)
        if (square := slope.value**2 - rise**2) > 0:
            variance = (slope.value**2 * slope.variance + rise**2 * known_rise.variance) / square
            return Mean(math.sqrt(square), variance)
    return None


def _rise(shot: Shot, zenith: Mean, own: Mean | None, level: Mean, bending: float) -> Mean:
    flat = own or level
    grade = math.tan(math.pi / 2 - zenith.value + bending * flat.value)
    if own:  # its length has the same zenith angle in it
        by_slope = max(own.variance - (own.value * grade) ** 2 * zenith.variance, 0) * grade**2
        variance = by_slope + own.value**2 * zenith.variance
    else:
        variance = grade**2 * flat.variance + (flat.value * (1 + grade**2)) ** 2 * zenith.variance
    return Mean(flat.value * grade - _lift(shot), variance)
