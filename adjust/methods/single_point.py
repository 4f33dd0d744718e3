"""One triangulation point by oriented directions, with the customary and the rigorous accuracy (Pašalić)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.columns import Floats, Ints
from adjust.datum.loose import require_rigid
from adjust.methods.problem import Problem
from adjust.methods.solution import (
    MOST_ITERATIONS,
    SETTLED,
    Fit,
    NoConvergenceError,
    Progress,
    Solution,
    misfit,
)
from adjust.model.equations import Model
from adjust.model.weights import Weights
from adjust.network import kinds
from adjust.result.sheets import ANGLE, COUNT, NUMBER, SMALL_ANGLE, SMALL_LENGTH, Heading, Sheet, sheet
from adjust.units import ARCSECOND
from adjust.wording import named

_PARTED = 1.5  # ratio of the two accuracies at which to warn


class _Equations(NamedTuple):
    """v = coefficients · (ΔN, ΔE) + free term: the oriented directions, then the point's own."""

    rows: Ints  # the observation that stands for each
    coefficients: Floats
    free_terms: Floats
    weights: Floats
    known_targets: Ints  # 0 for the point's own directions


def solve(problem: Problem, progress: Progress) -> Solution:
    """Place the point from its own equations; then go back to every direction for the rigorous accuracy."""
    model, stochastic = problem.model, Weights(problem.model)
    point = _the_new_point(problem, stochastic)
    require_rigid(model, problem.start, problem.parts)
    state, sets = problem.start.copy(), model.set_of_direction
    for iteration in range(1, MOST_ITERATIONS + 1):
        progress(f"Iteration {iteration}")
        state = model.state(model.position(state))
        sd = stochastic.sd(model.position(state))
        misclosure, design = model.linearise(state)
        coefficients = design.to_sparse(len(state))[:, [3 * point, 3 * point + 1]].toarray()
        equations = _equations(model, point, coefficients, misclosure, sd**-2)
        weighted = equations.coefficients.T * equations.weights
        cofactors = np.asarray(np.linalg.pinv(weighted @ equations.coefficients), float)
        step = -cofactors @ weighted @ equations.free_terms
        state[3 * point : 3 * point + 2] += step
        if np.abs(step).max() < SETTLED:
            break
    else:
        raise NoConvergenceError(
            f"The position of {model.stations.name[point]} does not converge. Check its directions."
        )

    unoriented = misclosure + coefficients @ step
    turns, mean_coefficients = _set_means(sets, unoriented, sd**-2), _set_means(sets, coefficients, sd**-2)
    state[model.coordinate_slots :] += turns
    residuals, own_residuals = unoriented - turns[sets], equations.free_terms + equations.coefficients @ step
    of_mean = 1 / np.bincount(sets, sd**-2)
    blocks = np.zeros((len(model.stations), 3, 3))
    blocks[point, :2, :2] = cofactors

    def propagated(rows: Floats) -> Floats:
        return np.asarray(np.einsum("ij,jk,ik->i", rows, cofactors, rows))

    own_sets = len(np.unique(sets[model.observations.start == point]))
    fits = {
        "customary": _fit(own_residuals / sd[equations.rows], 2 + own_sets),
        "rigorous": _fit(residuals / sd, 2 + len(turns)),
    }
    unit = float(np.median(sd))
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
            _accuracy_sheet(fits, cofactors, unit),
            _equation_sheet(model, state, equations, own_residuals, unit),
        ),
        fit=fits[model.selection.settings.single_point_accuracy],
    )


def _the_new_point(problem: Problem, stochastic: Weights) -> int:
    model = problem.model
    if others := model.kinds_other_than(kinds.DIRECTION):
        raise misfit("single-point", f"it takes directions only, and there are {others}")
    unknown = model.position(model.is_unknown)
    new = np.flatnonzero(unknown.any(axis=1))
    if len(new) != 1 or unknown.sum() != 2 or problem.defect:
        found = (
            f"there are new {named(model.stations.name[new], 4)}"
            if len(new) > 1
            else "there is no such point"
        )
        raise misfit("single-point", f"it places one new point among fixed ones, and {found}")
    if stochastic.correlation.nnz > len(model.observations):
        raise misfit("single-point", "it takes independent directions, and some are correlated")
    return int(new[0])


def _set_means(sets: Ints, values: Floats, weights: Floats) -> Floats:
    """Return the weighted mean of each set's rows; zero for a set with no weight."""
    members = sparse.csr_array((weights, (sets, np.arange(len(sets)))))
    means: Floats = ((members @ values).T / np.maximum(members.sum(axis=1), 1e-300)).T
    return means


def _equations(
    model: Model, point: int, coefficients: Floats, misclosure: Floats, weights: Floats
) -> _Equations:
    o, sets = model.observations, model.set_of_direction
    inward, own = o.end == point, np.flatnonzero(o.start == point)
    on_point, on_known = np.bincount(sets, weights * inward), np.bincount(sets, weights * ~inward)
    outer, firsts = np.unique(sets[inward], return_index=True)
    rows = np.flatnonzero(inward)[firsts[on_known[outer] > 0]]
    outer = sets[rows]
    oriented = _set_means(sets, misclosure, weights * inward) - _set_means(
        sets, misclosure, weights * ~inward
    )
    reduced_coefficients = coefficients - _set_means(sets, coefficients, weights)[sets]
    reduced_terms = misclosure - _set_means(sets, misclosure, weights)[sets]
    return _Equations(
        rows=np.concatenate([rows, own]),
        coefficients=np.vstack([coefficients[rows], reduced_coefficients[own]]),
        free_terms=np.concatenate([oriented[outer], reduced_terms[own]]),
        # m / (m + 1) times a direction's weight, where all are alike
        weights=np.concatenate([1 / (1 / on_point[outer] + 1 / on_known[outer]), weights[own]]),
        known_targets=np.pad(np.bincount(sets[~inward], minlength=len(on_point))[outer], (0, len(own))),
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


def _accuracy_sheet(fits: dict[str, Fit], cofactors: Floats, unit: float) -> Sheet:
    ratios = np.sqrt(
        [math.nan if fit.variance_factor is None else fit.variance_factor for fit in fits.values()]
    )
    columns = [
        (Heading("accuracy", "accuracy"), list(fits)),
        (Heading("residuals", "residuals", COUNT), [fit.observations for fit in fits.values()]),
        (Heading("dof", "redundancy", COUNT), [fit.dof for fit in fits.values()]),
        (Heading("sd_direction", "direction", SMALL_ANGLE), ratios * unit),
        (Heading("sd_north", "sN", SMALL_LENGTH), ratios * math.sqrt(cofactors[0, 0])),
        (Heading("sd_east", "sE", SMALL_LENGTH), ratios * math.sqrt(cofactors[1, 1])),
    ]
    return sheet(
        "accuracies",
        "Accuracy",
        columns,
        "The coordinates are the same by both; the accuracy is a posteriori.",
    )


def _equation_sheet(
    model: Model, state: Floats, equations: _Equations, residuals: Floats, unit: float
) -> Sheet:
    o = model.observations.take(equations.rows)
    line = model.position(state)[o.end] - model.position(state)[o.start]
    columns = [
        (Heading("from", "from"), model.stations.name[o.start]),
        (Heading("to", "to"), model.stations.name[o.end]),
        (Heading("known_targets", "m", COUNT), [int(count) or None for count in equations.known_targets]),
        (Heading("oriented", "oriented", ANGLE), (np.arctan2(line[:, 1], line[:, 0]) - residuals) % math.tau),
        (Heading("weight", "weight", NUMBER), equations.weights * unit**2),
        (Heading("by_north", 'a "/m', NUMBER), equations.coefficients[:, 0] / ARCSECOND),
        (Heading("by_east", 'b "/m', NUMBER), equations.coefficients[:, 1] / ARCSECOND),
        (Heading("residual", "v", SMALL_ANGLE), residuals),
    ]
    note = (
        "A set with m known targets gives one direction of weight m / (m + 1); the point's own are reduced "
        "by their mean."
    )
    return sheet("directions", "Directions", columns, note)
