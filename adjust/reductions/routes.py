"""The three routes to a line's rise, what each is worth, and which is taken."""

from typing import NamedTuple

import numpy as np

from adjust.columns import Bools, Floats, Texts
from adjust.model.old_rules import OldRule
from adjust.model.overrides import setting_for
from adjust.network import kinds
from adjust.reductions.heights import Heights, height_sd
from adjust.reductions.paths import Links, best_rises
from adjust.reductions.sights import Sight, Sighted
from adjust.units import ARCSECOND, MM

ROUTES = ("reciprocal", "zenith", "stations")
# Of the error of k, the part that is one end's own. The paper's pairs (20 mm on 3.2 km) suggest a quarter.
_OWN_REFRACTION = 0.25
_CONTRADICTION = 3.29  # standard deviations


class Route(NamedTuple):
    """Each line's rise from instrument to target, or NaN."""

    rise: Floats
    sd: Floats  # from the data, refraction, and deflections that are known but not applied
    tilt: Floats  # the sd of the deflection, where nothing tells it


class Choice(NamedTuple):
    """The route of each line. Where `discord` is a number, better heights miss the angles' rise by it."""

    name: Texts
    route: Route
    discord: Floats


def by_angles(sighted: Sighted, *, deflected: bool) -> tuple[Route, Route]:
    """Return the reciprocal route (4-6) and the one-way route."""
    settings, ahead, behind = sighted.selection.settings, sighted.ahead, sighted.behind
    forward, back = sighted.rises(deflected=deflected)
    is_ahead = ~np.isnan(forward)
    one_way = np.where(is_ahead, forward, back)
    level, refraction = _level(sighted, one_way), _refraction(sighted, one_way)
    # The far end's angle is brought to this line by four taped heights, of which the part across it counts.
    centring = (
        setting_for(sighted.lines, settings, "sd.centring_vertical") * MM * (level / sighted.lines.value) ** 2
    )

    def neglected(sight: Sight) -> Floats:
        return np.nan_to_num(sight.deflection) * (not deflected) * level

    def tilt(sight: Sight) -> Floats:
        return np.isnan(sight.deflection) * settings.reduce_deflection_sd * ARCSECOND

    reciprocal = (
        (level * np.hypot(ahead.sd, behind.sd) / 2) ** 2
        + (_OWN_REFRACTION * refraction) ** 2 / 2
        + ((neglected(ahead) - neglected(behind)) / 2) ** 2
        + centring**2
    )
    own = (level * ahead.sd) ** 2 + neglected(ahead) ** 2
    other = (level * behind.sd) ** 2 + neglected(behind) ** 2 + 4 * centring**2
    return (
        # Both ends of a line lean much the same way, so their mean is no better than one.
        Route((forward + back) / 2, np.sqrt(reciprocal), (tilt(ahead) + tilt(behind)) / 2),
        Route(
            one_way,
            np.sqrt(np.where(is_ahead, own, other) + refraction**2),
            np.where(is_ahead, tilt(ahead), tilt(behind)),
        ),
    )


def pair_sd(sighted: Sighted, *, deflected: bool) -> Floats:
    """Return by how much the rises seen from both ends are expected to differ."""
    ahead, behind, rise = sighted.ahead, sighted.behind, sighted.rises(deflected=deflected)[0]
    neglected = (np.nan_to_num(ahead.deflection) + np.nan_to_num(behind.deflection)) * (not deflected)
    variance = (
        _level(sighted, rise) ** 2 * (ahead.sd**2 + behind.sd**2 + neglected**2)
        + (4 - 2 * _OWN_REFRACTION**2) * _refraction(sighted, rise) ** 2
        + 4 * (setting_for(sighted.lines, sighted.selection.settings, "sd.centring_vertical") * MM) ** 2
    )
    sd: Floats = np.sqrt(variance)
    return sd


def _level(sighted: Sighted, rise: Floats) -> Floats:
    level: Floats = np.sqrt(np.maximum(sighted.lines.value**2 - rise**2, MM**2))
    return level


def _refraction(sighted: Sighted, rise: Floats) -> Floats:
    """Return what the error of k does to a one-way rise."""
    bend = sighted.selection.settings.reduce_refraction_sd * sighted.lines.value / (2 * sighted.radius)
    return bend * _level(sighted, rise)


def by_stations(
    sighted: Sighted, found: Heights, angles: tuple[Route, Route], used: Bools
) -> tuple[Route, Bools]:
    """Return the route by heights, and where it rests on control and observations alone.

    A line with no zenith angle of its own may borrow those of other lines.
    """
    selection, o, settings = sighted.selection, sighted.lines, sighted.selection.settings
    of_height, centring = (
        height_sd(selection),
        np.sqrt(2) * setting_for(o, settings, "sd.centring_vertical") * MM,
    )
    is_slope, is_blind = o.kind == kinds.SLOPE_DISTANCE, np.isnan(angles[1].rise)
    borrows = is_slope & is_blind & (settings.reduce_heights == "auto")
    rise, sd = np.full(len(o), np.nan), np.full(len(o), np.nan)
    if OldRule.FIRST_ROUTE_TAKEN not in selection.old_rules:
        links = found.levelling
        for rows in (is_slope & ~borrows, borrows):
            if rows.any():
                rise[rows], sd[rows] = best_rises(links, found.control, of_height, o.start[rows], o.end[rows])
            for route in angles:
                marks = np.where(used, route.rise - sighted.lift, np.nan)
                links = links.and_also(Links(o.start, o.end, marks, np.hypot(route.sd, centring)))
    is_observed = ~np.isnan(rise)
    given = np.where(
        borrows,
        found.for_rises[o.end] - found.for_rises[o.start],
        found.without_angles[o.end] - found.without_angles[o.start],
    )
    lacks_geoid = np.isnan(selection.stations.geoid[o.start] + selection.stations.geoid[o.end])
    route = Route(
        np.where(is_observed, rise, given) + sighted.lift,
        np.hypot(np.where(is_observed, sd, np.hypot(of_height[o.start], of_height[o.end])), centring),
        lacks_geoid * settings.reduce_deflection_sd * ARCSECOND,
    )
    return route, is_observed


def possible(sighted: Sighted, rise: Floats) -> Floats:
    """Return the rises that fit their slope distances, and NaN for the others."""
    o = sighted.lines
    return np.where((o.kind == kinds.SLOPE_DISTANCE) & (np.abs(rise) < o.value), rise, np.nan)


def first_rise(sighted: Sighted, rises: tuple[Floats, Floats, Floats], wanted: str) -> Floats:
    """Return the first of the routes' rises that there is. That is good enough for carrying heights."""
    allowed = [
        possible(sighted, rise) for name, rise in zip(ROUTES, rises, strict=True) if wanted in ("auto", name)
    ]
    return np.select([~np.isnan(rise) for rise in allowed], allowed, np.nan)


def chosen(sighted: Sighted, routes: tuple[Route, Route, Route], is_observed: Bools) -> Choice:
    """Take the route that is asked for, or else the one that gives the most accurate length."""
    selection, lines = sighted.selection, np.arange(len(sighted.lines))
    rise, sd, tilt = (np.array(columns) for columns in zip(*routes, strict=True))
    rise = possible(sighted, rise)
    is_open = ~np.isnan(rise) & np.array([[selection.settings.reduce_heights in ("auto", n)] for n in ROUTES])
    level = _level(sighted, rise)
    variance = sd**2 + (tilt * level) ** 2
    # An error of the distance grows on its way down by heights, and shrinks by angles. All times tan² z.
    share = np.array([-(level[0] ** 2), -(level[1] ** 2), sighted.lines.value**2]) / sighted.lines.value**2
    worth = np.where(is_open, np.nan_to_num(variance + share * sighted.sd**2), np.inf)
    if OldRule.FIRST_ROUTE_TAKEN in selection.old_rules:
        worth = np.where(is_open, [[0], [1], [2]], np.inf)
    angles, has_angles = worth[:2].argmin(axis=0), is_open[:2].any(axis=0)
    gap = rise[2] - rise[angles, lines]
    is_better = is_observed & (worth[2] < worth[angles, lines])
    # Heights that are fixed may still be placeholders, and the angles belong to this very line.
    is_refuted = (
        is_better & has_angles & (gap**2 > _CONTRADICTION**2 * (variance[2] + variance[angles, lines]))
    )
    best = np.where(has_angles & (is_refuted | ~is_better), angles, 2)
    taken = Route(*(np.where(is_open[best, lines], each[best, lines], np.nan) for each in (rise, sd, tilt)))
    name = np.where(is_open[best, lines], np.array(ROUTES, object)[best], "")
    return Choice(name, taken, np.where(is_refuted, gap, np.nan))
