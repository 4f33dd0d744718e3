"""What excluding an observation would do, from the factor that is already there if that can tell."""

import math
from dataclasses import dataclass, replace

import numpy as np

from adjust.comparing.difference import Shifts, difference
from adjust.datum.minimum_trace import minimum_trace
from adjust.errors import DataError, UnsolvableError
from adjust.methods.solution import MOST_ITERATIONS, SETTLED
from adjust.model.selection import excluding
from adjust.run.adjustment import run
from adjust.run.analysis import Analysis, is_least_squares
from adjust.run.reliability import UNCHECKED
from adjust.settings import Settings
from adjust.statistics.distributions import chi2_bounds


@dataclass(frozen=True)
class Preview:
    """The adjustment without an observation, and how far each station would move."""

    observation: str
    dof: int
    chi2: float
    sigma0_ratio: float | None
    global_test: bool | None
    shifts: Shifts
    tested_ratio: float | None  # which differs only with held orders


def takes_a_run(settings: Settings) -> bool:
    """Say whether an exclusion changes more than the normal equations: reductions, weights or stages."""
    return (
        settings.reduce_to != "none"
        or (settings.snoop, settings.robust, settings.variance_components) != ("off", "off", "off")
        or not is_least_squares(settings)
        or (settings.method == "single-point" and settings.single_point_accuracy == "customary")
    )


def without(analysis: Analysis, number: int) -> Preview:
    """Return what the run would give with one more observation excluded."""
    settings = analysis.result.settings
    if settings.design == "on":
        raise DataError(
            "There is no preview for a design, as it has no values to move a station. Exclude it, and run."
        )
    return _adjusted_again(analysis, number) if takes_a_run(settings) else _downdated(analysis, number)


def _adjusted_again(analysis: Analysis, number: int) -> Preview:
    before, settings = analysis.result, analysis.result.settings
    o = before.observations
    is_spent = (o.kind == "zenith") & (settings.reduce_to != "none") & ~np.isnan(o.value)
    rows = np.flatnonzero((o.id == number) & ~o.excluded & (~o.left_out | is_spent))
    if number < 1 or not len(rows):
        raise DataError(f"Observation {number} takes no part in this run.")
    name = o.whole_name(rows[0])
    try:
        after = run(
            analysis.network, replace(settings, exclude=settings.exclude | {number}), lambda stage: None
        )
    except UnsolvableError as error:
        raise UnsolvableError(f"Without the {name} there is no solution. {error}") from None
    changed = difference(before, after)
    if changed.only_in_first:
        raise UnsolvableError(f"Nothing checks the {name}; without it something would be undetermined.")
    summary = after.summary
    return Preview(
        name,
        summary.dof,
        summary.chi2,
        summary.sigma0_ratio,
        summary.global_test,
        changed.shifts,
        summary.tested_ratio,
    )


def _downdated(analysis: Analysis, number: int) -> Preview:
    """Take an observation out of the normal equations (Woodbury), and see where the stations go."""
    model, problem, estimate = analysis.model, analysis.problem, analysis.estimate
    gone = np.flatnonzero(~excluding(model.selection, number).used[analysis.rows])
    if not len(gone):
        raise DataError(f"Observation {number} takes no part in this run.")
    name = analysis.result.observations.whole_name(int(analysis.rows[gone[0]]))
    weights, own = estimate.weights, estimate.weights @ analysis.unit_effects(gone)
    loads = analysis.design.T @ own
    reach = estimate.factor.solve(loads)
    stiffness = own[gone] - loads.T @ reach
    if np.linalg.eigvalsh(stiffness).min() < UNCHECKED * own[gone].diagonal().min():
        raise UnsolvableError(f"Nothing checks the {name}; without it something would be undetermined.")

    state = estimate.state
    for _ in range(MOST_ITERATIONS):
        misclosure, design = model.linearise(state)
        weighted = weights @ misclosure - own @ np.linalg.solve(own[gone], own.T @ misclosure)
        right = -(estimate.normals.matrix(design).T @ weighted)
        solved = estimate.factor.solve(right) + reach @ np.linalg.solve(stiffness, reach.T @ right)
        step = minimum_trace(model, state, design, problem.parts, problem.sided).step(
            problem.offset(state), estimate.normals.spread(solved)
        )
        state = state + step
        if np.abs(model.position(step)).max() < SETTLED:
            break
    else:
        raise UnsolvableError(f"The {name} distorts the figure too much for a preview. Exclude it, and run.")
    summary = analysis.result.summary
    dof = len(weighted) - estimate.normals.size - len(gone)
    chi2 = max(float(misclosure @ weighted - right @ solved), 0.0) if dof else 0.0
    low, high = chi2_bounds(dof, summary.confidence) if dof else (0.0, 0.0)
    moved = np.flatnonzero(analysis.placed.any(axis=1))
    shifts = np.where(analysis.placed, model.position(state - estimate.state), np.nan)[moved]
    ratio, passes = (math.sqrt(chi2 / dof), low <= chi2 <= high) if dof else (None, None)
    return Preview(name, dof, chi2, ratio, passes, Shifts(model.stations.name[moved], *shifts.T), ratio)
