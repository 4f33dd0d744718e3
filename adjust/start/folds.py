"""Parts that hang on two stations by distances alone. They fit equally well on either side."""

from dataclasses import replace

import numpy as np

from adjust.columns import Bools, Floats
from adjust.model.equations import Model
from adjust.network import NONE, kinds
from adjust.start.pieces import PLAN, joined_by
from adjust.start.values import StartValues, start_values
from adjust.wording import named


def on_either_side(model: Model, start: StartValues) -> tuple[StartValues, Bools]:
    """Return the start values with each such part on one of its sides, and the stations of those parts.

    The corrections do not depend on the side; the stations' coordinates do, and so stay open.
    If more than that is undecided, the start values are returned as they came.
    """
    is_open, grown = _missing(model, start), start
    while grown.failure:
        if (position := _with_first_stations(model, grown)) is None:
            return start, np.zeros_like(is_open)
        grown = start_values(model, position, may_drift=False)
    note = (
        f"No coordinates for {named(model.stations.name[is_open])}: the distances fit as well on the other "
        "side. The conditions and corrections hold for both. Give a rough position to choose."
    )
    return replace(grown, warnings=[*start.warnings, note]), is_open


def _missing(model: Model, start: StartValues) -> Bools:
    return np.asarray((model.observed & np.isnan(start.position)).any(axis=1))


def _with_first_stations(model: Model, start: StartValues) -> Floats | None:
    """Place one station of each part, on the side away from the rest."""
    o, position = model.observations, start.position.copy()
    missing = _missing(model, start)
    o = o.take(missing[o.start] | (missing[o.end] & (o.end != NONE)) | (missing[o.back] & (o.back != NONE)))
    if (o.kind != kinds.DISTANCE).any():
        return None
    within = missing[o.start] & missing[o.end]
    part = joined_by(o.start[within], o.end[within], len(position))
    inner, outer = (
        np.where(missing[o.start], a, b)[~within] for a, b in ((o.start, o.end), (o.end, o.start))
    )
    firsts = {part[station]: station for station in start.solutions if missing[station]}
    if not firsts or any(len(set(outer[part[inner] == label])) != 2 for label in firsts):
        return None
    centre = np.nanmean(position[:, PLAN], axis=0)
    for station in firsts.values():
        places = np.array(start.solutions[station])[:, PLAN]
        position[station, PLAN] = places[np.linalg.norm(places - centre, axis=1).argmax()]
    return position
