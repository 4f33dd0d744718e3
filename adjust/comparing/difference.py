"""How one result differs from another, on what they share."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.columns import Columns, Floats, Ints, Texts
from adjust.comparing.grids import on_grid_of
from adjust.result import Result


@dataclass(frozen=True, eq=False)
class Shifts(Columns):
    """Second minus first, in metres, for the stations of both; NaN for a component that one lacks."""

    name: Texts
    d_north: Floats
    d_east: Floats
    d_height: Floats

    @property
    def vectors(self) -> Floats:
        """North, east and height, a row for each station."""
        return np.column_stack([self.d_north, self.d_east, self.d_height])

    @property
    def size(self) -> Floats:
        """The length of each shift, over the components that it has."""
        size: Floats = np.sqrt(np.nansum(np.square([self.d_north, self.d_east, self.d_height]), axis=0))
        return size

    def largest_first(self) -> Ints:
        """Return the rows by falling size."""
        return np.argsort(-self.size.round(7), kind="stable")


@dataclass(frozen=True, eq=False)
class Difference:
    """Two results side by side. `station_rows` and `observation_rows` pair their rows: first, second."""

    shifts: Shifts
    station_rows: tuple[Ints, Ints]
    observation_rows: tuple[Ints, Ints]
    only_in_first: tuple[str, ...]
    only_in_second: tuple[str, ...]


def difference(first: Result, second: Result) -> Difference:
    """Match stations by name, and observations by id and kind."""
    before, after = _paired(first.observations.keys, second.observations.keys)
    alike = (first.observations.id[before] > 0) & (
        first.observations.kind[before] == second.observations.kind[after]
    )
    found = of_positions(first, second.stations.name, on_grid_of(first, second).stations.position)
    return replace(found, observation_rows=(before[alike], after[alike]))


def of_positions(first: Result, names: Texts, positions: Floats) -> Difference:
    """Match a list of coordinates with a result's stations."""
    one, other = _paired(first.stations.name, names)
    return Difference(
        shifts=Shifts(first.stations.name[one], *(positions[other] - first.stations.position[one]).T),
        station_rows=(one, other),
        observation_rows=(one[:0], other[:0]),
        only_in_first=tuple(np.delete(first.stations.name, one)),
        only_in_second=tuple(np.delete(names, other)),
    )


def _paired(first: NDArray[Any], second: NDArray[Any]) -> tuple[Ints, Ints]:
    row_in_second = {key: row for row, key in enumerate(second.tolist())}
    found = np.array([row_in_second.get(key, -1) for key in first.tolist()], np.intp)
    return np.flatnonzero(found >= 0), found[found >= 0]
