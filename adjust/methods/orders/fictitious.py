"""The paper's models with fictitious equations, for levelling. Numbers in brackets are its formulas.

Every estimate is kept as a matrix G, with x = G l, so that its true precision is known at the end.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from adjust.columns import Bools, Floats
from adjust.datum.minimum_trace import minimum_trace
from adjust.errors import UnsolvableError
from adjust.methods.orders import sequential
from adjust.methods.orders.stages import StageFit, Staging, order_sheet, stage_sheet, unit_error
from adjust.methods.problem import Problem
from adjust.methods.solution import Fit, Progress, Solution
from adjust.model.equations import Model, numbering
from adjust.model.weights import Weights
from adjust.network.records import HEIGHT
from adjust.units import MM

MOST_EQUATIONS = 6000  # observations and benchmarks together; the generalised weights are a dense matrix


def solve(problem: Problem, staging: Staging, progress: Progress) -> Solution:
    """Adjust each lower order with its fictitious equations, and then the higher ones anew."""
    model, stochastic = problem.model, Weights(problem.model)
    unknown = model.is_unknown
    _require_fit(problem, staging)
    sd = stochastic.sd(model.position(problem.reference))
    covariance, weights = stochastic.covariance(sd), stochastic.matrix(sd)
    misclosure, design = model.linearise(problem.reference)
    a = design.renumbered(numbering(unknown)).to_sparse(int(unknown.sum()))
    datum = minimum_trace(model, problem.reference, design, problem.parts, staging.stages[0].slots)
    estimate, changes = _estimator(model, staging, a, covariance, misclosure, datum.constraints, progress)

    state = problem.reference.copy()
    state[unknown] += estimate @ -misclosure
    to_residuals = a @ estimate - np.eye(len(sd))
    spread_residuals = (covariance @ to_residuals.T).T
    left, across = weights.tocoo().coords
    of_residuals = np.einsum("ij,ij->i", spread_residuals[left], to_residuals[across])
    residual_cofactors = sparse.csr_array((of_residuals, (left, across)), shape=weights.shape)
    variances = np.zeros(len(state))
    variances[unknown] = np.einsum("ij,ji->i", estimate, covariance @ estimate.T)
    blocks = np.zeros((len(model.stations), 3, 3))
    blocks[:, HEIGHT, HEIGHT] = model.position(variances)[:, HEIGHT]

    residuals = to_residuals @ -misclosure
    squares, expected = residuals * (weights @ residuals), residual_cofactors.multiply(weights).sum(axis=1)
    fits = [
        StageFit(
            squares[s.rows].sum(), len(s.rows) - int((s.slots & ~staging.held).sum()), expected[s.rows].sum()
        )
        for s in staging.stages
    ]
    chi2, dof, divisor = float(squares.sum()), sum(fit.dof for fit in fits), float(expected.sum())
    return Solution(
        state=state,
        residuals=residuals,
        sd=sd,
        weights=weights,
        adjusted_cofactors=(covariance - residual_cofactors).tocsr(),
        station_cofactors=blocks,
        orientation_cofactors=np.zeros(0),
        iterations=1,
        warnings=(
            *staging.warnings,
            _departure(model, state, sequential.solve(problem, staging, progress, update=True)),
        ),
        sheets=(stage_sheet(problem, staging, changes), order_sheet(problem, staging, fits)),
        fit=Fit(len(sd), a.shape[1], dof, chi2, divisor, chi2 / divisor if dof else None),
        carriers=datum.carriers,
    )


def _estimator(
    model: Model,
    staging: Staging,
    a: sparse.csr_array,
    covariance: sparse.csr_array,
    misclosure: Floats,
    constraints: Floats,
    progress: Progress,
) -> tuple[Floats, dict[str, Floats]]:
    """Return G after the last stage, and the heights' changes after each."""
    name, unknown = model.selection.settings.orders_model, model.is_unknown
    unit = unit_error(model) ** 2

    # The equations so far, as normal equations: N x = R l.
    first, *lower = staging.stages
    sums = np.abs(constraints[unknown]) > 1e-9 * np.abs(constraints).max(initial=0)
    normal, right = sums @ (sums.T / unit), np.zeros(a.shape[::-1])
    estimate, known, cofactors = np.zeros_like(right), np.zeros(a.shape[1], bool), np.zeros_like(normal)
    changes: dict[str, Floats] = {}

    def note(title: str) -> None:
        changes[title] = np.full(len(unknown), np.nan)
        changes[title][unknown] = np.where(known, estimate @ -misclosure, np.nan)

    def adjust_anew(chosen: Bools) -> None:
        """(10) and (29): by all equations so far, with the other benchmarks as they are."""
        cofactors[np.ix_(chosen, chosen)] = inverse = np.linalg.inv(normal[np.ix_(chosen, chosen)])
        estimate[chosen] = inverse @ (right[chosen] - normal[np.ix_(chosen, ~chosen)] @ estimate[~chosen])

    for stage in (first, *lower):
        progress(f"Order {stage.order}")
        new, rows = stage.slots[unknown], a[stage.rows].toarray()
        extra = np.zeros((0, len(new))) if stage is first else _fictitious_equations(rows, new, known)
        equations = np.vstack([rows, extra])
        observed = np.zeros((len(equations), len(misclosure)))
        observed[np.arange(len(rows)), stage.rows] = 1
        spread = block_diag(covariance[stage.rows][:, stage.rows].toarray(), unit * np.eye(len(extra)))
        weighted = np.linalg.solve(spread, equations).T
        normal += weighted @ equations
        right += weighted @ observed
        if stage is first or name == "fictitious-classical":
            adjust_anew(new)  # (22)
        else:
            higher, b = equations[:, known], equations[:, new]
            inherited = higher @ cofactors[np.ix_(known, known)] @ higher.T
            general = np.linalg.solve(spread + inherited, b).T  # (15)
            cofactors[np.ix_(new, new)] = inverse = np.linalg.inv(general @ b)  # (19)
            estimate[new] = inverse @ general @ (observed - higher @ estimate[known])  # (18)
        above, known = known, known | new
        note(f"order {stage.order}")
        if above.any():
            adjust_anew(above)
            note(f"update {stage.order}")
    return estimate, changes


def _require_fit(problem: Problem, staging: Staging) -> None:
    model = problem.model
    is_adrift = np.any(staging.held & ~staging.stages[0].slots)
    is_large = len(model.observations) + model.is_unknown.sum() > MOST_EQUATIONS
    reasons = {
        "its fictitious equations are for heights, and the plan is observed too": not model.is_levelling,
        f"it is limited to {MOST_EQUATIONS:,} observations and benchmarks": is_large,
        "a part of the network has neither a fixed benchmark nor one of the first order": is_adrift,
    }
    for reason, holds in reasons.items():
        if holds:
            name = model.selection.settings.orders_model
            raise UnsolvableError(
                f"orders.model={name} does not fit this network: {reason}. Use orders.model=exact."
            )


def _fictitious_equations(rows: Floats, new: Bools, known: Bools) -> Floats:
    """One for each new benchmark: its change, plus those of the higher benchmarks that it is tied to."""
    joined = np.abs(rows[:, new]).T @ np.abs(rows) > 0
    return np.asarray((joined & known) | np.eye(len(new), dtype=bool)[new], float)


def _departure(model: Model, state: Floats, exact: Solution) -> str:
    gaps = np.where(model.is_unknown, np.abs(state - exact.state), 0)
    return (
        "The fictitious equations draw the heights towards the given ones: they differ from the joint "
        f"adjustment by up to {gaps.max() / MM:.2f} mm, at {model.stations.name[gaps.argmax() // 3]}. "
        "orders.model=exact does not."
    )
