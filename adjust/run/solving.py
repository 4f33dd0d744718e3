"""One solution of a selection by its method."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

import numpy as np

from adjust.methods.parametric import Estimate, iterate
from adjust.methods.problem import Problem
from adjust.methods.solution import Progress, Solution
from adjust.model.selection import Selection
from adjust.result import Result
from adjust.result.sheets import Sheet
from adjust.run.assembly import assemble
from adjust.run.gross import GROSS, gross_errors, suspects
from adjust.run.minimum import reduced_minimum
from adjust.run.mistakes import search


class Solving:
    """Solves selections, and keeps the equations of the latest for the search for mistakes."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._latest: tuple[Selection, Problem, object] | None = None

    def __call__(self, selection: Selection) -> Result:
        """Reduce, prepare, solve and test."""
        self._progress("Start values and datum")
        self._latest = None  # its factor is the largest thing in memory
        problem, solution = reduced_minimum(selection, _solve, self._progress)
        self._latest = selection, problem, solution.estimate
        return _with_gross_errors(assemble(problem, solution), problem, self._progress)

    def mistakes(self, selection: Selection, result: Result) -> Sheet:
        """Return the table of mistakes, by least squares with the stated weights: fitted ones hide them."""
        self._progress("Looking for mistakes")
        selection = replace(selection, used=selection.used & ~result.observations.excluded)
        settings = selection.settings
        if self._latest and (settings.robust, settings.variance_components) == ("off", "off"):
            latest, problem, estimate = self._latest
            if isinstance(estimate, Estimate) and np.array_equal(latest.used, selection.used):
                return search(latest, problem, estimate, result)
        return search(selection, *reduced_minimum(selection, iterate, lambda stage: None), result)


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
