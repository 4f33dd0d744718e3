"""Stations that slope distances alone must place: the intersection of spheres."""

from itertools import combinations

import numpy as np

from adjust.columns import Floats, grouped
from adjust.model.equations import Model
from adjust.network import kinds
from adjust.network.records import HEIGHT
from adjust.start.loci import clearly_worse

_MOST_SPHERES = 8


def intersect_spheres(model: Model, position: Floats, hints: Floats, reach: float) -> dict[int, list[Floats]]:
    """Fill in each station that has one solution, or a hint within `reach`. Return the others' two."""
    o = model.observations.take(model.observations.kind == kinds.SLOPE_DISTANCE)
    station, other = np.concatenate([o.start, o.end]), np.concatenate([o.end, o.start])
    lift = o.target_height - o.instrument_height
    centres, radii = position[other], np.tile(o.value, 2)
    centres[:, HEIGHT] += np.concatenate([lift, -lift])
    usable = np.flatnonzero(np.isnan(position[station, HEIGHT]) & ~np.isnan(centres).any(axis=1))

    ambiguous = {}
    for new, members in grouped(station[usable]):
        around, distances = centres[usable[members]], radii[usable[members]]
        known_in_plan = not np.isnan(position[new, 0])
        pair = (
            _above_and_below(position[new], around, distances)
            if known_in_plan
            else _mirror_pair(around, distances)
        )
        costs = [float(np.abs(np.linalg.norm(around - p, axis=1) / distances - 1).sum()) for p in pair]
        if pair and clearly_worse(max(costs), min(costs)):
            position[new] = pair[int(np.argmin(costs))]
        elif pair:
            gaps = [np.linalg.norm((p - hints[new])[np.isnan(position[new])]) for p in pair]
            if min(gaps) < reach * max(float(np.linalg.norm(pair[0] - pair[1])), distances.min()) < np.inf:
                position[new] = pair[int(np.argmin(gaps))]
            else:
                ambiguous[new] = pair
    return ambiguous


def _above_and_below(position: Floats, centres: Floats, radii: Floats) -> list[Floats]:
    squares = radii**2 - np.sum((centres[:, :HEIGHT] - position[:HEIGHT]) ** 2, axis=1)
    steepest = np.argmax(squares / radii**2)
    rise = np.sqrt(max(squares[steepest], 0))
    return [np.append(position[:HEIGHT], centres[steepest, HEIGHT] + side) for side in (rise, -rise)]


def _mirror_pair(centres: Floats, radii: Floats) -> list[Floats]:
    """Return the two points at the right distances from the three centres that span the largest triangle."""

    def normal(three: tuple[int, ...]) -> Floats:
        return np.cross(centres[three[1]] - centres[three[0]], centres[three[2]] - centres[three[0]])

    triples = list(combinations(range(min(len(centres), _MOST_SPHERES)), 3))
    three = max(triples, key=lambda three: float(np.linalg.norm(normal(three))), default=None)
    if three is None or (area := np.linalg.norm(normal(three))) < 1e-9 * radii.max() ** 2:
        return []
    first, *others = three
    sides, up = centres[others] - centres[first], normal(three) / area
    along = (radii[first] ** 2 - radii[others] ** 2 + np.sum(sides**2, axis=1)) / 2
    foot = np.linalg.solve(np.vstack([sides, up]), np.append(along, 0))
    rise = np.sqrt(max(radii[first] ** 2 - foot @ foot, 0))
    return [centres[first] + foot + side * up for side in (rise, -rise)]
