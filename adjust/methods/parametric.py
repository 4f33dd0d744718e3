"""Adjustment by observation equations (Gauss-Markov), iterated by Gauss-Newton."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.columns import Floats
from adjust.datum.loose import require_rigid
from adjust.datum.minimum_trace import MinimumTrace, datum_cofactors, minimum_trace
from adjust.errors import UnsolvableError
from adjust.linalg.cholesky import Cholesky
from adjust.linalg.rows import ShortRows
from adjust.methods.problem import Problem
from adjust.methods.solution import MOST_ITERATIONS, SETTLED, NoConvergenceError, Progress, Solution
from adjust.model.normals import Normals
from adjust.model.sights import OffTheGridError
from adjust.model.weights import Weights
from adjust.network import NONE
from adjust.network.kinds import IS_GNSS, IS_LINEAR
from adjust.wording import named

_DOUBTFUL_PIVOT = 1e-6
_LOST_PIVOT = 1e-14
_MOST_HALVINGS = 4
_SAFE_STEP = 0.1  # metres
_GENTLE_BEND = 1e4  # metres; on the ellipsoid a baseline is no straighter than a sight this long
_SAME_FIGURE = 3e-6  # a step of this share of the shortest sight changes no cofactor that is printed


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


def solve(problem: Problem, progress: Progress) -> Solution:
    """Adjust, and add the cofactors from the selected inverse."""
    estimate = iterate(problem, progress)
    progress("Precision and reliability")
    model, normals = problem.model, estimate.normals
    inverse = estimate.factor.selected_inverse()
    blocks, orientations = datum_cofactors(
        model, estimate.datum, normals.solved, inverse, estimate.factor.solve
    )
    design = estimate.design.renumbered(normals.column_of_slot)
    return Solution(
        state=estimate.state,
        residuals=estimate.residuals,
        sd=estimate.sd,
        weights=estimate.weights,
        adjusted_cofactors=design.propagated(inverse, estimate.weights),
        station_cofactors=blocks,
        orientation_cofactors=orientations,
        iterations=estimate.iterations,
        estimate=estimate,
    )


def iterate(problem: Problem, progress: Progress) -> Estimate:
    """Solve and linearise again until the coordinates settle."""
    model, state = problem.model, problem.start
    stochastic = Weights(model)
    normals = Normals(model, model.is_unknown & ~problem.held, stochastic.inverse_correlation)
    misclosure, design = model.linearise(state)
    datum_step, largest = np.zeros(len(state)), 0.0
    slight = _SAME_FIGURE * _shortest_sight(problem)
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
        datum = minimum_trace(model, state, design, problem.parts, problem.sided)
        datum_step = datum.step(problem.offset(state), step)
        previous, largest = largest, np.abs(model.position(datum_step)).max()
        # At the rate that the steps shrink, the next would only confirm this one.
        is_next_settled = largest < slight and largest**2 < SETTLED * previous
        if largest < SETTLED or is_next_settled or (model.is_linear and iteration > 1):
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
            try:
                misclosure, design = model.linearise(trial)
            except OffTheGridError:
                raise NoConvergenceError(_no_convergence(problem, stochastic, datum_step)) from None
            if largest < _SAFE_STEP or np.sum(np.abs(misclosure) / sd) <= ceiling:
                break
        state = trial
    raise NoConvergenceError(_no_convergence(problem, stochastic, datum_step))


def _shortest_sight(problem: Problem) -> float:
    o, position = problem.model.observations, problem.model.position(problem.start)
    sights = ~IS_LINEAR[o.kind] & ~IS_GNSS[o.kind]
    ends = np.concatenate([o.end[sights], o.back[o.back != NONE]])
    starts = np.concatenate([o.start[sights], o.start[o.back != NONE]])
    longest = _GENTLE_BEND if len(problem.model.placed) else np.inf
    return float(np.hypot(*(position[ends, :2] - position[starts, :2]).T).min(initial=longest))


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
