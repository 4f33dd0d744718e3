"""One solution of a selection by its method, with a second try from other start values."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

import numpy as np

from adjust.columns import Floats
from adjust.errors import UnsolvableError
from adjust.methods.problem import Problem, prepare
from adjust.methods.solution import GrossErrorsError, NoConvergenceError, Progress, Solution
from adjust.model.equations import SamePlaceError
from adjust.model.selection import Selection
from adjust.reductions.applying import with_reductions
from adjust.result import Result
from adjust.run.assembly import assemble
from adjust.run.gross import GROSS, gross_errors
from adjust.wording import listed

_SUSPICIOUS_FIT = 100.0  # mean weighted squared residual at which the minimum may be a false one


def solved(selection: Selection, progress: Progress) -> Result:
    """Reduce, prepare, solve and test."""
    progress("Start values and datum")
    problem, solution = _best_solution(with_reductions(selection), progress)
    return _with_gross_errors(assemble(problem, solution), problem, progress)


def _solve(problem: Problem, progress: Progress) -> Solution:
    """Each method is the module of its name in `methods`, with a function `solve`."""
    name = problem.model.selection.settings.method.replace("-", "_")
    solve: Callable[[Problem, Progress], Solution] = import_module(f"adjust.methods.{name}").solve
    return solve(problem, progress)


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


def _best_solution(selection: Selection, progress: Progress) -> tuple[Problem, Solution]:
    """Bad start values can stall the iteration or fold the figure, so a bad outcome gets a second try."""
    try:
        problem = prepare(selection)
    except SamePlaceError:  # an instrument writes 0, 0 for every station that it was not told
        with suppress(UnsolvableError):
            return _from_observations(selection, progress)
        raise
    try:
        solution = _solve(problem, progress)
    except NoConvergenceError as error:
        if second := _from_computed_start(problem, selection, progress):
            return second
        if np.isfinite(errors := gross_errors(problem, None, progress)).any():
            row = int(np.nanargmax(np.abs(errors)))
            o = problem.model.observations
            worst = o.name(row, problem.model.stations.name), int(o.id[row])
            raise GrossErrorsError(
                f"The adjustment does not converge. {_suspects(problem, errors)}", *worst
            ) from error
        raise
    if solution.chi2 > _SUSPICIOUS_FIT * len(solution.residuals):
        second = _from_computed_start(problem, selection, progress)
        if (
            second
            and second[1].chi2 < solution.chi2 / 2
            and len(second[1].residuals) == len(solution.residuals)
        ):
            return second
    return problem, solution


def _from_computed_start(
    first: Problem, selection: Selection, progress: Progress
) -> tuple[Problem, Solution] | None:
    model = first.model
    if model.is_linear or np.isnan(model.stations.position[model.position(model.is_unknown)]).all():
        return None
    progress("Start values from the observations")
    with suppress(UnsolvableError):
        return _from_observations(selection, progress)
    return None


def _from_observations(selection: Selection, progress: Progress) -> tuple[Problem, Solution]:
    problem = prepare(selection, trust_start_values=False)
    note = "The given start values were too far off, so others were computed from the observations."
    return replace(problem, warnings=(*problem.warnings, note)), _solve(problem, progress)
