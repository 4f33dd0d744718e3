"""Tables laid out as a field book: a row for each sighting, and a column for each kind."""

import math
from collections.abc import Iterator

from adjust import Observation
from store.formats.tables.columns import WIDE_KINDS
from store.formats.tables.from_cells import Cells, Notation

_IN_SPACE = {"zenith", "slope_distance"}
_NO_HEIGHTS = {"instrument_height": "", "target_height": ""}


def observations(cells: Cells, notation: Notation, source: str, line: int) -> Iterator[Observation]:
    """Yield the observations of one row."""
    kinds = [kind for kind in WIDE_KINDS if cells.get(kind)]
    # Beside a zenith angle, a height difference is the instrument's own, from mark to mark.
    with_heights = _IN_SPACE & set(kinds) or {"height_difference"}
    found = {}
    for kind in kinds:
        own = {**cells, "kind": kind, "value": cells[kind]} | ({} if kind in with_heights else _NO_HEIGHTS)
        own["backsight"] = cells.get("backsight", "") if kind == "angle" else ""
        found[kind] = notation.for_column(kind).observation(own, source, line)
    in_face_two = "zenith" in found and (found["zenith"].value or 0) > math.pi
    for kind, o in found.items():
        if in_face_two and kind in ("direction", "azimuth") and o.value is not None:
            yield o._replace(value=(o.value + math.pi) % math.tau, readings=f"II {cells[kind]}")
        else:
            yield o
