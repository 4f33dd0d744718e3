"""Legs, angles and azimuths brought to the surface on which the settings have the job computed."""

import cmath
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from adjust import earth
from adjust.checks.sphere import is_curved
from adjust.checks.traverses.book import Book, Line, Mean, line_of
from adjust.checks.traverses.legs import Ground, legs_of
from adjust.checks.traverses.sketch import ON_CONTROL, Sketch
from adjust.checks.traverses.web import Web
from adjust.columns import Floats
from adjust.earth.area import within_reach
from adjust.earth.grid import Grid
from adjust.model.selection import Selection
from adjust.network.records import HEIGHT
from adjust.units import DEGREE

_SKEW = earth.GRS80_ECCENTRICITY_SQUARED / (2 * earth.MEAN_RADIUS)
_UNMEASURED_SIGHT = 100.0  # metres, to an azimuth mark; the convergence is that of the station


def grid_of(selection: Selection) -> Grid | None:
    """Return the grid to which traverses between control are reduced, if the control lies on it."""
    settings, plan = selection.settings, selection.stations.position[selection.control, :HEIGHT]
    if not is_curved(settings) or not (selection.site or settings.crs):
        return None
    grid = selection.site.grid if selection.site else Grid(settings.crs)
    return grid if within_reach(grid, plan[~np.isnan(plan).any(axis=1)]).all() else None


def laid_out(selection: Selection, book: Book, grid: Grid | None) -> tuple[Web, Sketch]:
    """Return the reduced legs, and where they lead. A first sketch says where each is to be reduced."""
    settings, is_geodetic = selection.settings, selection.settings.model == "geodetic"
    if grid and book.control and settings.reduce_latitude is None:
        latitudes = grid.to_ellipsoid(_plan(list(book.control.values())))[0] / DEGREE
        settings = replace(settings, reduce_latitude=float(np.nan_to_num(np.median(latitudes))))
    is_plain = not is_geodetic and settings.reduce_to == "none"
    bending = earth.bending(settings if is_plain else replace(settings, curvature="on"))
    ground = Ground(bending, earth.mean_radius(settings))
    web = Web(book, legs_of(book, ground))
    sketch = Sketch(web)
    if is_plain or not web.legs:
        return web, sketch

    sights = _sights(web, sketch)
    azimuths = {line: cmath.phase(there - here) for line, (here, there, placed) in sights.items() if placed}
    heights = {} if settings.reduce_to == "horizontal" else _heights(selection, web, sketch)
    scales: dict[Line, float] = {}
    bearings: dict[Line, Mean] = {}
    if is_curved(settings):
        # With no place on a grid, a stereographic plane at the first station serves to close a loop.
        for line, (here, there, placed) in sights.items():
            if not placed:
                book.bends[line] = (here.conjugate() * there).imag / (4 * ground.radius**2)
                mean_square = (abs(here) ** 2 + abs(here + there) ** 2 + abs(there) ** 2) / 6
                scales[line_of(*line)] = 1 + mean_square / (4 * ground.radius**2)
    if grid and azimuths:
        lines = list(azimuths)
        starts, ends = (_plan([sights[line][k] for line in lines]) for k in (0, 1))
        with np.errstate(invalid="ignore"):
            found = np.column_stack([*grid.lines(starts, ends), grid.to_ellipsoid(starts)[0]])
        for row in np.flatnonzero(np.isfinite(found).all(axis=1)).tolist():
            line, (scale, bend, azimuth, latitude) = lines[row], found[row].tolist()
            # A high target is off the plane of the normal section, by up to 0.1" for each kilometre.
            skew = heights.get(line[1], 0.0) * _SKEW * math.cos(latitude) ** 2 * math.sin(2 * azimuth)
            if observed := book.azimuths.get(line):
                change = 0.0 if is_geodetic else bend
                if observed.is_true:
                    change = (
                        azimuths[line] - azimuth + skew - _laplace(selection, web, line, azimuth, latitude)
                    )
                bearings[line] = Mean(observed.mean.value + change, observed.mean.variance)
            scales[line_of(*line)], book.bends[line], azimuths[line] = scale, bend + skew, azimuth
    ground = replace(
        ground,
        at_instrument=settings.reduce_horizontal
        in (("instrument",) if is_geodetic else ("instrument", "auto")),
        heights=heights,
        scales=scales,
        tilts={
            line: (deflection * cmath.rect(1, -azimuth)).real
            for line, azimuth in azimuths.items()
            if (deflection := _deflection(selection, line[0]))
        },
    )
    web = Web(book, legs_of(book, ground))
    for line, bearing in bearings.items():
        web.set_bearing(line, bearing)
    return web, Sketch(web)


def _plan(places: list[complex]) -> Floats:
    return np.column_stack([np.real(places), np.imag(places)])


def _deflection(selection: Selection, station: int) -> complex:
    if selection.settings.reduce_deflection != "on":
        return 0j
    xi, eta = selection.stations.xi[station], selection.stations.eta[station]
    return complex(0.0 if math.isnan(xi) else xi, 0.0 if math.isnan(eta) else eta)


def _laplace(selection: Selection, web: Web, line: Line, azimuth: float, latitude: float) -> float:
    """Return by how much an azimuth about the plumb line exceeds that about the normal."""
    deflection = _deflection(selection, line[0])
    rise = web.rise(*line) if line_of(*line) in web.legs else None
    grade = rise.value / web.length(*line) if rise else 0.0
    return deflection.imag * math.tan(latitude) - (deflection * cmath.rect(1, -azimuth)).imag * grade


def _sights(web: Web, sketch: Sketch) -> dict[Line, tuple[complex, complex, bool]]:
    """Return both ends of each leg and reference line, and whether they are in the frame of the control."""
    book, sights = web.book, {}
    for (station, target), bearing in sketch.bearings.items():
        spot = sketch.spots[web.node(station, target)]
        there = spot.place + cmath.rect(web.length(station, target), bearing)
        sights[station, target] = spot.place, there, spot.frame == ON_CONTROL
    for station, here in book.control.items():
        for target in book.targets(station):
            if book.control.get(target, here) != here:
                sights[station, target] = here, book.control[target], True
    places = {node[0]: spot.place for node, spot in sketch.spots.items() if spot.frame == ON_CONTROL}
    places |= book.control
    for (station, target), azimuth in book.azimuths.items():
        if (station, target) not in sights and station in places:
            there = places.get(target, places[station] + cmath.rect(_UNMEASURED_SIGHT, azimuth.mean.value))
            sights[station, target] = places[station], there, True
    return sights


def _heights(selection: Selection, web: Web, sketch: Sketch) -> dict[int, float]:
    """Carry heights above the ellipsoid from the control; failing that, from any that are given."""
    neighbours: defaultdict[int, list[int]] = defaultdict(list)
    for station, target in sketch.bearings:
        neighbours[station].append(target)
    heights = {station: mean.value for station, mean in web.book.heights.items()}

    def spread(queue: list[int], *, over_any_leg: bool) -> None:
        for station in queue:
            for target in neighbours.get(station, ()):
                if target not in heights and ((rise := web.rise(station, target)) or over_any_leg):
                    heights[target] = heights[station] + (rise.value if rise else 0.0)
                    queue.append(target)

    spread(list(heights), over_any_leg=False)
    given = selection.stations.position[:, HEIGHT].tolist()
    for station in neighbours:
        if station not in heights and not math.isnan(given[station]):
            heights[station] = given[station]
            spread([station], over_any_leg=False)
    spread(list(heights), over_any_leg=True)
    for station in neighbours:
        if station not in heights:
            heights[station] = 0.0
            spread([station], over_any_leg=True)
    undulations = _undulations(selection, sketch).tolist()
    return {station: height + undulations[station] for station, height in heights.items()}


def _undulations(selection: Selection, sketch: Sketch) -> Floats:
    own, site = selection.stations.geoid, selection.site
    if site and site.geoid:
        places = [complex(math.nan, math.nan)] * len(own)
        for (station, _), spot in sketch.spots.items():
            if spot.frame == ON_CONTROL:
                places[station] = spot.place
        return site.undulations(own, *site.grid.to_ellipsoid(_plan(places)))
    return np.nan_to_num(own, nan=0.0 if np.isnan(own).all() else float(np.nanmean(own)))
