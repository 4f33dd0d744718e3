"""The observation equations of a selection, linearised at any state.

A state is one vector of *slots*: north, east and height of every station, then the orientation of
every set, then any extra unknowns. A slot is an unknown if an observation depends on it and it is not fixed.
"""

import numpy as np

from adjust import earth
from adjust.columns import Bools, Floats, Ints, grouped
from adjust.errors import UnsolvableError
from adjust.linalg.rows import ShortRows
from adjust.model.parameters import Parameters
from adjust.model.selection import Selection, set_numbers
from adjust.model.sights import Batch, Geodetic, Plane
from adjust.network import NONE, Observations, kinds
from adjust.network.records import HEIGHT
from adjust.units import wrap
from adjust.wording import listed

ROW_WIDTH = 6  # slots that one observation can depend on
SHORTEST_SIGHT = 1e-6  # metres
_HIGHEST = 9000.0  # metres above or below the sea


class SamePlaceError(UnsolvableError):
    """An observation joins two stations that have the same position."""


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
        self.orientation_slots = slice(self.coordinate_slots, self.coordinate_slots + len(self.first_of_set))
        self.parameters = Parameters(o, selection.settings, self.orientation_slots.stop)
        self.station_of_slot = np.concatenate(
            [
                np.arange(len(self.stations)).repeat(3),
                o.start[self.first_of_set],
                np.full(len(self.parameters), NONE),
            ]
        )
        self._on_earth = selection.on_earth[selection.used]
        self.placed = np.flatnonzero(o.take(self._on_earth).components(len(self.stations))[:, 0])
        self.is_unknown = self.by_slot(self.observed & ~self.stations.fixed, True)

        self._batches = [self._batch(rows) for _, rows in grouped(o.kind * 4 + o.axis)]
        self.slots = np.full((len(o), ROW_WIDTH), NONE)
        for batch in self._batches:
            used = np.hstack(batch.ends if batch.start is None else [*batch.ends, batch.start])
            self.slots[batch.rows, : used.shape[1]] = used
        self.slots[self.directions, -1] = self.coordinate_slots + self.set_of_direction
        self.columns = np.hstack([self.slots, self.parameters.slots]) if len(self.parameters) else self.slots

    def _batch(self, rows: Ints) -> Batch:
        o, first = self.observations, rows[0]
        kind = kinds.KINDS[o.kind[first]]
        axes = kind.axes or (int(o.axis[first]),)
        start, *ends = (3 * at[rows, None] + axes for at in (o.start, o.end, o.back) if at[first] != NONE)
        return Batch(kind, rows, axes, ends or [start], start if ends else None, int(o.axis[first]))

    def by_slot(self, components: np.ndarray, for_others: object) -> np.ndarray:
        """Return a value for each slot, from one for each station component."""
        return np.concatenate(
            [components.ravel(), np.full(len(self.station_of_slot) - self.coordinate_slots, for_others)]
        )

    def position(self, state: np.ndarray) -> np.ndarray:
        """Return the stations' part of a state, a row for each station."""
        return state[: self.coordinate_slots].reshape(-1, 3)

    def state(self, position: Floats) -> Floats:
        """Return the state with these coordinates, and each set oriented by its median direction."""
        o = self.observations
        line = position[o.end[self.directions]] - position[o.start[self.directions]]
        estimates = np.arctan2(line[:, 1], line[:, 0]) - o.value[self.directions]
        if (site := self.selection.site) and self._on_earth[self.directions].any():
            poles = position[self.observations.start[self.first_of_set], :HEIGHT]
            convergence = site.grid.distortion(*site.grid.to_ellipsoid(poles))[1]
            estimates += np.nan_to_num(convergence)[self.set_of_direction]
        # The median is taken about the circular mean, so that 399.999 and 0.001 gon give 0.
        sines, cosines = (np.bincount(self.set_of_direction, part(estimates)) for part in (np.sin, np.cos))
        mean = np.arctan2(sines, cosines)
        offsets = wrap(estimates - mean[self.set_of_direction])
        ranked = offsets[np.lexsort((offsets, self.set_of_direction))]
        sizes = np.bincount(self.set_of_direction)
        orientations = mean + ranked[np.cumsum(sizes) - sizes + sizes // 2]
        return np.concatenate([position.ravel(), orientations, np.zeros(len(self.parameters))])

    @property
    def given_heights(self) -> Floats:
        """Those that are fixed, or that a mark can have. -9999 is a placeholder."""
        given = self.stations.position[:, HEIGHT]
        return np.where(self.stations.fixed[:, HEIGHT] | (np.abs(given) < _HIGHEST), given, np.nan)

    def heights_in_use(self, state: Floats) -> Floats:
        """Return the heights of the stations `placed`. An unobserved one is as given, or their mean."""
        observed = self.position(state)[:, HEIGHT]
        heights = np.where(self.observed[:, HEIGHT], observed, self.given_heights)[self.placed]
        known = heights[~np.isnan(heights)]
        return np.where(np.isnan(heights), known.mean() if len(known) else 0.0, heights)

    def linearise(self, state: Floats, *, ideal: bool = False) -> tuple[Floats, ShortRows]:
        """Return computed minus observed, and the design matrix over all slots.

        The `ideal` model is plane, with no instrument heights or curvature. Those tie down scale and tilt
        only in theory, so it is the one that shows a datum defect.
        """
        o, settings = self.parameters.with_true_heights(self.observations, state), self.selection.settings
        asked = slice(ROW_WIDTH, ROW_WIDTH + self.parameters.asked)
        lifts, bending = (
            (None, 0.0) if ideal else (o.target_height - o.instrument_height, earth.bending(settings))
        )
        plane = Plane(state, lifts, bending, earth.mean_radius(settings))
        geodetic = None if ideal else self._geodetic(state, o)
        computed, partials = np.empty(len(o)), np.zeros(self.columns.shape)
        for batch in self._batches:
            self._require_length(batch, state)
            found = (geodetic if geodetic and self._on_earth[batch.rows[0]] else plane).evaluate(batch)
            if len(self.parameters) and np.any(self.columns[batch.rows[0], asked] != NONE):
                found, partials[batch.rows, asked] = self.parameters.applied(
                    state, batch.rows, o.kind[batch.rows[0]], found
                )
            computed[batch.rows], partials[batch.rows, : found.partials.shape[1]] = found[:2]
        computed[self.directions] -= state[self.slots[self.directions, -1]]
        partials[self.directions, ROW_WIDTH - 1] = -1
        self.parameters.add_own(o, state, computed, ShortRows(self.columns, partials))
        misclosure = computed - o.value
        return np.where(kinds.IS_ANGULAR[o.kind], wrap(misclosure), misclosure), ShortRows(
            self.columns, partials
        )

    def _geodetic(self, state: Floats, o: Observations) -> Geodetic | None:
        selection = self.selection
        if not (selection.site and len(self.placed)):
            return None
        position = np.column_stack([self.position(state)[self.placed, :HEIGHT], self.heights_in_use(state)])
        return Geodetic(selection.site, selection.settings, self.stations, o, self.placed, position)

    def _require_length(self, batch: Batch, state: Floats) -> None:
        o = self.observations
        if len(batch.axes) == 1 or kinds.IS_GNSS[o.kind[batch.rows[0]]]:
            return
        for line, ends in zip(batch.lines(state), (o.end, o.back), strict=False):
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
        return list(self.stations.name[np.setdiff1d(self.station_of_slot[slots], NONE)])


def numbering(chosen: Bools) -> Ints:
    """Number the chosen entries from 0; the others get -1."""
    return np.where(chosen, np.cumsum(chosen) - 1, NONE)
