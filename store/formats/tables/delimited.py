"""From delimited text to rows of cells, whatever the separator."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from adjust import DataError
from store.formats.tables.headings import MOST_ROWS, header_at
from store.formats.tables.marks import DITTO, ERRORS

Row = tuple[int, list[str]]  # a line number and its cells

_SEPARATORS = ",;\t| "
_TOP_ROWS, _TOP_CHARACTERS = 50, 50_000


def rows_of(text: str, separator: str, source: str) -> Iterator[Row]:
    """Yield the rows that are not blank."""
    reader = csv.reader(
        io.StringIO(_with_dittos(text, separator)), delimiter=separator, skipinitialspace=True
    )
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if reader.line_num > line and any(separator in part for c in cells for part in c.split("\n")[1:]):
                raise csv.Error
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise DataError(
            f"{source}, line {line}: a quote is not closed, or a cell is too long. Mend it."
        ) from None


def _with_dittos(text: str, separator: str) -> str:
    """Replace each quote that stands alone in its cell, where the row's width shows that it opens nothing."""
    if '"' not in text or separator == " ":
        return text
    mark = re.escape(separator)
    alone = re.compile(rf'(?:^|(?<={mark})) *" *(?={mark}|$)')
    opening = re.compile(rf'(?:^|{mark}) *"')
    lines, widest = text.split("\n"), 0
    for number, line in enumerate(lines):
        if '"' in line and line.count(separator) <= widest:
            marked = alone.sub(DITTO, line)
            lines[number] = line if opening.search(marked) or not line.count(separator) else marked
        if not opening.search(line):
            widest = max(widest, line.count(separator))
    return "\n".join(lines)


def is_comment(cells: list[str]) -> bool:
    """Say whether a row is a comment. '#1' with more cells is a station."""
    first = cells[0]
    return first[:1] == "#" and (first[1:2] in ("", " ") or not (any(cells[1:]) or first in ERRORS))


def top_rows(text: str, separator: str) -> list[list[str]]:
    """Return the first rows that are no comments, up to any that cannot be read."""
    rows = []
    with suppress(DataError):
        for _, cells in islice(rows_of(text[:_TOP_CHARACTERS], separator, ""), _TOP_ROWS):
            rows += [] if is_comment(cells) else [cells]
    return rows


def header_separator(text: str) -> str:
    """Return the separator under which some row makes the fullest header, or nothing."""
    return _header_separator(text[:_TOP_CHARACTERS])


@lru_cache(maxsize=1)  # recognising a file and reading it both ask
def _header_separator(text: str) -> str:
    best, most = "", 0
    for separator in _SEPARATORS:
        rows = top_rows(text, separator)
        found = filter(None, (header_at(rows[k : k + MOST_ROWS]) for k in range(len(rows))))
        # Blank-separated words of which several are unknown are prose.
        headers = [
            header for header in found if separator != " " or sum(not c.name for c in header.columns) < 2
        ]
        if (known := max((header.known for header in headers), default=0)) > most:
            best, most = separator, known
    return best


def bare_separator(text: str) -> str:
    """Return the separator of a table without a header."""
    lines = [line for line in text[:5000].split("\n") if line.strip() and not line.startswith("#")][:9]
    # A title may stand above the rows.
    found = list(map(_separator_of, lines))
    return max(found, key=found.count, default=" ")


def _separator_of(line: str) -> str:
    for separator in "\t;|":
        if separator in line:
            return separator
    # In '1 10,5 20,5' the commas are decimal marks.
    return "," if line.count(",") > len(re.findall(r" +[-0-9]+,[0-9]+(?= |$)", line)) else " "
