"""The observations boiled down to a horizontal length and a bearing for each line.

In this package a position is the complex number north + i east, so its phase is its azimuth.
"""

import cmath
from collections import defaultdict
from statistics import median_low
from typing import NamedTuple

import numpy as np

from adjust.columns import Floats, Ints
from adjust.model.equations import Model
from adjust.network import Observations, kinds
from adjust.network.records import EAST, HEIGHT, NORTH
from adjust.start.bearings import Bundle, Line, carried

NORTH_CLUSTER = 0  # bearings that are true azimuths
NO_CLUSTER = -1
_STEEP_ENOUGH = 0.05  # cosine of a zenith angle that can give a distance


class Link(NamedTuple):
    """What is known of the line from a station to a neighbour."""

    length: float | None
    cluster: int
    bearing: complex


Links = list[dict[int, Link]]  # by station, then by neighbour


def plan_links(model: Model, heights: Floats, spare: Observations | None = None) -> Links:
    """Return the links of every station. Known heights turn slope distances into horizontal ones.

    `spare` observations take no part, but give lengths all the same.
    """
    vectors = _plan_vectors(model.observations)
    lengths = _lengths(model.observations, heights) | {line: abs(vector) for line, vector in vectors.items()}
    if spare is not None:
        lengths = _lengths(spare, heights) | lengths
    bearings = carried(_bundles(model, vectors))
    links: Links = [{} for _ in range(len(model.stations))]
    for line in sorted(lengths.keys() | bearings.keys()):
        cluster, bearing = bearings.get(line, (NO_CLUSTER, 0j))
        links[line[0]][line[1]] = Link(lengths.get(line), cluster, bearing)
        links[line[1]][line[0]] = Link(lengths.get(line), cluster, -bearing)
    return links


def lines_of(starts: Ints, ends: Ints) -> list[Line]:
    """Return the lines between these stations, whichever way they were observed."""
    return list(zip(np.minimum(starts, ends).tolist(), np.maximum(starts, ends).tolist(), strict=True))


def _readings(starts: Ints, ends: Ints, angles: Floats) -> Bundle:
    along_line = np.exp(1j * angles) * np.where(starts < ends, 1, -1)
    return list(zip(lines_of(starts, ends), along_line.tolist(), strict=True))


def _bundles(model: Model, vectors: dict[Line, complex]) -> list[Bundle]:
    o = model.observations
    azimuths, angles, directions = (
        o.take(o.kind == k) for k in (kinds.AZIMUTH, kinds.ANGLE, kinds.DIRECTION)
    )
    north = _readings(azimuths.start, azimuths.end, azimuths.value)
    north += [(line, cmath.rect(1, cmath.phase(vector))) for line, vector in vectors.items()]
    sets: list[Bundle] = [[] for _ in model.first_of_set]
    readings = _readings(directions.start, directions.end, directions.value)
    for number, reading in zip(model.set_of_direction.tolist(), readings, strict=True):
        sets[number].append(reading)
    backs = _readings(angles.start, angles.back, np.zeros(len(angles)))
    aheads = _readings(angles.start, angles.end, angles.value)
    return [north, *sets, *map(list, zip(backs, aheads, strict=True))]


def _plan_vectors(o: Observations) -> dict[Line, complex]:
    parts = []
    for axis in (NORTH, EAST):
        chosen = o.take((o.kind == kinds.VECTOR) & (o.axis == axis))
        parts.append(medians(chosen, chosen.value * np.where(chosen.start < chosen.end, 1, -1)))
    vectors = {line: complex(north, parts[1][line]) for line, north in parts[0].items() if line in parts[1]}
    return {line: vector for line, vector in vectors.items() if vector}


def medians(o: Observations, values: Floats) -> dict[Line, float]:
    """Return the median, for each line, of the values that are not NaN."""
    known = ~np.isnan(values)
    gathered: defaultdict[Line, list[float]] = defaultdict(list)
    for line, value in zip(lines_of(o.start[known], o.end[known]), values[known].tolist(), strict=True):
        gathered[line].append(value)
    return {line: median_low(repeats) for line, repeats in gathered.items()}


def looked_up(by_line: dict[Line, float], o: Observations) -> Floats:
    """Return the value of each observation's line, or NaN."""
    return np.array([by_line.get(line, np.nan) for line in lines_of(o.start, o.end)])


def _lengths(o: Observations, heights: Floats) -> dict[Line, float]:
    flats, slopes, zeniths = (
        o.take(o.kind == k) for k in (kinds.DISTANCE, kinds.SLOPE_DISTANCE, kinds.ZENITH)
    )

    def rise(sights: Observations) -> Floats:
        return heights[sights.end] + sights.target_height - heights[sights.start] - sights.instrument_height

    steep = zeniths.take(np.abs(np.cos(zeniths.value)) > _STEEP_ENOUGH)
    # From the weakest source to the best, so that the best prevails.
    lengths = medians(steep, np.abs(rise(steep) * np.tan(steep.value)))
    lengths |= medians(slopes, np.sqrt(np.abs(slopes.value**2 - rise(slopes) ** 2)))
    lengths |= medians(slopes, slopes.value * looked_up(medians(zeniths, np.sin(zeniths.value)), slopes))
    lengths |= medians(flats, flats.value)
    return {line: length for line, length in lengths.items() if length > 0}


def rises(model: Model, plan: Floats) -> dict[Line, float]:
    """Return the height difference along each line that has one, from its lower station."""
    o = model.observations
    flats, slopes, zeniths = (
        o.take(o.kind == k) for k in (kinds.DISTANCE, kinds.SLOPE_DISTANCE, kinds.ZENITH)
    )
    levelled = o.take((o.kind == kinds.HEIGHT_DIFFERENCE) | ((o.kind == kinds.VECTOR) & (o.axis == HEIGHT)))

    def between_marks(sights: Observations, rise: Floats) -> dict[Line, float]:
        rise = rise + sights.instrument_height - sights.target_height
        return medians(sights, rise * np.where(sights.start < sights.end, 1, -1))

    cotangent = 1 / np.tan(zeniths.value)
    found = between_marks(
        zeniths, np.linalg.norm(plan[zeniths.end] - plan[zeniths.start], axis=1) * cotangent
    )
    found |= between_marks(zeniths, looked_up(medians(flats, flats.value), zeniths) * cotangent)
    found |= between_marks(zeniths, looked_up(medians(slopes, slopes.value), zeniths) * np.cos(zeniths.value))
    return found | between_marks(levelled, levelled.value)
