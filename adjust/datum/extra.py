"""Extra unknowns that the network cannot determine, judged by geometry alone, as a datum defect is."""

import numpy as np
from scipy import sparse

from adjust.columns import Bools, Floats
from adjust.datum.defect import unit_rows
from adjust.errors import UnsolvableError
from adjust.linalg.rows import ShortRows
from adjust.model.equations import ROW_WIDTH, Model
from adjust.model.normals import Normals
from adjust.model.parameters import ROTATIONS, Parameter
from adjust.network import NONE, kinds
from adjust.network.records import HEIGHT
from adjust.wording import listed

_NO_STRAIN = 1e-6  # of a parameter's own effect, left over when the stations have given way
_TILT = "control heights at three stations that are not in line, and no free datum"
_NEEDS = {
    **dict.fromkeys(("instrument_height", "target_height"), "the mark's height from other observations"),
    "scale": "two control stations, or baselines, to hold the network's size, and no free datum",
    "constant": "a line measured whole and in parts, or distances between control stations",
    "refraction": "zenith angles from both ends of a line, or levelling or baselines beside them",
    "gnss-scale": "two control stations in plan, or measured distances, to hold the network's size",
    ROTATIONS[0]: _TILT,
    ROTATIONS[1]: _TILT,
    ROTATIONS[2]: "two control stations in plan, or an azimuth, and no free datum",
}


def require_determined(model: Model, state: Floats, held: Bools) -> None:
    """Raise UnsolvableError if the stations can give way to a parameter with no observation changing."""
    if not len(model.parameters):
        return
    o, design = model.observations, model.linearise(state, ideal=True)[1]
    identity = sparse.eye_array(len(o), format="csr")
    normals = Normals(model, model.is_unknown & ~held & (model.station_of_slot != NONE), identity)
    geometry = normals.matrix(unit_rows(model, design))
    factor = normals.factorise(geometry, identity, 1e-14)
    gradient = np.linalg.norm(
        np.where(model.slots < model.coordinate_slots, design.values[:, :ROW_WIDTH], 0), axis=1
    )
    first, own = model.orientation_slots.stop, design.values[:, ROW_WIDTH:] / gradient[:, None]
    # The relief lets a tilt show in plan, and a scale in the heights, but too faintly to count.
    is_up = (o.kind == kinds.BASELINE) & (o.axis == HEIGHT)
    faint, asked = np.zeros(own.shape, bool), model.parameters.asked
    faint[:, :asked] = np.where(is_up[:, None], [True, False, False, True], [False, True, True, False])[
        :, :asked
    ]
    faint &= (o.kind == kinds.BASELINE)[:, None]
    # They are left out first, so that only the parameters that lack something are named.
    for values in (np.where(faint, 0, own), own)[: 1 + faint.any()]:
        effects = ShortRows(model.parameters.slots - first, values).to_sparse(len(model.parameters)).toarray()
        effects /= np.linalg.norm(effects, axis=0).clip(1e-300)
        for _ in range(2):  # the second round takes off what the first left by rounding
            effects -= geometry @ factor.solve(geometry.T @ effects)
        strain = np.vstack([effects, np.zeros((len(model.parameters),) * 2)])
        _, sizes, directions = np.linalg.svd(np.linalg.qr(strain, mode="r"))
        if len(free := directions[sizes < _NO_STRAIN]):
            involved = np.flatnonzero(np.abs(free).max(axis=0) > 1e-3)
            raise UnsolvableError(_explanation([model.parameters.each[k] for k in involved], len(free)))


def _explanation(parameters: list[Parameter], freedoms: int) -> str:
    names = dict.fromkeys(each.name for each in parameters)
    by_need = {_NEEDS[name]: [other for other in names if _NEEDS[other] == _NEEDS[name]] for name in names}
    why = "they can stand in for each other" if len(parameters) > freedoms else "the stations can give way"
    lines = [
        f"The network cannot determine {listed(f'the {each}' for each in parameters)}: {why}, and no "
        "observation changes.",
        *(f"- For {listed(own)}: {need}." for need, own in by_need.items()),
    ]
    if all(each.is_own for each in parameters):
        return "\n".join([*lines, "Or enter the value, and empty those observations' unknowns."])
    is_grouped = any(each.group is not None for each in parameters)
    return "\n".join([*lines, f"Or take it out of estimate{', or set estimate.by=all' * is_grouped}."])
