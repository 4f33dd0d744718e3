"""A geoid model: undulations at the nodes of a grid of latitude and longitude, bilinear between them."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from adjust.columns import Bools, Floats

_EDGE = 1e-9  # of a cell
_MARGIN = 0.05  # degrees kept around a job, for variants and stations that come later


class Nodes(Protocol):
    """Metres, in rows from the south and columns from the west; NaN for no data. A file reads on demand."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows and columns."""

    def __getitem__(self, window: tuple[slice, slice], /) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Geoid:
    """`name` is what `geoid.model` says, and `digest` the SHA-256 of the whole file. Angles are degrees."""

    name: str
    digest: str
    south: float
    west: float
    latitude_step: float
    longitude_step: float
    nodes: Nodes

    @property
    def _period(self) -> int:
        """How many columns go round the earth, or 0 if they do not."""
        count = round(360 / self.longitude_step)
        return count * (self.nodes.shape[1] >= count and math.isclose(count * self.longitude_step, 360))

    def _cells(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        east = (longitude - self.west + _EDGE) % 360 - _EDGE
        return (latitude - self.south) / self.latitude_step, east / self.longitude_step

    def covers(self, latitude: Floats, longitude: Floats) -> Bools:
        """Say which places lie within the grid."""
        (row, column), (rows, columns) = self._cells(latitude, longitude), self.nodes.shape
        last = self._period or columns - 1
        return (row > -_EDGE) & (row < rows - 1 + _EDGE) & (column < last + _EDGE)

    def around(self, latitude: Floats, longitude: Floats, margin: float = _MARGIN) -> "Geoid":
        """Return the part that these places need, in memory. Those outside the grid do not count."""
        inside = self.covers(latitude, longitude)
        if not inside.any():
            return replace(self, nodes=np.full((2, 2), np.nan))
        row, column = self._cells(latitude[inside], longitude[inside])
        if period := self._period:  # a job may straddle the grid's seam
            column = (column - column[0] + period / 2) % period - period / 2 + column[0]
        rows, columns = (
            np.arange(math.floor(at.min() - margin / step) - 1, math.ceil(at.max() + margin / step) + 2)
            for at, step in ((row, self.latitude_step), (column, self.longitude_step))
        )
        rows = rows[(rows >= 0) & (rows < self.nodes.shape[0])]
        columns = columns if period else columns[(columns >= 0) & (columns < self.nodes.shape[1])]
        stored = columns % period if period else columns
        band = slice(int(rows[0]), int(rows[-1]) + 1)
        runs = np.split(stored, np.flatnonzero(np.diff(stored) != 1) + 1)
        return replace(
            self,
            south=self.south + int(rows[0]) * self.latitude_step,
            west=self.west + int(columns[0]) * self.longitude_step,
            nodes=np.hstack([self.nodes[band, int(run[0]) : int(run[-1]) + 1] for run in runs], dtype=float),
        )

    def undulations(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return its heights above the ellipsoid; NaN outside the grid, and beside a node without data."""
        found, inside = np.full(len(latitude), np.nan), self.covers(latitude, longitude)
        if not inside.any():
            return found
        part = self.around(latitude, longitude, 0)
        nodes = np.asarray(part.nodes)
        row, column = part._cells(latitude[inside], longitude[inside])
        below = np.clip(np.floor(row), 0, nodes.shape[0] - 2).astype(int)
        left = np.clip(np.floor(column), 0, nodes.shape[1] - 2).astype(int)
        up, right = row - below, column - left
        lower, upper = (
            (1 - right) * nodes[at, left] + right * nodes[at, left + 1] for at in (below, below + 1)
        )
        found[inside] = (1 - up) * lower + up * upper
        return found
