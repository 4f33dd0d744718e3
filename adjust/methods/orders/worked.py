"""The paper's computation with full matrices, stage by stage. Numbers in brackets are its formulas.

Every estimate is kept as a matrix G, with x = -G f, so that its true precision is known at the end.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from adjust.columns import Bools, Floats, Ints
from adjust.methods.orders.equations import Fictitious, Observed, Sums
from adjust.methods.orders.stages import Staging, is_readable
from adjust.model.equations import Model

FIRST, GENERALISED, CLASSICAL, UPDATE, JOINT = "(10)", "(18)", "(22)", "(29)", "(34)"


class Part(NamedTuple):
    """Normal equations N x + n = 0, or one term of them."""

    normal: Floats
    terms: Floats


class Step(NamedTuple):
    """One solution of normal equations, for the `chosen` unknowns."""

    formula: str
    place: int  # of its stage
    chosen: Bools
    parts: dict[str, Part]  # their sum is what is solved
    changes: Floats  # of every unknown after it; NaN before its order's turn
    spread: Floats | None = None  # (14): the generalised covariances of the stage's equations


@dataclass
class Worked:
    """G after the last stage, and the steps. Only a network that is small enough keeps their matrices."""

    estimate: Floats
    steps: list[Step] = field(default_factory=list)


def joint_estimate(observed: Observed, sums: Sums) -> Floats:
    """(34): return G of all orders at once."""
    weighted = (observed.weights @ observed.a).T
    normal = (weighted @ observed.a).toarray() + _normal_of(sums.rows, sums.variances)
    return np.asarray(np.linalg.solve(normal, weighted.toarray()), float)


def joint_step(observed: Observed, sums: Sums) -> Step:
    """Return (34) as a step to show."""
    weighted, size = (observed.weights @ observed.a).T, observed.a.shape[1]
    parts = {
        "observed": Part((weighted @ observed.a).toarray(), weighted @ observed.free_terms),
        "sums": Part(_normal_of(sums.rows, sums.variances), np.zeros(size)),
    }
    return Step(JOINT, 0, np.ones(size, bool), parts, joint_estimate(observed, sums) @ -observed.free_terms)


def through_the_stages(
    model: Model, staging: Staging, observed: Observed, sums: Sums, fictitious: Fictitious
) -> Worked:
    """Adjust the first order, fit each lower one in as `orders.model` says, and update those above it."""
    name, f = model.selection.settings.orders_model, observed.free_terms
    is_shown, size = is_readable(model), observed.a.shape[1]
    worked = Worked(estimate := np.zeros(observed.a.shape[::-1]))
    known, cofactors = np.zeros(size, bool), np.zeros((size, size))
    # The equations so far, as normal equations: N x + R f = 0.
    normal, right = np.zeros((size, size)), np.zeros_like(estimate)
    terms: dict[str, Part] = {}

    def note(formula: str, chosen: Bools, parts: dict[str, Part], spread: Floats | None = None) -> None:
        changes = np.where(known, estimate @ -f, np.nan)
        worked.steps.append(Step(formula, place, chosen, parts, changes, spread))

    def adjust_anew(formula: str, chosen: Bools) -> None:
        """By all equations so far, with the other unknowns as they are."""
        cofactors[np.ix_(chosen, chosen)] = inverse = np.linalg.inv(normal[np.ix_(chosen, chosen)])
        estimate[chosen] = inverse @ (right[chosen] - normal[np.ix_(chosen, ~chosen)] @ estimate[~chosen])
        others = np.where(chosen, 0, estimate @ -f)
        parts = {
            title: Part(part.normal[np.ix_(chosen, chosen)], (part.terms + part.normal @ others)[chosen])
            for title, part in terms.items()
        }
        note(formula, chosen, parts)

    for place, stage in enumerate(staging.stages):
        new, rows = stage.slots[model.is_unknown], observed.a[stage.rows].toarray()
        extra = fictitious.take(fictitious.stages == place) if place else sums
        weighted = (observed.weights[stage.rows][:, stage.rows] @ rows).T
        of_rows, of_extra = weighted @ rows, _normal_of(extra.rows, extra.variances)
        if is_shown:
            terms = {
                "higher": Part(normal.copy(), right @ f),
                "observed": Part(of_rows, weighted @ f[stage.rows]),
                "fictitious" if place else "sums": Part(of_extra, np.zeros(size)),
            }
        normal += of_rows + of_extra
        right[:, stage.rows] += weighted
        above, known = known, known | new
        if not place or name in ("fictitious-classical", "held"):
            adjust_anew(CLASSICAL if place else FIRST, new)
        else:
            equations = np.vstack([rows, extra.rows])
            higher, b = equations[:, above], equations[:, new]
            own = block_diag(
                observed.covariance[stage.rows][:, stage.rows].toarray(), np.diag(extra.variances)
            )
            spread = own + higher @ cofactors[np.ix_(above, above)] @ higher.T  # (14)
            general = np.linalg.solve(spread, b).T  # (15)
            cofactors[np.ix_(new, new)] = inverse = np.linalg.inv(general @ b)  # (19)
            corrected = _picks(stage.rows, len(equations), len(f)) - higher @ estimate[above]  # (13)
            estimate[new] = inverse @ general @ corrected
            parts = {"general": Part(general @ b, general @ (corrected @ f))} if is_shown else {}
            note(GENERALISED, new, parts, spread if is_shown else None)
        if place and name != "held":
            adjust_anew(UPDATE, above)
        if name == "exact":  # the next order allows for the correlations of all above it
            cofactors[np.ix_(known, known)] = np.linalg.inv(normal[np.ix_(known, known)])
    return worked


def _normal_of(rows: Floats, variances: Floats) -> Floats:
    return (rows.T / variances) @ rows


def _picks(rows: Ints, equations: int, observations: int) -> Floats:
    """Return the matrix that takes a stage's free terms from those of all; a fictitious one is 0."""
    picks = np.zeros((equations, observations))
    picks[np.arange(len(rows)), rows] = 1
    return picks
