"""Adjustment by observation equations (Gauss-Markov), iterated by Gauss-Newton."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from adjust.columns import Floats, Ints
from adjust.datum.loose import require_rigid
from adjust.datum.minimum_trace import MinimumTrace, minimum_trace
from adjust.errors import UnsolvableError
from adjust.linalg.cholesky import Cholesky
from adjust.linalg.rows import ShortRows
from adjust.model.normals import Normals
from adjust.model.weights import Weights
from adjust.problem import Problem
from adjust.solution import Progress, Solution
from adjust.wording import named

MOST_ITERATIONS = 60
SETTLED = 1e-6  # metres; the largest correction of the last iteration
_DOUBTFUL_PIVOT = 1e-6
_LOST_PIVOT = 1e-14
_MOST_HALVINGS = 4
_SAFE_STEP = 0.1  # metres


class NoConvergenceError(UnsolvableError):
    """The iteration did not settle; other start values might."""


@dataclass(frozen=True)
class Estimate:
    """The last iteration: enough to judge the fit, and to go on to the cofactors."""

    state: Floats
    residuals: Floats
    sd: Floats
    weights: sparse.csr_array
    design: ShortRows
    normals: Normals
    factor: Cholesky
    datum: MinimumTrace
    iterations: int

    @property
    def chi2(self) -> float:
        """The weighted sum of squared residuals."""
        return float(self.residuals @ (self.weights @ self.residuals))


def iterate(problem: Problem, progress: Progress) -> Estimate:
    """Solve and linearise again until the coordinates settle."""
    model, state = problem.model, problem.start
    stochastic = Weights(model)
    normals = Normals(model, model.is_unknown & ~problem.held, stochastic.inverse_correlation)
    misclosure, design = model.linearise(state)
    datum_step = np.zeros(len(state))
    for iteration in range(1, MOST_ITERATIONS + 1):
        progress(f"Iteration {iteration}")
        sd = stochastic.sd(model.position(state))
        weights, matrix = stochastic.matrix(sd), normals.matrix(design)
        factor = normals.factorise(matrix, weights, _LOST_PIVOT)
        if iteration == 1:
            _require_sound(problem, normals, factor)
        elif factor.propped:
            break
        solved = factor.solve(-(matrix.T @ (weights @ misclosure)))
        step = normals.spread(solved)
        datum = minimum_trace(model, state, design, problem.parts)
        offset = np.where(model.is_unknown, state - problem.reference, 0)
        datum_step = datum.transformed(offset + step) - offset
        largest = np.abs(model.position(datum_step)).max()
        if largest < SETTLED or (model.is_linear and iteration > 1):
            if factor.relative_pivots.min(initial=1) < _DOUBTFUL_PIVOT and iteration > 1:
                require_rigid(model, state, problem.parts)
            residuals = misclosure + matrix @ solved
            return Estimate(
                state + datum_step, residuals, sd, weights, design, normals, factor, datum, iteration
            )

        # Far from the solution a full step can overshoot.
        del factor  # the largest thing in memory; the next one need not sit beside it
        ceiling = np.sum(np.abs(misclosure) / sd) * 2 + len(sd)
        for halvings in range(_MOST_HALVINGS + 1):
            trial = state + datum_step / 2**halvings
            misclosure, design = model.linearise(trial)
            if largest < _SAFE_STEP or np.sum(np.abs(misclosure) / sd) <= ceiling:
                break
        state = trial
    raise NoConvergenceError(_no_convergence(problem, stochastic, datum_step))


def _require_sound(problem: Problem, normals: Normals, factor: Cholesky) -> None:
    """A small pivot means loose stations, or only very unequal weights; the geometry tells which."""
    if factor.propped or factor.relative_pivots.min(initial=1) < _DOUBTFUL_PIVOT:
        require_rigid(problem.model, problem.start, problem.parts)
    if factor.propped:
        names = problem.model.names(np.flatnonzero(normals.solved)[factor.propped])
        raise UnsolvableError(
            f"The standard deviations around {named(names)} are too far apart to compute with: some are a "
            "ten-millionth of others. Raise the smallest, lower the largest, or fix the stations instead."
        )


def _no_convergence(problem: Problem, stochastic: Weights, last_step: Floats) -> str:
    model = problem.model
    moves = np.abs(model.position(last_step)).max(axis=1)
    misfit = np.abs(model.linearise(problem.start)[0]) / stochastic.sd(model.position(problem.start))
    return (
        f"The adjustment does not converge: {named(model.stations.name[moves > moves.max() / 2], 4)} still "
        f"moved by {moves.max():.3g} m in the last iteration. The {model.describe(misfit.argmax())} fits "
        "the start values worst. Look there for a wrong name, value or coordinate, and see that the sights "
        "to each station cross at a useful angle; slope distances alone need steep sights to give heights."
    )


def solution(problem: Problem, estimate: Estimate) -> Solution:
    """Add the cofactors, from the selected inverse."""
    model, normals, datum = problem.model, estimate.normals, estimate.datum
    inverse = estimate.factor.selected_inverse()
    solved_constraints = normals.spread(estimate.factor.solve(datum.constraints[normals.solved]))

    def cofactors(rows: Ints, columns: Ints) -> Floats:
        held = inverse.entries(normals.column_of_slot[rows], normals.column_of_slot[columns])
        return datum.cofactors(held, rows, columns, solved_constraints)

    blocks, first_slots = np.empty((len(model.stations), 3, 3)), np.arange(0, model.coordinate_slots, 3)
    for a, b in combinations_with_replacement(range(3), 2):
        blocks[:, a, b] = blocks[:, b, a] = cofactors(first_slots + a, first_slots + b)
    orientations = np.arange(model.coordinate_slots, len(estimate.state))
    return Solution(
        state=estimate.state,
        residuals=estimate.residuals,
        sd=estimate.sd,
        weights=estimate.weights,
        adjusted_cofactors=estimate.design.renumbered(normals.column_of_slot).propagated(
            inverse, estimate.weights
        ),
        station_cofactors=blocks,
        orientation_cofactors=cofactors(orientations, orientations),
        iterations=estimate.iterations,
    )
