"""Set-ups that the file does not record, or records under another one's name."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise, product

from store.formats.instruments.polar.sightings import OTHER_MARK, SAME_MARK, Place, SetUp, Shot, SpareNames
from store.formats.survey import QuestionError, Survey

_PER_METRE = 1e-4  # of a sight, that its coordinates may be off by rounding and scale
_MOST_NAMESAKES = 30  # earlier ones that a station is held against
_HIGHEST_TRIPOD = 2.5  # metres


class _Marks:
    """Named places, by the square metre that they lie in."""

    def __init__(self) -> None:
        self._squares: defaultdict[tuple[int, int], list[tuple[complex, str, Place]]] = defaultdict(list)

    def add(self, name: str, place: Place | None) -> None:
        if place and (plan := place.plan) is not None:
            self._squares[round(plan.real), round(plan.imag)].append((plan, name, place))

    def at(self, plan: complex | None) -> tuple[str, Place] | None:
        if plan is None:
            return None
        squares = product(*({round(x - SAME_MARK), round(x + SAME_MARK)} for x in (plan.real, plan.imag)))
        near = [
            mark
            for north, east in squares
            for mark in self._squares[north, east]
            if abs(mark[0] - plan) < SAME_MARK
        ]
        return min(near, key=lambda mark: abs(mark[0] - plan))[1:] if near else None


def with_moves(
    set_ups: list[SetUp], known: Mapping[str, Place], first_name: str, names: SpareNames, survey: Survey
) -> list[SetUp]:
    """Return the set-ups, cut wherever the instrument moved, each under its station's name."""
    parts = [part for each in set_ups for part in _cut_by_coordinates(each)]
    marks = _Marks()
    for name, place in known.items():
        marks.add(name, place)
    for shot in (shot for each in parts for shot in each.shots):
        marks.add(shot.target, shot.own_place)
    for number, each in enumerate(parts):
        if not each.station:
            before = parts[number - 1].station if number else ""
            _name(each, marks, before, first_name, names, survey)
    return list(_apart_from_namesakes(parts, names, survey))


def _implied(shot: Shot) -> complex | None:
    """The station, if the instrument computed the target's coordinates with an oriented circle."""
    if shot.own_turn is not None:  # a file that ties each shot to its orientation omits no set-up
        return None
    plan, ahead = shot.own_place and shot.own_place.plan, shot.ahead
    return plan - ahead if isinstance(plan, complex) and ahead is not None else None


def _cut_by_coordinates(set_up: SetUp) -> Iterator[SetUp]:
    """The instrument has moved where two shots in a row put it at one other place."""
    telling = [(k, shot, at) for k, shot in enumerate(set_up.shots) if (at := _implied(shot)) is not None]
    part, start = set_up, 0
    for (k, shot, at), (_, following, next_at) in pairwise(telling):
        limit = SAME_MARK + _PER_METRE * max(shot.flat or 0, following.flat or 0)
        if abs(at - next_at) > limit:
            continue
        rise, own = shot.rise, shot.own_place
        height = None if rise is None or not own or own.height is None else own.height - rise
        place = Place(shot.line, at.real, at.imag, height)
        if (plan := part.plan) is None:
            part = replace(part, place=place)
        # A circle that is only turned gives other places too, but at the right distances.
        elif abs(at - plan) > limit and any(
            abs(abs(where + (one.ahead or 0) - plan) - (one.flat or 0)) > limit / 2
            for one, where in ((shot, at), (following, next_at))
        ):
            if k > start:
                yield replace(part, shots=set_up.shots[start:k])
            elif part.station:
                continue  # its own record says where it stood, and the check reports the rest
            guess = f"by its coordinates it has moved {abs(at - plan):.3f} m"
            part, start = SetUp("", shot.line, place, guess=guess), k
    yield replace(part, shots=set_up.shots[start:])


def _name(set_up: SetUp, marks: _Marks, before: str, first: str, names: SpareNames, survey: Survey) -> None:
    if first and not before:
        set_up.station = first
    elif set_up.place and (found := marks.at(set_up.plan)):
        set_up.station, mark = found
        if set_up.guess and None not in (mark.height, set_up.place.height):
            _lower_onto(set_up, (set_up.place.height or 0) - (mark.height or 0), survey)
        detail = f"{set_up.guess or 'its coordinates are given'}, and stands on {set_up.station}"
        survey.guess(set_up.line, "a set-up that is not named", detail)
    elif before:
        set_up.station = names.beside(before)
        detail = f"{set_up.guess or 'it has other coordinates'}; rename or merge {set_up.station}"
        survey.guess(set_up.line, "a set-up that is not named", detail)
    else:
        where = f"{survey.source}, line {set_up.shots[0].line}"
        cause = f"{where}: the file does not say at which station this was observed."
        raise QuestionError(cause, "station", {})
    marks.add(set_up.station, set_up.place)


def _lower_onto(set_up: SetUp, gap: float, survey: Survey) -> None:
    """The instrument height in force is the last set-up's, but the mark's height tells the new one."""
    height = round((set_up.shots[0].instrument_height or 0) + gap, 3)
    if abs(gap) > 0.003 and 0 <= height <= _HIGHEST_TRIPOD and set_up.place:
        for shot in set_up.shots:
            shot.instrument_height = (shot.instrument_height or 0) + round(gap, 3)
        set_up.place = set_up.place._replace(height=(set_up.place.height or 0) - round(gap, 3))
        survey.guess(set_up.line, "an instrument height, from the coordinates", f"{height:.3f} m")


def _apart_from_namesakes(set_ups: list[SetUp], names: SpareNames, survey: Survey) -> Iterator[SetUp]:
    """Some crews call every station 1."""
    earlier: dict[str, list[tuple[SetUp, dict[str, tuple[int, Shot]]]]] = {}  # with each target's last shot
    waiting = set_ups[::-1]
    while waiting:
        each = waiting.pop()
        stands = earlier.setdefault(each.station, [])
        there = next(
            (s for s in (*stands[:-_MOST_NAMESAKES:-1], *stands[:1]) if not _is_elsewhere(each, *s)), None
        )
        if there:
            each.station = there[0].station
        else:
            if stands:
                each.station = names.beside(each.station)
                survey.guess(
                    each.line, "another station under the same name", f"kept apart as {each.station}"
                )
            stands.append(there := (each, {}))
        seen = there[1]
        for k, shot in enumerate(each.shots):
            if k and _differs(shot, seen) and _has_moved(each.shots[k:], seen):
                waiting.append(SetUp(stands[0][0].station, shot.line, shots=each.shots[k:]))
                each.shots = each.shots[:k]
                break
            if shot.flat:
                seen[shot.target] = each.line, shot
        yield each


def _differs(shot: Shot, seen: Mapping[str, tuple[int, Shot]]) -> bool:
    before, now = seen[shot.target][1].flat if shot.target in seen else None, shot.flat
    return bool(before and now and abs(now - before) > SAME_MARK)


def _has_moved(shots: list[Shot], seen: Mapping[str, tuple[int, Shot]]) -> bool:
    """Two targets are seen again at other distances, yet as far from each other as they were."""
    again = (shot for shot in shots if shot.target in seen and shot.ahead)
    first = next(again, None)
    second = first and next((shot for shot in islice(again, 8) if shot.target != first.target), None)
    if not first or not second or not (_differs(first, seen) and _differs(second, seen)):
        return False
    (circle, one), (same_circle, other) = seen[first.target], seen[second.target]
    if circle != same_circle or one.ahead is None or other.ahead is None:
        return False
    if abs((first.flat or 0) - (other.flat or 0)) + abs((second.flat or 0) - (one.flat or 0)) < SAME_MARK:
        return False  # their names are swapped
    side = abs((first.ahead or 0) - (second.ahead or 0))
    farthest = max(abs((new.flat or 0) - (old.flat or 0)) for new, old in ((first, one), (second, other)))
    return farthest > OTHER_MARK and abs(side - abs(one.ahead - other.ahead)) < SAME_MARK


def _is_elsewhere(set_up: SetUp, namesake: SetUp, seen: Mapping[str, tuple[int, Shot]]) -> bool:
    common = [shot for shot in set_up.shots if shot.flat and shot.target in seen]
    if _has_moved(common, seen):
        return True
    # Coordinates of zero are those of an instrument that was told none.
    has_other_place = bool(set_up.plan and namesake.plan and abs(set_up.plan - namesake.plan) > OTHER_MARK)
    return has_other_place and 2 * sum(_differs(shot, seen) for shot in common) >= len(common)
