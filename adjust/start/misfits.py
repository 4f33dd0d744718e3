"""How far positions are from fitting the observations, by the measure of start values."""

import numpy as np

from adjust.columns import Floats
from adjust.model.equations import SHORTEST_SIGHT, Model
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT
from adjust.start.pieces import PLAN, near_in_height, near_in_plan


def faults(model: Model, position: Floats) -> tuple[int, int]:
    """Count the observations that these positions are far from fitting, and the components that they lack."""
    return int(np.sum(misfits_at(model, position) > 1)), int(np.sum(model.observed & np.isnan(position)))


def misfits_at(model: Model, position: Floats) -> Floats:
    """Return each misclosure as a multiple of what good start values leave; 0 if a position is lacking."""
    o = model.observations
    sight = np.linalg.norm(position[o.end, PLAN] - position[o.start, PLAN], axis=1)
    back = np.linalg.norm(position[o.back, PLAN] - position[o.start, PLAN], axis=1)
    shortest = np.where(o.back == NONE, sight, np.minimum(sight, back))
    rise = np.where(o.kind == kinds.SLOPE_DISTANCE, position[o.end, HEIGHT] - position[o.start, HEIGHT], 0)
    lacking = model.observed & np.isnan(position)
    placed = ~o.touching(lacking) if lacking.any() else np.ones(len(o), bool)
    collapsed = placed & ~kinds.IS_LINEAR[o.kind] & (np.hypot(shortest, rise) < 2 * SHORTEST_SIGHT)
    misfits, usable = np.where(collapsed, np.inf, 0), placed & ~collapsed
    if not usable.any():
        return misfits
    if not usable.all():
        gone = np.zeros(len(model.selection.used), bool)
        gone[model.selection.used] = ~usable
        model = Model(model.selection.without(gone))
    o = model.observations
    sight = np.nan_to_num(sight[usable]) * (o.end != NONE)
    misclosure = np.abs(model.linearise(model.state(np.nan_to_num(position)))[0])
    is_vertical = (o.kind == kinds.ZENITH) | (o.kind == kinds.HEIGHT_DIFFERENCE) | (o.axis == HEIGHT)
    limit = np.where(is_vertical | (sight == 0), near_in_height(sight), near_in_plan(sight))
    misfits[usable] = np.where(kinds.IS_ANGULAR[o.kind], misclosure * sight, misclosure) / limit
    return misfits
