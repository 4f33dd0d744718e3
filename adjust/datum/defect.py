"""The datum defect: motions of a whole part of the network that no observation and no fixing resists."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust.columns import Bools, Floats, Ints, grouped
from adjust.linalg.rows import ShortRows
from adjust.model.equations import ROW_WIDTH, Model
from adjust.network import kinds
from adjust.network.records import EAST, HEIGHT, NORTH

ROTATION, TILT_NORTH, TILT_EAST, SCALE = 3, 4, 5, 6  # after the three shifts
NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Part:
    """Unknowns that observations join: those rows, and every slot in them, fixed ones too."""

    rows: Ints
    slots: Ints
    defect: int


def unit_rows(model: Model, design: ShortRows) -> ShortRows:
    """Return the design matrix as pure geometry: each row a unit gradient, whatever its weight."""
    design = ShortRows(design.columns[:, :ROW_WIDTH], design.values[:, :ROW_WIDTH])
    by_coordinates = np.where(design.columns < model.coordinate_slots, design.values, 0)
    return ShortRows(design.columns, design.values / np.linalg.norm(by_coordinates, axis=1)[:, None])


def free_parts(model: Model, state: Floats) -> list[Part]:
    """Return the parts that have a datum defect."""
    if not model.is_unknown.any():
        return []
    unknowns = np.append(np.where(model.is_unknown, np.arange(len(state)), -1), -1)[model.slots]
    leader = unknowns.max(axis=1)
    rows, places = np.nonzero(unknowns >= 0)
    links = sparse.coo_array(
        (np.ones(len(rows), bool), (leader[rows], unknowns[rows, places])), (len(state),) * 2
    )
    label = connected_components(links, directed=False)[1]
    part_of_row = label[leader]

    # One fixed or observed coordinate settles a part that has only differences; there may be thousands.
    active, is_linear = leader >= 0, kinds.IS_LINEAR[model.observations.kind]
    settled = np.ones(len(state), bool)
    settled[label[: model.coordinate_slots][model.is_unknown[: model.coordinate_slots]]] = False
    settled[part_of_row[active & is_linear & ((unknowns >= 0).sum(axis=1) == 1)]] = True
    settled[part_of_row[active & ~is_linear & (unknowns >= 0)[:, :-1].any(axis=1)]] = False
    if (
        is_gnss := kinds.IS_GNSS[model.observations.kind]
    ).any():  # and one whole station a part of GNSS alone
        is_anchored = is_gnss & ((unknowns[:, :3] < 0).all(axis=1) | (unknowns[:, 3:] < 0).all(axis=1))
        settled[np.setdiff1d(part_of_row[active & is_anchored], part_of_row[active & ~is_gnss])] = True
    open_rows = np.flatnonzero(active & ~settled[part_of_row])

    design = model.linearise(state, ideal=True)[1]
    parts = []
    for _, members in grouped(part_of_row[open_rows]):
        rows = open_rows[members]
        slots = np.unique(model.slots[rows])
        part = Part(rows, slots[slots >= 0], 0)
        if defect := int(np.sum(_resistance(model, state, design, part)[0] < NEGLIGIBLE)):
            parts.append(Part(part.rows, part.slots, defect))
    return parts


def free_motions(model: Model, state: Floats, design: ShortRows, part: Part) -> Floats:
    """Return an orthonormal basis of a part's free motions, a row for each of its slots."""
    motions = _resistance(model, state, design, part)[1][:, -part.defect :]
    return np.where(model.is_unknown[part.slots, None], motions, 0.0)


def _resistance(model: Model, state: Floats, design: ShortRows, part: Part) -> tuple[Floats, Floats]:
    """Return a part's resistance to each principal similarity motion, weakest last, and those."""
    motions = similarity_motions(model, state, part)
    left, sizes, _ = np.linalg.svd(motions, full_matrices=False)
    basis = left[:, sizes > NEGLIGIBLE * sizes[0]]
    own = unit_rows(model, ShortRows(design.columns[part.rows], design.values[part.rows]))
    local = ShortRows(np.where(own.columns < 0, -1, np.searchsorted(part.slots, own.columns)), own.values)
    strain = np.vstack(
        [
            local.to_sparse(len(part.slots)) @ basis,
            basis[~model.is_unknown[part.slots]],
            np.zeros((basis.shape[1],) * 2),  # so that a few rows still give every singular value
        ]
    )
    _, resistance, directions = np.linalg.svd(np.linalg.qr(strain, mode="r"))
    return resistance, basis @ directions.T


def similarity_motions(model: Model, state: Floats, part: Part) -> Floats:
    """Return three shifts, the rotation, two tilts and the scale as columns, over a part's slots."""
    is_coordinate = part.slots < model.coordinate_slots
    axis = np.where(is_coordinate, part.slots % 3, -1)
    motions = np.zeros((len(part.slots), 7))
    motions[:, :3] = axis[:, None] == np.arange(3)
    if kinds.IS_LINEAR[model.observations.kind[part.rows]].all():
        return motions

    position = model.position(state)[model.station_of_slot[part.slots]]
    present: Bools = np.isin(np.arange(3), axis)
    centre = [np.mean(state[part.slots[axis == a]]) if present[a] else np.nan for a in range(3)]
    offset = np.nan_to_num(position - centre)
    radius = np.abs(offset).max() or 1.0
    north, east, height = offset.T / radius
    on_north, on_east, on_height = (axis == a for a in (NORTH, EAST, HEIGHT))
    motions[:, ROTATION] = on_east * north - on_north * east + ~is_coordinate / radius
    motions[:, TILT_NORTH] = on_north * height - on_height * north
    motions[:, TILT_EAST] = on_east * height - on_height * east
    motions[:, SCALE] = on_north * north + on_east * east + on_height * height
    return motions
