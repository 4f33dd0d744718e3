"""One triangulation point by oriented directions, with the customary and the rigorous accuracy (Pašalić)."""

import math

import numpy as np
from scipy import sparse

from adjust.columns import Floats
from adjust.datum.loose import require_rigid
from adjust.methods.problem import Problem
from adjust.methods.single_point import sheets
from adjust.methods.single_point.equations import Equations, equations_at, set_means
from adjust.methods.single_point.scope import the_new_point
from adjust.methods.solution import MOST_ITERATIONS, SETTLED, Fit, NoConvergenceError, Progress, Solution
from adjust.model.old_rules import OldRule
from adjust.model.weights import Weights
from adjust.units import ARCSECOND

_PARTED = 1.5  # ratio of the two accuracies at which to warn
_ONE_PASS = 5e-5  # metres; the sheet shows the first pass that ends this near the result


def solve(problem: Problem, progress: Progress) -> Solution:
    """Place the point from its own equations; then go back to every direction for the rigorous accuracy."""
    model, stochastic = problem.model, Weights(problem.model)
    point, settings = the_new_point(problem), model.selection.settings
    require_rigid(model, problem.start, problem.parts)
    state, sets, plan = problem.start.copy(), model.set_of_direction, slice(3 * point, 3 * point + 2)
    passes: list[Equations] = []
    for iteration in range(1, MOST_ITERATIONS + 1):
        progress(f"Iteration {iteration}")
        state = model.state(model.position(state))
        sd = stochastic.sd(model.position(state))
        misclosure, design = model.linearise(state)
        coefficients = design.to_sparse(len(state))[:, plan].toarray()
        passes.append(equations_at(model, point, state[plan].copy(), coefficients, misclosure, sd**-2))
        step = passes[-1].change
        state[plan] += step
        if np.abs(step).max() < SETTLED:
            break
    else:
        raise NoConvergenceError(
            f"The position of {model.stations.name[point]} does not converge. Check its directions."
        )

    equations, unoriented = passes[-1], misclosure + coefficients @ step
    turns, mean_coefficients = set_means(sets, unoriented, sd**-2), set_means(sets, coefficients, sd**-2)
    state[model.coordinate_slots :] += turns
    residuals, cofactors = unoriented - turns[sets], equations.cofactors
    of_mean = 1 / np.bincount(sets, sd**-2)
    blocks = np.zeros((len(model.stations), 3, 3))
    blocks[point, :2, :2] = cofactors

    def propagated(rows: Floats) -> Floats:
        return np.asarray(np.einsum("ij,jk,ik->i", rows, cofactors, rows))

    own_sets = len(np.unique(sets[model.observations.start == point]))
    fits = {
        "customary": _fit(equations.residuals / sd[equations.rows], 2 + own_sets),
        "rigorous": _fit(residuals / sd, 2 + len(turns)),
    }
    unit = float(np.median(sd))
    shown = next(p for p in passes if np.abs(p.approximate + p.change - state[plan]).max() < _ONE_PASS)
    is_tested_by_all = (
        settings.test == "pope" and OldRule.CUSTOMARY_RATIO_FLAGS not in model.selection.old_rules
    )
    return Solution(
        state=state,
        residuals=residuals,
        sd=sd,
        weights=stochastic.matrix(sd),
        adjusted_cofactors=sparse.diags_array(
            of_mean[sets] + propagated(coefficients - mean_coefficients[sets])
        ).tocsr(),
        station_cofactors=blocks,
        orientation_cofactors=of_mean + propagated(mean_coefficients),
        iterations=iteration,
        warnings=_parting(fits, unit),
        sheets=(
            sheets.accuracies(fits, cofactors, unit),
            sheets.directions(model, state, shown, equations.residuals, unit),
            sheets.normals(shown, unit),
            sheets.point(model, point, shown),
            sheets.sets(model, point, state, residuals, sd, unit),
            sheets.sights(model, state, residuals),
        ),
        fit=fits[settings.single_point_accuracy],
        fit_of_all=fits["rigorous"] if is_tested_by_all else None,
    )


def _fit(scaled_residuals: Floats, unknowns: int) -> Fit:
    count = len(scaled_residuals)
    return Fit.plain(count, unknowns, count - unknowns, float(scaled_residuals @ scaled_residuals))


def _parting(fits: dict[str, Fit], unit: float) -> tuple[str, ...]:
    customary, rigorous = (fit.variance_factor for fit in fits.values())
    if rigorous is None:
        return ()
    if customary is None:
        return (
            "The customary accuracy cannot be computed, as the point's own equations have no redundancy.",
        )
    if max(customary, rigorous) <= _PARTED**2 * min(customary, rigorous) + 1e-6:
        return ()
    one, other = (math.sqrt(factor) * unit / ARCSECOND for factor in (customary, rigorous))
    return (
        f'The accuracies part: a direction is good to {one:.2f}" by custom, and {other:.2f}" rigorously. '
        "Only the rigorous one sees how the directions between the fixed points fit.",
    )
