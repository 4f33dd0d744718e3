"""Figures built in a frame of their own, and joined to the rest by a similarity transformation."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from statistics import median

from adjust.start.bearings import Line, consensus
from adjust.start.frame import Frame
from adjust.start.hints import Hints
from adjust.start.links import NO_CLUSTER, Link
from adjust.start.loci import clearly_worse
from adjust.start.lookahead import grow_fully

ARBITRARY_LENGTH = 1000.0  # metres, for the first side of a figure that has no distance
_MOST_HINGES = 8


def local_frames(main: Frame) -> Iterator[Frame]:
    """Yield a frame for each figure that the main frame lacks, which may grow meanwhile."""
    seeds = [
        ((station, neighbour), link)
        for station, links in enumerate(main.links)
        if station not in main.points
        for neighbour, link in links.items()
    ]
    seeds.sort(key=lambda seed: (seed[1].length is None, seed[1].cluster == NO_CLUSTER))
    frames_of: defaultdict[int, set[int]] = defaultdict(set)
    for number, (line, link) in enumerate(seeds):
        if line[0] not in main.points and not frames_of[line[0]] & frames_of[line[1]]:
            frame = _built(main, line, link)
            for station in frame.points:
                frames_of[station].add(number)
            yield frame


def _built(main: Frame, line: Line, link: Link) -> Frame:
    base = {line[0]: 0j, line[1]: complex(link.length or ARBITRARY_LENGTH)}
    frame = Frame(main.links, known=main.points, scaled=link.length is not None)
    ambiguous = grow_fully(frame, frame.place(base))
    if not frame.scaled and (scale := _scale(frame)):
        return _regrown(frame, {station: point * scale for station, point in frame.points.items()})
    if len(frame.points) == 2 and ambiguous and frame.scaled:
        return _trilaterated(main, base, ambiguous) or frame
    return frame


def _trilaterated(main: Frame, base: dict[int, complex], thirds: list[int]) -> Frame | None:
    """Build on distances alone, with the first triangle on either side; then see if angles tell which."""
    frame = Frame(main.links, known=main.points, handed=False)
    reached = frame.place(base)
    apexes = [(fix.positions[0][0], third) for third in thirds if (fix := frame.loci(third).fix())]
    if not apexes:
        return None
    apex, third = max(apexes, key=lambda found: (len(main.links[found[1]]) > 2, abs(found[0].imag)))
    grow_fully(frame, [*reached, *frame.place({third: complex(apex.real, abs(apex.imag))})])
    images = sorted((frame.points, _mirrored(frame.points)), key=lambda points: _angle_misfit(frame, points))
    if clearly_worse(_angle_misfit(frame, images[1]), _angle_misfit(frame, images[0])):
        return _regrown(frame, images[0])
    return frame


def _regrown(frame: Frame, points: Mapping[int, complex]) -> Frame:
    settled = Frame(frame.links, known=frame.known)
    grow_fully(settled, settled.place(points))
    return settled


def _lines(frame: Frame, points: Mapping[int, complex]) -> Iterator[tuple[complex, Link]]:
    for station, here in points.items():
        for neighbour, link in frame.links[station].items():
            if neighbour > station and (line := points.get(neighbour, here) - here):
                yield line, link


def _scale(frame: Frame) -> float | None:
    ratios = [link.length / abs(line) for line, link in _lines(frame, frame.points) if link.length]
    return median(ratios) if ratios else None


def _angle_misfit(frame: Frame, points: Mapping[int, complex]) -> float:
    turns: defaultdict[int, list[complex]] = defaultdict(list)
    for line, link in _lines(frame, points):
        if link.cluster != NO_CLUSTER:
            turns[link.cluster].append(line / abs(line) / link.bearing)
    agreed = {cluster: consensus(votes)[0] for cluster, votes in turns.items()}
    return sum(abs(vote - agreed[cluster]) for cluster, votes in turns.items() for vote in votes)


def _mirrored(points: Mapping[int, complex]) -> dict[int, complex]:
    return {station: point.conjugate() for station, point in points.items()}


def fitted(
    frame: Frame, onto: Mapping[int, complex], hints: Hints | None = None, *, rigid: bool = False
) -> dict[int, complex] | None:
    """Return a frame's stations in the system of `onto`, or None if their common ones leave that open."""
    common = [station for station in frame.points if station in onto]
    fits = []
    for points in [frame.points] if frame.handed else [frame.points, _mirrored(frame.points)]:
        if len(common) < 2:
            return None
        here, there = (sum(system[s] for s in common) / len(common) for system in (points, onto))
        product = sum((onto[s] - there) * (points[s] - here).conjugate() for s in common)
        spread = sum(abs(points[s] - here) ** 2 for s in common)
        factor = product / (abs(product) if rigid else spread) if product else 0
        moved = {station: there + factor * (point - here) for station, point in points.items()}
        extent = max(abs(onto[s] - there) for s in common)
        if not extent:
            return None
        fits.append((max(abs(moved[s] - onto[s]) for s in common) / extent, moved))
    fits.sort(key=lambda fit: fit[0])
    if len(fits) == 1 or clearly_worse(fits[1][0], fits[0][0]):
        return fits[0][1]
    return hints.image([moved for _, moved in fits], frame.links) if hints else None


def joined(frame: Frame, target: Frame, hints: Hints | None = None) -> dict[int, complex]:
    """Return the positions that a frame adds to another: by two common stations, or one and a bearing."""
    moved = fitted(frame, target.points, hints) if target.handed else None
    if moved is None and frame.scaled and target.scaled:
        hinges = [station for station in frame.points if station in target.points]
        clusters = [cluster for cluster in frame.turns if cluster in target.turns]
        if hinges and clusters:
            moved = turned(
                frame,
                hinges[0],
                target.points[hinges[0]],
                target.turns[clusters[0]] / frame.turns[clusters[0]],
            )
    return {station: point for station, point in (moved or {}).items() if station not in target.points}


def turned(frame: Frame, hinge: int, position: complex, turn: complex) -> dict[int, complex]:
    """Return a frame's stations, turned about one of them, which moves to a position."""
    return {
        station: position + turn * (point - frame.points[hinge]) for station, point in frame.points.items()
    }


def merged(frames: list[Frame]) -> list[Frame]:
    """Join frames to each other where they overlap. Return those that remain, largest first."""
    remaining: list[Frame] = []
    for frame in sorted(frames, key=lambda frame: -len(frame.points)):
        for larger in remaining:
            if len(frame.points) > 2 and (added := joined(frame, larger)):
                grow_fully(larger, larger.place(added))
                break
        else:
            remaining.append(frame)
    return remaining


def brace(frames: list[Frame], main: Frame) -> list[int]:
    """Link the stations at which each rigid frame meets the rest, by their distances in it. Return them.

    A free station with two targets then serves as the side between them.
    """
    frames_at = Counter(station for frame in frames for station in frame.points)
    linked: list[int] = []
    for frame in frames:
        hinges = [s for s in frame.points if frames_at[s] > 1 or s in main.points][:_MOST_HINGES]
        for one, other in combinations(hinges, 2) if frame.scaled else ():
            length = abs(frame.points[one] - frame.points[other])
            is_known = one in main.points and other in main.points
            if length and not is_known and other not in main.links[one]:
                main.links[one][other] = main.links[other][one] = Link(length, NO_CLUSTER, 0j)
                linked += one, other
    return linked
