"""A line's height difference from its zenith angles, and heights carried along such lines."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from adjust.columns import Floats, Ints
from adjust.network import Observations


def along(lines: Observations, others: Observations, *, back: bool = False) -> tuple[Ints, Ints]:
    """Return the rows of each line and of each other observation along it, or `back`, in its epoch."""

    def keys(o: Observations, starts: Ints, ends: Ints) -> Iterator[tuple[int, int, str]]:
        return zip(starts.tolist(), ends.tolist(), o.epoch.tolist(), strict=True)

    rows_of = defaultdict(list)
    for row, key in enumerate(
        keys(others, others.end, others.start) if back else keys(others, others.start, others.end)
    ):
        rows_of[key].append(row)
    pairs = [
        (line, row) for line, key in enumerate(keys(lines, lines.start, lines.end)) for row in rows_of[key]
    ]
    own, other = np.array(pairs, np.intp).reshape(-1, 2).T
    return own, other


def means(rows: Ints, values: Floats, count: int) -> Floats:
    """Return the mean of the values that belong to each row, or NaN."""
    known = ~np.isnan(values)
    sizes = np.bincount(rows[known], minlength=count)
    return np.bincount(rows[known], values[known], count) / np.where(sizes, sizes, np.nan)


def zenith_of(
    lines: Observations, zeniths: Observations, sd: Floats, turning: Floats, *, back: bool
) -> tuple[Floats, Floats]:
    """Return each line's mean zenith angle, forward or `back`, for its own target height; and its sd.

    `turning` is by how much, in radians a metre, the chord's zenith angle at the target is smaller.
    """
    own, other = along(lines, zeniths, back=back)
    lift = (lines.target_height - lines.instrument_height)[own] * (-1 if back else 1)
    excess = (zeniths.target_height - zeniths.instrument_height)[other] - lift
    observed = zeniths.value[other]
    at_target = observed - (turning * lines.value)[own] * np.sin(observed)
    angles = observed + np.arcsin(np.clip(excess * np.sin(at_target) / lines.value[own], -1, 1))
    variance = means(own, sd[other] ** 2, len(lines)) / np.maximum(np.bincount(own, minlength=len(lines)), 1)
    return means(own, angles, len(lines)), np.sqrt(variance)


def carried(heights: Floats, starts: Ints, ends: Ints, rises: Floats) -> Floats:
    """Return the heights, with the missing ones carried from the nearest known along these lines."""
    links = defaultdict(list)
    for start, end, rise in zip(starts.tolist(), ends.tolist(), rises.tolist(), strict=True):
        if not np.isnan(rise):
            links[start].append((end, rise))
            links[end].append((start, -rise))
    heights, queue = heights.copy(), np.flatnonzero(~np.isnan(heights)).tolist()
    for station in queue:
        for neighbour, rise in links[station]:
            if np.isnan(heights[neighbour]):
                heights[neighbour] = heights[station] + rise
                queue.append(neighbour)
    return heights
