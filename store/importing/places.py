"""Latitudes and longitudes that lie far from the rest of the job, and would not if they were swapped."""

from collections.abc import Iterator
from itertools import chain, islice

from adjust import Station
from adjust.units import KM
from adjust.wording import named
from store.contents import Contents
from store.merging.forms import apart, place

_FAR, _SAMPLE = 300 * KM, 20


def swapped(added: Contents, whole: Contents) -> Iterator[str]:
    """Yield a warning for each file that has such stations."""
    geographic = [s for s in added.stations.values() if s.latitude is not None and s.longitude is not None]
    for source in dict.fromkeys(station.source for station in geographic):
        others = chain(
            (s for s in whole.stations.values() if s.has_plan and (s.source != source or s.latitude is None)),
            (
                Station("", ecef_x=o.ecef_x, ecef_y=o.ecef_y, ecef_z=o.ecef_z)
                for o in whole.observations
                if o.kind == "position"
            ),
        )
        places = (place(station, whole.defaults.get("crs", "")) for station in others)
        if not (known := list(islice(filter(None, places), _SAMPLE))):
            continue
        own = ((s.name, (s.latitude or 0, s.longitude or 0)) for s in geographic if s.source == source)
        names = [
            name
            for name, at in own
            if (away := min(apart(at, other) for other in known)) > _FAR
            and min(apart((at[1], at[0]), other) for other in known) < away / 5
        ]
        if names:
            yield (
                f"{source}: the rest of the job is far from {named(names)}, and near if latitude and "
                "longitude are swapped. Check their order."
            )
