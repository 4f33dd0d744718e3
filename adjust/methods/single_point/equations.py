"""The point's own equations (2): one oriented direction for each set that sights it, and its own sets."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.columns import Floats, Ints
from adjust.model.equations import Model


class Equations(NamedTuple):
    """v = coefficients · (ΔN, ΔE) + free term: the oriented directions, then the point's own."""

    approximate: Floats  # north and east, at which they are formed
    rows: Ints  # the observation that stands for each
    coefficients: Floats
    free_terms: Floats
    weights: Floats
    known_targets: Ints  # 0 for the point's own directions

    @property
    def normal(self) -> Floats:
        """[paa], [pab] and [pbb]."""
        return (self.coefficients.T * self.weights) @ self.coefficients

    @property
    def normal_terms(self) -> Floats:
        """[paf] and [pbf]."""
        return (self.coefficients.T * self.weights) @ self.free_terms

    @property
    def cofactors(self) -> Floats:
        """Of north and east."""
        return np.asarray(np.linalg.pinv(self.normal), float)

    @property
    def change(self) -> Floats:
        """ΔN and ΔE."""
        return -self.cofactors @ self.normal_terms

    @property
    def residuals(self) -> Floats:
        """The paper's v′ and v."""
        return self.free_terms + self.coefficients @ self.change


def set_means(sets: Ints, values: Floats, weights: Floats) -> Floats:
    """Return the weighted mean of each set's rows; zero for a set with no weight."""
    members = sparse.csr_array((weights, (sets, np.arange(len(sets)))))
    means: Floats = ((members @ values).T / np.maximum(members.sum(axis=1), 1e-300)).T
    return means


def equations_at(
    model: Model, point: int, approximate: Floats, coefficients: Floats, misclosure: Floats, weights: Floats
) -> Equations:
    """Reduce the equations of all directions, formed at the approximate position, to those of the point."""
    o, sets = model.observations, model.set_of_direction
    inward, own = o.end == point, np.flatnonzero(o.start == point)
    on_point, on_known = np.bincount(sets, weights * inward), np.bincount(sets, weights * ~inward)
    outer, firsts = np.unique(sets[inward], return_index=True)
    rows = np.flatnonzero(inward)[firsts[on_known[outer] > 0]]
    outer = sets[rows]
    oriented = set_means(sets, misclosure, weights * inward) - set_means(sets, misclosure, weights * ~inward)
    reduced_coefficients = coefficients - set_means(sets, coefficients, weights)[sets]
    reduced_terms = misclosure - set_means(sets, misclosure, weights)[sets]
    return Equations(
        approximate=approximate,
        rows=np.concatenate([rows, own]),
        coefficients=np.vstack([coefficients[rows], reduced_coefficients[own]]),
        free_terms=np.concatenate([oriented[outer], reduced_terms[own]]),
        # m / (m + 1) times a direction's weight, where all are alike
        weights=np.concatenate([1 / (1 / on_point[outer] + 1 / on_known[outer]), weights[own]]),
        known_targets=np.pad(np.bincount(sets[~inward], minlength=len(on_point))[outer], (0, len(own))),
    )
