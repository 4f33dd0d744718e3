"""Quadrant bearings whose letters have a column of their own, or are not English."""

import re

from store.formats.tables.columns import EAST_O, OBSERVATIONS, WEST_O, with_unit
from store.formats.tables.section import Section, UnclearError

_BEARING = re.compile(r"([NS]) ?([0-9].*?) ?([EWO])", re.IGNORECASE)
_NUMBERED = dict(zip(("1", "2", "3", "4", "I", "II", "III", "IV"), ("NE", "SE", "SW", "NW") * 2, strict=True))
_LETTERS = {*"NSEWO", *(a + b for a in "NS" for b in "EWO")}


def are_quadrants(cells: list[str]) -> bool:
    """Say whether a column holds only the letters of quadrants."""
    return _LETTERS.issuperset(map(_letters, cells))


def _letters(cell: str) -> str:
    return re.sub(r"[-./ ]", "", cell.upper())


def settle(section: Section) -> None:
    """Find what O stands for: Ost, or ouest and oeste. Raises UnclearError if no other letter tells."""
    quadrants = section.find("quadrant")
    if quadrants and not section.find("azimuth", "value"):
        raise UnclearError(f"the quadrants in {section.title(quadrants[0])} belong to no bearing")
    marks = {_letters(cell) for k in quadrants for _, cell in section.cells(k)}
    if marks & _NUMBERED.keys():
        section.guesses.append("quadrants are counted clockwise from the north-east")
    for k in section.find("azimuth", "azimuth_ii", "value") if section.of == OBSERVATIONS else ():
        column = section.columns[k]
        lettered = (cell for _, cell in section.written(k) if cell[0] in "NSns")
        ends = {cell[-1].upper() for cell in (*filter(_BEARING.fullmatch, lettered), *filter(None, marks))}
        if "O" not in ends or {EAST_O, WEST_O} & set(column.units):
            continue
        if len(others := ends & {"E", "W"}) != 1:
            meanings = {
                with_unit(column.name, "/".join([*column.units, unit])): meaning
                for unit, meaning in (
                    (WEST_O, "west, as in French and Spanish"),
                    (EAST_O, "east, as in German"),
                )
            }
            cause = f"in the bearings of {section.title(k)}, O could be west or east"
            raise UnclearError(cause, section.choices(k, meanings))
        column.units.append(EAST_O if "W" in others else WEST_O)
        section.guesses.append(
            f"beside {min(others)}, a bearing's O is {'east' if 'W' in others else 'west'}"
        )


def whole(angle: str, quadrant: list[str], units: list[str]) -> str:
    """Return a bearing in one cell and in English letters. Raises ValueError."""
    letters = _letters("".join(quadrant))
    letters = "".join(sorted(_NUMBERED.get(letters, letters), key=lambda letter: letter not in "NS"))
    if letters and len(letters) == 2 and letters in _LETTERS and angle[:1].isdigit():
        angle = letters[0] + angle + letters[1]
    elif letters:
        raise ValueError(f"'{' '.join([*quadrant, angle])}' is no bearing. Write it like SE and 45-30-15")
    if (match := _BEARING.fullmatch(angle)) and match[3] in "Oo":
        return angle[:-1] + ("E" if EAST_O in units else "W")
    return angle
