"""The reductions as tables: the chain, forward against back, and the error budget."""

import math
from typing import Any

import numpy as np

from adjust.columns import Floats, Ints
from adjust.model.selection import Selection
from adjust.reductions import air
from adjust.reductions.chain import Lines
from adjust.reductions.rises import along, means
from adjust.result.sheets import COUNT, LENGTH, NUMBER, SMALL_ANGLE, SMALL_LENGTH, Heading, Sheet, sheet
from adjust.units import MM
from adjust.wording import counted

_MOST_WARNINGS = 50
_SHARES = 5  # the paper's sources of error, of which each correction may be one


def tables(selection: Selection, lines: Lines) -> tuple[list[Sheet], list[str]]:
    """Return the tables, and a warning for each line whose heights are too weak."""
    pairs, precision, rise_error = _forward_and_back(selection, lines)
    budget, warnings = _budget(selection, lines, rise_error)
    return [_chain(selection, lines), pairs, precision, budget, _air(selection, lines)], warnings


def _ends(selection: Selection, rows: Ints) -> list[tuple[Heading, Any]]:
    o, names = selection.observations, selection.stations.name
    return [(Heading("from", "from"), names[o.start[rows]]), (Heading("to", "to"), names[o.end[rows]])]


def _chain(selection: Selection, lines: Lines) -> Sheet:
    steps = [
        Heading("route", "route", spare=3),
        Heading("measured", "measured", LENGTH),
        Heading("atmosphere", "air", SMALL_LENGTH, 2),
        Heading("velocity", "velocity", SMALL_LENGTH, 5),
        Heading("chord", "chord", SMALL_LENGTH, 6),
        Heading("slope", "slope", LENGTH, 1),
        Heading("horizontal", "horizontal", LENGTH),
        Heading("elevation", "height", SMALL_LENGTH, 1),
        Heading("arc", "arc", SMALL_LENGTH, 4),
        Heading("ellipsoid", "ellipsoid", LENGTH),
        Heading("projection", "scale", SMALL_LENGTH, 1),
        Heading("grid", "grid", LENGTH),
        Heading("deflection", "deflection", SMALL_ANGLE, 7),
        *(Heading(key, "", LENGTH) for key in ("rise", "mean_height", "radius")),
    ]
    columns = [
        (Heading("id", "id", COUNT, 1), selection.observations.id[lines.index]),
        *_ends(selection, lines.index),
        *((heading, getattr(lines, heading.key)) for heading in steps),
    ]
    return sheet(
        "lines",
        "Reductions",
        columns,
        "Each correction is added to the length before it. The mean R is "
        f"{lines.radius.mean() if len(lines) else 0:,.0f} m.",
    )


def _forward_and_back(selection: Selection, lines: Lines) -> tuple[Sheet, Sheet, float]:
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
    pairs = [
        *_ends(selection, lines.index[rows]),
        (Heading("forward", "forward", LENGTH), forward),
        (Heading("back", "back", LENGTH), back),
        (Heading("difference", "d", SMALL_LENGTH), forward - back),
        (Heading("rise_forward", "rise", LENGTH, 1), up),
        (Heading("rise_back", "rise back", LENGTH, 2), down),
        (Heading("rise_difference", "d rise", SMALL_LENGTH), up + down),
    ]
    found = []
    for name, differences in (("distance", forward - back), ("height difference", up + down)):
        if (known := ~np.isnan(differences)).any():
            error = math.sqrt(np.mean(differences[known] ** 2) / 2)
            mean_length = float(lines.measured[rows[known]].mean())
            found.append(
                (name, int(known.sum()), error, round(mean_length / error) if error > 1e-9 else None)
            )
    headings = [
        Heading("of", "of"),
        Heading("pairs", "pairs", COUNT),
        Heading("sd", "m", SMALL_LENGTH),
        Heading("ratio", "1 :", COUNT),
    ]
    precision = [(heading, [row[k] for row in found]) for k, heading in enumerate(headings)]
    return (
        sheet("pairs", "Pairs", pairs, "Forward against back, on the ellipsoid where heights are known."),
        sheet(
            "precision", "Precision", precision, "m = √([dd] / 2n) is the error of one direction of a line."
        ),
        next((error for name, _, error, _ in found if name != "distance"), 0.0),
    )


def _budget(selection: Selection, lines: Lines, rise_error: float) -> tuple[Sheet, list[str]]:
    from_pairs = np.select(
        [lines.route == "reciprocal", lines.route == "zenith"], [rise_error / math.sqrt(2), rise_error]
    )
    known = np.maximum(lines.rise_sd, from_pairs)
    rise = np.where(lines.rise == 0, np.nan, np.abs(lines.rise))
    needed = lines.sd / math.sqrt(_SHARES) * lines.measured / rise  # (2-7)
    height_needed = lines.radius * lines.sd / _SHARES / lines.measured  # (2-13)
    cost, weak = known * np.abs(lines.rise) / lines.measured, (known > needed) & selection.used[lines.index]
    columns = [
        *_ends(selection, lines.index),
        (Heading("rise", "rise", LENGTH), lines.rise),
        (Heading("rise_needed", "needed to", SMALL_LENGTH), needed),
        (Heading("rise_known", "known to", SMALL_LENGTH), known),
        (Heading("cost", "cost", SMALL_LENGTH, 1), cost),
        (Heading("weak", "weak"), weak),
        (Heading("height_needed", "height to m", NUMBER), height_needed),
    ]
    worst = np.flatnonzero(weak)[np.argsort(-cost[weak], kind="stable")]
    warnings = [
        "The heights are too weak for the "
        f"{selection.observations.describe(lines.index[k], selection.stations.name)}: its rise is known to "
        f"{known[k] / MM:.1f} mm and needed to {needed[k] / MM:.1f} mm."
        for k in worst[:_MOST_WARNINGS]
    ]
    if len(worst) > _MOST_WARNINGS:
        warnings.append(
            f"The heights are too weak for {counted(len(worst) - _MOST_WARNINGS, 'more line')}; see the "
            "budget."
        )
    note = (
        "How well a line's rise and mean height must be known; cost is what the rise's error does to its "
        "length."
    )
    return sheet("budget", "Budget", columns, note), warnings


def _air(selection: Selection, lines: Lines) -> Sheet:
    o, settings = selection.observations.take(lines.index), selection.settings
    usual = ((o.pressure, 1013.25), (o.temperature, 15.0), (o.humidity, air.USUAL_HUMIDITY))
    p, t, h = (
        np.array([default if np.isnan(values).all() else np.nanmean(values)]) for values, default in usual
    )
    light = [
        air.correction(p + dp, t + dt, h + dh, settings) - air.correction(p, t, h, settings)
        for dp, dt, dh in ((0, 1, 0), (1, 0, 0), (0, 0, 10))
    ]
    by_temperature, by_pressure, by_vapour = air.microwave_costs(p, t, h)
    microwaves = [by_temperature, by_pressure, by_vapour * air.vapour_pressure(t, np.array([10.0]))]
    columns = [
        (Heading("error", "an error of"), ["1 °C", "1 hPa", "10 % humidity"]),
        (Heading("light", "light ppm", NUMBER), np.abs(light).ravel()),
        (Heading("microwaves", "microwaves ppm", NUMBER), np.abs(microwaves).ravel()),
    ]
    return sheet("air", "Air", columns, f"At {p[0]:.0f} hPa, {t[0]:.0f} °C and {h[0]:.0f} % humidity.")
