"""Whether coordinates can be those of a grid. Countries use a zone well beyond its EPSG area."""

import numpy as np

from adjust.columns import Bools, Floats, Texts
from adjust.earth import MEAN_RADIUS
from adjust.earth.grid import Grid
from adjust.errors import UnsolvableError
from adjust.units import DEGREE, KM
from adjust.wording import listed, named

_MARGIN = 1.0  # degrees beyond the area that need no word
_FARTHEST = 800 * KM  # Norway's zone 33 is used 500 km beyond its area
_LOCAL = 100 * KM  # coordinates that are both smaller look like a site's own
_ZONE = 1000 * KM  # eastings may begin with the zone's number


def checked_positions(grid: Grid, names: Texts, position: Floats) -> list[str]:
    """Return a warning for stations beyond the grid's area. Raise UnsolvableError if they cannot be on it."""
    outside, distance, _ = _beyond(grid, position)
    if not outside.any():
        return []
    names, position, distance = names[outside], position[outside], distance[outside]
    slip = _slip(grid, position)
    is_foreign = _is_foreign(grid, position, distance)
    if slip or is_foreign.any():
        advice = slip or "Check the EPSG code, and that north and east are not swapped."
        raise UnsolvableError(
            f"The coordinates of {named(names if slip else names[is_foreign], 4)} lie outside {grid.name}. "
            f"{advice}{_own_axes(grid)}"
        )
    return [
        f"The coordinates of {named(names, 4)} lie up to {distance.max() / KM:,.0f} km outside the area of "
        f"{grid.name}. That is right where one zone serves a whole country; otherwise check the EPSG code, "
        f"and that north and east are not swapped.{_own_axes(grid)}"
    ]


def outside_area(grid: Grid, position: Floats) -> Bools:
    """Say which positions lie beyond the grid's area and its margin."""
    return _beyond(grid, position)[0]


def within_reach(grid: Grid, position: Floats) -> Bools:
    """Say which positions can be on the grid; placeholders and a site's own coordinates cannot."""
    near = ~np.isnan(position[:, 0])
    outside, distance, _ = _beyond(grid, position[near])
    near[near] = ~(outside & _is_foreign(grid, position[near], distance))
    return near


def _is_foreign(grid: Grid, position: Floats, distance: Floats) -> Bools:
    is_local = np.abs(position).max(axis=1, initial=0) < _LOCAL
    return np.asarray(~(distance < _FARTHEST) | is_local | _other_zone(grid, position))


def _beyond(grid: Grid, position: Floats) -> tuple[Bools, Floats, Bools]:
    """Return which positions are outside the area, by how many metres, and which only to its east or west."""
    longitude, latitude = grid.on_earth(position)
    area = grid.crs.area_of_use
    west, south, east, north = area.bounds if area else (-180, -90, 180, 90)
    width = (east - west) % 360 or 360
    aside = np.maximum(np.abs((longitude - west - width / 2 + 180) % 360 - 180) - width / 2, 0)
    above = np.abs(latitude - np.clip(latitude, south, north))
    distance = np.hypot(aside * np.cos(latitude * DEGREE), above) * DEGREE * MEAN_RADIUS
    return ~(np.maximum(aside, above) <= _MARGIN), distance, above <= _MARGIN


def _slip(grid: Grid, position: Floats) -> str:
    """Name a common slip that would explain all of these positions."""
    _, distance, is_abreast = _beyond(grid, position)
    slips = [(-position, "They would lie inside it with both signs changed.")]
    if grid.metres != 1:
        unit = grid.crs.axis_info[0].unit_name
        words = f"They seem to be in its own unit, the {unit}, but Trigpoint needs metres. Import them so."
        slips.insert(0, (position * grid.metres, words))
    # Near the equator, a zone that is used far to its side looks just like a swap.
    if not (is_abreast & (distance < _FARTHEST)).all():
        slips += [
            (position[:, ::-1], "They would lie inside it with north and east swapped."),
            (-position[:, ::-1], "They would lie inside it with north and east swapped and signs changed."),
        ]
    return next((words for mended, words in slips if not _beyond(grid, mended)[0].any()), "")


def _other_zone(grid: Grid, position: Floats) -> Bools:
    parameters = projection.params if (projection := grid.crs.coordinate_operation) else []
    origin = next((float(each.value) for each in parameters if each.name == "False easting"), 0.0)
    is_numbered = grid.metres == 1 and origin > _ZONE and origin % _ZONE == _ZONE / 2
    other: Bools = (np.abs(position[:, 1] - origin) > 0.7 * _ZONE) & is_numbered
    return other


def _own_axes(grid: Grid) -> str:
    """Say how the coordinates of a grid that counts south or west are entered."""
    rules = [
        f"{('north', 'east')[axis]} as minus its {own.name.lower()} ({own.abbrev})"
        for (axis, sign), own in sorted(zip(grid.axes, grid.crs.axis_info, strict=True), key=lambda p: p[0])
        if sign < 0
    ]
    return f" On this grid, give {listed(rules)}." if rules else ""
