"""Which visits of a level to one name are to one point.

Instruments number turning points anew in each line.
"""

import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from adjust.wording import listed, natural_key

START, TURN, END, SIDE = "start", "turn", "end", "side"

_SAME_MARK = 0.01  # metres within which numbered points must agree to be taken as one
_OTHER_MARK = 0.05  # metres beyond which named ones are taken as two
_MOSTLY = 0.75
_COUNTED = re.compile(r"([TW]P[-. ]?)?[0-9]*", re.IGNORECASE)  # 5, or TP5 for a turning point


class Visit(NamedTuple):
    """The staff standing on a point once: at a line's start or end, between, or to the side."""

    name: str
    role: str
    line: int

    @property
    def is_nameless(self) -> bool:
        """Whether the operator gave it no name."""
        return self.name in ("", "0")

    @property
    def is_numbered(self) -> bool:
        """Whether its name could be mere counting."""
        return _COUNTED.fullmatch(self.name) is not None


class _Heights:
    """Heights of visits relative to each other, as far as sections and joins connect them."""

    def __init__(self, count: int) -> None:
        self._group, self._height = list(range(count)), [0.0] * count
        self._members = {visit: [visit] for visit in range(count)}

    def gap(self, one: int, other: int) -> float | None:
        return (
            abs(self._height[other] - self._height[one]) if self._group[one] == self._group[other] else None
        )

    def connect(self, one: int, other: int, rise: float) -> None:
        if self._group[one] != self._group[other]:
            if len(self._members[self._group[one]]) < len(self._members[self._group[other]]):
                one, other, rise = other, one, -rise
            shift = self._height[one] + rise - self._height[other]
            for visit in self._members.pop(self._group[other]):
                self._group[visit], self._height[visit] = self._group[one], self._height[visit] + shift
                self._members[self._group[one]].append(visit)


def station_names(visits: list[Visit], sections: list[tuple[int, int, float]]) -> tuple[list[str], list[str]]:
    """Return a station's name for each visit, and notes. A point that is kept apart gets ~2, ~3 and so on.

    The ends of lines are always one point by name, so that a loop's misclosure stays in sight. Other named
    points are one unless their heights contradict that. Numbered ones are one only in a file where they
    mostly do agree in height, or where a line starts from one.
    """
    heights, point = _Heights(len(visits)), list(range(len(visits)))
    for start, end, rise in sections:
        heights.connect(start, end, rise)
    by_name: defaultdict[str, list[int]] = defaultdict(list)
    for number, visit in enumerate(visits):
        by_name[visit.name] += [] if visit.is_nameless else [number]

    def join(number: int, earlier: int) -> None:
        old = point[number]
        for other in by_name[visits[number].name]:
            point[other] = point[earlier] if point[other] == old else point[other]
        heights.connect(earlier, number, 0.0)

    def join_if(numbers: list[int], limit: float, *, unconnected: bool) -> None:
        for k, number in enumerate(numbers):
            gaps = {other: heights.gap(other, number) for other in numbers[:k][::-1]}
            if fitting := [
                other for other, gap in gaps.items() if (unconnected if gap is None else gap < limit)
            ]:
                join(number, fitting[0])

    for numbers in by_name.values():
        ends = [number for number in numbers if visits[number].role in (START, END)]
        for number in ends[1:]:
            join(number, ends[0])
    repeated = [numbers for numbers in by_name.values() if len(numbers) > 1]
    numbered = [numbers for numbers in repeated if visits[numbers[0]].is_numbered]
    for numbers in repeated:
        if not visits[numbers[0]].is_numbered:
            join_if(numbers, _OTHER_MARK, unconnected=True)
    for numbers in numbered:
        for before, number in pairwise(numbers):
            if visits[number].role == START:
                join_if([before, number], _OTHER_MARK, unconnected=True)
    gaps = [
        heights.gap(numbers[0], n)
        for numbers in numbered
        for n in numbers[1:]
        if point[n] != point[numbers[0]]
    ]
    agreeing = [gap < _SAME_MARK for gap in gaps if gap is not None]
    if len(agreeing) > 2 and sum(agreeing) > _MOSTLY * len(agreeing):
        for numbers in numbered:
            join_if(numbers, _SAME_MARK, unconnected=False)
    return _named(visits, point)


def _named(visits: list[Visit], point: list[int]) -> tuple[list[str], list[str]]:
    """The plain name goes to a line's end if it has one, since that is what control refers to."""
    names: dict[int, str] = {}
    seen = Counter[str]()
    for number in sorted(range(len(visits)), key=lambda k: visits[k].role not in (START, END)):
        if point[number] not in names:
            name = visits[number].name or "0"
            seen[name] += 1
            names[point[number]] = name if seen[name] == 1 else f"{name}~{seen[name]}"
    apart = sorted((name for name, count in seen.items() if count > 1 and name != "0"), key=natural_key)
    note = (
        "these names are used for more than one point, which are kept apart as NAME~2 and so on: "
        f"{listed(apart)}. Merge any that are one."
    )
    return [names[own] for own in point], [note] if apart else []
