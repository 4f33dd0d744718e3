"""Which observations one slip would spoil together: set-ups, sights and antennas."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.columns import Bools, Ints
from adjust.network import NONE, Observations, kinds

_SIGHTED = (
    kinds.DIRECTION,
    kinds.ANGLE,
    kinds.ZENITH,
    kinds.DISTANCE,
    kinds.SLOPE_DISTANCE,
    kinds.TRUE_AZIMUTH,
)
IS_SIGHT = np.isin(np.arange(len(kinds.KINDS)), _SIGHTED)
IS_ANTENNA = kinds.IS_GNSS | (np.arange(len(kinds.KINDS)) == kinds.VECTOR)


def labels(*columns: NDArray[Any]) -> Ints:
    """Number the rows, alike where all of these columns are."""
    found = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        if column.dtype == object:
            numbers: dict[str, int] = {}
            opens = np.flatnonzero(np.append(True, column[1:] != column[:-1]))[: len(column)]
            firsts = [numbers.setdefault(text, len(numbers)) for text in column[opens].tolist()]
            own = np.repeat(np.array(firsts, np.intp), np.diff(opens, append=len(column)))
        else:
            own = _ranks(column)
        found = _ranks(found * (own.max(initial=0) + 1) + own) if found.any() else own
    return found


def _ranks(values: NDArray[Any]) -> Ints:
    """Counting is several times faster than sorting, where the numbers are small."""
    if not len(values) or (values == values[0]).all():
        return np.zeros(len(values), np.intp)
    if values.dtype.kind == "i" and np.ptp(values) < 8 * len(values):
        return np.asarray(np.cumsum(np.bincount(offsets := values - values.min()) > 0)[offsets] - 1)
    return np.unique(values, return_inverse=True)[1]


def in_space(o: Observations) -> Bools:
    """Say which observations an instrument or target height bears on."""
    is_trigonometric = (o.kind == kinds.HEIGHT_DIFFERENCE) & (o.instrument_height != 0)
    return np.asarray((o.kind == kinds.ZENITH) | (o.kind == kinds.SLOPE_DISTANCE) | is_trigonometric)


def set_ups(o: Observations) -> tuple[Ints, Ints]:
    """Return each row's set-up, or NONE; and the same with a station's separate visits apart.

    Files seldom mark a set-up. It is a station with one instrument height, in one epoch.
    """
    whole, visits = np.full((2, len(o)), NONE)
    if not len(rows := np.flatnonzero(IS_SIGHT[o.kind] | in_space(o))):
        return whole, visits
    place, has_height = labels(o.start[rows], o.epoch[rows]), in_space(o)[rows]
    stretch = np.cumsum(np.append(True, np.diff(place) != 0))
    # A direction has no height of its own. It takes that of the nearest record of the same station.
    order = np.argsort(place, kind="stable")
    marks = np.where(has_height[order], np.arange(len(rows)), NONE)
    before = np.maximum.accumulate(marks)
    after = np.minimum.accumulate(np.where(marks == NONE, len(rows), marks)[::-1])[::-1]

    def gap(other: Ints) -> NDArray[Any]:
        there = order[np.clip(other, 0, len(rows) - 1)]
        is_own = (other >= 0) & (other < len(rows)) & (place[there] == place[order])
        is_strange = (stretch[there] != stretch[order]) * 2 + (o.end[rows[there]] != o.end[rows[order]])
        return np.where(is_own, is_strange * len(rows) + np.abs(there - order), np.inf)

    nearest = order[np.clip(np.where(gap(after) <= gap(before), after, before), 0, len(rows) - 1)]
    heights = np.zeros(len(rows))
    heights[order] = np.where(
        np.isfinite(np.minimum(gap(after), gap(before))), o.instrument_height[rows[nearest]], 0
    )
    whole[rows] = labels(place, heights)
    visits[rows] = labels(whole[rows], stretch)
    return whole, visits


def records(o: Observations) -> Ints:
    """Number the records: the three components of a vector, baseline or position are one."""
    ids, rows = o.id.copy(), np.flatnonzero(o.kind == kinds.VECTOR)
    if len(rows):
        vector = labels(o.start[rows], o.end[rows], o.set[rows], o.epoch[rows])
        is_whole = np.bincount(vector)[vector] <= 3
        ids[rows[is_whole]] = o.id[rows[np.unique(vector, return_index=True)[1]]][vector][is_whole]
    return ids
