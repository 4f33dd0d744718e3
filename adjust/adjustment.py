"""One adjustment from end to end."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from adjust.assembly import assemble
from adjust.errors import UnsolvableError
from adjust.methods import parametric
from adjust.methods.parametric import Estimate, NoConvergenceError
from adjust.model.selection import Selection, select
from adjust.network import Network
from adjust.problem import Problem, prepare
from adjust.result import Result
from adjust.settings import Settings
from adjust.solution import Progress

_SUSPICIOUS_FIT = 100.0  # mean weighted squared residual at which the minimum may be a false one


def run(network: Network, settings: Settings, progress: Progress) -> Result:
    """Prepare, solve and test."""
    progress("Start values and datum")
    problem, estimate = _best_estimate(select(network, settings), progress)
    progress("Precision and reliability")
    return assemble(problem, parametric.solution(problem, estimate))


def _best_estimate(selection: Selection, progress: Progress) -> tuple[Problem, Estimate]:
    """Bad start values can stall the iteration or fold the figure, so a bad outcome gets a second try."""
    problem = prepare(selection)
    try:
        estimate = parametric.iterate(problem, progress)
    except NoConvergenceError:
        if second := _from_computed_start(problem, selection, progress):
            return second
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
