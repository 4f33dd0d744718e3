"""Heights, carried along levelled and trigonometric lines."""

from collections import deque
from statistics import median_low

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust.columns import Bools, Floats
from adjust.model.equations import Model
from adjust.network import kinds
from adjust.network.records import HEIGHT
from adjust.start.links import rises


def carry_heights(model: Model, position: Floats) -> None:
    """Fill in every height that height differences lead to from a known one."""
    heights = position[:, HEIGHT].tolist()
    neighbours: list[dict[int, float]] = [{} for _ in heights]
    for (one, other), rise in rises(model, position[:, :HEIGHT]).items():
        neighbours[one][other], neighbours[other][one] = rise, -rise
    known = set(np.flatnonzero(~np.isnan(position[:, HEIGHT])).tolist())
    queue = deque(neighbour for station in sorted(known) for neighbour in neighbours[station])
    while queue:
        if (station := queue.popleft()) not in known:
            heights[station] = median_low(
                heights[n] - rise for n, rise in neighbours[station].items() if n in known
            )
            known.add(station)
            queue.extend(neighbours[station])
    position[:, HEIGHT] = heights


def start_local_heights(model: Model, position: Floats, hints: Floats) -> Bools:
    """Give one station its rough height, or 0, in each piece that has no height. Return who starts from 0."""
    o = model.observations
    vertical = o.take(kinds.touched_axes(o.kind, o.axis)[:, HEIGHT] & (o.end >= 0))
    graph = sparse.coo_array(
        (np.ones(len(vertical), bool), (vertical.start, vertical.end)), (len(position),) * 2
    )
    piece = connected_components(graph, directed=False)[1]
    adrift = model.observed[:, HEIGHT] & ~np.isin(piece, piece[~np.isnan(position[:, HEIGHT])])
    stations = np.flatnonzero(adrift)
    stations = stations[np.argsort(np.isnan(hints[stations]), kind="stable")]
    first = stations[np.unique(piece[stations], return_index=True)[1]]
    position[first, HEIGHT] = np.nan_to_num(hints[first])
    from_zero: Bools = np.isin(piece, piece[first[np.isnan(hints[first])]])
    return from_zero
