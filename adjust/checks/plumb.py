"""Horizontal angles brought from the plumb line to the ellipsoid's normal, so that plane figures close."""

from dataclasses import replace

import numpy as np

from adjust.errors import TrigpointError
from adjust.methods.problem import prepare
from adjust.model.equations import Model
from adjust.model.selection import Selection
from adjust.network import kinds


def about_normals(selection: Selection) -> Selection:
    """Take the given deflections out of a geodetic job's directions and angles, if its figure can be built.

    A deflection of 10" turns a sight that rises by 1 in 2 by up to 5".
    """
    settings, stations, o = selection.settings, selection.stations, selection.observations
    is_horizontal = np.isin(o.kind, (kinds.DIRECTION, kinds.ANGLE))
    is_deflected = np.nan_to_num([stations.xi, stations.eta]).any() and settings.reduce_deflection == "on"
    if not (settings.model == "geodetic" and is_deflected and is_horizontal.any()):
        return selection
    plain = replace(settings, estimate="", estimate_by="all")
    try:
        problem = prepare(replace(selection, settings=plain, free_axes=np.ones(3, bool)))
    except TrigpointError:
        return selection
    built = problem.model.selection
    upright = Model(replace(built, settings=replace(plain, reduce_deflection="off")))
    turns = np.zeros(len(o))
    turns[built.used] = problem.model.linearise(problem.start)[0] - upright.linearise(problem.start)[0]
    return replace(selection, observations=replace(o, value=o.value - np.where(is_horizontal, turns, 0)))
