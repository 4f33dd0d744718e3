"""A target that is sighted again: in the other face, in a new round, or another point under its name."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from adjust.units import ARCSECOND, DEGREE, GON, MM, wrap
from store.formats.instruments.polar.sightings import OTHER_MARK, SAME_MARK, SetUp, Shot, SpareNames
from store.formats.survey import Survey

_NOISE = 30 * ARCSECOND
_POINTING = 180 * ARCSECOND  # readings this close are the same, whatever the instrument's errors
_TURNED = DEGREE  # and beyond this they are not of one target on one circle
_REUSED = "another point under the same name"


def in_rounds(set_ups: list[SetUp], names: SpareNames, survey: Survey) -> list[SetUp]:
    """Return a set-up for each round, in which one name means one point."""
    _part_by_distance(set_ups, names, survey)
    return [each for set_up in set_ups for each in _Rounds(set_up, names, survey)]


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
                same = next((shots for shots in own if _is_one_point(shots, shot, flat)), None)
                own.append([shot]) if same is None else same.append(shot)
    for (_, target), own in points.items():
        kept = max(own, key=len)
        for shots in own:
            if shots is not kept:
                name, gap = names.beside(target), abs((shots[0].flat or 0) - (kept[0].flat or 0))
                survey.guess(shots[0].line, _REUSED, f"{name}, {gap:.3f} m off line {kept[0].line}")
                for shot in shots:
                    shot.target = name


def _is_one_point(shots: list[Shot], shot: Shot, flat: float) -> bool:
    """The other face with the same angles is of the same point, however wrong its distance."""
    last, zeniths = shots[-1], [s.reduced("zenith") or 0 for s in (shots[-1], shot)]
    is_pair = (
        last.in_face_two != shot.in_face_two
        and max(abs(_shift(last, shot)), abs(zeniths[0] - zeniths[1])) <= _POINTING
    )
    return is_pair or abs((shots[0].flat or 0) - flat) <= OTHER_MARK


def _shift(before: Shot, now: Shot) -> float:
    return wrap((now.reading or 0) - (before.reading or 0))


def _roughly(angle: float, survey: Survey) -> str:
    return f"{angle / GON:.3f} gon" if survey.angles == "gon" else f"{angle / DEGREE:.3f}°"


def _slack(shot: Shot) -> float:
    return _POINTING + (SAME_MARK / shot.flat if shot.flat else 0)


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


class _Rounds:
    """One set-up's rounds. In doubt a repeat stays in its round, where the adjustment flags it."""

    def __init__(self, set_up: SetUp, names: SpareNames, survey: Survey) -> None:
        self._set_up, self._names, self._survey = set_up, names, survey
        self._shots, self._round = set_up.shots, replace(set_up, shots=[])
        self._seen: dict[str, list[Shot]] = {}  # in this round, with a direction
        self._apart: defaultdict[str, list[Shot]] = defaultdict(list)  # by the name that they had
        self._last = {shot.target: k for k, shot in enumerate(self._shots)}
        firsts = {shot.target: k for k, shot in reversed(list(enumerate(self._shots)))}
        self._newest = max(firsts.values())  # the last shot to a target that is new

    def __iter__(self) -> Iterator[SetUp]:
        for k, shot in enumerate(self._shots):
            if shot.direction is not None and shot.target in self._seen and self._opens(k):
                yield self._round
                whole = self._set_up
                backsight = whole.backsight and whole.backsight._replace(circle=None)
                self._round, self._seen = SetUp(whole.station, shot.line, whole.place, backsight), {}
                self._apart.clear()
            self._round.shots.append(shot)
            if shot.direction is not None:
                self._seen.setdefault(shot.target, []).append(shot)
        yield self._round

    def _others_after(self, k: int) -> Iterator[Shot]:
        later = (self._shots[j] for j in range(k + 1, len(self._shots)))
        return (shot for shot in later if shot.target != self._shots[k].target and shot.direction is not None)

    def _opens(self, k: int) -> bool:
        """Say whether a repeat opens a round. If it is of another point, it gets another name."""
        shot, survey = self._shots[k], self._survey
        first = self._seen[shot.target][0]
        _settle_the_face(first, shot, survey)
        size = abs(shift := _shift(first, shot))
        is_turned, opens = size > _slack(shot), self._starts_again(k)
        if is_turned:
            is_far, is_zeroed = size > _TURNED, abs(wrap(shot.reading or 0)) < _NOISE
            agrees = self._next_repeat_agrees(k, shift)
            is_other = bool(shot.flat and first.flat and abs(shot.flat - first.flat) > SAME_MARK)
            if agrees is False or (
                not agrees and (is_other or (is_far and not is_zeroed and self._is_detail(k)))
            ):
                if is_far or (is_other and size * (shot.flat or 0) > OTHER_MARK):
                    self._keep_apart(shot, first, is_sure=agrees is False or is_other)
                return False
            is_meant = is_zeroed or (is_far and (bool(agrees) or k < self._newest))
            opens = is_meant or (bool(agrees) and (opens or not self._unclosed(k)))
        if opens:
            survey.guess(
                shot.line,
                "a new round, with its own orientation",
                f"the circle is turned by {_roughly(shift, survey)}" * is_turned,
            )
        if (is_turned or (opens and size > _NOISE + 3 * MM / (shot.flat or 100))) and (
            unclosed := self._unclosed(k)
        ):
            lines = "-".join(map(str, dict.fromkeys((unclosed[0].line, unclosed[-1].line))))
            detail = f"{shot.target} reads {_roughly(shift, survey)} off, so check line {lines}"
            survey.guess(
                shot.line, "the circle moved only after the shots before, which nothing shows", detail
            )
        return opens

    def _starts_again(self, k: int) -> bool:
        """A target has both its faces, and comes again with another. Alone it only closes the round."""
        earlier, following = self._seen[self._shots[k].target], next(self._others_after(k), None)
        is_complete = len({shot.in_face_two for shot in earlier}) == 2
        # A round that ends on its first target, as one in two faces does, is followed by that at once.
        is_only_repeated = self._round.shots[-1] is earlier[-1] and earlier is not next(
            iter(self._seen.values())
        )
        return (
            is_complete and not is_only_repeated and following is not None and following.target in self._seen
        )

    def _next_repeat_agrees(self, k: int, shift: float) -> bool | None:
        """Say whether the next other target that comes again is turned as much, or not at all."""
        if not (witness := next((s for s in self._others_after(k) if s.target in self._seen), None)):
            return None
        other = _shift(self._seen[witness.target][0], witness)
        turns = (0, math.pi) if witness.zenith is None else (0,)
        limit = min(_slack(self._shots[k]) + _slack(witness), abs(shift) / 2)
        if any(abs(wrap(other - shift + turn)) <= limit for turn in turns):
            return True
        return False if any(abs(wrap(other + turn)) <= _slack(witness) for turn in turns) else None

    def _is_detail(self, k: int) -> bool:
        """No circle is set on a point that is one of a running series of numbers."""
        shot, backsight = self._shots[k], self._set_up.backsight
        if shot.target in (next(iter(self._seen)), backsight and backsight.name):
            return False
        other = next(self._others_after(k), None) or self._round.shots[-1]
        one, two = (re.fullmatch(r"(.*?)([0-9]{1,9})", s.target) for s in (shot, other))
        return bool(one and two and one[1] == two[1] and abs(int(two[2]) - int(one[2])) <= len(self._seen))

    def _unclosed(self, k: int) -> list[Shot]:
        """Return the shots since this target's last one whose own targets never come again."""
        earlier = self._seen[self._shots[k].target][-1]
        since = list(takewhile(lambda shot: shot is not earlier, reversed(self._round.shots)))
        return [shot for shot in reversed(since) if self._last.get(shot.target, k) < k]

    def _keep_apart(self, shot: Shot, first: Shot, *, is_sure: bool) -> None:
        others = self._apart[shot.target]
        if twin := next((other for other in others if abs(_shift(other, shot)) <= _slack(shot)), None):
            shot.target = twin.target
            return
        shot.target = self._names.beside(shot.target)
        others.append(shot)
        detail = f"{shot.target}, {_roughly(abs(_shift(first, shot)), self._survey)} off line {first.line}"
        doubt = "" if is_sure else "; if the circle was turned instead, all later shots of that set are wrong"
        self._survey.guess(shot.line, _REUSED, detail + doubt)
