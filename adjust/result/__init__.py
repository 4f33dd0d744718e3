"""What an adjustment gives. Metres and radians; NaN or None where a figure does not apply."""

import math
from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from adjust.columns import Bools, Columns, Floats, Ints, Texts
from adjust.network.arrays import keys_of
from adjust.network.geoid import Geoid
from adjust.network.records import GNSS_KINDS
from adjust.result.sheets import COUNT, Heading, Sheet, quantities
from adjust.settings import Settings
from adjust.statistics.distributions import chi2_bounds, detectable_shift
from adjust.wording import observation_name

_IN_ROUNDS = ("direction", "angle", "zenith", "distance", "slope_distance")
ON_THE_EARTH = ("latitude", "longitude", "ellipsoid_height", "x", "y", "z", "scale_factor", "convergence")


@dataclass(frozen=True)
class Summary:
    """The adjustment in figures. `variance` says which variance factor scaled the standard deviations."""

    observations: int
    unknowns: int
    defect: int
    dof: int
    chi2: float
    sigma0_ratio: float | None
    global_test: bool | None
    chi2_lower: float | None
    chi2_upper: float | None
    confidence: float
    variance: str
    critical_w: float
    critical_tau: float | None
    iterations: int

    @property
    def tested_ratio(self) -> float | None:
        """The ratio that the global test judges: √(chi-square / its expected value).

        It is `sigma0_ratio`, except with held orders, where that is the lower orders' alone.
        """
        ratio = self.sigma0_ratio
        if ratio is None or not self.chi2_upper or math.isclose(ratio**2 * self.dof, self.chi2):
            return ratio
        expected = self.dof * self.chi2_upper / chi2_bounds(self.dof, self.confidence)[1]
        return ratio if math.isclose(ratio**2 * expected, self.chi2) else math.sqrt(self.chi2 / expected)

    @property
    def variance_factor(self) -> float:
        """What the cofactors were multiplied by; with held orders, the factor of them all together."""
        return (self.tested_ratio or 0.0) ** 2 if self.variance == "aposteriori" else 1.0

    @property
    def scaling(self) -> str:
        """The same in words."""
        if self.variance == "aposteriori" and self.tested_ratio != self.sigma0_ratio:
            return "a posteriori (see the table Orders)"
        if self.variance == "aposteriori":
            return f"a posteriori (variance factor {self.variance_factor:.3f})"
        return "a priori (variance factor 1)"


@dataclass(frozen=True, eq=False)
class StationResults(Columns):
    """Adjusted and fixed stations in natural order, with their standard (one sigma) ellipses.

    The columns from `latitude` on belong to the geodetic model. `scale_factor` is the grid's own, and
    `convergence` the azimuth of grid north.
    """

    name: Texts
    north: Floats
    east: Floats
    height: Floats
    sd_north: Floats
    sd_east: Floats
    sd_height: Floats
    cov_north_east: Floats
    cov_north_height: Floats
    cov_east_height: Floats
    major: Floats
    minor: Floats
    azimuth: Floats
    fixed: Texts
    datum: Texts
    latitude: Floats
    longitude: Floats
    ellipsoid_height: Floats
    x: Floats
    y: Floats
    z: Floats
    scale_factor: Floats
    convergence: Floats

    @property
    def position(self) -> Floats:
        """North, east and height, a row for each station."""
        return np.column_stack([self.north, self.east, self.height])


def tested_sizes(w: Floats, joint_w: Floats) -> Floats:
    """Return what is held against the limit: |w|, or a joint test on the worst of its three rows alone."""
    sizes, rows = np.abs(w), np.flatnonzero(~np.isnan(joint_w)).reshape(-1, 3)
    worst = rows[:, 0] + np.nan_to_num(sizes[rows], nan=-1).round(6).argmax(axis=1)
    sizes[rows], sizes[worst] = 0, joint_w[worst]
    return sizes


@dataclass(frozen=True, eq=False)
class ObservationResults(Columns):
    """Observations in their given order, then weighted control, which has the id -1.

    `excluded` ones were left out as asked; `left_out` ones reach a station that takes no part.
    `sd` is the a priori one that was used, and `w` is Baarda's standardised residual. `gross_error`
    is observed minus true, from a robust fit, where an error is so large that w may mislead.

    A baseline or position has a row for each of north, east and up. They are tested together: `joint_w`
    is the w that chance exceeds as seldom as their test, and if that fails, their worst row is flagged.
    """

    id: Ints
    kind: Texts
    from_station: Texts
    to_station: Texts
    backsight: Texts
    component: Texts
    value: Floats
    sd: Floats
    residual: Floats
    redundancy: Floats
    w: Floats
    minimal_detectable_bias: Floats
    external_reliability: Floats
    chi2: Floats  # its share of the weighted sum of squares
    gross_error: Floats
    flagged: Bools
    excluded: Bools
    left_out: Bools
    joint_w: Floats
    misfit: Floats  # of an excluded one: what the adjusted network gives, less its value

    @property
    def keys(self) -> Ints:
        """A number for each row: its id, or another for the second and third of a baseline or position."""
        rows, components = (self.kind == "baseline") | (self.kind == "position"), np.zeros(len(self), np.intp)
        components[rows] = np.arange(rows.sum()) % 3
        return keys_of(self.id, components)

    @property
    def tested(self) -> Floats:
        """What is held against the limit of w."""
        return tested_sizes(self.w, self.joint_w)

    def name(self, row: int | np.integer) -> str:
        """Return an observation in words, such as 'distance A-B', or 'zenith A-B, round 2' for a repeat."""
        words = (self.kind, self.from_station, self.to_station, self.backsight, self.component)
        return observation_name(*(column[row] for column in words)) + self._repeat(row)

    def whole_name(self, row: int | np.integer, *, with_round: bool = True) -> str:
        """Return the same, but a baseline or position without its component."""
        component = "" if self.kind[row] in GNSS_KINDS else self.component[row]
        words = (self.kind, self.from_station, self.to_station, self.backsight)
        kind, start, end, back = (column[row] for column in words)
        return observation_name(kind, start, end, back, component) + (self._repeat(row) if with_round else "")

    @cached_property
    def _stretches(self) -> dict[str, list[range]]:
        """Each station's rows, which mostly follow each other."""
        starts = np.flatnonzero(np.append(True, self.from_station[1:] != self.from_station[:-1])).tolist()
        found: dict[str, list[range]] = {}
        for start, stop in pairwise([*starts, len(self)]):
            found.setdefault(self.from_station[start], []).append(range(start, stop))
        return found

    @cached_property
    def _repeats(self) -> dict[str, dict[tuple[str, ...], list[int]]]:
        """By station, the rows of each name; filled in as they are asked for."""
        return {}

    def _repeat(self, row: int | np.integer) -> str:
        columns, station = (
            (self.kind, self.to_station, self.backsight, self.component),
            self.from_station[row],
        )
        if not (rows := self._repeats.setdefault(station, {})):
            for other in chain.from_iterable(self._stretches[station]):
                rows.setdefault(tuple(column[other] for column in columns), []).append(other)
        if len(alike := rows[tuple(column[row] for column in columns)]) == 1:
            return ""
        return f", {'round' if self.kind[row] in _IN_ROUNDS else 'repeat'} {bisect(alike, row)}"

    def stations(self, row: int) -> list[str]:
        """Return the names of the stations that an observation joins."""
        return [
            name for column in (self.from_station, self.to_station, self.backsight) if (name := column[row])
        ]

    def identity(self, rows: Ints) -> list[tuple[Heading, Any]]:
        """Return the columns by which a sheet names these rows."""
        return [
            (
                Heading("id", "id", COUNT),
                [number if number > 0 else None for number in self.id[rows].tolist()],
            ),
            (Heading("observation", "observation"), [self.name(row) for row in rows]),
            (Heading("quantity", ""), quantities(self.kind[rows])),
        ]

    def unchecked(self) -> Bools:
        """Return which observations take part, yet could hide an error of any size."""
        unchecked: Bools = ~np.isnan(self.sd) & np.isnan(self.minimal_detectable_bias)
        return unchecked

    def alike(self, row: int) -> Ints:
        """Return the other rows with the very same |w|: those that are only checked together with it."""
        sizes = self.tested
        same = np.abs(sizes - sizes[row]) < 1e-4 * sizes[row]
        return np.flatnonzero(same & (np.arange(len(self)) != row))

    def worst_first(self) -> Ints:
        """Return the rows: gross errors, then by falling |w|, then those with none."""
        return np.lexsort((-np.nan_to_num(self.tested, nan=-1).round(6), np.isnan(self.gross_error)))


@dataclass(frozen=True, eq=False)
class OrientationResults(Columns):
    """The azimuth of the circle's zero, for each set of directions."""

    station: Texts
    set: Texts
    epoch: Texts
    value: Floats
    sd: Floats


@dataclass(frozen=True, eq=False)
class Result:
    """An adjustment: the settings that it used and all that it found."""

    settings: Settings
    summary: Summary
    stations: StationResults
    observations: ObservationResults
    orientations: OrientationResults
    warnings: tuple[str, ...]
    sheets: tuple[Sheet, ...] = ()
    geoid: Geoid | None = None  # the part of geoid.model around the job

    def station(self, name: str) -> dict[str, Any]:
        """Return one station's results by column name. Raises KeyError if it has none."""
        for row in np.flatnonzero(self.stations.name == name):
            return self.stations.row(int(row))
        raise KeyError(name)

    def sheet(self, key: str) -> list[dict[str, Any]]:
        """Return the rows of one of the method's own tables; none if the method has no such table."""
        return next((list(sheet.rows) for sheet in self.sheets if sheet.key == key), [])

    def tau(self) -> Floats:
        """Return Pope's studentised residuals."""
        o, ratio = self.observations, self.summary.sigma0_ratio
        # A stored run without these tables was tested by sigma0_ratio, and reads as it always did.
        if any("ratio" in row for row in self.sheet("orders")):
            ratio = self.summary.tested_ratio
        elif self.settings.test == "pope" and self.sheet("sights"):
            ratio = math.sqrt(np.nansum(o.chi2) / max(np.nansum(o.redundancy), 1))  # the rigorous one
        return o.w / (ratio or np.nan)

    def probable_errors(self) -> Floats:
        """Return the error, observed minus true, that would best explain each observation's w."""
        o = self.observations
        by_test = -o.w * o.minimal_detectable_bias / detectable_shift(self.settings.significance)
        return np.where(np.isnan(o.gross_error), by_test, o.gross_error)
