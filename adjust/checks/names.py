"""Names that are likely misspelt or swapped."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from adjust.errors import TrigpointError
from adjust.model.gnss import by_record
from adjust.model.selection import Selection
from adjust.model.weights import Weights
from adjust.network import NONE, kinds
from adjust.run.gross import robust_fit
from adjust.run.minimum import problem_of
from adjust.run.mistakes.names import FITS, misfits_by_target
from adjust.wording import counted, listed

Doubt = dict[str, Any]

_LOOK_ALIKES = str.maketrans("oil", "011")
_LINE_NUMBER = re.compile(r"L(?=[0-9]+$)")  # a capital L is not mistaken for a 1
_MOST_DOUBTS = 200


def _doubt(text: str, stations: list[str], number: int | None = None) -> Doubt:
    return {"id": number, "stations": stations, "text": text}


def misspelt(selection: Selection) -> Iterator[Doubt]:
    """Yield names that differ only as slips do, unless an observation between them shows two marks."""
    o, names = selection.observations.take(selection.used), selection.stations.name.tolist()
    lines = {frozenset(pair) for pair in zip(o.start.tolist(), o.end.tolist(), strict=True)}
    partners = np.bincount(
        [station for line in lines for station in line if station >= 0], minlength=len(names)
    )
    alike: defaultdict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(names):
        alike[_essence(name)].append(row)
    pairs = {(rows[0], other) for rows in alike.values() for other in rows[1:]}
    # Numbered names differ by one digit all the time; so only a station that hangs is tried for other slips.
    index = {name: row for row, name in enumerate(names)}
    letters = {letter for name in names for letter in name if not letter.isdigit()}
    for row in np.flatnonzero((partners == 1) & ~selection.stations.given.any(axis=1))[: _MOST_DOUBTS * 10]:
        pairs |= {
            (index[slip], int(row))
            for slip in _slips(names[row], letters)
            if slip in index and partners[index[slip]] > 1
        }
    for one, other in sorted(pairs)[:_MOST_DOUBTS]:
        if frozenset((one, other)) not in lines and partners[one] + partners[other]:
            rare, usual = sorted((one, other), key=lambda row: partners[row])
            text = (
                f"{names[rare]}, joined to {counted(partners[rare], 'station')}, may be a misspelling of "
                f"{names[usual]}."
            )
            yield _doubt(text, [names[rare], names[usual]])


def _essence(name: str) -> str:
    """Drop case, leading zeros and punctuation, except between digits: 1.12 and 11.2 are two names."""
    if _LINE_NUMBER.match(name):
        return name
    bare = re.sub(r"(?<![0-9])[\W_]+|[\W_]+(?![0-9])", "", name.casefold()).translate(_LOOK_ALIKES)
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", re.sub(r"[\W_]+", ".", bare))


def _slips(name: str, letters: set[str]) -> set[str]:
    """Return the name with a letter dropped, added or changed, or two neighbours turned."""
    slips = set()
    for k in range(len(name) + 1):
        head, here, tail = name[:k], name[k : k + 1], name[k + 1 :]
        slips |= {head + letter + here + tail for letter in letters}
        if not here.isdigit():
            slips |= {head + letter + tail for letter in ("", *letters)}
        if not (here + tail[:1]).isdigit():
            slips.add(head + tail[:1] + here + tail[1:])
    # 1.2 and 12, or 1.21 and 12.1, are two numbers.
    slips = {slip for slip in slips if any(map(str.isalpha, name + slip))}
    return slips - {name} if len(name) > 2 else set()


def swapped(selection: Selection) -> Iterator[Doubt]:
    """Yield each observation that a robust fit finds grossly wrong, with the target that it would fit."""
    try:
        problem = problem_of(selection)
    except TrigpointError:
        return
    model, (state, errors) = problem.model, robust_fit(problem)
    o, sd = model.observations, Weights(model).sd(model.position(state))
    misclosures = model.linearise(state)[0]
    for row in np.flatnonzero(by_record(o, np.isfinite(errors)) & o.leads)[:_MOST_DOUBTS]:
        own = row + np.arange(3 if kinds.IS_GNSS[o.kind[row]] else 1)
        misfits = misfits_by_target(model, state, own) / sd[own].max()
        fitting = model.stations.name[np.argsort(misfits)[: min(3, int(np.sum(misfits < FITS)))]]
        is_signed = (kinds.IS_LINEAR | kinds.IS_GNSS)[o.kind[row]]
        lifts = kinds.IS_GNSS[o.kind[row]] * 2 * abs(o.target_height[row] - o.instrument_height[row])
        if is_signed and np.all(np.abs(misclosures[own] + 2 * o.value[own]) < FITS * sd[own] + lifts):
            remedy = "It would fit with from and to swapped, or the other sign."
        else:
            remedy = (
                f"It would fit the target {listed(fitting, last='or')}."
                if len(fitting)
                else "Check its names and digits."
            )
        stations = [model.stations.name[at[row]] for at in (o.start, o.end) if at[row] != NONE]
        yield _doubt(f"The {model.describe(row)} is far off. {remedy}", stations, int(o.id[row]))
