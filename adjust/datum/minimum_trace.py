"""The minimum-trace datum: hold a minimal set of unknowns, then S-transform."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import qr

from adjust.columns import Bools, Floats, Ints
from adjust.datum.defect import Part, free_motions
from adjust.linalg.rows import Inverse, ShortRows
from adjust.model.equations import Model, numbering

NEGLIGIBLE = 1e-8


@dataclass(frozen=True)
class MinimumTrace:
    """The free motions G and the constraints C, scaled so that CᵀG = I. Both have a row for each slot.

    S = I - G Cᵀ takes any solution to the one with the least sum of squares over the `carriers`.
    """

    motions: Floats
    constraints: Floats
    carriers: Bools
    unsettled: list[tuple[Part, Floats]]  # parts, and their motions that no datum station takes up

    def transformed(self, change: Floats) -> Floats:
        """Return S times a change of state."""
        return change - self.motions @ (self.constraints.T @ change)

    def step(self, offset: Floats, change: Floats) -> Floats:
        """Return a change of state, moved so that the whole `offset` from the reference stays least."""
        return self.transformed(offset + change) - offset

    def cofactors(self, held: Floats, rows: Ints, columns: Ints, solved_constraints: Floats) -> Floats:
        """Return entries of S Q Sᵀ, from those of Q (`held`) and from Q C."""
        g_rows, g_columns = self.motions[rows], self.motions[columns]
        middle = self.constraints.T @ solved_constraints
        terms = (g_rows @ middle - solved_constraints[rows]) * g_columns - g_rows * solved_constraints[
            columns
        ]
        transformed: Floats = held + terms.sum(axis=1)
        return transformed


def minimum_trace(
    model: Model, state: Floats, design: ShortRows, parts: list[Part], preferred: Bools | None = None
) -> MinimumTrace:
    """Give each free motion to the first group of stations that can take it up.

    Marked datum stations come first. Where an axis is free, stations with given coordinates come
    next, and then all. With `preferred` slots, each group is first tried within those.

    On the ellipsoid a network that rises shrinks on the grid, and one that slides tilts. That is too faint
    for plan to hold height, or height plan, so there the constraints are those of the plane.
    """
    stations, free_axes = model.stations, model.selection.free_axes
    marked = [
        stations.datum,
        ~np.isnan(stations.position) & free_axes,
        np.ones_like(stations.datum) & free_axes,
    ]
    groups = [model.by_slot(components, False) & model.is_unknown for components in marked]
    if preferred is not None:
        groups = [*(group & preferred for group in groups), *groups]
    motions, constraints = np.zeros((2, len(state), sum(part.defect for part in parts)))
    carriers, unsettled, column = np.zeros(len(state), bool), [], 0
    ideal = model.linearise(state, ideal=True)[1] if parts and len(model.placed) else design
    for part in parts:
        remaining, first = free_motions(model, state, ideal, part), column
        for group in groups:
            members = group[part.slots]
            if not remaining.shape[1] or not members.any():
                continue
            _, sizes, directions = np.linalg.svd(np.linalg.qr(remaining[members], mode="r"))
            taken = int(np.sum(sizes > NEGLIGIBLE))
            turned = remaining @ directions.T
            motions[part.slots, column : column + taken] = turned[:, :taken]
            constraints[part.slots[members], column : column + taken] = turned[members, :taken]
            carriers[part.slots[members]] |= taken > 0
            remaining, column = turned[:, taken:], column + taken
        if ideal is not design:
            real = free_motions(model, state, design, part)
            motions[part.slots, first:column] = real @ (real.T @ motions[part.slots, first:column])
        if remaining.shape[1]:
            unsettled.append((part, remaining))
    motions, constraints = motions[:, :column], constraints[:, :column]
    return MinimumTrace(motions, constraints @ np.linalg.inv(motions.T @ constraints), carriers, unsettled)


def minimal_hold(model: Model, motions: Floats, preference: Floats | None = None) -> Bools:
    """Return coordinate slots whose holding just stops the motions: far apart, unless some are preferred."""
    held = np.zeros(len(motions), bool)
    if motions.shape[1]:
        leverage = motions if preference is None else motions * preference[:, None]
        held[qr(leverage[: model.coordinate_slots].T, mode="r", pivoting=True)[1][: motions.shape[1]]] = True
    return held


def entries_in_datum(
    datum: MinimumTrace, solved: Bools, inverse: Inverse, times: Callable[[Floats], Floats]
) -> Callable[[Ints, Ints], Floats]:
    """Return the function that gives the cofactors of pairs of slots, in the datum.

    `inverse` gives entries of Q for the `solved` slots, and `times` multiplies by it.
    """
    column_of_slot = numbering(solved)
    solved_constraints = np.zeros_like(datum.constraints)
    solved_constraints[solved] = times(datum.constraints[solved])

    def cofactors(rows: Ints, columns: Ints) -> Floats:
        held = inverse.entries(column_of_slot[rows], column_of_slot[columns])
        return datum.cofactors(held, rows, columns, solved_constraints)

    return cofactors


def datum_cofactors(
    model: Model, datum: MinimumTrace, solved: Bools, inverse: Inverse, times: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Return the stations' 3 x 3 cofactor blocks and the other slots' cofactors, in the datum."""
    cofactors = entries_in_datum(datum, solved, inverse, times)
    blocks, first_slots = np.empty((len(model.stations), 3, 3)), np.arange(0, model.coordinate_slots, 3)
    for a, b in combinations_with_replacement(range(3), 2):
        blocks[:, a, b] = blocks[:, b, a] = cofactors(first_slots + a, first_slots + b)
    orientations = np.arange(model.coordinate_slots, len(solved))
    return blocks, cofactors(orientations, orientations)
