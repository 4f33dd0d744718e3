"""The congruence test of two epochs (Pelzer), the search for the stable stations, and the displacements."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from adjust.columns import Bools, Floats, Ints, grouped
from adjust.comparing.causes import Input
from adjust.errors import UnsolvableError
from adjust.linalg.dense import pseudo_inverse
from adjust.methods.solution import Progress
from adjust.network.records import AXES, HEIGHT
from adjust.result import Result
from adjust.result.sheets import COUNT, NUMBER, ROUGH_ANGLE, SMALL_LENGTH, Heading, Sheet
from adjust.run.adjustment import run
from adjust.run.analysis import Analysis
from adjust.statistics.distributions import critical_ratio
from adjust.statistics.ellipses import ellipses
from adjust.wording import counted, listed, named

MOST_COORDINATES = 4000  # their joint covariance is dense

_STEPS = [
    Heading("without", "without"),
    Heading("stations", "stations", COUNT),
    Heading("test", "test", NUMBER),
    Heading("limit", "limit", NUMBER),
    Heading("failed", "failed"),
]
_DISPLACEMENTS = [
    Heading("station", "station"),
    *(Heading(f"d_{axis}", f"d{axis[0].upper()}", SMALL_LENGTH) for axis in AXES),
    Heading("shift", "shift", SMALL_LENGTH, 1),
    Heading("towards", "towards", ROUGH_ANGLE, 2),
    Heading("major", "a", SMALL_LENGTH),
    Heading("minor", "b", SMALL_LENGTH, 3),
    Heading("azimuth", "a's az", ROUGH_ANGLE, 4),
    Heading("height_limit", "±H", SMALL_LENGTH),
    Heading("test", "test", NUMBER, 1),
    Heading("limit", "limit", NUMBER, 1),
    Heading("moved", ""),
    Heading("verdict", "verdict"),
]


@dataclass(frozen=True)
class Congruence:
    """Whether the epochs have one shape, and which stations moved. It `holds` only for independent epochs."""

    congruent: bool
    holds: bool
    moved: list[str]
    steps: Sheet
    displacements: Sheet
    warnings: list[str]


class _Displacement(NamedTuple):
    """One station against the stable ones."""

    shift: Floats
    covariance: Floats
    test: float
    rank: int


class _Form:
    """dᵀ P d over the coordinates of stations that may be set aside one by one."""

    def __init__(
        self, d: Floats, weights: Floats, members: list[Ints], rank: int, unit: float, dof: float
    ) -> None:
        self.d = d
        self.weights = weights
        self.members = members
        self.rank = rank
        self.unit = unit
        self.dof = dof
        self._floor = 1e-9 * weights.diagonal().max()

    def against(self, stable: Bools) -> tuple[float, int, list[_Displacement]]:
        """Return the stable stations' test and rank, and each station's displacement against them."""
        aside = np.concatenate(
            [np.zeros(0, int), *(own for own, stays in zip(self.members, stable, strict=True) if not stays)]
        )
        cofactors, lost = pseudo_inverse(self.weights[np.ix_(aside, aside)], self._floor)
        pull, gain = self.weights @ self.d, self.weights[:, aside] @ cofactors
        shifts = cofactors @ pull[aside]
        rest, found = pull - gain @ pull[aside], []
        for own, stays in zip(self.members, stable, strict=True):
            if stays:
                block, rank = pseudo_inverse(
                    self.weights[np.ix_(own, own)] - gain[own] @ self.weights[np.ix_(aside, own)], self._floor
                )
                shift, square = block @ rest[own], rest[own] @ block @ rest[own]
            else:
                at = np.searchsorted(aside, own)
                block, shift = cofactors[np.ix_(at, at)], shifts[at]
                square, rank = shift @ np.linalg.pinv(block) @ shift, int(np.linalg.matrix_rank(block))
            found.append(
                _Displacement(shift, block * self.unit, float(square) / max(rank, 1) / self.unit, rank)
            )
        return max(float(self.d @ rest), 0) / max(self.rank - lost, 1) / self.unit, self.rank - lost, found


def congruence(inputs: tuple[Input, Input], results: tuple[Result, Result], progress: Progress) -> Congruence:
    """Adjust both epochs free, and set the worst station aside until the rest agree."""
    epochs, warnings = _free_epochs(inputs, results, progress)
    names, axes, form = _form(epochs)
    settings = results[0].settings

    def excess(entry: _Displacement) -> float:
        return entry.test / critical_ratio(entry.rank, settings.significance, form.dof) if entry.rank else 0.0

    stable, steps, last = np.ones(len(names), bool), list[dict[str, Any]](), ""
    while True:
        progress(f"Testing {counted(stable.sum(), 'station')}")
        test, rank, found = form.against(stable)
        limit = critical_ratio(rank, 1 - settings.confidence, form.dof)
        steps.append(
            {
                "without": last,
                "stations": int(stable.sum()),
                "test": test,
                "limit": limit,
                "failed": test > limit,
            }
        )
        worst = max(np.flatnonzero(stable).tolist(), key=lambda k: found[k].test * found[k].rank)
        if (test <= limit and excess(found[worst]) <= 1) or found[worst].rank >= rank:
            break
        stable[worst], last = False, names[worst]
    if steps[-1]["failed"] or 2 * stable.sum() <= len(names):
        warnings.append(
            "Half of the stations or more do not agree, so the choice of the stable ones is doubtful."
        )
    # A station that was set aside early may have looked bad only through its neighbours.
    while innocent := [k for k in np.flatnonzero(~stable).tolist() if excess(found[k]) <= 1]:
        stable[min(innocent, key=lambda k: excess(found[k]))] = True
        found = form.against(stable)[2]

    rows = [
        _displacement(name, axes[own], entry, not stays, settings.significance, form.dof)
        for name, own, entry, stays in zip(names, form.members, found, stable.tolist(), strict=True)
    ]
    shared = len(_used_ids(results[0]) & _used_ids(results[1]))
    warnings = [*_dependence(shared), *warnings, *_blunders(epochs)]
    scaling = "a priori" if math.isinf(form.dof) else f"a posteriori (pooled variance factor {form.unit:.3f})"
    level = f"{100 * (1 - settings.significance):g} %"
    regions = listed(
        dict.fromkeys("±H" if axis == HEIGHT else "the ellipse a, b" for axis in sorted(set(axes)))
    )
    return Congruence(
        congruent=not steps[0]["failed"],
        holds=not shared,
        moved=[row["station"] for row in rows if row["moved"]],
        steps=Sheet("steps", "Congruence", _STEPS, steps, f"At {100 * settings.confidence:g} %, {scaling}."),
        displacements=Sheet(
            "displacements",
            "Displacements",
            _DISPLACEMENTS,
            sorted(rows, key=lambda row: -row["test"] / (row["limit"] or 1)),
            f"Against the stable stations. Confidence of {regions}: {level}; {scaling}.",
        ),
        warnings=warnings,
    )


def _used_ids(result: Result) -> set[int]:
    o = result.observations
    return set(o.id[~np.isnan(o.sd) & (o.id > 0)].tolist())


def _dependence(shared: int) -> Iterator[str]:
    if shared:
        yield (
            f"The runs share {counted(shared, 'observation')}, so they are not independent and the "
            "test does not hold. Compare runs of one epoch each."
        )


def _blunders(epochs: list[Analysis]) -> Iterator[str]:
    """Those of the free epochs: control that moved flags good observations in a tied run."""
    if flagged := sum(int(epoch.result.observations.flagged.sum()) for epoch in epochs):
        yield (
            f"The runs have {counted(flagged, 'flagged observation')}. A blunder can hide a movement, or "
            "look like one."
        )


def _displacement(
    name: str,
    axes: Ints,
    entry: _Displacement,
    moved: bool,
    significance: float,
    dof: float,
) -> dict[str, Any]:
    shift, covariance, test, rank = entry
    limit = critical_ratio(rank, significance, dof) if rank else None
    moves, block = np.full(3, np.nan), np.full((1, 3, 3), np.nan)
    moves[axes], block[0][np.ix_(axes, axes)] = shift, covariance * rank * (limit or 0)
    in_plan = [np.hypot(*moves[:2]), np.arctan2(moves[1], moves[0]) % math.tau]
    figures = np.concatenate([moves, in_plan, *ellipses(block), np.sqrt(np.abs(block[:, 2, 2]))])
    values = [None if math.isnan(value) else value for value in figures.tolist()]
    verdict = "moved" if moved else "stable" if rank else "datum"
    return dict(
        zip(
            (heading.key for heading in _DISPLACEMENTS),
            [name, *values, test, limit, moved, verdict],
            strict=True,
        )
    )


def _free_epochs(
    inputs: tuple[Input, Input], results: tuple[Result, Result], progress: Progress
) -> tuple[list[Analysis], list[str]]:
    """Control may have moved too, so it is let go if it can be.

    The second epoch starts from the first's result.
    """
    if any(result.settings.design == "on" for result in results):
        raise UnsolvableError(
            "A design has no measurements, so nothing can have moved. Compare it without the test."
        )
    for datum in ("free", None):
        epochs: list[Analysis] = []
        try:
            for given, result in zip(inputs, results, strict=True):
                settings = replace(given.settings, method="parametric", datum=datum or given.settings.datum)
                stations = dict(given.stations)
                for row in (epochs[0].result if epochs else result).stations.rows() if datum else ():
                    if row["name"] in stations:
                        known = {axis: row[axis] for axis in AXES if row[axis] is not None}
                        stations[row["name"]] = stations[row["name"]]._replace(**known)
                network = replace(given, stations=stations).network()
                epochs.append(Analysis(network, run(network, settings, progress)))
                if datum and _measurements(epochs[-1].result) < _measurements(result):
                    raise UnsolvableError("The control is part of the figure.")
        except UnsolvableError:
            if not datum:
                raise
        else:
            break
    return epochs, [] if datum else [
        "The epochs cannot be adjusted free, so their fixed stations are taken to be stable."
    ]


def _measurements(result: Result) -> int:
    return int(np.sum(~np.isnan(result.observations.sd) & (result.observations.kind != "coordinate")))


def _form(epochs: list[Analysis]) -> tuple[list[str], Ints, _Form]:
    first, second = (epoch.result.stations for epoch in epochs)
    later = set(second.name)
    names = [name for name in first.name.tolist() if name in later]
    rows = [epoch.stations(names) for epoch in epochs]
    stations, axes = np.nonzero(
        np.logical_and(
            *(e.model.position(e.model.is_unknown)[own] for e, own in zip(epochs, rows, strict=True))
        )
    )
    if len(axes) > MOST_COORDINATES:
        raise UnsolvableError(
            f"The congruence test is limited to {MOST_COORDINATES:,} coordinates. Compare with --align "
            "instead."
        )
    d, cofactors, motions = np.zeros(len(axes)), np.zeros((len(axes),) * 2), []
    for sign, epoch, own in zip((-1, 1), epochs, rows, strict=True):
        slots, picks = 3 * own[stations] + axes, np.zeros((len(epoch.estimate.state), len(axes)))
        picks[slots, np.arange(len(axes))] = 1
        d, cofactors = d + sign * epoch.estimate.state[slots], cofactors + epoch.cofactors(picks)
        motions.append(epoch.estimate.datum.motions[slots])
    left, sizes, _ = np.linalg.svd(np.hstack(motions), full_matrices=False)
    # The epochs' motions differ only by the displacements.
    free = left[:, sizes > 1e-2 * sizes.max(initial=0)]
    if len(axes) <= free.shape[1]:
        raise UnsolvableError(
            f"The runs share too few stations for a congruence test{f': {named(names)}' if names else ''}. "
            "Use the same names in both epochs."
        )
    scale, projector = cofactors.trace() / len(axes), free @ free.T
    rest = np.eye(len(axes)) - projector
    weights = np.linalg.inv(rest @ cofactors @ rest + scale * projector) - projector / scale
    summaries = [epoch.result.summary for epoch in epochs]
    chi2, dof = sum(summary.chi2 for summary in summaries), sum(summary.dof for summary in summaries)
    is_estimated = dof and chi2 > 1e-6 * dof and epochs[0].result.settings.variance == "aposteriori"
    members = dict(grouped(stations))
    form = _Form(
        rest @ d,
        weights,
        list(members.values()),
        len(axes) - free.shape[1],
        *((chi2 / dof, dof) if is_estimated else (1.0, math.inf)),
    )
    return [names[station] for station in members], axes, form
