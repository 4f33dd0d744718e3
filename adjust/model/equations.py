"""The observation equations of a selection, linearised at any state.

A state is one vector of *slots*: north, east and height of every station, then the orientation of
every set. A slot is an unknown if an observation depends on it and it is not fixed.
"""

from typing import NamedTuple

import numpy as np

from adjust import earth
from adjust.columns import Bools, Floats, Ints, grouped
from adjust.errors import UnsolvableError
from adjust.linalg.rows import ShortRows
from adjust.model.selection import Selection, set_numbers
from adjust.network import NONE, kinds
from adjust.network.kinds import Kind, Sights
from adjust.network.records import HEIGHT
from adjust.units import wrap
from adjust.wording import listed

ROW_WIDTH = 6  # slots that one observation can depend on
SHORTEST_SIGHT = 1e-6  # metres


class SamePlaceError(UnsolvableError):
    """An observation joins two stations that have the same position."""


class _Batch(NamedTuple):
    """Observations that share a kind and axes."""

    kind: Kind
    rows: Ints
    axes: tuple[int, ...]
    ends: list[Ints]  # slots of the targets, then of the backsights
    start: Ints | None


class Model:
    """The observations in use, as functions of the state."""

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self.stations = selection.stations
        self.observations = o = selection.observations.take(selection.used)
        self.observed = o.components(len(self.stations))
        self.is_linear = bool(kinds.IS_LINEAR[o.kind].all())

        self.directions = np.flatnonzero(o.kind == kinds.DIRECTION)
        self.set_of_direction = set_numbers(o, self.directions, o.start)
        self.first_of_set = self.directions[np.unique(self.set_of_direction, return_index=True)[1]]
        self.coordinate_slots = 3 * len(self.stations)
        self.station_of_slot = np.concatenate(
            [np.arange(len(self.stations)).repeat(3), o.start[self.first_of_set]]
        )
        self.is_unknown = self.by_slot(self.observed & ~self.stations.fixed, True)

        self._batches = [self._batch(rows) for _, rows in grouped(o.kind * 4 + o.axis)]
        self.slots = np.full((len(o), ROW_WIDTH), NONE)
        for batch in self._batches:
            used = np.hstack(batch.ends if batch.start is None else [*batch.ends, batch.start])
            self.slots[batch.rows, : used.shape[1]] = used
        self.slots[self.directions, -1] = self.coordinate_slots + self.set_of_direction

    def _batch(self, rows: Ints) -> _Batch:
        o, first = self.observations, rows[0]
        kind = kinds.KINDS[o.kind[first]]
        axes = kind.axes or (int(o.axis[first]),)
        start, *ends = (3 * at[rows, None] + axes for at in (o.start, o.end, o.back) if at[first] != NONE)
        return _Batch(kind, rows, axes, ends, start) if ends else _Batch(kind, rows, axes, [start], None)

    def by_slot(self, components: np.ndarray, for_orientations: object) -> np.ndarray:
        """Return a value for each slot, from one for each station component."""
        return np.concatenate([components.ravel(), np.full(len(self.first_of_set), for_orientations)])

    def position(self, state: np.ndarray) -> np.ndarray:
        """Return the stations' part of a state, a row for each station."""
        return state[: self.coordinate_slots].reshape(-1, 3)

    def state(self, position: Floats) -> Floats:
        """Return the state with these coordinates, and each set oriented by its median direction."""
        o = self.observations
        line = position[o.end[self.directions]] - position[o.start[self.directions]]
        estimates = np.arctan2(line[:, 1], line[:, 0]) - o.value[self.directions]
        # The median is taken about the circular mean, so that 399.999 and 0.001 gon give 0.
        sines, cosines = (np.bincount(self.set_of_direction, part(estimates)) for part in (np.sin, np.cos))
        mean = np.arctan2(sines, cosines)
        offsets = wrap(estimates - mean[self.set_of_direction])
        ranked = offsets[np.lexsort((offsets, self.set_of_direction))]
        sizes = np.bincount(self.set_of_direction)
        return np.concatenate([position.ravel(), mean + ranked[np.cumsum(sizes) - sizes + sizes // 2]])

    def linearise(self, state: Floats, *, ideal: bool = False) -> tuple[Floats, ShortRows]:
        """Return computed minus observed, and the design matrix over all slots.

        The `ideal` model leaves out instrument heights and curvature. They tie down scale and tilt
        only in theory, so it is the one that shows a datum defect.
        """
        o = self.observations
        bending = 0.0 if ideal else earth.bending(self.selection.settings)
        computed, partials = np.empty(len(o)), np.zeros(self.slots.shape)
        for batch in self._batches:
            lines = [state[end] - (0 if batch.start is None else state[batch.start]) for end in batch.ends]
            self._require_length(batch, lines)
            if batch.axes[-1] == HEIGHT and batch.start is not None and not ideal:
                lines[0][:, -1] += o.target_height[batch.rows] - o.instrument_height[batch.rows]
            computed[batch.rows], by_ends = batch.kind.equation(Sights(lines[0], lines[-1], bending))
            used = np.hstack(by_ends if batch.start is None else [*by_ends, -np.sum(by_ends, axis=0)])
            partials[batch.rows, : used.shape[1]] = used
        computed[self.directions] -= state[self.slots[self.directions, -1]]
        partials[self.directions, -1] = -1
        misclosure = computed - o.value
        return np.where(kinds.IS_ANGULAR[o.kind], wrap(misclosure), misclosure), ShortRows(
            self.slots, partials
        )

    def _require_length(self, batch: _Batch, lines: list[Floats]) -> None:
        if len(batch.axes) == 1:
            return
        o = self.observations
        for line, ends in zip(lines, (o.end, o.back), strict=False):
            extent = np.abs(line[:, :HEIGHT] if batch.kind.angular else line).max(axis=1)
            for row in batch.rows[extent < SHORTEST_SIGHT]:
                one, other = self.stations.name[[o.start[row], ends[row]]]
                raise SamePlaceError(
                    f"The {self.describe(row)} cannot be used: {one} and {other} have the same north and "
                    "east. If they are one mark, give them one name; if the sight is vertical, enter it as "
                    "a height difference; otherwise correct their coordinates."
                )

    def describe(self, row: int | np.integer) -> str:
        """Return an observation in words, with its id and where it came from."""
        return self.observations.describe(int(row), self.stations.name)

    def label(self, row: int | np.integer) -> str:
        """Return an observation's stations in short, such as 'A-B'."""
        o = self.observations
        return "-".join(self.stations.name[at[row]] for at in (o.start, o.end) if at[row] != NONE)

    def kinds_other_than(self, *allowed: int) -> str:
        """Return the kinds in use beyond these, in words, or nothing."""
        others = np.setdiff1d(self.observations.kind, allowed)
        return listed(f"{kinds.NAMES[kind].replace('_', ' ')}s" for kind in others)

    @property
    def is_levelling(self) -> bool:
        """Whether only heights are observed."""
        return not self.observed[:, :HEIGHT].any()

    def names(self, slots: Ints | Bools) -> list[str]:
        """Return the names of the stations that these slots belong to."""
        return list(self.stations.name[np.unique(self.station_of_slot[slots])])


def numbering(chosen: Bools) -> Ints:
    """Number the chosen entries from 0; the others get -1."""
    return np.where(chosen, np.cumsum(chosen) - 1, NONE)
