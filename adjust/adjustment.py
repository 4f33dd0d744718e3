"""One adjustment from end to end."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from adjust.assembly import assemble
from adjust.columns import Floats
from adjust.errors import UnsolvableError
from adjust.methods import parametric
from adjust.methods.parametric import Estimate, NoConvergenceError
from adjust.model.selection import Selection, select
from adjust.network import Network
from adjust.problem import Problem, prepare
from adjust.result import Result
from adjust.settings import Settings
from adjust.solution import Progress
from adjust.statistics.gross import GROSS, gross_errors
from adjust.wording import listed

_SUSPICIOUS_FIT = 100.0  # mean weighted squared residual at which the minimum may be a false one


def run(network: Network, settings: Settings, progress: Progress) -> Result:
    """Prepare, solve and test."""
    progress("Start values and datum")
    problem, estimate = _best_estimate(select(network, settings), progress)
    progress("Precision and reliability")
    return _with_gross_errors(assemble(problem, parametric.solution(problem, estimate)), problem, progress)


def _with_gross_errors(result: Result, problem: Problem, progress: Progress) -> Result:
    used, o = problem.model.selection.used, result.observations
    sizes = np.nan_to_num(np.abs(o.w[used]))
    if sizes.max() < GROSS:
        return result
    errors = np.full(len(o), np.nan)
    errors[used] = gross_errors(problem, int(sizes.argmax()), progress)
    if np.isnan(errors).all():
        return result
    warning = f"{_suspects(problem, errors[used])} Until that is mended, every other figure is distorted."
    return replace(result, observations=replace(o, gross_error=errors), warnings=(warning, *result.warnings))


def _suspects(problem: Problem, errors: Floats) -> str:
    rows = np.flatnonzero(np.isfinite(errors))
    return (
        f"Grossly wrong, by a robust fit: {listed(map(problem.model.describe, rows), 4)}. Check names and "
        "digits."
    )


def _best_estimate(selection: Selection, progress: Progress) -> tuple[Problem, Estimate]:
    """Bad start values can stall the iteration or fold the figure, so a bad outcome gets a second try."""
    problem = prepare(selection)
    try:
        estimate = parametric.iterate(problem, progress)
    except NoConvergenceError as error:
        if second := _from_computed_start(problem, selection, progress):
            return second
        if np.isfinite(errors := gross_errors(problem, None, progress)).any():
            raise UnsolvableError(
                f"The adjustment does not converge. {_suspects(problem, errors)}"
            ) from error
        raise
    if estimate.chi2 > _SUSPICIOUS_FIT * len(estimate.residuals):
        second = _from_computed_start(problem, selection, progress)
        if (
            second
            and second[1].chi2 < estimate.chi2 / 2
            and len(second[1].residuals) == len(estimate.residuals)
        ):
            return second
    return problem, estimate


def _from_computed_start(
    first: Problem, selection: Selection, progress: Progress
) -> tuple[Problem, Estimate] | None:
    model = first.model
    if model.is_linear or np.isnan(model.stations.position[model.position(model.is_unknown)]).all():
        return None
    progress("Start values from the observations")
    with suppress(UnsolvableError):
        problem = prepare(selection, trust_start_values=False)
        note = "The given start values were too far off, so others were computed from the observations."
        return replace(problem, warnings=(*problem.warnings, note)), parametric.iterate(problem, progress)
    return None
