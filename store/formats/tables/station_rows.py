"""A row of a list of points, which may give one in several forms, or as an observed position."""

from adjust.network.records import GEOCENTRIC
from adjust.wording import listed
from store.formats.tables.columns import GEOGRAPHIC, OF_POSITIONS, PRECISION
from store.formats.tables.from_cells import Cells, is_blank

_PLANS, _HEIGHTS = (("north", "east"), GEOGRAPHIC), (("height",), ("ellipsoid_height",))


def _has(cells: Cells, names: tuple[str, ...]) -> bool:
    return any(not is_blank(cells.get(name, "")) for name in names)


def as_position(cells: Cells) -> dict[str, str] | None:
    """Return the cells of an observation, if the row has a precision that makes it one."""
    if not _has(cells, (*PRECISION, "sd")):
        return None
    own = {name: cells[name] for name in (*GEOCENTRIC, *OF_POSITIONS) if name in cells}
    return own | {"kind": "position", "from": cells["name"]}


def in_one_form(cells: Cells) -> tuple[dict[str, str], str]:
    """Return the row with one position and one height, and in words what it has besides."""
    plans, heights = ([form for form in forms if _has(cells, form)] for forms in (_PLANS, _HEIGHTS))
    spare: list[tuple[str, ...]] = [*plans[1:], *heights[1:]]
    if _has(cells, GEOCENTRIC):
        is_whole = bool(plans) and (plans[0] != GEOGRAPHIC or bool(heights))
        spare = [*spare, GEOCENTRIC] if is_whole else [*plans, *heights]
    names = [name for form in spare for name in form]
    return {name: cell for name, cell in cells.items() if name not in names}, listed(names)
