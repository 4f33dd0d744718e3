"""Where the observations alone stall, start values carry the figure on: the most credible ones first."""

import numpy as np

from adjust.columns import Bools, Floats
from adjust.model.equations import Model
from adjust.network import NONE, kinds
from adjust.start.misfits import misfits_at
from adjust.start.pieces import PLAN, joined_by, shared
from adjust.start.values import start_values

_REACHES = 0.01, 0.1, 0.5  # the rough positions that lie close to a solution choose first
_WILD = 10.0  # times what good start values leave of a misclosure
_MOST_ROUNDS = 12


def completed(model: Model, figure: Floats, given: Floats) -> tuple[Floats, Bools]:
    """Return the figure with what start values add to it, and the stations whose values fit badly."""
    hints = given.copy()
    hints[shared(given[:, 0] + 1j * given[:, 1]), PLAN] = np.nan
    nobody = np.zeros(len(figure), bool)

    def waiting() -> Bools:
        return np.asarray(np.isnan(figure) & ~np.isnan(hints))

    if not waiting().any():
        return figure, nobody
    fitting = _without_worst(model, figure, hints, waiting(), limit=1, share=0)
    figure = np.where(fitting & _attached(model, figure, fitting)[:, None], hints, figure)
    for reach in _REACHES:
        start = start_values(model, figure, hints, reach=reach, may_drift=False)
        figure = start.position
        if not waiting().any():
            return figure, nobody
    # A start value that lies near none of its station's solutions must not pick one.
    rough = _without_worst(
        model, figure, hints, waiting() & ~start.ambiguous[:, None], limit=_WILD, share=0.5
    )
    whole = start_values(model, np.where(rough, hints, figure), hints, reach=_REACHES[-1], may_drift=False)
    unproven = rough.any(axis=1) & (_misfit_shares(model, whole.position, _WILD / 2)[0] > 0.25)
    # With a solution still open, it is better to ask for that one than to build on such values.
    return (figure, nobody) if unproven.any() and start.ambiguous.any() else (whole.position, unproven)


def _without_worst(
    model: Model, figure: Floats, hints: Floats, offered: Bools, *, limit: float, share: float
) -> Bools:
    """Withdraw start values, the worst first, until none has more than this share of misfits."""
    offered = offered.copy()
    for remaining in range(_MOST_ROUNDS, -1, -1):
        shares, counts = _misfit_shares(model, np.where(offered, hints, figure), limit)
        blame = shares * counts * (offered.any(axis=1) & (shares > share))
        if not blame.any():
            break
        offered[blame > (0.9 * blame.max() if remaining else 0)] = False
    return offered


def _misfit_shares(model: Model, position: Floats, limit: float) -> tuple[Floats, Floats]:
    """Return the share and the number of each station's observations that are missed by over the limit."""
    o, count = model.observations, len(position)
    rows = np.flatnonzero(kinds.touched_axes(o.kind, o.axis)[:, 0] & (o.kind != kinds.ZENITH))
    ends = np.concatenate([o.start[rows], o.end[rows], o.back[rows]])
    ends, misfits = ends[ends != NONE], np.tile(misfits_at(model, position)[rows], 3)[ends != NONE]
    ties = np.bincount(ends, minlength=count)
    # A station on one observation hangs, and so has no use for a position that is only rough.
    is_missed = misfits > np.where(ties[ends] > 1, limit, 1)
    missed = np.bincount(ends, is_missed, count).astype(float)
    return missed / np.maximum(ties, 1), missed


def _attached(model: Model, figure: Floats, offered: Bools) -> Bools:
    """Return the offered stations in groups that two lengths or more tie to the figure.

    A group computed from a placeholder agrees with itself, but not with the figure.
    """
    o, count, offered = model.observations, len(figure), offered[:, 0]
    o = o.take((o.end != NONE) & ~kinds.IS_ANGULAR[o.kind] & (o.kind != kinds.HEIGHT_DIFFERENCE))
    station, other = np.divmod(np.unique(np.append(o.start * count + o.end, o.end * count + o.start)), count)
    within = offered[station] & offered[other]
    group = joined_by(station[within], other[within], count)
    outward = offered[station] & ~offered[other] & ~np.isnan(figure[other, 0])
    return np.asarray(offered & (np.bincount(group[station[outward]], minlength=count)[group] > 1))
