"""A datum defect in the surveyor's words: which stations, what is missing, what would fix it."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust.columns import Floats, Ints, grouped
from adjust.datum.defect import ROTATION, SCALE, TILT_EAST, TILT_NORTH, Part, similarity_motions
from adjust.model.equations import Model
from adjust.network import NONE
from adjust.wording import listed, named, sentence

_MOST_PARTS = 12
_REMEDIES = {
    "plan position": "fix a station in north and east",
    "height": "fix the height of a station",
    "rotation": "add an azimuth or fix a second station",
    "tilt": "add zenith angles or height differences, or fix three heights",
    "scale": "add a distance or fix a second station",
}


def missing_datum(model: Model, state: Floats, unsettled: list[tuple[Part, Floats]]) -> str:
    """Say why these parts cannot be adjusted."""
    pieces = _pieces(model, state, unsettled)
    alternative = "mark datum stations, or adjust with datum=free"
    if len(pieces) == 1:
        stations, lacks = pieces[0]
        return f"The datum is incomplete for {stations}: {_lack(lacks)} Or {alternative}.{_idle(model)}"
    lines = [f"{stations}: {_lack(lacks) if lacks else 'it lacks nothing.'}" for stations, lacks in pieces]
    return "\n".join(
        [
            f"The network falls into {len(pieces)} parts that no observation joins.",
            *_bullets(lines),
            f"Or join the parts with observations, {alternative}.{_idle(model)}",
        ]
    )


def _idle(model: Model) -> str:
    """Name the fixed stations that hold nothing: a misspelt name is the usual cause of a missing datum."""
    idle = model.stations.fixed.any(axis=1) & ~model.observed.any(axis=1)
    if not idle.any():
        return ""
    return (
        f" Fixed, but in no observation in use: {named(model.stations.name[idle])}. "
        "Check the spelling against the observations."
    )


def separate_parts(model: Model, state: Floats, free: list[tuple[Part, Floats]]) -> list[str]:
    """Warn if a network that has a free part is not all of one piece."""
    pieces = _pieces(model, state, free)
    if len(pieces) == 1:
        return []
    lines = [
        f"{stations}: "
        + (f"lacks a datum for {listed(lacks)}; minimum trace gives it." if lacks else "fixed.")
        for stations, lacks in pieces
    ]
    heading = f"The network falls into {len(pieces)} parts that no observation joins; each has its own datum."
    return ["\n".join([heading, *_bullets(lines)])]


def _bullets(lines: list[str]) -> list[str]:
    more = [f"- And {len(lines) - _MOST_PARTS} more parts."] if len(lines) > _MOST_PARTS else []
    return [f"- {sentence(line)}" for line in lines[:_MOST_PARTS]] + more


def _lack(lacks: list[str]) -> str:
    remedies = "; ".join(f"for {lack}, {_REMEDIES[lack]}" for lack in lacks)
    return f"{listed(lacks)} {'is' if len(lacks) == 1 else 'are'} free. {sentence(remedies)}."


def _pieces(model: Model, state: Floats, free: list[tuple[Part, Floats]]) -> list[tuple[str, list[str]]]:
    """Return each connected piece's stations and what it lacks, those that lack something first."""
    label = _connected_stations(model)
    lacks: dict[int, set[str]] = {}
    movable: dict[int, set[str]] = {}
    for part, motions in free:
        piece = label[model.station_of_slot[part.slots[0]]]
        lacks.setdefault(piece, set()).update(_motion_names(model, state, part, motions))
        movable.setdefault(piece, set()).update(model.names(part.slots))
    observed = np.flatnonzero(model.observed.any(axis=1))
    pieces = [
        (
            named(movable.get(piece) or model.stations.name[observed[members]]),
            [lack for lack in _REMEDIES if lack in lacks.get(piece, ())],
        )
        for piece, members in grouped(label[observed])
    ]
    return sorted(pieces, key=lambda piece: not piece[1])


def _connected_stations(model: Model) -> Ints:
    o = model.observations
    starts, ends = np.tile(o.start, 2), np.concatenate([o.end, o.back])
    joined = ends != NONE
    links = sparse.coo_array((joined[joined], (starts[joined], ends[joined])), (len(model.stations),) * 2)
    label: Ints = connected_components(links, directed=False)[1]
    return label


def _motion_names(model: Model, state: Floats, part: Part, motions: Floats) -> set[str]:
    shares = np.linalg.lstsq(similarity_motions(model, state, part), motions, rcond=1e-9)[0]
    shares /= np.abs(shares).max(axis=0)
    # Turning about a fixed station involves shifts too; only a shift by itself leaves the position free.
    _, sizes, directions = np.linalg.svd(shares[ROTATION:])
    shifts = shares[:ROTATION] @ directions[np.sum(sizes > 1e-6) :].T
    amounts = {
        "plan position": shifts[:2],
        "height": shifts[2],
        "rotation": shares[ROTATION],
        "tilt": shares[[TILT_NORTH, TILT_EAST]],
        "scale": shares[SCALE],
    }
    return {name for name, amount in amounts.items() if np.any(np.abs(amount) > 1e-6)}
