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
    stretch = _stays(place, o.kind[rows])
    # A direction has no height of its own. It takes that of the nearest record of the same station.
    order = np.lexsort((stretch, place))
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


def _stays(place: Ints, kind: Ints) -> Ints:
    """Number the runs of rows at one place. In a table sorted by kind, the nth runs of all kinds are one."""
    starts = np.flatnonzero(opens := np.append(True, np.diff(place) != 0))
    held, places = np.bitwise_or.reduceat(1 << kind.astype(np.intp), starts), place[starts]
    sort, stays = labels(places, held), np.arange(len(starts))
    firsts = np.unique(sort, return_index=True)[1]
    sums, unions, most, least = np.zeros((4, places.max() + 1), np.intp)
    least += len(starts)
    np.add.at(sums, places[firsts], held[firsts])
    np.bitwise_or.at(unions, places[firsts], held[firsts])
    np.maximum.at(most, places[firsts], np.bincount(sort))
    np.minimum.at(least, places[firsts], np.bincount(sort))
    is_sorted = ((sums == unions) & (most == least))[places]
    stays = labels(places, np.where(is_sorted, turns(sort), stays))
    return np.asarray(stays[np.cumsum(opens) - 1])


def turns(keys: Ints) -> Ints:
    """Return how many earlier rows have the same key."""
    order, found = np.argsort(keys, kind="stable"), np.zeros(len(keys), np.intp)
    found[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return found


def with_idle_rows(o: Observations, used: Bools, rows: Ints, kind: str, scope: str) -> Ints:
    """Add those that the same slip spoilt, but that take no part: excluded, or spent on a reduction."""
    if used.all() or kind in ("observation", "control") or scope in ("job", "antenna"):
        return rows
    whole, visits = set_ups(o)
    if scope == "target":
        keys = labels(o.end, o.epoch)
    elif scope == "set-up":
        keys = visits
    else:
        keys = labels(visits, o.end, o.target_height * (kind == "target_height"))
    if np.any(np.isin(keys, keys[rows]) & used & _bears(o, kind) & ~np.isin(np.arange(len(o)), rows)):
        keys = labels(keys, turns(labels(keys, o.kind)))  # only in some of its rounds
    is_idle = np.isin(keys, keys[rows]) & ~used & (whole != NONE) & _bears(o, kind)
    return np.asarray(np.union1d(rows, np.flatnonzero(is_idle)))


def _bears(o: Observations, kind: str) -> Bools:
    if kind.endswith("height"):
        return in_space(o)
    return np.asarray((kinds.IS_LENGTH if kind == "prism_constant" else IS_SIGHT)[o.kind])


def records(o: Observations) -> Ints:
    """Number the records: the three components of a vector, baseline or position are one."""
    ids, rows = o.id.copy(), np.flatnonzero(o.kind == kinds.VECTOR)
    if len(rows):
        vector = labels(o.start[rows], o.end[rows], o.set[rows], o.epoch[rows])
        vector = labels(vector, turns(labels(vector, o.axis[rows])))
        ids[rows] = o.id[rows[np.unique(vector, return_index=True)[1]]][vector]
    return ids
