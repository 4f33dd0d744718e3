"""The misclosures of an adjustment by conditions, with nothing adjusted."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from adjust.checks.closures import Closure
from adjust.errors import SettingError, TrigpointError
from adjust.methods.conditions import Setting, set_up
from adjust.methods.conditions.correlates import at_measured_values, linearised
from adjust.methods.problem import Problem
from adjust.methods.solution import NoConvergenceError
from adjust.model.selection import Selection
from adjust.model.weights import Weights
from adjust.network import kinds
from adjust.network.records import HEIGHT, NORTH
from adjust.run.minimum import problem_of

_MOST_IN_PLAN = 4000  # observations; a check is meant to be quick


def lack_excess(selection: Selection) -> bool:
    """Say whether a geodetic job has no place on a grid, so that its conditions take the earth as flat."""
    is_tied = selection.settings.crs and selection.stations.fixed[:, NORTH].any()
    return selection.settings.model == "geodetic" and not is_tied


def conditions(selection: Selection) -> tuple[list[Closure], list[str]]:
    """Return each epoch's conditions in plan and its levelled lines, and a word on what was not formed."""
    o, settings = selection.observations, replace(selection.settings, method="conditions", design="off")
    settings = replace(settings, estimate="", estimate_by="all")
    if settings.model == "geodetic":  # conditions are plane, so the lines are reduced
        goal = "horizontal" if lack_excess(selection) else "grid"
        settings = replace(settings, model="plane", reduce_to=goal)
    levelled = (o.kind == kinds.HEIGHT_DIFFERENCE) & (selection.stations.fixed[:, HEIGHT].sum() > 1)
    in_plan = ~np.isin(o.kind, (kinds.HEIGHT_DIFFERENCE, kinds.VECTOR)) & (o.axis != HEIGHT)
    in_plan &= ~kinds.IS_EARTHBOUND[o.kind]
    if settings.reduce_to == "none":
        in_plan &= ~np.isin(o.kind, (kinds.SLOPE_DISTANCE, kinds.ZENITH))
    # No misclosure depends on the datum, so whatever the control leaves open is taken as free.
    free = replace(selection, settings=settings, free_axes=np.ones(3, bool))
    is_spatial = (selection.used & ~in_plan & np.isin(o.kind, (kinds.SLOPE_DISTANCE, kinds.VECTOR))).any()
    found, notes = list[Closure](), list[str]()
    for epoch in dict.fromkeys(o.epoch[selection.used]):
        own = selection.used & (o.epoch == epoch)
        for what, wanted in (("in plan", own & in_plan), ("between benchmarks", own & levelled)):
            if (wanted & in_plan).sum() > _MOST_IN_PLAN:
                notes.append(f"With over {_MOST_IN_PLAN:,} observations in plan, only triangles are closed.")
            elif wanted.any():
                try:
                    found += _closures(problem_of(replace(free, used=wanted)))
                except TrigpointError as error:
                    notes.append(_not_formed(what, epoch, error, is_spatial=is_spatial))
    return found, list(dict.fromkeys(notes))


def _not_formed(what: str, epoch: str, error: TrigpointError, *, is_spatial: bool) -> str:
    """What the rest lacks without the slope distances and vectors is no fault of the network."""
    reason = (
        "They take no vectors, and slope distances only with reduce.to."
        if is_spatial and what == "in plan" and not isinstance(error, SettingError)
        else str(error)
    )
    return f"The conditions {what}{f' of {epoch}' if epoch else ''} could not be checked. {reason}"


def _closures(problem: Problem) -> Iterator[Closure]:
    try:
        setting = set_up(problem, lambda stage: None)
    except NoConvergenceError:
        setting = set_up(problem, lambda stage: None, is_hard=True)
    yield from _at_measured_values(problem, setting)


def _at_measured_values(problem: Problem, setting: Setting) -> Iterator[Closure]:
    o, covariance = problem.model.observations, Weights(problem.model).covariance(setting.sd)
    # Loops and repeats have their own rows.
    own = [each for each in setting.conditions if each.kind != "loop" and not each.text.endswith("repeated")]
    misclosures, b = linearised(at_measured_values(own, o.value, setting.figure.exact), o.value)
    sds, ids = np.sqrt((b @ covariance).multiply(b).sum(axis=1)), np.split(o.id[b.indices], b.indptr[1:-1])
    for condition, misclosure, sd, numbers in zip(own, misclosures.tolist(), sds.tolist(), ids, strict=False):
        known = sorted(numbers[numbers > 0].tolist())
        yield Closure(condition.text, condition.stations, known, misclosure, sd, condition.angular)
