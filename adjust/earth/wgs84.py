"""From a grid to WGS 84 for a map, with what is known of that step's accuracy."""

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adjust.columns import Floats
from adjust.earth.grid import Grid
from adjust.errors import UnsolvableError

if TYPE_CHECKING:
    from pyproj import Transformer


class Places(NamedTuple):
    """Longitudes and latitudes. A `ballpark` step pretends that the two datums are one."""

    degrees: Floats
    transformation: str
    accuracy: float | None  # metres, as EPSG states it
    ballpark: bool


def on_wgs84(grid: Grid, position: Floats) -> Places:
    """Transform all positions by one operation, since two would tear the network apart where they meet."""
    first, second = grid.own_angles(position).tolist()
    central = np.linalg.norm(position - position.mean(axis=0), axis=1).argmin()
    samples = [(first[k], second[k]) for k in (central, *position.argmin(axis=0), *position.argmax(axis=0))]
    for step in sorted(_operations(grid, samples), key=_is_ballpark):
        if np.isfinite(degrees := np.column_stack(step.transform(first, second))).all():
            names = [name for name in step.description.split(" + ") if not _is_formal(name)]
            accuracy = 0.0 if not names else step.accuracy if step.accuracy >= 0 else None
            return Places(degrees, " + ".join(names), accuracy, _is_ballpark(step))
    raise UnsolvableError(
        f"The PROJ library has no one transformation from {grid.name} to WGS 84 for all of these stations. "
        "Export them as .dxf or .csv, which keep the grid's coordinates."
    )


def _operations(grid: Grid, samples: list[tuple[float, float]]) -> list["Transformer"]:
    """Return the operation that PROJ itself picks at each of some places."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        chooser = Transformer.from_crs(grid.geodetic, "OGC:CRS84")
    except ProjError:
        return []
    if not chooser.description.startswith("unavailable"):  # it had no choice to make
        return [chooser]
    found = []
    for sample in samples:
        with suppress(ProjError):
            chooser.transform(*sample, errcheck=True)
            found.append(chooser.get_last_used_operation())
    return found


def _is_ballpark(step: "Transformer") -> bool:
    return "ballpark" in step.description.lower()


def _is_formal(name: str) -> bool:
    return name.lower().removeprefix("inverse of ").startswith(("axis order", "null geographic offset"))
