"""What the earth's curve does to a triangle of measured angles and sides."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from adjust import earth
from adjust.columns import Floats
from adjust.errors import TrigpointError
from adjust.model.selection import Selection
from adjust.network import kinds
from adjust.reductions.applying import rough_plan
from adjust.settings import Settings


def is_curved(settings: Settings) -> bool:
    """Say whether the angles are taken as measured on the earth, rather than in a plane."""
    return settings.model == "geodetic" or settings.reduce_to == "grid"


class Sphere:
    """The earth under a job. That of a plane job has no curvature."""

    def __init__(self, selection: Selection) -> None:
        self._selection, settings = selection, selection.settings
        self._curvature = 1 / earth.mean_radius(settings) if is_curved(settings) else 0.0

    @cached_property
    def _lengths(self) -> dict[frozenset[int], float]:
        o = self._selection.observations
        o = o.take(self._selection.used & kinds.IS_LENGTH[o.kind])
        ends = zip(o.start.tolist(), o.end.tolist(), strict=True)
        return dict(zip(map(frozenset, ends), o.value.tolist(), strict=True))

    @cached_property
    def _plan(self) -> Floats:
        with suppress(TrigpointError):
            return rough_plan(self._selection)
        return np.full((len(self._selection.stations), 2), np.nan)

    def excess(self, corners: list[int], angles: list[float]) -> float:
        """Return by how much a triangle's angles exceed two right angles; zero if nothing gives its size."""
        if not self._curvature:
            return 0.0
        sines = [abs(math.sin(angle)) for angle in angles]
        sides = [frozenset(corners) - {corner} for corner in corners]
        k = max(range(3), key=lambda k: (sides[k] in self._lengths, sines[k]))
        side = self._lengths.get(sides[k]) or math.dist(*self._plan[list(sides[k])])
        if math.isnan(side) or not sines[k]:
            return 0.0
        return (side * self._curvature) ** 2 * sines[k - 1] * sines[k - 2] / (2 * sines[k])

    def cosine_between_chords(self, one: float, other: float, angle: float) -> float:
        """Return the cosine of the angle between two chords, which dip below their station's horizon."""
        p, q = (min(length * self._curvature / 2, 1) for length in (one, other))
        return p * q + math.sqrt((1 - p * p) * (1 - q * q)) * math.cos(angle)
