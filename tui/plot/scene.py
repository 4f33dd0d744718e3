"""What a plot shows, whatever draws it. Points are complex numbers, east + i north, in metres."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adjust import Observation, Result, Station
from adjust.columns import Bools, Floats, Ints
from adjust.comparing.difference import Shifts
from adjust.network.records import GNSS_KINDS
from tui.report import mistakes

Points = NDArray[np.complex128]

RIM = np.exp(1j * np.linspace(0, 2 * np.pi, 25))  # around the unit circle, and back to its start


@dataclass(frozen=True, eq=False)
class Scene:
    """Stations, the lines between them, and each station's ellipse and shift (zero if it has none)."""

    names: list[str]
    points: Points
    fixed: Bools
    lines: Ints  # a pair of stations in each row, each line once
    flagged: Bools  # for each line
    baselines: Bools  # the lines that hold one
    sights: Bools  # the lines that hold anything else, levelling too
    positions: Bools  # the stations with an observed position
    flagged_positions: Bools
    major: Points  # semi-axes, as vectors
    minor: Points
    shifts: Points
    is_schematic: bool
    unplaced: int
    suspect: Bools  # the lines of mistakes, and the flagged ones that no mistake explains
    mistakes: dict[tuple[int, ...], str]  # their numbers, by the station or the two ends of the sight

    @cached_property
    def index(self) -> dict[str, int]:
        """Each station's row, by name."""
        return {name: row for row, name in enumerate(self.names)}

    @cached_property
    def usual_line(self) -> float:
        """The median length of a line, by which ellipses and shifts are scaled up."""
        lengths = np.abs(self.points[self.lines[:, 0]] - self.points[self.lines[:, 1]])
        return float(np.median(lengths)) if lengths.any() else 1.0

    @property
    def middle(self) -> complex:
        """The middle of the box around the stations."""
        x, y = self.points.real, self.points.imag
        return complex(x.min() + x.max(), y.min() + y.max()) / 2

    def rims(self, rows: Ints | Bools) -> Points:
        """Return a row of points around each of these stations' ellipses, from its centre."""
        rims: Points = self.major[rows, None] * RIM.real + self.minor[rows, None] * RIM.imag
        return rims

    def with_shifts(self, shifts: Shifts) -> "Scene":
        """Return the scene with shift vectors. Where only heights moved, up on the plot is up."""
        moves = np.zeros(len(self.names), complex)
        plan = shifts.d_east + 1j * shifts.d_north
        for name, move in zip(
            shifts.name, np.nan_to_num(1j * shifts.d_height if np.isnan(plan).all() else plan), strict=True
        ):
            if name in self.index:
                moves[self.index[name]] = move
        return replace(self, shifts=moves)


def round_number(limit: float) -> float:
    """Return the largest of 1, 2 and 5 times a power of ten that does not pass the limit."""
    power = 10.0 ** math.floor(math.log10(limit))
    return power * max(step for step in (1, 2, 5) if step * power <= limit * (1 + 1e-9))


def of_data(
    stations: Collection[Station],
    observations: Collection[Observation],
    result: Result | None,
    projected: Mapping[str, complex] | None = None,
) -> Scene:
    """Return the project's network, at the places and with the tests of a run if there is one.

    `projected` places the stations that have no north and east of their own.
    """
    places = dict(projected or {}) | {
        s.name: complex(s.east, s.north) for s in stations if s.north is not None and s.east is not None
    }
    ends = [(o.from_station, o.to_station) for o in observations if o.kind != "baseline"]
    ends += [(o.from_station, o.backsight) for o in observations if o.backsight]
    fixed = {s.name for s in stations if s.fixed}
    gnss = [(o.from_station, o.to_station) for o in observations if o.kind in GNSS_KINDS]
    return _scene([s.name for s in stations], places, fixed, _Ends(ends, gnss), result)


def of_result(result: Result) -> Scene:
    """Return a run's network."""
    o = result.observations.take(~np.isnan(result.observations.residual))
    is_gnss = (o.kind == "baseline") | (o.kind == "position")
    starts = o.from_station[~is_gnss]
    ends = [
        *zip(starts, o.to_station[~is_gnss], strict=True),
        *zip(starts, o.backsight[~is_gnss], strict=True),
    ]
    gnss = list(zip(o.from_station[is_gnss], o.to_station[is_gnss], strict=True))
    return _scene(list(result.stations.name), {}, set(), _Ends(ends, gnss), result)


class _Ends(NamedTuple):
    sights: list[tuple[str, str]]
    gnss: list[tuple[str, str]]  # a position has no second station


def _scene(
    names: list[str],
    places: dict[str, complex],
    fixed: set[str],
    ends: _Ends,
    result: Result | None,
) -> Scene:
    axes: dict[str, tuple[complex, complex]] = {}
    suspects: list[tuple[str, str]] = []
    unexplained: list[tuple[str, str]] = []
    found = result.sheet(mistakes.KEY) if result else []
    observed, doubted = {start for start, end in ends.gnss if not end}, set()
    if result:
        s, o = result.stations, result.observations
        along = np.sin(s.azimuth) + 1j * np.cos(s.azimuth)
        plan = ~np.isnan(s.north)
        places = places | dict(zip(s.name[plan], (s.east + 1j * s.north)[plan].tolist(), strict=True))
        fixed = (fixed - set(s.name)) | set(s.name[s.fixed != ""])
        axes = dict(
            zip(
                s.name[plan],
                zip((along * s.major)[plan], (1j * along * s.minor)[plan], strict=True),
                strict=True,
            )
        )
        suspects = list(zip(o.from_station[o.flagged], o.to_station[o.flagged], strict=True))
        left = o.flagged & (mistakes.explaining(result) == 0)
        unexplained = list(zip(o.from_station[left], o.to_station[left], strict=True))
        unexplained += [(row["station"], row["target"]) for row in found]
        doubted = set(o.from_station[o.flagged][o.kind[o.flagged] == "position"])
    is_schematic = 2 * len(places) < len(names)
    shown = names if is_schematic else [name for name in names if name in places]
    index = {name: row for row, name in enumerate(shown)}
    sights, baselines, flagged = (_line_codes(pairs, index) for pairs in (*ends, suspects))
    codes = np.union1d(sights, baselines)
    lines = np.column_stack(np.divmod(codes, max(len(shown), 1)))
    semi_axes = np.array(
        [(0, 0) if is_schematic else axes.get(name, (0, 0)) for name in shown], complex
    ).reshape(-1, 2)
    return Scene(
        names=shown,
        points=_schematic(len(shown), lines)
        if is_schematic
        else np.array([places[name] for name in shown], complex),
        fixed=np.array([name in fixed for name in shown], bool),
        lines=lines,
        flagged=np.isin(codes, flagged),
        baselines=np.isin(codes, baselines),
        sights=np.isin(codes, sights),
        positions=np.array([name in observed for name in shown], bool),
        flagged_positions=np.array([name in doubted for name in shown], bool),
        major=semi_axes[:, 0],
        minor=semi_axes[:, 1],
        shifts=np.zeros(len(shown), complex),
        is_schematic=is_schematic,
        unplaced=len(names) - len(shown),
        suspect=np.isin(codes, _line_codes(unexplained, index)),
        mistakes=_places(found, index),
    )


def _places(found: Iterable[mistakes.Mistake], index: dict[str, int]) -> dict[tuple[int, ...], str]:
    numbers: dict[tuple[int, ...], list[str]] = {}
    for mistake in found:
        if rows := tuple(sorted(index[name] for name in mistakes.stations(mistake) if name in index)):
            numbers.setdefault(rows, []).append(str(mistake["number"]))
    return {rows: ",".join(own) for rows, own in numbers.items()}


def _line_codes(ends: Iterable[tuple[str, str]], index: dict[str, int]) -> Ints:
    rows = np.array([index.get(name, -1) for pair in ends for name in pair], np.intp).reshape(-1, 2)
    rows = rows[rows.min(axis=1) >= 0]
    return np.unique(rows.min(axis=1) * len(index) + rows.max(axis=1))


def _schematic(count: int, lines: Ints) -> Points:
    """Lay a network out so that distances on the page follow the number of lines between stations."""
    from scipy import sparse
    from scipy.sparse.csgraph import shortest_path

    graph = sparse.csr_array(
        (np.ones(len(lines)), (lines[:, 0].astype(np.int32), lines[:, 1].astype(np.int32))), (count, count)
    )
    pivots = np.unique(np.linspace(0, count - 1, 300 if count <= 300 else 30).astype(int))
    hops: Floats = shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centred = hops**2 - (hops**2).mean(axis=0)
    left, sizes, _ = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    page = np.pad(left * np.sqrt(sizes / 2), ((0, 0), (0, 1)))
    points: Points = page[:, 0] + 1j * page[:, 1] + 0.05 * np.exp(2.4j * np.arange(count))
    # Twins land on one spot at first; a small network can afford to have them pushed apart.
    for _ in range(60 * (1 < count == len(pivots))):
        apart, weights = points[:, None] - points, 1 / (hops**2 + np.eye(count)) - np.eye(count)
        wanted = points + hops * apart / np.maximum(np.abs(apart), 1e-9)
        points = (points + (weights * wanted).sum(axis=1) / weights.sum(axis=1)) / 2
    return points
