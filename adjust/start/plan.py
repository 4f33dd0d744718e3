"""Plan positions: grow from the known stations, and bring in local frames where that stalls."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from adjust.start.frame import Frame
from adjust.start.hints import Hints
from adjust.start.links import NORTH_CLUSTER, Links
from adjust.start.local_frames import brace, fitted, joined, local_frames, merged, turned
from adjust.start.lookahead import grow_fully


@dataclass
class Plan:
    """The stations that were placed, and what stayed open."""

    points: dict[int, complex]
    solutions: dict[int, list[complex]] = field(default_factory=dict)  # of stations that have several
    local: list[int] = field(default_factory=list)  # placed in a frame of our own choosing
    mirror_open: bool = False


def plan_positions(
    links: Links, known: Mapping[int, complex], hints: Hints, *, adrift: bool, braced: bool
) -> Plan:
    """Place what can be placed. Hints only choose among solutions.

    With `adrift`, a piece of the network with under two known stations gets a local frame. With
    `braced`, figures that meet only at single stations hold each other by the lengths between those.
    """
    plan = Plan({})
    main = Frame(links, plan.points, {NORTH_CLUSTER: 1 + 0j})
    ambiguous = grow_fully(main, main.place(known), hints)

    def bring_in(positions: dict[int, complex]) -> bool:
        if positions:
            ambiguous[:] = grow_fully(main, [*main.place(positions), *ambiguous], hints)
        return bool(positions)

    progress = True
    while progress:
        before = len(plan.points)
        apart = [frame for frame in local_frames(main) if not bring_in(joined(frame, main, hints))]
        if len(plan.points) == before:
            apart = [frame for frame in merged(apart) if not bring_in(joined(frame, main, hints))]
        if len(plan.points) == before and adrift:
            settled: set[int] = set()
            for frame in apart:
                if settled.isdisjoint(frame.points):
                    piece = _piece(links, next(iter(frame.points)))
                    settled |= piece
                    if bring_in(
                        _set_adrift(
                            frame, {s: main.points[s] for s in piece if s in main.points}, hints.points
                        )
                    ):
                        plan.local += [station for station in piece if station not in hints.points]
                        plan.mirror_open |= not frame.handed and not piece & hints.points.keys()
        progress = len(plan.points) > before
        if not progress and braced and (linked := brace(apart, main)):
            ambiguous[:], progress = grow_fully(main, [*linked, *ambiguous], hints), True

    for station in ambiguous:
        if station not in plan.points and (fix := main.loci(station).fix()):
            plan.solutions[station] = [position for position, _ in fix.positions]
    return plan


def _piece(links: Links, seed: int) -> set[int]:
    piece, frontier = {seed}, [seed]
    while frontier:
        fresh = links[frontier.pop()].keys() - piece
        piece |= fresh
        frontier += fresh
    return piece


def _set_adrift(
    frame: Frame, anchors: dict[int, complex], hints: Mapping[int, complex]
) -> dict[int, complex]:
    """Place a frame that nothing ties down: on its rough positions, else on its one known station or 0, 0."""
    if len(anchors) > 1 or not anchors.keys() <= frame.points.keys():
        return {}
    if moved := fitted(frame, hints, rigid=frame.scaled):
        shift = sum(position - moved[station] for station, position in anchors.items())
        moved = {station: position + shift for station, position in moved.items()}
    else:
        hinge, position = next(iter(anchors.items()), (next(iter(frame.points)), 0j))
        moved = turned(frame, hinge, position, 1 / frame.turns.get(NORTH_CLUSTER, 1))
    return {station: position for station, position in moved.items() if station not in anchors}
