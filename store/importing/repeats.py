"""Observations that a project has already."""

import re
from collections import Counter, defaultdict
from operator import attrgetter
from typing import NamedTuple

from adjust import Observation
from adjust.network.records import GEOCENTRIC, GNSS_KINDS
from adjust.wording import counted, listed, located
from store.formats.survey import QuestionError
from store.merging.sets import SetKey, set_key

CHOICES = {"skip": "add only the others", "add": "they were measured again"}

_whole = attrgetter("kind", "from_station", "to_station", "backsight", "component", "value")
_components = attrgetter(*GEOCENTRIC)
_KEPT_APART = re.compile(r"~[0-9]+$")


class Remainder(NamedTuple):
    """What is left to add, the label of each earlier set that some of it continues, and any warning."""

    observations: list[Observation]
    continued: dict[SetKey, str]
    warnings: list[str]


def _reading(o: Observation) -> object:
    """An RTK shot becomes NAME~2 once its file stores the name again, and is the same shot still."""
    if o.kind not in GNSS_KINDS:
        return _whole(o)
    return o.kind, *(_KEPT_APART.sub("", name) for name in o.stations), *_components(o)


def without_repeats(
    earlier: list[Observation], observations: list[Observation], source: str, answer: str
) -> Remainder:
    """A file saved anew, or downloaded again after more work, has other bytes but the same readings."""
    if not earlier or answer == "add":
        return Remainder(observations, {}, [])
    continued = _continued_sets(earlier, observations)
    unmatched, origin = Counter(map(_reading, earlier)), {_reading(o): o.source for o in earlier}
    repeated, new = list[Observation](), list[Observation]()
    for o in observations:
        # Every new set starts from the same zero, and needs it.
        may_repeat = not o.is_planned and (o.kind != "direction" or set_key(o) in continued)
        if may_repeat and unmatched[_reading(o)]:
            unmatched[_reading(o)] -= 1
            repeated.append(o)
        else:
            new.append(o)
    if not repeated:
        return Remainder(observations, {}, [])
    other, overlap = Counter(origin[_reading(o)] for o in repeated).most_common(1)[0]
    cause = (
        f"{located(source, repeated[0].line)}: {counted(len(repeated), 'observation')} of "
        f"{len(observations):,}, from here on, {'is' if len(repeated) == 1 else 'are'} already imported "
        f"from {other or 'the keyboard'}."
    )
    if answer == "skip" or not new:
        skipped = f"{cause} Skipped; --repeats add forces it."
        return Remainder(new, continued, [skipped, *_changed_since(earlier, repeated, source)])
    # A few equal values are chance: short lines do come out the same. Three components do not.
    is_most = overlap > 0.8 * min(len(observations), sum(o.source == other for o in earlier))
    if (overlap > 2 and is_most) or any(o.kind in GNSS_KINDS for o in repeated):
        raise QuestionError(cause, "repeats", CHOICES)
    return Remainder(observations, {}, [])


def _changed_since(earlier: list[Observation], repeated: list[Observation], source: str) -> list[str]:
    """Say what the file now rejects or renames, since an import changes no observation that is there."""
    twins = defaultdict[object, list[Observation]](list)
    for o in reversed(earlier):
        twins[_reading(o)].append(o)
    pairs = [(twins[_reading(o)].pop(), o) for o in repeated]
    used = [(old, o) for old, o in pairs if not old.rejected]
    warnings = []
    if gone := [f"id {old.id} ({o.rejected})" for old, o in used if o.rejected]:
        warnings.append(f"{source} rejects what the project still uses: {listed(gone)}. Reject it there too.")
    renamed = [f"id {old.id} as {'-'.join(o.stations)}" for old, o in used if old.stations != o.stations]
    if renamed:
        warnings.append(
            f"{source} has under other names what the project holds: {listed(renamed)}. If these are other "
            "marks, edit the observations' stations."
        )
    return warnings


def _continued_sets(earlier: list[Observation], observations: list[Observation]) -> dict[SetKey, str]:
    """A set is an earlier one if it has most of that one's readings, or has no others."""
    before, now = _direction_sets(earlier), _direction_sets(observations)
    at_station = defaultdict[str, list[SetKey]](list)
    for key in before:
        at_station[key[0]].append(key)
    continued = {}
    for key, readings in now.items():
        candidates = at_station[key[0]]
        best = max(candidates, key=lambda other: len(before[other] & readings), default=None)
        if best and (readings <= before[best] or 2 * len(before[best] & readings) > len(before[best])):
            continued[key] = best[-1]
            candidates.remove(best)
    return continued


def _direction_sets(observations: list[Observation]) -> dict[SetKey, set[object]]:
    sets = defaultdict[SetKey, set[object]](set)
    for o in observations:
        if o.kind == "direction":
            sets[set_key(o)].add(_reading(o))
    return sets
