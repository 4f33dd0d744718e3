"""What the observations of one order cannot determine by themselves."""

import numpy as np
from scipy import sparse

from adjust.columns import Bools, Floats
from adjust.linalg.rows import ShortRows
from adjust.model.equations import Model
from adjust.model.normals import Normals
from adjust.model.old_rules import OldRule
from adjust.model.weights import Weights
from adjust.network import NONE, kinds

_LOOSE_PIVOT, _LOST_PIVOT = 1e-10, 1e-14
_WEAK = 0.02  # an error, as a part of the station's longest sight
_WORTH_WAITING = 10  # how many times better the lower orders must make it; a long traverse is weak anyway


def slots_of(model: Model, rows: Bools) -> Bools:
    """Return the slots that these observations touch."""
    slots = np.zeros(len(model.is_unknown) + 1, bool)
    slots[model.slots[rows]] = True
    return slots[:-1]


def loose_slots(model: Model, geometry: ShortRows, rows: Bools, unknown: Bools) -> Bools:
    """Return the slots that can move without changing these rows."""
    identity = sparse.eye_array(len(rows), format="csr")
    normals = Normals(model, slots_of(model, rows) & unknown, identity)
    factor = normals.factorise(normals.matrix(geometry), sparse.diags_array(rows * 1.0).tocsr(), _LOOSE_PIVOT)
    push = np.zeros(normals.size)
    push[factor.propped] = np.random.default_rng(0).uniform(1, 2, len(factor.propped))
    motion = np.abs(normals.spread(factor.solve(push)))
    loose: Bools = motion > 1e-8 * motion.max()
    return loose


def barely_determined(model: Model, state: Floats, rows: Bools, waiting: Bools, unknown: Bools) -> Bools:
    """Return the slots of stations that these rows barely determine, and all `waiting` ones far better.

    Sights that line up cross only through their own errors, and give a station anywhere along the line.
    """
    if model.is_linear or not rows.any() or OldRule.WEAK_ORDERS_STAND in model.selection.old_rules:
        return np.zeros(len(state), bool)
    longest, alone = _longest_sights(model, state, rows), _errors(model, state, rows, unknown)
    weak = (longest > 0) & (alone > _WEAK * longest)
    if weak.any():
        weak &= alone > _WORTH_WAITING * _errors(model, state, waiting, unknown)
    slots: Bools = model.by_slot(np.tile(weak[:, None], 3), False) & unknown & slots_of(model, rows)
    return slots


def _longest_sights(model: Model, state: Floats, rows: Bools) -> Floats:
    o = model.observations.take(rows & ~kinds.IS_LINEAR[model.observations.kind])
    plan, longest = model.position(state)[:, :2], np.zeros(len(model.stations))
    for ends in (o.end, np.where(o.back == NONE, o.end, o.back)):
        for station in (o.start, ends):
            np.maximum.at(longest, station, np.linalg.norm(plan[ends] - plan[o.start], axis=1))
    return longest


def _errors(model: Model, state: Floats, rows: Bools, unknown: Bools) -> Floats:
    """Return each station's a priori error by these rows, were the higher orders free of error."""
    stochastic, chosen = Weights(model), np.flatnonzero(rows)
    weights = stochastic.matrix(stochastic.sd(model.position(state)))[chosen][:, chosen]
    normals = Normals(model, slots_of(model, rows) & unknown, stochastic.inverse_correlation)
    if not normals.size:
        return np.zeros(len(model.stations))
    factor = normals.factorise(normals.matrix(model.linearise(state)[1])[chosen], weights, _LOST_PIVOT)
    variances = factor.selected_inverse().entries(np.arange(normals.size), np.arange(normals.size))
    variances[factor.propped] = np.inf
    errors: Floats = np.sqrt(model.position(normals.spread(variances)).sum(axis=1))
    return errors
