"""The paper's equations (1) to (4), written out: the observed ones, the fictitious ones, and the sums."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.columns import Bools, Floats, Ints
from adjust.datum.defect import ROTATION, SCALE, similarity_motions
from adjust.datum.minimum_trace import MinimumTrace, minimum_trace
from adjust.linalg.rows import ShortRows
from adjust.methods.orders.stages import Staging, unit_error, unit_error_in_plan
from adjust.methods.problem import Problem
from adjust.model.equations import Model, numbering
from adjust.model.weights import Weights
from adjust.network.records import HEIGHT

_SUM_NAMES = {0: "N", 1: "E", HEIGHT: "H", ROTATION: "turn", SCALE: "scale"}


class Sums(NamedTuple):
    """The equations (4), which close a free datum: a row over the unknowns for each free motion."""

    rows: Floats
    variances: Floats
    names: list[str]


class Fictitious(NamedTuple):
    """The equations (3): a row over the unknowns for each, with its own slot and the place of its stage."""

    rows: Floats
    variances: Floats
    slots: Ints
    stages: Ints

    def take(self, chosen: Bools) -> "Fictitious":
        """Return some of them."""
        return Fictitious(self.rows[chosen], self.variances[chosen], self.slots[chosen], self.stages[chosen])


class Observed(NamedTuple):
    """v = A x + f, with x counted from the given coordinates; and the datum of the first order."""

    a: sparse.csr_array
    free_terms: Floats
    sd: Floats
    covariance: sparse.csr_array
    weights: sparse.csr_array
    design: ShortRows
    datum: MinimumTrace


def observed_at(problem: Problem, staging: Staging, state: Floats) -> Observed:
    """Linearise at a state, so that the equations hold however rough the given coordinates are."""
    model, stochastic = problem.model, Weights(problem.model)
    sd, unknown = stochastic.sd(model.position(state)), model.is_unknown
    misclosure, design = model.linearise(state)
    a = design.renumbered(numbering(unknown)).to_sparse(int(unknown.sum()))
    datum = minimum_trace(model, state, design, problem.parts, staging.stages[0].slots)
    free_terms = misclosure - a @ problem.offset(state)[unknown]
    return Observed(a, free_terms, sd, stochastic.covariance(sd), stochastic.matrix(sd), design, datum)


def sums_of(problem: Problem, state: Floats, datum: MinimumTrace) -> Sums:
    """Return the minimum trace as sums of changes that are zero. A turn's has coefficients of about 1."""
    model, rows, names = problem.model, [], []
    for part in problem.parts:
        left, sizes, _ = np.linalg.svd(datum.constraints[part.slots], full_matrices=False)
        unwritten = left[:, sizes > 1e-9 * sizes.max()]
        projector = unwritten @ unwritten.T
        for kind, motion in enumerate(similarity_motions(model, state, part).T):
            share = projector @ motion
            if (size := np.linalg.norm(share)) > 1e-6:
                share = np.where(np.abs(share) > 1e-9 * size, share / size, 0)
                projector -= np.outer(share, share)
                row = np.zeros(len(state))
                row[part.slots] = share * np.sqrt(len(set(model.station_of_slot[part.slots[share != 0]])))
                rows.append(row)
                names.append(_SUM_NAMES.get(kind, "tilt"))
    found = np.reshape(rows, (len(rows), len(state)))
    variances = _unit_variances(model, np.abs(found).argmax(axis=1))
    return Sums(found[:, model.is_unknown], variances, names)


def fictitious_equations(model: Model, staging: Staging, given: Bools) -> Fictitious:
    """One for each coordinate of a lower order that is `given`.

    It sums its change, and those along the same axis of the higher stations that it is tied to.
    """
    column, known = numbering(model.is_unknown), staging.stages[0].slots & given
    rows, slots, stages = [], [], []
    for place, stage in enumerate(staging.stages[1:], 1):
        touched = model.slots[stage.rows]
        for slot in np.flatnonzero(stage.slots & given):
            tied = np.unique(touched[(touched == slot).any(axis=1)])
            tied = tied[(tied >= 0) & known[tied] & (tied % 3 == slot % 3)]
            row = np.zeros(column.max() + 1)
            row[column[[slot, *tied]]] = 1
            rows.append(row)
            slots.append(slot)
            stages.append(place)
        known = known | stage.slots & given
    own = np.array(slots, np.intp)
    matrix = np.reshape(rows, (len(rows), column.max() + 1))
    return Fictitious(matrix, _unit_variances(model, own), own, np.array(stages, np.intp))


def unit_of(model: Model) -> float:
    """Return the standard deviation of weight 1 by which the matrices are shown."""
    return unit_error(model) if model.is_levelling else unit_error_in_plan(model) or unit_error(model)


def _unit_variances(model: Model, slots: Ints) -> Floats:
    return np.where(slots % 3 == HEIGHT, unit_error(model), unit_of(model)) ** 2
