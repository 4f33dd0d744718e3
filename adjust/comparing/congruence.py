"""The congruence test of two epochs (Pelzer): first the reference stations, then the others against them."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from adjust.columns import Bools, Ints
from adjust.comparing.causes import Input
from adjust.comparing.epochs import Epochs, free_epochs
from adjust.comparing.form import Displacement, Form, Unit
from adjust.comparing.reference import (
    Search,
    by_station,
    reference_coordinates,
    rival_choices,
    searched,
    step,
)
from adjust.methods.solution import Progress
from adjust.network.records import AXES, HEIGHT
from adjust.result import Result
from adjust.result.sheets import COUNT, NUMBER, ROUGH_ANGLE, SMALL_LENGTH, Heading, Sheet
from adjust.run.analysis import is_least_squares
from adjust.settings import Settings
from adjust.statistics.distributions import critical_ratio
from adjust.statistics.ellipses import ellipses
from adjust.wording import Note, counted, listed, named

_STEPS = [
    Heading("among", "among"),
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
    Heading("reference", ""),
    *(Heading(f"sd_{axis}", "", SMALL_LENGTH) for axis in AXES),
]


@dataclass(frozen=True)
class Congruence:
    """Whether the epochs have one shape, and which stations moved. It `holds` only for independent epochs.

    `held` are those of the `reference` stations that agree. `basis` says in words what the displacements
    are counted from.
    """

    congruent: bool
    holds: bool
    moved: list[str]
    steps: Sheet
    displacements: Sheet
    warnings: list[str]
    reference: list[str]
    held: list[str]
    basis: str


def congruence(
    inputs: tuple[Input, Input],
    results: tuple[Result, Result],
    progress: Progress,
    reference: Collection[str] = (),
) -> Congruence:
    """Adjust both epochs free, find the reference stations that held, and test the others against them."""
    epochs, warnings = free_epochs(inputs, results, progress)
    settings, unit = results[0].settings, _unit(epochs)
    everything = np.ones(len(epochs.axis), bool)
    candidates, notes = reference_coordinates(epochs, reference)
    search = searched(epochs, candidates, unit, settings, progress)
    steps = search.steps
    if search.undecided and not candidates.all():
        notes.append(
            f"The reference {named(set(epochs.station[candidates]))} disagree, and are too few to tell "
            "which moved. The stable stations were sought among all."
        )
        search = searched(epochs, everything, unit, settings, progress)
        steps = steps + search.steps
    elif not candidates.all() and (rivals := rival_choices(search, unit, settings)):
        search, note = _simplest(search, rivals, unit, settings)
        steps, notes = search.steps, [*notes, note]

    form = Form(search.epochs, everything).in_datum_of(search.held)
    if not candidates.all():
        steps = [step(form, everything, unit, settings, "all", ""), *steps]
    stations, rows = by_station(epochs, everything), list[dict[str, Any]]()
    entries = form.against(search.held, list(stations.values()))
    for (name, own), entry in zip(stations.items(), entries, strict=True):
        stands_out = unit.excess(entry.gain, entry.rank, settings.significance) > 1
        moved = (search.candidates & ~search.held)[own].any() or (stands_out and not search.held[own].all())
        row = _displacement(name, epochs.axis[own], entry, unit, settings.significance)
        verdict = "moved" if moved else "stable" if entry.rank else "datum"
        rows.append(
            row | {"moved": bool(moved), "verdict": verdict, "reference": bool(candidates[own].any())}
        )
    unchecked = [name for (name, own), e in zip(stations.items(), entries, strict=True) if e.rank < len(own)]

    shared = len(_used_ids(results[0]) & _used_ids(results[1]))
    held = list(by_station(epochs, search.held))
    basis = _basis(search, held)
    scaling = (
        "a priori" if math.isinf(unit.dof) else f"a posteriori (pooled variance factor {unit.factor:.3f})"
    )
    level = f"{100 * (1 - settings.significance):g} %"
    regions = listed(
        dict.fromkeys("±H" if axis == HEIGHT else "the ellipse a, b" for axis in sorted(set(epochs.axis)))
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
            f"Against {basis}. Confidence of {regions}: {level}; {scaling}.",
        ),
        warnings=[
            *_dependence(shared),
            *warnings,
            *notes,
            *_doubts(search, unchecked),
            *(_alternative(search, rows, unit, settings, progress) if unchecked else ()),
            *_of_the_epochs(epochs, results),
        ],
        reference=list(by_station(epochs, candidates)),
        held=held,
        basis=basis,
    )


def _simplest(search: Search, rivals: list[Bools], unit: Unit, settings: Settings) -> tuple[Search, str]:
    """Noise must not choose among reference stations that agree equally well. The other stations do."""
    epochs, everything = search.epochs, np.ones_like(search.held)
    form, stations = Form(epochs, everything), list(by_station(epochs, everything).values())

    def movements(held: Bools) -> int:
        entries = form.against(held, stations)
        return sum(unit.excess(entry.gain, entry.rank, settings.significance) > 1 for entry in entries)

    def aside(held: Bools) -> list[str]:
        return sorted(set(epochs.station[search.candidates & ~held]))

    best, second, *_ = sorted([search.held, *rivals], key=movements)
    if best is not search.held:
        back = sorted(set(aside(search.held)) - set(aside(best)))
        change = f"{listed(aside(best))}, but with {listed(back)}"
        last = step(Form(epochs, search.candidates), best, unit, settings, "reference", change)
        search = search._replace(held=best, steps=[*search.steps, last])
    return search, (
        f"The reference stations also agree if {named(aside(second))} moved instead of "
        f"{listed(aside(best))}. The choice that moves the fewest stations is taken."
    )


def _fits(epochs: Epochs) -> list[tuple[float, int]]:
    """Return the variance factor and the redundancy of each epoch that has any."""
    summaries = (epoch.result.summary for epoch in epochs.each)
    return [(s.sigma0_ratio**2, s.dof) for s in summaries if s.sigma0_ratio is not None]


def _unit(epochs: Epochs) -> Unit:
    fits = _fits(epochs)
    chi2, dof = sum(factor * dof for factor, dof in fits), sum(dof for _, dof in fits)
    is_wanted = any(epoch.result.summary.variance == "aposteriori" for epoch in epochs.each)
    return Unit(chi2 / dof, dof) if is_wanted and chi2 > 1e-6 * dof else Unit()


def _basis(search: Search, held: list[str]) -> str:
    if search.epochs.taken_as_stable:
        return f"the fixed {named(search.epochs.taken_as_stable, 4)}"
    if not held:
        return "the frame of the observed coordinates"
    return named(held, 4) if len(held) <= 5 else f"the {len(held):,} stations that held"


def _doubts(search: Search, unchecked: list[str]) -> Iterator[str]:
    names = search.epochs.station
    tried, held = len(set(names[search.candidates])), len(set(names[search.held]))
    if search.undecided or (2 * held <= tried and search.epochs.motions().size):
        which = "stations" if search.candidates.all() else "reference stations"
        yield f"Half of the {which} or more do not agree, so the choice of the stable ones is doubtful."
    if unchecked:
        yield (
            f"Too few reference stations held to check {named(unchecked)} in every direction. A movement "
            "there would show as one of the other stations."
        )


def _alternative(
    search: Search, rows: list[dict[str, Any]], unit: Unit, settings: Settings, progress: Progress
) -> Iterator[str]:
    """Say so if a reference station that could not be checked would explain the data with fewer movements."""
    if (moved := sum(row["moved"] for row in rows)) < 2 or search.candidates.all():
        return
    other = searched(search.epochs, np.ones_like(search.held), unit, settings, progress)
    instead = set(search.epochs.station[~other.held])
    if len(instead) < moved and (search.held & ~other.held).any():
        yield f"The epochs also agree if only {named(instead)} moved. Try other reference stations."


def _used_ids(result: Result) -> set[int]:
    o = result.observations
    return set(o.id[~np.isnan(o.sd) & (o.id > 0)].tolist())


def _dependence(shared: int) -> Iterator[str]:
    if shared:
        yield (
            f"The runs share {counted(shared, 'observation')}, so they are not independent and the "
            "test does not hold. Compare runs of one epoch each."
        )


def _of_the_epochs(epochs: Epochs, results: tuple[Result, Result]) -> Iterator[str]:
    """Blunders are those of the free epochs: control that moved flags good observations in a tied run."""
    if flagged := sum(int(epoch.result.observations.flagged.sum()) for epoch in epochs.each):
        yield (
            f"The runs have {counted(flagged, 'flagged observation')}. A blunder can hide a movement, or "
            "look like one."
        )
    elif len(fits := sorted(_fits(epochs))) == 2:
        (low, low_dof), (high, high_dof) = fits
        if high > max(low, 1e-6) * critical_ratio(high_dof, results[0].settings.significance / 2, low_dof):
            yield (
                f"The epochs fit their weights unequally (ratios {math.sqrt(low):.2f} and "
                f"{math.sqrt(high):.2f}), so the test is approximate. Reweight one of them."
            )
    if len(surfaces := dict.fromkeys(_surface(result.settings) for result in results)) > 1:
        yield (
            f"The runs' distances lie {' and '.join(surfaces)}, and the difference of scale can look like a "
            "movement. Use the same reduce.to and crs in both."
        )
    if len({result.settings.curvature for result in results}) > 1 and all(
        "zenith" in result.observations.kind for result in results
    ):
        yield "Only one run has curvature=on, which can look like a movement in height. Use the same in both."
    if not all(is_least_squares(result.settings) for result in results):
        yield Note("The test adjusts all orders of an epoch jointly, whatever orders.model says.")


def _surface(settings: Settings) -> str:
    surfaces = {"grid": f"on the grid {settings.crs}", "ellipsoid": "on the ellipsoid"}
    return surfaces.get(settings.reduce_to, "on the ground")


def _displacement(
    name: str, axes: Ints, entry: Displacement, unit: Unit, significance: float
) -> dict[str, Any]:
    limit = critical_ratio(entry.rank, significance, unit.dof) if entry.rank else None
    moves, covariance = np.full(3, np.nan), np.full((1, 3, 3), np.nan)
    moves[axes], covariance[0][np.ix_(axes, axes)] = entry.shift, entry.cofactors * unit.factor
    region = covariance * entry.rank * (limit or 0)
    major, minor, azimuth = (float(values[0]) for values in ellipses(region))
    figures = {
        **{f"d_{axis}": move for axis, move in zip(AXES, moves, strict=True)},
        "shift": np.hypot(*moves[:2]),
        "towards": np.arctan2(moves[1], moves[0]) % math.tau,
        "major": major,
        "minor": minor,
        "azimuth": azimuth,
        "height_limit": np.sqrt(np.abs(region[0, HEIGHT, HEIGHT])),
        **{f"sd_{axis}": np.sqrt(np.abs(covariance[0, k, k])) for k, axis in enumerate(AXES)},
    }
    values = {key: None if math.isnan(value) else float(value) for key, value in figures.items()}
    return {"station": name, **values, "test": unit.test(entry.gain, entry.rank), "limit": limit}
