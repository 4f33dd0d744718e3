"""The chain of corrections from a measured distance to the ellipsoid. Numbers in brackets are the paper's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adjust import earth
from adjust.columns import Columns, Floats, Ints, Texts
from adjust.earth.grid import Grid
from adjust.model.selection import Selection
from adjust.model.weights import default_sd
from adjust.network import Observations, kinds
from adjust.network.records import HEIGHT
from adjust.reductions import air
from adjust.reductions.heights import Heights, station_heights
from adjust.reductions.rises import along, means, zenith_of
from adjust.settings import Settings
from adjust.units import MM, PPM

_REFRACTION_SD = 0.1  # of the coefficient k along one sight
_ROUTES = ("reciprocal", "zenith", "stations")


@dataclass(frozen=True, eq=False)
class Lines(Columns):
    """Each distance with its corrections; NaN from the step on for which the data are lacking."""

    index: Ints  # among the selection's observations
    route: Texts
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
    deflection: Floats  # at the instrument, along the line
    one_way_rise: Floats  # from mark to mark, by this line's own zenith angles
    rise: Floats  # from instrument to target, as used
    rise_sd: Floats
    mean_height: Floats


def reduced_lines(selection: Selection, plan: Floats, grid: Grid | None) -> tuple[Lines, Heights]:
    """Reduce every distance, and say at which heights. `plan` holds rough north and east, if known."""
    settings, stations, everything = selection.settings, selection.stations, selection.observations
    sds = np.where(np.isnan(everything.sd), default_sd(everything, settings), everything.sd)
    rows = np.flatnonzero(np.isin(everything.kind, (kinds.SLOPE_DISTANCE, kinds.DISTANCE)))
    o = everything.take(rows)
    is_slope, k = o.kind == kinds.SLOPE_DISTANCE, settings.reduce_refraction
    scale, azimuth, radius = _on_the_earth(o, plan, grid, settings)

    humidity = np.nan_to_num(o.humidity, nan=air.USUAL_HUMIDITY)
    atmosphere = o.value * PPM * np.nan_to_num(air.correction(o.pressure, o.temperature, humidity, settings))
    velocity = -(k - k**2) * o.value**3 / (12 * radius**2) * is_slope  # (2-2)
    chord = -(k**2) * o.value**3 / (24 * radius**2) * is_slope  # (2-4)
    straight = o.value + atmosphere + velocity + chord

    def sight(at: Ints, *, back: bool) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the length at the instrument's height (4-2), the rise (4-5), its sd, and the deflection."""
        is_zenith = selection.used & (everything.kind == kinds.ZENITH)
        zenith, sd = zenith_of(
            replace(o, value=straight), everything.take(is_zenith), sds[is_zenith], back=back
        )
        xi, eta = np.nan_to_num(stations.xi[at]), np.nan_to_num(stations.eta[at])
        tilt = xi * np.cos(azimuth) + eta * np.sin(azimuth)
        tilt = np.nan_to_num(tilt) * (-1 if back else 1) * (settings.reduce_deflection == "on")
        zenith = np.where(is_slope, zenith + tilt, np.nan)
        level = straight * np.sin(zenith) * (1 - (1 - k / 2) / radius * straight * np.cos(zenith))
        return level, straight * np.cos(zenith) + (1 - k) / (2 * radius) * level**2, level * sd, tilt

    level, ahead, ahead_sd, deflection = sight(o.start, back=False)
    _, behind, behind_sd, _ = sight(o.end, back=True)
    lift = o.target_height - o.instrument_height
    sighted, chords = ((ahead, ahead_sd), (behind, behind_sd)), replace(o, value=straight)

    def between_marks(known: Floats, route: str) -> Floats:
        rise = _rises(
            replace(selection, settings=replace(settings, reduce_heights=route)),
            chords,
            sighted,
            known,
            radius,
        )[1]
        return np.where(selection.used[rows], rise - lift, np.nan)

    found = station_heights(selection, o, between_marks, _horizontal_rises(selection, rows, radius))
    route, rise, rise_sd = _rises(selection, chords, sighted, found.for_rises, radius)
    heights = found.for_level
    mean_height = (heights[o.start] + o.instrument_height + heights[o.end] + o.target_height) / 2  # (2-11)
    half = np.nan_to_num(rise) / 2
    near, far = radius + np.nan_to_num(mean_height) - half, radius + np.nan_to_num(mean_height) + half
    horizontal = np.where(is_slope, np.sqrt(straight**2 - rise**2), straight)  # (2-5), to every order
    horizontal = np.where((route == "zenith") & ~np.isnan(level), level * np.sqrt(far / near), horizontal)
    on_chord = np.where(np.isnan(mean_height), np.nan, horizontal * radius / np.sqrt(near * far))  # (4-3)
    arc = on_chord**3 / (24 * radius**2)  # (2-14)
    lines = Lines(
        index=rows,
        route=route,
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
        deflection=deflection,
        one_way_rise=ahead - lift,
        rise=rise,
        rise_sd=rise_sd,
        mean_height=mean_height,
    )
    return lines, found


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


def _rises(
    selection: Selection,
    o: Observations,
    sighted: Sequence[tuple[Floats, Floats]],
    known: Floats,
    radius: Floats,
) -> tuple[Texts, Floats, Floats]:
    """Return the first route that each line's data allow, its rise by that route, and the rise's sd."""
    settings, stations = selection.settings, selection.stations
    (ahead, ahead_sd), (behind, behind_sd) = sighted
    straight, lift, is_slope = o.value, o.target_height - o.instrument_height, o.kind == kinds.SLOPE_DISTANCE
    of_height = np.where(
        stations.fixed[:, HEIGHT],
        0,
        np.nan_to_num(stations.sd[:, HEIGHT], nan=settings.reduce_height_sd * MM),
    )
    refraction = _REFRACTION_SD * straight**2 / (2 * radius)
    one_way = np.where(np.isnan(ahead), -behind, ahead)
    by_route = (
        ((ahead - behind) / 2, np.hypot(ahead_sd, behind_sd) / 2),  # (4-6)
        (one_way, np.hypot(np.where(np.isnan(ahead), behind_sd, ahead_sd), refraction)),
        (known[o.end] - known[o.start] + lift, np.hypot(of_height[o.start], of_height[o.end])),
    )
    possible = [
        is_slope & (np.abs(rise) < straight) & (settings.reduce_heights in ("auto", name))
        for name, (rise, _) in zip(_ROUTES, by_route, strict=True)
    ]
    route = np.select(possible, list(_ROUTES), "").astype(object)
    rise, rise_sd = (np.select(possible, list(choices), np.nan) for choices in zip(*by_route, strict=True))
    return route, rise, rise_sd


def _on_the_earth(
    o: Observations, plan: Floats, grid: Grid | None, settings: Settings
) -> tuple[Floats, Floats, Floats]:
    """Return each line's grid scale, azimuth and Euler's radius. With no azimuth the radius is Gauss's."""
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
    return scale, azimuth, np.nan_to_num(euler, nan=np.sqrt(meridian * prime))
