"""The way to the least-squares minimum that holds, whatever the start values. Runs and analyses share it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from adjust.errors import UnsolvableError
from adjust.methods import rivals
from adjust.methods.parametric import Estimate, iterate
from adjust.methods.problem import Problem, prepare
from adjust.methods.single_point.scope import narrowed
from adjust.methods.solution import GrossErrorsError, NoConvergenceError, Progress, Solution
from adjust.model.equations import SamePlaceError
from adjust.model.footing import require_footing
from adjust.model.old_rules import OldRule
from adjust.model.selection import Selection, with_geoid_at
from adjust.network import kinds
from adjust.network.records import HEIGHT, NORTH
from adjust.reductions.applying import bends_angles, reduced_at, rough_plan, same_place, with_reductions
from adjust.run.gross import gross_errors, suspects

Found = TypeVar("Found", Solution, Estimate)
Method = Callable[[Problem, Progress], Found]

_SUSPICIOUS_FIT = 100.0  # mean weighted squared residual at which the minimum may be a false one
_SUSPICIOUS_FOLD = 2.0  # the same where lengths alone hold some stations, and the figure can fold
_MOST_REDUCTIONS = 6  # one is enough, except on a grid that is not conformal
_SAME_REDUCTION = 5e-6  # metres, along a line or across it


def reduced_minimum(selection: Selection, solve: Method[Found], progress: Progress) -> tuple[Problem, Found]:
    """Reduce and solve; and again, if the positions at which the lines were reduced prove rough."""
    require_footing(selection)
    problem, found = _at_settled_reductions(selection := narrowed(selection), solve, progress)
    model = problem.model
    plan = np.where(model.observed, model.position(found.state), np.nan)[:, :HEIGHT]
    anew = with_geoid_at(selection, plan)
    return _at_settled_reductions(anew, solve, progress) if anew else (problem, found)


def _at_settled_reductions(
    selection: Selection, solve: Method[Found], progress: Progress
) -> tuple[Problem, Found]:
    plan = rough_plan(selection) if selection.settings.reduce_to != "none" else None
    problem, found = _minimum(reduced_at(selection, plan), solve, progress)
    if plan is None or OldRule.START_VALUES_REDUCE in selection.old_rules:
        return problem, found
    for _ in range(_MOST_REDUCTIONS):
        model = problem.model
        position = model.position(found.state)[:, :HEIGHT]
        adjusted = np.where(model.observed[:, :HEIGHT] & ~np.isnan(plan), position, plan)
        if not np.any(np.abs(adjusted - plan) > same_place(selection.settings, adjusted)):
            break
        anew, o = reduced_at(selection, adjusted), model.observations
        sight = np.linalg.norm(position[o.end] - position[o.start], axis=1)
        change = np.abs(anew.observations.value[model.selection.used] - o.value)
        if not np.any(np.where(kinds.IS_ANGULAR[o.kind], change * sight, change) > _SAME_REDUCTION):
            break
        plan, (problem, found) = adjusted, _minimum(anew, solve, progress)
    return problem, found


def problem_of(selection: Selection) -> Problem:
    """Return the problem that a run would end on, solving it only where that can change it."""
    problem = prepare(with_reductions(narrowed(selection)))
    plan = problem.model.position(problem.start)[problem.model.observed[:, NORTH], :HEIGHT]
    if len(rivals.on_lengths_alone(problem.model)) or bends_angles(selection.settings, plan):
        with suppress(UnsolvableError):
            return reduced_minimum(selection, iterate, lambda stage: None)[0]
    return problem


def _minimum(selection: Selection, solve: Method[Found], progress: Progress) -> tuple[Problem, Found]:
    """Solve, and look for a second solution where the figure allows one."""
    problem, found = _better_of_two_starts(selection, solve, progress)
    if OldRule.FIRST_MINIMUM_TAKEN in selection.old_rules:
        return problem, found
    chosen = rivals.with_best_side(problem, found.state)
    return chosen, found if chosen.start is problem.start else solve(chosen, progress)


def _better_of_two_starts(
    selection: Selection, solve: Method[Found], progress: Progress
) -> tuple[Problem, Found]:
    """Start values that nearly fit can still stall the iteration or fold the figure."""
    try:
        problem = prepare(selection)
    except SamePlaceError:
        with suppress(UnsolvableError):
            return _from_observations(selection, solve, progress)
        raise
    try:
        found = solve(problem, progress)
    except NoConvergenceError as error:
        if second := _second_try(problem, selection, solve, progress):
            return second
        if np.isfinite(errors := gross_errors(problem, None, progress)).any():
            row = int(np.nanargmax(np.abs(errors)))
            o = problem.model.observations
            worst = o.name(row, problem.model.stations.name), int(o.id[row])
            raise GrossErrorsError(
                f"The adjustment does not converge. {suspects(problem, errors)}", *worst
            ) from error
        raise
    if _is_suspicious(problem, found) and (second := _second_try(problem, selection, solve, progress)):
        is_better = second[1].chi2 < found.chi2 / 2 and len(second[1].residuals) == len(found.residuals)
        return second if is_better else (problem, found)
    return problem, found


def _is_suspicious(problem: Problem, found: Solution | Estimate) -> bool:
    mean = found.chi2 / len(found.residuals)
    if mean > _SUSPICIOUS_FIT or OldRule.FIRST_MINIMUM_TAKEN in problem.model.selection.old_rules:
        return mean > _SUSPICIOUS_FIT
    return mean > _SUSPICIOUS_FOLD and len(rivals.on_lengths_alone(problem.model)) > 0


def _second_try(
    first: Problem, selection: Selection, solve: Method[Found], progress: Progress
) -> tuple[Problem, Found] | None:
    model = first.model
    if model.is_linear or np.isnan(model.stations.position[model.position(model.is_unknown)]).all():
        return None
    progress("Start values from the observations")
    with suppress(UnsolvableError):
        return _from_observations(selection, solve, progress)
    return None


def _from_observations(
    selection: Selection, solve: Method[Found], progress: Progress
) -> tuple[Problem, Found]:
    problem: Problem = prepare(selection, trust_start_values=False)
    note = "The given start values led to no good solution, so others were computed from the observations."
    return replace(problem, warnings=(*problem.warnings, note)), solve(problem, progress)
