"""The heights at which lines are reduced: from control and observations, and else as they are given."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adjust.columns import Bools, Floats, Ints, Texts, grouped
from adjust.model.old_rules import OldRule
from adjust.model.selection import Selection
from adjust.network import Observations, kinds
from adjust.network.records import HEIGHT
from adjust.reductions.paths import Links
from adjust.reductions.rises import carried
from adjust.start.pieces import height_limits, joined_by, shared
from adjust.start.pose import Evidence, Freedom, best_pose
from adjust.start.screening import control_of
from adjust.units import MM
from adjust.wording import named

Rises = tuple[Ints, Ints, Floats]  # from mark to mark; NaN where a line has none


@dataclass(frozen=True)
class Heights:
    """Heights above the ellipsoid, and how the given ones fared."""

    for_rises: Floats  # of the route `stations`
    for_level: Floats  # of the lines above the ellipsoid
    piece: Ints  # of stations that observed heights join; -1 for the one that has the control
    as_data: Bools
    aside: Bools
    without_angles: Floats  # from control, levelling and the given heights that fit
    control: Floats
    levelling: Links

    def observed_rises(self, lines: Observations) -> Floats:
        """Return the rises from mark to mark that no start value has a say in, and NaN for the others."""
        rises = self.for_rises[lines.end] - self.for_rises[lines.start]
        return np.where(self.piece[lines.start] == self.piece[lines.end], rises, np.nan)

    def warnings(self, selection: Selection, rows: Ints, route: Texts, goal: str) -> list[str]:
        """Say which given heights bear on these lines, and which were set aside."""
        used, names = selection.used[rows], selection.stations.name
        o, route = selection.observations.take(rows[used]), route[used]
        sloped = (route == "stations") & (self.piece[o.start] != self.piece[o.end])
        ends, bearing = o.components(len(names))[:, 0], o.take(sloped).components(len(names))[:, 0]
        if goal != "horizontal":
            bearing[o.start] = bearing[o.end[route != "instrument"]] = True
        notes = []
        if (aside := self.aside & ends).any():
            notes.append(
                "Start heights set aside in the reduction, as they do not fit the observations: "
                f"{named(names[aside], 20)}."
            )
        if (data := self.as_data & np.isin(self.piece, self.piece[bearing])).any():
            heights = selection.stations.position[data, HEIGHT]
            span = " to ".join(dict.fromkeys(f"{height:.1f}" for height in (heights.min(), heights.max())))
            notes.append(
                f"The reduction takes the given heights of {named(names[data], 4)} as known ({span} m), "
                "since no control gives them. Check them, and fix them to say so."
            )
        return notes


def station_heights(
    selection: Selection,
    lines: Observations,
    between_marks: Callable[[Floats, str], Floats],
    beside_horizontal: Floats,
    sds: Floats,
) -> Heights:
    """Find the heights. `between_marks` gives the lines' rises from the stations' heights, by a route.

    A horizontal distance has no route, but the zenith angles beside it give a rise.
    """
    stations, o, route = selection.stations, selection.observations, selection.settings.reduce_heights
    geoid = _undulations(stations.geoid)
    given = stations.position[:, HEIGHT] + geoid
    nothing, nobody = np.full(len(given), np.nan), np.zeros(len(given), bool)
    is_old = OldRule.START_VALUES_REDUCE in selection.old_rules
    is_vector = (o.kind == kinds.VECTOR) & (o.axis == HEIGHT) & (not is_old)
    is_level = selection.used & ((o.kind == kinds.HEIGHT_DIFFERENCE) | is_vector)
    level = o.take(is_level)
    # Levelling follows the geoid, and these heights do not.
    slope, lift = geoid[level.end] - geoid[level.start], level.target_height - level.instrument_height
    to_marks = (slope - lift) * (OldRule.SERIES_REDUCE not in selection.old_rules)
    levelling = Links(level.start, level.end, level.value + to_marks, sds[is_level])

    def with_levelling(rises: Floats) -> Rises:
        starts, ends = np.append(lines.start, level.start), np.append(lines.end, level.end)
        return starts, ends, np.append(rises, levelling.rises)

    if is_old:
        heights = carried(given, *with_levelling(between_marks(given, route)))
        return Heights(given, heights, np.zeros(len(given), np.intp), nobody, nobody, given, given, levelling)

    control = np.where(selection.released[:, HEIGHT], given, control_of(selection)[:, HEIGHT] + geoid)
    sloped = between_marks(nothing, "auto" if route == "stations" else route)
    observed = with_levelling(np.where(lines.kind == kinds.DISTANCE, beside_horizontal, sloped))
    measured, label = _from_observations(control, given, observed, geoid)
    is_start_value = ~np.isnan(given) & np.isnan(control)
    agrees = np.abs(measured - given) <= height_limits().near
    data = np.where(is_start_value, np.where(agrees, given, np.nan), control)
    for_rises, rise_label = measured, label
    levelled, level_label = _from_observations(
        control, data, with_levelling(np.full(len(lines), np.nan)), geoid
    )
    if route == "stations":  # the surveyor asks to do without the zenith angles
        for_rises, rise_label = levelled, level_label
    is_adrift = label >= 0
    for_level = np.where(is_adrift & ~np.isnan(data), data, for_rises)
    rises = np.where(lines.kind == kinds.DISTANCE, beside_horizontal, between_marks(for_rises, route))
    for_level = carried(for_level, *with_levelling(rises))
    as_data = is_start_value & agrees & (rise_label >= 0)
    return Heights(
        for_rises, for_level, rise_label, as_data, is_start_value & ~agrees, levelled, control, levelling
    )


def height_sd(selection: Selection) -> Floats:
    """Return the standard deviation of each station's given height."""
    stations, usual = selection.stations, selection.settings.reduce_height_sd * MM
    return np.where(stations.fixed[:, HEIGHT], 0, np.nan_to_num(stations.sd[:, HEIGHT], nan=usual))


def _from_observations(control: Floats, given: Floats, rises: Rises, geoid: Floats) -> tuple[Floats, Ints]:
    """Carry heights from the control. A piece without any is laid on those given heights that agree.

    Also return each station's piece, or -1 where the control reaches it.
    """
    starts, ends, values = rises
    heights, known = carried(control, *rises), ~np.isnan(values)
    label = np.where(np.isnan(heights), joined_by(starts[known], ends[known], len(given)), -1)
    offered = np.flatnonzero((label >= 0) & ~np.isnan(given))
    if not len(offered):
        return heights, label
    origins = np.full(len(given), np.nan)
    origins[offered[np.unique(label[offered], return_index=True)[1]]] = 0
    figure, shifts = carried(origins, *rises), np.full(len(given), np.nan)
    for piece, members in grouped(label[offered]):
        own = offered[members]
        if len(own) == 1:
            shifts[piece] = given[own[0]]
            continue
        repeated = shared((given - geoid)[own].round(6))
        evidence = Evidence(
            figure[own].astype(complex), given[own].astype(complex), repeated, np.zeros(len(own), bool)
        )
        if pose := best_pose(evidence, Freedom(), height_limits()):
            shifts[piece] = pose.shift.real
    return np.where(label < 0, heights, figure + shifts[label]), label


def _undulations(geoid: Floats) -> Floats:
    """A station without one takes the mean, since 0 beside 47 m would tilt its lines."""
    return np.nan_to_num(geoid, nan=0.0 if np.isnan(geoid).all() else float(np.nanmean(geoid)))
