"""Two epochs, each adjusted without its control, and the differences of their coordinates."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from adjust.columns import Bools, Floats, Ints, Texts
from adjust.comparing.causes import Input
from adjust.comparing.grids import on_grid_of
from adjust.datum.minimum_trace import minimum_trace
from adjust.errors import UnsolvableError
from adjust.methods.parametric import Estimate, iterate
from adjust.methods.problem import Problem
from adjust.methods.solution import Progress
from adjust.model.equations import Model
from adjust.model.gnss import geocentric_values
from adjust.model.selection import Selection, select
from adjust.network import NONE, Observations, kinds
from adjust.network.records import AXES, HEIGHT
from adjust.result import Result
from adjust.run.adjustment import of_selection
from adjust.run.analysis import as_in, cofactors_of
from adjust.run.minimum import reduced_minimum
from adjust.run.solving import Solving
from adjust.wording import Note, named

MOST_COORDINATES = 4000  # their joint covariance is dense
_SAME_MOTION = 1e-6


class Epoch(NamedTuple):
    """One epoch's adjustment."""

    result: Result
    problem: Problem
    estimate: Estimate


@dataclass(frozen=True)
class Epochs:
    """Both adjustments, and the coordinates that both determine: each one's station, axis and slots."""

    each: tuple[Epoch, Epoch]
    station: Texts
    axis: Ints
    slots: tuple[Ints, Ints]
    control: Bools
    taken_as_stable: list[str]  # control that could not be let go

    @property
    def coordinates(self) -> list[Floats]:
        """Those of the first epoch, and those of the second."""
        return [epoch.estimate.state[slots] for epoch, slots in zip(self.each, self.slots, strict=True)]

    def cofactors(self) -> Floats:
        """Return the cofactors of the differences."""
        count = len(self.axis)
        total = np.zeros((count, count))
        for epoch, slots in zip(self.each, self.slots, strict=True):
            picks = np.zeros((len(epoch.estimate.state), count))
            picks[slots, np.arange(count)] = 1
            total += cofactors_of(epoch.estimate, picks)
        return total

    def motions(self) -> Floats:
        """Return an orthonormal basis of the motions that either epoch leaves open.

        Both are taken at the first's positions, or a large displacement would pass for one more.
        """
        found = []
        for (_, problem, estimate), slots in zip(self.each, self.slots, strict=True):
            state = estimate.state.copy()
            state[slots] = self.coordinates[0]
            design = problem.model.linearise(state, ideal=True)[1]
            found.append(
                minimum_trace(problem.model, state, design, problem.parts, problem.sided).motions[slots]
            )
        left, sizes, _ = np.linalg.svd(np.hstack(found), full_matrices=False)
        basis: Floats = left[:, sizes > _SAME_MOTION * sizes.max(initial=0)]
        return basis

    def laid_on(self, held: Bools) -> "Epochs":
        """Return them with the datum of each on these coordinates of the other, without linearising."""
        second = _laid_on(self.each[1], self.slots[1][held], self.coordinates[0][held])
        first = _laid_on(self.each[0], self.slots[0][held], second.estimate.state[self.slots[1][held]])
        return replace(self, each=(first, second))


def _laid_on(epoch: Epoch, slots: Ints, coordinates: Floats) -> Epoch:
    result, problem, estimate = epoch
    if not problem.defect:
        return epoch
    selection, reference = problem.model.selection, estimate.state.copy()
    reference[slots] = coordinates
    marks = np.zeros(selection.stations.datum.shape, bool)
    marks[np.divmod(slots, 3)] = True
    stations = replace(selection.stations, datum=marks)
    model = Model(replace(selection, stations=stations, free_axes=np.ones(3, bool)))
    problem = replace(problem, model=model, start=estimate.state, reference=reference)
    return Epoch(result, problem, iterate(problem, lambda stage: None))


def free_epochs(
    inputs: tuple[Input, Input], results: tuple[Result, Result], progress: Progress
) -> tuple[Epochs, list[str]]:
    """Control may have moved too, so it is let go if it can be. Coordinates that were measured stay."""
    if any(result.settings.design == "on" for result in results):
        raise UnsolvableError(
            "A design has no measurements, so nothing can have moved. Compare it without the test."
        )
    if on_grid_of(*results) is not results[1]:
        raise UnsolvableError(
            "The congruence test needs both runs on one grid. Adjust the second with "
            f"crs={results[0].settings.crs}."
        )
    tied = [select(given.network(), replace(given.settings, method="parametric")) for given in inputs]
    measured = [_measured_coordinates(selection) for selection in tied]
    lists = [_values(s.observations.take(rows)) for s, rows in zip(tied, measured, strict=True)]
    are_control = bool(lists[0]) and lists[0] == lists[1]  # no two measurements agree to the last digit
    notes: list[str] = []
    if are_control:
        notes.append(Note("The observed coordinates are the same in both epochs, so they count as control."))
    elif any(s.settings.datum == "free" and kinds.IS_ABSOLUTE[s.observations.kind].any() for s in tied):
        notes.append(
            "datum=free leaves out the observed coordinates, so a movement of the whole cannot show."
        )
    control = set[tuple[str, int]]()
    for selection, rows in zip(tied, measured, strict=True):
        control |= _control(selection, rows & are_control)
    free: list[Epoch] = []
    with suppress(UnsolvableError):
        for given, result, selection, rows in zip(inputs, results, tied, measured, strict=True):
            kept = selection.observations.id[rows & (not are_control)]
            free.append(_adjusted(_freed(given, free[0].result if free else result, kept), progress))
    if len(free) == len(results):
        pairs = [(epoch.result, result) for epoch, result in zip(free, results, strict=True)]
        if all(_left_out(now) <= _left_out(before) for now, before in pairs):
            return _paired(free[0], free[1], control, []), notes
        # A far mark that is only sighted hangs once it is let go. The rest of the control may do without it.
        lost = {name for now, before in pairs for name in set(before.stations.name) - set(now.stations.name)}
        with suppress(UnsolvableError):
            epochs = _paired(free[0], free[1], control, [])
            if lost and lost <= {name for name, _ in control} and _can_be_tested(epochs):
                return epochs, [*notes, f"Left out of the test, for want of sights: {named(lost)}."]
    first, second = (_adjusted(selection, progress) for selection in tied)
    held = {name for s in tied for name in s.stations.name[s.stations.fixed.any(axis=1)]}
    note = "The epochs cannot be adjusted free, so their fixed stations are taken to be stable."
    return _paired(first, second, control, sorted(held)), [*notes, note]


def _can_be_tested(epochs: Epochs) -> bool:
    """Say whether the control holds the datum, with something to spare."""
    motions = epochs.motions()[epochs.control]
    return bool(len(motions) > motions.shape[1] == np.linalg.matrix_rank(motions, _SAME_MOTION))


def _measured_coordinates(selection: Selection) -> Bools:
    o = selection.observations
    rows: Bools = selection.used & kinds.IS_ABSOLUTE[o.kind] & (o.id != NONE)
    return rows


def _values(o: Observations) -> list[tuple[int, float]]:
    values, rows = o.value.copy(), kinds.IS_GNSS[o.kind]
    values[rows] = geocentric_values(o.take(rows)).ravel().round(6)  # each epoch has its own horizons
    return sorted(zip(o.axis.tolist(), values.tolist(), strict=True))


def _control(selection: Selection, observed: Bools) -> set[tuple[str, int]]:
    stations = selection.stations
    marks = stations.fixed | stations.datum | selection.released | ~np.isnan(stations.sd)
    marks |= selection.observations.take(observed).components(len(stations))
    marks[:, :HEIGHT] = marks[:, :HEIGHT].any(axis=1, keepdims=True)
    rows, axes = np.nonzero(marks)
    return set(zip(stations.name[rows].tolist(), axes.tolist(), strict=True))


def _freed(given: Input, start: Result, kept: Ints) -> Selection:
    stations = dict(given.stations)
    for row in start.stations.rows():
        if row["name"] in stations:
            known = {axis: row[axis] for axis in AXES if row[axis] is not None}
            stations[row["name"]] = stations[row["name"]].on_grid(known)
    settings = replace(given.settings, method="parametric", datum="free")
    selection = select(replace(given, stations=stations).network(), settings)
    return replace(selection, used=selection.used | np.isin(selection.observations.id, kept))


def _adjusted(selection: Selection, progress: Progress) -> Epoch:
    result = of_selection(selection, Solving(progress))
    return Epoch(result, *reduced_minimum(as_in(result, selection), iterate, lambda stage: None))


def _left_out(result: Result) -> int:
    o = result.observations
    return int(np.sum(o.left_out & (o.kind != "coordinate") & (o.kind != "position")))


def _paired(first: Epoch, second: Epoch, control: set[tuple[str, int]], held: list[str]) -> Epochs:
    later = set(second.result.stations.name)
    names = [name for name in first.result.stations.name.tolist() if name in later]
    rows, unknown = [], np.ones((len(names), 3), bool)
    for model in (first.problem.model, second.problem.model):
        index = {name: row for row, name in enumerate(model.stations.name.tolist())}
        rows.append(np.array([index[name] for name in names], np.intp))
        unknown &= model.position(model.is_unknown)[rows[-1]]
    stations, axes = np.nonzero(unknown)
    if len(axes) > MOST_COORDINATES:
        raise UnsolvableError(
            f"The congruence test is limited to {MOST_COORDINATES:,} coordinates. Compare with --align "
            "instead."
        )
    station = np.array(names, object)[stations]
    is_control = np.array([pair in control for pair in zip(station, axes.tolist(), strict=True)], bool)
    slots = 3 * rows[0][stations] + axes, 3 * rows[1][stations] + axes
    epochs = Epochs((first, second), station, axes, slots, is_control, held)
    if not len(axes) or len(axes) <= epochs.motions().shape[1]:
        raise UnsolvableError(
            f"The runs share too few stations for a congruence test{f': {named(names)}' if names else ''}. "
            "Use the same names in both epochs."
        )
    return epochs
