"""Errors so large that least squares spreads them over the whole figure, or finds no figure at all."""

import numpy as np
from scipy import sparse

from adjust.columns import Floats
from adjust.errors import UnsolvableError
from adjust.methods.problem import Problem
from adjust.methods.solution import Progress
from adjust.model.gnss import by_record
from adjust.model.normals import Normals
from adjust.model.weights import Weights
from adjust.network import kinds
from adjust.wording import listed

GROSS = 200.0  # standard deviations

_ABSOLUTE_STEPS, _REJECTING_STEPS = 14, 6
_LIGHTEST = 1e-9  # of an observation's own weight


def gross_errors(problem: Problem, suspect: int | None, progress: Progress) -> Floats:
    """Return observed minus true for each gross error, and NaN for the other observations.

    Baarda's test is the better judge of a single error. So its `suspect` is among them, unless the
    data are explained with fewer errors otherwise.
    """
    progress("Looking for gross errors")
    errors = robust_fit(problem)[1]
    if suspect is not None and np.isnan(errors[suspect]):
        rival = robust_fit(problem, suspect)[1]
        if np.isfinite(rival[suspect]) and np.isfinite(rival).sum() <= np.isfinite(errors).sum():
            return rival
    return errors


def suspects(problem: Problem, errors: Floats) -> str:
    """Name the observations that have gross errors."""
    o = problem.model.observations
    rows = np.flatnonzero(by_record(o, np.isfinite(errors)) & o.leads)
    grid = " If baselines miss the control, check crs." if np.sum(o.kind[rows] == kinds.BASELINE) > 2 else ""
    return (
        f"Grossly wrong, by a robust fit: {listed(map(problem.model.describe, rows), 4)}. Check names and "
        f"digits.{grid}"
    )


def robust_fit(problem: Problem, without: int | None = None) -> tuple[Floats, Floats]:
    """Fit by least absolute values, and then let go of what still stands out.

    Return the state and the errors.
    """
    model, state = problem.model, problem.start
    sd = Weights(model).sd(model.position(state))
    normals = Normals(model, model.is_unknown & ~problem.held, sparse.eye_array(len(sd), format="csr"))
    try:
        for step in range(_ABSOLUTE_STEPS + _REJECTING_STEPS):
            misclosure, design = model.linearise(state)
            size = np.abs(misclosure) / sd
            size = np.maximum(size / max(3, np.median(size)), 1)
            share = np.maximum(size ** (-1 if step < _ABSOLUTE_STEPS else -2), _LIGHTEST)
            if without is not None:
                share[without] = _LIGHTEST
            weights, matrix = sparse.diags_array(share / sd**2).tocsr(), normals.matrix(design)
            factor = normals.factorise(matrix, weights, 1e-14)
            state = state - normals.spread(factor.solve(matrix.T @ (weights @ misclosure)))
            if np.all(np.abs(misclosure) < GROSS * sd):
                break
        misclosure = model.linearise(state)[0]
    except (UnsolvableError, FloatingPointError):
        return problem.start, np.full(len(sd), np.nan)
    size = np.abs(misclosure) / sd
    return state, np.where(size > max(GROSS, 30 * np.median(size)), -misclosure, np.nan)
