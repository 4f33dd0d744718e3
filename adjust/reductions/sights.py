"""Each line's zenith angles from both ends, and the rises that they give."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from adjust.columns import Floats
from adjust.model.old_rules import OldRule
from adjust.model.selection import Selection
from adjust.network import Observations, kinds
from adjust.reductions.rises import zenith_of


class Sight(NamedTuple):
    """The zenith angle at one end of each line, towards its other end; NaN where there is none."""

    zenith: Floats
    sd: Floats
    deflection: Floats  # ξ cos α + η sin α; NaN where it is not known


@dataclass(frozen=True)
class Sighted:
    """Lines whose values are straight lengths, from instrument to target, over a sphere of Euler's radius."""

    selection: Selection
    lines: Observations
    sd: Floats
    radius: Floats
    ahead: Sight
    behind: Sight
    height: Floats  # of the instrument above the ellipsoid; 0 until it is known

    @property
    def lift(self) -> Floats:
        """What a line rises more than its marks do."""
        return self.lines.target_height - self.lines.instrument_height

    def at(self, height: Floats) -> "Sighted":
        """Return the same with the instruments at these heights."""
        return replace(self, height=np.nan_to_num(height))

    def rises(self, *, deflected: bool) -> tuple[Floats, Floats]:
        """Return the rise of each line as seen from its start, and as seen from its end (4-5)."""
        forward = self._rise(self.ahead, self.height, deflected)
        far = self.height + np.nan_to_num(-self._rise(self.behind, self.height, deflected))
        return forward, -self._rise(self.behind, far, deflected)

    def makers_level(self, sight: Sight, *, deflected: bool) -> Floats:
        """Return the length at the instrument's height by (4-1) or (4-2). It lacks terms in S³ / R²."""
        length, zenith = self.lines.value, sight.zenith + np.nan_to_num(sight.deflection) * deflected
        k = self.selection.settings.reduce_refraction
        level: Floats = length * np.sin(zenith) * (1 - (1 - k / 2) / self.radius * length * np.cos(zenith))
        return level

    def _rise(self, sight: Sight, height: Floats, deflected: bool) -> Floats:
        """Solve the triangle of instrument, target and the earth's centre, of which (4-5) is the series."""
        length, k = self.lines.value, self.selection.settings.reduce_refraction
        zenith = sight.zenith + np.nan_to_num(sight.deflection) * deflected
        rise: Floats
        if OldRule.SERIES_REDUCE in self.selection.old_rules:
            level = self.makers_level(sight, deflected=deflected)
            rise = length * np.cos(zenith) + (1 - k) / (2 * self.radius) * level**2
            return rise
        of_chord = zenith + k * length / (2 * self.radius)  # the ray is an arc of radius R / k
        near, up = self.radius + height, length * np.cos(of_chord)
        rise = (length**2 + 2 * near * up) / (near + np.hypot(near + up, length * np.sin(of_chord)))
        return rise


def sighted(
    selection: Selection, lines: Observations, sd: Floats, sds: Floats, azimuth: Floats, radius: Floats
) -> Sighted:
    """Find the zenith angles along the lines. `sd` is of these, and `sds` of all observations."""
    stations, everything = selection.stations, selection.observations
    is_zenith = selection.used & (everything.kind == kinds.ZENITH)
    zeniths, is_old = everything.take(is_zenith), OldRule.SERIES_REDUCE in selection.old_rules
    turning = (1 - selection.settings.reduce_refraction / 2) / radius * (not is_old)
    sights = []
    for at, sign in ((lines.start, 1), (lines.end, -1)):
        zenith, zenith_sd = zenith_of(lines, zeniths, sds[is_zenith], turning, back=sign < 0)
        xi, eta = stations.xi[at], stations.eta[at]
        deflection = np.nan_to_num(xi) * np.cos(azimuth) + np.nan_to_num(eta) * np.sin(azimuth)
        sights.append(
            Sight(
                np.where(lines.kind == kinds.SLOPE_DISTANCE, zenith, np.nan),
                zenith_sd,
                np.where(np.isnan(xi) & np.isnan(eta), np.nan, sign * deflection),
            )
        )
    return Sighted(selection, lines, sd, radius, sights[0], sights[1], np.zeros(len(lines)))
