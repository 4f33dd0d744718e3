"""Which start values agree with a figure, once it is laid on as many of them as its datum allows.

Positions are complex numbers, and heights are those with no imaginary part.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adjust.columns import Bools, Floats, Ints

Points = NDArray[np.complex128]

_MOST_TRIALS = 400
_MOST_JUDGES = 500
_SCATTER = 8.0  # times the median departure, at which a start value stands out
_EVEN = 4.0  # the same after a fit of them all, which spreads the worst over the others
_EXACT = 0.02  # of the near limit: what chance does not give


class Limits(NamedTuple):
    """In metres. A start value within `near` always agrees, and one beyond `far` never."""

    near: float
    far: float

    def agreeing(self, departures: Floats, shared: Bools) -> Bools:
        """Say which departures are in keeping with the rest. A `shared` value must be exact to count."""
        within = departures[departures <= self.far]
        limit = np.clip(_SCATTER * np.median(within), self.near, self.far) if len(within) else self.near
        if np.all(departures <= limit):
            return np.ones(len(departures), bool)
        agreeing: Bools = departures <= np.where(shared, self.near / 10, limit)
        return agreeing


class Pose(NamedTuple):
    """A similarity transformation."""

    factor: complex
    shift: complex
    mirrored: bool

    def of(self, figure: Points) -> Points:
        return self.factor * (figure.conj() if self.mirrored else figure) + self.shift


@dataclass(frozen=True)
class Freedom:
    """How a figure may move: about its one control point if it has a `hinge`, and else anywhere."""

    turns: bool = False
    scales: bool = False
    mirrors: bool = False
    hinge: complex | None = None

    @property
    def needs(self) -> int:
        """How many start values it takes to settle the figure."""
        return (self.hinge is None) + (self.turns or self.scales)

    def fits(self, figure: Points, given: Points) -> list[Pose]:
        """Return the least-squares fit of each image of the figure."""
        poses = []
        for mirrored in (False, True)[: 1 + self.mirrors]:
            own = figure.conj() if mirrored else figure
            here, there = own.mean(), given.mean()
            if self.hinge is not None:
                here, there = self.hinge.conjugate() if mirrored else self.hinge, self.hinge
            product, factor = np.vdot(own - here, given - there), 1 + 0j
            if product and self.turns:
                factor = product / abs(product)
            if self.scales and (along := (product / factor).real) > 0:
                factor *= along / np.vdot(own - here, own - here).real
            poses.append(Pose(factor, there - factor * here, mirrored))
        return poses


class Evidence(NamedTuple):
    """Stations of one figure that have start values."""

    figure: Points
    given: Points
    shared: Bools  # with another station, as placeholders are
    vouched: Bools  # by the surveyor, as control or datum stations

    def take(self, rows: Ints | Bools) -> "Evidence":
        return Evidence(self.figure[rows], self.given[rows], self.shared[rows], self.vouched[rows])

    def departures(self, pose: Pose) -> Floats:
        """In the figure's own scale, so that shrinking it to a point does not make it fit."""
        return np.abs(pose.of(self.figure) - self.given) / abs(pose.factor)


def best_pose(evidence: Evidence, freedom: Freedom, limits: Limits) -> Pose | None:
    """Return the pose on which most start values agree, or None if no group of them can be believed."""
    count = len(evidence.given)
    if count < freedom.needs or (freedom.needs > 1 and np.all(evidence.given == evidence.given[0])):
        return None
    whole = _refitted(evidence, freedom, np.ones(count, bool))
    departures = evidence.departures(whole)
    is_evenly_rough = departures.max() <= min(_EVEN * np.median(departures), limits.far)
    if departures.max() <= limits.near or (is_evenly_rough and not evidence.shared.any()):
        return whole
    pose, members = _consensus(evidence, freedom, limits)
    is_vouched_for = evidence.vouched.sum() >= freedom.needs and members[evidence.vouched].all()
    if pose and freedom.turns and not freedom.mirrors and not members.all() and not is_vouched_for:
        # With north and east swapped, any two stations agree, and so do those in a line.
        image, swapped = _consensus(evidence, replace(freedom, mirrors=True), limits)
        if image and image.mirrored and swapped.sum() > members.sum():
            return best_pose(evidence.take(~swapped), freedom, limits)
    return pose


def _consensus(evidence: Evidence, freedom: Freedom, limits: Limits) -> tuple[Pose | None, Bools]:
    random, count = np.random.default_rng(0), len(evidence.given)
    seeds = np.flatnonzero(~evidence.shared)
    order = np.argsort(~evidence.vouched + random.random(count))
    judges = evidence.take(order[:_MOST_JUDGES])
    trials = [
        (_merit(judges, pose, freedom, limits), pose)
        for rows in _samples(seeds, evidence.vouched[seeds], freedom.needs, random)
        for pose in freedom.fits(evidence.figure[rows], evidence.given[rows])
    ]
    members = np.zeros(count, bool)
    if not trials:
        return None, members
    pose = max(trials, key=lambda trial: trial[0])[1]
    for _ in range(3):
        departures = evidence.departures(pose)
        # The stations of the sample fit by construction, and say nothing of the scatter.
        ranked = np.argsort(departures)[: freedom.needs + 1]
        departures[ranked[: freedom.needs]] = min(departures[ranked[-1]], limits.near)
        members = limits.agreeing(departures, evidence.shared)
        pose = _refitted(evidence, freedom, members)
    departures = evidence.departures(pose)[members]
    spare = members.sum() - freedom.needs
    is_close = np.quantile(departures, 0.75) < limits.near / 10
    is_borne_out = (spare > 0 and is_close) or (spare > 1 and 2 * members.sum() > len(seeds))
    is_rigid = freedom.turns and not freedom.scales  # then even the fewest check each other, by a length
    vouched = seeds[evidence.vouched[seeds]]
    is_unopposed = members[vouched if len(vouched) >= freedom.needs else seeds].all()
    is_exact = is_rigid and departures.max() < _EXACT * limits.near
    is_believed = is_borne_out or is_exact or (is_unopposed and departures.max() <= limits.far)
    return pose if is_believed else None, members


def _samples(seeds: Ints, vouched: Bools, size: int, random: np.random.Generator) -> list[Ints]:
    """Return the least groups that settle a pose: all of them, or many with the likeliest among them."""
    if len(seeds) ** size <= _MOST_TRIALS * size:
        return [np.array(rows) for rows in combinations(seeds, size)]
    drawn = random.integers(len(seeds), size=(_MOST_TRIALS, size))
    drawn[::2, -1] = (drawn[::2, 0] + 1) % len(seeds)  # neighbours in a file share a frame
    return [*map(np.array, combinations(seeds[vouched][:12], size)), *seeds[drawn]]


def _merit(judges: Evidence, pose: Pose, freedom: Freedom, limits: Limits) -> tuple[int, bool, float]:
    """Control counts first. Then a frame with no placeholder in it, since targets are computed from those."""
    departures = judges.departures(pose)
    near, exact = departures <= limits.near, departures <= limits.near / 10
    is_clean = bool(exact.sum() > freedom.needs and not (exact & judges.shared).any())
    closeness = np.log(limits.far / departures.clip(_EXACT * limits.near, limits.far))
    vouched = int(np.sum(near & judges.vouched & ~judges.shared))
    return (
        vouched if vouched >= freedom.needs else 0,
        is_clean,
        float(closeness[~judges.shared | exact].sum()),
    )


def _refitted(evidence: Evidence, freedom: Freedom, members: Bools) -> Pose:
    own = evidence.take(members)
    return min(freedom.fits(own.figure, own.given), key=lambda pose: float(own.departures(pose).sum()))
