"""Extra unknowns: scale, additive constant and refraction, and the scale and rotations of the baselines.

Each is an addition to what the settings say, so that zero changes nothing.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from adjust.columns import Floats, Ints
from adjust.linalg.rows import ShortRows
from adjust.model.sights import Evaluated
from adjust.network import NONE, Observations, kinds
from adjust.network.records import HEIGHT, unknowns_of
from adjust.settings import Settings

_LENGTHS = (kinds.DISTANCE, kinds.SLOPE_DISTANCE)
ROTATIONS = tuple(f"gnss-rotation-{axis}" for axis in ("north", "east", "up"))
# The kinds that each bears on, and its place among their extra columns.
_BEARS_ON: dict[str, tuple[tuple[int, ...], int]] = {
    "scale": (_LENGTHS, 0),
    "constant": (_LENGTHS, 1),
    "refraction": ((kinds.ZENITH,), 0),
    "gnss-scale": ((kinds.BASELINE,), 0),
    **{name: ((kinds.BASELINE,), place) for place, name in enumerate(ROTATIONS, 1)},
}
_NEEDS = {"scale": "distance", "constant": "distance", "refraction": "zenith angle"}


class Parameter(NamedTuple):
    """One extra unknown. `group` is the instrument, file or epoch that it belongs to, or None for all."""

    name: str
    group: str | None
    is_own: bool = False  # whether observations ask for it, and not the settings

    def __str__(self) -> str:
        if self.is_own:
            return f"{self.name.replace('_', ' ')} {self.group}"
        return self.name if self.group is None else f"{self.name} of {self.group or 'the unnamed rest'}"


class Parameters:
    """Those that `estimate` asks for. `slots` has the ones that bear on each observation."""

    def __init__(self, o: Observations, settings: Settings, first_slot: int) -> None:
        self.each: list[Parameter] = []
        self.warnings: list[str] = []
        asked = [name for name in _BEARS_ON if _as_asked(name) in settings.estimate.split(",")]
        self.slots = np.full((len(o), max((_BEARS_ON[name][1] + 1 for name in asked), default=0)), NONE)
        labels = {"instrument": o.instrument, "file": o.source, "epoch": o.epoch}.get(settings.estimate_by)
        for name in asked:
            bears_on, place = _BEARS_ON[name]
            rows, slot = np.flatnonzero(np.isin(o.kind, bears_on)), first_slot + len(self.each)
            if not len(rows):
                needs = _NEEDS.get(name, "baseline")
                self.warnings.append(f"estimate={_as_asked(name)} has no effect: no {needs} takes part.")
            elif labels is None or name not in _NEEDS:
                self.each.append(Parameter(name, None))
                self.slots[rows, place] = slot
            else:
                groups, numbers = np.unique(labels[rows], return_inverse=True)
                self.each += [Parameter(name, group) for group in groups.tolist()]
                self.slots[rows, place] = slot + numbers
        if labels is not None and all(each.group in (None, "") for each in self.each):
            reason = "estimate names no scale, constant or refraction"
            if any(each.group == "" for each in self.each):
                reason = f"the observations name no {settings.estimate_by}"
            self.warnings.append(f"estimate.by={settings.estimate_by} has no effect: {reason}.")
        self.warnings = list(dict.fromkeys(self.warnings))  # the three rotations are asked for as one
        self.asked = self.slots.shape[1]  # columns; those of the observations' own unknowns follow
        self._own: dict[tuple[str, int], Ints] = {}  # a row may have two of one name
        if len(rows := np.flatnonzero(o.unknowns != "")):
            self._add_own(o, rows, first_slot)

    def _add_own(self, o: Observations, rows: Ints, first_slot: int) -> None:
        has_height = kinds.touched_axes(o.kind, o.axis)[:, HEIGHT] & (o.kind != kinds.COORDINATE)
        has_height &= (o.kind != kinds.VECTOR) | (o.axis == HEIGHT)
        bears = {"instrument_height": has_height, "target_height": has_height & (o.end != NONE)}
        bears["constant"] = kinds.IS_LENGTH[o.kind]
        is_antenna = kinds.IS_GNSS[o.kind] | (o.kind == kinds.VECTOR)
        numbers: dict[Parameter, int] = {}
        for row in rows.tolist():
            entries = unknowns_of(o.unknowns[row])
            for k, (name, label) in enumerate(entries):
                if bears[name][row]:
                    # An antenna is the same at whichever end of a baseline it stands.
                    shared = "instrument_height" if is_antenna[row] else name
                    number = numbers.setdefault(Parameter(shared, label, is_own=True), len(numbers))
                    if (key := (name, sum(other == name for other, _ in entries[:k]))) not in self._own:
                        self._own[key] = np.full(len(o), NONE)
                    self._own[key][row] = first_slot + len(self.each) + number
        self.each += numbers
        self.slots = np.column_stack([self.slots, *self._own.values()])

    def with_true_heights(self, o: Observations, state: Floats) -> Observations:
        """Return the observations with the errors of their unknown heights taken off."""
        heights: dict[str, Any] = {}
        for (name, _), slots in self._own.items():
            if name != "constant":
                heights[name] = heights.get(name, getattr(o, name)) - np.where(slots == NONE, 0, state[slots])
        return replace(o, **heights) if heights else o

    def add_own(self, o: Observations, state: Floats, computed: Floats, design: ShortRows) -> None:
        """Add the unknown constants to the computed values, and fill in the partials by all own unknowns."""
        for place, ((name, _), slots) in enumerate(self._own.items(), -len(self._own)):
            rows = np.flatnonzero(slots != NONE)
            if name == "constant":
                computed[rows] += state[slots[rows]]
                design.values[rows, place] = 1
            else:
                height = 3 * (o.start if name == "instrument_height" else o.end)[rows, None] + HEIGHT
                design.values[rows, place] = -np.sum(
                    design.values[rows] * (design.columns[rows] == height), axis=1
                )

    def __len__(self) -> int:
        return len(self.each)

    def applied(self, state: Floats, rows: Ints, kind: int, found: Evaluated) -> tuple[Evaluated, Floats]:
        """Return what these rows of one kind read with the parameters, and the partials by those."""
        slots = np.pad(self.slots[rows, : self.asked], ((0, 0), (0, 4 - self.asked)), constant_values=NONE)
        own, partials = np.where(slots == NONE, 0, state[slots]), np.zeros(slots.shape)
        values, factor = found.values, 1 + own[:, :1] * (kind != kinds.ZENITH)
        if kind in _LENGTHS:
            partials[:, 0], partials[:, 1] = values, 1
            values = values * factor[:, 0] + own[:, 1]
        elif kind == kinds.ZENITH and found.levers is not None:
            partials[:, :1] = found.levers
            values = values + own[:, 0] * found.levers[:, 0]
        elif found.levers is not None:
            partials[:, 0] = values + np.sum(own[:, 1:] * found.levers, axis=1)
            partials[:, 1:] = found.levers * factor
            values = partials[:, 0] * factor[:, 0]
        return Evaluated(values, found.partials * factor), partials[:, : self.asked]


def _as_asked(name: str) -> str:
    return "gnss-rotation" if name in ROTATIONS else name
