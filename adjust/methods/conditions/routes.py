"""Conditions of rigidity along routes that the surveyor names."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from adjust.errors import SettingError
from adjust.methods.conditions import chains
from adjust.methods.conditions.condition import Condition, Side, Turn, side
from adjust.methods.conditions.cycles import shortest_path
from adjust.methods.conditions.triangles import Triangles


class BrokenRouteError(SettingError):
    """A route's stations are sound, but the measured sides do not carry it."""


def along(triangles: Triangles, route: str) -> list[Condition]:
    """Return the azimuth from a route's first side to its last if both are given, and else north and east."""
    stations = _stations(route, {name: row for row, name in enumerate(triangles.names.tolist())})
    if len(stations) < 2 or not {stations[0], stations[-1]} <= triangles.fixed:
        raise _refusal(route, "it must name stations from one fixed point to another")
    is_azimuth = (
        len(stations) > 2 and {stations[1], stations[-2]} <= triangles.fixed and len(set(stations)) > 2
    )
    inner = stations[1:-1] if is_azimuth else stations
    links = {
        a: {b for b in around if triangles.apexes[side(a, b)]} for a, around in triangles.neighbours.items()
    }
    path = inner[:1]
    for start, end in pairwise(inner):
        if not (stretch := shortest_path(links, start, end)):
            ends = " and ".join(triangles.named((start, end)))
            raise _refusal(route, f"no triangles of measured sides join {ends}", BrokenRouteError)
        path += stretch[1:]
    if is_azimuth:
        turns = _turns(triangles, [stations[0], *path, stations[-1]])
        if turns:
            return [chains.azimuth(triangles, turns)]
    else:
        ways = (
            [_turns(triangles, [back, *path]) for back in sorted(triangles.fixed - {path[0]})]
            if len(path) > 1
            else []
        )
        if turns := min(filter(None, ways), key=partial(_cost, triangles), default=None):
            return chains.north_and_east(triangles, turns)
    raise _refusal(route, "no triangles carry an azimuth from a given side along it", BrokenRouteError)


def _refusal(route: str, reason: str, error: type[SettingError] = SettingError) -> SettingError:
    return error(f"conditions.routes cannot hold '{route}': {reason}.")


def _stations(route: str, rows: dict[str, int]) -> list[int]:
    """A name may hold dashes itself, so the longest known one is taken."""
    words, found = route.split("-"), []
    while words:
        count = next((k for k in range(len(words), 0, -1) if "-".join(words[:k]).strip() in rows), 0)
        if not count:
            raise _refusal(route, f"there is no station {words[0].strip()}")
        found.append(rows["-".join(words[:count]).strip()])
        words = words[count:]
    return found


def _turns(triangles: Triangles, path: list[int]) -> list[Turn] | None:
    """Return the angles from each side of a path to the next, through the triangles at their station.

    A further given side would say part of what the route is to test, so it serves only if nothing else does.
    """
    ends = {side(*path[:2]), side(*path[-2:])}

    def is_plain(*lines: Side) -> bool:
        return all(line in ends or not triangles.is_given(line) for line in lines)

    turns: list[Turn] = []
    for start, pivot, end in zip(path, path[1:], path[2:], strict=False):
        spokes = {start, end, *triangles.neighbours[pivot], *triangles.fixed} - {pivot}
        links = {spoke: set(triangles.apexes.get(side(pivot, spoke), ())) for spoke in spokes}
        plain = {a: {b for b in own if is_plain(side(a, b), side(pivot, b))} for a, own in links.items()}
        if len(fan := shortest_path(plain, start, end) or shortest_path(links, start, end)) < 2:
            return None
        turns += _fan(pivot, fan)
    return turns


def _cost(triangles: Triangles, turns: list[Turn]) -> tuple[bool, int, int]:
    """Oriented on a station that it passes, a route is bound to reach that one."""
    lines = {side(turn[k], turn[k - 1]) for turn in turns for k in range(3)}
    is_bound = turns[0].start in {turns[-1].end, *(turn.pivot for turn in turns)}
    return is_bound, sum(map(triangles.is_given, lines)), len(turns)


def _fan(pivot: int, spokes: list[int]) -> Iterator[Turn]:
    return (Turn(pivot, *pair) for pair in pairwise(spokes))
