"""Roughly where on earth each station is: enough for a baseline's horizon, and for a plane sketch.

Only control says so, where there is any. So no start value turns a baseline's weights.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from adjust.columns import Bools, Floats, Ints, grouped
from adjust.earth.area import within_reach
from adjust.earth.site import Site
from adjust.model.placing import as_geographic, observed_positions
from adjust.network import NONE, Observations, Stations, kinds
from adjust.network.records import HEIGHT, NORTH


def rough_places(site: Site, stations: Stations, o: Observations, used: Bools, is_control: Bools) -> Floats:
    """Return geocentric coordinates; NaN in a part of the network where no station has a position."""
    count = len(stations)
    given = np.full((count, 3), np.nan)
    rows = np.flatnonzero(within_reach(site.grid, stations.position[:, :HEIGHT]))
    latitude, longitude = site.grid.to_ellipsoid(stations.position[rows, :HEIGHT])
    given[rows] = site.grid.ellipsoid.geocentric(latitude, longitude, _heights(stations, site)[rows])
    first, points = observed_positions(o.take(used))
    given[first.start] = points
    is_control = is_control | np.isin(np.arange(count), first.start)

    links = graph(np.tile(o.start, 2), np.concatenate([o.end, o.back]), count)
    piece = csgraph.connected_components(links, directed=False)[1]
    is_known = ~np.isnan(given[:, NORTH])
    is_known &= is_control | ~np.isin(piece, piece[is_known & is_control])
    chain, within = _carried(o.take(used & (o.kind == kinds.BASELINE) & ~np.isnan(o.value)), count)

    origins, known = np.full((count, 3), np.nan), np.flatnonzero(is_known)
    origins[chain[known]] = given[known] - within[known]
    for label, members in grouped(chain[(several := known[np.bincount(chain[known])[chain[known]] > 1])]):
        origins[label] = np.median((given - within)[several[members]], axis=0)
    places: Floats = origins[chain] + within
    if len(placed := np.flatnonzero(~np.isnan(places[:, 0]))) in (0, count):
        return places
    # The rest hang on sights, which are short: each chain starts at the nearest station that is placed.
    steps, _, nearest = csgraph.dijkstra(
        links, directed=False, indices=placed, return_predecessors=True, unweighted=True, min_only=True
    )
    waiting = np.flatnonzero(np.isnan(places[:, 0]) & np.isfinite(steps))
    waiting = waiting[np.argsort(steps[waiting], kind="stable")]
    waiting = waiting[np.unique(chain[waiting], return_index=True)[1]]
    origins[chain[waiting]] = places[nearest[waiting]] - within[waiting]
    return np.asarray(origins[chain] + within)


def _heights(stations: Stations, site: Site) -> Floats:
    """Control alone counts where there is any, and the geoid's few dozen metres do not matter."""
    heights = as_geographic(stations, site)[HEIGHT]
    heights = np.where(np.isnan(heights), stations.position[:, HEIGHT], heights)
    is_control = stations.fixed[:, HEIGHT] | ~np.isnan(stations.sd[:, HEIGHT])
    heights = np.where(is_control, heights, np.nan) if is_control.any() else heights
    known = heights[np.abs(heights) < 10_000]
    return np.where(np.abs(heights) < 10_000, heights, np.median(known) if len(known) else 0.0)


def graph(starts: Ints, ends: Ints, count: int) -> sparse.csr_array:
    """Return the graph of these lines, leaving out those with no end."""
    lines = ends != NONE
    return sparse.coo_array((lines[lines], (starts[lines], ends[lines])), (count, count)).tocsr()


def _carried(baselines: Observations, count: int) -> tuple[Ints, Floats]:
    """Label the stations that baselines join, and return where each lies from the first of its chain."""
    starts, ends, vectors = baselines.start[::3], baselines.end[::3], baselines.value.reshape(-1, 3)
    chain: Ints = csgraph.connected_components(graph(starts, ends, count), directed=False)[1]
    within = np.zeros((count + 1, 3))
    if len(starts):
        roots = np.unique(chain, return_index=True)[1]
        rooted = graph(np.append(starts, np.full(len(roots), count)), np.append(ends, roots), count + 1)
        parent = csgraph.breadth_first_order(rooted, count, directed=False)[1]
        parent[count] = count
        for one, other, sign in ((starts, ends, 1), (ends, starts, -1)):
            leads = parent[other] == one
            within[other[leads]] = sign * vectors[leads]
        while np.any(parent != count):  # each round doubles the length of the paths that are summed
            within, parent = within + within[parent], parent[parent]
    return chain, within[:count]
