"""Cells that stand for something else: dittos, merged cells, and what a spreadsheet has made of a value."""

import re
from typing import NamedTuple

DITTO = "〃"
DITTOS = {DITTO, '"', "''", ",,", "„", "“", "”", "″", '-"-', "-''-", "-,,-", "-//-", "-||-", "-II-"}
DITTOS |= {"ditto", "Ditto", "do", "do.", "dito", "dto.", "idem", "Idem", "ídem", "id.", "isto"}
ERRORS = {"#REF!", "#N/A", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#BEZUG!", "#WERT!", "#NV"}
# A sheet is read as text, in which these private characters mark what text cannot say.
MERGED = "\ue000"  # the cell belongs to the one above it
SPECIAL = "\ue001"

DATE, TIME, FAULT = "date", "time", "fault"

_NUMBER = re.compile(
    r"[-+−]?[.,]?[0-9][^A-Za-z]*(?:[eE][-+]?[0-9]+|g|gon)?|[NS] ?[0-9][^A-Za-z]*[EWO]"
    r"|[NSEW] ?[0-9]+(?:°|[-: ][0-9]+[-: ]|[.,][0-9]{4})[^A-Za-z]*"  # a latitude or longitude
    r"|[0-9]+(?:°|[-: ][0-9]+[-: ]|[.,][0-9]{4})[^A-Za-z]*[NSEW]"
)


class Special(NamedTuple):
    """A cell of a sheet that holds neither text nor a number. A time of day is `shown` as an angle."""

    sort: str
    shown: str
    complaint: str

    @property
    def text(self) -> str:
        """The cell as a sheet's text holds it."""
        return SPECIAL + SPECIAL.join(self)


def special(cell: str) -> Special | None:
    """Return what a cell says of itself, if it is special."""
    parts = cell.split(SPECIAL)
    return Special(*parts[1:]) if len(parts) == 4 else None


def shown(cell: str) -> str:
    """Return a cell as its keeper sees it."""
    return found.shown if (found := special(cell)) else "" if cell == MERGED else cell


def is_number(cell: str) -> bool:
    """Say whether a cell looks like a number or an angle."""
    return _NUMBER.fullmatch(shown(cell)) is not None


def has_number(cells: list[str]) -> bool:
    """Say whether a row has a number in it, as rows of data do and headers do not."""
    return any(map(_NUMBER.fullmatch, reversed(cells))) or any(cell[:1] == SPECIAL for cell in cells)
