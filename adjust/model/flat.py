"""A plane likeness of what lies on the ellipsoid. Start values and reductions are worked out on it."""

from dataclasses import replace

import numpy as np

from adjust.columns import Floats
from adjust.earth.grid import Grid
from adjust.earth.site import Site
from adjust.model import gnss
from adjust.model.selection import Selection
from adjust.network import Observations, kinds
from adjust.network.records import HEIGHT

_LIKE = {kinds.BASELINE: kinds.VECTOR, kinds.POSITION: kinds.COORDINATE, kinds.TRUE_AZIMUTH: kinds.AZIMUTH}


def flattened(selection: Selection, *, lengths: bool = True) -> Selection:
    """Return baselines as grid vectors, and so on, row for row. Without `lengths` those stay as measured."""
    site, rough, o = selection.site, selection.rough, selection.observations
    if site is None or rough is None:
        return selection
    value, kind = o.value.copy(), o.kind.copy()
    rows = np.flatnonzero(kinds.IS_GNSS[o.kind])
    value[rows] = _on_the_grid(site, o.take(rows), rough, selection.stations.geoid).ravel()
    is_scaled = kinds.IS_LENGTH[o.kind] & lengths & (selection.settings.model == "geodetic")
    if len(rows := np.flatnonzero(is_scaled | (o.kind == kinds.TRUE_AZIMUTH))):
        scale, convergence = (each[o.start[rows]] for each in _distortions(site.grid, rough))
        value[rows] = np.where(is_scaled[rows], value[rows] * scale, value[rows] - convergence)
    for exact, like in _LIKE.items():
        kind[o.kind == exact] = like
    return replace(
        selection,
        settings=replace(selection.settings, model="plane", estimate="", estimate_by="all"),
        observations=replace(o, value=value, kind=kind),
        rough=None,
        exact=selection,
    )


def restored(flat: Selection) -> Selection:
    """Return the exact observations again, with whatever has been decided on their likeness."""
    if (exact := flat.exact) is None:
        return flat
    return replace(
        flat, settings=exact.settings, observations=exact.observations, rough=exact.rough, exact=None
    )


def _on_the_grid(site: Site, o: Observations, rough: Floats, undulations: Floats) -> Floats:
    vectors, first = gnss.geocentric_values(o), o.take(slice(None, None, 3))
    is_baseline = (first.kind == kinds.BASELINE)[:, None]
    starts, ends = rough[first.start], np.where(is_baseline[:, 0], first.end, first.start)
    there = site.positions(np.where(is_baseline, starts + vectors, vectors), undulations[ends])
    antenna = np.outer(first.instrument_height, np.arange(3) == HEIGHT)
    return np.asarray(
        there - np.where(is_baseline, site.positions(starts, undulations[first.start]), antenna)
    )


def _distortions(grid: Grid, rough: Floats) -> tuple[Floats, Floats]:
    places, which = np.unique(rough.round(-2), axis=0, return_inverse=True)  # most stations share a place
    scale, convergence = grid.distortion(*grid.ellipsoid.geographic(places)[:2])
    return scale[which.ravel()], convergence[which.ravel()]
