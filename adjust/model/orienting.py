"""An instrument's backsight azimuth: it orients what nothing else does, and so can strain nothing."""

import cmath

import numpy as np

from adjust.columns import Bools, Ints
from adjust.errors import UnsolvableError
from adjust.network import NONE, Observations, Stations, kinds
from adjust.network.records import EAST, HEIGHT, IF_NEEDED, NORTH
from adjust.result import Result
from adjust.units import ARCSECOND, DEGREE, wrap
from adjust.wording import listed

_OTHER_NORTH = 180 * ARCSECOND


def without_needless_azimuths(
    stations: Stations, observations: Observations, used: Bools, free_axes: Bools
) -> tuple[Bools, list[str]]:
    """Return what is used, with only those `if-needed` azimuths that stop a free turn; and any warning."""
    o = observations
    offered = np.flatnonzero(used & (o.kind == kinds.AZIMUTH))
    if not len(offered := offered[o.set[offered] == IF_NEEDED]):
        return used, []
    used = used.copy()
    used[offered] = False
    in_plan = kinds.touched_axes(o.kind, o.axis)[:, :HEIGHT].any(axis=1)
    held = stations.fixed | stations.datum
    pinned = held[:, NORTH] | held[:, EAST]
    pinned[o.start[used & in_plan & kinds.IS_ABSOLUTE[o.kind]]] = True
    carriers = ~np.isnan(stations.position[:, NORTH]) & free_axes[NORTH]
    for row in offered:
        used[row] = _turns_freely(o.take(used & in_plan), o.start[row], o.end[row], pinned, carriers)
    needed = listed((o.describe(row, stations.name) for row in offered if used[row]), 3)
    warning = f"Only the instrument's setting gives the orientation, so nothing checks it: {needed}."
    return used, [warning] if needed else []


def _turns_freely(o: Observations, station: int, target: int, pinned: Bools, carriers: Bools) -> bool:
    """Say whether all that hangs together with the target, other than by way of the station, can turn."""
    part = _parts_without(o, station, len(pinned))
    turning = part == part[target]
    neighbours = np.concatenate([o.end[o.start == station], o.start[o.end == station]])
    others = np.isin(part, part[neighbours[neighbours != NONE]]) & ~turning
    oriented = o.take(np.isin(o.kind, (kinds.AZIMUTH, kinds.TRUE_AZIMUTH, kinds.VECTOR, kinds.BASELINE)))
    if turning[oriented.start].any() or turning[oriented.end].any():
        return False
    if turning.sum() > others.sum():  # the body of a free network takes its turn from the minimum trace
        pinned = pinned | carriers
    return bool(np.sum(pinned & turning) + (pinned[station] or np.any(pinned & others)) < 2)


def _parts_without(o: Observations, station: int, count: int) -> Ints:
    """Label the stations by the parts that stay joined when one is taken out. Its sets still join theirs."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    start = np.where(o.start == station, o.back, o.start)
    firsts: dict[tuple[str, str], int] = {}
    for row in np.flatnonzero((o.start == station) & (o.kind == kinds.DIRECTION)):
        start[row] = firsts.setdefault((o.set[row], o.epoch[row]), o.end[row])
    one, other = np.tile(start, 2), np.concatenate([o.end, o.back])
    joins = (one != NONE) & (other != NONE) & (other != station)
    links = sparse.coo_array((np.ones(joins.sum(), bool), (one[joins], other[joins])), (count, count))
    labels: Ints = connected_components(links, directed=False)[1]
    return labels


def require_one_north(observations: Observations, result: Result) -> None:
    """Raise UnsolvableError if a file's azimuth is used, though another shows its north to be off."""
    o, found = observations, result.stations
    offered = np.flatnonzero(o.kind == kinds.AZIMUTH)
    offered = offered[(o.set[offered] == IF_NEEDED) & ~result.observations.excluded[offered]]
    used = {o.source[row]: row for row in offered if not result.observations.left_out[row]}
    if not used:
        return
    places = dict(zip(found.name.tolist(), (found.north + 1j * found.east).tolist(), strict=True))
    for row in offered:
        start, end = (places.get(name) for name in result.observations.stations(row))
        if o.source[row] in used and start is not None and end is not None:
            turn = wrap(cmath.phase(end - start) - o.value[row])
            if abs(turn) > _OTHER_NORTH:
                needed, name = used[o.source[row]], result.observations.name
                raise UnsolvableError(
                    f"Only the {name(needed)} (id {o.id[needed]}) orients its set-up, but the {name(row)} "
                    f"(id {o.id[row]}) shows that the north of {o.source[row]} is {turn / DEGREE:+.5f}° from "
                    "the control's. Add that to both values, or sight a known point from that set-up."
                )
