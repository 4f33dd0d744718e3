"""A table whose cells are made only when they are drawn, and a report of words and such tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from rich.cells import cell_len, set_cell_size

from adjust.wording import Note, labelled
from store.names import legible


class Column(NamedTuple):
    """One column. Where room is short, the one with the highest `spare` above zero goes first."""

    header: str
    cell: Callable[[Any], str]
    numeric: bool = False
    spare: int = 0
    key: Callable[[Any], Any] | None = None  # to sort by, if not the cell's text
    elastic: bool = False  # prose, which a screen may cut short rather than lose another column


@dataclass(frozen=True)
class Grid:
    """Columns over rows of any kind. `tone` marks a row as 'bad' or 'faint', which its cells say too."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Any]
    note: str = ""
    tone: Callable[[Any], str] = lambda row: ""
    stations: Callable[[Any], Sequence[str]] = lambda row: ()  # the names that a row is about
    observation: Callable[[Any], int] | None = None  # the id that a row is about
    detail: Callable[[Any], str] | None = None  # what a screen says of the row at the cursor, for the note

    @property
    def headers(self) -> list[str]:
        """The columns' headings, which may hold a file's or an epoch's name."""
        return [printable(column.header) for column in self.columns]

    def cells(self, row: Any) -> list[str]:
        """Return a row's text, each cell on one line."""
        cells = (column.cell(row) for column in self.columns)
        return [cell if cell.isprintable() else printable(cell) for cell in cells]

    def first(self, count: int, title: str) -> "Grid":
        """Return the top rows only, under another title if some were cut."""
        if len(self.rows) <= count:
            return self
        return replace(self, rows=self.rows[:count], title=f"{title}: {count} of {len(self.rows):,}")


class Line(NamedTuple):
    """A paragraph, with a tone: 'title', 'good', 'bad', 'warning', 'faint' or none."""

    text: str
    tone: str = ""


@dataclass(frozen=True)
class Report:
    """What matters most in words, and then the tables."""

    lead: list[Line]
    grids: list[Grid] = field(default_factory=list)


def printable(text: str, keep: str = "") -> str:
    """Return text with no control characters, which a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() or letter in keep else " " for letter in legible(text))


def fitting(columns: Sequence[Column], widths: Sequence[int], room: int, gap: int) -> list[int]:
    """Return the numbers of the columns to show, dropping spare ones until the rest fit."""
    shown = list(range(len(columns)))
    for number in sorted(shown, key=lambda k: (-columns[k].spare, -k)):
        if columns[number].spare and sum(widths[k] + gap for k in shown) - gap > room:
            shown.remove(number)
    return shown


def padded(text: str, width: int, *, right: bool) -> str:
    """Return text filled out or cut to a width in terminal cells."""
    if cell_len(text) > width:
        return f"{set_cell_size(text, width - 1)}…"
    blanks = " " * (width - cell_len(text))
    return blanks + text if right else text + blanks


def warning_lines(warnings: Iterable[str]) -> list[Line]:
    """Return a line for each warning, and a plain one for each note among them."""
    return [Line(labelled(text), "" if isinstance(text, Note) else "warning") for text in warnings]
