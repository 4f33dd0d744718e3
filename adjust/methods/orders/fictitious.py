"""The paper's models with fictitious equations, for any kind of network."""

import numpy as np
from scipy import sparse

from adjust.columns import Floats
from adjust.errors import UnsolvableError
from adjust.methods import parametric
from adjust.methods.orders import given, matrices
from adjust.methods.orders.equations import Observed, observed_at, sums_of
from adjust.methods.orders.stages import (
    StageFit,
    Staging,
    doubtful_test,
    order_sheet,
    stage_sheet,
    unit_error_in_plan,
)
from adjust.methods.orders.worked import UPDATE, Worked, through_the_stages
from adjust.methods.problem import Problem
from adjust.methods.solution import MOST_ITERATIONS, SETTLED, Fit, NoConvergenceError, Progress, Solution
from adjust.model.equations import Model
from adjust.model.old_rules import OldRule

MOST_EQUATIONS = 6000  # observations and unknowns together; the generalised weights are a dense matrix


def solve(problem: Problem, staging: Staging, progress: Progress) -> Solution:
    """Adjust each lower order with its fictitious equations, and then the higher ones anew."""
    model, unknown = problem.model, problem.model.is_unknown
    _require_fit(problem, staging)
    # The given coordinates are judged by the joint adjustment, on which they have no bearing.
    state = problem.reference if model.is_linear else parametric.iterate(problem, progress).state
    observed = observed_at(problem, staging, state)
    if not model.is_linear and problem.defect:
        state = state + observed.datum.step(problem.offset(state), np.zeros(len(state)))
        observed = observed_at(problem, staging, state)
    sums = sums_of(problem, state, observed.datum)
    joint = given.joint_of(observed, sums)
    equations, missing = given.sound_equations(model, staging, observed, joint)

    for iteration in range(1, MOST_ITERATIONS + 1):
        progress(f"Through the orders, pass {iteration}")
        worked = through_the_stages(model, staging, observed, sums, equations)
        changes = worked.estimate @ -observed.free_terms
        before, state = state, problem.reference.copy()
        state[unknown] += changes
        if model.is_linear or np.abs(model.position(state - before)[model.observed]).max() < SETTLED:
            break
        observed = observed_at(problem, staging, state)
        sums = sums_of(problem, state, observed.datum)
    else:
        raise NoConvergenceError("The adjustment in orders does not converge. Use orders.model=exact.")

    residuals = observed.a @ changes + observed.free_terms
    residual_cofactors = _residual_cofactors(observed, worked.estimate)
    blocks, variances = _cofactors(model, observed, worked.estimate)
    squares = residuals * (observed.weights @ residuals)
    expected = residual_cofactors.multiply(observed.weights).sum(axis=1)
    fits = [
        StageFit(
            squares[s.rows].sum(), len(s.rows) - int((s.slots & ~staging.held).sum()), expected[s.rows].sum()
        )
        for s in staging.stages
    ]
    chi2, dof, divisor = float(squares.sum()), sum(fit.dof for fit in fits), float(expected.sum())
    fit = Fit(len(residuals), len(changes), dof, chi2, divisor, chi2 / divisor if dof else None)
    is_drawn = len(equations.slots) > 0
    return Solution(
        state=state,
        residuals=residuals,
        sd=observed.sd,
        weights=observed.weights,
        adjusted_cofactors=(observed.covariance - residual_cofactors).tocsr(),
        station_cofactors=blocks,
        orientation_cofactors=variances[model.coordinate_slots :],
        iterations=iteration,
        warnings=(
            *doubtful_test(model, fit, lambda: _half_variance(observed, worked.estimate)),
            *staging.warnings,
            *missing,
            *given.departure(model, changes, variances[unknown], joint, is_drawn=is_drawn),
        ),
        sheets=(
            stage_sheet(problem, staging, _changes_by_step(model, staging, worked)),
            order_sheet(problem, staging, fits),
            *([given.comparison_sheet(model, changes, variances[unknown], joint)] if is_drawn else []),
            *matrices.of_steps(problem, staging, state, observed, sums, equations, worked.steps),
        ),
        fit=fit,
        carriers=observed.datum.carriers,
    )


def _residual_cofactors(observed: Observed, estimate: Floats) -> sparse.csr_array:
    """Return Qvv on the pattern of the weights."""
    to_residuals = observed.a @ estimate - np.eye(len(observed.sd))
    spread = (observed.covariance @ to_residuals.T).T
    left, across = observed.weights.tocoo().coords
    entries = np.einsum("ij,ij->i", spread[left], to_residuals[across])
    return sparse.csr_array((entries, (left, across)), shape=observed.weights.shape)


def _half_variance(observed: Observed, estimate: Floats) -> float:
    """Return tr((P Qvv)²), which is half the variance of vᵀPv."""
    to_residuals = observed.a @ estimate - np.eye(len(observed.sd))
    shares = observed.weights @ to_residuals @ (observed.covariance @ to_residuals.T)
    return float(np.sum(shares * shares.T))


def _cofactors(model: Model, observed: Observed, estimate: Floats) -> tuple[Floats, Floats]:
    """Return what the observations' errors do to each station, as a 3 x 3 block, and to each slot."""
    unknown = np.flatnonzero(model.is_unknown)
    cofactors = np.pad(estimate @ (observed.covariance @ estimate.T), (0, 1))  # zeros for what is fixed
    column = np.full(len(model.is_unknown), -1)
    column[unknown] = np.arange(len(unknown))
    of_station = model.position(column)
    return cofactors[of_station[:, :, None], of_station[:, None, :]], cofactors[column, column]


def _changes_by_step(model: Model, staging: Staging, worked: Worked) -> dict[str, Floats]:
    changes = {}
    for step in worked.steps:
        title = f"{'update' if step.formula == UPDATE else 'order'} {staging.stages[step.place].order}"
        changes[title] = np.full(len(model.is_unknown), np.nan)
        changes[title][model.is_unknown] = step.changes
    return changes


def _require_fit(problem: Problem, staging: Staging) -> None:
    model, first = problem.model, staging.stages[0].slots
    is_large = len(model.observations) + model.is_unknown.sum() > MOST_EQUATIONS
    is_datum_lower = problem.defect and np.any(
        observed_at(problem, staging, problem.start).datum.carriers & ~first
    )
    reasons = {
        f"it is limited to {MOST_EQUATIONS:,} observations and unknowns": is_large,
        "a part of the network is held neither by fixed stations nor by the first order": np.any(
            staging.held & ~first
        ),
        "its datum is the first order's, and the datum stations are of a lower one": is_datum_lower
        and OldRule.START_VALUES_DRAW not in model.selection.old_rules,
        "sd.distance is 0, which leaves its equations in plan without a weight": not model.is_levelling
        and not unit_error_in_plan(model),
    }
    for reason, holds in reasons.items():
        if holds:
            name = model.selection.settings.orders_model
            raise UnsolvableError(
                f"orders.model={name} does not fit this network: {reason}. Use orders.model=exact."
            )
