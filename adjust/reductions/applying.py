"""Reductions for their own sake, and as the first step of a plane adjustment."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from adjust.columns import Floats
from adjust.earth.area import checked_positions
from adjust.earth.grid import Grid
from adjust.errors import UnsolvableError
from adjust.model.equations import Model
from adjust.model.flat import flattened
from adjust.model.footing import require_geoid
from adjust.model.old_rules import OldRule
from adjust.model.selection import Selection, select, without_planned
from adjust.network import NONE, Network, kinds
from adjust.network.records import HEIGHT
from adjust.reductions import air
from adjust.reductions.chain import Lines, reduced_lines
from adjust.reductions.tables import tables
from adjust.reductions.weather import weather_warnings
from adjust.result.sheets import COUNT, SMALL_ANGLE, Heading, Sheet, Sheets, sheet
from adjust.settings import Settings
from adjust.start.misfits import faults
from adjust.start.screening import control_of, screened
from adjust.start.values import start_values
from adjust.units import PPM
from adjust.wording import Note, counted, listed, named

_SAME_ON_THE_GRID, _SAME_ELSEWHERE = 0.1, 0.5  # metres
_NEARLY_CONFORMAL = 1e-5
_ROUTE_NEEDS = {
    "auto": "a zenith angle, or the heights of both ends",
    "reciprocal": "zenith angles from both ends",
    "zenith": "a zenith angle",
    "stations": "the heights of both ends",
}


def reduction_sheets(network: Network, settings: Settings) -> Sheets:
    """Reduce every distance as far as its data allow."""
    selection = flattened(without_planned(select(network, settings)), lengths=False)
    if not np.isin(selection.observations.kind, (kinds.DISTANCE, kinds.SLOPE_DISTANCE)).any():
        raise UnsolvableError("A reduction is not applicable: there are no distances. Import or enter some.")
    goal = "grid" if settings.crs or settings.reduce_to == "grid" else "ellipsoid"
    plan, aside = _screened_plan(selection, computed=goal == "grid")
    selection = _with_modelled_geoid(selection, plan)
    lines, _, warnings = _reduced(selection, goal, plan)
    sheets, weak = tables(selection, lines)
    gaps = _gaps(selection, lines, goal)
    if goal == "grid" and _anisotropy(settings, plan) > _NEARLY_CONFORMAL:
        warnings.append(
            "This grid's scale changes with a line's direction, so its lengths are as rough as the "
            "positions. An adjustment with reduce.to=grid gives the final ones."
        )
    return Sheets(
        {table.key: table for table in sheets}, (*selection.warnings, *aside, *gaps, *warnings, *weak)
    )


def with_reductions(selection: Selection) -> Selection:
    """Return the selection with its distances reduced as `reduce.to` says, and its zenith angles spent."""
    return reduced_at(selection, rough_plan(selection) if selection.settings.reduce_to != "none" else None)


def reduced_at(selection: Selection, plan: Floats | None) -> Selection:
    """Do the same with the stations at these rough positions. There are none for `reduce.to=none`."""
    o, goal = selection.observations, selection.settings.reduce_to
    if selection.settings.model == "geodetic":
        return _in_the_air(selection)
    if plan is None:
        unused = selection.used & ~np.isnan(
            np.fmax(o.pressure + o.temperature, o.target_pressure + o.target_temperature)
        )
        note = "Pressure and temperature are not applied to the distances, as reduce.to=none."
        return selection.warned(note) if unused.any() else selection
    flat = _with_modelled_geoid(flattened(selection), plan)
    lines, grid, warnings = _reduced(flat, goal, plan)
    if gaps := _gaps(flat, lines, goal):
        raise UnsolvableError("\n".join(gaps))
    sheets, weak = tables(flat, lines)
    values, kind = o.value.copy(), o.kind.copy()
    done = ~np.isnan(lengths := getattr(lines, goal))
    values[lines.index[done]], kind[lines.index[done]] = lengths[done], kinds.DISTANCE
    if grid:
        corrections, table = _arc_to_chord(selection, plan, grid)
        values, sheets = values + corrections, [*sheets, table]
    reduced = replace(selection, observations=replace(o, value=values, kind=kind), sheets=tuple(sheets))
    return reduced.without(o.kind == kinds.ZENITH).warned(*warnings, *weak)


def _in_the_air(selection: Selection) -> Selection:
    """The geodetic model needs no reduction but that for the weather."""
    o = selection.observations
    rows = np.flatnonzero(kinds.IS_LENGTH[o.kind] & ~np.isnan(np.fmax(o.pressure, o.target_pressure)))
    if not len(rows):
        return selection
    ppm, values = air.along_lines(o.take(rows), selection.settings), o.value.copy()
    values[rows] *= 1 + np.nan_to_num(ppm) * PPM
    ppm = ppm[~np.isnan(ppm) & selection.used[rows]]
    notes = weather_warnings(o.take(selection.used & kinds.IS_LENGTH[o.kind]), selection.stations.name)
    if len(ppm):
        span = f"{ppm.min():+.1f} to {ppm.max():+.1f} ppm"
        notes.append(Note(f"The weather is applied to {counted(len(ppm), 'distance')}: {span}."))
    return replace(selection, observations=replace(o, value=values)).warned(*notes)


def _with_modelled_geoid(selection: Selection, plan: Floats) -> Selection:
    site, stations = selection.site, selection.stations
    if not (site and site.geoid):
        return selection
    observed = selection.observations.take(selection.used).components(len(plan))[:, 0]
    require_geoid(selection, observed & ~np.isnan(plan[:, 0]), plan)
    undulations = site.known_undulations(stations.geoid, *site.grid.to_ellipsoid(plan))
    return replace(selection, stations=replace(stations, geoid=undulations))


def same_place(settings: Settings, plan: Floats) -> float:
    """Return the error of position, in metres, that changes a reduction by about 0.001 mm a kilometre."""
    if settings.reduce_to != "grid":
        return _SAME_ELSEWHERE
    return _SAME_ON_THE_GRID / max(_anisotropy(settings, plan) / _NEARLY_CONFORMAL, 1)


def bends_angles(settings: Settings, plan: Floats) -> bool:
    """Say whether lines are reduced to a grid that is not conformal, where rough positions will not do."""
    return settings.reduce_to == "grid" and _anisotropy(settings, plan) > _NEARLY_CONFORMAL


def _anisotropy(settings: Settings, plan: Floats) -> float:
    """Return by how much the scale differs between directions, at the network's outermost stations."""
    if not len(placed := plan[~np.isnan(plan[:, 0])]):
        return 0.0
    places = placed[np.append(placed.argmin(axis=0), placed.argmax(axis=0))]
    steps = 50.0 * np.array([(1, 0), (1, 1), (0, 1), (-1, 1)])
    grid = Grid(settings.crs)
    with np.errstate(invalid="ignore"):
        scales = np.array([grid.lines(places - step, places + step)[0] for step in steps])
    return float(np.nan_to_num(np.ptp(scales, axis=0)).max())


def _reduced(selection: Selection, goal: str, plan: Floats) -> tuple[Lines, Grid | None, list[str]]:
    grid = Grid(selection.settings.crs) if goal == "grid" else None
    observed = selection.observations.take(selection.used).components(len(plan))[:, 0]
    placed = observed & ~np.isnan(plan[:, 0])
    beyond = checked_positions(grid, selection.stations.name[placed], plan[placed]) if grid else []
    lines, heights = reduced_lines(selection, plan, grid)
    notes = [
        *heights.warnings(selection, lines.index, lines.route, goal),
        *_assumptions(selection, lines, plan, goal),
    ]
    return lines, grid, [*beyond, *notes]


def rough_plan(selection: Selection) -> Floats:
    """Return the rough positions that azimuths and the grid need."""
    return _screened_plan(flattened(selection), computed=False)[0]


def _screened_plan(selection: Selection, *, computed: bool) -> tuple[Floats, list[str]]:
    """Return positions from a first reduction without any, and a word on the start values set aside.

    Start values that fit serve as they are, unless the positions are to be `computed` all the same.
    """
    o, given = selection.observations, selection.stations.position[:, :HEIGHT]
    missing, is_old = np.isnan(given[:, 0]), OldRule.START_VALUES_REDUCE in selection.old_rules
    if missing.all() or (is_old and not (missing & o.components(len(given))[:, 0]).any()):
        return given, []
    if not (is_old or computed) and faults(Model(selection), selection.stations.position) == (0, 0):
        return given, []
    lines = reduced_lines(selection, given, None)[0]
    values, kind = o.value.copy(), o.kind.copy()
    values[lines.index], kind[lines.index] = np.fmin(lines.horizontal, lines.measured), kinds.DISTANCE
    flat = replace(selection, observations=replace(o, value=values, kind=kind))
    flat = flat.without(kinds.touched_axes(kind, o.axis)[:, HEIGHT])
    notes: list[str] = []
    with suppress(UnsolvableError):
        model = Model(flat)
        start = start_values(model, model.stations.position)
        if not is_old and (screening := screened(model, None if computed else start.position)):
            given = screening.applied(flat).stations.position[:, :HEIGHT]
            start, notes = start_values(model, screening.known), screening.warnings(flat)
        return given if start.warnings else start.position[:, :HEIGHT], notes
    return given, notes


def _gaps(selection: Selection, lines: Lines, goal: str) -> list[str]:
    """Say which lines stop short of the goal, and for want of what."""
    needs = {
        "horizontal": f"{_ROUTE_NEEDS[selection.settings.reduce_heights]}, which must fit the length",
        "ellipsoid": "the height of a station that it is joined to",
        "grid": "rough grid coordinates of both ends",
    }
    gaps, open_lines = [], selection.used[lines.index]
    for step in list(needs)[: list(needs).index(goal) + 1]:
        if (short := open_lines & np.isnan(getattr(lines, step))).any():
            which = listed(
                (selection.observations.describe(row, selection.stations.name) for row in lines.index[short]),
                2,
            )
            gaps.append(f"Not reduced to the {step}: {which}. Give {needs[step]}.")
            open_lines = open_lines & ~short
    return gaps


def _assumptions(selection: Selection, lines: Lines, plan: Floats, goal: str) -> list[str]:
    stations, o = selection.stations, selection.observations.take(lines.index[selection.used[lines.index]])
    ends = np.any(o.components(len(stations)), axis=1)
    warnings = weather_warnings(o, stations.name)
    if np.isnan(stations.geoid).all():
        note = (
            "No station has a geoid undulation, so heights count as ellipsoidal. Each 6.4 m of it is 1 ppm."
        )
        warnings += [note] if goal != "horizontal" and not np.isnan(lines.ellipsoid).all() else []
    elif (lacking := ends & np.isnan(stations.geoid)).any():
        warnings.append(
            f"The mean geoid undulation is used for {named(stations.name[lacking])}, having none."
        )
    joined = ends | selection.observations.take(selection.used).components(len(stations))[:, 0]
    if goal == "grid" and not (~np.isnan(control_of(selection)) | selection.released)[joined, 0].any():
        warnings.append("No control has a position, so the start values say where on the grid the lines lie.")
    deflected = (
        ends & ~np.isnan(np.fmax(stations.xi, stations.eta)) & (selection.settings.reduce_deflection == "on")
    )
    unplaced = np.isnan(plan[o.start, 0] + plan[o.end, 0]) & (deflected[o.start] | deflected[o.end])
    if unplaced.any():
        warnings.append(
            f"Deflections are not applied on {counted(unplaced.sum(), 'line')}: give rough north and east "
            "of the ends."
        )
    is_blind = ((lines.route == "instrument") & np.isnan(lines.rise))[selection.used[lines.index]]
    if (is_blind := is_blind & deflected[o.start] & ~unplaced).any():
        warnings.append(
            f"Deflections are not applied to {counted(is_blind.sum(), 'horizontal distance')}: give a zenith "
            "angle or a height difference, or fix both heights."
        )
    return warnings


def _arc_to_chord(selection: Selection, plan: Floats, grid: Grid) -> tuple[Floats, Sheet]:
    o, names = selection.observations, selection.stations.name
    rows = np.flatnonzero(np.isin(o.kind, (kinds.DIRECTION, kinds.ANGLE, kinds.AZIMUTH)))
    corrections = np.zeros(len(o))
    for targets, sign in ((o.end, 1), (o.back, -1)):
        # A station that has no rough position hangs, and will be left out.
        sights = rows[(targets[rows] != NONE) & ~np.isnan(plan[o.start[rows], 0] + plan[targets[rows], 0])]
        if len(sights):
            corrections[sights] += sign * grid.lines(plan[o.start[sights]], plan[targets[sights]])[1]
    columns = [
        (Heading("id", "id", COUNT), o.id[rows]),
        (Heading("kind", "kind"), kinds.NAMES[o.kind[rows]]),
        (Heading("from", "from"), names[o.start[rows]]),
        (Heading("to", "to"), names[o.end[rows]]),
        (Heading("correction", "correction", SMALL_ANGLE), corrections[rows]),
    ]
    return corrections, sheet(
        "arc_to_chord", "Arc to chord", columns, f"Added to each observed value, for {grid.name}."
    )
