"""One table of a file, and what the user is shown and asked of it."""

import re
import shlex
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from store.formats.survey import QuestionError, Survey
from store.formats.tables.columns import MEANINGS, OPEN, Column
from store.formats.tables.delimited import Row
from store.formats.tables.marks import DITTOS, MERGED, shown

_SHOWN_ROWS, _SAMPLE = 12, 2000
_LEADING = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+")
_NOTHING = {"", "-", "–", "—", "?", MERGED, *DITTOS}


class View(NamedTuple):
    """A table as the user is shown it. `scope` names it, and `words` are its columns, as in --columns."""

    scope: str
    of: str
    headings: list[str]
    rows: list[list[str]]
    words: list[str]
    constants: list[str]
    is_stated: bool = False  # --columns spoke for it


@dataclass
class TableSurvey(Survey):
    """The content of a file of tables, with a view of each."""

    views: list[View] = field(default_factory=list)


def views_of(surveys: list[Survey]) -> list[View]:
    """Return the tables of these files."""
    return [view for survey in surveys if isinstance(survey, TableSurvey) for view in survey.views]


class TableQuestionError(QuestionError):
    """A question that a table raises, which other meanings of its columns may answer too."""

    def __init__(
        self, cause: str, option: str, choices: dict[str, str], view: View, prefix: str = "", words: str = ""
    ) -> None:
        super().__init__(cause, option, choices)
        self.view = view
        if option == "columns":
            ways = [f"--columns {shlex.quote(prefix + own)} ({means})" for own, means in choices.items()]
            so_far = shlex.quote(prefix + words)
            self.args = (
                f"{cause} Say which: {'; '.join(ways)}."
                if ways
                else f"{cause} Say what each column is by amending --columns {so_far} (- skips one).",
            )


class UnclearError(Exception):
    """The columns need the user's word. Each choice is a list as in --columns, with its meaning."""

    def __init__(self, cause: str, choices: dict[str, str] | None = None) -> None:
        super().__init__(cause)
        self.choices = choices or {}


@dataclass
class Section:
    """The rows under one header. `of` is empty as long as nothing says what they hold."""

    source: str
    line: int
    of: str
    columns: list[Column]
    rows: list[Row] = field(default_factory=list)
    constants: dict[str, str] = field(default_factory=dict)
    scope: str = ""
    is_stated: bool = False
    header_cells: int = 0  # with any blank ones at its end
    guesses: list[str] = field(default_factory=list)  # of what its columns mean
    formats: Mapping[tuple[int, int], str] = field(default_factory=dict)  # units, by line and column
    titles: list[tuple[int, str]] = field(default_factory=list)  # the texts about it, its own first
    start: int = 0  # its first column, if another table stands to its left
    blocks: list[tuple[int, dict[str, str]]] = field(default_factory=list)  # what heads each set-up, by line
    reached: Collection[str] = ()  # the last points of the level book before it

    @property
    def block_names(self) -> set[str]:
        """What the headings of its set-ups say, in place of columns."""
        return {name for _, block in self.blocks for name in block}

    @property
    def names(self) -> list[str]:
        """What each column holds."""
        return [column.name for column in self.columns]

    @property
    def width(self) -> int:
        """The number of columns, up to the last that has a heading or that most rows fill."""
        ends = sorted(max(k for k, cell in enumerate(cells) if cell) + 1 for _, cells in self.rows[:_SAMPLE])
        headed = max((k + 1 for k, column in enumerate(self.columns) if column.heading), default=0)
        return max([headed, *ends[len(ends) // 2 :][:1]] if headed else [0, *ends])

    @property
    def is_ours(self) -> bool:
        """Whether the columns are named in our own words, as an export names them."""
        return all(c.heading in MEANINGS or (self.is_stated and not c.heading) for c in self.columns)

    def find(self, *names: str) -> list[int]:
        """Return the columns that hold any of these."""
        return [k for k, column in enumerate(self.columns) if column.name in names]

    @property
    def top(self) -> "Section":
        """The table with only its first rows, which are enough to judge it by."""
        return replace(self, rows=self.rows[:_SAMPLE])

    def written(self, column: int) -> Iterator[tuple[int, str]]:
        """Yield the cells of a column that are not blank, each with its line."""
        return ((line, cells[column]) for line, cells in self.rows if column < len(cells) and cells[column])

    def cells(self, column: int) -> Iterator[tuple[int, str]]:
        """Yield the cells of a column that hold a value of their own, each with its line."""
        return ((line, shown(cell)) for line, cell in self.written(column) if cell not in _NOTHING)

    def sample(self, column: int) -> list[str]:
        """Return the first values of a column."""
        return [cell for _, cell in islice(self.cells(column), _SAMPLE)]

    def sizes(self, column: int) -> list[float]:
        """Return the numbers with which a column's values begin: of an angle, its degrees."""
        return [size for size in map(size_of, self.sample(column)) if size is not None]

    def title(self, column: int) -> str:
        """Return a column as a message names it."""
        heading = self.columns[column].heading if column < len(self.columns) else ""
        return f"'{heading}'" if heading else f"column {column + 1}"

    def listing(self, changes: dict[int, str]) -> str:
        """Return the columns as --columns states them, some with another meaning."""
        # An answer about one column must not pass for the user's word that another is not needed.
        unread = dict.fromkeys((k for k in self.find("") if self.sample(k)), "")
        words = [(unread | changes).get(k, word) for k, word in enumerate(self._words())]
        return ",".join(words + self._constants())

    def choices(self, column: int, meanings: dict[str, str]) -> dict[str, str]:
        """Return the answers to a question about one column."""
        return {self.listing({column: word}): meaning for word, meaning in meanings.items()}

    def view(self) -> View:
        """Return the table's top, and how its columns are read."""
        width = max(self.width, len(self.columns))
        headings, *rows = (
            [*map(shown, cells), *[""] * width][:width]
            for cells in ([c.heading for c in self.columns], *(cells for _, cells in self.rows[:_SHOWN_ROWS]))
        )
        return View(self.scope, self.of, headings, rows, self._words(), self._constants(), self.is_stated)

    def _words(self) -> list[str]:
        words = [OPEN if OPEN in column.name else column.word for column in self.columns]
        return words + ["-"] * (self.width - len(words))

    def _constants(self) -> list[str]:
        return [f"{name}={cell}" for name, cell in self.constants.items()]


def size_of(cell: str) -> float | None:
    """Return the number with which a cell begins."""
    return float(match[0].replace(",", ".")) if (match := _LEADING.match(cell)) else None


def decimals(cell: str) -> int:
    """Return how many decimals a plain number has."""
    return len(match[1]) if (match := re.fullmatch(r"[-+]?[0-9]*[.,]([0-9]+)", cell)) else 0
