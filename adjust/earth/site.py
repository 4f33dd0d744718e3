"""A job's grid and geoid: between north, east and height, and places on the ellipsoid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adjust.columns import Floats
from adjust.earth.ellipsoid import horizons
from adjust.earth.grid import Grid
from adjust.network.geoid import Geoid
from adjust.units import DEGREE


class Places(NamedTuple):
    """Stations on the ellipsoid, a row each."""

    latitude: Floats
    longitude: Floats
    height: Floats  # above the ellipsoid
    geocentric: Floats

    @property
    def horizons(self) -> Floats:
        """North, east and up along the ellipsoid's normal."""
        return horizons(self.latitude, self.longitude)


@dataclass(frozen=True)
class Site:
    """`usual_undulation` serves a station that has none from either source."""

    grid: Grid
    geoid: Geoid | None
    usual_undulation: float

    def known_undulations(self, own: Floats, latitude: Floats, longitude: Floats) -> Floats:
        """Return each station's own undulation, or else the model's; NaN where neither has one."""
        found, asked = own.copy(), np.isnan(own) & np.isfinite(latitude)
        if self.geoid and asked.any():
            found[asked] = self.geoid.undulations(latitude[asked] / DEGREE, longitude[asked] / DEGREE)
        return found

    def undulations(self, own: Floats, latitude: Floats, longitude: Floats) -> Floats:
        """Do the same with no gaps. A rough position may lie off the model; a final one is checked."""
        found = self.known_undulations(own, latitude, longitude)
        known = found[~np.isnan(found)]
        return np.nan_to_num(found, nan=known.mean() if self.geoid and len(known) else self.usual_undulation)

    def places(self, position: Floats, own_undulations: Floats) -> Places:
        """Return the places of these grid positions."""
        latitude, longitude = self.grid.to_ellipsoid(position[:, :2])
        height = position[:, 2] + self.undulations(own_undulations, latitude, longitude)
        return Places(
            latitude, longitude, height, self.grid.ellipsoid.geocentric(latitude, longitude, height)
        )

    def positions(self, points: Floats, own_undulations: Floats) -> Floats:
        """Return north, east and height of geocentric points."""
        latitude, longitude, height = self.grid.ellipsoid.geographic(points)
        plan = self.grid.from_ellipsoid(latitude, longitude)
        return np.column_stack([plan, height - self.undulations(own_undulations, latitude, longitude)])
