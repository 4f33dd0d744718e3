"""Stations that the observations do not determine, judged by geometry alone and never by weights."""

from collections import Counter

import numpy as np
from scipy import sparse

from adjust.columns import Bools, Floats
from adjust.datum.defect import Part, free_motions, unit_rows
from adjust.datum.minimum_trace import minimal_hold
from adjust.errors import UnsolvableError
from adjust.linalg.rows import ShortRows
from adjust.model.equations import Model
from adjust.model.normals import Normals
from adjust.model.selection import require_observations
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT
from adjust.wording import counted, listed, named, sentence

_NO_STIFFNESS = 1e-12  # of a station's own block
_SUSPECT_PIVOT = 1e-7
_NO_STRAIN = 1e-8
_MOST_SUSPECTS = 100
_MOST_NAMED = 10


def without_hanging_stations(model: Model, position: Floats) -> Model:
    """Leave out, with a warning, each station that could move while all the others stay."""
    reasons: dict[str, str] = {}
    while (hanging := _hanging(model, model.state(position))).any():
        for station in np.flatnonzero(hanging.any(axis=1)):
            reason = _reason(model, hanging, int(station)) if len(reasons) < _MOST_NAMED else ""
            reasons.setdefault(model.stations.name[station], reason)
        selection = model.selection.without(model.selection.observations.touching(hanging))
        if not selection.used.any():
            require_observations(selection.warned(*_warnings(reasons)))
        model = Model(selection)
    return Model(model.selection.warned(*_warnings(reasons))) if reasons else model


def _warnings(reasons: dict[str, str]) -> list[str]:
    others = [name for name, reason in reasons.items() if not reason]
    more = [f"Also left out, for too few observations: {named(others, 50)}."] if others else []
    return [*filter(None, reasons.values()), *more]


def _reason(model: Model, hanging: Bools, station: int) -> str:
    alone = np.zeros_like(hanging)
    alone[station] = hanging[station]
    rows = np.flatnonzero(model.observations.touching(alone))
    tally = Counter(kinds.NAMES[model.observations.kind[rows]])
    evidence = listed(counted(count, kind.replace("_", " ")) for kind, count in tally.items())
    if len(rows) == 1:
        evidence = f"the {model.describe(rows[0])}"
    name = model.stations.name[station]
    what = "position" if hanging[station, :HEIGHT].any() else "height"
    partly = (model.observed[station] & ~hanging[station]).any()
    remedy = "a zenith angle or height difference" if what == "height" else "an observation across the others"
    return (
        f"{f'The {what} of station {name}' if partly else f'Station {name}'} is left out: {evidence} cannot "
        f"determine it. Add {remedy if len(rows) > 1 else 'another observation'}, or check the name's "
        "spelling."
    )


def _hanging(model: Model, state: Floats) -> Bools:
    """Return the components of stations whose own normal block, orientations eliminated, is singular."""
    design = unit_rows(model, model.linearise(state, ideal=True)[1]).to_sparse(len(state)).tocsc()
    by_axis = [design[:, axis : model.coordinate_slots : 3] for axis in range(3)]
    orientations = design[:, model.orientation_slots]
    unit_orientations = orientations @ sparse.diags_array(1 / np.sqrt(orientations.power(2).sum(axis=0)))
    absorbed = [unit_orientations.T @ columns for columns in by_axis]

    stiffness, total = np.zeros((len(model.stations), 3, 3)), np.ones(len(model.stations))
    for a in range(3):
        for b in range(a + 1):
            whole = by_axis[a].multiply(by_axis[b]).sum(axis=0)
            stiffness[:, a, b] = stiffness[:, b, a] = whole - absorbed[a].multiply(absorbed[b]).sum(axis=0)
            total += whole * (a == b)
    unknown = model.position(model.is_unknown)
    stiffness = np.where(
        unknown[:, :, None] & unknown[:, None, :], stiffness / total[:, None, None], np.eye(3)
    )
    sizes, directions = np.linalg.eigh(stiffness)
    moving: Bools = np.any((np.abs(directions) > 1e-6) & (sizes < _NO_STIFFNESS)[:, None, :], axis=2)
    moving[:, :HEIGHT] = moving[:, :HEIGHT].any(axis=1, keepdims=True)
    return moving & unknown & ~_in_free_pair(model)[:, None] if moving.any() else moving


def _in_free_pair(model: Model) -> Bools:
    """Two datum stations that see only each other turn freely, but that is their datum's business."""
    o, count = model.observations, len(model.stations)
    ends = (
        np.concatenate([o.start, o.end, o.start, o.back]),
        np.concatenate([o.end, o.start, o.back, o.start]),
    )
    pairs = np.unique(np.array(ends)[:, (ends[0] != NONE) & (ends[1] != NONE)].T @ [count, 1])
    station, neighbour = np.divmod(pairs, count)
    single = np.bincount(station, minlength=count) == 1
    paired = np.zeros(count, bool)
    paired[station[single[station] & single[neighbour]]] = True
    in_datum: Bools = (model.stations.datum | model.selection.free_axes)[:, 0]
    return paired & in_datum


def require_rigid(model: Model, state: Floats, parts: list[Part]) -> None:
    """Raise UnsolvableError if some stations can move against the rest without changing an observation."""
    design = model.linearise(state, ideal=True)[1]
    solved = (
        model.is_unknown & (model.station_of_slot != NONE) & ~_held_at_the_core(model, state, design, parts)
    )
    identity = sparse.eye_array(len(model.observations), format="csr")
    normals = Normals(model, solved, identity)
    geometry = normals.matrix(unit_rows(model, design))
    factor = normals.factorise(geometry, identity, _SUSPECT_PIVOT)
    suspects = sorted(set(factor.propped))[:_MOST_SUSPECTS]
    if not suspects:
        return

    # A long traverse has small pivots too. The strain of the motion itself tells the two apart.
    pushes = np.zeros((normals.size, len(suspects)))
    pushes[suspects, np.arange(len(suspects))] = 1
    scale = np.sqrt(normals.reference(geometry.power(2).sum(axis=0)))[:, None]
    basis = np.linalg.qr(factor.solve(pushes) * scale)[0] / scale
    strain = np.vstack([geometry @ basis, np.zeros((len(suspects),) * 2)])
    _, sizes, directions = np.linalg.svd(np.linalg.qr(strain, mode="r"))
    motions = np.zeros((len(model.stations), 3))
    for motion in (basis @ directions[sizes < _NO_STRAIN].T).T:
        shifts = np.abs(model.position(normals.spread(motion)))
        motions = np.maximum(motions, shifts / shifts.max())
    if (moving := motions.max(axis=1) > 1e-5).any():
        raise UnsolvableError(_mechanism(model, moving, int(np.sum(sizes < _NO_STRAIN))))


def _held_at_the_core(model: Model, state: Floats, design: ShortRows, parts: list[Part]) -> Bools:
    """Hold each free part at its best-observed station and those next to it, so that the loose end moves."""
    o, held = model.observations, np.zeros(len(state), bool)
    for part in parts:
        starts, ends = o.start[part.rows], o.end[part.rows]
        sightings = np.bincount(np.concatenate([starts, ends[ends != NONE]]), minlength=len(model.stations))
        centre = sightings.argmax()
        near = np.concatenate([ends[(starts == centre) & (ends != NONE)], starts[ends == centre]])
        preference = np.full(len(model.stations), 1e-8)
        preference[near] = (sightings[near] / sightings[centre]) ** 4 * 1e-2
        preference[centre] = 1
        motions = np.zeros((len(state), part.defect))
        motions[part.slots] = free_motions(model, state, design, part)
        held |= minimal_hold(model, motions, preference[model.station_of_slot])
    return held


def _mechanism(model: Model, moving: Bools, freedoms: int) -> str:
    o = model.observations
    ties = o.take(o.touching(moving[:, None].repeat(3, axis=1)))
    anchors = ties.components(len(moving)).any(axis=1) & ~moving
    tied = (
        f", and are tied to the rest only at {named(model.stations.name[anchors])}" if anchors.any() else ""
    )
    return (
        f"{sentence(named(model.stations.name[moving]))} cannot be determined: they can move together "
        f"without changing any observation{tied}. Add at least {counted(freedoms, 'more observation')} "
        "between them and the other stations (a distance, or a direction in a set that sights both sides), "
        "fix one of them, or exclude their observations."
    )
