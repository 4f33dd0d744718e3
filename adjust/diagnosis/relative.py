"""One station against another: distance, azimuth and height difference, and their relative ellipse."""

import math
from itertools import product

import numpy as np

from adjust.columns import Floats, Ints
from adjust.datum.minimum_trace import entries_in_datum
from adjust.errors import DataError
from adjust.network import NONE
from adjust.result.sheets import (
    ANGLE,
    LENGTH,
    ROUGH_ANGLE,
    SMALL_ANGLE,
    SMALL_LENGTH,
    Heading,
    Sheet,
    Sheets,
    sheet,
)
from adjust.run.analysis import Analysis
from adjust.statistics.ellipses import ellipses


def between(analysis: Analysis, pairs: list[tuple[str, str]]) -> Sheets:
    """Return the table for any pairs of stations. Each costs three solves."""
    if any(one == other for one, other in pairs):
        raise DataError("Name two different stations.")
    starts, ends = (analysis.stations([pair[side] for pair in pairs]) for side in (0, 1))
    blocks = np.empty((len(pairs), 3, 3))
    for number, (start, end) in enumerate(zip(starts, ends, strict=True)):
        functions = np.zeros((len(analysis.estimate.state), 3))
        functions[3 * end : 3 * end + 3], functions[3 * start : 3 * start + 3] = np.eye(3), -np.eye(3)
        blocks[number] = analysis.cofactors(functions)
    table = _table(analysis, starts, ends, blocks, "between", "Between")
    return Sheets({table.key: table}, tuple(analysis.caveats))


def along_lines(analysis: Analysis) -> Sheet:
    """Return the table for every observed line, the least precise first. The selected inverse has these."""
    o, estimate, count = analysis.model.observations, analysis.estimate, len(analysis.model.stations)
    starts, ends = np.divmod(
        np.unique((np.minimum(o.start, o.end) * count + np.maximum(o.start, o.end))[o.end != NONE]), count
    )
    is_placed = analysis.placed[starts].any(axis=1) & analysis.placed[ends].any(axis=1)
    starts, ends, factor = starts[is_placed], ends[is_placed], estimate.factor
    cofactors = entries_in_datum(
        estimate.datum, estimate.normals.solved, factor.selected_inverse(), factor.solve
    )
    blocks = np.zeros((len(starts), 3, 3))
    signed = ((1, ends), (-1, starts))
    for a, b, (sign, one), (other_sign, other) in product(range(3), range(3), signed, signed):
        blocks[:, a, b] += sign * other_sign * cofactors(3 * one + a, 3 * other + b)
    order = np.argsort(-blocks.trace(axis1=1, axis2=2), kind="stable")
    return _table(analysis, starts[order], ends[order], blocks[order], "relative", "Relative")


def _table(analysis: Analysis, starts: Ints, ends: Ints, cofactors: Floats, key: str, title: str) -> Sheet:
    model, summary = analysis.model, analysis.result.summary
    position = analysis.position
    north, east, rise = (position[ends] - position[starts]).T
    covariance = cofactors * summary.variance_factor
    flat = np.hypot(north, east)
    divisor = np.where(flat > 0, flat, np.nan)

    def sd(by_north: Floats, by_east: Floats) -> Floats:
        gradient = np.column_stack([by_north, by_east])
        return np.asarray(
            np.sqrt(np.abs(np.einsum("ia,iab,ib->i", gradient, covariance[:, :2, :2], gradient)))
        )

    major, minor, azimuth = (np.where(np.isnan(flat), np.nan, values) for values in ellipses(covariance))
    on_earth = _on_earth(analysis, starts, ends) if analysis.result.settings.model == "geodetic" else []
    columns = [
        (Heading("from", "from"), model.stations.name[starts]),
        (Heading("to", "to"), model.stations.name[ends]),
        *on_earth[:1],
        (Heading("distance", "grid" if on_earth else "distance", LENGTH), flat),
        (Heading("sd_distance", "sd", SMALL_LENGTH), sd(north / divisor, east / divisor)),
        (Heading("azimuth", "azimuth", ANGLE), np.arctan2(east / divisor, north / divisor) % math.tau),
        (Heading("sd_azimuth", "sd", SMALL_ANGLE), sd(-east / divisor**2, north / divisor**2)),
        (Heading("height_difference", "dH", LENGTH), rise),
        (
            Heading("sd_height_difference", "sd", SMALL_LENGTH),
            np.where(np.isnan(rise), np.nan, np.sqrt(np.abs(covariance[:, 2, 2]))),
        ),
        (Heading("major", "a", SMALL_LENGTH, 1), major),
        (Heading("minor", "b", SMALL_LENGTH, 2), minor),
        (Heading("ellipse_azimuth", "az", ROUGH_ANGLE, 3), azimuth),
        *on_earth[1:],
    ]
    note = f"One sigma, {summary.scaling}; a, b and az are the relative ellipse."
    note += " The ground distance is level, at the marks' mean height. azimuth is the grid's." * bool(
        on_earth
    )
    return sheet(key, title, columns, note)


def _on_earth(analysis: Analysis, starts: Ints, ends: Ints) -> list[tuple[Heading, Floats]]:
    """Ground and slope distances need heights. Where the run has none, they are those that it was given."""
    model, position = analysis.model, analysis.position
    site = model.selection.site
    assert site
    heights = np.where(np.isnan(position), model.stations.position, position)[:, 2]
    at = site.places(np.column_stack([position[:, :2], heights]), model.stations.geoid)
    level = (at.height[starts] + at.height[ends]) / 2
    here, there = (
        site.grid.ellipsoid.geocentric(at.latitude[s], at.longitude[s], level) for s in (starts, ends)
    )
    degrees = [
        np.degrees(angles[s]).tolist() for s in (starts, ends) for angles in (at.longitude, at.latitude)
    ]
    azimuth, _, geodesic = np.array(site.grid.geod.inv(*degrees))
    slope = np.linalg.norm(at.geocentric[ends] - at.geocentric[starts], axis=1)
    return [
        (Heading("ground_distance", "ground", LENGTH), np.linalg.norm(there - here, axis=1)),
        (Heading("slope_distance", "slope", LENGTH, 4), slope),
        (Heading("ellipsoid_distance", "ellipsoid", LENGTH, 5), geodesic),
        (Heading("geodetic_azimuth", "geodetic az", ANGLE, 6), np.radians(azimuth) % math.tau),
    ]
