"""Second solutions: a station held by lengths alone, from nearly one line or plane, fits on both sides."""

from contextlib import suppress
from dataclasses import replace
from operator import attrgetter

import numpy as np

from adjust.columns import Bools, Floats, Ints, grouped
from adjust.errors import UnsolvableError
from adjust.methods.parametric import Estimate, iterate
from adjust.methods.problem import Problem
from adjust.model.equations import Model
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT, LETTERS
from adjust.start.pieces import joined_by
from adjust.statistics.distributions import critical_w
from adjust.wording import named

_SLIGHT = 0.1  # of its step: a reflection that changes no length by more may lead to another minimum
_APART, _ROUGH = 0.005, 1.0  # metres
_MOST_TRIALS = 24
_MOST_WORK = 200_000  # observations times trials
_WORTH_A_WORD = 200.0  # of chi-square


def on_lengths_alone(model: Model) -> Ints:
    """Return the new stations that no angle holds in plan, or that only slope distances hold in height."""
    o, count = model.observations, len(model.stations)
    is_length = np.isin(o.kind, (kinds.DISTANCE, kinds.SLOPE_DISTANCE))
    return np.flatnonzero(_open_axes(model).any(axis=1) & o.take(is_length).components(count)[:, 0])


def _open_axes(model: Model) -> Bools:
    o, count = model.observations, len(model.stations)
    sided = o.take(~np.isin(o.kind, (kinds.DISTANCE, kinds.SLOPE_DISTANCE, kinds.ZENITH))).components(count)
    sided[:, HEIGHT] |= o.take(o.kind == kinds.ZENITH).components(count)[:, HEIGHT]
    return np.asarray(model.position(model.is_unknown) & ~sided)


def with_best_side(problem: Problem, state: Floats) -> Problem:
    """Try the other side for each such station. Return the problem, started at the solution that holds.

    Where the observations cannot tell the sides apart, a station's rough position does.
    """
    model = problem.model
    trials = _trials(model, model.position(state))
    if not trials:
        return problem
    try:
        best = first = iterate(replace(problem, start=state), _silent)
    except UnsolvableError:
        return problem
    seconds: list[Estimate] = []
    budget = int(np.clip(_MOST_WORK // len(first.residuals), 2, _MOST_TRIALS))
    while trials and budget:
        budget, (stations, mirrored) = budget - 1, trials.pop(0)
        position = model.position(best.state).copy()
        position[stations] = mirrored
        with suppress(UnsolvableError):
            other = iterate(replace(problem, start=model.state(position)), _silent)
            if not any(_is_alike(other, seen) for seen in (best, *seconds)):
                if _prevails(problem, other, best):
                    best, other = other, best
                    trials = _trials(model, model.position(best.state))
                seconds.append(other)
    second = min(seconds, key=attrgetter("chi2"), default=None)
    if second is None or (best is first and second.chi2 > best.chi2 + _WORTH_A_WORD):
        return problem
    start = problem.start if best is first else best.state
    return replace(problem, start=start, warnings=(*problem.warnings, _warning(problem, best, second)))


def chosen_sides(problem: Problem, state: Floats) -> list[str]:
    """Name each station on just two distances whose start value chose its side from far off."""
    model, o = problem.model, problem.model.observations
    position, given = (p[:, 0] + 1j * p[:, 1] for p in (model.position(state), model.stations.position))
    stations = on_lengths_alone(model)
    moved = np.abs(position - given)
    notes = []
    for station in stations[moved[stations] > _ROUGH][:_MOST_TRIALS]:
        own = o.take((o.start == station) | (o.end == station))
        ends = np.unique(own.start + own.end - station)
        if len(ends) == 2 and (own.kind == kinds.DISTANCE).all():
            one, base = position[ends[0]], position[ends[1]] - position[ends[0]]
            other = one + base * np.conj((position[station] - one) / base)
            if moved[station] > _SLIGHT * abs(other - position[station]):
                notes.append(
                    f"Station {model.stations.name[station]} has a second solution, near N {other.real:.1f} "
                    f"E {other.imag:.1f}. Its start value chose, though that is {moved[station]:.1f} m off."
                )
    return notes


def _silent(stage: str) -> None:
    """The trials are no stage of their own."""


def _is_alike(one: Estimate, other: Estimate) -> bool:
    """The same solution, or its exact mirror image, between which the start values have chosen."""
    return bool(np.all(np.abs(one.residuals - other.residuals) < 0.01 * one.sd))


def _margin(problem: Problem, best: Estimate) -> float:
    """What chi-square must differ by to rule a solution out."""
    dof = len(best.residuals) - best.normals.size
    return critical_w(problem.model.selection.settings.significance) ** 2 * max(best.chi2 / max(dof, 1), 1)


def _prevails(problem: Problem, other: Estimate, best: Estimate) -> bool:
    gain = best.chi2 - other.chi2
    if abs(gain) > _margin(problem, min(best, other, key=attrgetter("chi2"))):
        return gain > 0
    model = problem.model
    here, there = model.position(best.state), model.position(other.state)
    moves = np.nan_to_num(np.abs(there - here))
    rough = np.where(moves > moves.max() / 2, model.stations.position, np.nan)
    if np.isnan(rough).all():
        return gain > 0
    return bool(np.nansum((rough - there) ** 2) < np.nansum((rough - here) ** 2))


def _trials(model: Model, position: Floats) -> list[tuple[Ints, Floats]]:
    """Return stations with their mirrored positions: each by itself, and then those that are neighbours."""
    if not len(candidates := on_lengths_alone(model)):
        return []
    o, axes, position = model.observations, _open_axes(model), np.nan_to_num(position)
    o = o.take(np.isin(o.kind, (kinds.DISTANCE, kinds.SLOPE_DISTANCE)) & (o.end != NONE))
    station, neighbour = np.concatenate([o.start, o.end]), np.concatenate([o.end, o.start])
    lines = position[neighbour] - position[station]
    lines[:, HEIGHT] += np.concatenate([lift := o.target_height - o.instrument_height, -lift])
    lines[np.tile(o.kind == kinds.DISTANCE, 2), HEIGHT] = 0
    steps, strain = _reflections(station, lines, axes)
    is_mirrored = np.isin(np.arange(len(position)), candidates) & (strain < _SLIGHT)
    is_mirrored &= np.linalg.norm(steps, axis=1) > _APART
    # On no more lengths than it has unknowns, a station's two solutions are exact: its start value chose.
    ties = np.bincount(
        np.unique(station * len(position) + neighbour) // len(position), minlength=len(position)
    )
    chosen = np.flatnonzero(is_mirrored & (ties > axes.sum(axis=1)))
    singles = [(np.array([row]), position[[row]] + steps[row]) for row in chosen[np.argsort(strain[chosen])]]

    between = is_mirrored[station] & is_mirrored[neighbour]
    label = joined_by(station[between], neighbour[between], len(position))
    groups = []
    for _, members in grouped(label[chosen]):
        own = chosen[members]
        anchors = position[np.setdiff1d(neighbour[np.isin(station, own)], own)] if len(own) > 1 else None
        if anchors is not None and len(anchors) > 1:
            common = axes[own].all(axis=0)
            offsets = (anchors - anchors.mean(axis=0)) * common
            normal = np.linalg.eigh(offsets.T @ offsets + np.diag(~common * 1e30))[1][:, 0]
            across = (position[own] - anchors.mean(axis=0)) * common @ normal
            groups.append((own, position[own] - 2 * np.outer(across, normal)))
    return [*groups, *singles]


def _reflections(station: Ints, lines: Floats, axes: Bools) -> tuple[Floats, Floats]:
    """Return each station's step to the other side of its neighbours, and how far lengths follow it."""
    count, squares = len(axes), np.maximum(np.sum(lines**2, axis=1), 1e-12)
    total = np.maximum(np.bincount(station, 1 / squares, count), 1e-300)
    centre, spread = np.zeros((count, 3)), np.zeros((count, 3, 3))
    np.add.at(centre, station, lines / (squares * total[station])[:, None])
    offsets = (lines - centre[station]) * axes[station]
    np.add.at(spread, station, offsets[:, :, None] * offsets[:, None, :] / squares[:, None, None])
    spread += (spread.trace(axis1=1, axis2=2) + 1)[:, None, None] * ~axes[:, :, None] * np.eye(3)
    normal = np.linalg.eigh(spread)[1][:, :, 0] * axes
    steps = 2 * np.sum(centre * normal, axis=1, keepdims=True) * normal
    changes, strain = np.linalg.norm(lines - steps[station], axis=1) - np.sqrt(squares), np.zeros(count)
    np.maximum.at(strain, station, np.abs(changes) / np.linalg.norm(steps, axis=1).clip(_APART)[station])
    return steps, strain


def _warning(problem: Problem, best: Estimate, second: Estimate) -> str:
    model = problem.model
    there = model.position(second.state)
    moves = np.linalg.norm(np.nan_to_num(there - model.position(best.state)), axis=1)
    row = int(moves.argmax())
    place = " ".join(
        f"{letter} {value:.2f}"
        for letter, value, known in zip(LETTERS, there[row], model.observed[row], strict=True)
        if known
    )
    is_open = second.chi2 - best.chi2 <= _margin(problem, min(best, second, key=attrgetter("chi2")))
    verdict = "The observations cannot tell which holds" if is_open else "The better one is given"
    return (
        f"There is a second solution for {named(model.stations.name[moves > moves.max() / 2], 4)}, "
        f"{moves.max():.2f} m away, with {model.stations.name[row]} near {place}. Chi-square is "
        f"{second.chi2:.1f} there and {best.chi2:.1f} here. {verdict}. Add an observation across the "
        "others, which nearly line up."
    )
