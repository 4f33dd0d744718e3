"""Adjustment by conditions, for plane networks (Roić and Rožić; Kostetska and Revutska) and levelling."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.columns import Floats, Ints
from adjust.datum.loose import require_rigid
from adjust.methods import parametric
from adjust.methods.conditions import choosing, computation_sheet, correlates, levelling
from adjust.methods.conditions.condition import Condition
from adjust.methods.conditions.correlates import Correlates
from adjust.methods.conditions.figure import Figure
from adjust.methods.conditions.triangles import Triangles
from adjust.methods.problem import Problem
from adjust.methods.solution import NoConvergenceError, Progress, Solution, misfit
from adjust.model.equations import Model
from adjust.model.weights import Weights
from adjust.network import kinds
from adjust.network.records import HEIGHT

# The search for independent conditions, and the stations' accuracy, grow faster than the network.
MOST_IN_PLAN, MOST_SECTIONS = 8000, 40_000

_CHUNK = 4_000_000  # numbers held at a time
_CLOSED = 1e-5  # metres


class Setting(NamedTuple):
    """A network's conditions before any is solved, with the sketch that says how its figures lie."""

    conditions: list[Condition]
    warnings: list[str]
    figure: Figure
    triangles: Triangles | None
    sd: Floats


def set_up(problem: Problem, progress: Progress, *, is_hard: bool = False) -> Setting:
    """Find the conditions. The sketch of a figure that `is_hard` is fitted with the weights."""
    model = problem.model
    _require_fit(model)
    if not model.is_levelling:
        require_rigid(model, problem.start, problem.parts)
    values = model.observations.value
    if is_hard:
        estimate = parametric.iterate(problem, progress)
        figure = Figure(problem, estimate.state)
        figure.fit(values + estimate.residuals)
    else:
        figure = Figure(problem, problem.start)
        figure.fit(values)
    sd = Weights(model).sd(model.position(figure.state))
    progress("Finding the conditions")
    if model.is_levelling:
        return Setting(levelling.loops_and_lines(model, sd), [], figure, None, sd)
    triangles = Triangles(model, figure.state)
    return Setting(
        *choosing.conditions(problem, figure, triangles, len(values) - figure.normals.size),
        figure,
        triangles,
        sd,
    )


def solve(problem: Problem, progress: Progress) -> Solution:
    """Find the conditions, correct the observations, and compute the stations from the adjusted values.

    Where stations nearly line up, or a value is metres wrong, the iteration may not settle from the
    measured values. It then starts from the best-fitting figure.
    """
    with suppress(NoConvergenceError):
        return _solved(problem, set_up(problem, progress), progress, is_hard=False)
    return _solved(problem, set_up(problem, progress, is_hard=True), progress, is_hard=True)


def _solved(problem: Problem, setting: Setting, progress: Progress, *, is_hard: bool) -> Solution:
    model, (conditions, warnings, figure, triangles, sd) = problem.model, setting
    stochastic, values = Weights(model), model.observations.value
    covariance, weights = stochastic.covariance(sd), stochastic.matrix(sd)
    start = figure.exact - values if is_hard else np.zeros(len(values))
    steps = correlates.iterate(conditions, values, start, figure.metres, covariance, weights, progress)
    corrections = steps[-1].corrections
    figure.fit(values + corrections)
    if (gap := float(np.abs(figure.misfit * figure.metres).max())) > _CLOSED:
        reason = "its figures are too weak, or too far from closing, to give independent conditions"
        raise NoConvergenceError(str(misfit("conditions", reason)))

    progress("Precision and reliability")
    state, blocks = figure.state.copy(), _station_cofactors(model, figure, steps[-1], covariance, progress)
    orientations = np.arange(model.coordinate_slots, len(state))[:, None]
    sheets = (
        computation_sheet.sheets(model, conditions, triangles, steps[-1], covariance, weights, gap)
        if conditions
        else ()
    )
    return Solution(
        state=state,
        residuals=corrections,
        sd=sd,
        weights=weights,
        adjusted_cofactors=(
            covariance - correlates.correction_cofactors(steps[-1], covariance, weights)
        ).tocsr(),
        station_cofactors=blocks,
        orientation_cofactors=_cofactors(orientations, figure, steps[-1], covariance, progress).ravel(),
        iterations=len(steps),
        warnings=tuple(warnings),
        sheets=sheets,
    )


def _require_fit(model: Model) -> None:
    if not model.is_levelling and model.observed[:, HEIGHT].any():
        in_plan = kinds.DIRECTION, kinds.ANGLE, kinds.AZIMUTH, kinds.DISTANCE, kinds.COORDINATE, kinds.VECTOR
        others = model.kinds_other_than(*in_plan)
        hint = " (reduce.to makes slope distances horizontal)" if "slope" in others else ""
        reason = (
            f"it takes a plane network alone or levelling alone, and there are {others or 'heights'}{hint}"
        )
        raise misfit("conditions", reason)
    if len(model.observations) > (most := MOST_SECTIONS if model.is_levelling else MOST_IN_PLAN):
        raise misfit("conditions", f"it is limited to {most:,} observations of this kind")


def _station_cofactors(
    model: Model, figure: Figure, last: Correlates, covariance: sparse.csr_array, progress: Progress
) -> Floats:
    axes = np.flatnonzero(model.observed.any(axis=0))
    stations = np.flatnonzero(model.position(model.is_unknown).any(axis=1))
    blocks = np.zeros((len(model.stations), 3, 3))
    blocks[np.ix_(stations, axes, axes)] = _cofactors(
        3 * stations[:, None] + axes, figure, last, covariance, progress
    )
    return blocks


def _cofactors(
    slots: Ints, figure: Figure, last: Correlates, covariance: sparse.csr_array, progress: Progress
) -> Floats:
    """Return a block for each row of slots.

    An unknown is a function f of the adjusted values, with the cofactor fᵀQf - (BQf)ᵀ N⁻¹ (BQf).
    """
    blocks, datum = np.zeros((len(slots), slots.shape[1], slots.shape[1])), figure.datum
    for some in (
        np.array_split(np.arange(len(slots)), slots.size * covariance.shape[0] // _CHUNK + 1)
        if len(slots)
        else ()
    ):
        progress("Precision of the stations")
        own = slots[some].ravel()
        functions = -datum.constraints @ datum.motions[own].T  # columns of Sᵀ
        functions[own, np.arange(len(own))] += 1
        f = figure.sensitivities(functions[figure.normals.solved])
        spread = covariance @ f
        tied = last.coefficients @ spread
        for sign, left, right in ((1, f, spread), (-1, tied, last.factor.solve(tied))):
            shape = len(left), len(some), slots.shape[1]
            blocks[some] += sign * np.einsum("osa,osb->sab", left.reshape(shape), right.reshape(shape))
    return blocks
