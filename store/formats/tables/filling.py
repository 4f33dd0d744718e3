"""From the cells of a row, as they were written, to one whole value for each column."""

import re
from collections.abc import Collection

from store.formats.geographic import HEMISPHERES
from store.formats.tables import bearings
from store.formats.tables.columns import (
    ANGLE_UNITS,
    ANGLES,
    EAST_O,
    GEOGRAPHIC,
    LEVEL_COLUMNS,
    MEASURED,
    OBSERVATIONS,
    PARTS,
    SETTINGS,
    SKIPPED,
    STATIONS,
    WEST_O,
)
from store.formats.tables.from_cells import is_blank, unquoted
from store.formats.tables.marks import (
    DATE,
    DITTO,
    DITTOS,
    ERRORS,
    FAULT,
    MERGED,
    SPECIAL,
    TIME,
    Special,
    special,
)
from store.formats.tables.section import Section

_MARKS = {MERGED, *DITTOS, *ERRORS}
_ONCE = {*MEASURED, *LEVEL_COLUMNS}  # merged over two rows, these were still measured once
_WHOLE = re.compile(r"[-+]?[0-9]+")
_SPLIT = (
    "If numbers have decimal commas, separate the columns with semicolons; put a name that holds the "
    "separator in quotes"
)


def _fault(complaint: str, shown: str = "") -> str:
    return Special(FAULT, shown, complaint).text


def expand(section: Section, stations: Collection[str]) -> None:
    """Write out the dittos and merged cells. The occupied station's stays a ditto, as the set-up goes on."""
    if all(_MARKS.isdisjoint(cells) for _, cells in section.rows):
        return
    names = section.names
    for k, name in enumerate(names):
        # What we exported comes back as it was, even a station that is named like a ditto.
        is_literal = section.of == SETTINGS or (
            section.is_ours
            and name in ("name", "description", "readings")
            and section.of in (STATIONS, OBSERVATIONS)
        )
        above = ""
        for _, cells in section.rows:
            cell = cells[k] if k < len(cells) else ""
            if cell in ERRORS:
                above = cells[k] = _fault(f"the cell holds the spreadsheet's error {cell}. Mend it", cell)
            elif cell == MERGED and name in _ONCE and names[k + 1 : k + 2] != ["minutes"]:
                cells[k] = ""
            elif cell == MERGED or (cell in DITTOS and not is_literal and cell not in stations):
                is_set_up = name == "from" and section.of == OBSERVATIONS and above
                cells[k] = (
                    DITTO if is_set_up else above or _fault("a ditto has nothing above it. Write the value")
                )
            elif cell:
                above = cell


class Rows:
    """Names the cells of a table's rows."""

    def __init__(self, section: Section, names: list[str]) -> None:
        self._names, self._constants = names, section.constants
        self._parted = [
            (k - 1, 3 if names[k + 1 : k + 2] == ["seconds"] else 2, section.columns[k - 1].units)
            for k, name in enumerate(names)
            if name == "minutes"
        ]
        self._quadrants = section.find("quadrant")
        self._hemispheres = section.find("hemisphere")
        self._bearings = [
            (k, section.columns[k].units)
            for k in section.find("azimuth", "azimuth_ii", "value")
            if self._quadrants or {EAST_O, WEST_O} & set(section.columns[k].units)
        ]

    def named(self, cells: list[str]) -> dict[str, str]:
        """Return a row's cells by their columns. Raises ValueError if it has too many."""
        names = self._names
        if len(cells) > len(names) and any(cells[len(names) :]):
            raise ValueError(f"the row has {len(cells)} cells and the header {len(names)}. {_SPLIT}")
        if self._parted or self._bearings or self._hemispheres:
            cells = [*cells, *[""] * (len(names) - len(cells))]
            for k, count, units in self._parted:
                cells[k] = _joined(cells[k : k + count], any(ANGLE_UNITS.get(u) == "gon" for u in units))
            for k, units in self._bearings:
                cells[k] = _bearing(cells[k], [cells[own] for own in self._quadrants], names[k], units)
            for k in self._hemispheres:
                _add_hemisphere(cells, names, cells[k].upper())
        return {
            name: unquoted(cell).replace("\xa0", " ") for name, cell in zip(names, cells, strict=False)
        } | self._constants


def _add_hemisphere(cells: list[str], names: list[str], letter: str) -> None:
    if letter not in ("", *"NSEWO"):
        raise ValueError(f"hemisphere: '{letter}' is not known. Write N, S, E or W")
    k = names.index("latitude" if letter in HEMISPHERES["latitude"] else "longitude")
    if letter and not is_blank(cells[k]):
        cells[k] = f"{plain({names[k]: cells[k]})[names[k]]} {letter}"


def _bearing(cell: str, quadrant: list[str], name: str, units: list[str]) -> str:
    if found := special(cell):
        cell = found.shown if found.sort == TIME else cell
    if is_blank(cell) or SPECIAL in cell:
        return cell
    if quadrant and not any(quadrant) and name != "value" and cell[0].isdigit():
        return _fault(f"the bearing '{cell}' lacks its quadrant. Write it")
    try:
        return bearings.whole(cell, quadrant, units)
    except ValueError as error:
        return _fault(str(error))


def _joined(cells: list[str], in_gon: bool) -> str:
    """Return the angle whose parts have a cell each."""
    parts = [unquoted(cell).rstrip("°º'′’\"″ ") for cell in cells]
    if not any(parts[1:]) and not _WHOLE.fullmatch(parts[0]):
        return cells[0]
    if broken := [cell for cell in cells if SPECIAL in cell]:
        return broken[0]
    if not all(parts) or not _WHOLE.fullmatch(parts[0]):
        return _fault(
            f"the angle '{' | '.join(cells)}' lacks a part, or has a broken one. Write each, even 0"
        )
    if not in_gon:
        return f"{parts[0]}°{parts[1]}'" + "".join(f'{part}"' for part in parts[2:])
    pieces = [re.split("[.,]", part) for part in parts[1:]]
    if any(len(piece[0]) > 2 for piece in pieces) or (len(pieces) > 1 and len(pieces[0]) > 1):
        return _fault(f"the angle '{' | '.join(cells)}' is not in gon, c and cc")
    return f"{parts[0]}.{''.join(piece[0].zfill(2) + ''.join(piece[1:]) for piece in pieces)}g"


def plain(named: dict[str, str]) -> dict[str, str]:
    """Return a row without special cells. Raises ValueError for one that its column cannot hold."""
    if SPECIAL not in "".join(named.values()):
        return named
    for name, cell in named.items():
        if name not in ("", SKIPPED, *PARTS) and (found := special(cell)):
            is_fit = (found.sort == TIME and name in (*ANGLES, *GEOGRAPHIC, "value")) or name == "description"
            if not (is_fit or (found.sort == DATE and name == "epoch")):
                raise ValueError(f"{name}: {found.complaint}")
            named[name] = found.shown
    return named
