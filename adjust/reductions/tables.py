"""The reductions as tables, in the paper's order."""

import numpy as np

from adjust.model.selection import Selection
from adjust.reductions.budget import budget
from adjust.reductions.chain import Lines, ends
from adjust.reductions.side_by_side import forward_and_back, routes_sheet
from adjust.reductions.weather import costs_sheet, weather_sheet
from adjust.result.sheets import ANGLE, COUNT, LENGTH, SMALL_ANGLE, SMALL_LENGTH, Heading, Sheet, sheet

_HORIZONTAL = {
    "instrument": " Horizontal distances lie at the instrument's height.",
    "mean": " Horizontal distances lie at the mean height of their ends.",
}


def tables(selection: Selection, lines: Lines) -> tuple[list[Sheet], list[str]]:
    """Return the tables, and a warning for each line whose reduction is too weak."""
    pairs, excess = forward_and_back(selection, lines)
    errors, warnings = budget(selection, lines, excess)
    steps = _chain(selection, lines), weather_sheet(selection, lines), _rises(selection, lines)
    return [*steps, routes_sheet(selection, lines), *pairs, errors, costs_sheet(selection, lines)], warnings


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
        *ends(selection, lines.index),
        *((heading, getattr(lines, heading.key)) for heading in steps),
    ]
    return sheet(
        "lines",
        "Reductions",
        columns,
        "Each correction is added to the length before it: velocity, chord, slope, height and arc are ΔS1 to "
        f"ΔS5. The mean R is {lines.radius.mean() if len(lines) else 0:,.0f} m."
        + "".join(text for route, text in _HORIZONTAL.items() if route in lines.route),
    )


def _rises(selection: Selection, lines: Lines) -> Sheet:
    lines = lines.take(~np.isnan(lines.zenith))
    columns = [
        *ends(selection, lines.index),
        (Heading("zenith", "z", ANGLE), lines.zenith),
        (Heading("deflection", "ξη", SMALL_ANGLE, 1), lines.deflection),
        (Heading("level", "S H1", LENGTH, 2), lines.level),
        (Heading("one_way", "Δh", LENGTH), lines.one_way_rise),
        (Heading("mean", "mean Δh", LENGTH), lines.mean_rise),
        (Heading("rise", "Δh′", LENGTH), lines.rise),
    ]
    note = (
        "By the zenith angle: S H1 at the instrument's height (4-2), and Δh between the marks (4-5). Then "
        "the mean of both ends (4-6), and Δh′ from instrument to target as it is used (4-7)."
    )
    return sheet("rises", "Rises", columns, note)
