"""The reference stations: which they are, and which of them held."""

import math
from collections.abc import Collection, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from adjust.columns import Bools, Ints
from adjust.comparing.epochs import Epochs
from adjust.comparing.form import Form, Unit, open_coordinates
from adjust.errors import DataError
from adjust.methods.solution import Progress
from adjust.network.records import HEIGHT, LETTERS
from adjust.settings import Settings
from adjust.settings.lists import station_entries
from adjust.statistics.distributions import critical_ratio
from adjust.wording import counted, listed, named

_AS_LIKELY = 6.0  # a form that is larger by this many variance factors is 20 times less likely
_MOST_CHOICES = 500  # of stations to set aside that are all tried; beyond that, the worst one is added


class Search(NamedTuple):
    """The coordinates that held among the candidates. It is `undecided` if the last of them disagree."""

    epochs: Epochs
    candidates: Bools
    held: Bools
    steps: list[dict[str, Any]]
    undecided: bool


def by_station(epochs: Epochs, chosen: Bools) -> dict[str, Ints]:
    """Return the chosen coordinates of each station that has any."""
    found: dict[str, list[int]] = {}
    for row in np.flatnonzero(chosen).tolist():
        found.setdefault(epochs.station[row], []).append(row)
    return {name: np.array(rows, np.intp) for name, rows in found.items()}


def reference_coordinates(epochs: Epochs, reference: Collection[str]) -> tuple[Bools, list[str]]:
    """Return the coordinates of the named stations, or else of the control, completed to hold the datum."""
    chosen = _named(epochs, reference) if reference else epochs.control
    loose = open_coordinates(epochs.motions(), chosen)
    if not loose.any():
        return chosen, []
    is_height = epochs.axis == HEIGHT
    if reference and (loose & ~is_height).any() and (chosen & ~is_height).any():
        raise DataError(
            f"The reference {named(set(epochs.station[chosen]))} cannot hold the network: "
            f"{named(set(epochs.station[loose]), 4)} could still turn or shift. Name more of them."
        )
    if not chosen.any():
        return loose, []
    return chosen | loose, [
        f"The reference stations do not hold the {'heights' if is_height[loose].all() else 'positions'} of "
        f"{named(set(epochs.station[loose]), 4)}, so these serve as reference too. Name the stable ones."
    ]


def _named(epochs: Epochs, reference: Collection[str]) -> Bools:
    if isinstance(reference, str):
        reference = station_entries(reference)
    letters = dict(reference) if isinstance(reference, Mapping) else dict.fromkeys(reference, "")
    chosen = np.array(
        [
            name in letters and LETTERS[axis] in (letters[name] or LETTERS)
            for name, axis in zip(epochs.station, epochs.axis.tolist(), strict=True)
        ]
    )
    if unknown := letters.keys() - {*epochs.station[chosen], *epochs.taken_as_stable}:
        raise DataError(
            f"Both epochs must determine {named(unknown)} for a reference. Check the spelling, and any "
            "letters after a colon."
        )
    return chosen


def step(form: Form, held: Bools, unit: Unit, settings: Settings, among: str, without: str) -> dict[str, Any]:
    """Return the test of some coordinates among themselves, as a row."""
    square, rank = form.square(held)
    test, limit = unit.test(square, rank), critical_ratio(rank, 1 - settings.confidence, unit.dof)
    return {
        "among": among,
        "without": without,
        "stations": len(set(form.epochs.station[held])),
        "test": test,
        "limit": limit,
        "failed": test > limit,
    }


def searched(epochs: Epochs, candidates: Bools, unit: Unit, settings: Settings, progress: Progress) -> Search:
    """Set aside one station, then two and so on, until the rest agree."""
    form, stations = Form(epochs, candidates), by_station(epochs, candidates)
    aside, steps, change, undecided = set[str](), list[dict[str, Any]](), "", False

    def without(names: Collection[str]) -> Bools:
        held = candidates.copy()
        for name in names:
            held[stations[name]] = False
        return held

    def excess(gain: float, rank: int) -> float:
        return unit.excess(gain, rank, settings.significance)

    while True:
        progress(f"Testing {counted(len(stations) - len(aside), 'station')}")
        form = form.in_datum_of(held := without(aside))
        if not form.square(held)[1]:
            break
        steps.append(step(form, held, unit, settings, "all" if candidates.all() else "reference", change))
        rest = [name for name in stations if name not in aside]
        found = dict(zip(rest, form.against(held, [stations[name] for name in rest]), strict=True))
        worst = max(rest, key=lambda name: found[name].gain)
        stands_out = any(excess(entry.gain, entry.rank) > 1 for entry in found.values())
        if not (steps[-1]["failed"] or stands_out):
            break
        choice = aside | {worst}
        rivals = [name for name in rest if found[name].gain > (1 - 1e-6) * found[worst].gain]
        # Of two that only check each other, either may have moved.
        if not all(form.holds_datum(without(choice | {name})) for name in rivals):
            undecided = stands_out
            break
        # Two that moved can throw the blame on a third, so the one that looks worst need not be among them.
        if aside and math.comb(len(stations), len(choice)) <= _MOST_CHOICES:
            count = without(choice).sum()
            for names in combinations(stations, len(choice)):
                other = without(names)
                if other.sum() == count and form.holds_datum(other):
                    is_better = form.square(other)[0] < form.square(without(choice))[0] - 1e-3 * unit.factor
                    choice = set(names) if is_better else choice
        back = f", but with {listed(sorted(aside - choice))}" if aside - choice else ""
        aside, change = choice, listed(sorted(choice - aside)) + back
    # A station that was set aside may have looked bad only by chance, or through its neighbours.
    while aside:
        names_aside = sorted(aside)
        entries = form.against(without(aside), [stations[name] for name in names_aside])
        least, name = min((excess(e.gain, e.rank), n) for e, n in zip(entries, names_aside, strict=True))
        if least > 1:
            break
        aside.remove(name)
    return Search(form.epochs, candidates, without(aside), steps, undecided)


def rival_choices(search: Search, unit: Unit, settings: Settings) -> list[Bools]:
    """Return the other sets of as many candidates that agree about as well as those that held."""
    stations = by_station(search.epochs, search.candidates)
    count = len(by_station(search.epochs, search.candidates & ~search.held))
    if not count or math.comb(len(stations), count) > _MOST_CHOICES:
        return []
    form = Form(search.epochs, search.candidates)
    least, found = form.square(search.held)[0], []
    for names in combinations(stations, count):
        held = search.candidates.copy()
        held[np.concatenate([stations[name] for name in names])] = False
        if held.sum() == search.held.sum() and (held != search.held).any() and form.holds_datum(held):
            is_near = form.square(held)[0] < least + _AS_LIKELY * unit.factor
            if is_near and not step(form, held, unit, settings, "", "")["failed"]:
                found.append(held)
    return found
