"""The best known height difference between two marks: along observed ones, or by way of the control."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from adjust.columns import Floats, Ints
from adjust.start.pieces import joined_by

Reached = tuple[float, int, float]  # the variance so far, the station, its height


class Links(NamedTuple):
    """Observed height differences from mark to mark; NaN where there is none."""

    starts: Ints
    ends: Ints
    rises: Floats
    sd: Floats

    def and_also(self, other: "Links") -> "Links":
        """Return these and the others."""
        return Links._make(map(np.append, self, other))


def best_rises(
    links: Links, control: Floats, control_sd: Floats, starts: Ints, ends: Ints
) -> tuple[Floats, Floats]:
    """Return the rise from each start to its end by the path of least variance, and its sd; or NaN."""
    known = ~np.isnan(links.rises + links.sd)
    neighbours = defaultdict(list)
    for start, end, rise, sd in zip(*(column[known].tolist() for column in links), strict=True):
        neighbours[start].append((sd**2, end, rise))
        neighbours[end].append((sd**2, start, -rise))

    heights, variances = control.copy(), np.where(np.isnan(control), np.nan, control_sd**2)
    sources = [(variances[at], at, control[at]) for at in neighbours if not np.isnan(control[at])]
    for variance, station, height in _spreading(neighbours, sources):
        heights[station], variances[station] = height, variance
    rises, variances = heights[ends] - heights[starts], variances[ends] + variances[starts]

    piece = joined_by(links.starts[known], links.ends[known], len(control))
    rows_of = defaultdict[int, dict[int, list[int]]](lambda: defaultdict(list))
    for row in np.flatnonzero(piece[starts] == piece[ends]).tolist():
        rows_of[int(starts[row])][int(ends[row])].append(row)
    to_beat = np.where(np.isnan(variances), np.inf, variances).tolist()
    for start, open_ends in rows_of.items():
        limit = max(to_beat[rows[0]] for rows in open_ends.values())
        for variance, station, rise in _spreading(neighbours, [(0.0, start, 0.0)]):
            if (rows := open_ends.pop(station, None)) and variance < to_beat[rows[0]]:
                rises[rows], variances[rows] = rise, variance
            if not open_ends or variance >= limit:
                break
    return rises, np.sqrt(variances)


def _spreading(neighbours: Mapping[int, Sequence[Reached]], sources: list[Reached]) -> Iterator[Reached]:
    """Yield stations in the order of their variance (Dijkstra)."""
    queue, done = sorted(sources), set()
    while queue:
        variance, station, height = reached = heapq.heappop(queue)
        if station not in done:
            done.add(station)
            yield reached
            for more, neighbour, rise in neighbours[station]:
                if neighbour not in done:
                    heapq.heappush(queue, (variance + more, neighbour, height + rise))
