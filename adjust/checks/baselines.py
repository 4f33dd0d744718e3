"""Baselines and positions that were measured twice, and loops and traverses of baselines, tested in space."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.checks.closures import Closure
from adjust.columns import Floats
from adjust.earth.area import within_reach
from adjust.earth.ellipsoid import horizons, into
from adjust.linalg import blocks
from adjust.methods.conditions.cycles import Cycle, short_cycles
from adjust.model import gnss
from adjust.model.placing import in_other_forms
from adjust.model.selection import Selection
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT, NORTH
from adjust.statistics.distributions import equivalent_w
from adjust.units import MM


class _Sum(NamedTuple):
    """Records that should add up to nothing, each with its factor."""

    text: str
    stations: list[int]
    factors: dict[int, float]
    length: float | None = None
    known: Floats | float = 0.0  # what fixed stations add


_Edge = tuple[int, int, dict[int, float], float]  # two stations, the records' shares, and the length
_CENTRE = NONE  # of the earth, to which a position or a fixed station is a line
_FAR = 1e9  # metres, so that a cycle passes the centre only if it must


class Baselines:
    """The records in use as geocentric vectors from mark to mark, gathered by epoch and line."""

    def __init__(self, selection: Selection) -> None:
        rows = selection.used & kinds.IS_GNSS[selection.observations.kind]
        o, pairs = selection.observations.take(rows), selection.correlations
        self._names, self._first = selection.stations.name, (first := o.take(slice(None, None, 3)))
        self._frames, self._vectors = gnss.frames(o), gnss.geocentric_values(o)
        if selection.site and selection.rough is not None:
            ups = np.nan_to_num(
                horizons(*selection.site.grid.ellipsoid.geographic(selection.rough)[:2])[:, 2]
            )
            lifts = first.instrument_height * np.where(first.end == NONE, -1, 1)
            self._vectors += lifts[:, None] * ups[first.start] - first.target_height[:, None] * ups[first.end]
        # Without a place on earth, nothing says which way an antenna stands above its mark.
        self.unplaced = np.isnan(first.latitude) & (
            (first.instrument_height != 0) | (first.target_height != 0)
        )
        sds = np.where(np.isnan(o.sd), gnss.default_sd(o, selection.settings), o.sd) * selection.factors[rows]
        self._variances = np.sum(sds.reshape(-1, 3) ** 2, axis=1)
        scale = sparse.diags_array(sds)
        correlation = blocks.correlation_matrix(o.keys, pairs.first, pairs.second, pairs.coefficient)
        self._covariance = scale @ correlation @ scale
        # Baselines whose scale or rotation is estimated are not expected to fit the control.
        self._fixed, self._is_in_frame = _fixed_points(selection), "gnss" not in selection.settings.estimate
        self._lines: defaultdict[tuple[str, int, int], dict[int, float]] = defaultdict(dict)
        for record in np.flatnonzero(~self.unplaced).tolist():
            start, end = int(first.start[record]), int(first.end[record])
            is_reversed = start > end != NONE
            line = (end, start) if is_reversed else (start, end)
            self._lines[first.epoch[record], *line][record] = -1.0 if is_reversed else 1.0

    def repeats(self) -> list[Closure]:
        """Return, for each line or station measured more than once, the pair that lies farthest apart."""
        sums = []
        for (_, *line), signs in self._lines.items():
            if len(records := list(signs)) > 1:
                vectors = self._vectors[records] * np.array(list(signs.values()))[:, None]
                one = int(np.linalg.norm(vectors - np.median(vectors, axis=0), axis=1).argmax())
                gaps = np.linalg.norm(vectors - vectors[one], axis=1)
                gaps[one] = -1
                a, b = sorted((records[one], records[gaps.argmax()]))
                name = self._first.name(a, self._names)
                text = f"{name} (id {self._first.id[a]}, {self._first.id[b]})"
                sums.append(_Sum(text, line, {a: -1.0, b: signs[a] * signs[b]}))
        return self._closures(sums)

    def loops(self) -> list[Closure]:
        """Return the short loops of each epoch, with repeats as their mean."""
        sums = []
        for lines in self._by_epoch():
            edges = [edge for edge in lines if edge[1] != _CENTRE]
            for cycle in _cycles(edges):
                stations = [entered for _, entered in cycle]
                text = f"baseline loop {'-'.join(self._names[[*stations, stations[0]]])}"
                sums.append(_along(text, edges, cycle))
        return self._closures(sums)

    def traverses(self) -> list[Closure]:
        """Return each epoch's chains of baselines between stations that are fixed or have a position."""
        sums = []
        for lines in self._by_epoch() if self._is_in_frame else ():
            edges = [edge for edge in lines if edge[1] != _CENTRE or edge[0] not in self._fixed]
            edges += [(station, _CENTRE, {}, _FAR) for station in self._fixed]
            for cycle in _cycles(edges) if sum(edge[1] == _CENTRE for edge in edges) > 1 else ():
                if _CENTRE in (stations := [entered for _, entered in cycle]):
                    turn = stations.index(_CENTRE)
                    path = stations[turn + 1 :] + stations[:turn]
                    known = self._fixed.get(path[0], 0.0) - self._fixed.get(path[-1], 0.0)
                    text = f"baseline traverse {'-'.join(self._names[path])}"
                    chain = _along(text, edges, cycle[turn + 1 :] + cycle[: turn + 1])
                    sums.append(chain._replace(known=known))
        return self._closures(sums)

    def _by_epoch(self) -> list[list[_Edge]]:
        graphs: defaultdict[str, list[_Edge]] = defaultdict(list)
        for (epoch, one, other), signs in self._lines.items():
            total = sum(1 / self._variances[record] for record in signs)
            shares = {record: sign / self._variances[record] / total for record, sign in signs.items()}
            if other == _CENTRE:  # a position leads away from it
                graphs[epoch].append((one, other, {record: -share for record, share in shares.items()}, _FAR))
            else:
                length = float(np.linalg.norm(self._vectors[next(iter(signs))]))
                graphs[epoch].append((one, other, shares, length))
        return list(graphs.values())

    def _closures(self, sums: list[_Sum]) -> list[Closure]:
        """A misclosure is a length in space. Its `sd` makes it as many sigmas as chance gives that seldom."""
        if not sums:
            return []
        terms = [(row, *term) for row, each in enumerate(sums) for term in each.factors.items()]
        rows, records, factors = (np.array(column) for column in zip(*terms, strict=True))
        adding = sparse.csr_array((factors, (rows, records)), (len(sums), len(self._vectors)))
        gaps, count = adding @ self._vectors, len(self._vectors)
        gaps += np.array([np.broadcast_to(each.known, 3) for each in sums])
        back = sparse.bsr_array((self._frames.transpose(0, 2, 1), np.arange(count), np.arange(count + 1)))
        by_rows = (sparse.kron(adding, np.eye(3)) @ back).tocsr()
        spread = by_rows @ self._covariance
        covariances = np.array(
            [[spread[a::3].multiply(by_rows[b::3]).sum(axis=1) for b in range(3)] for a in range(3)]
        ).transpose(2, 0, 1)
        tests = np.sum(gaps * np.linalg.solve(covariances, gaps[:, :, None])[:, :, 0], axis=1)
        sizes, sigmas = np.linalg.norm(gaps, axis=1), equivalent_w(tests, np.full(len(sums), 3))
        typical = np.sqrt(covariances.trace(axis1=1, axis2=2))
        sds = np.where(sigmas > 1, sizes / np.maximum(sigmas, 1), np.maximum(typical, sizes))
        firsts = [next(iter(each.factors)) for each in sums]
        parts = into(self._frames[firsts], gaps)
        return [
            Closure(
                f"{each.text}: {self._in_words(part, record)}",
                [self._names[station] for station in each.stations if station != NONE],
                sorted(self._first.id[list(each.factors)].tolist()),
                size,
                sd,
                length=each.length,
            )
            for each, part, record, size, sd in zip(
                sums, parts, firsts, sizes.tolist(), sds.tolist(), strict=True
            )
        ]

    def _in_words(self, gap: Floats, record: int) -> str:
        letters = "XYZ" if np.isnan(self._first.latitude[record]) else "NEU"
        return (
            " ".join(f"{letter}{round(part / MM):+d}" for letter, part in zip(letters, gap, strict=True))
            + " mm"
        )


def _cycles(edges: list[_Edge]) -> list[Cycle]:
    return short_cycles([(one, other, length + 1) for one, other, _, length in edges])


def _along(text: str, edges: list[_Edge], cycle: Cycle) -> _Sum:
    factors = {
        record: share if edges[k][0] == entered else -share
        for k, entered in cycle
        for record, share in edges[k][2].items()
    }
    length = sum(edges[k][3] for k, _ in cycle if edges[k][1] != _CENTRE)
    return _Sum(text, [entered for _, entered in cycle], factors, length)


def _fixed_points(selection: Selection) -> dict[int, Floats]:
    """Return the geocentric coordinates of the stations that are wholly fixed, where the grid tells them."""
    site, stations = selection.site, selection.stations
    if not site:
        return {}
    is_known = stations.fixed.all(axis=1) & within_reach(site.grid, stations.position[:, :HEIGHT])
    rows = np.flatnonzero(is_known & (in_other_forms(stations)[:, NORTH] | bool(selection.settings.crs)))
    points = site.places(stations.position[rows], stations.geoid[rows]).geocentric
    return dict(zip(rows.tolist(), points, strict=True))
