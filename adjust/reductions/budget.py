"""The error budget: how well a line's inputs must be known, how well they are, and what that costs."""

import math
from collections.abc import Callable

import numpy as np

from adjust.columns import Bools, Floats
from adjust.model.selection import Selection
from adjust.reductions.chain import Lines, ends
from adjust.result.sheets import LENGTH, NUMBER, SMALL_LENGTH, Heading, Sheet, sheet
from adjust.units import MM
from adjust.wording import counted

_MOST_WARNINGS = 50
_SHARES = 5  # the paper's sources of error, of which each correction may be one


def budget(selection: Selection, lines: Lines, excess: float) -> tuple[Sheet, list[str]]:
    """Return the budget and its warnings. `excess` is how much more the pairs' rises differ than expected."""
    used, share = selection.used[lines.index], lines.sd / math.sqrt(_SHARES)
    by_angles = (lines.route == "reciprocal") | (lines.route == "zenith")
    known = lines.rise_sd * np.where(by_angles, max(excess, 1), 1)
    rise = np.abs(lines.rise)
    is_level = lines.route == "instrument"
    needed = share * lines.measured / np.where((rise == 0) | is_level, np.nan, rise)  # (2-7)
    height_needed = lines.radius * lines.sd / _SHARES / lines.measured  # (2-13)
    cost, tilt_cost = known * rise / lines.horizontal, lines.tilt_sd * rise
    # On one way R also bends the rise, which is as if the line lay at its target's height.
    height = lines.mean_height + np.where(lines.route == "zenith", lines.rise / 2, 0) * np.where(
        np.isnan(lines.zenith), -1, 1
    )
    radius_cost = lines.horizontal * np.abs(height) * lines.radius_sd / lines.radius**2
    cosine = lines.horizontal / lines.measured
    own = lines.sd * np.where(by_angles, cosine, 1 / cosine)
    total = np.sqrt(own**2 + np.nansum([cost**2, tilt_cost**2, radius_cost**2], axis=0))
    weak = (known > needed) & used
    columns = [
        *ends(selection, lines.index),
        (Heading("route", "route", spare=4), lines.route),
        (Heading("rise", "rise", LENGTH, 2), lines.rise),
        (Heading("rise_needed", "needed", SMALL_LENGTH), needed),
        (Heading("rise_known", "known", SMALL_LENGTH), known),
        (Heading("weak", "weak"), weak),
        (Heading("cost", "cost", SMALL_LENGTH), cost),
        (Heading("deflection_cost", "ξη", SMALL_LENGTH, 1), tilt_cost),
        (Heading("radius_cost", "R", SMALL_LENGTH, 3), radius_cost),
        (Heading("total", "total", SMALL_LENGTH), total),
        (Heading("height_needed", "height to m", NUMBER), height_needed),
    ]
    note = (
        "How well a line's rise (2-7) and mean height (2-13) are needed. Cost is what the rise's error does "
        "to the length; ξη and R are the same for unknown deflections and radius. Total is the reduced "
        "length's sd."
    )

    def line(k: int) -> str:
        return selection.observations.describe(lines.index[k], selection.stations.name)

    def summary(sizes: Floats, text: Callable[[str], str]) -> list[str]:
        """Return one warning for all the lines on which something exceeds its share."""
        sizes = np.where(used & (np.abs(sizes) > share), np.abs(sizes), 0)
        if not (count := int(np.count_nonzero(sizes))):
            return []
        worst = int(sizes.argmax())
        return [text(f"{counted(count, 'line')} by up to {sizes[worst] / MM:.1f} mm, in the {line(worst)}")]

    settings = selection.settings
    is_assumed = is_level & (settings.reduce_horizontal == "auto")
    at = selection.observations.start[lines.index]
    is_switched_off = ~np.isnan(np.fmax(selection.stations.xi, selection.stations.eta)[at]) & (
        settings.reduce_deflection == "off"
    )
    warnings = [
        *_each(
            used & ~np.isnan(lines.discord),
            np.abs(lines.discord),
            lambda k: (
                f"The known heights and the zenith angles of the {line(k)} differ by "
                f"{abs(lines.discord[k]) / MM:,.0f} mm. The angles are used; check both."
            ),
            "The known heights contradict the zenith angles of {}; see the routes.",
        ),
        *_each(
            weak,
            cost,
            lambda k: (
                f"The heights are too weak for the {line(k)}: its rise is known to {known[k] / MM:.1f} mm "
                f"and needed to {needed[k] / MM:.1f} mm."
            ),
            "The heights are too weak for {}; see the budget.",
        ),
        *summary(
            np.where(is_assumed, lines.horizontal * rise / (2 * lines.radius), 0),
            lambda which: (
                "Horizontal distances are taken at the instrument's height, as a total station gives them. "
                f"The mean height would change {which}. Set reduce.horizontal to instrument or mean."
            ),
        ),
        *summary(
            np.where(is_level & is_switched_off, tilt_cost, 0),
            lambda which: f"The deflections that reduce.deflection=off ignores would change {which}.",
        ),
        *summary(
            np.where(is_level & is_switched_off, 0, tilt_cost),
            lambda which: (
                f'Unknown deflections of {settings.reduce_deflection_sd:g}" would change {which}. Give xi '
                "and eta at the instrument, geoid for heights, or set reduce.deflection_sd."
            ),
        ),
        *summary(
            radius_cost,
            lambda which: (
                f"The earth's radius is uncertain enough to change {which}. Set reduce.latitude, and give "
                "rough north and east."
            ),
        ),
    ]
    return sheet("budget", "Budget", columns, note), warnings


def _each(which: Bools, size: Floats, text: Callable[[int], str], rest: str) -> list[str]:
    """Return a warning for each of the worst lines, and one for all the others."""
    worst = np.flatnonzero(which)[np.argsort(-size[which], kind="stable")].tolist()
    more = len(worst) - _MOST_WARNINGS
    return [
        *map(text, worst[:_MOST_WARNINGS]),
        *([rest.format(counted(more, "more line"))] if more > 0 else []),
    ]
