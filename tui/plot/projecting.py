"""Places on the grid for stations that have no north and east yet."""

from collections.abc import Collection

import numpy as np

from adjust import Network, Observation, Settings, Station, TrigpointError
from adjust.network.records import GNSS_KINDS, HEIGHT


def places(
    stations: Collection[Station], observations: Collection[Observation], crs: str
) -> dict[str, complex]:
    """Return east + i north of stations in another form, and of those that GNSS reaches from any.

    With no `crs` the job's UTM zone stands in. Data that a run would refuse give none.
    """
    gnss = [o for o in observations if o.kind in GNSS_KINDS and not o.is_planned]
    if not gnss and all(s.latitude is None and s.ecef_x is None for s in stations):
        return {}
    from adjust.model.selection import select

    try:
        selection = select(Network(stations, gnss), Settings(model="geodetic", crs=crs))
    except TrigpointError:
        return {}
    plan = selection.stations.position[:, :HEIGHT].copy()
    if selection.site and selection.rough is not None:
        reached = np.isnan(plan[:, 0]) & ~np.isnan(selection.rough[:, 0])
        grid = selection.site.grid
        plan[reached] = grid.from_ellipsoid(*grid.ellipsoid.geographic(selection.rough[reached])[:2])
    known = ~np.isnan(plan).any(axis=1)
    return dict(zip(selection.stations.name[known], (plan[known] @ [1j, 1]).tolist(), strict=True))
