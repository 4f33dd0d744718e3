"""A target that is sighted again: in the other face, in a new round, or another point under its name."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from adjust.units import ARCSECOND, DEGREE, GON, wrap
from store.formats.instruments.polar.sightings import OTHER_MARK, SAME_MARK, SetUp, Shot, SpareNames
from store.formats.survey import Survey

_POINTING = 180 * ARCSECOND  # readings this close are the same, whatever the instrument's errors
_TURNED = DEGREE  # and beyond this they are not of one target on one circle
_REUSED = "another point under the same name"


def in_rounds(set_ups: list[SetUp], names: SpareNames, survey: Survey) -> list[SetUp]:
    """Return a set-up for each round, in which one name means one point."""
    _part_by_distance(set_ups, names, survey)
    return [each for set_up in set_ups for each in _rounds(set_up, names, survey)]


def _part_by_distance(set_ups: list[SetUp], names: SpareNames, survey: Survey) -> None:
    """From one station, one point has one distance. The name stays with the most shots, or the first."""
    points: defaultdict[tuple[str, str], list[list[Shot]]] = defaultdict(list)
    for each in set_ups:
        for shot in each.shots:
            if shot.target == each.station:
                shot.target = names.beside(shot.target)
                detail = f"kept apart as {shot.target}"
                survey.guess(shot.line, "a target under its station's name is another point", detail)
            elif flat := shot.flat:
                own = points[each.station, shot.target]
                same = next((shots for shots in own if abs((shots[0].flat or 0) - flat) <= OTHER_MARK), None)
                own.append([shot]) if same is None else same.append(shot)
    for (_, target), own in points.items():
        kept = max(own, key=len)
        for shots in own:
            if shots is not kept:
                name, gap = names.beside(target), abs((shots[0].flat or 0) - (kept[0].flat or 0))
                survey.guess(shots[0].line, _REUSED, f"{name}, {gap:.3f} m off line {kept[0].line}")
                for shot in shots:
                    shot.target = name


def _shift(before: Shot, now: Shot) -> float:
    return wrap((now.reading or 0) - (before.reading or 0))


def _roughly(angle: float, survey: Survey) -> str:
    return f"{angle / GON:.2f} gon" if survey.angles == "gon" else f"{angle / DEGREE:.2f}°"


def _slack(shot: Shot) -> float:
    return _POINTING + (SAME_MARK / shot.flat if shot.flat else 0)


def _rounds(set_up: SetUp, names: SpareNames, survey: Survey) -> Iterator[SetUp]:
    shots, current = set_up.shots, replace(set_up, shots=[])
    seen: dict[str, list[Shot]] = {}  # in this round, with a direction
    apart: defaultdict[str, list[Shot]] = defaultdict(list)  # by the name that they were recorded under
    for k, shot in enumerate(shots):
        if shot.direction is not None and (earlier := seen.get(shot.target)):
            _settle_the_face(earlier[0], shot, survey)
            shift = _shift(earlier[0], shot)
            later = (shots[j] for j in range(k + 1, len(shots)) if shots[j].target != shot.target)
            if abs(shift) <= _slack(shot):
                opens = _starts_again(current, earlier, next(later, None), seen)
                detail = ""
            else:
                witness = next((s for s in later if s.target in seen and s.direction is not None), None)
                opens = _was_turned(shot, witness, seen)
                detail = f"the circle is turned by {_roughly(shift, survey)}"
            if opens:
                survey.guess(shot.line, "a new round, with its own orientation", detail)
                yield current
                backsight = set_up.backsight and set_up.backsight._replace(circle=None)
                current, seen = SetUp(set_up.station, shot.line, set_up.place, backsight), {}
                apart.clear()
            elif abs(shift) > max(_TURNED, _slack(shot)) or abs(shift) * (shot.flat or 0) > OTHER_MARK:
                _keep_apart(shot, earlier[0], apart[shot.target], names, survey)
        current.shots.append(shot)
        if shot.direction is not None:
            seen.setdefault(shot.target, []).append(shot)
    yield current


def _settle_the_face(before: Shot, shot: Shot, survey: Survey) -> None:
    """Without a zenith angle only the half turn shows face two; and some writers take that turn out."""
    is_half_a_turn = math.pi - abs(_shift(before, shot)) <= _slack(shot)
    if is_half_a_turn and shot.zenith is None:
        shot.in_face_two = not shot.in_face_two
        survey.guess(shot.line, "a direction half a turn from the first is in the other face")
    elif is_half_a_turn and shot.in_face_two != before.in_face_two:
        shot.direction = ((shot.direction or 0) + math.pi) % math.tau
        shot.remark = "recorded half a turn from this"
        survey.guess(shot.line, "a direction was already turned to the other face")


def _starts_again(
    current: SetUp, earlier: list[Shot], following: Shot | None, seen: dict[str, list[Shot]]
) -> bool:
    """A target has both its faces, and comes again with another. Alone it only closes the round."""
    is_complete = len({shot.in_face_two for shot in earlier}) == 2
    # A round that ends on its first target, as one in two faces does, is followed by that at once.
    is_only_repeated = current.shots[-1] is earlier[-1] and earlier is not next(iter(seen.values()))
    return is_complete and not is_only_repeated and following is not None and following.target in seen


def _was_turned(shot: Shot, witness: Shot | None, seen: dict[str, list[Shot]]) -> bool:
    """The next other target that comes again decides. With none, a circle is set only on its backsight."""
    shift = _shift(seen[shot.target][0], shot)
    if witness:
        other = _shift(seen[witness.target][0], witness)
        turns = (0, math.pi) if witness.zenith is None else (0,)
        if any(
            abs(wrap(other - shift + turn)) <= min(_slack(shot) + _slack(witness), abs(shift) / 2)
            for turn in turns
        ):
            return True
        if any(abs(wrap(other + turn)) <= _slack(witness) for turn in turns):
            return False
    first = seen[shot.target][0]
    is_backsight = shot.target == next(iter(seen)) or abs(wrap(shot.reading or 0)) < _POINTING / 10
    is_same_point = not (shot.flat and first.flat) or abs(shot.flat - first.flat) <= SAME_MARK
    return is_backsight and is_same_point and abs(shift) > _TURNED


def _keep_apart(shot: Shot, first: Shot, others: list[Shot], names: SpareNames, survey: Survey) -> None:
    if twin := next((other for other in others if abs(_shift(other, shot)) <= _slack(shot)), None):
        shot.target = twin.target
        return
    shot.target = names.beside(shot.target)
    others.append(shot)
    angle = _roughly(abs(_shift(first, shot)), survey)
    survey.guess(shot.line, _REUSED, f"{shot.target}, {angle} off line {first.line}")
