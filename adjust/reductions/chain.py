"""The chain of corrections from a measured distance to the ellipsoid. Numbers in brackets are the paper's."""

from dataclasses import dataclass, replace

import numpy as np

from adjust import earth
from adjust.columns import Columns, Floats, Ints, Texts
from adjust.earth.grid import Grid
from adjust.model.old_rules import OldRule
from adjust.model.selection import Selection
from adjust.model.weights import default_sd
from adjust.network import Observations, kinds
from adjust.reductions import air, routes
from adjust.reductions.heights import Heights, station_heights
from adjust.reductions.rises import along, means
from adjust.reductions.sights import sighted
from adjust.result.sheets import Heading
from adjust.settings import Settings
from adjust.units import ARCSECOND, PPM

# The columns of `Lines.by_route`.
SIDE_BY_SIDE = ("zenith_plain", "zenith", "reciprocal_plain", "reciprocal", "stations")
_RADIUS_SD_ANYWHERE = 0.003  # as a share: GRS80's radii run from 6,335 to 6,400 km


@dataclass(frozen=True, eq=False)
class Lines(Columns):
    """Each distance with its corrections; NaN from the step on for which the data are lacking."""

    index: Ints  # among the selection's observations
    route: Texts  # of a horizontal distance, the height at which it lies: instrument or mean
    measured: Floats
    sd: Floats
    atmosphere: Floats
    velocity: Floats
    chord: Floats
    slope: Floats
    horizontal: Floats  # at the mean height
    elevation: Floats
    arc: Floats
    ellipsoid: Floats
    projection: Floats
    grid: Floats
    radius: Floats
    radius_sd: Floats
    zenith: Floats  # at the instrument, to this line's target
    deflection: Floats  # at the instrument, along the line
    level: Floats  # the length at the instrument's height, by that zenith angle
    one_way_rise: Floats  # from mark to mark, by that zenith angle
    one_way_rises: Floats  # the same without deflections, and with them
    mean_rise: Floats  # from mark to mark, by both ends
    pair_sd: Floats  # of the difference between the ends' rises
    rise: Floats  # from instrument to target, as used
    rise_sd: Floats
    tilt_sd: Floats  # of deflections that nothing tells
    discord: Floats  # by which heights that were passed over contradict the zenith angles
    mean_height: Floats
    by_route: Floats  # on the ellipsoid, or horizontal if no line has a height


def ends(selection: Selection, rows: Ints) -> list[tuple[Heading, Texts]]:
    """Return the columns that name these observations' stations."""
    o, names = selection.observations, selection.stations.name
    return [(Heading("from", "from"), names[o.start[rows]]), (Heading("to", "to"), names[o.end[rows]])]


def reduced_lines(selection: Selection, plan: Floats, grid: Grid | None) -> tuple[Lines, Heights]:
    """Reduce every distance, and say at which heights. `plan` holds rough north and east, if known."""
    settings, everything = selection.settings, selection.observations
    sds = np.where(np.isnan(everything.sd), default_sd(everything, settings), everything.sd)
    rows = np.flatnonzero(np.isin(everything.kind, (kinds.SLOPE_DISTANCE, kinds.DISTANCE)))
    o, used, deflected = everything.take(rows), selection.used[rows], settings.reduce_deflection == "on"
    is_slope, k = o.kind == kinds.SLOPE_DISTANCE, settings.reduce_refraction
    scale, azimuth, radius, radius_sd = _on_the_earth(o, plan, grid, settings)

    atmosphere = o.value * PPM * np.nan_to_num(air.along_lines(o, settings))
    velocity = -(k - k**2) * o.value**3 / (12 * radius**2) * is_slope  # (2-2)
    chord = -(k**2) * o.value**3 / (24 * radius**2) * is_slope  # (2-4)
    straight = o.value + atmosphere + velocity + chord

    seen = sighted(selection, replace(o, value=straight), sds[rows], sds, azimuth, radius)
    forward, back = seen.rises(deflected=deflected)
    rough = (forward + back) / 2, np.where(np.isnan(forward), back, forward)

    def between_marks(known: Floats, route: str) -> Floats:
        rise = routes.first_rise(seen, (*rough, known[o.end] - known[o.start] + seen.lift), route)
        return np.where(used, rise - seen.lift, np.nan)

    found = station_heights(selection, o, between_marks, _horizontal_rises(selection, rows, radius), sds)
    near_height = found.for_level[o.start] + o.instrument_height
    mean_height = (near_height + found.for_level[o.end] + o.target_height) / 2  # (2-11)
    seen = seen.at(near_height)
    angles = [routes.by_angles(seen, deflected=on) for on in (False, True)]
    stations, is_observed = routes.by_stations(seen, found, angles[deflected], used)
    route, (rise, rise_sd, tilt_sd), discord = routes.chosen(
        seen, (*angles[deflected], stations), is_observed
    )

    def at_mean_height(level: Floats, rise: Floats) -> Floats:
        """Return a length at the instrument's height as one at the mean height."""
        middle, half = radius + np.nan_to_num(mean_height), np.nan_to_num(rise) / 2
        return level * np.sqrt((middle + half) / (middle - half))

    horizontal = np.where(is_slope, np.sqrt(straight**2 - rise**2), straight)  # (2-5), to every order
    if OldRule.SERIES_REDUCE in selection.old_rules:
        level = seen.makers_level(seen.ahead, deflected=deflected)
        horizontal = np.where((route == "zenith") & ~np.isnan(level), at_mean_height(level, rise), horizontal)
    is_mean = settings.reduce_horizontal == "mean" or OldRule.HORIZONTAL_AT_MEAN_HEIGHT in selection.old_rules
    climb, level_rise = rise, np.full(len(o), np.nan)
    if not is_mean:
        # Only the instrument's height counts, so a start value at the target must not.
        observed = found.observed_rises(o) + seen.lift
        climb = np.where(is_slope, rise, np.nan_to_num(observed))
        mean_height = np.where(is_slope, mean_height, near_height + climb / 2)
        # The instrument's horizon is square to the plumb line, and the target lies this far above it.
        above = climb + straight**2 / (2 * radius)
        leaning = np.nan_to_num(seen.ahead.deflection) * deflected * np.where(np.isnan(observed), 0, above)
        horizontal = np.where(is_slope, horizontal, at_mean_height(horizontal + leaning, climb))
        unknown = np.isnan(seen.ahead.deflection) * settings.reduce_deflection_sd * ARCSECOND
        neglected = np.abs(np.nan_to_num(seen.ahead.deflection)) * (not deflected)
        level_rise, tilt_sd = observed, np.where(is_slope, tilt_sd, unknown + neglected)
    on_chord = _on_chord(horizontal, climb, mean_height, radius)
    arc = on_chord**3 / (24 * radius**2)  # (2-14)

    def by_another_route(rise: Floats) -> Floats:
        length: Floats = np.sqrt(straight**2 - routes.possible(seen, rise) ** 2)
        if np.isnan(on_chord).all():
            return length
        length = _on_chord(length, rise, mean_height, radius)
        return length + length**3 / (24 * radius**2)

    (reciprocal_plain, zenith_plain), (reciprocal, zenith) = angles
    others = zenith_plain, zenith, reciprocal_plain, reciprocal, stations
    own = [seen.rises(deflected=on)[0] for on in (False, True)]
    lines = Lines(
        index=rows,
        route=np.where(is_slope, route, "mean" if is_mean else "instrument"),
        measured=o.value,
        sd=sds[rows],
        atmosphere=atmosphere,
        velocity=velocity,
        chord=chord,
        slope=horizontal - straight,
        horizontal=horizontal,
        elevation=on_chord - horizontal,
        arc=arc,
        ellipsoid=on_chord + arc,
        projection=(on_chord + arc) * (scale - 1),
        grid=(on_chord + arc) * scale,
        radius=radius,
        radius_sd=radius_sd,
        zenith=seen.ahead.zenith,
        deflection=np.nan_to_num(seen.ahead.deflection) * deflected,
        level=at_mean_height(
            np.sqrt(straight**2 - routes.possible(seen, own[deflected]) ** 2), -own[deflected]
        ),
        one_way_rise=own[deflected] - seen.lift,
        one_way_rises=np.column_stack(own) - seen.lift[:, None],
        mean_rise=angles[deflected][0].rise - seen.lift,
        pair_sd=routes.pair_sd(seen, deflected=deflected),
        rise=np.where(is_slope, rise, level_rise),
        rise_sd=rise_sd,
        tilt_sd=tilt_sd,
        discord=discord,
        mean_height=mean_height,
        by_route=np.column_stack([by_another_route(other.rise) for other in others]),
    )
    return lines, found


def _on_chord(horizontal: Floats, rise: Floats, mean_height: Floats, radius: Floats) -> Floats:
    """Return the chord of the ellipsoid (4-3)."""
    middle, half = radius + mean_height, np.nan_to_num(rise) / 2
    chord: Floats = horizontal * radius / np.sqrt((middle - half) * (middle + half))
    return chord


def _horizontal_rises(selection: Selection, rows: Ints, radius: Floats) -> Floats:
    """Return the rise from mark to mark that zenith angles give along each horizontal distance."""
    everything, rises = selection.observations, np.full(len(rows), np.nan)
    is_flat = selection.used[rows] & (everything.kind[rows] == kinds.DISTANCE)
    zeniths = everything.take(selection.used & (everything.kind == kinds.ZENITH))
    if not is_flat.any() or not len(zeniths):
        return rises
    lines, each_way = everything.take(rows[is_flat]), []
    for sign in (1, -1):
        own, other = along(lines, zeniths, back=sign < 0)
        length, sight = lines.value[own], zeniths.take(other)
        bent = (1 - selection.settings.reduce_refraction) * length**2 / (2 * radius[is_flat][own])
        rise = length / np.tan(sight.value) + bent + sight.instrument_height - sight.target_height
        each_way.append((own, sign * rise))
    (ahead, up), (behind, down) = each_way
    rises[is_flat] = means(np.append(ahead, behind), np.append(up, down), len(lines))
    return rises


def _on_the_earth(
    o: Observations, plan: Floats, grid: Grid | None, settings: Settings
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each line's grid scale, azimuth, Euler's radius (Gauss's with no azimuth), and its sd."""
    line = plan[o.end] - plan[o.start]
    scale, azimuth = np.full(len(o), np.nan), np.arctan2(line[:, 1], line[:, 0])
    if grid and (placed := ~np.isnan(azimuth)).any():
        scale[placed], _, azimuth[placed] = grid.lines(plan[o.start[placed]], plan[o.end[placed]])
        if settings.reduce_latitude is None:
            settings = replace(
                settings, reduce_latitude=float(grid.geographic(plan[o.start[placed]])[1].mean())
            )
    meridian, prime = earth.principal_radii(settings)
    euler = 1 / (np.cos(azimuth) ** 2 / meridian + np.sin(azimuth) ** 2 / prime)
    is_anywhere = settings.reduce_latitude is None and settings.reduce_radius is None
    sd = np.isnan(azimuth) * (prime - meridian) / np.sqrt(8) + is_anywhere * _RADIUS_SD_ANYWHERE * prime
    return scale, azimuth, np.nan_to_num(euler, nan=np.sqrt(meridian * prime)), sd
