"""Which station is the new point, and which observations the method can use."""

import numpy as np

from adjust.columns import Bools, Ints
from adjust.errors import UnsolvableError
from adjust.methods.problem import Problem
from adjust.methods.solution import misfit
from adjust.model.equations import Model
from adjust.model.selection import Selection, set_numbers
from adjust.network import Observations, kinds
from adjust.network.records import HEIGHT
from adjust.wording import Note, counted, listed, named


def narrowed(selection: Selection) -> Selection:
    """Set aside what the method cannot use, if none of it touches the new point; else `solve` refuses."""
    if selection.settings.method != "single-point" or len(candidates := _candidates(selection)) != 1:
        return selection
    point, o = int(candidates[0]), selection.observations
    unusable, touching = _unusable(selection, point), _touching(o, point, len(selection.stations))
    aside = unusable & ~touching
    if not aside.any() or np.any(unusable & touching & ~_lone_sights(selection, point)):
        return selection
    counts = listed(
        counted(int(np.sum(o.kind[aside] == kind)), kinds.NAMES[kind].replace("_", " "))
        for kind in np.unique(o.kind[aside])
    )
    stations, loose = selection.stations, ~selection.stations.fixed
    gone = np.any(o.take(aside).components(len(stations)) & loose, axis=1)
    gone[point] = False
    rest = f" Not adjusted: {named(stations.name[gone], 4)}." if gone.any() else ""
    return selection.without(aside).warned(
        Note(
            f"Set aside: {counts}. Only independent directions among {named([stations.name[point]])} and "
            f"fixed points are used.{rest}"
        )
    )


def the_new_point(problem: Problem) -> int:
    """Return the one new station, or say why the method does not fit."""
    model = problem.model
    selection, names = model.selection, model.stations.name
    candidates, wanted = _candidates(selection), selection.settings.single_point_station
    if wanted and not len(candidates):
        raise UnsolvableError(
            f"single_point.station is '{wanted}', but no direction reaches a new station of that name. "
            "Check the spelling, and that it is not fixed."
        )
    if len(candidates) > 1:
        raise misfit(
            "single-point",
            f"it places one new point among fixed ones, and there are new {named(names[candidates], 4)} "
            "(single_point.station chooses one)",
        )
    if len(candidates):
        _refuse_unusable(model, int(candidates[0]))
    if others := model.kinds_other_than(kinds.DIRECTION):
        raise misfit("single-point", f"it takes directions only, and there are {others}")
    unknown = model.position(model.is_unknown)
    if len(candidates) != 1 or unknown.sum() != 2 or not unknown[candidates, :2].all() or problem.defect:
        raise misfit("single-point", "it places one new point among fixed ones, and there is no such point")
    return int(candidates[0])


def _refuse_unusable(model: Model, point: int) -> None:
    selection, names = model.selection, model.stations.name
    unusable = _unusable(selection, point)[selection.used]
    touching = unusable & _touching(model.observations, point, len(names))
    if not len(rows := np.flatnonzero(touching if touching.any() else unusable)):
        return
    o = model.observations.take(rows)
    open_: Bools = ~_fixed_in_plan(selection) & o.components(len(names))[:, 0]
    open_[point] = True
    others = listed(f"{kinds.NAMES[k].replace('_', ' ')}s" for k in np.unique(o.kind) if k != kinds.DIRECTION)
    if others:
        reason, remedy = f"it takes directions only, and there are {others}", "exclude those"
    elif open_.sum() > 1:
        reason = f"it places one new point among fixed ones, and there are new {named(names[open_], 4)}"
        remedy = f"fix all but {names[point]}, or exclude their sights"
    else:
        reason, remedy = "it takes independent directions, and some are correlated", "exclude those"
    raise misfit("single-point", f"{reason}, as in the {model.describe(rows[0])} ({remedy})")


def _candidates(selection: Selection) -> Ints:
    """Return the named station; or those that directions with fixed points could place; or all new ones."""
    stations, o = selection.stations, selection.observations
    rows = np.flatnonzero(selection.used & (o.kind == kinds.DIRECTION))
    start, end, count = o.start[rows], o.end[rows], len(stations)
    fixed = _fixed_in_plan(selection)
    new = np.isin(np.arange(count), [start, end]) & ~fixed
    if name := selection.settings.single_point_station:
        return np.flatnonzero(new & (stations.name == name))
    sets = set_numbers(o, rows, o.start)
    is_oriented = np.isin(sets, sets[fixed[start] & fixed[end]])
    rays = np.unique(np.column_stack([end, start])[is_oriented], axis=0)[:, 0]
    targets = np.unique(np.column_stack([start, end])[fixed[end]], axis=0)[:, 0]
    angles = np.maximum(np.bincount(targets, minlength=count) - 1, 0)
    placed = np.bincount(rays, minlength=count) + angles >= 2
    is_control = np.zeros(count, bool)
    is_control[o.start[selection.used & (o.kind == kinds.COORDINATE) & (o.axis < HEIGHT)]] = True
    choices = (new & placed & ~is_control, new & ~is_control, new)
    return np.flatnonzero(next((choice for choice in choices if choice.any()), new))


def _fixed_in_plan(selection: Selection) -> Bools:
    return np.asarray(selection.stations.fixed[:, :HEIGHT].all(axis=1))


def _unusable(selection: Selection, point: int) -> Bools:
    o, pairs = selection.observations, selection.correlations
    allowed = np.append(_fixed_in_plan(selection), False)
    allowed[point] = True
    usable = selection.used & (o.kind == kinds.DIRECTION) & allowed[o.start] & allowed[o.end]
    live = np.isin(pairs.first, o.id[usable]) & np.isin(pairs.second, o.id[usable]) & (pairs.coefficient != 0)
    usable &= ~np.isin(o.id, [pairs.first[live], pairs.second[live]])
    unusable: Bools = selection.used & ~usable
    return unusable


def _touching(o: Observations, point: int, stations: int) -> Bools:
    """Return what bears on the point's north and east; its levelled height does not."""
    plan = np.zeros((stations, 3), bool)
    plan[point, :HEIGHT] = True
    return o.touching(plan)


def _lone_sights(selection: Selection, point: int) -> Bools:
    """Return the point's directions to stations that nothing else reaches, which any run leaves out."""
    o = selection.observations
    sights = (o.kind == kinds.DIRECTION) & (o.start == point)
    reached = o.take(selection.used & ~sights).components(len(selection.stations)) | selection.stations.fixed
    lone: Bools = sights & ~reached[o.end, 0]
    return lone
