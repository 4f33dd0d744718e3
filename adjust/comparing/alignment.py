"""Removing the difference of datum, so that only changes of shape remain."""

import cmath
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from adjust.columns import Floats, Texts
from adjust.comparing.difference import Shifts
from adjust.errors import DataError
from adjust.network.records import HEIGHT
from adjust.wording import named


@dataclass(frozen=True)
class Alignment:
    """How the second lay against the first: shift at the centroid, clockwise turn, and scale less 1."""

    stations: int
    d_north: float | None = None
    d_east: float | None = None
    d_height: float | None = None
    rotation: float | None = None
    scale: float | None = None
    mirrored: bool = False


def aligned(
    names: Texts, first: Floats, second: Floats, over: Collection[str] = ()
) -> tuple[Shifts, Alignment]:
    """Fit the second positions onto the first: a similarity in plan, and a shift in height.

    That is the S-transformation to minimum trace `over` those stations, or all, without linearising.
    """
    if unknown := set(over) - set(names):
        raise DataError(f"Both sides must have {named(unknown)} to be aligned there. Check the spelling.")
    chosen = np.array([name in over or not over for name in names], bool)
    moves, found = second - first, dict[str, float]()
    here, there = (position[:, 0] + 1j * position[:, 1] for position in (first, second))
    in_plan, in_height = chosen & ~np.isnan(moves[:, 0]), chosen & ~np.isnan(moves[:, HEIGHT])
    mirrored = False
    if in_plan.any():
        ours, theirs = here - here[in_plan].mean(), there - there[in_plan].mean()
        shift, spread = (there - here)[in_plan].mean(), np.sum(np.abs(ours[in_plan]) ** 2)
        found |= {"d_north": float(shift.real), "d_east": float(shift.imag)}
        if spread:
            direct, flipped = (
                np.vdot(ours[in_plan], image[in_plan]) / spread for image in (theirs, theirs.conj())
            )
            # A local frame from distances alone may be the other's mirror image.
            misfits = [
                np.abs(image - factor * ours)[in_plan].max()
                for image, factor in ((theirs, direct), (theirs.conj(), flipped))
            ]
            mirrored = bool(misfits[0] > max(100 * misfits[1], 0.01 * np.abs(ours[in_plan]).max()))
            factor = complex(flipped if mirrored else direct) or 1
            theirs = (theirs.conj() if mirrored else theirs) / factor
            found |= {"rotation": cmath.phase(factor), "scale": abs(factor) - 1}
        moves[:, 0], moves[:, 1] = (theirs - ours).real, (theirs - ours).imag
    if in_height.any():
        found["d_height"] = float(moves[in_height, HEIGHT].mean())
        moves[:, HEIGHT] -= found["d_height"]
    return Shifts(names, *moves.T), Alignment(int(np.sum(in_plan | in_height)), mirrored=mirrored, **found)
