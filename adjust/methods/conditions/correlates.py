"""B v + w = 0 by correlates: N = B Q Bᵀ, k = -N⁻¹ w, v = Q Bᵀ k."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from adjust.columns import Floats
from adjust.linalg.cholesky import Cholesky
from adjust.linalg.structure import Structure, pattern_of
from adjust.methods.conditions.condition import Condition, Linearised, linear
from adjust.methods.solution import MOST_ITERATIONS, SETTLED, NoConvergenceError, Progress, misfit


@dataclass(frozen=True)
class Correlates:
    """One solution of the linearised conditions."""

    coefficients: sparse.csr_array
    misclosures: Floats
    variances: Floats  # of the misclosures
    factor: Cholesky
    correlates: Floats
    corrections: Floats


def linearised(conditions: Sequence[Condition], values: Floats) -> tuple[Floats, sparse.csr_array]:
    """Return the misclosures w and the coefficients B at these values."""
    pairs = [condition.linearised(values) for condition in conditions]
    pointers = np.cumsum([0, *(len(row) for _, row in pairs)])
    columns = np.array([column for _, row in pairs for column in row], np.intp)
    entries = np.array([entry for _, row in pairs for entry in row.values()])
    return np.array([w for w, _ in pairs]), sparse.csr_array(
        (entries, columns, pointers), (len(pairs), len(values))
    )


def iterate(
    conditions: Sequence[Condition],
    values: Floats,
    corrections: Floats,
    metres: Floats,
    covariance: sparse.csr_array,
    groups: sparse.csr_array,
    progress: Progress,
) -> list[Correlates]:
    """Return each iteration, linearised at the corrections of the one before.

    `metres` is how far a unit of each value moves a point, and `groups` has the pattern of the weights.
    """
    steps: list[Correlates] = []
    while len(steps) < MOST_ITERATIONS:
        progress(f"Correlates, iteration {len(steps) + 1}")
        steps.append(step(conditions, values, corrections, covariance, groups))
        if np.abs((steps[-1].corrections - corrections) * metres).max() < SETTLED / 100:
            return steps
        corrections = steps[-1].corrections
    raise NoConvergenceError(
        "The conditions do not converge. method=parametric can say where the observations disagree."
    )


def step(
    conditions: Sequence[Condition],
    values: Floats,
    corrections: Floats,
    covariance: sparse.csr_array,
    groups: sparse.csr_array,
) -> Correlates:
    """Solve the conditions once, linearised at these corrections."""
    closure, b = linearised(conditions, values + corrections)
    w, normal = closure - b @ corrections, (b @ covariance @ b.T).tocsr()
    structure = Structure(pattern_of(groups) @ pattern_of(b.T.tocsr()), np.arange(len(w)))
    factor = Cholesky(structure, normal, normal.diagonal(), 1e-14)
    if factor.propped:
        reason = f"the weights make the {conditions[factor.propped[0]].text} depend on the others"
        raise NoConvergenceError(str(misfit("conditions", reason)))
    k = -factor.solve(w)
    return Correlates(b, w, normal.diagonal(), factor, k, covariance @ (b.T @ k))


def at_measured_values(conditions: Sequence[Condition], values: Floats, exact: Floats) -> list[Condition]:
    """Return the conditions with their misclosures and coefficients held at the measured values.

    Where those make no figure, such as a triangle with one side too long, the `exact` values serve.
    """
    found = []
    for condition in conditions:
        try:
            w, row = condition.linearised(values)
        except NoConvergenceError:
            row = condition.linearised(exact)[1]
            w = linear(row)(values - exact)[0]
        found.append(condition._replace(linearised=partial(_same, (w, row))))
    return found


def _same(pair: Linearised, values: Floats) -> Linearised:
    return pair


def correction_cofactors(
    last: Correlates, covariance: sparse.csr_array, groups: sparse.csr_array
) -> sparse.csr_array:
    """Return Qvv = Q Bᵀ N⁻¹ B Q on the pattern of the weights."""
    spread = (covariance @ last.coefficients.T).tocsr()
    solved = spread @ last.factor.selected_inverse().matrix()
    rows, columns = groups.tocoo().coords
    return sparse.csr_array(
        (solved[rows].multiply(spread[columns]).sum(axis=1), (rows, columns)), shape=groups.shape
    )
