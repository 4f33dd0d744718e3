"""Redundancy numbers and Baarda's tests, in the form that also holds for correlated observations."""

from typing import NamedTuple

import numpy as np

from adjust.columns import Floats, Ints
from adjust.methods.solution import Solution
from adjust.statistics.distributions import detectable_shift, equivalent_w

UNCHECKED = 1e-6  # a share of redundancy below which nothing can be tested


class Reliability(NamedTuple):
    """For each observation; NaN where nothing checks it."""

    redundancy: Floats
    w: Floats
    minimal_detectable_bias: Floats
    external: Floats  # the most that this bias does to any result, in its standard deviations


def reliability(solution: Solution, significance: float) -> Reliability:
    """With Qvv = P⁻¹ - H: r = diag(Qvv P), w = (P v) / √diag(P Qvv P), and the bias is δ₀ over that root."""
    weights, adjusted = solution.weights, solution.adjusted_cofactors
    redundancy = 1 - adjusted.multiply(weights).sum(axis=1)
    tested = weights.diagonal() - (weights @ adjusted).multiply(weights).sum(axis=1)
    checked = tested > UNCHECKED * weights.diagonal()
    root = np.sqrt(np.where(checked, tested, np.nan))
    return Reliability(
        redundancy=np.where(checked, redundancy, np.maximum(redundancy, 0)),
        w=weights @ solution.residuals / root,
        minimal_detectable_bias=detectable_shift(significance) / root,
        external=detectable_shift(significance) * np.sqrt(np.maximum(weights.diagonal() - tested, 0)) / root,
    )


def joint_w(solution: Solution, rows: Ints) -> Floats:
    """Test each three of these rows together, and return the w that chance exceeds as seldom."""
    weights = solution.weights[rows]
    tested = (solution.weights - solution.weights @ solution.adjusted_cofactors @ solution.weights).tocsr()
    down, across = np.broadcast_arrays(rows.reshape(-1, 3, 1), rows.reshape(-1, 1, 3))
    scale = np.sqrt(solution.weights.diagonal()[rows]).reshape(-1, 3)
    blocks = tested[down.ravel(), across.ravel()].reshape(down.shape) / scale[:, :, None] / scale[:, None, :]
    shares, axes = np.linalg.eigh(blocks)
    along = np.einsum("nij,ni->nj", axes, (weights @ solution.residuals).reshape(-1, 3) / scale)
    checked = shares > UNCHECKED
    return equivalent_w(np.sum(along**2 / np.where(checked, shares, np.inf), axis=1), checked.sum(axis=1))
