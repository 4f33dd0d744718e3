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
    columns = [
        (Heading("from", "from"), model.stations.name[starts]),
        (Heading("to", "to"), model.stations.name[ends]),
        (Heading("distance", "distance", LENGTH), flat),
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
    ]
    return sheet(key, title, columns, f"One sigma, {summary.scaling}; a, b and az are the relative ellipse.")
