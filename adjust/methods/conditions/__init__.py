"""Adjustment by conditions, for trilateration (Roić and Rožić; Kostetska and Revutska) and levelling."""

import numpy as np
from scipy import sparse

from adjust.columns import Floats
from adjust.datum.loose import require_rigid
from adjust.methods.conditions import computation_sheet, correlates, levelling, trilateration
from adjust.methods.conditions.correlates import Correlates
from adjust.methods.conditions.figure import Figure
from adjust.methods.problem import Problem
from adjust.methods.solution import Progress, Solution, misfit
from adjust.model.equations import Model
from adjust.model.weights import Weights
from adjust.network import kinds
from adjust.network.records import HEIGHT

# The search for independent conditions, and the stations' accuracy, grow faster than the network.
MOST_SIDES, MOST_SECTIONS = 8000, 40_000

_CHUNK = 4_000_000  # numbers held at a time
_CLOSED = 1e-5  # metres


def solve(problem: Problem, progress: Progress) -> Solution:
    """Find the conditions, correct the observations, and compute the stations from the adjusted values."""
    model, stochastic = problem.model, Weights(problem.model)
    _require_fit(model)
    values, figure = model.observations.value, Figure(problem, problem.start)
    if not model.is_levelling:
        require_rigid(model, problem.start, problem.parts)
    figure.fit(values)
    sd = stochastic.sd(model.position(figure.state))
    covariance, weights = stochastic.covariance(sd), stochastic.matrix(sd)

    progress("Finding the conditions")
    redundancy = len(values) - figure.normals.size
    if model.is_levelling:
        conditions, warnings = levelling.loops_and_lines(model, sd), list[str]()
    else:
        conditions, warnings = trilateration.conditions(problem, figure, redundancy)
    steps = correlates.iterate(conditions, values, covariance, weights, progress)
    corrections = steps[-1].corrections
    figure.fit(values + corrections)
    if (gap := float(np.abs(figure.misfit).max())) > _CLOSED or len(conditions) != redundancy:
        raise misfit(
            "conditions", "its figures are too weak, or too far from closing, to give independent conditions"
        )

    progress("Precision and reliability")
    return Solution(
        state=figure.state,
        residuals=corrections,
        sd=sd,
        weights=weights,
        adjusted_cofactors=(
            covariance - correlates.correction_cofactors(steps[-1], covariance, weights)
        ).tocsr(),
        station_cofactors=_station_cofactors(model, figure, steps[-1], covariance, progress),
        orientation_cofactors=np.zeros(0),
        iterations=len(steps),
        warnings=tuple(warnings),
        sheets=computation_sheet.sheets(model, conditions, steps, weights, gap) if conditions else (),
    )


def _require_fit(model: Model) -> None:
    if not model.is_levelling:
        others = model.kinds_other_than(kinds.DISTANCE, kinds.COORDINATE)
        if others or model.observed[:, HEIGHT].any():
            hint = " (reduce.to makes slope distances horizontal)" if "slope" in others else ""
            reason = (
                "it takes horizontal distances alone or levelling alone, and there are "
                f"{others or 'heights'}{hint}"
            )
            raise misfit("conditions", reason)
    if len(model.observations) > (most := MOST_SECTIONS if model.is_levelling else MOST_SIDES):
        raise misfit("conditions", f"it is limited to {most:,} observations of this kind")


def _station_cofactors(
    model: Model, figure: Figure, last: Correlates, covariance: sparse.csr_array, progress: Progress
) -> Floats:
    """A coordinate is a function f of the adjusted values, with cofactor fᵀQf - (BQf)ᵀ N⁻¹ (BQf)."""
    axes = np.flatnonzero(model.observed.any(axis=0))
    stations = np.flatnonzero(model.position(model.is_unknown).any(axis=1))
    blocks, datum = np.zeros((len(model.stations), 3, 3)), figure.datum
    for some in np.array_split(stations, len(stations) * len(axes) * covariance.shape[0] // _CHUNK + 1):
        progress("Precision of the stations")
        slots = (3 * some[:, None] + axes).ravel()
        functions = -datum.constraints @ datum.motions[slots].T  # columns of Sᵀ
        functions[slots, np.arange(len(slots))] += 1
        f = figure.sensitivities(functions[figure.normals.solved])
        spread = covariance @ f
        tied = last.coefficients @ spread
        for sign, left, right in ((1, f, spread), (-1, tied, last.factor.solve(tied))):
            shape = len(left), len(some), len(axes)
            blocks[np.ix_(some, axes, axes)] += sign * np.einsum(
                "osa,osb->sab", left.reshape(shape), right.reshape(shape)
            )
    return blocks
