"""The export for GIS, after RFC 7946."""

import json
import math
from collections.abc import Iterator

import numpy as np

from adjust import Result, UnsolvableError
from adjust.earth.area import checked_positions
from adjust.earth.grid import Grid
from adjust.earth.wgs84 import Places, on_wgs84
from adjust.result import ON_THE_EARTH
from store import ProjectError
from tui.export.subject import Subject
from tui.plot.scene import Scene
from tui.report import as_json, earth, parameters
from tui.report.as_json import Json


def geojson(subject: Subject) -> bytes:
    """Return stations and lines in WGS 84, with the exact grid coordinates among the stations' properties."""
    scene, result = subject.plan, subject.runs[-1].result
    if not (crs := result.settings.crs or subject.project.settings(None).crs):
        raise ProjectError(
            "GeoJSON needs the grid of the coordinates. Set crs to its EPSG code in the project's defaults."
        )
    grid, plan = Grid(crs), np.column_stack([scene.points.imag, scene.points.real])
    try:
        subject.warnings += checked_positions(grid, np.array(scene.names, object), plan)
        found = on_wgs84(grid, plan)
    except UnsolvableError as error:
        raise ProjectError(str(error)) from None
    statement = _statement(grid, found)
    (subject.warnings if found.accuracy is None else subject.remarks).append(statement)
    # A GIS shows each feature's properties, and seldom the members of the whole.
    quality = {"wgs84_accuracy": found.accuracy, "wgs84_ballpark": found.ballpark}
    places = found.degrees.round(9).tolist()
    shapes = [
        ({"type": "Point", "coordinates": place}, facts | {"crs": crs})
        for place, facts in zip(places, _of_stations(scene, result), strict=True)
    ]
    shapes += [
        (_line(places[a], places[b]), facts)
        for (a, b), facts in zip(scene.lines.tolist(), _of_lines(scene), strict=True)
    ]
    features = [
        {"type": "Feature", "geometry": shape, "properties": facts | quality} for shape, facts in shapes
    ]
    whole = {"type": "FeatureCollection", "description": statement, "features": features}
    estimated = {s.key: as_json.sheet_rows(s) for s in result.sheets if s.key == parameters.KEY}
    return json.dumps(whole | estimated, ensure_ascii=False, allow_nan=False).encode()


def _of_stations(scene: Scene, result: Result) -> Iterator[Json]:
    """A run's own latitude and longitude are not those of the geometry, so their datum stands beside them."""
    rows = {row["name"]: row for row in as_json.stations(result)}
    is_geodetic, has_positions = result.settings.model == "geodetic", scene.positions.any()
    datum = {"geodetic_datum": earth.datum_name(result)} if is_geodetic else {}
    for k, name in enumerate(scene.names):
        facts = {key: value for key, value in rows[name].items() if is_geodetic or key not in ON_THE_EARTH}
        if has_positions:
            facts |= {"position": bool(scene.positions[k]), "flagged": bool(scene.flagged_positions[k])}
        yield facts | datum


def _of_lines(scene: Scene) -> Iterator[Json]:
    has_baselines = scene.baselines.any()
    for k, (a, b) in enumerate(scene.lines.tolist()):
        facts = {"from": scene.names[a], "to": scene.names[b], "flagged": bool(scene.flagged[k])}
        if has_baselines:
            facts |= {"baseline": bool(scene.baselines[k]), "terrestrial": bool(scene.sights[k])}
        yield facts


def _statement(grid: Grid, found: Places) -> str:
    if found.ballpark:
        return (
            f"No transformation from {grid.name} to WGS 84 is known for this place, so the shift between "
            "the datums is left out (a ballpark step). Longitudes and latitudes may be hundreds of metres "
            "wrong, or more. The properties north and east are exact; transform those in your GIS."
        )
    if not found.transformation:
        return f"{grid.name} is on WGS 84, so longitudes and latitudes are as accurate as the coordinates."
    accuracy = "is not stated" if found.accuracy is None else f"is {found.accuracy:g} m"
    return f"Transformed from {grid.name} by '{found.transformation}', whose accuracy {accuracy}."


def _line(start: list[float], end: list[float]) -> Json:
    """Cut a line that crosses 180°, which a map would otherwise draw right round the earth."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    before, after = abs(edge - start[0]), abs(edge + end[0])
    if not before or not after:
        ends = [start, [edge, end[1]]] if not after else [[-edge, start[1]], end]
        return {"type": "LineString", "coordinates": ends}
    latitude = round(start[1] + (end[1] - start[1]) * before / (before + after), 9)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, latitude]], [[-edge, latitude], end]]}
