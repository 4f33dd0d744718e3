"""A model of several grids. At each place the finest one counts, as in PROJ."""

from dataclasses import dataclass, replace

import numpy as np

from adjust.columns import Bools, Floats, Ints
from adjust.network.geoid import Geoid
from store.formats.geoids.file import GridFile

_CLOSE = 5e-7  # metres; a run must verify against the part that it stores
_MOST_NODES = 4_000_000


@dataclass(frozen=True, eq=False)
class NestedGeoid(Geoid):
    """Its own fields are those of the file's first grid. `grids` are all of them, the finest first."""

    file: GridFile
    grids: list[Geoid]

    def _chosen(self, latitude: Floats, longitude: Floats) -> Ints:
        """Return each place's grid, or -1."""
        chosen = np.full(len(latitude), -1)
        for number, grid in enumerate(self.grids):
            chosen[(chosen < 0) & grid.covers(latitude, longitude)] = number
        return chosen

    def covers(self, latitude: Floats, longitude: Floats) -> Bools:
        return self._chosen(latitude, longitude) >= 0

    def undulations(self, latitude: Floats, longitude: Floats) -> Floats:
        chosen, found = self._chosen(latitude, longitude), np.full(len(latitude), np.nan)
        for number in np.unique(chosen[chosen >= 0]):
            own = chosen == number
            found[own] = self.grids[number].undulations(latitude[own], longitude[own])
        return found

    def around(self, latitude: Floats, longitude: Floats, margin: float = 0.05) -> Geoid:
        """Return one grid, as a run stores it. Across an edge, the finest is continued by the others."""
        chosen = self._chosen(latitude, longitude)
        latitude, longitude, used = (
            latitude[chosen >= 0],
            longitude[chosen >= 0],
            np.unique(chosen[chosen >= 0]),
        )
        finest = self.grids[used[0] if len(used) else 0]
        if len(used) < 2:
            return finest.around(latitude, longitude, margin)
        # A bilinear cell stays the same when it is divided, so this is exact where the grids join smoothly.
        rows = _lattice(latitude, finest.south, finest.latitude_step, margin)
        near = (longitude - finest.west + 180) % 360 - 180 + finest.west
        columns = _lattice(near, finest.west, finest.longitude_step, margin)
        if len(rows) * len(columns) <= _MOST_NODES:
            nodes = self.undulations(np.repeat(rows, len(columns)), np.tile(columns, len(rows)))
            part = replace(
                finest, south=float(rows[0]), west=float(columns[0]), nodes=nodes.reshape(len(rows), -1)
            )
            ours, theirs = (model.undulations(latitude, longitude) for model in (part, self))
            if np.allclose(ours, theirs, rtol=0, atol=_CLOSE, equal_nan=True):
                return part
        raise self.file.error(
            "has several grids, and the job lies across an edge where they do not join",
            "Merge them into one with gdalwarp, or give those stations their own geoid",
        )


def _lattice(places: Floats, origin: float, step: float, margin: float) -> Floats:
    first, last = (places.min() - margin - origin) // step, (places.max() + margin - origin) // step
    return origin + step * np.arange(first - 1, last + 3)
