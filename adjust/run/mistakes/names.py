"""Wrong names, and control that is far off. Too large for a linear test, each is tried on a robust fit."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adjust.columns import Bools, Floats, Ints, grouped
from adjust.errors import UnsolvableError
from adjust.methods.parametric import iterate
from adjust.methods.problem import Problem
from adjust.model.equations import SHORTEST_SIGHT, Model
from adjust.model.gnss import by_record
from adjust.model.selection import Selection
from adjust.model.weights import Weights
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT
from adjust.run.gross import GROSS, robust_fit
from adjust.run.minimum import problem_of, reduced_minimum
from adjust.run.mistakes import groups

FITS = 30.0  # standard deviations; the robust fit's stations are themselves a little off
OTHER_MARK, SAME_MARK = 0.5, 0.05  # metres

_SAME_HEIGHT = 0.005  # metres
_OF_A_MARK = ("position", "sd", "geographic", "geocentric")
_MOST_NAMES, _MOST_SIGHTS, _MOST_SET_UPS = 4, 12, 3


class Renaming(NamedTuple):
    """Rows of the selection whose `station` was really `other`, or with NONE a mark that has no name.

    For control it is the station itself that lies elsewhere: given less observed is its `offset`.
    """

    scope: str  # set-up, sight or station
    rows: Ints
    station: int
    other: int
    apart: float  # metres between the two marks
    offset: tuple[float, ...] = ()  # in north and east, or in height


class Renamed(NamedTuple):
    """The problem with these names mended, and a state that no gross error has bent."""

    renamings: list[Renaming]
    problem: Problem
    state: Floats


def with_names_mended(selection: Selection, problem: Problem, first: Renaming | None = None) -> Renamed:
    """Mend the wrong names, after a `first` that is suspected already, if that fits."""
    known = [placed] if first and (placed := _placed(selection, first)) else []
    refuted, count = set[tuple[str, int]](), len(selection.stations)
    while True:
        renamings, mended, state = _mended(selection, problem, known, refuted)
        # While another mistake bent the figure, a sound set-up may have seemed to stand elsewhere.
        position, false = mended.model.position(state), set()
        marks = [k for k, each in enumerate(renamings) if each.other == NONE and not each.offset]
        for new, k in enumerate(marks, count):
            each, axes = renamings[k], _compared_axes(mended.model.observed[new])
            if (apart := float(np.linalg.norm((position[new] - position[each.station])[axes]))) < SAME_MARK:
                false.add((each.scope, each.station))
            elif apart > OTHER_MARK:
                renamings[k] = each._replace(apart=apart)
        if not false - refuted:
            return Renamed(renamings, mended, state)
        refuted |= false
        known = [each for each in renamings if each.other < count]


def _compared_axes(observed: Bools) -> slice:
    """A wrong height of an instrument makes no other mark, so heights count only in levelling."""
    return slice(0, HEIGHT) if observed[0] else slice(HEIGHT, None)


def _mended(
    selection: Selection, problem: Problem, known: list[Renaming], refuted: set[tuple[str, int]]
) -> Renamed:
    """Mend the name that explains the most gross errors, and look again."""
    renamings: list[Renaming] = []
    count, trials = len(selection.stations), 0
    waiting = [each for each in known if each.other != NONE or (each.scope, each.station) not in refuted]
    while True:
        trials += 1
        state, errors = robust_fit(problem)
        gross = by_record(problem.model.observations, np.isfinite(errors))
        if waiting:
            offers = [(1, waiting.pop(0))]
        else:
            offers = [*_sights(problem.model, state, gross), *_of_stations(selection, problem.model, gross)]
        offers = [
            (n, each) for n, each in offers if each.other != NONE or (each.scope, each.station) not in refuted
        ]
        if not offers or len(renamings) == _MOST_NAMES or trials > _MOST_SIGHTS:
            return Renamed(renamings, problem, state)
        best = max(
            offers,
            key=lambda offer: (offer[0], bool(offer[1].offset), offer[1].other != NONE, -len(offer[1].rows)),
        )[1]
        try:
            problem = problem_of(selection := _renamed(selection, best))
        except UnsolvableError:
            return Renamed(renamings, problem, state)
        marks = [k for k, each in enumerate(renamings) if each.other == NONE and not each.offset]
        same = [k for k, each in enumerate(renamings) if each.other == best.other != NONE]
        k = marks[best.other - count] if best.other >= count else same[0] if same else None
        if k is not None and (earlier := renamings[k]).station == best.station:  # the same two marks again
            rows = np.union1d(earlier.rows, best.rows)
            is_alike = (
                best.scope == earlier.scope and groups.IS_SIGHT[selection.observations.kind[rows]].all()
            )
            renamings[k] = earlier._replace(scope=best.scope if is_alike else "station", rows=rows)
            continue
        renamings.append(best)


def _renamed(selection: Selection, renaming: Renaming) -> Selection:
    o, stations, (_, rows, station, other, _, offset) = selection.observations, selection.stations, renaming
    if offset:
        return _freed(selection, station, slice(0, HEIGHT) if len(offset) == 2 else slice(HEIGHT, None))
    if other == NONE:
        other, both = len(stations), np.append(np.arange(len(stations)), station)
        stations, is_new = stations.take(both), (np.arange(len(both)) == other)[:, None]
        blank = {name: np.where(is_new, np.nan, getattr(stations, name)) for name in _OF_A_MARK}
        names = np.append(stations.name[:-1], f"{stations.name[station]}~{other}")
        stations = replace(
            stations, name=names, fixed=stations.fixed & ~is_new, datum=stations.datum & ~is_new, **blank
        )
        rough = None if selection.rough is None else selection.rough[both]
        selection = replace(
            selection, stations=stations, released=selection.released[both] & ~is_new, rough=rough
        )
    is_own = np.isin(np.arange(len(o)), rows)
    start, end, back = (np.where(is_own & (at == station), other, at) for at in (o.start, o.end, o.back))
    sets = np.where(
        (start != o.start) & (renaming.scope != "sight"), o.set + "~", o.set
    )  # apart from the other's own
    return replace(selection, observations=replace(o, start=start, end=end, back=back, set=sets))


def _sights(model: Model, state: Floats, gross: Bools) -> Iterator[tuple[int, Renaming]]:
    """Yield sights that fit another target, or that miss theirs both across and along; with their errors."""
    if not gross.any():
        return
    o, position, used = model.observations, model.position(state), np.flatnonzero(model.selection.used)
    sd, set_up = Weights(model).sd(position), groups.set_ups(o)[0]
    sight = groups.labels(np.where(set_up == NONE, -2 - groups.records(o), set_up), o.end)
    counts = np.bincount(sight, gross & (o.end != NONE))
    misclosures = model.linearise(state)[0]
    for number in np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_SIGHTS)]:
        own = np.flatnonzero(sight == number)
        rows = _wrong_rounds(o.kind[own], own, gross[own])
        tried = [
            rows[o.kind[rows] == kind][: 3 if kinds.IS_GNSS[kind] else 1] for kind in np.unique(o.kind[rows])
        ]
        tried = [rows[k : k + 1] for k in range(len(rows))] if o.kind[rows[0]] == kinds.VECTOR else tried
        ends = [(int(o.end[rows[0]]), False)] + [(int(o.start[rows[0]]), True)] * bool(
            set_up[rows[0]] == NONE
        )
        if {kinds.DIRECTION, kinds.ANGLE} & set(o.kind[rows]) and kinds.IS_LENGTH[o.kind[rows]].any():
            tried = [r for r in tried if o.kind[r[0]] != kinds.ZENITH]  # a height may be wrong as well
        behind = np.flatnonzero(gross & (set_up == set_up[rows[0]]) & (o.back == o.end[rows[0]]))
        whole = model.selection
        spoilt = groups.with_idle_rows(whole.observations, whole.used, used[rows], "name", "sight")
        named = np.append(spoilt, used[behind])
        for station, is_start in ends:
            misfits = np.max(
                [misfits_by_target(model, state, r, is_start=is_start) / sd[r].max() for r in tried], axis=0
            )
            best, second = np.argsort(misfits)[:2]
            # One value alone fits some station by chance, unless they are few and far between.
            is_telling = sum(map(len, tried)) > 1 or (misfits[best] < 5 and misfits[second] > 500)
            if misfits[best] < FITS and is_telling and best != station:
                apart = float(np.linalg.norm(np.nan_to_num(position[best] - position[station])))
                yield int(counts[number]), Renaming("sight", named, station, int(best), apart)
                break
        else:
            wrong = rows[gross[rows]]
            along, across = (
                wrong[kinds.IS_LENGTH[o.kind[wrong]]],
                wrong[np.isin(o.kind[wrong], (kinds.DIRECTION, kinds.ANGLE))],
            )
            if len(along) and len(across):
                length = o.value[along[0]]
                apart = abs(length + misclosures[along[0]] - length * np.exp(1j * misclosures[across[0]]))
                if apart > OTHER_MARK:
                    yield int(counts[number]), Renaming("sight", named, ends[0][0], NONE, float(apart))


def _wrong_rounds(kind: Ints, rows: Ints, gross: Bools) -> Ints:
    """A name may be wrong in some rounds only. The nth row of each kind belongs to the nth round."""
    round_of = np.zeros(len(rows), np.intp)
    for code, own in grouped(kind):
        round_of[own] = np.arange(len(own)) * (not groups.IS_ANTENNA[code])
    return rows[np.isin(round_of, round_of[gross])]


def _freed(selection: Selection, station: int, axes: slice) -> Selection:
    fixed, position = selection.stations.fixed.copy(), selection.stations.position.copy()
    fixed[station, axes], position[station, axes] = False, np.nan
    return replace(selection, stations=replace(selection.stations, fixed=fixed, position=position))


def _of_stations(selection: Selection, model: Model, gross: Bools) -> Iterator[tuple[int, Renaming]]:
    """Try the stations that most gross errors meet at, with the gross errors elsewhere left out."""
    o = model.observations
    lines = np.unique(np.column_stack([o.start, o.end])[gross & (o.end != NONE)], axis=0)
    blame = np.bincount(lines.ravel(), minlength=len(model.stations))
    for station in np.argsort(-blame, kind="stable")[: min(np.sum(blame > 1), _MOST_SET_UPS)].tolist():
        is_near = (o.start == station) | (o.end == station) | (o.back == station)
        aside = np.zeros(len(selection.used), bool)
        aside[model.selection.used] = gross & ~is_near
        rest, is_gross = selection.without(aside), np.zeros(len(aside), bool)
        is_gross[model.selection.used] = gross
        found = [*_far_control(rest, station), *_moved_set_ups(rest, station)]
        for renaming in found or _second_marks(rest, station, is_gross):
            yield int(np.sum(gross & is_near)), renaming


def _fitted(selection: Selection, stations: tuple[int, ...], limit: float = GROSS / 2) -> Floats | None:
    """Return the adjusted positions, if the observations of these stations then fit."""
    with suppress(UnsolvableError):
        problem, found = reduced_minimum(selection, iterate, _silent)
        model, o = problem.model, problem.model.observations
        sizes = np.abs(found.residuals / found.sd)[np.isin(o.start, stations) | np.isin(o.end, stations)]
        if len(sizes) and np.quantile(sizes, 0.9) < limit:
            return np.where(model.observed | model.stations.fixed, model.position(found.state), np.nan)
    return None


def _far_control(selection: Selection, station: int) -> Iterator[Renaming]:
    o, stations = selection.observations, selection.stations
    if not stations.fixed[station].any():
        return
    plan, height = slice(0, HEIGHT), slice(HEIGHT, None)
    rows = np.flatnonzero(selection.used & ((o.start == station) | (o.end == station) | (o.back == station)))
    for axes in (plan, height, slice(None)):  # the only fixed height, say, cannot be let go
        if (position := _fitted(_freed(selection, station, axes), (station,))) is not None:
            gaps = np.nan_to_num(stations.position[station] - position[station]) * stations.fixed[station]
            offset = max(gaps[plan], gaps[height], key=lambda own: float(np.linalg.norm(own)))
            if (apart := float(np.linalg.norm(offset))) > OTHER_MARK:
                yield Renaming("station", rows, station, NONE, apart, tuple(offset.tolist()))
                return


def _moved_set_ups(selection: Selection, station: int) -> Iterator[Renaming]:
    """Yield set-ups that fit well once they are a station of their own, somewhere else."""
    set_up = groups.set_ups(selection.observations)
    is_own = (selection.observations.start == station) & (set_up[0] != NONE)
    choices = {tuple(np.flatnonzero(keys == key)) for keys in set_up for key in np.unique(keys[is_own])[:4]}
    for rows in sorted(choices, key=len):
        if renaming := _placed(selection, Renaming("set-up", np.array(rows), station, NONE, 0.0)):
            yield renaming


def _second_marks(selection: Selection, station: int, gross: Bools) -> Iterator[Renaming]:
    """Yield observations at both ends of which a name stands for one other mark.

    They are those with gross errors, or else a set-up with the sights back to it.
    """
    o, visits = selection.observations, groups.set_ups(selection.observations)[1]
    is_from, is_to = o.start == station, (o.end == station) | (o.back == station)
    # A set-up may sight both marks, so there each pointing goes by itself.
    sight = groups.labels(visits, o.end, o.back == station)
    pointing = groups.labels(sight, groups.turns(groups.labels(sight, o.kind)))
    unit = np.where(visits == NONE, -1 - groups.records(o), np.where(is_from, 2 * visits + 1, 2 * pointing))
    choices = [(is_from | is_to) & np.isin(unit, unit[gross & (is_from | is_to)])]
    if len(own := np.unique(visits[is_from & (visits != NONE)])) > 1:
        for visit in own[::-1][:2]:
            sighted = np.append(o.end[visits == visit], o.back[visits == visit])
            choices.append((visits == visit) | (is_to & np.isin(o.start, sighted)))
    for is_chosen in choices:
        rows = np.flatnonzero(is_chosen & selection.used)
        neighbours = np.unique(np.where(is_from, o.end, o.start)[rows])
        ties = groups.labels(np.where(is_from, o.end, o.start)[rows], o.kind[rows], o.axis[rows])
        freedoms = kinds.touched_axes(o.kind[rows], o.axis[rows]).any(axis=0).sum()
        freedoms += np.any(is_from[rows] & (o.kind[rows] == kinds.DIRECTION))
        # Too few would fit a new station whatever is wrong with them.
        is_checked = len(neighbours) > 1 and ties.max() >= freedoms
        is_set_up = np.all(is_from[rows] & (visits[rows] != NONE))
        staying = np.flatnonzero((is_from | is_to) & selection.used & ~is_chosen)
        renaming = Renaming("station", rows, station, NONE, 0.0)
        if is_checked and len(staying) and not is_set_up and (placed := _placed(selection, renaming, FITS)):
            is_control = np.isfinite(selection.stations.position[station]).any()
            is_first = placed.other == NONE and not is_control and rows[0] < staying[0]
            yield placed._replace(rows=staying) if is_first else placed  # the earlier mark keeps the name
            return


def _placed(selection: Selection, renaming: Renaming, limit: float = GROSS / 2) -> Renaming | None:
    """Make the rows' station a new one, and say whether it then fits on a known mark or on none."""
    count, station = len(selection.stations), renaming.station
    if (position := _fitted(_renamed(selection, renaming), (station, count), limit)) is None:
        return None
    axes = _compared_axes(np.isfinite(position[count]))
    gaps = np.linalg.norm(position[:count, axes] - position[count, axes], axis=1)
    if not np.isfinite(gaps[station]):
        return None
    nearest, *others = np.argsort(gaps).tolist()
    is_known = gaps[nearest] < SAME_MARK and nearest != station
    if axes.start == HEIGHT:  # a height alone fits some benchmark by chance
        is_known &= gaps[nearest] < _SAME_HEIGHT and not gaps[others[0]] < OTHER_MARK
    if not is_known and gaps[station] <= OTHER_MARK:
        return None
    return renaming._replace(other=nearest if is_known else NONE, apart=float(gaps[station]))


def _silent(stage: str) -> None:
    """The trials are no stage of their own."""


def misfits_by_target(model: Model, state: Floats, rows: Ints, *, is_start: bool = False) -> Floats:
    """Return by how much one record would miss each station, had that been its target, or its start."""
    o, position = model.observations.take(rows), model.position(state)
    is_start |= bool(o.end[0] == NONE)
    staying = o.end[0] if is_start and o.end[0] != NONE else o.start[0]
    needs = kinds.touched_axes(o.kind, o.axis).any(axis=0)
    is_candidate = ~np.isnan(position[:, needs]).any(axis=1) & (np.arange(len(position)) != staying)
    is_candidate &= (model.observed | model.stations.fixed)[:, needs].any(axis=1)
    if not kinds.IS_LINEAR[o.kind[0]]:
        is_candidate &= np.abs(position - position[staying])[:, :HEIGHT].max(axis=1) > SHORTEST_SIGHT
    if model.selection.on_earth[model.selection.used][rows[0]]:
        is_candidate &= np.isin(np.arange(len(position)), model.placed)
    misfits, targets = np.full(len(position), np.inf), np.flatnonzero(is_candidate)
    if len(targets):
        tried, ends = o.take(np.tile(np.arange(len(o)), len(targets))), targets.repeat(len(o))
        tried = replace(tried, start=ends) if is_start else replace(tried, end=ends)
        settings = replace(model.selection.settings, estimate="")
        trial = Model(
            replace(
                model.selection,
                settings=settings,
                observations=replace(tried, unknowns=np.full(len(tried), "", object)),
                used=ends >= 0,
            )
        )
        misclosures = trial.linearise(trial.by_slot(position, state[model.slots[rows[0], -1]]))[0]
        misfits[targets] = np.abs(misclosures).reshape(-1, len(o)).max(axis=1)
    return misfits
