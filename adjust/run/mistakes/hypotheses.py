"""The mistakes that a crew can make, each as a few columns that say how it would show in the observations.

A size is recorded minus true. Centring is where the instrument or target stood, less its mark.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust import earth
from adjust.columns import Floats, Ints
from adjust.linalg.rows import ShortRows
from adjust.model.equations import Model
from adjust.model.overrides import setting_for
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT
from adjust.run.mistakes import groups
from adjust.units import MM

INSTRUMENT_HEIGHT, TARGET_HEIGHT, CENTRING = "instrument_height", "target_height", "centring"
PRISM, NAME, CONTROL, OBSERVATION = "prism_constant", "name", "control", "observation"
SCALE, REFRACTION = "scale", "refraction"

_PLAN, _UP = (0, 1), (HEIGHT,)
_RARE = 50  # a fault of the whole job counts as one among so many, when it ties with another cause


@dataclass(frozen=True, eq=False)
class Family:
    """Like mistakes. Each entry is a row of the model, the member that it belongs to, and its effects.

    With `axes`, a size moves the entry's `station` along those, times `sign`, for these rows alone.
    """

    kind: str
    scope: str  # set-up, sight, target, antenna, station, record or job
    rows: Ints
    members: Ints
    effects: Floats
    stations: Ints
    axes: tuple[int, ...] = ()
    sign: int = 1

    @cached_property
    def count(self) -> int:
        """How many members it has."""
        return int(self.members.max(initial=-1)) + 1

    @property
    def width(self) -> int:
        """How many sizes each member has."""
        return int(self.effects.shape[1])

    @property
    def rarity(self) -> int:
        """Among how many like mistakes a member is one."""
        return _RARE if self.scope == "job" else self.count

    def columns(self, length: int) -> sparse.csc_array:
        """Return the columns of all members, side by side."""
        places = self.members[:, None] * self.width + np.arange(self.width)
        entries = self.effects.ravel(), (self.rows.repeat(self.width), places.ravel())
        return sparse.csc_array(entries, (length, self.count * self.width))


class Hypothesis(NamedTuple):
    """One member of a family."""

    family: Family
    member: int

    @property
    def entries(self) -> Ints:
        """Its places in the family's arrays."""
        return np.flatnonzero(self.family.members == self.member)

    @property
    def rows(self) -> Ints:
        """The rows of the model that it spoils."""
        return self.family.rows[self.entries]

    @property
    def station(self) -> int:
        """The station that it belongs to, or NONE."""
        return int(self.family.stations[self.entries[0]])


def families(model: Model, state: Floats, design: ShortRows) -> list[Family]:
    """Return all that could be tested in this network."""
    builder = _Builder(model, state, design)
    found = (*builder.of_set_ups(), *builder.of_antennas(), *builder.of_control(), *builder.of_values())
    return [family for family in found if len(family.rows)]


def shared_errors(model: Model, state: Floats, design: ShortRows) -> sparse.csr_array | None:
    """Return a column for each stated centring error, which the rounds of a set-up or sight share."""
    o, settings = model.observations, model.selection.settings
    keys = ("centring_instrument", "centring_target", "centring_vertical")
    sds = [setting_for(o, settings, f"sd.{key}") * MM * np.isnan(o.sd) for key in keys]
    if not any(sd.any() for sd in sds):
        return None
    builder, visits = _Builder(model, state, design), groups.set_ups(o)[1]
    fore, back = np.flatnonzero(visits != NONE), np.flatnonzero(o.back != NONE)
    rows, targets = np.append(fore, back), np.append(o.end[fore], o.back[back])
    ends = (
        (fore, visits[fore], builder.by_start[fore]),
        (
            rows,
            groups.labels(visits[rows], targets),
            np.vstack([builder.by_end[fore], builder.by_back[back]]),
        ),
    )
    factors, parts = model.selection.factors[model.selection.used], []
    for (own, members, partials), plan in zip(ends, sds, strict=False):
        effects = partials * (np.column_stack([plan, plan, sds[2]]) * factors[:, None])[own]
        parts.append(Family(CENTRING, "", own, members, effects, own).columns(len(o)))
    return sparse.hstack(parts, "csr")


class _Builder:
    def __init__(self, model: Model, state: Floats, design: ShortRows) -> None:
        self.model, self.state, self.o = model, state, model.observations
        self.records = groups.records(o := self.o)

        def by(stations: Ints) -> Floats:
            first = np.where(stations == NONE, -9, 3 * stations)[:, None]
            return np.column_stack(
                [np.sum(design.values * (design.columns == first + k), axis=1) for k in range(3)]
            )

        self.by_start, self.by_end, self.by_back = by(o.start), by(o.end), by(o.back)

    def _moving(
        self, kind: str, scope: str, rows: Ints, keys: Ints, stations: Ints, partials: Floats, least: int = 2
    ) -> Family:
        axes, sign = (_PLAN, 1) if kind == CENTRING else (_UP, -1)
        return self._family(kind, scope, rows, keys, sign * partials[:, axes], stations, least, axes, sign)

    def _family(
        self,
        kind: str,
        scope: str,
        rows: Ints,
        keys: Ints,
        effects: Floats,
        stations: Ints,
        least: int = 2,
        axes: tuple[int, ...] = (),
        sign: int = 1,
    ) -> Family:
        """A group of fewer than `least` rows would only be that observation under another name."""
        members = groups.labels(keys)
        kept = np.bincount(members)[members] >= least
        return Family(
            kind, scope, rows[kept], groups.labels(members[kept]), effects[kept], stations[kept], axes, sign
        )

    def _constant(self, kind: str, scope: str, rows: Ints, keys: Ints, stations: Ints) -> Family:
        return self._family(kind, scope, rows, keys, np.ones((len(rows), 1)), stations)

    def of_set_ups(self) -> Iterator[Family]:
        o, (whole, visits) = self.o, groups.set_ups(self.o)
        is_sight, is_length, in_space = groups.IS_SIGHT[o.kind], kinds.IS_LENGTH[o.kind], groups.in_space(o)
        is_partial = (whole != NONE) & (
            np.bincount(visits + 1)[visits + 1] < np.bincount(whole + 1)[whole + 1]
        )
        for keys, chosen in ((whole, whole != NONE), (visits, is_partial)):
            for kind, bears in ((INSTRUMENT_HEIGHT, in_space), (CENTRING, is_sight)):
                rows = np.flatnonzero(chosen & bears)
                yield self._moving(kind, "set-up", rows, keys[rows], o.start[rows], self.by_start[rows])
            rows = np.flatnonzero(chosen & is_length)
            yield self._constant(PRISM, "set-up", rows, keys[rows], o.start[rows])

        sights = groups.labels(whole, o.end)
        rows = np.flatnonzero(in_space)
        keys = groups.labels(sights[rows], o.target_height[rows])
        yield self._moving(TARGET_HEIGHT, "sight", rows, keys, o.end[rows], self.by_end[rows])
        fore, back = np.flatnonzero(is_sight), np.flatnonzero(o.back != NONE)
        rows, targets = np.append(fore, back), np.append(o.end[fore], o.back[back])
        keys, partials = (
            groups.labels(whole[rows], targets),
            np.vstack([self.by_end[fore], self.by_back[back]]),
        )
        own = np.isin(keys, keys[: len(fore)])  # a backsight belongs to the sight of the same target
        yield self._moving(CENTRING, "sight", rows[own], keys[own], targets[own], partials[own], 4)
        rows = np.flatnonzero((o.kind == kinds.DIRECTION) | (o.kind == kinds.ANGLE))
        yield self._constant(OBSERVATION, "sight", rows, groups.labels(sights, o.back)[rows], o.end[rows])
        rows = np.flatnonzero(is_length)
        yield self._constant(PRISM, "target", rows, groups.labels(o.end[rows], o.epoch[rows]), o.end[rows])
        yield self._constant(PRISM, "sight", rows, sights[rows], o.end[rows])

    def of_antennas(self) -> Iterator[Family]:
        """An antenna stands for all baselines of a session, at whichever end. It may also be one's own."""
        o = self.o
        starts = np.flatnonzero(groups.IS_ANTENNA[o.kind])
        ends = starts[o.end[starts] != NONE]
        rows, stations = np.append(starts, ends), np.append(o.start[starts], o.end[ends])
        heights = np.append(o.instrument_height[starts], o.target_height[ends])
        partials = np.vstack([self.by_start[starts], self.by_end[ends]])
        session = np.where(o.kind == kinds.VECTOR, "", o.set)[rows]
        whole = groups.labels(stations, heights, session, o.epoch[rows])
        files, alone = groups.labels(whole, o.source[rows]), groups.labels(stations, self.records[rows])
        sizes = [np.bincount(keys)[keys] for keys in (whole, files, alone)]
        levels = (whole, sizes[0] > 0), (files, sizes[1] < sizes[0]), (alone, sizes[2] < sizes[1])
        for keys, own in levels:
            for kind, least in ((INSTRUMENT_HEIGHT, 1), (CENTRING, 4)):
                yield self._moving(kind, "antenna", rows[own], keys[own], stations[own], partials[own], least)

    def of_control(self) -> Iterator[Family]:
        o, fixed = self.o, self.model.stations.fixed
        rows, stations = np.tile(np.arange(len(o)), 3), np.concatenate([o.start, o.end, o.back])
        partials = np.vstack([self.by_start, self.by_end, self.by_back]) * fixed[stations]
        is_weighted = o.kind == kinds.COORDINATE
        for axes in (_PLAN, _UP):
            own = (stations != NONE) & (partials[:, axes] != 0).any(axis=1)
            effects = -partials[own][:, axes]
            yield self._family(
                CONTROL, "station", rows[own], stations[own], effects, stations[own], 1, axes, -1
            )
            given = np.flatnonzero(is_weighted & np.isin(o.axis, axes))
            effects = (o.axis[given, None] == axes).astype(float)
            yield self._family(CONTROL, "station", given, o.start[given], effects, o.start[given], 1)

    def of_values(self) -> Iterator[Family]:
        o, settings = self.o, self.model.selection.settings
        is_triple = groups.IS_ANTENNA[o.kind] & (np.bincount(self.records + 1)[self.records + 1] > 1)
        rows = np.flatnonzero(~is_triple & (o.kind != kinds.COORDINATE))
        yield self._family(OBSERVATION, "record", rows, rows, np.ones((len(rows), 1)), o.start[rows], 1)
        rows = np.flatnonzero(is_triple)
        yield self._family(
            OBSERVATION, "record", rows, self.records[rows], np.eye(3)[o.axis[rows]], o.start[rows]
        )

        lengths, zeniths = np.flatnonzero(kinds.IS_LENGTH[o.kind]), np.flatnonzero(o.kind == kinds.ZENITH)
        position = np.nan_to_num(self.model.position(self.state))
        # The figure's own lengths: measured ones would make a scale of 100 % explain anything.
        lines, position = position[o.end[lengths]] - position[o.start[lengths]], position[:, :HEIGHT]
        reach = np.linalg.norm(position[o.end[zeniths]] - position[o.start[zeniths]], axis=1)
        for kind, rows, effects in (
            (SCALE, lengths, np.sum(self.by_end[lengths] * lines, axis=1)),
            (PRISM, lengths, np.ones(len(lengths))),
            (REFRACTION, zeniths, -reach / (2 * earth.mean_radius(settings))),
        ):
            yield self._family(kind, "job", rows, 0 * rows, effects[:, None], 0 * rows + NONE, 4)
