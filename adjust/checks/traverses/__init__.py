"""Closed and connecting traverses, found and computed from the observations alone."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adjust.checks.sphere import is_curved
from adjust.checks.traverses.book import Book
from adjust.checks.traverses.closing import Traverse
from adjust.checks.traverses.renamed import renamed
from adjust.checks.traverses.routes import Routes
from adjust.checks.traverses.surface import grid_of, laid_out
from adjust.model.flat import flattened
from adjust.model.selection import Selection
from adjust.network import NONE, Observations, kinds
from adjust.reductions import air
from adjust.units import PPM


class Found(NamedTuple):
    """The traverses with their epochs, and the old name of each closing point that has a new one."""

    traverses: list[tuple[str, Traverse]]
    merges: dict[int, int]
    warnings: list[str]


def find(selection: Selection) -> Found:
    """Close every traverse of each epoch."""
    o, found = _as_needed(selection), Found([], {}, [])
    used = selection.used & ~np.isin(o.kind, (kinds.VECTOR, kinds.BASELINE, kinds.POSITION))
    is_turned = used & np.isin(o.kind, (kinds.DIRECTION, kinds.ANGLE))
    if not is_turned.any() or not kinds.IS_LENGTH[o.kind[used]].any():
        return found
    grid = grid_of(selection)
    for epoch in dict.fromkeys(o.epoch[is_turned]):
        rows = used & ((o.epoch == epoch) | (o.id == NONE))
        own, factors = o.take(rows), selection.factors[rows]
        web, sketch = laid_out(selection, Book(selection, own, factors), grid)
        routes = Routes(web)
        if merges := renamed(web, sketch, routes, selection.stations.name):
            web, sketch = laid_out(selection, Book(selection, _merged(own, merges, selection), factors), grid)
            routes = Routes(web)
            closed = {station for route in routes.found for station in route}
            # A closing sight to a reference mark is not on the route, but it gives the closing angle.
            is_used = not closed.isdisjoint(merges.values())
            found.merges.update(merges if is_used else {})
        found.traverses.extend((epoch, Traverse(web, sketch, route)) for route in routes.found)
    if is_curved(selection.settings) and not grid and any(not t.is_loop for _, t in found.traverses):
        found.warnings.append(
            "Traverses between control are closed without the grid's scale. Set crs to the EPSG code of the "
            "grid on which the control lies."
        )
    return found


def _as_needed(selection: Selection) -> Observations:
    """Apply the weather where a run would, and take GNSS positions as grid coordinates."""
    o, settings = selection.observations, selection.settings
    value, kind = o.value.copy(), o.kind.copy()
    if (is_position := kind == kinds.POSITION).any():
        flat = flattened(selection, lengths=False).observations
        value[is_position], kind[is_position] = flat.value[is_position], flat.kind[is_position]
    rows = np.flatnonzero(kinds.IS_LENGTH[kind] & ~np.isnan(np.fmax(o.pressure, o.target_pressure)))
    if len(rows) and (settings.model == "geodetic" or settings.reduce_to != "none"):
        value[rows] *= 1 + np.nan_to_num(air.along_lines(o.take(rows), settings)) * PPM
    return replace(o, value=value, kind=kind)


def _merged(o: Observations, merges: dict[int, int], selection: Selection) -> Observations:
    """The rounds of a set-up keep their own orientation under the old name."""
    into = np.append(np.arange(len(selection.stations)), NONE)
    into[list(merges)] = list(merges.values())
    sets = o.set.copy()
    for row in np.flatnonzero(into[o.start] != o.start):
        sets[row] = f"{sets[row]}\0{o.start[row]}"
    return replace(o, start=into[o.start], end=into[o.end], back=into[o.back], set=sets)
