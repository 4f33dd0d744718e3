"""The models `exact` and `held`, for any kind of network.

An order meets those above it only at its junctions J. With its own unknowns eliminated, it says of them
S Δx = s. `held` ignores that; `exact` updates all higher orders by it, which is the same as weighting
the order's observations with P⁻¹ + A Q Aᵀ.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.columns import Bools, Floats, Ints
from adjust.datum.minimum_trace import datum_cofactors, minimum_trace
from adjust.linalg.rows import ShortRows
from adjust.methods.orders import matrices
from adjust.methods.orders.cofactors import StagedCofactors
from adjust.methods.orders.stages import StageFit, Staging, doubtful_test, order_sheet, stage_sheet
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
from adjust.model.equations import Model, numbering
from adjust.model.normals import Normals
from adjust.model.old_rules import OldRule
from adjust.model.weights import Weights

_MOST_JUNCTION_ENTRIES = 30_000_000  # unknowns times junctions; about a gigabyte in all


class _Pass(NamedTuple):
    """One way through all orders: the step after each, by slot, and what comes with the last."""

    steps: list[Floats]
    cofactors: StagedCofactors
    fits: list[StageFit]
    ties: list[tuple[Ints, Floats]]  # each order's junctions, and how its unknowns follow them


def solve(problem: Problem, staging: Staging, progress: Progress, *, update: bool) -> Solution:
    """Go through the orders, again and again until the coordinates settle."""
    model, state, stochastic = problem.model, problem.start, Weights(problem.model)
    solved = model.is_unknown & ~staging.held
    normals = [
        Normals(model, stage.slots & solved, stochastic.inverse_correlation) for stage in staging.stages
    ]
    for iteration in range(1, MOST_ITERATIONS + 1):
        progress(f"Iteration {iteration}")
        sd = stochastic.sd(model.position(state))
        weights, (misclosure, design) = stochastic.matrix(sd), model.linearise(state)
        found = _through_the_orders(staging, normals, solved, misclosure, design, weights, update=update)
        first_datum = minimum_trace(model, state, design, problem.parts, staging.stages[0].slots)
        datum = minimum_trace(model, state, design, problem.parts) if update else first_datum
        offset = problem.offset(state)
        step = datum.step(offset, found.steps[-1])
        state = state + step
        if model.is_linear or np.abs(model.position(step)).max() < SETTLED:
            break
    else:
        raise NoConvergenceError(
            "The adjustment in orders does not converge. method=parametric can say where."
        )

    changes, reached = {}, np.zeros(len(state), bool)
    for stage, after in zip(staging.stages, found.steps, strict=True):
        reached |= stage.slots
        changes[f"order {stage.order}"] = np.where(reached, first_datum.transformed(offset + after), np.nan)
    if update and problem.defect:
        changes["whole datum"] = problem.offset(state)
    rows = design.renumbered(numbering(solved))
    adjusted = rows.propagated(found.cofactors, weights)
    if not update:  # errors of the held orders add to a residual's variance, where they would take from it
        own = np.full_like(rows.columns, -1)
        for stage in staging.stages:
            own[stage.rows] = np.where(stage.slots[design.columns[stage.rows]], rows.columns[stage.rows], -1)
        adjusted = (
            2 * ShortRows(own, rows.values).propagated(found.cofactors.blocks_only(), weights) - adjusted
        )
    blocks, orientations = datum_cofactors(model, datum, solved, found.cofactors, found.cofactors.times)
    solution = Solution(
        state=state,
        residuals=misclosure + design.to_sparse(len(state)) @ found.steps[-1],
        sd=sd,
        weights=weights,
        adjusted_cofactors=adjusted,
        station_cofactors=blocks,
        orientation_cofactors=orientations,
        iterations=iteration,
        warnings=staging.warnings,
        sheets=(
            stage_sheet(problem, staging, changes),
            order_sheet(problem, staging, found.fits, None if update else _own_factors(found.fits)),
            *matrices.of_plain_model(problem, staging, state),
        ),
        carriers=datum.carriers,
    )
    if update:
        return solution
    fit = _held_fit(model, found.fits)
    doubts = doubtful_test(model, fit, lambda: sum(own.half_variance for own in found.fits))
    solution = replace(solution, fit=fit, warnings=(*doubts, *solution.warnings))
    if model.selection.settings.variance == "apriori" or (
        OldRule.LOWER_ORDERS_SCALE_ALL in model.selection.old_rules
    ):
        return solution
    scaled = found.cofactors.emptied()
    for block, tie, factor in zip(found.cofactors.blocks, found.ties, _own_factors(found.fits), strict=True):
        scaled.add_order(*block, *tie, factor)
    return replace(
        solution, aposteriori_covariances=datum_cofactors(model, datum, solved, scaled, scaled.times)
    )


def _through_the_orders(
    staging: Staging,
    normals: list[Normals],
    solved: Bools,
    misclosure: Floats,
    design: ShortRows,
    weights: sparse.csr_array,
    *,
    update: bool,
) -> _Pass:
    whole = design.renumbered(numbering(solved)).to_sparse(int(solved.sum()))
    found, step = _Pass([], StagedCofactors(), [], []), np.zeros(whole.shape[1])
    for stage, own in zip(staging.stages, normals, strict=True):
        new, rows, p = own.solved[solved], whole[stage.rows], weights[stage.rows][:, stage.rows]
        junctions = np.setdiff1d(rows.indices, np.flatnonzero(new))
        if len(step) * len(junctions) > _MOST_JUNCTION_ENTRIES:
            raise misfit(
                "orders", f"order {stage.order} has too many junctions with the higher ones for the memory"
            )
        a, b = rows[:, junctions], rows[:, new]
        factor = own.factorise(b, p, 1e-14)
        coupling = (b.T @ p @ a).toarray()
        following = np.zeros((len(step), len(junctions)))  # how the new unknowns follow the junctions
        following[new] = -factor.solve(coupling)
        step[new] = -factor.solve(b.T @ (p @ (misclosure[stage.rows] + rows @ step)))
        residuals = misclosure[stage.rows] + rows @ step
        stiffness = (a.T @ p @ a).toarray() + coupling.T @ following[new]

        before, after = found.cofactors.add_order(new, factor, junctions, following)
        found.ties.append((junctions, following))
        dof, chi2 = len(stage.rows) - own.size, float(residuals @ (p @ residuals))
        if update:
            gain = after @ np.linalg.inv(np.eye(len(junctions)) + stiffness @ before[junctions])
            pull = -(a.T @ (p @ residuals))
            step += gain @ pull
            found.cofactors.products.append((-gain @ stiffness, after))
            found.fits.append(StageFit(max(chi2 - pull @ gain[junctions] @ pull, 0), dof, dof))
        else:
            strain = stiffness @ before[junctions]
            carried, squared = float(strain.trace()), float(np.sum(strain * strain.T))
            found.fits.append(StageFit(chi2, dof, dof + carried, dof + 2 * carried + squared))
        found.steps.append(np.zeros(len(solved)))
        found.steps[-1][solved] = step
    return found


def _own_factors(fits: list[StageFit]) -> list[float]:
    """Return each held order's variance factor, on which no lower order has any bearing.

    One with no redundancy takes that of the orders above it together, or else 1.
    """
    factors = []
    for place, own in enumerate(fits):
        judged = [own] if own.dof else [fit for fit in fits[:place] if fit.dof]
        factors.append(sum(f.chi2 for f in judged) / sum(f.divisor for f in judged) if judged else 1.0)
    return factors


def _held_fit(model: Model, fits: list[StageFit]) -> Fit:
    """The unit error is that of the lower orders, by the corrective formula; the test takes in all orders."""
    chi2, dof, expected, _ = (sum(column) for column in zip(*fits, strict=True))
    judged = fits[1:] if any(fit.dof for fit in fits[1:]) else fits
    factor = sum(fit.chi2 for fit in judged) / sum(fit.divisor for fit in judged) if dof else None
    return Fit(len(model.observations), int(model.is_unknown.sum()), dof, chi2, expected, factor)
