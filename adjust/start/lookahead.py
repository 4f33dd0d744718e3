"""Choose between the solutions of a station by following each until a figure closes."""

from collections import ChainMap, Counter, deque
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from adjust.start.frame import Frame
from adjust.start.hints import Hints
from adjust.start.loci import clearly_worse

_MOST_STEPS = 24
_MOST_TRIALS = 256


class _Trial(NamedTuple):
    frame: Frame
    cost: float


def grow_fully(frame: Frame, reached: Iterable[int], hints: Hints | None = None) -> list[int]:
    """Grow a frame as far as the observations, or rough positions, decide. Return the ambiguous stations."""
    pending, stuck, progress = deque(frame.grow(reached)), list[int](), False
    while pending or (progress and stuck):
        if not pending:
            pending, stuck, progress = deque(dict.fromkeys(stuck)), [], False
        if (station := pending.popleft()) in frame.points:
            continue
        if decided := _decided(frame, station) or _hinted(frame, station, hints or Hints()):
            pending.extend(frame.grow(frame.place(decided)))
            progress = True
        if station not in frame.points:
            stuck.append(station)
    return list(dict.fromkeys(stuck))


def _hinted(frame: Frame, station: int, hints: Hints) -> dict[int, complex]:
    """Choose by the station's own rough position, or by those of the stations that follow from it."""
    if not (fix := (loci := frame.loci(station)).fix()):
        return {}
    solutions = [position for position, _ in fix.positions]
    sight = loci.nearest(solutions[0])
    chosen = hints.choice(station, solutions, sight)
    if hints.is_wary and (chosen is None or not hints.confirms(station, chosen, sight)):
        votes = [_support(frame, station, position, hints, sight) for position in solutions]
        if votes.count(max(votes)) == 1 and max(votes):
            chosen = solutions[votes.index(max(votes))]
    return {} if chosen is None else {station: chosen}


def _support(frame: Frame, station: int, position: complex, hints: Hints, sight: float) -> int:
    added: dict[int, complex] = {}
    fork = replace(frame.fork(), points=ChainMap(added, frame.points))
    fork.grow(fork.place({station: position}))
    return sum(hints.confirms(other, point, sight) for other, point in added.items())


def _decided(frame: Frame, first: int) -> dict[int, complex]:
    """Return the positions on which all solutions that survive agree, as soon as there are any."""
    trials, tried = [_Trial(frame, 0.0)], list[int]()
    candidates = {first: None}
    while candidates and len(tried) < _MOST_STEPS and len(trials) <= _MOST_TRIALS:
        # The station with the most ties closes a figure soonest.
        ties = Counter({s: sum(n in trials[0].frame.points for n in frame.links[s]) for s in candidates})
        station = ties.most_common(1)[0][0]
        del candidates[station]
        fixes = [trial.frame.loci(station).fix() for trial in trials]
        if not any(fixes):
            continue
        extended = []
        for trial, fix in zip(trials, fixes, strict=True):
            for position, cost in fix.positions if fix else ():
                fork = trial.frame.fork()
                candidates |= dict.fromkeys(fork.place({station: position}))
                extended.append(_Trial(fork, trial.cost + cost))
        least = min(trial.cost for trial in extended)
        trials = [trial for trial in extended if not clearly_worse(trial.cost, least)]
        tried.append(station)
        candidates = {s: None for s in candidates if s not in trials[0].frame.points}
        if agreed := {
            s: trials[0].frame.points[s]
            for s in tried
            if len({trial.frame.points[s] for trial in trials}) == 1
        }:
            return agreed
    return {}
