"""The minimum-trace datum: hold a minimal set of unknowns, then S-transform."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from adjust.columns import Bools, Floats, Ints
from adjust.datum.defect import Part, free_motions
from adjust.linalg.rows import ShortRows
from adjust.model.equations import Model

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

    def cofactors(self, held: Floats, rows: Ints, columns: Ints, solved_constraints: Floats) -> Floats:
        """Return entries of S Q Sᵀ, from those of Q (`held`) and from Q C."""
        g_rows, g_columns = self.motions[rows], self.motions[columns]
        middle = self.constraints.T @ solved_constraints
        terms = (g_rows @ middle - solved_constraints[rows]) * g_columns - g_rows * solved_constraints[
            columns
        ]
        transformed: Floats = held + terms.sum(axis=1)
        return transformed


def minimum_trace(model: Model, state: Floats, design: ShortRows, parts: list[Part]) -> MinimumTrace:
    """Give each free motion to the first group of stations that can take it up.

    Marked datum stations come first. Where an axis is free, stations with given coordinates come
    next, and then all.
    """
    stations, free_axes = model.stations, model.selection.free_axes
    marked = [
        stations.datum,
        ~np.isnan(stations.position) & free_axes,
        np.ones_like(stations.datum) & free_axes,
    ]
    groups = [model.by_slot(components, False) & model.is_unknown for components in marked]
    motions, constraints = np.zeros((2, len(state), sum(part.defect for part in parts)))
    carriers, unsettled, column = np.zeros(len(state), bool), [], 0
    for part in parts:
        remaining = free_motions(model, state, design, part)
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
