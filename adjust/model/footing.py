"""Whether a selection can stand on the ellipsoid: its settings, its grid, its place and its geoid."""

import numpy as np
from scipy.sparse import csgraph

from adjust.columns import Bools, Floats
from adjust.earth.area import checked_positions, outside_area
from adjust.earth.grid import Grid
from adjust.errors import NoGridError, SettingError, UnsolvableError
from adjust.model.placing import in_other_forms
from adjust.model.rough import graph
from adjust.model.selection import Selection
from adjust.network import Observations, Stations, kinds
from adjust.network.records import HEIGHT, NORTH
from adjust.units import DEGREE
from adjust.wording import listed, named


def require_footing(selection: Selection) -> None:
    """Raise an error, with the remedy, if the model, the method and the data do not go together."""
    settings, o = selection.settings, selection.observations
    present = np.unique(o.kind[selection.used])
    earthbound = listed(f"{kinds.NAMES[k].replace('_', ' ')}s" for k in present[kinds.IS_EARTHBOUND[present]])
    is_geodetic = settings.model == "geodetic"
    beyond = "model=geodetic" if is_geodetic else f"estimate={settings.estimate}" if settings.estimate else ""
    if settings.method != "parametric" and (beyond or earthbound):
        raise SettingError(
            f"method={settings.method} does not go with {beyond or earthbound}: its paper works in the "
            "plane, with no unknowns but coordinates and orientations. Use method=parametric."
        )
    if np.any(unknowns := o.unknowns[selection.used] != ""):
        _require_room_for_unknowns(selection, o.take(selection.used).take(unknowns))
    if is_geodetic and settings.reduce_to != "none":
        raise SettingError(
            f"model=geodetic takes the observations as they were measured, so reduce.to={settings.reduce_to} "
            "would reduce them twice. Set reduce.to=none, or model=plane."
        )
    if not is_geodetic and "gnss" in settings.estimate:
        raise SettingError("Estimating gnss-scale or gnss-rotation needs model=geodetic.")
    if earthbound and not is_geodetic and selection.reduction != "grid":
        raise SettingError(
            f"The plane model cannot take {earthbound}. Set model=geodetic, or reduce.to=grid, or exclude "
            "them."
        )
    _require_grid(selection, is_needed=is_geodetic or bool(earthbound))
    if selection.site and selection.rough is not None:
        _require_place(selection, selection.rough)


def _require_room_for_unknowns(selection: Selection, o: Observations) -> None:
    settings, heights = selection.settings, np.flatnonzero(["height" in text for text in o.unknowns.tolist()])
    is_reduced = settings.reduce_to != "none" and not kinds.IS_GNSS[o.kind[heights]].all()
    if settings.method != "parametric" or is_reduced:
        key, row = ("reduce.to", heights[0]) if settings.method == "parametric" else ("method", 0)
        raise SettingError(
            f"{key}={settings.as_text()[key]} cannot estimate what a repair left unknown "
            f"({o.unknowns[row]}). Enter the value and empty those unknowns, or change that setting."
        )


def _require_grid(selection: Selection, *, is_needed: bool) -> None:
    stations, settings = selection.stations, selection.settings
    other = in_other_forms(stations)[:, NORTH]
    counts = selection.observations.take(selection.used).components(len(stations)) | stations.fixed
    if settings.crs or not (is_needed or settings.geoid_model or np.any(other & counts[:, NORTH])):
        return
    on_a_grid = ~np.isnan(stations.position[:, NORTH]) & ~other & selection.control
    if selection.site is None or on_a_grid.any():
        whose = f"that holds the coordinates of {named(stations.name[on_a_grid], 3)}"
        which = whose if on_a_grid.any() else "to use"
        raise NoGridError(f"This job needs a grid. Set crs to the EPSG code of the one {which}.")
    name = selection.site.grid.name
    raise NoGridError(
        f"This job needs a grid for north and east. Its UTM zone is {name}: set crs to that, or to a "
        "national grid.",
        name.partition(" ")[0],
    )


def _require_place(selection: Selection, rough: Floats) -> None:
    assert selection.site
    stations, grid = selection.stations, selection.site.grid
    needs = selection.observations.take(selection.used & selection.on_earth).components(len(stations))[
        :, NORTH
    ]
    plan = stations.position[:, :HEIGHT]
    lost = needs & np.isnan(rough[:, 0])
    judged = ~np.isnan(plan[:, NORTH]) & ((needs & selection.control) | lost)
    _require_area(grid, stations, judged)
    if lost.any():
        raise UnsolvableError(
            f"Nothing says where on earth to put {named(stations.name[lost], 4)}. Give one of them a "
            "position and a height, join them to a station that has, or check the names."
        )
    require_heights(selection)
    require_geoid(selection, needs & selection.control, plan)


def _require_area(grid: Grid, stations: Stations, judged: Bools) -> None:
    plan, other = stations.position[:, :HEIGHT], judged & in_other_forms(stations)[:, NORTH]
    try:
        checked_positions(grid, stations.name[other], plan[other])
    except UnsolvableError:  # its advice is about north and east, which these do not have
        outside = named(stations.name[other][outside_area(grid, plan[other])], 4)
        raise UnsolvableError(
            f"The coordinates of {outside} lie outside {grid.name}. Check the EPSG code, and the signs and "
            "order of latitude and longitude."
        ) from None
    checked_positions(grid, stations.name[judged], plan[judged])


def require_heights(selection: Selection) -> None:
    """Raise UnsolvableError if stations on the ellipsoid have observed heights that start from nothing."""
    stations, o = selection.stations, selection.observations
    placed = o.take(selection.used & selection.on_earth).components(len(stations))[:, NORTH]
    o = o.take(selection.used & kinds.touched_axes(o.kind, o.axis)[:, HEIGHT])
    piece = csgraph.connected_components(graph(o.start, o.end, len(stations)), directed=False)[1]
    is_given = ~np.isnan(stations.position[:, HEIGHT])
    adrift = placed & o.components(len(stations))[:, HEIGHT] & ~np.isin(piece, piece[is_given])
    if adrift.any():
        whose = named(stations.name[adrift], 4)
        lack = f"No height leads to {whose}" if is_given.any() else "No station has a height"
        raise UnsolvableError(
            f"{lack}, so nothing says how far above the ellipsoid the job lies. Give one a height; each "
            "6.4 m of error in it is 1 ppm of the distances."
        )


def require_geoid(selection: Selection, needs: Bools, plan: Floats) -> None:
    """Raise UnsolvableError unless the geoid model has a value for each of these stations."""
    site, stations = selection.site, selection.stations
    if not site or not site.geoid or not len(rows := np.flatnonzero(needs & np.isnan(stations.geoid))):
        return
    latitude, longitude = site.grid.to_ellipsoid(plan[rows])
    lacking = np.isnan(site.known_undulations(stations.geoid[rows], latitude, longitude))
    if not lacking.any():
        return
    name, unplaced = site.geoid.name, np.isnan(latitude)
    outside = ~unplaced & ~site.geoid.covers(*np.nan_to_num([latitude, longitude]) / DEGREE)
    for chosen, fault, remedy in (
        (unplaced, "cannot be read without a position for", "Give a rough one"),
        (outside, "does not reach", "Use a model that covers the job, check crs"),
        (lacking, "has no data at", "Use another model"),
    ):
        for first in np.flatnonzero(chosen)[:1]:
            where = f" (near {latitude[first] / DEGREE:.3f}°, {longitude[first] / DEGREE:.3f}°)"
            raise UnsolvableError(
                f"The geoid model {name} {fault} {named(stations.name[rows[chosen]], 4)}"
                f"{'' if unplaced[first] else where}. {remedy}, or give each its own geoid."
            )
