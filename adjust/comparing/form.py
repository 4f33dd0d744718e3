"""Pelzer's quadratic form dᵀ P d of the differences between two epochs, and its parts."""

import math
from typing import NamedTuple

import numpy as np

from adjust.columns import Bools, Floats, Ints
from adjust.comparing.epochs import Epochs
from adjust.linalg.dense import pseudo_inverse
from adjust.statistics.distributions import critical_ratio

_OPEN = 1e-12  # the square of a motion's share in coordinates that do not stop it
_LINEAR = 1e-5  # metres; what a turn of the datum may do to a displacement
_NOISE = 0.001  # metres


class Displacement(NamedTuple):
    """One station against the others that are held. `gain` is its part of the form."""

    shift: Floats
    cofactors: Floats
    gain: float
    rank: int


class Unit(NamedTuple):
    """The variance factor, with its degrees of freedom: infinite if it is the a priori one."""

    factor: float = 1.0
    dof: float = math.inf

    def test(self, square: float, rank: int) -> float:
        """Return the test value of a part of the form."""
        return max(square, 0) / max(rank, 1) / self.factor

    def excess(self, square: float, rank: int, significance: float) -> float:
        """Return the test value over its limit; 0 where there is nothing to test."""
        return self.test(square, rank) / critical_ratio(rank, significance, self.dof) if rank else 0.0


class Form:
    """The form over some of the shared coordinates, with the others free to have moved."""

    def __init__(self, epochs: Epochs, over: Bools) -> None:
        self.epochs, self.over = epochs, over
        first, second = epochs.coordinates
        self._all_motions, self._differences = epochs.motions(), second - first
        self.motions = np.linalg.qr(self._all_motions[over])[0]
        self.d = self._projected(self._differences[over])
        cofactors = self._projected(self._projected(epochs.cofactors()[np.ix_(over, over)]).T)
        scale, projector = cofactors.trace() / max(len(self.d), 1), self.motions @ self.motions.T
        if len(self.d) == self.motions.shape[1]:  # just a datum
            self.weights = np.zeros_like(cofactors)
        else:
            self.weights = np.linalg.inv(cofactors + scale * projector) - projector / scale
        self._pull = self.weights @ self.d
        self._floor = 1e-9 * self.weights.diagonal().max(initial=0)
        self._place = np.cumsum(over) - 1

    def _projected(self, values: Floats) -> Floats:
        return np.asarray(values - self.motions @ (self.motions.T @ values))

    def in_datum_of(self, held: Bools) -> "Form":
        """Return the form with the epochs laid on these coordinates, if linearising would show."""
        motions, d = self._all_motions, self._differences
        moved = motions @ np.linalg.lstsq(motions[held], d[held])[0]
        axes = [self.epochs.axis == axis for axis in np.unique(self.epochs.axis)]
        turn, extent = (max(np.ptp(at[own]) for own in axes) for at in (moved, self.epochs.coordinates[0]))
        # The error is the angle of the turn, which noise leaves open by a little, times a displacement.
        error = (turn + _NOISE) * max(turn, np.abs(d - moved).max())
        is_linear = all(epoch.problem.model.is_linear for epoch in self.epochs.each)
        if is_linear or not motions.size or error < _LINEAR * extent:
            return self
        return Form(self.epochs.laid_on(held), self.over)

    def holds_datum(self, held: Bools) -> bool:
        """Say whether these coordinates stop every open motion."""
        return not open_coordinates(self._all_motions, held).any()

    def square(self, held: Bools) -> tuple[float, int]:
        """Return the form of the held coordinates among themselves, and its rank."""
        aside = ~held[self.over]
        pull = self._pull[aside]
        gain = pull @ np.linalg.solve(self.weights[np.ix_(aside, aside)], pull)
        return float(self.d @ self._pull - gain), int(held.sum()) - self.motions.shape[1]

    def against(self, held: Bools, stations: list[Ints]) -> list[Displacement]:
        """Return the displacement of each group of coordinates against the held ones outside it."""
        stays = held[self.over]
        aside, kept = np.flatnonzero(~stays), np.flatnonzero(stays)
        cofactors = np.linalg.inv(self.weights[np.ix_(aside, aside)])
        across = self.weights[np.ix_(kept, aside)]
        shifts, follow = cofactors @ self._pull[aside], across @ cofactors
        rest, found = self._pull[kept] - across @ shifts, []
        for own in (self._place[coordinates] for coordinates in stations):
            inner, outer = own[stays[own]], own[~stays[own]]
            h, a = np.searchsorted(kept, inner), np.searchsorted(aside, outer)
            stiffness = self.weights[np.ix_(inner, inner)] - follow[h] @ across[h].T
            block, rank = pseudo_inverse(
                stiffness, self._floor if len(kept) > self.motions.shape[1] else np.inf
            )
            # Letting go of a station's held part also moves the rest of it.
            spread = np.zeros((len(own), len(h)))
            spread[stays[own]], spread[~stays[own]] = np.eye(len(h)), -follow[np.ix_(h, a)].T
            shift, whole = spread @ block @ rest[h], spread @ block @ spread.T
            shift[~stays[own]] += shifts[a]
            whole[np.ix_(~stays[own], ~stays[own])] += (loose := cofactors[np.ix_(a, a)])
            gain = rest[h] @ block @ rest[h] + shifts[a] @ np.linalg.solve(loose, shifts[a])
            found.append(Displacement(shift, whole, float(gain), rank + len(a)))
        return found


def open_coordinates(motions: Floats, held: Bools) -> Bools:
    """Return the coordinates that can still move while these are held."""
    sizes, directions = np.linalg.eigh(motions[held].T @ motions[held])
    moving: Bools = np.sum((motions @ directions[:, sizes < _OPEN]) ** 2, axis=1) > 100 * _OPEN
    return moving
