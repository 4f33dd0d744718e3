"""One route against another, and forward against back."""

import math

import numpy as np

from adjust.columns import Floats
from adjust.model.selection import Selection
from adjust.reductions.chain import SIDE_BY_SIDE, Lines, ends
from adjust.reductions.rises import along, means
from adjust.result.sheets import COUNT, LENGTH, SMALL_LENGTH, Heading, Sheet, sheet

_HEADERS = ("zenith", "zenith ξη", "reciprocal", "recipr. ξη", "stations")
_IN_WORDS = ("zenith", "zenith with ξη", "reciprocal", "reciprocal with ξη", "stations")


def _compared(lines: Lines) -> Floats:
    """Return the lengths by each route; those with deflections only if there are some."""
    lengths = lines.by_route.copy()
    if not np.any(np.abs(lengths[:, [1, 3]] - lengths[:, [0, 2]]) > 0):
        lengths[:, [1, 3]] = np.nan
    return lengths


def routes_sheet(selection: Selection, lines: Lines) -> Sheet:
    """Return each slope distance by every route that its data allow."""
    where = "Horizontal lengths" if np.isnan(lines.ellipsoid).all() else "Lengths on the ellipsoid"
    lines = lines.take(np.flatnonzero(~np.isnan(lines.by_route).all(axis=1)))
    columns = [
        (Heading("id", "id", COUNT, 2), selection.observations.id[lines.index]),
        *ends(selection, lines.index),
        *(
            (Heading(key, header, LENGTH), lengths)
            for key, header, lengths in zip(SIDE_BY_SIDE, _HEADERS, _compared(lines).T, strict=True)
        ),
        (Heading("route", "taken", spare=1), lines.route),
    ]
    note = (
        f"{where}: by one zenith angle (4-1), by both (4-6), each also with deflections (ξη), and by heights."
    )
    return sheet("routes", "Routes", columns, note)


def forward_and_back(selection: Selection, lines: Lines) -> tuple[list[Sheet], float]:
    """Return the pairs and their precision; and how many times more their rises differ than expected."""
    lines = lines.take(selection.used[lines.index])
    o = selection.observations.take(lines.index)
    length = lines.horizontal if np.isnan(lines.ellipsoid).all() else lines.ellipsoid
    (own, same), (first, opposite) = along(o, o), along(o, o, back=True)
    earliest = np.arange(len(o))
    np.minimum.at(earliest, *(np.concatenate(pair) for pair in ((own, first), (same, opposite))))
    rows = np.intersect1d(earliest, first)

    def both_ways(values: Floats) -> tuple[Floats, Floats]:
        return means(own, values[same], len(o))[rows], means(first, values[opposite], len(o))[rows]

    (forward, back), (up, down) = both_ways(length), both_ways(lines.one_way_rise)
    by_route = [np.subtract(*both_ways(lengths)) for lengths in _compared(lines).T]
    pairs = [
        *ends(selection, lines.index[rows]),
        (Heading("forward", "forward", LENGTH), forward),
        (Heading("back", "back", LENGTH), back),
        (Heading("difference", "d", SMALL_LENGTH), forward - back),
        (Heading("rise_forward", "rise", LENGTH, 1), up),
        (Heading("rise_back", "rise back", LENGTH, 2), down),
        (Heading("rise_difference", "d rise", SMALL_LENGTH), up + down),
    ]
    differences = {"distance": forward - back, "height difference": up + down}
    has_routes = np.sum(~np.isnan(by_route), axis=0) > 1
    if has_routes.any():
        differences |= {f"distance, {name}": d for name, d in zip(_IN_WORDS, by_route, strict=True)}
    if not np.isnan(by_route[1]).all():
        for name, rises in zip(("without", "with"), lines.one_way_rises.T, strict=True):
            differences[f"height difference, {name} ξη"] = np.add(*both_ways(rises))
    route_pairs = [
        *ends(selection, lines.index[rows[has_routes]]),
        *(
            (Heading(key, header, SMALL_LENGTH), d[has_routes])
            for key, header, d in zip(SIDE_BY_SIDE, _HEADERS, by_route, strict=True)
        ),
    ]
    sheets = [
        sheet("pairs", "Pairs", pairs, "Forward against back, on the ellipsoid where heights are known."),
        sheet("route_pairs", "Pairs by route", route_pairs, "Forward less back: the paper's Raz."),
        _precision(differences, lines.measured[rows]),
    ]
    shares = (up + down) / lines.pair_sd[rows]
    return sheets, 0.0 if np.isnan(shares).all() else math.sqrt(np.nanmean(shares**2))


def _precision(differences: dict[str, Floats], lengths: Floats) -> Sheet:
    found = []
    for name, d in differences.items():
        if (known := ~np.isnan(d)).any():
            error = math.sqrt(np.mean(d[known] ** 2) / 2)
            ratio = round(float(lengths[known].mean()) / error) if error > 1e-9 else None
            found.append((name, int(known.sum()), error, ratio))
    headings = [
        Heading("of", "of"),
        Heading("pairs", "pairs", COUNT),
        Heading("sd", "m", SMALL_LENGTH),
        Heading("ratio", "1 :", COUNT),
    ]
    columns = [(heading, [row[k] for row in found]) for k, heading in enumerate(headings)]
    return sheet(
        "precision", "Precision", columns, "m = √([dd] / 2n) is the error of one direction of a line."
    )
