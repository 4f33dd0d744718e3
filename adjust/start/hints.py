"""Rough positions, which may choose between the solutions that the observations allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

from adjust.start.links import Links

_CLOSE = 0.02  # of a sight


@dataclass(frozen=True)
class Hints:
    """Rough positions. One counts within `reach` of a solution, as a share of the figure around it."""

    points: Mapping[int, complex] = field(default_factory=dict)
    reach: float = inf

    @property
    def is_wary(self) -> bool:
        """Whether some of the positions may be placeholders."""
        return self.reach < inf

    def confirms(self, station: int, position: complex, sight: float) -> bool:
        """Say whether a station's rough position is too close to this one for chance."""
        return abs(position - self.points.get(station, inf)) < _CLOSE * sight

    def choice(self, station: int, solutions: Sequence[complex], shortest_sight: float) -> complex | None:
        """Return the solution that a station's rough position lies near, if any."""
        if station not in self.points:
            return None
        best, *others = sorted(solutions, key=lambda position: abs(position - self.points[station]))
        size = max([shortest_sight, *(abs(other - best) for other in others[:1])])
        return best if abs(best - self.points[station]) <= self.reach * size else None

    def image(self, images: Sequence[dict[int, complex]], links: Links) -> dict[int, complex] | None:
        """Return the one of a figure's two mirror images that more rough positions lie near."""
        votes = [0, 0]
        for station in images[0].keys() & self.points.keys() if self.is_wary else ():
            places = [image[station] for image in images]
            sight = min((link.length for link in links[station].values() if link.length), default=0.0)
            if abs(places[0] - places[1]) > 1e-3 * sight:
                chosen = self.choice(station, places, sight)
                votes = [count + (chosen == place) for count, place in zip(votes, places, strict=True)]
        return None if votes[0] == votes[1] else images[votes[1] > votes[0]]
