"""One solution of a selection by its method."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

import numpy as np

from adjust.methods.problem import Problem
from adjust.methods.solution import Progress, Solution
from adjust.model.selection import Selection
from adjust.result import Result
from adjust.run.assembly import assemble
from adjust.run.gross import GROSS, gross_errors, suspects
from adjust.run.minimum import reduced_minimum


def solved(selection: Selection, progress: Progress) -> Result:
    """Reduce, prepare, solve and test."""
    progress("Start values and datum")
    problem, solution = reduced_minimum(selection, _solve, progress)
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
    warning = f"{suspects(problem, errors[used])} Until that is mended, every other figure is distorted."
    return replace(result, observations=replace(o, gross_error=errors), warnings=(warning, *result.warnings))
