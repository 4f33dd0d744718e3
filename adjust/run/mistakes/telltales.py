"""Sizes that give a mistake away."""

import math
from itertools import pairwise

import numpy as np

from adjust.columns import Floats
from adjust.units import DEGREE, FOOT, GON, MM

# Differences between the constants of common prisms, and tape or no prism.
_PRISMS = (4.4, 11.3, 16.9, 17.5, 23.1, 30.0, 34.4, 40.0)
_ROUND_LENGTHS = (0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 5.0, 10.0, 100.0, 1000.0)
_ROUND_ANGLES = {
    **{f"{count}°": count * DEGREE for count in (1, 10, 100)},
    **{f"{count}'": count * DEGREE / 60 for count in (1, 10)},
    **{f"{count:g} gon": count * GON for count in (0.01, 0.1, 1, 10, 100)},
}


def _is_near(size: float, usual: float, sd: float) -> bool:
    """A loose size would be near anything."""
    return abs(size - usual) < 3 * sd < abs(usual) / 4


def is_reversed(sizes: Floats, sd: float, recorded: Floats) -> bool:
    """Say whether the true value or vector is minus the recorded one."""
    return bool(np.linalg.norm(sizes - 2 * recorded) < 4 * sd < np.linalg.norm(recorded) / 2)


def of_length(size: float, sd: float, recorded: float | None) -> str:
    """Return what a height's or length's error looks like, or nothing."""
    sd = max(sd, 0.3 * MM)
    if recorded:
        if _is_near(size, recorded * (1 - FOOT), sd):
            return "The recorded value seems to be in feet."
        if _is_near(size, recorded * (1 - 1 / FOOT), sd):
            return "Metres seem to have been converted as if they were feet."
    offers = [
        (usual * math.copysign(1, size), f"That is a round {usual:g} m, as from a misread digit.")
        for usual in _ROUND_LENGTHS
    ]
    text = f"{recorded or 0:.3f}"
    digits = [k for k, letter in enumerate(text) if letter.isdigit()]
    for one, other in pairwise(digits):
        swapped = text[:one] + text[other] + text[one + 1 : other] + text[one] + text[other + 1 :]
        offers.append((float(text) - float(swapped), f"Two digits may be swapped: {swapped}."))
    return _nearest(size, sd, offers)


def of_prism(size: float, sd: float) -> str:
    """Name the usual prism constant that this is, if any."""
    offers = [(usual * MM, f"{usual:g} mm is a usual prism constant.") for usual in _PRISMS]
    return _nearest(abs(size), max(sd, 0.2 * MM), offers)


def of_angle(size: float, sd: float) -> str:
    """Return what an angle's error looks like, or nothing."""
    offers = [
        (usual, f"That is a round {words}, as from a misread digit.")
        for words, usual in _ROUND_ANGLES.items()
    ]
    return _nearest(abs(size), sd, [(math.pi, "That is half a turn, as from the other face."), *offers])


def _nearest(size: float, sd: float, offers: list[tuple[float, str]]) -> str:
    return min(
        ((abs(size - usual), text) for usual, text in offers if _is_near(size, usual, sd)), default=(0, "")
    )[1]
