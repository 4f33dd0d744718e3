"""A method's own tables, in one form that can be stored, shown and exported without knowing the method."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from adjust.columns import plain
from adjust.network.kinds import ANGULAR_NAMES

# What a column holds. Values are metres and radians; the quantity says how they are shown.
TEXT, COUNT, NUMBER = "text", "count", "number"
LENGTH, SMALL_LENGTH, ANGLE, SMALL_ANGLE = "length", "small_length", "angle", "small_angle"
FINE_NUMBER = "fine_number"
ROUGH_ANGLE = "rough_angle"  # such as an ellipse's azimuth
OWN = "own"  # each row says, under "quantity"
MATRIX_KEY = "of:"  # opens the key of each column of a matrix; rows may name theirs, under "matrix"

SPECIFICATION = "specification"  # the key of the sheet of tolerances that fail


class Heading(NamedTuple):
    """A column: its key in the rows, its header, and its quantity. One with no header is not shown."""

    key: str
    header: str
    quantity: str = TEXT
    spare: int = 0  # where room is short, the highest goes first


class Sheet(NamedTuple):
    """A table of plain values, with None for what does not apply."""

    key: str
    title: str
    columns: Sequence[Heading]
    rows: Sequence[dict[str, Any]]
    note: str = ""


class Sheets(NamedTuple):
    """Tables by key, and what a surveyor should know of them."""

    tables: dict[str, Sheet]
    warnings: tuple[str, ...]


def sheet(key: str, title: str, columns: Sequence[tuple[Heading, Any]], note: str = "") -> Sheet:
    """Return a sheet from its headings, each with an array or list of values."""
    keys = [heading.key for heading, _ in columns]
    values = (plain(column) if isinstance(column, np.ndarray) else column for _, column in columns)
    rows = [dict(zip(keys, row, strict=True)) for row in zip(*values, strict=True)]
    return Sheet(key, title, [heading for heading, _ in columns], rows, note)


def quantities(kinds: Iterable[str]) -> list[str]:
    """Return the quantity of a residual of each kind."""
    return [SMALL_ANGLE if kind in ANGULAR_NAMES else SMALL_LENGTH for kind in kinds]
